//! Plans tensors. Weights are noise with a scale, so they need no search: a glance at a sample tells
//! them from floats with more structure, which go to the usual planner if it does better.

use std::collections::BTreeMap;

use super::{Column, Level, Meaning, Planner};
use crate::codec::{Concatenate, Encode, Rans, Sparse, WeightChanges, WeightMix, Weights};
use crate::error::Result;
use crate::graph::Edge;
use crate::parallel;
use crate::stream::{Numbers, Stream, Width};

/// Tensors with fewer values cannot pay for a table each.
const SHORT: usize = 4096;
/// Fewer values cannot pay for a table and the lanes' states at all.
const FEW: usize = 512;
/// Stands in for the row length where there is none, and is the least that is worth a scale.
const SHORTEST_ROW: usize = 64;
/// The values of a glance, and those of a trial.
const GLANCE: usize = 1024;
const TRIAL: usize = 32 << 10;
/// Zeros are set apart if more than one in this many values is one.
const SPARSE_ODDS: usize = 64;
/// `weight_mix` must save one byte in this many to be worth its time.
const MIX_GAIN: usize = 512;
/// A large tensor must show that on its start first: at least this many values, for the model to learn.
const MIX_TRIAL: usize = 1 << 16;

/// What tensors must share to be coded as one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Integer { signed: bool },
    Float { exponent_bits: u32 },
}

struct Part {
    edge: Edge,
    kind: Kind,
    row_length: usize,
}

impl Column {
    pub(super) fn is_tensor(&self) -> bool {
        self.tensor.is_some() && self.presence.is_none() && self.values.stream().numbers().is_ok()
    }
}

impl Kind {
    fn of(meaning: Meaning, exponent_bits: Option<u32>, width: Width) -> Self {
        match exponent_bits.unwrap_or([4, 5, 8, 11][width as usize]) {
            exponent_bits if meaning == Meaning::Float && Weights::fits(exponent_bits, width) => {
                Self::Float { exponent_bits }
            }
            _ => Self::Integer { signed: meaning == Meaning::Signed },
        }
    }
}

impl Planner<'_> {
    pub(super) fn tensors(&self, columns: Vec<Column>) -> Result<()> {
        let (mut parts, mut short) = (Vec::new(), BTreeMap::<_, Vec<Edge>>::new());
        for part in parallel::map(columns, |column| self.unless_changed(column)) {
            match part? {
                Some(Part { edge, kind, .. }) if edge.stream().len() < SHORT => {
                    short.entry((kind, edge.stream().numbers()?.width())).or_default().push(edge);
                }
                part => parts.extend(part),
            }
        }
        for ((kind, _), mut edges) in short {
            if edges.len() > 1 {
                edges = self.builder.apply(&Concatenate, &edges, &[])?;
            }
            parts.push(Part { edge: edges.remove(0), kind, row_length: SHORTEST_ROW });
        }
        parallel::map(parts, |part| self.tensor(&part)).into_iter().collect()
    }

    /// Codes a tensor against its base if that helps, or else gives it back.
    fn unless_changed(&self, column: Column) -> Result<Option<Part>> {
        let Column { name, values: edge, meaning, tensor: Some(tensor), .. } = column else {
            return Ok(None);
        };
        self.builder.name(&edge, &name);
        let numbers = edge.stream().numbers()?.clone();
        let kind = Kind::of(meaning, tensor.exponent_bits, numbers.width());
        let row_length = match tensor.row_length {
            length if length <= 1 || length > numbers.len() / 2 => 4 * SHORTEST_ROW,
            length => SHORTEST_ROW.next_multiple_of(length),
        };
        let part = Part { edge, kind, row_length };
        let Some(base) = tensor.base else { return Ok(Some(part)) };

        let exponent_bits = if let Kind::Float { exponent_bits } = kind { exponent_bits } else { 0 };
        let (codec, inputs, context) =
            (WeightChanges::new(exponent_bits, row_length), [part.edge.clone()], [base]);
        let Ok(changes) = self.builder.attempt(&codec, &inputs, &context) else { return Ok(Some(part)) };
        let sample = spread_sample(&numbers, TRIAL, TRIAL / 16);
        let share = sample.len() as f64 / numbers.len() as f64;
        let alone = self.trial(sample.into(), |planner, edge| {
            planner.tensor(&Part { edge: edge.clone(), kind, row_length: 0 })
        })?;
        // The scales all but vanish once they are coded.
        let size = changes.header.len() + changes.outputs[..2].iter().map(Stream::len).sum::<usize>();
        if size as f64 * share >= alone as f64 {
            return Ok(Some(part));
        }
        let outputs = self.builder.record(codec.spec(), changes, &inputs, &context)?;
        outputs[..2].iter().try_for_each(|output| self.builder.store(output))?;
        self.alone(&outputs[2], Meaning::Unsigned).map(|()| None)
    }

    fn tensor(&self, part: &Part) -> Result<()> {
        let (edge, numbers) = (&part.edge, part.edge.stream().numbers()?);
        let exponent_bits = match part.kind {
            Kind::Integer { signed: true } => return self.alone(edge, Meaning::Signed),
            Kind::Integer { signed: false } => return self.alone(edge, Meaning::Unsigned),
            Kind::Float { exponent_bits } => exponent_bits,
        };
        let meaning = if numbers.width() >= Width::W32 { Meaning::Float } else { Meaning::Unsigned };
        let usual = |planner: &Planner, edge: &Edge| planner.alone(edge, meaning);
        if numbers.len() < FEW {
            return usual(self, edge);
        }
        if self.trivial(edge)? {
            return Ok(());
        }

        let (glance, sign) = (spread_sample(numbers, GLANCE, 8).to_u64(), 1 << (numbers.width().bits() - 1));
        // Pruning by a mask leaves zeros of both signs. A byte's symbols hold zeros as they are.
        let is_common =
            |zero: &u64| glance.iter().filter(|&value| value == zero).count() * SPARSE_ODDS > glance.len();
        if let Some(zero) = [0, sign].into_iter().find(is_common).filter(|_| numbers.width() > Width::W8) {
            let [others, distances] = self.builder.split(&Sparse::new(zero), edge)?;
            self.alone(&distances, Meaning::Unsigned)?;
            return self.tensor(&Part { edge: others, ..*part });
        }

        let codec =
            Weights::new(exponent_bits).in_rows(if self.level > Level::FAST { part.row_length } else { 0 });
        let weights = |planner: &Planner, edge: &Edge| planner.weights(codec, edge);
        if has_structure(glance, sign, Weights::shift(exponent_bits, numbers.width())) {
            let start = numbers.len().saturating_sub(TRIAL) / 2;
            let sample = edge.stream().slice(start..numbers.len().min(start + TRIAL));
            if self.trial(sample.clone(), usual)? < self.trial(sample, weights)? {
                return usual(self, edge);
            }
        }
        weights(self, edge)?;
        if self.level < Level::BEST {
            return Ok(());
        }
        let mixed = |planner: &Planner, edge: &Edge| {
            let outputs =
                planner.builder.split::<2>(&WeightMix::new(exponent_bits, part.row_length), edge)?;
            outputs.iter().try_for_each(|bytes| planner.builder.store(bytes))
        };
        let pays = |mixed: usize, plain: usize| mixed + plain / MIX_GAIN < plain;
        if numbers.len() >= 4 * MIX_TRIAL {
            let start = edge.stream().slice(0..MIX_TRIAL.max(numbers.len() / 16));
            if !pays(self.trial(start.clone(), mixed)?, self.trial(start, weights)?) {
                return Ok(());
            }
        }
        let (size, first) = (self.builder.size_below(edge), self.builder.retract(edge));
        mixed(self, edge)?;
        if !pays(self.builder.size_below(edge), size) {
            self.builder.reinstate(first);
        }
        Ok(())
    }

    fn weights(&self, codec: Weights, edge: &Edge) -> Result<()> {
        /// Up to this many outliers are not worth planning, nor this many scales a table.
        const POOLED: usize = 96;
        let [coded, noise, outliers, scales @ ..] = self.builder.split::<6>(&codec, edge)?;
        for list in scales {
            match list.stream().len() {
                ..=POOLED => self.builder.pool(&list)?,
                _ => self.builder.store(&self.builder.split::<1>(&Rans::new(), &list)?[0])?,
            }
        }
        match outliers.stream().len() {
            ..=POOLED => self.builder.pool(&outliers)?,
            _ => self.alone(&outliers, Meaning::Unsigned)?,
        }
        self.builder.store(&coded).and(self.builder.store(&noise))
    }
}

/// `size` of the numbers, in evenly spaced runs of `run`; or all of them.
fn spread_sample(numbers: &Numbers, size: usize, run: usize) -> Numbers {
    if numbers.len() <= size {
        return numbers.clone();
    }
    Numbers::from_blocks(numbers.width(), size, |start, block| {
        for (index, value) in (start..).zip(block) {
            *value = numbers.get(index / run * numbers.len() / (size / run) + index % run);
        }
    })
}

/// Whether the floats are smooth, or repeat more often than they would with noise below bit `shift`,
/// as quantised weights and round numbers do.
fn has_structure(mut values: Vec<u64>, sign: u64, shift: u32) -> bool {
    values.retain(|value| value & !sign != 0);
    let alike = values.windows(2).filter(|pair| (pair[0] ^ pair[1]) >> shift == 0).count();
    let zeros = values.iter().fold(0, |all, value| all | value).trailing_zeros();
    values.sort_unstable();
    let pairs = |shift: u32| -> usize {
        values.chunk_by(|a, b| (a ^ b) >> shift == 0).map(|run| run.len() * (run.len() - 1) / 2).sum()
    };
    let expected = pairs(shift) >> shift.saturating_sub(zeros);
    2 * alike > values.len() || pairs(0) > expected + expected / 2 + 8
}
