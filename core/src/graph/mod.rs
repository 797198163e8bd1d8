//! Graphs of codecs.
//!
//! A [`Builder`] applies codecs to [`Edge`]s one by one, and can make any DAG. A [`Graph`] is a
//! recipe for doing so, made before the data is seen. Either way the frame gets only the resolved
//! graph: the codecs that ran, and the streams that were left.
//!
//! ```
//! use strandz::codec::Delta;
//! use strandz::graph::Graph;
//! use strandz::stream::{Numbers, Stream};
//!
//! let graph = Graph::selector(|stream| match stream.len() {
//!     0..10 => Ok(Graph::store()),
//!     _ => Graph::codec(Delta::new(1), [Graph::auto()]),
//! });
//! let counter = Stream::from(Numbers::from((0..1000).collect::<Vec<u32>>()));
//! let frame = strandz::Compressor::new().compress_with_graph(&[counter.clone()], &graph)?;
//! assert_eq!(strandz::Decompressor::new().decompress_streams(&frame)?, [counter]);
//! # Ok::<(), strandz::Error>(())
//! ```

pub(crate) mod base;
mod builder;
mod concurrent;
mod decoder;
mod recipe;
mod resolve;
pub(crate) mod resolved;
mod retract;

pub(crate) use base::{Base, Seekable};
pub use builder::{Builder, Edge};
pub(crate) use decoder::decode;
pub use recipe::Graph;
