//! A choice of an array's rows. Slices, lists and unions all come down to one, so no array is copied
//! before its values go to their streams.

use std::ops::Range;

use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};

/// Rows in the order in which they are written. One may occur several times.
#[derive(Clone, Default)]
pub struct Rows {
    ranges: Vec<Range<usize>>,
    count: usize,
}

impl Rows {
    pub fn count(&self) -> usize {
        self.count
    }

    /// None is empty.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.ranges.iter().cloned()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.ranges().flatten()
    }

    #[inline]
    pub fn push(&mut self, range: Range<usize>) {
        self.count = self.count.saturating_add(range.len());
        match self.ranges.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if last.end == range.start => last.end = range.end,
            _ => self.ranges.push(range),
        }
    }

    /// The elements of these rows, where each row has `size` of them.
    pub fn gather<T: Copy>(&self, elements: &[T], size: usize) -> Vec<T> {
        let mut gathered = Vec::with_capacity(self.count * size);
        self.ranges()
            .for_each(|range| gathered.extend_from_slice(&elements[range.start * size..range.end * size]));
        gathered
    }

    pub fn gather_bits(&self, bits: &BooleanBuffer) -> BooleanBuffer {
        if let [range] = &self.ranges[..] {
            return bits.slice(range.start, range.len());
        }
        let (mut gathered, offset) = (BooleanBufferBuilder::new(self.count), bits.offset());
        for range in self.ranges() {
            gathered.append_packed_range(offset + range.start..offset + range.end, bits.values());
        }
        gathered.finish()
    }

    /// Those whose bit in `keep` is set. It has one for each of these rows.
    pub fn filter(&self, keep: &BooleanBuffer) -> Self {
        let (mut kept, mut start) = (Self::default(), 0);
        for range in self.ranges() {
            for (from, to) in keep.slice(start, range.len()).set_slices() {
                kept.push(range.start + from..range.start + to);
            }
            start += range.len();
        }
        kept
    }
}

impl From<Range<usize>> for Rows {
    fn from(range: Range<usize>) -> Self {
        Self::from_iter([range])
    }
}

impl FromIterator<Range<usize>> for Rows {
    fn from_iter<I: IntoIterator<Item = Range<usize>>>(ranges: I) -> Self {
        let mut rows = Self::default();
        ranges.into_iter().for_each(|range| rows.push(range));
        rows
    }
}
