//! Cuts an archive between small members, and inside large ones where their frontends say.

use std::ops::Range;

use strandz::Result;
use strandz::frontend::{Cut, Cutter, InnerCutter, Input, Nested, Piece, Window};

use super::batch::{Detector, Member};
use super::header::{BLOCK, Header, Kind, Overrides};

/// A member is large if it takes more than this part of a chunk.
const PART_OF_CHUNK: usize = 4;
/// Smaller members share a chunk even if chunks are tiny, and longer extension headers are not read.
const ALWAYS_SMALL: usize = 16 << 10;

pub struct Members {
    detector: Detector,
    next_header: u64,
    overrides: Overrides,
    large: Option<Large>,
}

/// A member that has chunks of its own, if it turns out to be of a known format.
struct Large {
    name: String,
    range: Range<u64>,
    cutter: Option<InnerCutter>,
}

impl Large {
    /// `None` if the rest of the member is just bytes.
    fn cut(&mut self, nested: &Nested, window: &Window) -> Option<Cut> {
        let left = self.range.end.checked_sub(window.offset).filter(|&left| left > 0)?;
        let bytes = &window.bytes[..left.min(window.bytes.len() as u64) as usize];
        let is_last = window.is_last || bytes.len() as u64 == left;
        if window.offset == self.range.start && self.cutter.is_none() {
            if !is_last && bytes.len() < Input::HEAD_SIZE {
                return Some(Cut::need(left.min(Input::HEAD_SIZE as u64) as usize));
            }
            let format = nested.detect(bytes)?;
            if !is_last && format.frontend().needs_random_access() && left <= Window::MAX_SIZE as u64 {
                return Some(Cut::need(left as usize));
            }
            match format.open(bytes, is_last) {
                Ok(cutter) => self.cutter = Some(cutter),
                Err(error) => return Some(Cut::generic(bytes.len(), format!("{}: {error}", self.name))),
            }
        }
        match self.cutter.as_mut()?.cut(bytes, window.offset - self.range.start, is_last) {
            Piece::Ready(_, cut) => Some(cut.within(&self.name)),
            Piece::Need(length) => Some(Cut::need(length)),
            _ => None,
        }
    }
}

impl Members {
    pub fn new(nested: Nested) -> Self {
        Self { detector: Detector::new(nested), next_header: 0, overrides: Overrides::default(), large: None }
    }

    /// Walks the headers. Gives the chunk's length, or if there can be none yet, the window that is needed.
    fn walk(&mut self, window: &Window, members: &mut Vec<Member>) -> Result<usize, usize> {
        let (bytes, all) = (window.bytes, window.bytes.len());
        let small = (self.detector.nested.chunk_size() / PART_OF_CHUNK).max(ALWAYS_SMALL) as u64;
        let stop = |at: usize, needed: usize| match at {
            _ if window.is_last => Ok(all),
            0 => Err(needed),
            _ => Ok(at),
        };
        self.next_header = self.next_header.max(window.offset.next_multiple_of(BLOCK as u64));
        while self.next_header - window.offset < all as u64 {
            let at = (self.next_header - window.offset) as usize;
            let Some(block) = bytes[at..].first_chunk() else { return stop(at, BLOCK) };
            let (start, offset) = (at + BLOCK, self.next_header + BLOCK as u64);
            // Zeros, damage and the maps of sparse files all end where a sound header follows.
            let Some(Header { kind, name, size }) = Header::read(block, &self.overrides) else {
                (self.next_header, self.overrides) = (offset, Overrides::default());
                continue;
            };
            let end = (start as u64 + size).min(all as u64) as usize;
            let is_whole = (end - start) as u64 == size;
            if size <= small && !is_whole {
                return stop(at, BLOCK + size as usize);
            }
            self.next_header = offset + size.next_multiple_of(BLOCK as u64);
            self.overrides.update(kind, &bytes[start..end]);
            if kind == Kind::File && size <= small {
                members.push(Member { name, range: start..end });
            } else if kind == Kind::File {
                let has_head = is_whole || end - start >= Input::HEAD_SIZE;
                if !has_head || self.detector.nested.detect(&bytes[start..end]).is_some() {
                    self.large = Some(Large { name, range: offset..offset + size, cutter: None });
                    return Ok(start);
                }
            }
        }
        Ok(all)
    }
}

impl Cutter for Members {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        if let Some(cut) = self.large.as_mut().and_then(|large| large.cut(&self.detector.nested, window)) {
            return Ok(cut);
        }
        self.large = None;
        let mut members = Vec::new();
        Ok(match self.walk(window, &mut members) {
            Ok(length) => self.detector.cut(&window.bytes[..length], &members),
            Err(needed) => Cut::need(needed),
        })
    }
}
