//! Walks the local headers of a zip archive, front to back.
//!
//! The `zip` crate reads members through a reader and hides where they lie. It also cannot stream
//! a member whose size follows its data. Here the next header is found by its signature, which
//! steps over data descriptors, members of unknown size and the central directory alike.

use memchr::memmem;

const SIGNATURE: &[u8] = b"PK\x03\x04";
const FIXED_SIZE: usize = 30;
/// Version 6.3 is the latest. A higher one shows a signature that occurs in data by chance.
const LATEST_VERSION: u8 = 63;
const ENCRYPTED: u64 = 1;
const HAS_DESCRIPTOR: u64 = 1 << 3;
const ZIP64_EXTRA: u64 = 1;

/// What a local header says.
pub struct Member<'a> {
    pub name: &'a [u8],
    /// The data follows this many bytes.
    pub header_size: usize,
    /// Whether the data is neither compressed nor encrypted.
    pub is_stored: bool,
    /// The size of the data in the archive, unless only a descriptor after it tells.
    pub size: Option<u64>,
}

/// What lies at the front of some bytes.
pub enum Step<'a> {
    Member(Member<'a>),
    /// So many bytes, at least one, in which no member starts.
    Skip(usize),
    /// It takes this many bytes to tell.
    Need(usize),
}

pub fn step(bytes: &[u8]) -> Step<'_> {
    if bytes.len() < FIXED_SIZE {
        return Step::Need(FIXED_SIZE);
    }
    let field = |at: usize, size: usize| little_endian(&bytes[at..at + size]);
    if !bytes.starts_with(SIGNATURE) || bytes[4] > LATEST_VERSION || bytes[9] != 0 {
        // The last bytes may be the start of a signature.
        let unsure = bytes.len() - (SIGNATURE.len() - 1);
        return Step::Skip(memmem::find(&bytes[1..], SIGNATURE).map_or(unsure, |at| at + 1));
    }
    let name_end = FIXED_SIZE + field(26, 2) as usize;
    let header_size = name_end + field(28, 2) as usize;
    let Some(extras) = bytes.get(name_end..header_size) else { return Step::Need(header_size) };
    let (flags, method) = (field(6, 2), field(8, 2));
    let size = match field(18, 4) {
        _ if flags & HAS_DESCRIPTOR != 0 => None,
        0xffff_ffff => zip64_size(extras),
        size => Some(size),
    };
    let is_stored = method == 0 && flags & ENCRYPTED == 0;
    Step::Member(Member { name: &bytes[FIXED_SIZE..name_end], header_size, is_stored, size })
}

/// In a local header, the ZIP64 field has the original size and then the stored one.
fn zip64_size(mut extras: &[u8]) -> Option<u64> {
    loop {
        let (head, rest) = extras.split_at_checked(4)?;
        let (contents, rest) = rest.split_at_checked(little_endian(&head[2..]) as usize)?;
        if little_endian(&head[..2]) == ZIP64_EXTRA {
            return contents.get(8..16).map(little_endian);
        }
        extras = rest;
    }
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}
