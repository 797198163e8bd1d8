//! Checks on the caller's pointers, whose errors name the argument.

use std::ffi::{CStr, c_char, c_void};

use strandz::{Error, Result};

pub fn required<T>(argument: Option<T>, name: &str) -> Result<T> {
    argument.ok_or_else(|| Error::Invalid(format!("{name} is null")))
}

/// # Safety
/// `data` is null, or points to `count` values that stay as they are for `'a`.
pub unsafe fn slice<'a, T>(data: *const c_void, count: usize, name: &str) -> Result<&'a [T]> {
    let data = data.cast::<T>();
    if count == 0 {
        return Ok(&[]);
    }
    required((!data.is_null()).then_some(()), name)?;
    if !data.is_aligned() {
        return Err(Error::Invalid(format!("{name} is not aligned to {} bytes", align_of::<T>())));
    }
    if count > isize::MAX as usize / size_of::<T>() {
        return Err(Error::Invalid(format!("{name} cannot have a length of {count}")));
    }
    // SAFETY: the pointer and the length are checked above, and the caller vouches for the memory.
    Ok(unsafe { std::slice::from_raw_parts(data, count) })
}

/// # Safety
/// `text` is null, or points to bytes that end in a zero and stay as they are for `'a`.
pub unsafe fn string<'a>(text: *const c_char, name: &str) -> Result<&'a str> {
    required((!text.is_null()).then_some(()), name)?;
    // SAFETY: passed on to the caller.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| Error::Invalid(format!("{name} is not UTF-8")))
}
