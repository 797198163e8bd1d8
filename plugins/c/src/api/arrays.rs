//! Typed arrays.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use strandz::{Element, Error, Result};

use super::arguments::slice;
use super::buffers::{StrandzBuffer, fill};
use super::options::{StrandzOptions, or_default};
use super::status::StrandzStatus;

/// An array of `uint8_t`.
pub const STRANDZ_ELEMENT_U8: u32 = 1;
/// An array of `int8_t`.
pub const STRANDZ_ELEMENT_I8: u32 = 2;
/// An array of `uint16_t`.
pub const STRANDZ_ELEMENT_U16: u32 = 3;
/// An array of `int16_t`.
pub const STRANDZ_ELEMENT_I16: u32 = 4;
/// An array of `uint32_t`.
pub const STRANDZ_ELEMENT_U32: u32 = 5;
/// An array of `int32_t`.
pub const STRANDZ_ELEMENT_I32: u32 = 6;
/// An array of `uint64_t`.
pub const STRANDZ_ELEMENT_U64: u32 = 7;
/// An array of `int64_t`.
pub const STRANDZ_ELEMENT_I64: u32 = 8;
/// An array of `float`.
pub const STRANDZ_ELEMENT_F32: u32 = 9;
/// An array of `double`.
pub const STRANDZ_ELEMENT_F64: u32 = 10;

/// The instance of a generic function for the caller's element type.
macro_rules! for_element {
    ($element:expr, $function:ident) => {
        match $element {
            STRANDZ_ELEMENT_U8 => $function::<u8>,
            STRANDZ_ELEMENT_I8 => $function::<i8>,
            STRANDZ_ELEMENT_U16 => $function::<u16>,
            STRANDZ_ELEMENT_I16 => $function::<i16>,
            STRANDZ_ELEMENT_U32 => $function::<u32>,
            STRANDZ_ELEMENT_I32 => $function::<i32>,
            STRANDZ_ELEMENT_U64 => $function::<u64>,
            STRANDZ_ELEMENT_I64 => $function::<i64>,
            STRANDZ_ELEMENT_F32 => $function::<f32>,
            STRANDZ_ELEMENT_F64 => $function::<f64>,
            other => return Err(Error::Invalid(format!("there is no element type {other}"))),
        }
    };
}

/// Compresses `count` numbers of one of `STRANDZ_ELEMENT_*`. Floats come back bit for bit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn strandz_compress_array(
    options: Option<&StrandzOptions>,
    element: u32,
    values: *const c_void,
    count: usize,
    result: Option<&mut MaybeUninit<StrandzBuffer>>,
) -> StrandzStatus {
    fill(result, || {
        let compress = for_element!(element, compress);
        // SAFETY: the header asks for null or so many values of that type.
        unsafe { compress(&or_default(options), values, count) }
    })
}

/// Decompresses what `strandz_compress_array` wrote, for the same element type. The result's size is in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn strandz_decompress_array(
    options: Option<&StrandzOptions>,
    element: u32,
    frames: *const c_void,
    size: usize,
    result: Option<&mut MaybeUninit<StrandzBuffer>>,
) -> StrandzStatus {
    fill(result, || {
        let decompress = for_element!(element, decompress);
        // SAFETY: the header asks for null or so many bytes.
        decompress(&or_default(options), unsafe { slice(frames, size, "frames") }?)
    })
}

/// # Safety
/// As for [`slice()`].
unsafe fn compress<T: Element>(
    options: &StrandzOptions,
    values: *const c_void,
    count: usize,
) -> Result<StrandzBuffer> {
    // SAFETY: passed on to the caller.
    options.compressor.compress_array::<T>(unsafe { slice(values, count, "values") }?).map(StrandzBuffer::of)
}

fn decompress<T: Element>(options: &StrandzOptions, frames: &[u8]) -> Result<StrandzBuffer> {
    options.decompressor.decompress_array::<T>(frames).map(StrandzBuffer::of)
}
