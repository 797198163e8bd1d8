//! The conformance check finds the faults of frontends, and none in the built-in ones.

mod built_in;
mod faults;

#[allow(dead_code, reason = "only one sample of each format is written")]
#[path = "../checkpoint/writer.rs"]
mod checkpoint;
#[allow(dead_code, reason = "only one sample of each format is written")]
#[path = "../containers/writer.rs"]
mod container;
#[allow(dead_code, reason = "only one sample of each format is written")]
#[path = "../grib/writer.rs"]
mod grib;
#[allow(dead_code, reason = "only one sample of each format is written")]
#[path = "../parquet/writer.rs"]
mod parquet_file;
#[allow(dead_code, reason = "only one sample of each format is written")]
#[path = "../thrift/writer.rs"]
mod thrift_stream;
