//! Turns a column of any type into [codes](crate::codec::codes).

use super::sample::Sample;
use super::{Column, Meaning, POOLED_BYTES, Planner};
use crate::codec::codes::Scale;
use crate::codec::{Codec, Encode, Layout, Offset, Spread};
use crate::error::Result;
use crate::graph::{Builder, Edge};
use crate::stream::{Numbers, Stream, Width};

/// Fewer rows cannot pay for the headers of a graph.
const FEW_ROWS: usize = 12;

/// A column as codes, with what is known of them.
pub struct Series {
    /// That of its column; none for a side stream.
    pub name: String,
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
        Ok(Self {
            name: String::new(),
            edge,
            codes,
            gaps,
            amounts,
            layout: None,
            first_seen: amounts.is_none(),
        })
    }

    /// Some of this series' codes.
    pub fn part(&self, edge: Edge) -> Result<Self> {
        Ok(Self { gaps: self.gaps, first_seen: self.first_seen, ..Self::new(edge, self.amounts)? })
    }

    /// The like of this series, with other codes, as a root of `builder`.
    pub fn with_codes(&self, builder: &Builder, codes: Numbers) -> Self {
        Self {
            name: self.name.clone(),
            edge: builder.root(codes.clone().into()),
            codes,
            layout: self.layout.clone(),
            ..*self
        }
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
            Stream::Numbers(numbers) if column.meaning == Meaning::Float => {
                self.floats(values, numbers, column.layout.is_some())?
            }
            // The grid codec minds neither an offset nor a width, and ranks take care of a divisor.
            Stream::Numbers(numbers) if column.layout.is_some() && is_small(numbers, column.meaning) => {
                Some(Series::counting(values.clone())?)
            }
            Stream::Numbers(numbers) => Some(self.integers(values, numbers, column.meaning)?),
        };
        let series = match (series, &column.presence) {
            // Rows of unlike length are slow to line up, so the points that are there go as one row.
            (Some(series), _)
                if self.level.is_hasty() && column.layout.as_ref().is_some_and(Layout::is_ragged) =>
            {
                let sample = Sample::of_size(series.codes.len(), 256).take(&series.codes, 0);
                return Ok(Some(Series {
                    name: column.name.clone(),
                    ..self.ranked_if_sparse(&series, &sample)?
                }));
            }
            (Some(series), Some(presence)) => Some(self.spread(series, presence)?),
            (series, _) => series,
        };
        Ok(series.map(|series| Series { name: column.name.clone(), layout: column.layout.clone(), ..series }))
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

    pub(super) fn integers(&self, edge: &Edge, numbers: &Numbers, meaning: Meaning) -> Result<Series> {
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
