//! Drives the cutter of the contents, whose cuts do not fall where blocks end.

use strandz::frontend::{Cut, InnerCutter, Input, Nested, Piece, Window};

use super::scan::{Scan, Stop};

/// Contents that are cut finer than this are not worth the memory of their pieces.
const MAX_PIECES: usize = 256;
/// The most that is coded twice for the sake of ending a chunk before its last block.
const MAX_OVERLAP: usize = 1 << 20;

pub struct Contents {
    nested: Nested,
    is_detected: bool,
    cutter: Option<InnerCutter>,
    /// Where in the contents the scan's plain bytes start.
    offset: u64,
    /// How many of them have been cut.
    pub done: usize,
    /// The lengths and the cuts of the pieces that end there.
    pub pieces: Vec<(usize, Cut)>,
    /// How many bytes the cutter has asked for.
    needed: usize,
}

/// A larger window of the gzip file must come first. What has been cut so far is kept.
pub struct WindowTooSmall;

impl Contents {
    pub fn new(nested: Nested) -> Self {
        Self { nested, is_detected: false, cutter: None, offset: 0, done: 0, pieces: Vec::new(), needed: 0 }
    }

    /// Says that the next scan starts so many plain bytes later.
    pub fn advance(&mut self, size: usize) {
        (self.offset, self.done) = (self.offset + size as u64, self.done - size);
    }

    /// Scans and cuts for one chunk. The scan starts with `history` bytes of earlier ones.
    pub fn cut(&mut self, scan: &mut Scan, history: usize, may_grow: bool) -> Result<(), WindowTooSmall> {
        let fill = |scan: &mut Scan, size: usize| {
            scan.fill(size);
            let is_short = scan.plain.len() < size || scan.marks.is_empty();
            if is_short && may_grow && scan.stop == Some(Stop::Window) { Err(WindowTooSmall) } else { Ok(()) }
        };
        let chunk_size = self.nested.chunk_size();
        fill(scan, self.done + self.needed)?;
        if scan.marks.is_empty() {
            return Ok(());
        }
        scan.fill(history + chunk_size);
        if !self.is_detected {
            fill(scan, Input::HEAD_SIZE)?;
            // Compressing twice gains nothing, so nobody does it but to exhaust the reader.
            let format = self.nested.detect(&scan.plain).filter(|format| format.frontend().name() != "gzip");
            if format.as_ref().is_some_and(|format| format.frontend().needs_random_access()) {
                fill(scan, Window::MAX_SIZE)?;
            }
            self.is_detected = true;
            let opened = format.map(|format| format.open(&scan.plain, scan.is_at_end())).transpose();
            self.cutter = opened.unwrap_or_else(|error| {
                self.push(0, Cut::generic(0, format!("gzip: the contents: {error}")));
                None
            });
        }
        while self.done < scan.plain.len() && !self.has_enough(scan, history) {
            let rest = &scan.plain[self.done..];
            let Some(cutter) = self.cutter.as_mut().filter(|_| self.pieces.len() < MAX_PIECES) else {
                self.push(rest.len(), Cut::generic(rest.len(), "gzip: the contents are of no known format"));
                break;
            };
            let size = if rest.len() > 2 * chunk_size { chunk_size.max(self.needed) } else { rest.len() };
            let size = size.min(rest.len());
            let is_last = scan.is_at_end() && size == rest.len();
            match cutter.cut(&rest[..size], self.offset + self.done as u64, is_last) {
                Piece::Ready(length, cut) => self.push(length, cut),
                Piece::Need(needed) if needed <= rest.len() || scan.is_at_end() && size < rest.len() => {
                    self.needed = needed;
                }
                Piece::Need(needed) if self.done > history => {
                    self.needed = needed;
                    break;
                }
                Piece::Need(needed) if scan.stop.is_none() || may_grow && scan.stop == Some(Stop::Window) => {
                    self.needed = needed;
                    fill(scan, self.done + needed)?;
                }
                _ => self.push(size, Cut::generic(size, "gzip: a record is longer than the largest chunk")),
            }
        }
        Ok(())
    }

    fn push(&mut self, length: usize, cut: Cut) {
        self.pieces.push((length, cut));
        (self.done, self.needed) = (self.done + length, 0);
    }

    /// Whether what is left had better start the next chunk.
    fn has_enough(&self, scan: &Scan, history: usize) -> bool {
        let (taken, left) = (self.done.saturating_sub(history), scan.plain.len() - self.done);
        let overlap = scan.marks[scan.marks_for(self.done) - 1].plain_size - self.done;
        (!scan.is_at_end() && 3 * left < taken)
            || (taken >= self.nested.chunk_size() && overlap < left.min(MAX_OVERLAP))
    }
}
