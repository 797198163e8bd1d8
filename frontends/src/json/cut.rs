//! Ends each chunk between two values, as far out in the nesting as it can.

use std::ops::Range;

use memchr::memrchr_iter;
use strandz::Result;
use strandz::frontend::{Cut, Cutter, Window};

use super::detect::Tally;
use super::split::split;
use super::walk::{Container, Fault, Nesting, Start, Visitor, walk};

pub struct ValueCutter {
    start: Start,
}

impl ValueCutter {
    pub fn new(head: &[u8]) -> Self {
        Self { start: Start { is_document: Tally::of(head).is_document(), open: Vec::new() } }
    }

    /// The chunk of `length` bytes, at whose end the containers `open` are.
    fn advance(&mut self, length: usize, open: Nesting) -> Cut {
        let start = Start { open: std::mem::replace(&mut self.start.open, open), ..self.start };
        Cut::parse(length, move |chunk| split(&start, chunk))
    }
}

impl Cutter for ValueCutter {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let (bytes, size) = (window.bytes, window.bytes.len());
        if window.is_last {
            return Ok(self.advance(size, Vec::new()));
        }
        if let Some(length) = last_line_between_values(bytes) {
            return Ok(self.advance(length, Vec::new()));
        }
        let open = self.start.open.clone();
        let mut search = Search { bytes, open, best: None, is_cut_short: false };
        walk(bytes, &self.start, &mut search);
        Ok(match search.best {
            Some((length, open)) => self.advance(length, open),
            None if search.is_cut_short && size < Window::MAX_SIZE => {
                Cut::need(Window::MAX_SIZE.min(2 * size))
            }
            None => Cut::generic(size, "no value ends in these bytes"),
        })
    }
}

/// A line break between a closing and an opening bracket is in no string and in no container, so
/// JSON Lines are cut without being read.
fn last_line_between_values(bytes: &[u8]) -> Option<usize> {
    let half = bytes.len() / 2;
    memrchr_iter(b'\n', &bytes[half..]).map(|at| half + at + 1).find(|&at| {
        matches!(bytes.get(at), Some(b'{' | b'['))
            && matches!(bytes[..at].trim_ascii_end(), [.., b'}' | b']'])
    })
}

/// Looks for the last of the outermost boundaries in the second half of a window, or else the last.
struct Search<'a> {
    bytes: &'a [u8],
    open: Nesting,
    best: Option<(usize, Nesting)>,
    is_cut_short: bool,
}

impl Visitor for Search<'_> {
    fn key(&mut self, range: Range<usize>, _: bool) {
        if let Some((_, key)) = self.open.last_mut() {
            self.bytes[range].clone_into(key);
        }
    }

    fn open(&mut self, container: Container) {
        self.open.push((container, Vec::new()));
    }

    fn close(&mut self, _: usize) {
        self.open.pop();
    }

    fn boundary(&mut self, at: usize) {
        if at == 0 {
            return;
        }
        let (best, open) = self.best.get_or_insert_default();
        if *best <= self.bytes.len() / 2 || self.open.len() <= open.len() {
            *best = at;
            open.resize_with(self.open.len(), || (Container::Array, Vec::new()));
            // Cloning a tuple would allocate its key anew.
            for (kept, (container, key)) in open.iter_mut().zip(&self.open) {
                kept.0 = *container;
                kept.1.clone_from(key);
            }
        }
    }

    fn fault(&mut self, fault: Fault, _: Range<usize>, depth: usize) {
        self.open.truncate(depth);
        self.is_cut_short |= fault == Fault::CutShort;
    }
}
