//! What surrounds the blocks of a page.
//!
//! A page is a list of parts, each a block with what comes before it. A part is a byte: its [`Kind`]
//! in bits 0 to 2, and the flags below. Then come, if flagged, a varint of its plain size, and a
//! varint and as many bytes to write before it. The last part has no size, and takes the rest.

use super::block;
use crate::codec::Budget;
use crate::codec::replay::pages::Page;
use crate::codec::replay::sequences::{Parse, Sequence};
use crate::error::{Error, Result};
use crate::wire::{Fields, Put};

const HAS_SIZE: u8 = 0x08;
const HAS_PREFIX: u8 = 0x10;
const IS_LINKED: u8 = 0x20;

const FRAME_MAGIC: [u8; 4] = 0x184d_2204_u32.to_le_bytes();
/// In the size of a frame's block.
const UNCOMPRESSED: u32 = 1 << 31;

/// The sizes, of 32 bits each, that stand before a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// None.
    Bare,
    /// The plain and the stored size, big-endian.
    Hadoop,
    /// The stored size, big-endian: one of several blocks under one plain size.
    HadoopPiece,
    /// The stored size, little-endian.
    Framed,
    /// The same with its top bit set, and plain bytes in place of a block.
    Uncompressed,
    /// None, and no block either: its prefix ends a frame.
    Trailer,
}

const KINDS: [Kind; 6] =
    [Kind::Bare, Kind::Hadoop, Kind::HadoopPiece, Kind::Framed, Kind::Uncompressed, Kind::Trailer];

pub(super) struct Part<'a> {
    pub kind: Kind,
    /// Whether the writer kept its table from the block before.
    pub is_linked: bool,
    /// Its range of the plain bytes.
    pub start: usize,
    pub end: usize,
    prefix: &'a [u8],
}

impl Part<'_> {
    /// Appends what comes before the block, with room for its stored size. Returns where it starts.
    pub fn begin(&self, stored: &mut Vec<u8>) -> usize {
        stored.extend_from_slice(self.prefix);
        if self.kind == Kind::Hadoop {
            stored.extend_from_slice(&((self.end - self.start) as u32).to_be_bytes());
        }
        if !matches!(self.kind, Kind::Bare | Kind::Trailer) {
            stored.extend_from_slice(&[0; 4]);
        }
        stored.len()
    }

    /// Fills in the size of the block that was appended at `start`.
    pub fn finish(&self, stored: &mut Vec<u8>, start: usize) {
        let size = (stored.len() - start) as u32;
        let size = match self.kind {
            Kind::Bare => return,
            Kind::Trailer => return stored.truncate(start),
            Kind::Hadoop | Kind::HadoopPiece => size.to_be_bytes(),
            Kind::Framed => size.to_le_bytes(),
            Kind::Uncompressed => (size | UNCOMPRESSED).to_le_bytes(),
        };
        stored[start - 4..start].copy_from_slice(&size);
    }
}

/// Decompresses a page in the first framing that fits it, since Parquet does not say which it has.
pub(super) fn read(page: Page<'_>) -> Option<(Parse, Vec<Part<'_>>)> {
    let mut reader = Reader { parse: Parse::new(page.plain_size)?, parts: Vec::new() };
    for framing in [Reader::frames, Reader::hadoop, Reader::bare] {
        if framing(&mut reader, page.stored).is_some() && reader.parse.filled == page.plain_size {
            return Some((reader.parse, reader.parts));
        }
        reader.parse.filled = 0;
        reader.parse.sequences.clear();
        reader.parts.clear();
    }
    None
}

struct Reader<'a> {
    parse: Parse,
    parts: Vec<Part<'a>>,
}

impl<'a> Reader<'a> {
    fn add(&mut self, kind: Kind, is_linked: bool, prefix: &'a [u8], mut bytes: &[u8]) -> Option<()> {
        let (start, size) = (self.parse.filled, bytes.len());
        if matches!(kind, Kind::Uncompressed | Kind::Trailer) {
            self.parse.literals(&mut bytes, size)?;
            self.parse.sequences.extend((size > 0).then(|| Sequence::new(size, 0, 0)));
        } else {
            block::read(bytes, &mut self.parse)?;
        }
        self.parts.push(Part { kind, is_linked, start, end: self.parse.filled, prefix });
        Some(())
    }

    fn bare(&mut self, stored: &'a [u8]) -> Option<()> {
        self.add(Kind::Bare, false, &[], stored)
    }

    fn hadoop(&mut self, mut rest: &'a [u8]) -> Option<()> {
        let size = |bytes: &[u8]| Some(u32::from_be_bytes(bytes.try_into().ok()?) as usize);
        loop {
            let mut prefix = rest.split_off(..4)?;
            let end = self.parse.filled + size(prefix)?;
            while !prefix.is_empty() || self.parse.filled < end {
                let stored_size = size(rest.split_off(..4)?)?;
                self.add(
                    Kind::HadoopPiece,
                    false,
                    std::mem::take(&mut prefix),
                    rest.split_off(..stored_size)?,
                )?;
            }
            let last = self.parts.last_mut().filter(|last| last.end == end)?;
            if !last.prefix.is_empty() {
                (last.kind, last.prefix) = (Kind::Hadoop, &[]);
            }
            if rest.is_empty() {
                return Some(());
            }
        }
    }

    /// Headers and checksums are kept as they are, in the prefixes.
    fn frames(&mut self, stored: &'a [u8]) -> Option<()> {
        let (mut at, mut kept) = (0, 0);
        loop {
            let flags = *stored.get(at..)?.strip_prefix(&FRAME_MAGIC)?.first()?;
            let size_if = |bit: u8, size: usize| usize::from(flags >> bit & 1) * size;
            // The content's size and a dictionary's id are optional.
            at += 7 + size_if(3, 8) + size_if(0, 4);
            let mut is_linked = false;
            loop {
                let field = u32::from_le_bytes(*stored.get(at..)?.first_chunk()?);
                if field == 0 {
                    break;
                }
                let kind = if field & UNCOMPRESSED == 0 { Kind::Framed } else { Kind::Uncompressed };
                let end = at + 4 + (field & !UNCOMPRESSED) as usize;
                self.add(kind, is_linked, &stored[kept..at], stored.get(at + 4..end)?)?;
                (at, kept, is_linked) = (end + size_if(4, 4), end, flags & 0x20 == 0);
            }
            at += 4 + size_if(2, 4);
            if at == stored.len() {
                return self.add(Kind::Trailer, false, &stored[kept..], &[]);
            }
        }
    }
}

pub(super) fn put(parts: &[Part], bytes: &mut Vec<u8>) {
    for (index, part) in parts.iter().enumerate() {
        let (has_size, has_prefix) = (index + 1 < parts.len(), !part.prefix.is_empty());
        let flags = [(has_size, HAS_SIZE), (has_prefix, HAS_PREFIX), (part.is_linked, IS_LINKED)];
        bytes.push(
            flags.iter().fold(part.kind as u8, |byte, &(is_set, flag)| byte | (u8::from(is_set) * flag)),
        );
        if has_size {
            bytes.put_size(part.end - part.start);
        }
        if has_prefix {
            bytes.put_bytes(part.prefix);
        }
    }
}

/// Undoes [`put`].
pub(super) fn get<'a>(fields: &mut Fields<'a>, plain_size: usize, budget: &Budget) -> Result<Vec<Part<'a>>> {
    let (mut parts, mut start) = (Vec::new(), 0);
    loop {
        let first = fields.byte()?;
        let kind = *KINDS.get(usize::from(first & 7)).ok_or_else(|| Error::damaged("unknown LZ4 framing"))?;
        let end =
            if first & HAS_SIZE != 0 { start + fields.at_most(plain_size - start)? } else { plain_size };
        let prefix = if first & HAS_PREFIX != 0 { fields.bytes()? } else { &[] };
        budget.claim(2, size_of::<Part>())?;
        parts.push(Part { kind, is_linked: first & IS_LINKED != 0, start, end, prefix });
        if first & HAS_SIZE == 0 {
            return Ok(parts);
        }
        start = end;
    }
}
