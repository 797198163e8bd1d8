//! Cuts a file after row groups; inside one too large for a chunk, after columns or pages.

use std::collections::VecDeque;
use std::sync::Arc;

use strandz::Result;
use strandz::frontend::{Cut, Cutter, Window};

use super::footer::{ColumnChunk, Footer};
use super::page::Header;
use super::schema::Leaf;
use super::split;

pub struct RowGroups {
    leaves: Arc<[Leaf]>,
    /// What has not been cut yet. The first starts at a page, though perhaps not at its first.
    pending: VecDeque<ColumnChunk>,
    footer_start: u64,
}

impl RowGroups {
    pub fn new(footer: Footer) -> Self {
        Self {
            leaves: footer.leaves.into(),
            pending: footer.column_chunks.into(),
            footer_start: footer.start,
        }
    }

    fn ends_row_group(&self, index: usize) -> bool {
        self.pending.get(index + 1).is_none_or(|next| next.row_group != self.pending[index].row_group)
    }

    /// A chunk that ends at `end`, where no page is under way.
    fn cut_at(&mut self, window: &Window, end: u64) -> Cut {
        let whole = self.pending.partition_point(|chunk| chunk.end <= end);
        let mut chunks: Vec<_> = self.pending.drain(..whole).collect();
        if let Some(divided) = self.pending.front_mut().filter(|chunk| chunk.start < end) {
            chunks.push(ColumnChunk { end, ..*divided });
            divided.start = end;
        }
        let (leaves, offset, footer_start) = (self.leaves.clone(), window.offset, self.footer_start);
        Cut::parse((end - offset) as usize, move |chunk| {
            split::parse(chunk, offset, &leaves, &chunks, footer_start)
        })
    }

    /// For a first column chunk that starts in the window and ends beyond it.
    fn cut_pages(&mut self, window: &Window) -> Cut {
        let (first, all) = (self.pending[0], window.bytes.len());
        let (mut end, limit) = ((first.start - window.offset) as usize, first.end - window.offset);
        loop {
            let next = Header::read(&window.bytes[end..]).ok().map(|header| end + header.page_size());
            match next.filter(|&next| next as u64 <= limit) {
                Some(next) if next <= all => end = next,
                _ if end > 0 => return self.cut_at(window, window.offset + end as u64),
                Some(next) if next <= Window::MAX_SIZE => return Cut::need(next),
                Some(next) => {
                    self.pending[0].start += next as u64;
                    return Cut::generic(all, "a page is longer than the largest chunk");
                }
                None => {
                    self.pending.pop_front();
                    return Cut::generic(all, "a page header is malformed");
                }
            }
        }
    }
}

impl Cutter for RowGroups {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        while self.pending.pop_front_if(|chunk| chunk.start < window.offset).is_some() {}
        let end = window.offset + window.bytes.len() as u64;
        if self.pending.back().is_none_or(|last| last.end <= end) || self.pending[0].start >= end {
            return Ok(self.cut_at(window, end));
        }
        let whole = self.pending.partition_point(|chunk| chunk.end <= end);
        if let Some(last) = (0..whole).rfind(|&index| self.ends_row_group(index)) {
            return Ok(self.cut_at(window, self.pending[last].end));
        }
        let last = (whole..self.pending.len()).find(|&index| self.ends_row_group(index)).unwrap_or(whole);
        Ok(match self.pending[last].end - window.offset {
            needed if needed <= Window::MAX_SIZE as u64 => Cut::need(needed as usize),
            _ if whole > 0 => self.cut_at(window, self.pending[whole - 1].end),
            _ => self.cut_pages(window),
        })
    }
}
