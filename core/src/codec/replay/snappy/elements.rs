//! Snappy's elements, to and from sequences.
//!
//! The size and every element take their shortest form. A match gives up copies of 64 bytes while it
//! has 68 or more, then one of 60 if it still has more than 64, then one of the rest.

use std::hint::select_unpredictable;

use crate::codec::replay::pages::Page;
use crate::codec::replay::sequences::{MIN_MATCH, Output, Parse, Sequence};
use crate::wire::Put;

/// The kinds of element, in the low bits of a tag.
const LITERALS: u8 = 0;
const NEAR_COPY: u8 = 1;
const COPY: u8 = 2;
const FAR_COPY: u8 = 3;

/// The most literals that a tag counts by itself.
const FEW_LITERALS: usize = 60;

#[inline(always)]
fn is_near(length: usize, distance: usize) -> bool {
    (MIN_MATCH..12).contains(&length) & (distance < 2048)
}

/// `None` unless [`write()`] would spell the sequences as the page does.
pub(super) fn read(page: Page) -> Option<Parse> {
    let mut size = Vec::new();
    size.put_size(page.plain_size);
    let mut rest = page.stored.strip_prefix(&size[..])?;
    let (mut parse, mut literals) = (Parse::new(page.plain_size)?, 0);
    while let Some(&tag) = rest.split_off_first() {
        if tag & 3 == LITERALS {
            if literals > 0 {
                parse.sequences.push(Sequence::new(literals, 0, 0));
            }
            literals = read_count(tag, &mut rest)?;
            parse.literals(&mut rest, literals)?;
            continue;
        }
        let (length, distance) = read_copy(tag, &mut rest)?;
        parse.repeat(length, distance)?;
        match parse.sequences.last_mut() {
            Some(last) if last.distance as usize == distance && literals == 0 && continues(last, length) => {
                last.length += length as u32;
            }
            _ => parse.sequences.push(Sequence::new(literals, length, distance)),
        }
        literals = 0;
    }
    if literals > 0 {
        parse.sequences.push(Sequence::new(literals, 0, 0));
    }
    (parse.filled == page.plain_size).then_some(parse)
}

/// Whether a match that is longer by `length` is spelled with the same copies, and one more.
#[inline(always)]
fn continues(sequence: &Sequence, length: usize) -> bool {
    matches!((sequence.length % 64, length), (0, 4..) | (60, 5..=7))
}

#[inline(always)]
fn read_count(tag: u8, rest: &mut &[u8]) -> Option<usize> {
    let count = usize::from(tag >> 2) + 1;
    if count <= FEW_LITERALS {
        return Some(count);
    }
    let bytes = rest.split_off(..count - FEW_LITERALS)?;
    let count = bytes.iter().rev().fold(0, |count, &byte| count << 8 | usize::from(byte)) + 1;
    (count > FEW_LITERALS && bytes.last() != Some(&0)).then_some(count)
}

#[inline(always)]
fn read_copy(tag: u8, rest: &mut &[u8]) -> Option<(usize, usize)> {
    let (kind, upper) = (tag & 3, usize::from(tag >> 2));
    if kind == FAR_COPY {
        let distance = u32::from_le_bytes(rest.split_off(..4)?.try_into().ok()?) as usize;
        return (distance > 0xffff).then_some((upper + 1, distance));
    }
    // The other two kinds alternate unpredictably, so they share a path. Each is its distance's size.
    let bytes = rest.split_off(..usize::from(kind))?;
    let (low, high) = (usize::from(*bytes.first()?), usize::from(*bytes.last()?));
    let near = kind == NEAR_COPY;
    let length = select_unpredictable(near, (upper & 7) + MIN_MATCH, upper + 1);
    let distance = select_unpredictable(near, upper >> 3, high) << 8 | low;
    (is_near(length, distance) == near).then_some((length, distance))
}

/// Appends a sequence whose literals start `plain`.
#[inline(always)]
pub(super) fn write(stored: &mut Output, plain: &[u8], sequence: Sequence) {
    let (literals, mut length, distance) = sequence.parts();
    if literals > 0 {
        let count = literals as u32 - 1;
        if literals <= FEW_LITERALS {
            stored.push((count as u8) << 2);
        } else {
            let size = count.ilog2() as usize / 8 + 1;
            stored.push(((FEW_LITERALS - 1 + size) as u8) << 2);
            stored.put_first(count.to_le_bytes(), size);
        }
        stored.copy(plain, literals);
    }
    while length > 64 {
        let part = if length >= 68 { 64 } else { 60 };
        write_copy(stored, part, distance);
        length -= part;
    }
    if length > 0 {
        write_copy(stored, length, distance);
    }
}

#[inline(always)]
fn write_copy(stored: &mut Output, length: usize, distance: usize) {
    let tag = ((length - 1) << 2) as u8;
    if distance > 0xffff {
        stored.push(tag | FAR_COPY);
        return stored.put_first((distance as u32).to_le_bytes(), 4);
    }
    let near = is_near(length, distance);
    let near_tag = ((distance >> 8) as u8) << 5 | tag.wrapping_sub(3 << 2) | NEAR_COPY;
    let tag = select_unpredictable(near, near_tag, tag | COPY);
    stored.put_first((distance as u32 * 256 + u32::from(tag)).to_le_bytes(), 3 - usize::from(near));
}
