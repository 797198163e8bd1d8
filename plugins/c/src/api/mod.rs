//! The C API. The doc comments of its exported items become those of `strandz.h`.
//!
//! Every function has the same terms of safety, which the header states: a pointer is null or valid
//! for its size. A pointer to one value is taken as an `Option`, so its check cannot be forgotten.

mod arguments;
mod arrays;
mod buffers;
mod options;
mod status;
mod streams;

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn strandz_version() -> *const std::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
