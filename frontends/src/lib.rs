//! The built-in frontends of strandz, one module and one Cargo feature each. They use only the
//! public API of `strandz`, as anyone else's would.
//!
//! ```
//! let compressor = strandz::Compressor::new().frontends(strandz_frontends::registry());
//! let frame = compressor.compress(b"id,price\n1,9.99\n2,12.50\n")?;
//! assert_eq!(strandz::decompress(&frame)?, b"id,price\n1,9.99\n2,12.50\n");
//! # Ok::<(), strandz::Error>(())
//! ```

#![forbid(unsafe_code)]

#[cfg(feature = "array")]
mod array;
#[cfg(feature = "checkpoint")]
mod checkpoint;
#[cfg(feature = "csv")]
pub mod csv;
#[cfg(feature = "described")]
pub mod described;
#[cfg(feature = "grib")]
mod grib;
#[cfg(feature = "gzip")]
mod gzip;
#[cfg(feature = "json")]
mod json;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "tar")]
mod tar;
#[cfg(feature = "thrift")]
pub mod thrift;
#[cfg(any(feature = "parquet", feature = "thrift"))]
mod thrift_wire;
#[cfg(any(feature = "array", feature = "checkpoint"))]
#[cfg_attr(not(feature = "checkpoint"), allow(dead_code, reason = "arrays open no deflated member"))]
mod zip;

use strandz::frontend::Registry;

/// A registry of every frontend that is compiled in.
pub fn registry() -> Registry {
    #[allow(unused_mut, reason = "every feature may be off")]
    let mut registry = Registry::new();
    let registered: &[strandz::Result<()>] = &[
        #[cfg(feature = "tar")]
        registry.register(tar::Tar),
        #[cfg(feature = "gzip")]
        registry.register(gzip::Gzip),
        #[cfg(feature = "parquet")]
        registry.register(parquet::Parquet),
        #[cfg(feature = "grib")]
        registry.register(grib::Grib),
        #[cfg(feature = "checkpoint")]
        registry.register(checkpoint::Format::Torch),
        #[cfg(feature = "checkpoint")]
        registry.register(checkpoint::Format::Safetensors),
        #[cfg(feature = "checkpoint")]
        registry.register(checkpoint::Format::Zip),
        #[cfg(feature = "json")]
        registry.register(json::Json),
        #[cfg(feature = "thrift")]
        registry.register(thrift::Thrift::new()),
        #[cfg(feature = "csv")]
        registry.register(csv::Csv),
        #[cfg(feature = "array")]
        registry.register(array::Npy),
        #[cfg(feature = "array")]
        registry.register(array::Npz),
        #[cfg(feature = "array")]
        registry.register(array::Raw),
        #[cfg(feature = "array")]
        registry.register(array::FixedRecords),
    ];
    assert!(registered.iter().all(Result::is_ok), "the built-in frontends have distinct names");
    registry
}
