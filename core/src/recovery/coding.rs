//! Tells a column's predictor, contexts and reducer from the codecs below its codes.

use std::collections::HashMap;

use super::trail::{Codes, Fate, Trail};
use crate::codec::{Linear, Lookup};
use crate::planner::{Coding, Predictor, Reducer, Step, View, Weight};
use crate::wire::Fields;

/// Further differences belong to the reducer.
const MOST_LAGS: usize = 3;
/// What lies deeper in a reducer is left to the planner.
const MAX_DEPTH: usize = 7;
/// A frame does not say how hard zstd tried.
const ZSTD_EFFORT: i32 = 3;

/// The columns of a chunk, which name each other by their index.
pub struct Columns<'a> {
    trail: &'a Trail<'a>,
    codes: &'a [Codes],
    /// The column of each place that holds codes.
    owners: HashMap<usize, usize>,
}

/// A predictor, and the place of its residuals if there is one for each row.
type Predicted = (Predictor, Option<usize>);

impl<'a> Columns<'a> {
    pub fn new(trail: &'a Trail<'a>, codes: &'a [Codes]) -> Self {
        Self { trail, codes, owners: codes.iter().map(|codes| codes.place).zip(0..).collect() }
    }

    /// `None` for a column whose graph no plan can hold, such as a field's.
    pub fn codings(&self) -> Vec<Option<Coding<usize>>> {
        let predicted: Vec<_> = self.codes.iter().map(|codes| self.predictor(codes)).collect();
        let mut views = HashMap::new();
        for (column, (codes, predicted)) in self.codes.iter().zip(&predicted).enumerate() {
            if let Some((_, Some(residuals))) = predicted {
                views.insert(*residuals, View { column, residuals: true });
            }
            views.insert(codes.place, View { column, residuals: false });
        }
        let coding = |predicted: Option<Predicted>| {
            let (predictor, residuals) = predicted?;
            let mut coding = Coding::alone(predictor, false);
            let Some(mut place) = residuals else { return Some(coding) };
            if let Fate { codec: "concatenate", outputs: &[joined], first_input, .. } = self.trail.fate(place)
            {
                if first_input != place {
                    return Some(Coding { joins: views.get(&first_input).map(|view| view.column), ..coding });
                }
                place = joined;
            }
            let (reducer, last) = self.reducer(place, MAX_DEPTH)?;
            coding.contexts = last.context.iter().filter_map(|place| views.get(place).cloned()).collect();
            // After the type, the count, the lanes, the precision and the alphabet.
            coding.follows = last.codec == "rans" && field(last.header, 5)? == 1;
            Some(Coding { reducer, ..coding })
        };
        predicted.into_iter().map(coding).collect()
    }

    fn predictor(&self, codes: &Codes) -> Option<Predicted> {
        let Fate { codec, header, outputs, context, .. } = self.trail.fate(codes.place);
        let reads =
            || context.iter().map(|place| self.owners.get(place).copied()).collect::<Option<Vec<_>>>();
        Some(match (codec, outputs) {
            ("delta", _) => self.differences(codes.place, false),
            ("tokenize", &[_, ranks]) if self.delta(ranks).is_some() => self.differences(ranks, true),
            ("run_length", _) => (Predictor::Runs, None),
            ("field_lz", _) => (Predictor::Repeats, None),
            ("lookup", &[ranks, _]) => {
                let codec = if field(header, 1)? == 1 { Lookup::last() } else { Lookup::recent() };
                let codec = if field(header, 2)? > 0 { codec.after_previous() } else { codec };
                (Predictor::Lookup { codec, keys: reads()? }, Some(ranks))
            }
            ("keyed_delta", &[residuals]) => {
                (Predictor::KeyedDelta { key: *reads()?.first()? }, Some(residuals))
            }
            ("linear", &[residuals]) => {
                let Linear { terms, shift, .. } =
                    Linear::read(&mut Fields::new(header.get(1..)?), context.len()).ok()?;
                let terms = terms.iter().zip(reads()?).map(|(term, column)| Weight {
                    column,
                    lags: term.lags,
                    weight: weight(term.weight, shift, codes.unit / self.codes[column].unit),
                });
                let changes = self.delta(residuals).filter(|&(lag, _)| lag == 1).map(|(_, changes)| changes);
                let predictor = Predictor::Linear { terms: terms.collect(), then_delta: changes.is_some() };
                (predictor, changes.or(Some(residuals)))
            }
            _ => (Predictor::None, Some(codes.place)),
        })
    }

    fn differences(&self, mut place: usize, ranked: bool) -> Predicted {
        let mut lags = Vec::new();
        while let Some((lag, output)) = self.delta(place).filter(|_| lags.len() < MOST_LAGS) {
            lags.push(lag);
            place = output;
        }
        (Predictor::Delta { lags, ranked }, Some(place))
    }

    /// The lag and the output, if `delta` took this stream.
    fn delta(&self, place: usize) -> Option<(usize, usize)> {
        let Fate { codec: "delta", header, outputs: &[output], .. } = self.trail.fate(place) else {
            return None;
        };
        Some((field(header, 1)? as usize, output))
    }

    /// Also gives the last codec that had every row, which is the one that reads the contexts.
    fn reducer(&self, place: usize, depth: usize) -> Option<(Reducer, Fate<'a>)> {
        let fate = self.trail.fate(place);
        let plain =
            |step: Step| Some((Reducer { step, children: vec![Step::Auto.into(); step.children()] }, fate));
        // The last child is the one that keeps the rows.
        let above = |step: Step, output: usize| {
            let ((mut reducer, _), (child, last)) = (plain(step)?, self.reducer(output, depth - 1)?);
            *reducer.children.last_mut()? = child;
            Some((reducer, last))
        };
        match (fate.codec, fate.outputs) {
            _ if depth == 0 => plain(Step::Auto),
            ("bins", &[tokens, _]) => {
                let last = self.trail.fate(tokens);
                Some((if last.codec == "mix" { Step::Mix } else { Step::Entropy }.into(), last))
            }
            ("rans" | "pool" | "constant", _) => plain(Step::Entropy),
            ("mix", _) => plain(Step::Mix),
            ("store", _) => plain(Step::Store),
            ("bit_pack", _) => plain(Step::BitPack),
            ("huffman", _) => plain(Step::Huffman),
            ("zstd", _) => plain(Step::Zstd(ZSTD_EFFORT)),
            ("transpose", _) => plain(Step::Transpose(ZSTD_EFFORT)),
            ("run_length", _) => plain(Step::Runs),
            ("sparse", _) => plain(Step::Sparse),
            ("field_lz", _) => plain(Step::Repeats),
            ("tokenize", &[_, ranks]) => above(Step::Tokenize, ranks),
            _ => self.delta(place).and_then(|(lag, output)| above(Step::Delta(lag), output)),
        }
    }
}

/// One of the unsigned numbers with which a header starts.
fn field(header: &[u8], index: usize) -> Option<u64> {
    let mut fields = Fields::new(header);
    std::iter::from_fn(|| fields.get().ok()).nth(index)
}

/// The shortest decimal that gives `fixed`, a weight on codes with `shift` bits of fraction. The
/// codes of the sum have a unit `ratio` times that of the term's.
fn weight(fixed: i64, shift: u32, ratio: f64) -> f64 {
    let step = ratio / (1u64 << shift) as f64;
    let exact = fixed as f64 * step;
    // Whole weights were not rounded, and must come out whole again.
    let tolerance = if shift == 0 { exact.abs() * 1e-12 } else { step / 2.0 };
    (0..17)
        .filter_map(|digits| format!("{exact:.digits$e}").parse::<f64>().ok())
        .find(|short| (short - exact).abs() <= tolerance)
        .unwrap_or(exact)
}
