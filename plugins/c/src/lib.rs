//! The C boundary of strandz, in both directions.
//!
//! - [`Plugin`] loads a frontend from a shared library that implements the [`interface`].
//! - Built as a shared library itself, the crate exports the C API of `include/strandz.h`.

pub mod interface;

mod api;
mod plugin;

pub use plugin::Plugin;
