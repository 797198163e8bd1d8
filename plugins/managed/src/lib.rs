//! Managed compression: plans that follow their data, kept in a plain folder.
//!
//! A [`Store`] holds [`UseCase`]s. Programs compress through a [`Handle`], which follows its use
//! case's current plan and may keep samples. Someone else, usually `strandz managed`, retrains on
//! those, promotes and rolls back. Frames never depend on the store.
//!
//! ```
//! use strandz_managed::{Sampling, Store};
//!
//! # let folder = tempfile::tempdir()?;
//! let trips = Store::new(folder.path()).use_case("trips")?;
//! let handle = trips.handle(strandz::Compressor::new()).sampling(Sampling::new());
//! let frame = handle.compress(b"id,fare\n1,9.50\n")?;
//! assert_eq!(strandz::decompress(&frame)?, b"id,fare\n1,9.50\n");
//! assert!(handle.problems().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod checksum;
mod disk;
mod error;
mod handle;
mod lifecycle;
mod plans;
mod pointer;
mod samples;
mod status;
mod store;

pub use checksum::Checksum;
pub use error::{Error, Result};
pub use handle::Handle;
pub use lifecycle::{Retraining, Rollback, Verdict};
pub use samples::Sampling;
pub use status::{Measurement, Status};
pub use store::{Store, UseCase};
