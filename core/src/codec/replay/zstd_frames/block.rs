//! A block, as its sequences and its outline: all else that the plain bytes do not determine.

use super::bits::peek;
use super::literals::{self, Format, Huffman};
use super::sequences::{self, MIN_MATCH, Sequence};
use crate::error::{Error, Result, check};
use crate::wire::{Fields, Put};

pub const MAX_SIZE: usize = 128 << 10;

const RAW: u8 = 0;
const RUN: u8 = 1;
const COMPRESSED: u8 = 2;

#[derive(Default)]
pub struct Outline<'a> {
    /// The low three bits of the block's header.
    flags: u8,
    /// Of the plain bytes.
    pub size: usize,
    literals_format: u8,
    tree: &'a [u8],
    sequences_header: &'a [u8],
    pub sequence_count: usize,
    last_ranks: [usize; 3],
}

impl Outline<'_> {
    fn kind(&self) -> u8 {
        self.flags >> 1
    }

    pub fn is_last(&self) -> bool {
        self.flags & 1 == 1
    }

    pub fn is_compressed(&self) -> bool {
        self.kind() == COMPRESSED
    }

    pub fn put(&self, corrections: &mut Vec<u8>) {
        let has_ranks = self.last_ranks != [0; 3];
        corrections.push(self.flags | u8::from(has_ranks) << 3 | self.literals_format << 4);
        corrections.put_size(self.size);
        corrections.extend_from_slice(self.tree);
        corrections.extend_from_slice(self.sequences_header);
        if has_ranks {
            self.last_ranks.iter().for_each(|&rank| corrections.put_size(rank));
        }
    }
}

/// What one block of a frame leaves to the next. A block is read, then written, before the next is.
#[derive(Default)]
pub struct Blocks {
    huffman: Option<Huffman>,
    tables: sequences::Tables,
    literals: Vec<u8>,
}

impl Blocks {
    /// Takes a block from a frame.
    pub fn read<'a>(&mut self, frame: &mut Fields<'a>) -> Result<(Outline<'a>, Vec<Sequence>)> {
        let header = peek(frame.take(3)?, 0) as usize;
        let mut outline = Outline { flags: header as u8 & 7, size: header >> 3, ..Outline::default() };
        let mut body = Fields::new(frame.take(if outline.kind() == RUN { 1 } else { outline.size })?);
        let mut sequences = Vec::new();
        if outline.is_compressed() {
            let (format, literal_count, literals) = literals::take(&mut body)?;
            outline.literals_format = format.0;
            self.read_tree(&mut outline, &mut Fields::new(literals))?;
            self.read_sequences_header(&mut outline, &mut body)?;
            (sequences, outline.last_ranks) = self.tables.read(body.rest(), outline.sequence_count)?;
            let total = |part: fn(&Sequence) -> u32| sequences.iter().map(part).map(u64::from).sum::<u64>();
            check(total(|sequence| sequence.literals) <= literal_count as u64, "a block lacks literals")?;
            outline.size = literal_count + total(|sequence| sequence.length) as usize;
        }
        check(outline.size <= MAX_SIZE, "a block is too large")?;
        Ok((outline, sequences))
    }

    /// Reads what [`Outline::put`] wrote.
    pub fn read_outline<'a>(&mut self, corrections: &mut Fields<'a>) -> Result<Outline<'a>> {
        let (first, size) = (corrections.byte()?, corrections.at_most(MAX_SIZE)?);
        let mut outline =
            Outline { flags: first & 7, size, literals_format: first >> 4, ..Outline::default() };
        if outline.is_compressed() {
            self.read_tree(&mut outline, corrections)?;
            self.read_sequences_header(&mut outline, corrections)?;
            check(outline.sequence_count * MIN_MATCH <= size, "a block has too many sequences")?;
        }
        if first & 8 != 0 {
            outline.last_ranks = [corrections.size()?, corrections.size()?, corrections.size()?];
        }
        Ok(outline)
    }

    fn read_tree<'a>(&mut self, outline: &mut Outline<'a>, fields: &mut Fields<'a>) -> Result<()> {
        if Format(outline.literals_format).has_tree() {
            let start = fields.rest();
            self.huffman = Some(Huffman::read(fields)?);
            outline.tree = taken(start, fields);
        }
        Ok(())
    }

    fn read_sequences_header<'a>(
        &mut self,
        outline: &mut Outline<'a>,
        fields: &mut Fields<'a>,
    ) -> Result<()> {
        let start = fields.rest();
        outline.sequence_count = self.tables.read_header(fields)?;
        outline.sequences_header = taken(start, fields);
        Ok(())
    }

    /// Appends the block that was read last. `plain` holds its bytes, and `sequences` fit in them.
    pub fn write(
        &mut self,
        outline: &Outline,
        sequences: &[Sequence],
        plain: &[u8],
        output: &mut Vec<u8>,
    ) -> Result<()> {
        let (start, mut size) = (output.len(), plain.len());
        output.extend([0; 3]);
        match outline.kind() {
            RAW => output.extend_from_slice(plain),
            RUN => output.extend(plain.first()),
            COMPRESSED => {
                let literals = gather_literals(sequences, plain, &mut self.literals);
                let format = Format(outline.literals_format);
                literals::write(format, outline.tree, self.huffman.as_ref(), literals, output)?;
                output.extend_from_slice(outline.sequences_header);
                self.tables.write(sequences, outline.last_ranks, output)?;
                size = output.len() - start - 3;
            }
            _ => return Err(Error::damaged("a block's type is reserved")),
        }
        let header = (size as u32) << 3 | u32::from(outline.flags);
        output[start..start + 3].copy_from_slice(&header.to_le_bytes()[..3]);
        Ok(())
    }
}

/// What `fields` has given since its rest was `start`.
pub fn taken<'a>(start: &'a [u8], fields: &Fields) -> &'a [u8] {
    &start[..start.len() - fields.rest().len()]
}

fn gather_literals<'a>(sequences: &[Sequence], mut plain: &[u8], room: &'a mut Vec<u8>) -> &'a [u8] {
    /// Most runs are short, and a copy of a fixed size needs no call.
    const SHORT: usize = 32;
    room.resize(room.len().max(plain.len()), 0);
    let mut count = 0;
    for sequence in sequences {
        let run = sequence.literals as usize;
        match plain.first_chunk::<SHORT>() {
            Some(chunk) if run <= SHORT => room[count..count + SHORT].copy_from_slice(chunk),
            _ => room[count..count + run].copy_from_slice(&plain[..run]),
        }
        count += run;
        plain = &plain[sequence.size()..];
    }
    room[count..count + plain.len()].copy_from_slice(plain);
    &room[..count + plain.len()]
}
