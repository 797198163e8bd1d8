//! Deals the bytes of a chunk's [sources](super::pages::inflate) out to parts.

use strandz::Result;
use strandz::codec::Ranges;
use strandz::graph::{Builder, Edge};
use strandz::stream::StreamType;

/// What belongs to no column.
#[derive(Clone, Copy)]
pub enum Other {
    /// Page headers, indexes, Bloom filters and the footer.
    Metadata,
    /// Sizes and bit widths within pages, levels that say nothing or are BIT_PACKED, and padding.
    Framing,
    Unread,
}

const OTHER_NAMES: [&str; 3] = ["(metadata)", "(page framing)", "(unread pages)"];

#[derive(Default)]
pub struct Dealer {
    /// The source that the next bytes come from.
    pub source: usize,
    ranges: Ranges,
    others: [Option<usize>; OTHER_NAMES.len()],
}

impl Dealer {
    /// Returns the part's place among the edges that [`Self::finish`] gives.
    pub fn add_part(&mut self, stream_type: StreamType) -> usize {
        self.ranges.add_part(stream_type)
    }

    pub fn push(&mut self, part: usize, length: usize) {
        self.ranges.push_from(self.source, part, length);
    }

    pub fn other(&mut self, other: Other, length: usize) {
        if length > 0 {
            let part =
                *self.others[other as usize].get_or_insert_with(|| self.ranges.add_part(StreamType::Bytes));
            self.push(part, length);
        }
    }

    /// Its place among the edges, if it has any bytes.
    pub fn part_of(&self, other: Other) -> Option<usize> {
        self.others[other as usize]
    }

    pub fn finish(self, builder: &Builder, sources: &[Edge]) -> Result<Vec<Edge>> {
        let edges = builder.apply(&self.ranges, sources, &[])?;
        for (part, name) in self.others.into_iter().zip(OTHER_NAMES) {
            part.into_iter().for_each(|part| builder.name(&edges[part], name));
        }
        Ok(edges)
    }
}
