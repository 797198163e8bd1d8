//! Walks a band's rows, between residuals and tokens in the order of coding.

use std::ops::Range;

use super::classes::{HALF, PART, Sizes};
use crate::codec::layout::Band;
use crate::codec::reduce::rans::kernel::{Decoder, Selection};
use crate::stream::{Numbers, Width, Word, each_width, with_word};

/// What both directions know.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    pub precision: u32,
    pub lanes: usize,
    /// For the whole grid; empty if every point is present.
    pub presence: &'a [u8],
}

#[inline(always)]
pub fn token(value: u32, precision: u32) -> u8 {
    // A float's exponent counts the bits. Clearing some keeps it from rounding up to one more.
    let high = value >> precision;
    let dropped = (((high & !(high >> 8)) as i32 as f32).to_bits() >> 23).saturating_sub(126);
    (dropped << (precision - 1)).wrapping_add(value.wrapping_shr(dropped)) as u8
}

/// A token's smallest value, and its number of raw bits.
#[inline(always)]
pub fn bounds(token: u8, precision: u32) -> (u32, u32) {
    let dropped = (u32::from(token) >> (precision - 1)).saturating_sub(1);
    (u32::from(token).wrapping_sub(dropped << (precision - 1)).wrapping_shl(dropped), dropped)
}

/// A part's bytes by parity.
type Halves = [[u8; HALF]; 2];

#[inline(always)]
fn halves(bytes: &[u8; PART]) -> Halves {
    let pairs: [u16; HALF] = bytemuck::cast(*bytes);
    let mut halves = [[0; HALF]; 2];
    for lane in 0..HALF {
        (halves[0][lane], halves[1][lane]) = (pairs[lane] as u8, (pairs[lane] >> 8) as u8);
    }
    halves
}

/// A part that is coded.
struct Part {
    index: usize,
    length: usize,
    present: Halves,
    tokens: Halves,
}

impl Part {
    #[inline(always)]
    fn new(index: usize, points: Range<usize>, shape: Shape) -> Self {
        let (length, mut present) = (points.len(), [[1; HALF]; 2]);
        if length < PART || !shape.presence.is_empty() {
            let mut bytes = [0; PART];
            bytes[..length].copy_from_slice(shape.presence.get(points).unwrap_or(&[1; PART][..length]));
            present = halves(&bytes);
        }
        Self { index, length, present, tokens: [[0; HALF]; 2] }
    }

    /// How many tokens it has of one parity, padding included.
    #[inline(always)]
    fn count(&self, parity: usize, lanes: usize) -> usize {
        ((self.length + 1 - parity) / 2 + lanes - 1) & !(lanes - 1)
    }
}

/// A band, ready for the entropy coder.
#[derive(Default)]
pub struct Parts {
    pub tokens: Vec<u8>,
    pub classes: Vec<u8>,
    pub raw: Vec<u8>,
    pub coded: Vec<u8>,
}

/// `None` if an absent point has a residual.
#[inline(always)]
pub fn split(band: &Band, residuals: &Numbers, shape: Shape) -> Option<Parts> {
    let (mut out, mut sizes, mut parts, mut raw) =
        (Parts::default(), Sizes::default(), Vec::new(), RawWriter::default());
    out.tokens.reserve(band.points.len() + band.points.len() / 8);
    out.classes.reserve(out.tokens.capacity());
    for row in band.rows() {
        sizes.open(row.len());
        parts.clear();
        for (index, start) in row.clone().step_by(PART).enumerate() {
            let (points, mut values, mut tokens) = (start..row.end.min(start + PART), [0; PART], [0; PART]);
            each_width!(residuals, all => for (wide, value) in values.iter_mut().zip(&all[points.clone()]) {
                *wide = value.widen() as u32;
            });
            let any = values.iter().fold(0, |any, value| any | value);
            out.coded.push(u8::from(any != 0));
            if any == 0 {
                continue;
            }
            for x in 0..PART {
                tokens[x] = token(values[x], shape.precision);
            }
            if any >> shape.precision != 0 {
                raw.put(&values, &tokens, shape.precision);
            }
            let part = Part { tokens: halves(&tokens), ..Part::new(index, points, shape) };
            let pairs = part.tokens.as_flattened().iter().zip(part.present.as_flattened());
            if pairs.fold(0, |stray, (&token, &present)| stray | if present == 0 { token } else { 0 }) != 0 {
                return None;
            }
            parts.push(part);
        }
        for parity in 0..2 {
            for part in &parts {
                let end = out.tokens.len() + part.count(parity, shape.lanes);
                out.classes.extend_from_slice(&sizes.classes(parity, part.index, &part.present[parity]));
                out.tokens.extend_from_slice(&part.tokens[parity]);
                out.classes.truncate(end);
                out.tokens.truncate(end);
                sizes.note(parity, part.index, &part.tokens[parity], &part.present[parity], shape.precision);
            }
        }
    }
    Some(Parts { raw: raw.finish(), ..out })
}

#[derive(Default)]
struct RawWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl RawWriter {
    #[inline(always)]
    fn put(&mut self, values: &[u32; PART], tokens: &[u8; PART], precision: u32) {
        let (mut offsets, mut lengths, mut buffer) = ([0; PART], [0; PART], [0; 4 * PART + 16]);
        for x in 0..PART {
            let (low, bits) = bounds(tokens[x], precision);
            (offsets[x], lengths[x]) = (values[x].wrapping_sub(low), bits);
        }
        // Short offsets go in fours, which shortens the chain of shifts.
        let (mut position, mut pending, mut pending_bits) = (0, self.pending, self.pending_bits);
        let mut put = |value: u64, bits: u32| {
            pending |= value << (pending_bits % 8);
            pending_bits += bits;
            buffer[position..position + 8].copy_from_slice(&pending.to_le_bytes());
            position += pending_bits as usize / 8;
            (pending, pending_bits) = (pending >> (pending_bits & 56), pending_bits % 8);
        };
        if lengths.iter().fold(0, |longest, &bits| bits.max(longest)) <= 14 {
            for (offsets, lengths) in offsets.as_chunks::<4>().0.iter().zip(lengths.as_chunks::<4>().0) {
                let pair = |at: usize| u64::from(offsets[at] | offsets[at + 1].wrapping_shl(lengths[at]));
                put(pair(0) | pair(2).wrapping_shl(lengths[0] + lengths[1]), lengths.iter().sum());
            }
        } else {
            offsets.iter().zip(lengths).for_each(|(&offset, bits)| put(offset.into(), bits));
        }
        self.bytes.extend_from_slice(&buffer[..position]);
        (self.pending, self.pending_bits) = (pending, pending_bits);
    }

    fn finish(mut self) -> Vec<u8> {
        self.bytes.extend((self.pending_bits > 0).then_some(self.pending as u8));
        self.bytes
    }
}

/// What is stored of a band.
pub struct Source<'a> {
    pub band: &'a Band,
    pub coded: &'a [u8],
    pub decoder: Decoder<'a>,
    pub raw: &'a [u8],
}

/// Writes a band's residuals, at `width`, to `output`, which is all zeros. Returns whether they took just the stored bytes.
#[inline(always)]
pub fn join(source: Source, shape: Shape, table_of: &[u8; 256], width: Width, output: &mut [u8]) -> bool {
    let Source { band, mut coded, mut decoder, raw } = source;
    let (padded, mut position) = ([raw, &[0; 8]].concat(), 0);
    let (mut sizes, mut parts, mut choices, mut tokens) =
        (Sizes::default(), Vec::new(), Vec::new(), Vec::new());
    for row in band.rows() {
        sizes.open(row.len());
        parts.clear();
        let flags = coded.split_off(..row.len().div_ceil(PART)).unwrap_or_default();
        for (index, _) in flags.iter().enumerate().filter(|(_, flag)| **flag != 0) {
            parts.push(Part::new(
                index,
                row.start + index * PART..row.end.min(row.start + (index + 1) * PART),
                shape,
            ));
        }
        let Some(last) = parts.len().checked_sub(1) else { continue };
        choices.resize(parts.len(), [0; HALF]);
        tokens.resize(parts.len(), [0; HALF]);
        for parity in 0..2 {
            for (part, choices) in parts.iter().zip(&mut choices) {
                let classes = sizes.classes(parity, part.index, &part.present[parity]);
                choices
                    .iter_mut()
                    .zip(classes)
                    .for_each(|(choice, class)| *choice = table_of[usize::from(class)]);
            }
            let count = last * HALF + parts[last].count(parity, shape.lanes);
            tokens[last] = [0; HALF];
            decoder.decode(
                Selection { choices: choices.as_flattened(), after: &[] },
                &mut tokens.as_flattened_mut()[..count],
            );
            for (part, tokens) in parts.iter_mut().zip(&tokens) {
                part.tokens[parity] = *tokens;
                sizes.note(parity, part.index, tokens, &part.present[parity], shape.precision);
            }
        }
        for part in &parts {
            let values = values(&part.tokens, shape.precision, &padded, &mut position);
            let bytes = &mut output[(row.start - band.points.start + part.index * PART) * width.bytes()..]
                [..part.length * width.bytes()];
            with_word!(width, T => for (residual, &value) in bytemuck::cast_slice_mut::<u8, T>(bytes).iter_mut().zip(&values) {
                *residual = T::narrow(value.into());
            });
        }
    }
    decoder.is_finished() && position.div_ceil(8) == raw.len()
}

/// A part's values, with their raw bits from bit `position` on. `raw` ends in 8 spare bytes.
#[inline(always)]
fn values(tokens: &Halves, precision: u32, raw: &[u8], position: &mut usize) -> [u32; PART] {
    let (mut pairs, mut values, mut lengths) = ([0u16; HALF], [0; PART], [0; PART]);
    for lane in 0..HALF {
        pairs[lane] = u16::from(tokens[0][lane]) | u16::from(tokens[1][lane]) << 8;
    }
    let tokens: [u8; PART] = bytemuck::cast(pairs);
    for x in 0..PART {
        (values[x], lengths[x]) = bounds(tokens[x], precision);
    }
    let (mut at, mut offsets) = (*position, [0; PART]);
    let mut take = |bits: u32| {
        let word = u64::from_le_bytes(
            *raw[(at / 8).min(raw.len() - 8)..].first_chunk().expect("there are spare bytes"),
        ) >> (at % 8);
        at += bits as usize;
        word
    };
    match lengths.iter().fold(0, |longest, &bits| bits.max(longest)) {
        0 => return values,
        1..=14 => {
            for (offsets, lengths) in
                offsets.as_chunks_mut::<4>().0.iter_mut().zip(lengths.as_chunks::<4>().0)
            {
                let (word, half) = (take(lengths.iter().sum()), lengths[0] + lengths[1]);
                *offsets =
                    [0, lengths[0], half, half + lengths[2]].map(|skipped| word.wrapping_shr(skipped) as u32);
            }
        }
        _ => offsets.iter_mut().zip(lengths).for_each(|(offset, bits)| *offset = take(bits) as u32),
    }
    *position = at;
    for x in 0..PART {
        values[x] |= offsets[x] & !u32::MAX.wrapping_shl(lengths[x]);
    }
    values
}
