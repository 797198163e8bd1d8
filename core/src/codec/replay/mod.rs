//! Codecs that open another format's encoding, and write the same bits again.

pub mod byte_planes;
pub mod ccsds;
pub mod deflate;
pub mod delta_packed;
pub mod dictionary;
pub mod front_coded;
pub mod groups;
pub mod hybrid;
pub mod length_prefixed;
pub mod lz4;
pub mod page_checksums;
pub mod pages;
pub mod parquet_metadata;
pub mod png;
mod sequences;
pub mod snappy;
pub mod wide_integers;
pub mod zstd_frames;

pub(crate) use deflate::blocks as deflate_blocks;
