//! Strings that may spell numbers.

use std::slice::from_ref;

use super::series::{Amounts, Series};
use super::{Meaning, Planner};
use crate::codec::{Digest, Encode, Encoded, Text, Tokenize};
use crate::error::Result;
use crate::graph::Edge;
use crate::stream::{Strings, Width};

/// Long numbers get a dictionary if there are this many rows for each distinct one. With fewer, its
/// entries cost about what it saves.
const ROWS_PER_LONG_ENTRY: usize = 8;
/// A notation fits only in part if one row in this many is odd and is no marker of a missing value.
const ROWS_PER_MISFIT: usize = 32;
/// The odd cells that are looked at to tell.
const ODD_SAMPLE: usize = 64;

impl Planner<'_> {
    pub(super) fn strings(&self, edge: &Edge, strings: &Strings) -> Result<Option<Series>> {
        let Some(codec) = Text::detect(strings) else {
            return match Digest::detect(strings) {
                Some(codec) => self.digests(&codec, edge),
                None => self.free_text(edge, strings),
            };
        };
        let few = strings.len() / ROWS_PER_LONG_ENTRY;
        if codec.is_long()
            && let Some(series) = self.ranked(&codec, edge, few)?
        {
            return Ok(Some(series));
        }
        let encoded = self.builder.attempt(&codec, from_ref(edge), &[])?;
        // A dictionary gains only from values that come back, not from those that stay.
        let misfits = misfits(encoded.outputs[1].strings()?);
        let changes = encoded.outputs[0].numbers()?.changes();
        let dictionary =
            Tokenize::new().at_most((changes + misfits * changes / strings.len()).min(strings.len()) / 2);
        if misfits * ROWS_PER_MISFIT > strings.len()
            && self.builder.attempt(&dictionary, from_ref(edge), &[]).is_ok()
        {
            return self.free_text(edge, strings);
        }
        if encoded.outputs[0].numbers()?.width() == Width::W64
            && !codec.is_long()
            && let Some(series) = self.ranked(&codec, edge, few)?
        {
            return Ok(Some(series));
        }
        self.numbers(&codec, edge, encoded).map(Some)
    }

    /// Records what `codec` made of the strings, and plans all but the codes.
    fn numbers(&self, codec: &Text, edge: &Edge, encoded: Encoded) -> Result<Series> {
        let measure = Text::measure(&encoded.header)?;
        let outputs = self.builder.record(codec.spec(), encoded, from_ref(edge), &[])?;
        self.odd_cells(&outputs[1], edge.stream().len())?;
        self.any(&outputs[2])?;
        let amounts =
            codec.is_linear().then_some(Amounts { scale: measure.scale, decimals: measure.decimals });
        Ok(Series { gaps: measure.scale.gaps, ..Series::new(outputs[0].clone(), amounts)? })
    }

    fn odd_cells(&self, edge: &Edge, rows: usize) -> Result<()> {
        match edge.stream().strings()? {
            _ if self.trivial(edge)? => Ok(()),
            // Odd cells that are numbers of another kind get one more try, if they are the fewer.
            odd if odd.len() < rows / 2 => self.any(edge),
            odd => self.free_text(edge, odd)?.map_or(Ok(()), |odd| self.code_alone(&odd)),
        }
    }

    /// Places in a dictionary that is sorted by value, if it needs at most `limit` entries.
    fn ranked(&self, codec: &Text, edge: &Edge, limit: usize) -> Result<Option<Series>> {
        let tokenize = Tokenize::new().at_most(limit);
        let Ok(encoded) = self.builder.attempt(&tokenize, from_ref(edge), &[]) else { return Ok(None) };
        let order = codec.order(encoded.outputs[0].strings()?);
        let [dictionary, indices] = self.record_in_order(&tokenize, encoded, edge, &order)?;
        let parsed = self.builder.attempt(codec, from_ref(&dictionary), &[])?;
        let entries = self.numbers(codec, &dictionary, parsed)?;
        self.code_alone(&entries)?;
        let gaps = entries.gaps && entries.codes.get(0) == 0;
        Ok(Some(Series { gaps, ..Series::new(indices, None)? }))
    }

    /// The places in a dictionary, if the digests repeat. Those that do not explain no other column.
    fn digests(&self, codec: &Digest, edge: &Edge) -> Result<Option<Series>> {
        let mut encoded = self.builder.attempt(codec, from_ref(edge), &[])?;
        let (mut edge, mut series) = (edge.clone(), None);
        // An index costs about an eighth of a digest.
        let limit = (edge.stream().len() - encoded.outputs[1].len()) * 7 / 8;
        if let Ok([entries, indices]) = self.builder.split(&Tokenize::new().at_most(limit), &edge) {
            encoded = self.builder.attempt(codec, from_ref(&entries), &[])?;
            (edge, series) = (entries, Some(Series::new(indices, None)?));
        }
        let outputs = self.builder.record(codec.spec(), encoded, from_ref(&edge), &[])?;
        self.any(&outputs[0])?;
        self.odd_cells(&outputs[1], edge.stream().len())?;
        outputs[2..].iter().try_for_each(|word| self.alone(word, Meaning::Unsigned))?;
        Ok(series)
    }
}

/// About how many odd cells are values, which vary, rather than markers, which are a few strings.
fn misfits(odd: &Strings) -> usize {
    let stride = odd.len() / ODD_SAMPLE + 1;
    let mut sample: Vec<_> = (0..odd.len()).step_by(stride).map(|row| odd.get(row)).collect();
    sample.sort_unstable();
    sample.chunk_by(PartialEq::eq).filter(|same| same.len() <= 2).map(<[_]>::len).sum::<usize>() * stride
}
