//! Turns a column of any type into [codes](crate::codec::codes).

use super::estimate::Estimate;
use super::sample::Sample;
use super::{Column, Meaning, POOLED_BYTES, Planner, repeats};
use crate::codec::codes::Scale;
use crate::codec::{
    Codec, Encode, FloatScale, FloatSplit, Layout, Offset, Records, Spread, Tokenize, Transpose,
};
use crate::error::Result;
use crate::graph::Edge;
use crate::stream::{Numbers, Stream, Width};

/// Fewer rows cannot pay for the headers of a graph.
const FEW_ROWS: usize = 12;

/// A column as codes, with what is known of them.
pub struct Series {
    pub edge: Edge,
    pub codes: Numbers,
    /// Whether code 0 means "no value".
    pub gaps: bool,
    /// How the codes map to amounts. `None` if they are only names, such as places in a dictionary.
    pub amounts: Option<Amounts>,
    pub layout: Option<Layout>,
    /// Whether the codes may be places in a first-seen dictionary, where a new one is one above all before.
    pub first_seen: bool,
}

/// An amount is `scale.value(code) / 10^decimals`.
#[derive(Clone, Copy)]
pub struct Amounts {
    pub scale: Scale,
    pub decimals: u32,
}

impl Series {
    pub fn new(edge: Edge, amounts: Option<Amounts>) -> Result<Self> {
        let (codes, gaps) =
            (edge.stream().numbers()?.clone(), amounts.is_some_and(|amounts| amounts.scale.gaps));
        Ok(Self { edge, codes, gaps, amounts, layout: None, first_seen: amounts.is_none() })
    }

    /// Some of this series' codes.
    pub fn part(&self, edge: Edge) -> Result<Self> {
        Ok(Self { gaps: self.gaps, first_seen: self.first_seen, ..Self::new(edge, self.amounts)? })
    }

    /// Codes that are their own amounts.
    pub fn counting(edge: Edge) -> Result<Self> {
        Self::new(edge, Some(Amounts { scale: Scale::IDENTITY, decimals: 0 }))
    }
}

impl Planner<'_> {
    /// The column's codes, with the side streams planned. `None` if nothing is left to model.
    pub(super) fn series(&self, column: &Column) -> Result<Option<Series>> {
        let values = &column.values;
        let series = match values.stream() {
            _ if self.trivial(values)? => None,
            stream if stream.len() < FEW_ROWS && stream.footprint() <= POOLED_BYTES => {
                self.builder.pool(values).map(|()| None)?
            }
            Stream::Bytes(_) => self.bytes(values).map(|()| None)?,
            Stream::Strings(strings) => self.strings(values, strings)?,
            Stream::Structs(_) => self.structs(values)?,
            Stream::Numbers(numbers) if column.meaning == Meaning::Float => self.floats(values, numbers)?,
            // The grid codec minds neither an offset nor a width, and ranks take care of a divisor.
            Stream::Numbers(numbers) if column.layout.is_some() && is_small(numbers, column.meaning) => {
                Some(Series::counting(values.clone())?)
            }
            Stream::Numbers(numbers) => Some(self.integers(values, numbers, column.meaning)?),
        };
        let series = match (series, &column.presence) {
            (Some(series), Some(presence)) => Some(self.spread(series, presence)?),
            (series, _) => series,
        };
        Ok(series.map(|series| Series { layout: column.layout.clone(), ..series }))
    }

    /// Applies a codec whose header says how its first output, the codes, map to amounts.
    pub(super) fn parse(
        &self,
        codec: &dyn Codec,
        edge: &Edge,
        measure: fn(&[u8]) -> Result<Amounts>,
    ) -> Result<(Series, Vec<Edge>)> {
        let inputs = std::slice::from_ref(edge);
        let encoded = self.builder.attempt(codec, inputs, &[])?;
        let amounts = measure(&encoded.header)?;
        let mut outputs = self.builder.record(codec.spec(), encoded, inputs, &[])?;
        Ok((Series::new(outputs.remove(0), Some(amounts))?, outputs))
    }

    fn integers(&self, edge: &Edge, numbers: &Numbers, meaning: Meaning) -> Result<Series> {
        let (width, largest) = (numbers.width(), numbers.bounds().1);
        let has_negatives = largest >> (width.bits() - 1) == 1;
        let signed = has_negatives
            && match meaning {
                Meaning::Unknown => looks_signed(numbers),
                known => known == Meaning::Signed,
            };
        if width == Width::W8 && !signed {
            return Series::counting(edge.clone());
        }
        let (codec, inputs) =
            (if signed { Offset::signed() } else { Offset::unsigned() }, std::slice::from_ref(edge));
        let encoded = self.builder.attempt(&codec, inputs, &[])?;
        let scale = Offset::measure(&encoded.header)?;
        // Bins and predictors do not mind an offset alone, so it is not worth a pass when decoding.
        if !signed && scale.step == 1 && encoded.outputs[0].numbers()?.width() == width {
            return Series::counting(edge.clone());
        }
        Series::new(
            self.builder.record(codec.spec(), encoded, inputs, &[])?.remove(0),
            Some(Amounts { scale, decimals: 0 }),
        )
    }

    fn floats(&self, edge: &Edge, numbers: &Numbers) -> Result<Option<Series>> {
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

    fn structs(&self, edge: &Edge) -> Result<Option<Series>> {
        /// Longer records are rarely numbers, and would make too many streams.
        const LONGEST_SPLIT: usize = 64;
        let structs = edge.stream().structs()?;
        let size = structs.size();
        if size <= 2 {
            let [numbers] = self.builder.split(&Records::new([size]), edge)?;
            return Series::counting(numbers).map(Some);
        }
        if let Ok([dictionary, indices]) =
            self.builder.split(&Tokenize::new().at_most(structs.len() / 4), edge)
        {
            self.any(&dictionary)?;
            return Series::new(indices, None).map(Some);
        }
        if size > LONGEST_SPLIT
            || structs.bytes().len() <= POOLED_BYTES
            || repeats::share(structs.bytes(), size, 16, usize::MAX) > 0.3
        {
            return self.bytes(edge).map(|()| None);
        }
        // The fields are unknown: try words, single bytes, and leaving the records whole.
        let fields = |planner: &Planner, edge: &Edge, word: usize| {
            let codec = Records::new(
                std::iter::repeat_n(word, size / word).chain(std::iter::repeat_n(1, size % word)),
            );
            planner
                .builder
                .apply(&codec, std::slice::from_ref(edge), &[])?
                .iter()
                .try_for_each(|field| planner.any(field))
        };
        let graph = |planner: &Planner, edge: &Edge, choice: usize| match choice {
            0 => planner.zstd(edge, planner.level.generic_effort()),
            1 => planner
                .builder
                .apply(&Transpose, std::slice::from_ref(edge), &[])?
                .iter()
                .try_for_each(|lane| planner.bytes(lane)),
            word => fields(planner, edge, word),
        };
        let sample = edge.stream().slice(0..structs.len().min(8192));
        let choices = [0, 1, 2, 4, 8].into_iter().filter(|&word| word <= size);
        let sizes = choices.map(|choice| {
            Ok((self.trial(sample.clone(), |planner, edge| graph(planner, edge, choice))?, choice))
        });
        graph(
            self,
            edge,
            sizes.collect::<Result<Vec<_>>>()?.into_iter().min().map_or(0, |(_, choice)| choice),
        )
        .map(|()| None)
    }

    fn spread(&self, series: Series, presence: &Edge) -> Result<Series> {
        let Ok(mut outputs) = self.builder.apply(&Spread, &[series.edge.clone(), presence.clone()], &[])
        else {
            return Ok(series);
        };
        // A code that was a gap becomes the one below the smallest value.
        let shift = |Amounts { scale, decimals }| Amounts {
            scale: Scale { base: scale.value(0), gaps: true, ..scale },
            decimals,
        };
        Ok(Series { gaps: true, ..Series::new(outputs.remove(0), series.amounts.map(shift))? })
    }
}

/// Whether the values lie closer together as two's complement numbers.
fn looks_signed(numbers: &Numbers) -> bool {
    let values = Sample::of_size(numbers.len(), 256).take(numbers, 0);
    let span = |flip: u64| {
        let flipped = values.iter().map(|value| value ^ flip);
        flipped.clone().max().unwrap_or(0) - flipped.min().unwrap_or(0)
    };
    span(1 << (numbers.width().bits() - 1)) < span(0) / 2
}

/// Whether the numbers have at most 32 bits, and lie from 0 to a few million.
fn is_small(numbers: &Numbers, meaning: Meaning) -> bool {
    let largest = numbers.width().mask() >> u32::from(meaning != Meaning::Unsigned);
    numbers.width() <= Width::W32 && numbers.bounds().1 <= largest.min(1 << 22)
}
