//! What surrounds a deflate stream: nothing, zlib's wrapper (RFC 1950) or gzip's (RFC 1952).

use super::read::inflate;
use super::syntax::Block;
use crate::codec::replay::pages::Page;

/// Two bits can spell a match of 258 bytes.
const MAX_EXPANSION: usize = 1032;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wrapper {
    Bare,
    Zlib,
    Gzip,
}

impl Wrapper {
    pub const ALL: [Self; 3] = [Self::Bare, Self::Zlib, Self::Gzip];

    fn header_size(self, stored: &[u8]) -> Option<usize> {
        match (self, stored) {
            (Self::Bare, _) => Some(0),
            (Self::Zlib, &[method, flags, ..]) => {
                let has_dictionary = flags & 0x20 != 0;
                (method & 0x8f == 8 && u16::from_be_bytes([method, flags]) % 31 == 0 && !has_dictionary)
                    .then_some(2)
            }
            (Self::Gzip, &[0x1f, 0x8b, 8, flags, ..]) => gzip_header_size(stored, flags),
            _ => None,
        }
    }

    pub fn trailer(self, plain: &[u8]) -> Vec<u8> {
        match self {
            Self::Bare => Vec::new(),
            Self::Zlib => adler32(plain).to_be_bytes().to_vec(),
            Self::Gzip => [crc32fast::hash(plain), plain.len() as u32].map(u32::to_le_bytes).concat(),
        }
    }
}

fn gzip_header_size(stored: &[u8], flags: u8) -> Option<usize> {
    let [has_checksum, has_extra, has_name, has_comment] = [2, 4, 8, 16].map(|flag| flags & flag != 0);
    let mut size = 10;
    if has_extra {
        size += 2 + usize::from(u16::from_le_bytes(*stored.get(size..)?.first_chunk()?));
    }
    for _ in 0..u8::from(has_name) + u8::from(has_comment) {
        size += memchr::memchr(0, stored.get(size..)?)? + 1;
    }
    Some(size + 2 * usize::from(has_checksum))
}

fn adler32(bytes: &[u8]) -> u32 {
    const MODULUS: u64 = 65521;
    const LANES: usize = 16;
    let (mut low, mut high) = (1, 0);
    let (rows, rest) = bytes.as_chunks::<LANES>();
    // So many rows cannot overflow a lane.
    for rows in rows.chunks(4096) {
        let (mut sums, mut sums_of_sums) = ([0u32; LANES], [0u32; LANES]);
        for row in rows {
            for lane in 0..LANES {
                sums[lane] = sums[lane].wrapping_add(row[lane].into());
                sums_of_sums[lane] = sums_of_sums[lane].wrapping_add(sums[lane]);
            }
        }
        high += low * (LANES * rows.len()) as u64;
        for lane in 0..LANES {
            high += LANES as u64 * u64::from(sums_of_sums[lane]) - lane as u64 * u64::from(sums[lane]);
            low += u64::from(sums[lane]);
        }
        (low, high) = (low % MODULUS, high % MODULUS);
    }
    for &byte in rest {
        low += u64::from(byte);
        high += low;
    }
    (((high % MODULUS) << 16) | (low % MODULUS)) as u32
}

/// One deflate stream. Only gzip can have several.
pub struct Member<'a> {
    pub header: &'a [u8],
    pub blocks: Vec<Block>,
    /// Of its plain bytes.
    pub size: usize,
}

/// A page, taken apart.
pub struct Parsed<'a> {
    pub wrapper: Wrapper,
    pub members: Vec<Member<'a>>,
    /// What follows the last member.
    pub tail: &'a [u8],
    pub plain: Vec<u8>,
    /// How many its blocks have in all.
    pub tokens: usize,
}

impl<'a> Parsed<'a> {
    /// `None` if the page is corrupt, or if its plain size is wrong.
    pub fn new(page: Page<'a>) -> Option<Self> {
        let is_possible = page.plain_size / MAX_EXPANSION <= page.stored.len();
        Wrapper::ALL.into_iter().rev().filter(|_| is_possible).find_map(|wrapper| Self::inside(wrapper, page))
    }

    fn inside(wrapper: Wrapper, page: Page<'a>) -> Option<Self> {
        let (mut rest, mut members, mut plain) = (page.stored, Vec::new(), Vec::new());
        while let Some(header_size) = wrapper.header_size(rest) {
            let (header, start) = (rest.split_off(..header_size)?, plain.len());
            plain.reserve_exact(page.plain_size - start);
            let blocks = inflate(&mut rest, &mut plain, page.plain_size)?;
            rest = rest.strip_prefix(&wrapper.trailer(&plain[start..])[..])?;
            members.push(Member { header, blocks, size: plain.len() - start });
            if wrapper != Wrapper::Gzip {
                break;
            }
        }
        let tokens = members.iter().flat_map(|member| &member.blocks).map(|block| block.tokens.len()).sum();
        (!members.is_empty() && plain.len() == page.plain_size).then_some(Self {
            wrapper,
            members,
            tail: rest,
            plain,
            tokens,
        })
    }
}
