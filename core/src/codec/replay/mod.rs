//! Codecs that open another format's encoding, and write the same bits again.

pub mod ccsds;
pub mod groups;
pub mod hybrid;
pub mod length_prefixed;
