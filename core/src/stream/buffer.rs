//! Shared, immutable memory. The `bytes` crate does this for bytes alone; numbers need alignment.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

/// A slice that is cheap to clone and to cut.
#[derive(Clone)]
pub struct Buffer<T> {
    owner: Arc<Vec<T>>,
    range: Range<usize>,
}

impl<T: Copy> Buffer<T> {
    /// A part of the buffer, sharing its memory.
    ///
    /// # Panics
    /// If the range is out of bounds.
    pub fn slice(&self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len(), "slice out of bounds");
        let start = self.range.start;
        Self { owner: self.owner.clone(), range: start + range.start..start + range.end }
    }

    /// The elements as a vector, copied only if the memory is shared.
    pub fn into_vec(self) -> Vec<T> {
        if self.range.start > 0 {
            return self.to_vec();
        }
        match Arc::try_unwrap(self.owner) {
            Ok(mut elements) => {
                elements.truncate(self.range.end);
                elements
            }
            Err(shared) => shared[self.range].to_vec(),
        }
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.owner[self.range.clone()]
    }
}

impl<T> From<Vec<T>> for Buffer<T> {
    fn from(elements: Vec<T>) -> Self {
        Self { range: 0..elements.len(), owner: Arc::new(elements) }
    }
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: PartialEq> PartialEq for Buffer<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: Eq> Eq for Buffer<T> {}

impl<T: fmt::Debug> fmt::Debug for Buffer<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (**self).fmt(f)
    }
}
