//! Cuts a series of arrays into chunks, at whole layers or rows where it can.

use std::ops::Range;
use std::sync::Arc;

use strandz::Result;
use strandz::frontend::{Cut, Cutter, Window};

use super::shape::Array;
use super::split;

/// Big-endian fields are dealt out one value at a time, which takes some 50 bytes for each.
const MAX_SWAPPED_VALUES: usize = 1 << 20;

/// What a format finds at the front of some bytes.
pub enum Found {
    /// So many bytes of headers, and what they announce. Together they are not empty.
    Header(usize, Option<Body>),
    /// It cannot tell from fewer bytes than this.
    Need(usize),
}

pub enum Body {
    Array(Arc<Array>),
    /// So many bytes that pass through, and why.
    Closed(u64, String),
}

/// Reads the front of some bytes, given whether they are the last. Then it may not ask for more.
pub type Reader = fn(&[u8], bool) -> Found;

/// A stretch of a chunk.
pub enum Piece {
    Header(usize),
    Closed(usize, String),
    Records(Arc<Array>, Range<u64>),
}

pub struct ArrayCutter {
    reader: Reader,
    /// The body that the last chunk ended in, and how many of its records or bytes are done.
    open: Option<(Body, u64)>,
}

impl ArrayCutter {
    pub fn new(reader: Reader) -> Self {
        Self { reader, open: None }
    }

    /// For an input that starts with the records of `array`.
    pub fn within(array: Array) -> Self {
        let reader: Reader = |bytes, _| Found::Header(bytes.len(), None);
        Self { reader, open: Some((Body::Array(array.into()), 0)) }
    }

    /// Takes a piece from the bytes at `start`, or says how many it would take to go on.
    fn next(&mut self, window: &Window, start: usize) -> Result<Piece, usize> {
        let rest = &window.bytes[start..];
        match self.open.take() {
            Some((Body::Closed(size, reason), done)) if done < size => {
                let length = (size - done).min(rest.len() as u64);
                self.open = Some((Body::Closed(size, reason.clone()), done + length));
                Ok(Piece::Closed(length as usize, reason))
            }
            Some((Body::Array(array), done)) if done < array.length => {
                let end = last_record(&array, done, window, start);
                self.open = Some((Body::Array(array.clone()), end));
                match end > done {
                    true => Ok(Piece::Records(array, done..end)),
                    false if window.is_last && rest.len() < array.record_size() => {
                        Ok(Piece::Header(rest.len()))
                    }
                    false => Err(array.record_size()),
                }
            }
            _ => match (self.reader)(rest, window.is_last) {
                Found::Header(length, body) => {
                    self.open = body.map(|body| (body, 0));
                    Ok(Piece::Header(length))
                }
                Found::Need(length) => Err(length),
            },
        }
    }
}

/// Where to stop in an array whose record `done` lies at `start` in the window.
fn last_record(array: &Array, done: u64, window: &Window, start: usize) -> u64 {
    let room = (window.bytes.len() - start) / array.record_size();
    let allowed = if array.has_swapped_fields() { MAX_SWAPPED_VALUES / array.fields.len() } else { room };
    let end = array.length.min(done + room.min(allowed) as u64);
    if end == array.length || (window.is_last && room <= allowed) {
        return end;
    }
    // The chunk is large enough already, and the next may hold all that is left.
    if start > window.bytes.len() / 2 || (done > 0 && start > 0) {
        return done;
    }
    let units = [array.layer_length, array.row_length].into_iter().flatten();
    units.map(|unit| end / unit * unit).find(|&end| end > done).unwrap_or(end)
}

impl Cutter for ArrayCutter {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let (mut pieces, mut length) = (Vec::new(), 0);
        while length < window.bytes.len() {
            let piece = match self.next(window, length) {
                Ok(piece) => piece,
                Err(needed) if length == 0 => return Ok(Cut::need(needed)),
                Err(_) => break,
            };
            length += match &piece {
                Piece::Header(size) | Piece::Closed(size, _) => *size,
                Piece::Records(array, range) => (range.end - range.start) as usize * array.record_size(),
            };
            pieces.push(piece);
        }
        Ok(Cut::parse(length, move |chunk| split::parse(chunk, pieces)))
    }
}
