//! Whole inputs in memory, and the buffers that results come in.

use std::any::Any;
use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr::null_mut;

use strandz::Result;

use super::arguments::{required, slice};
use super::options::{StrandzOptions, or_default};
use super::status::{StrandzStatus, guard, release};

/// A result, which `strandz_buffer_free` frees. After a failure it is empty.
#[repr(C)]
pub struct StrandzBuffer {
    /// The bytes. Those of an array are aligned for its type.
    pub data: *mut c_void,
    /// How many bytes there are.
    pub size: usize,
    /// The library's own.
    pub owner: *mut c_void,
}

impl StrandzBuffer {
    const EMPTY: Self = Self { data: null_mut(), size: 0, owner: null_mut() };

    /// Hands over the values without a copy.
    pub(super) fn of<T: 'static>(mut values: Vec<T>) -> Self {
        let (data, size) = (values.as_mut_ptr().cast(), size_of_val(&values[..]));
        let owner: Box<dyn Any> = Box::new(values);
        Self { data, size, owner: Box::into_raw(Box::new(owner)).cast() }
    }
}

/// Runs the body of a function that gives a buffer.
pub fn fill(
    result: Option<&mut MaybeUninit<StrandzBuffer>>,
    work: impl FnOnce() -> Result<StrandzBuffer>,
) -> StrandzStatus {
    guard(|| {
        let result = required(result, "result")?.write(StrandzBuffer::EMPTY);
        *result = work()?;
        Ok(())
    })
}

/// Frees the bytes of a result and empties it, so a second call does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn strandz_buffer_free(buffer: Option<&mut StrandzBuffer>) {
    if let Some(buffer) = buffer.filter(|buffer| !buffer.owner.is_null()) {
        let owner = std::mem::replace(buffer, StrandzBuffer::EMPTY).owner;
        // SAFETY: `StrandzBuffer::of` made the pointer from such a box, and the buffer has now lost it.
        release(unsafe { Box::from_raw(owner.cast::<Box<dyn Any>>()) });
    }
}

/// Compresses `size` bytes to one frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn strandz_compress(
    options: Option<&StrandzOptions>,
    data: *const c_void,
    size: usize,
    result: Option<&mut MaybeUninit<StrandzBuffer>>,
) -> StrandzStatus {
    fill(result, || {
        // SAFETY: the header asks for null or so many bytes.
        let data = unsafe { slice(data, size, "data") }?;
        or_default(options).compressor.compress(data).map(StrandzBuffer::of)
    })
}

/// Decompresses one or more frames, of `size` bytes in all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn strandz_decompress(
    options: Option<&StrandzOptions>,
    frames: *const c_void,
    size: usize,
    result: Option<&mut MaybeUninit<StrandzBuffer>>,
) -> StrandzStatus {
    fill(result, || {
        // SAFETY: the header asks for null or so many bytes.
        let frames = unsafe { slice(frames, size, "frames") }?;
        or_default(options).decompressor.decompress(frames).map(StrandzBuffer::of)
    })
}
