//! The Parquet frontend, on files from the `parquet` crate's writer and checked against its reader.

mod chunks;
mod damage;
mod oracle;
mod pages;
mod values;
mod writer;
