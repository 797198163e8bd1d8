//! Thrift streams, as the `thrift` crate writes them.

mod columns;
mod damage;
mod description;
mod streams;
mod writer;
