//! Codecs that open another format's encoding, and write the same bits again.

pub mod hybrid;
pub mod length_prefixed;
