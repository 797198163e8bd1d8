//! Decodes the values of those pages of a leaf that have one encoding.

use strandz::Result;
use strandz::codec::{BytePlanes, DeltaPacked, FrontCoded, Hybrid, LengthPrefixed, Unpack};
use strandz::graph::{Builder, Edge};
use strandz::stream::{StreamType, Width};

use super::dealer::{Dealer, Other};
use super::schema::Physical;
use super::sections::{Encoding, Values};

pub struct Encoded {
    pub encoding: Encoding,
    physical: Physical,
    /// The parts for the lengths of prefixes and of suffixes, where the encoding has them.
    lengths: [Option<usize>; 2],
    part: usize,
    pages: Vec<Values>,
}

impl Encoded {
    pub fn new(dealer: &mut Dealer, encoding: Encoding, physical: Physical) -> Self {
        let has_prefixes = encoding == Encoding::DeltaPrefixes;
        let lengths = [has_prefixes, has_prefixes || encoding == Encoding::DeltaLengths]
            .map(|is_there| is_there.then(|| dealer.add_part(StreamType::Bytes)));
        let part = dealer.add_part(match (encoding, physical) {
            (Encoding::Plain, Physical::Values(fixed)) if fixed != StreamType::String => fixed,
            _ => StreamType::Bytes,
        });
        Self { encoding, physical, lengths, part, pages: Vec::new() }
    }

    pub fn push(&mut self, dealer: &mut Dealer, values: &Values) {
        for (part, size) in self.lengths.into_iter().zip(values.lengths) {
            part.into_iter().for_each(|part| dealer.push(part, size));
        }
        dealer.other(Other::Framing, values.section.prefix);
        dealer.push(self.part, values.section.size);
        self.pages.push(*values);
    }

    /// `prefix_limit` is the most bytes that strings may share with those before, on average.
    pub fn decode(&self, builder: &Builder, edges: &[Edge], prefix_limit: usize) -> Result<Edge> {
        let (part, counts) =
            (&edges[self.part], self.pages.iter().map(|page| page.count).collect::<Vec<_>>());
        let stream_type = match self.physical {
            Physical::Values(stream_type) => stream_type,
            _ => StreamType::Numeric(Width::W8),
        };
        let first = |mut outputs: Vec<Edge>| outputs.swap_remove(0);
        let apply = |codec| builder.apply(codec, std::slice::from_ref(part), &[]).map(first);
        match (self.encoding, stream_type) {
            (Encoding::Plain, _) if self.physical == Physical::Boolean => {
                apply(&Unpack::low_bit_first(1, counts))
            }
            (Encoding::Plain, StreamType::String) => apply(&LengthPrefixed::new()),
            (Encoding::Runs | Encoding::Indices, _) => {
                let mut hybrid = Hybrid::new();
                self.pages.iter().for_each(|page| hybrid.push(page.section.size, page.bit_width, page.count));
                apply(&hybrid)
            }
            (Encoding::Delta, StreamType::Numeric(width)) => {
                apply(&self.deltas(width, |page| page.section.size))
            }
            (Encoding::BytePlanes, _) => apply(&BytePlanes::new(stream_type, counts)),
            (Encoding::DeltaLengths | Encoding::DeltaPrefixes, _) => {
                let mut inputs = vec![part.clone()];
                for kind in [1, 0] {
                    let Some(part) = self.lengths[kind] else { continue };
                    let codec = self.deltas(Width::W32, |page| page.lengths[kind]);
                    inputs.push(first(builder.apply(&codec, &edges[part..=part], &[])?));
                }
                let codec = FrontCoded::new(stream_type, prefix_limit * counts.iter().sum::<usize>());
                builder.apply(&codec, &inputs, &[]).map(first)
            }
            _ => Ok(part.clone()),
        }
    }

    fn deltas(&self, width: Width, size: impl Fn(&Values) -> usize) -> DeltaPacked {
        let mut codec = DeltaPacked::new(width);
        self.pages.iter().for_each(|page| codec.push(size(page)));
        codec
    }
}
