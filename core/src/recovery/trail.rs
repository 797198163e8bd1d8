//! Walks a resolved graph as encoding did, from a column down to its codes.

use crate::codec::{FloatScale, Offset, Text};
use crate::graph::resolved::{Resolved, Step};
use crate::stream::StreamType;

/// About what a step takes in the description, beside its header.
const STEP_SIZE: usize = 5;
/// More codecs than the planner ever puts between a column and its codes.
const LONGEST_PARSE: usize = 4;

/// What became of each stream, by its place.
pub struct Trail<'a> {
    fates: Vec<Fate<'a>>,
}

/// The codec that took a stream, or the leaf that holds it.
#[derive(Clone, Copy, Default)]
pub struct Fate<'a> {
    /// `store`, `pool` or `base` for a leaf.
    pub codec: &'static str,
    pub header: &'a [u8],
    pub outputs: &'a [usize],
    pub context: &'a [usize],
    /// The place of the codec's first input.
    pub first_input: usize,
    is_leaf_of_numbers: bool,
    size_below: usize,
}

/// The stream that stands for a column in links.
pub struct Codes {
    pub place: usize,
    /// The amount of one step.
    pub unit: f64,
    /// Whether rows without a value were added.
    pub is_spread: bool,
}

impl<'a> Trail<'a> {
    pub fn new(graph: &'a Resolved) -> Self {
        let mut fates = Vec::<Fate>::new();
        for step in &graph.steps {
            let blank = Fate { first_input: fates.len(), ..Fate::default() };
            let fate = match step {
                Step::Leaf { stream_type, bytes, pooled } => Fate {
                    codec: if *pooled { "pool" } else { "store" },
                    is_leaf_of_numbers: matches!(stream_type, StreamType::Numeric(_)),
                    size_below: bytes.len() + STEP_SIZE,
                    ..blank
                },
                Step::Excerpt(_) => Fate { codec: "base", ..blank },
                Step::Undo { spec, header, outputs, context, .. } => {
                    let sizes = outputs.iter().map(|&output| fates[output].size_below);
                    let size_below = sizes.fold(header.len() + STEP_SIZE, usize::saturating_add);
                    Fate { codec: spec.name, header, outputs, context, size_below, ..blank }
                }
            };
            fates.extend(std::iter::repeat_n(fate, step.appends()));
        }
        Self { fates }
    }

    pub fn fate(&self, place: usize) -> Fate<'a> {
        self.fates[place]
    }

    /// The bytes of a stream's graph, with short streams at their size before the pool is compressed.
    pub fn size_below(&self, place: usize) -> usize {
        self.fates[place].size_below.min(u32::MAX as usize)
    }

    /// Passes the codecs that parse the column at `place`. `None` if it has no codes that vary.
    pub fn codes(&self, place: usize) -> Option<Codes> {
        let amount =
            |step: u64, decimals: u32| (0..decimals.min(400)).fold(step as f64, |unit, _| unit / 10.0);
        let mut codes = Codes { place, unit: 1.0, is_spread: false };
        for _ in 0..LONGEST_PARSE {
            let Fate { codec, header, outputs, first_input, .. } = self.fate(codes.place);
            (codes.place, codes.unit) = match (codec, outputs) {
                ("text", &[output, ..]) => {
                    let measure = Text::measure(header).ok()?;
                    (output, amount(measure.scale.step, measure.decimals))
                }
                ("float_scale", &[output, ..]) => {
                    let (scale, decimals) = FloatScale::measure(header).ok()?;
                    (output, amount(scale.step, decimals))
                }
                ("offset", &[output]) if !header.is_empty() => {
                    (output, amount(Offset::measure(header).ok()?.step, 0))
                }
                ("float_split", &[output, _]) | ("records", &[output]) => (output, 1.0),
                // On numbers it gives ranks, which are the work of a predictor or a reducer.
                ("tokenize", &[dictionary, output]) if !self.holds_numbers(dictionary) => (output, 1.0),
                ("spread", &[output]) if first_input == codes.place => {
                    codes.is_spread = true;
                    (output, codes.unit)
                }
                ("constant", _) => return None,
                _ => return (codes.place != place || self.holds_numbers(place)).then_some(codes),
            };
        }
        None
    }

    /// A frame gives the types of leaves alone, so that of another stream is told by its codec.
    fn holds_numbers(&self, mut place: usize) -> bool {
        for _ in 0..LONGEST_PARSE {
            let fate = self.fate(place);
            match (fate.codec, fate.outputs) {
                ("tokenize" | "concatenate", &[output, ..]) => place = output,
                ("delta" | "keyed_delta" | "linear" | "lookup" | "run_length" | "field_lz", _)
                | ("sparse" | "bins" | "bit_pack" | "rans" | "huffman" | "mix", _) => return true,
                _ => return fate.is_leaf_of_numbers,
            }
        }
        false
    }
}
