//! Walks the local headers of a zip archive, front to back.
//!
//! The `zip` crate reads members through a reader and hides where they lie. It also cannot stream
//! a member whose size follows its data. Here the next header is found by its signature, which
//! steps over data descriptors, members of unknown size and the central directory alike.

use memchr::memmem;

const SIGNATURE: &[u8] = b"PK\x03\x04";
const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const DIRECTORY: &[u8] = b"PK\x01\x02";
/// What may stand before the first header of an archive that was split, or was meant to be.
const SPLIT_MARKS: [&[u8]; 2] = [DESCRIPTOR, b"PK00"];
/// The most bytes behind a member's data that [`find_end`] needs to see.
pub const LONGEST_DESCRIPTOR: usize = 24;
const FIXED_SIZE: usize = 30;
/// Version 6.3 is the latest. A higher one shows a signature that occurs in data by chance.
const LATEST_VERSION: u8 = 63;
const ENCRYPTED: u64 = 1;
const HAS_DESCRIPTOR: u64 = 1 << 3;
const ZIP64_EXTRA: u64 = 1;
const STORE: u64 = 0;
const DEFLATE: u64 = 8;
/// Deflate cannot expand by more.
const MAX_EXPANSION: u64 = 1032;

/// What a local header says.
pub struct Member<'a> {
    pub name: &'a [u8],
    /// The data follows this many bytes.
    pub header_size: usize,
    /// Whether the data is neither compressed nor encrypted.
    pub is_stored: bool,
    /// Whether it is compressed with deflate, and not encrypted.
    pub is_deflated: bool,
    /// Unless only a descriptor after the data tells.
    pub sizes: Option<Sizes>,
}

/// The sizes of a member's data.
#[derive(Clone, Copy)]
pub struct Sizes {
    /// In the archive.
    pub stored: u64,
    /// Once extracted.
    pub plain: u64,
}

/// What lies at the front of some bytes.
pub enum Step<'a> {
    Member(Member<'a>),
    /// So many bytes, at least one, in which no member starts.
    Skip(usize),
    /// It takes this many bytes to tell.
    Need(usize),
}

/// The member with which an archive starts.
pub fn first_member(head: &[u8]) -> Option<Member<'_>> {
    let head = SPLIT_MARKS.into_iter().find_map(|mark| head.strip_prefix(mark)).unwrap_or(head);
    let Step::Member(member) = head.starts_with(SIGNATURE).then(|| step(head))? else { return None };
    Some(member)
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
    let sizes = match (field(18, 4), field(22, 4)) {
        _ if flags & HAS_DESCRIPTOR != 0 => None,
        (0xffff_ffff, _) | (_, 0xffff_ffff) => zip64_sizes(extras),
        (stored, plain) => Some(Sizes { stored, plain }),
    };
    let [is_stored, is_deflated] = [STORE, DEFLATE].map(|known| method == known && flags & ENCRYPTED == 0);
    Step::Member(Member { name: &bytes[FIXED_SIZE..name_end], header_size, is_stored, is_deflated, sizes })
}

/// Finds the end of a member's data in `bytes`, which follow `done` bytes of it: the place where a
/// descriptor states the size so far. The stored size that it gives counts only those in `bytes`.
pub fn find_end(bytes: &[u8], done: u64) -> Option<Sizes> {
    // A descriptor has a checksum and then the two sizes, of 4 bytes each or of 8.
    let ending_at = |end: usize, checksum: usize, width: usize| {
        let (stored, plain) = bytes.get(checksum + 4..checksum + 4 + 2 * width)?.split_at(width);
        let sizes = Sizes { stored: end as u64, plain: little_endian(plain) };
        let total = done + sizes.stored;
        // The short descriptor of an empty member would else pass for the start of a long one.
        (little_endian(stored) == total && (width == 4 || sizes.plain / MAX_EXPANSION <= total))
            .then_some(sizes)
    };
    memmem::find_iter(bytes, b"PK").find_map(|at| match bytes.get(at..at + 4)? {
        DESCRIPTOR if at + LONGEST_DESCRIPTOR > bytes.len() => None,
        DESCRIPTOR => ending_at(at, at + 4, 8).or_else(|| ending_at(at, at + 4, 4)),
        // Its own signature is optional, and then the next one shows where it ends.
        SIGNATURE | DIRECTORY => [8, 4].into_iter().find_map(|width| {
            let end = at.checked_sub(4 + 2 * width)?;
            ending_at(end, end, width)
        }),
        _ => None,
    })
}

/// In a local header, the ZIP64 field has the original size and then the stored one.
fn zip64_sizes(mut extras: &[u8]) -> Option<Sizes> {
    loop {
        let (head, rest) = extras.split_at_checked(4)?;
        let (contents, rest) = rest.split_at_checked(little_endian(&head[2..]) as usize)?;
        if little_endian(&head[..2]) == ZIP64_EXTRA {
            let (plain, stored) = contents.get(..16)?.split_at(8);
            return Some(Sizes { stored: little_endian(stored), plain: little_endian(plain) });
        }
        extras = rest;
    }
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}
