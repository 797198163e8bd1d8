//! Turns floats into codes.

use super::estimate::Estimate;
use super::sample::Sample;
use super::series::{Amounts, Series};
use super::{Meaning, Planner};
use crate::codec::{FloatScale, FloatSplit, Tokenize};
use crate::error::Result;
use crate::graph::Edge;
use crate::stream::Numbers;

impl Planner<'_> {
    pub(super) fn floats(&self, edge: &Edge, numbers: &Numbers, on_grid: bool) -> Result<Option<Series>> {
        if let Some(codec) = FloatScale::detect(numbers) {
            let measure = |header: &[u8]| {
                FloatScale::measure(header).map(|(scale, decimals)| Amounts { scale, decimals })
            };
            let (series, exceptions) = self.parse(&codec, edge, measure)?;
            match exceptions[0].stream().len() < numbers.len() / 2 {
                true => self.alone(&exceptions[0], Meaning::Float)?,
                false => self.alone(&exceptions[0], Meaning::Unsigned)?,
            }
            return Ok(Some(series));
        }
        if let Some(series) = on_grid.then(|| self.ranked_floats(edge, numbers)).transpose()?.flatten() {
            return Ok(Some(series));
        }
        // As integers, floats of one sign keep their order. Both signs make two far clusters,
        // which bins fit badly unless the sign and the exponent are set apart.
        let (sample, bits) = (Sample::new(numbers.len()), numbers.width().bits());
        let values = sample.take(numbers, 0);
        let crossings = values.chunks_exact(2).filter(|pair| (pair[0] ^ pair[1]) >> (bits - 1) == 1).count();
        if bits <= 16
            || crossings < values.len() / 16
            || Estimate::new(&values, sample.total).dictionary_gain > 4.0
        {
            let series = self.integers(edge, numbers, Meaning::Unsigned)?;
            return Ok(Some(series));
        }
        let [high, low] = self.builder.split(&FloatSplit::new(if bits == 32 { 12 } else { 15 }), edge)?;
        self.alone(&low, Meaning::Unsigned)?;
        Series::counting(high).map(Some)
    }

    /// Unpacked fields are integers at any scale and offset, which their ranks recover. NaN is a gap.
    fn ranked_floats(&self, edge: &Edge, numbers: &Numbers) -> Result<Option<Series>> {
        const MOST_RANKS: usize = 1 << 16;
        let (codec, inputs) =
            (Tokenize::new().at_most((numbers.len() / 4).min(MOST_RANKS)), std::slice::from_ref(edge));
        let Ok(encoded) = self.builder.attempt(&codec, inputs, &[]) else { return Ok(None) };
        let (entries, bits) = (encoded.outputs[0].numbers()?, numbers.width().bits());
        let infinity = (1u64 << (bits - 1)) - (1 << [0, 10, 23, 52][numbers.width() as usize]);
        let key = |entry: usize| {
            let (is_negative, size) =
                (entries.get(entry) >> (bits - 1) == 1, entries.get(entry) & numbers.width().mask() >> 1);
            (size <= infinity, if is_negative { !(size as i64) } else { size as i64 })
        };
        let mut order: Vec<usize> = (0..entries.len()).collect();
        order.sort_by_key(|&entry| key(entry));
        let gaps = !key(order[0]).0;
        let [dictionary, indices] = self.record_in_order(&codec, encoded, edge, &order)?;
        self.code_alone(&Series::counting(dictionary)?)?;
        Ok(Some(Series { gaps, first_seen: false, ..Series::new(indices, None)? }))
    }
}
