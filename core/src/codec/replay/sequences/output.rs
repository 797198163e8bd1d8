//! Writes into a vector's spare capacity. `Vec`'s own methods may grow it, which keeps its length
//! out of a register.

use std::mem::MaybeUninit;

use super::STRIDE;

/// Panics if the room runs out, so its owner reserves the worst case and [`STRIDE`] more.
pub struct Output<'a> {
    room: &'a mut [MaybeUninit<u8>],
    length: usize,
}

impl Output<'_> {
    /// Appends to `bytes` what `write` puts in the output.
    #[inline(always)]
    pub fn extend<R>(bytes: &mut Vec<u8>, write: impl FnOnce(&mut Output) -> R) -> R {
        let mut output = Output { room: bytes.spare_capacity_mut(), length: 0 };
        let result = write(&mut output);
        let length = output.length;
        // SAFETY: every method writes the bytes that it adds to the length.
        unsafe { bytes.set_len(bytes.len() + length) };
        result
    }

    /// Appends the first `count` of `bytes`.
    #[inline(always)]
    pub fn put_first<const N: usize>(&mut self, bytes: [u8; N], count: usize) {
        self.room[self.length..self.length + N].write_copy_of_slice(&bytes);
        self.length += count.min(N);
    }

    #[inline(always)]
    pub fn push(&mut self, byte: u8) {
        self.put_first([byte], 1);
    }

    /// Appends the first `count` bytes of `source`.
    #[inline(always)]
    pub fn copy(&mut self, source: &[u8], count: usize) {
        match source.first_chunk::<STRIDE>() {
            Some(&chunk) if count <= STRIDE => self.put_first(chunk, count),
            _ => {
                self.room[self.length..self.length + count].write_copy_of_slice(&source[..count]);
                self.length += count;
            }
        }
    }
}
