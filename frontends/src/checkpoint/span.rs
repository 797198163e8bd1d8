//! What the formats tell of their files.

use std::sync::Arc;

use super::element::Element;

/// The most bytes of a pickle or a JSON header. It bounds the memory that reading them takes.
pub const MAX_HEADER: usize = 32 << 20;
/// Names are stored in the frame, so longer ones lose their front.
const MAX_NAME: usize = 200;

/// Goes through one file from front to back.
pub trait Reader: Send {
    /// Reads the front of `bytes`, which follow the spans that it last gave. If they are the file's
    /// last, it may not ask for more.
    fn read(&mut self, bytes: &[u8], is_last: bool) -> Found;
}

pub enum Found {
    /// What comes next, which is not empty. It may reach past the bytes, and past the file's end.
    Spans(Vec<Span>),
    /// It cannot tell from fewer bytes than this.
    Need(usize),
}

/// A stretch of a file.
#[derive(Clone)]
pub struct Span {
    pub size: u64,
    pub content: Content,
}

#[derive(Clone)]
pub enum Content {
    /// Headers, pickles, padding and directories.
    Framing,
    /// Bytes that pass through, and why.
    Closed(&'static str),
    Tensor(Arc<Tensor>),
    /// Data of this name, whose type only its values can show.
    Untyped(Arc<str>),
    /// A deflate stream, and the spans of what it holds. It lies within the bytes that were read.
    Deflated(Vec<Span>),
}

pub struct Tensor {
    pub name: String,
    pub element: Element,
    /// In the order of memory, from the dimension that varies slowest, and without those of length 1.
    pub shape: Vec<u64>,
}

impl Span {
    pub fn framing(size: u64) -> Self {
        Self { size, content: Content::Framing }
    }

    pub fn untyped(size: u64, name: &str) -> Self {
        Self { size, content: Content::Untyped(shortened(name).into()) }
    }

    /// `None` if the size overflows.
    pub fn tensor(name: &str, element: Element, shape: &[u64]) -> Option<Self> {
        let shape: Vec<_> =
            shape.iter().copied().chain([element.parts]).filter(|&length| length != 1).collect();
        let size = shape.iter().try_fold(element.size() as u64, |size, &length| size.checked_mul(length))?;
        let tensor = Tensor { name: shortened(name).into(), element, shape };
        Some(Self { size, content: Content::Tensor(tensor.into()) })
    }
}

impl Tensor {
    /// In elements, or 0 if it has no rows. Only for a tensor that is not empty.
    pub fn row_length(&self) -> u64 {
        match &self.shape[..] {
            [] | [_] => 0,
            [_, row @ ..] => row.iter().product(),
        }
    }
}

pub fn shortened(name: &str) -> &str {
    &name[name.ceil_char_boundary(name.len().saturating_sub(MAX_NAME))..]
}

/// The next size of window to try for something of unknown size, unless it would be too long.
pub fn more(bytes: &[u8], is_last: bool, limit: usize) -> Option<Found> {
    (!is_last && bytes.len() < limit).then(|| Found::Need(limit.min(2 * bytes.len())))
}
