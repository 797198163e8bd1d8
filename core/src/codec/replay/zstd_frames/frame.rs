//! Takes a frame apart, and puts it together again.

use super::bits::peek;
use super::block::{self, Blocks, Outline, taken};
use super::coder::Decoder;
use super::model::{Model, Predictor};
use super::sequences::{MIN_MATCH, Sequence};
use crate::codec::Budget;
use crate::codec::effort::{BLOCK, VISIT};
use crate::error::{Result, check};
use crate::wire::{Fields, Put};

const MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
/// The most that writing a block takes: its sequences, their bits, its literals and theirs.
const BLOCK_MEMORY: usize = block::MAX_SIZE / MIN_MATCH * 24 + 3 * block::MAX_SIZE;

/// Takes a skippable frame, if one is next.
pub fn take_skippable<'a>(page: &mut Fields<'a>) -> Result<Option<&'a [u8]>> {
    if peek(page.rest(), 0) as u32 >> 4 != 0x0184_d2a5 {
        return Ok(None);
    }
    page.take(8 + peek(page.rest(), 32) as u32 as usize).map(Some)
}

/// A frame's header, after the magic number.
pub struct Header<'a> {
    /// All but the content size.
    bytes: &'a [u8],
    pub window: usize,
}

impl<'a> Header<'a> {
    fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let (start, descriptor) = (fields.rest(), fields.byte()?);
        let mut window = u32::MAX.into();
        if descriptor & 0x20 == 0 {
            let byte = u64::from(fields.byte()?);
            window = ((8 + (byte & 7)) << (7 + (byte >> 3))).min(window);
        }
        let dictionary = fields.take([0, 1, 2, 4][usize::from(descriptor & 3)])?;
        check(peek(dictionary, 0) == 0, "a frame needs a dictionary")?;
        Ok(Self { bytes: taken(start, fields), window: window as usize })
    }

    /// The bytes of the content size, which is left out by a writer that streams.
    pub fn size_bytes(&self) -> usize {
        [usize::from(self.bytes[0] >> 5 & 1), 2, 4, 8][usize::from(self.bytes[0] >> 6)]
    }

    fn checksum_bytes(&self) -> usize {
        usize::from(self.bytes[0] & 4)
    }

    fn write(&self, size: usize, output: &mut Vec<u8>) {
        let size = (size as u64).wrapping_sub(if self.size_bytes() == 2 { 256 } else { 0 });
        output.extend(MAGIC.iter().chain(self.bytes).chain(&size.to_le_bytes()[..self.size_bytes()]));
    }
}

pub struct Frame<'a> {
    pub header: Header<'a>,
    pub plain: &'a [u8],
    pub blocks: Vec<(Outline<'a>, Vec<Sequence>)>,
    checksum: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Takes a frame and its plain bytes. Fails unless writing its parts gives the same bytes.
    pub fn read(page: &mut Fields<'a>, plain: &mut Fields<'a>) -> Result<Self> {
        let (stored, all_plain) = (page.rest(), plain.rest());
        page.take(MAGIC.len())?;
        let header = Header::read(page)?;
        page.take(header.size_bytes())?;
        let stored_header = taken(stored, page);
        let (mut state, mut blocks, mut written) = (Blocks::default(), Vec::new(), Vec::new());
        loop {
            let start = page.rest();
            let (outline, sequences) = state.read(page)?;
            state.write(&outline, &sequences, plain.take(outline.size)?, &mut written)?;
            check(written == taken(start, page), "a block is spelled oddly")?;
            written.clear();
            let is_last = outline.is_last();
            blocks.push((outline, sequences));
            check(blocks.len() <= max_blocks(all_plain), "a frame has too many blocks")?;
            if is_last {
                break;
            }
        }
        let plain = taken(all_plain, plain);
        header.write(plain.len(), &mut written);
        check(written == stored_header, "a frame's header is wrong")?;
        Ok(Self { checksum: page.take(header.checksum_bytes())?, header, plain, blocks })
    }

    /// `coded` is what a model with `predictor` made of the sequences.
    pub fn put(&self, predictor: Predictor, coded: &[u8], corrections: &mut Vec<u8>) {
        corrections.extend_from_slice(self.header.bytes);
        predictor.put(corrections);
        corrections.put_bytes(coded);
        self.blocks.iter().for_each(|(outline, _)| outline.put(corrections));
        corrections.extend_from_slice(self.checksum);
    }
}

/// More blocks than this would take far more memory than their plain bytes do.
fn max_blocks(plain: &[u8]) -> usize {
    plain.len() / 32 + 64
}

/// Appends the frame that holds `plain`, from what [`Frame::put`] wrote. `budget` is that of `output`.
pub fn replay(plain: &[u8], corrections: &mut Fields, output: &mut Vec<u8>, budget: &Budget) -> Result<()> {
    let (header, predictor) = (Header::read(corrections)?, Predictor::read(corrections)?);
    let (decoder, working) = (Decoder::new(corrections.bytes()?), budget.rest());
    working.claim(BLOCK_MEMORY.min(12 * plain.len()), 1)?;
    let visits = if matches!(predictor, Predictor::Chains(_)) { super::chains::DEPTH } else { 4 };
    let mut model = Model::new(decoder, predictor, plain, header.window, &working)?;
    header.write(plain.len(), output);
    let (mut state, mut sequences, mut rest) = (Blocks::default(), Vec::new(), Fields::new(plain));
    let mut written = Vec::new();
    loop {
        let outline = state.read_outline(corrections)?;
        budget.pay(1, BLOCK)?;
        budget.pay(outline.sequence_count * visits, VISIT)?;
        sequences.clear();
        sequences.resize(outline.sequence_count, Sequence::default());
        model.code_block(&outline, &mut sequences, |_, _| false)?;
        written.clear();
        state.write(&outline, &sequences, rest.take(outline.size)?, &mut written)?;
        working.claim(written.len(), 1)?;
        budget.claim(written.len(), 1)?;
        output.extend_from_slice(&written);
        if outline.is_last() {
            break;
        }
    }
    output.extend_from_slice(corrections.take(header.checksum_bytes())?);
    check(rest.rest().is_empty(), "the blocks are shorter than their frame")
}
