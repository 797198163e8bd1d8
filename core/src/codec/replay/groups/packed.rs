//! The bits of section 7: descriptors, three tables and the codes, each padded to a whole byte.

use super::packing::{Packing, field, ones};
use super::{Group, Groups, OVERRUN, PRIMARY};
use crate::codec::Budget;
use crate::cpu::vectorized;
use crate::error::{Result, require};
use crate::wire::{Fields, Put};

/// Spare bytes after the last, so that kernels can take whole words.
const SPARE: usize = 64;

/// What the section holds that no reader uses.
#[derive(Default)]
pub struct Slack<'a> {
    /// As in the header.
    pub last_length: u64,
    pub padding: [u32; 4],
    pub tail: &'a [u8],
}

impl<'a> Slack<'a> {
    pub fn write(&self, header: &mut Vec<u8>) {
        header.put(self.last_length);
        self.padding.iter().for_each(|&bits| header.put(bits.into()));
        header.put_bytes(self.tail);
    }

    pub fn read(header: &mut Fields<'a>) -> Result<Self> {
        let last_length = header.get()?;
        let padding = [field(header)?, field(header)?, field(header)?, field(header)?];
        Ok(Self { last_length, padding, tail: header.bytes()? })
    }
}

/// What writers usually store for a last group of `length`.
fn usual_last_lengths(packing: &Packing, length: u32) -> [u32; 2] {
    [packing.stored_length(length), length].map(|stored| stored & ones(packing.table_bits[2]))
}

pub fn big_endian(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |value, &byte| value << 8 | u32::from(byte))
}

/// At least 57 bits from `position` on, at the top of a word.
#[inline(always)]
fn peek(bytes: &[u8], position: usize) -> u64 {
    u64::from_be_bytes(bytes[position / 8..position / 8 + 8].try_into().expect("a word")) << (position % 8)
}

#[inline(always)]
fn get(bytes: &[u8], position: usize, bits: u32) -> u32 {
    (peek(bytes, position) >> 32 >> (32 - bits)) as u32
}

/// At least one group, and the codes with their overrun.
pub fn read<'a>(field: &Groups, data: &'a [u8]) -> Result<(Vec<Group>, Vec<u32>, Slack<'a>)> {
    const DISAGREE: &str = "its counts disagree";
    let (packing, count) = (&field.packing, field.groups);
    require(count > 0 && count <= field.points && count / 8 <= data.len(), DISAGREE)?;
    let (mut starts, mut ends) = ([8 * packing.descriptors_size(); 4], [0; 4]);
    for table in 0..3 {
        ends[table] = starts[table] + count * packing.table_bits[table] as usize;
        starts[table + 1] = ends[table].next_multiple_of(8);
    }
    require(starts[3] / 8 <= data.len(), DISAGREE)?;
    // With no step, the stored lengths would not follow from the true ones.
    require(packing.length_step > 0 || packing.table_bits[2] == 0, "its lengths have no step")?;
    let bytes = &[data, &[0; SPARE]].concat()[..];
    let entry = |table: usize, index: usize| {
        get(bytes, starts[table] + index * packing.table_bits[table] as usize, packing.table_bits[table])
    };
    let group = |index| Group {
        reference: entry(0, index),
        width: entry(1, index).saturating_add(packing.width_base),
        length: if index + 1 == count { field.last_length } else { packing.length(entry(2, index)) },
    };
    let groups: Vec<_> = (0..count).map(group).collect();
    let fits = |group: &Group| group.width < 32 && group.reference <= i32::MAX as u32 - ones(group.width);
    require(groups.iter().all(fits), "its values take more than 31 bits")?;
    require(
        groups.iter().map(|group| u64::from(group.length)).sum::<u64>() == field.points as u64,
        DISAGREE,
    )?;
    ends[3] = starts[3] + code_bits(&groups);
    require(ends[3].div_ceil(8) <= data.len(), DISAGREE)?;

    let mut codes = vec![0; field.points + OVERRUN];
    unpack(packing, &groups, &bytes[starts[3] / 8..], &mut codes);
    codes[field.points..].fill(PRIMARY);
    let stored = entry(2, count - 1);
    let usual = usual_last_lengths(packing, field.last_length).iter().position(|&usual| usual == stored);
    let slack = Slack {
        last_length: usual.map_or(u64::from(stored) + 2, |index| index as u64),
        padding: ends.map(|end| get(bytes, end, (end.wrapping_neg() % 8) as u32)),
        tail: &data[ends[3].div_ceil(8)..],
    };
    Ok((groups, codes, slack))
}

fn code_bits(groups: &[Group]) -> usize {
    groups.iter().map(|group| group.length as usize * group.width as usize).sum()
}

fn unpack(packing: &Packing, groups: &[Group], bytes: &[u8], codes: &mut [u32]) {
    let (mut position, mut start, kinds) = (0, 0, packing.missing_kinds);
    vectorized!(move for &Group { reference, width, length } in groups {
        let (codes, length) = (&mut codes[start..], length as usize);
        match width {
            0 => {
                let kind = packing.missing_reference() - reference;
                codes[..length].fill(if kind < kinds { PRIMARY - kind } else { reference });
            }
            1..=14 => unpack_group::<4>(bytes, position, (reference, width, kinds), codes, length),
            _ => unpack_group::<1>(bytes, position, (reference, width, kinds), codes, length),
        }
        (position, start) = (position + length * width as usize, start + length);
    })
}

/// Takes `N` codes from each word, and writes whole blocks.
#[inline(always)]
fn unpack_group<const N: usize>(
    bytes: &[u8],
    mut position: usize,
    (reference, width, kinds): (u32, u32, u32),
    codes: &mut [u32],
    length: usize,
) {
    const BLOCK: usize = 8;
    let mask = ones(width);
    for block in codes[..length.next_multiple_of(BLOCK)].as_chunks_mut::<BLOCK>().0 {
        let mut numbers = [0; BLOCK];
        for numbers in numbers.as_chunks_mut::<N>().0 {
            let word = peek(bytes, position);
            for (number, lane) in numbers.iter_mut().zip(1..) {
                *number = (word >> (64 - lane * width)) as u32;
            }
            position += N * width as usize;
        }
        for (code, number) in block.iter_mut().zip(numbers) {
            *code = if !number & mask < kinds { number | !mask } else { (number & mask) + reference };
        }
    }
}

/// Writes most significant bit first, into room that is already there.
struct Bits<'a> {
    bytes: &'a mut [u8],
    position: usize,
    pending: u64,
}

impl Bits<'_> {
    /// Writes `value`, which fits `bits` bits, at most 56.
    #[inline(always)]
    fn put(&mut self, value: u64, bits: u32) {
        let (at, filled) = (self.position / 8, (self.position % 8) as u32 + bits);
        self.pending = self.pending << bits | value;
        self.bytes[at..at + 8].copy_from_slice(&(self.pending << 1 << (63 - filled)).to_be_bytes());
        self.position += bits as usize;
    }

    #[inline(always)]
    fn put_low(&mut self, value: u32, bits: u32) {
        self.put((value & ones(bits)).into(), bits);
    }

    #[inline(always)]
    fn pad(&mut self, padding: u32) {
        self.put_low(padding, (self.position.wrapping_neg() % 8) as u32);
    }

    /// Puts `N` codes at a time.
    #[inline(always)]
    fn put_group<const N: usize>(&mut self, group: &Group, codes: &[u32]) {
        let (mask, mut left) = (ones(group.width), group.length);
        let number =
            |code: u32| mask & if (code as i32) < 0 { code } else { code.wrapping_sub(group.reference) };
        for block in codes[..(left as usize).next_multiple_of(N)].as_chunks::<N>().0 {
            let word = block.iter().fold(0, |word, &code| word << group.width | u64::from(number(code)));
            let taken = left.min(N as u32);
            self.put(word >> ((N as u32 - taken) * group.width), taken * group.width);
            left -= taken;
        }
    }
}

/// There is at least one group. They cover the codes, which have their overrun.
pub fn write(
    packing: &Packing,
    descriptors: &[u8],
    groups: &[Group],
    codes: &[u32],
    slack: &Slack,
    budget: &Budget,
) -> Result<Vec<u8>> {
    let tables: usize =
        packing.table_bits.iter().map(|&bits| (groups.len() * bits as usize).div_ceil(8)).sum();
    let size = descriptors.len() + tables + code_bits(groups).div_ceil(8);
    budget.claim(size + slack.tail.len() + SPARE, 1)?;
    let mut bytes = vec![0; size + slack.tail.len() + SPARE];
    bytes[..descriptors.len()].copy_from_slice(descriptors);
    let room = &mut bytes[descriptors.len()..];
    vectorized!(move {
        let mut bits = Bits { bytes: room, position: 0, pending: 0 };
        put_tables(&mut bits, packing, groups, slack);
        let mut start = 0;
        for group in groups {
            match group.width {
                0 => {}
                1..=7 => bits.put_group::<8>(group, &codes[start..]),
                8..=14 => bits.put_group::<4>(group, &codes[start..]),
                _ => bits.put_group::<1>(group, &codes[start..]),
            }
            start += group.length as usize;
        }
        bits.pad(slack.padding[3]);
    });
    bytes.truncate(size);
    bytes.extend_from_slice(slack.tail);
    Ok(bytes)
}

#[inline(always)]
fn put_tables(bits: &mut Bits, packing: &Packing, groups: &[Group], slack: &Slack) {
    let [reference_bits, width_bits, length_bits] = packing.table_bits;
    for group in groups {
        bits.put_low(group.reference, reference_bits);
    }
    bits.pad(slack.padding[0]);
    for group in groups {
        bits.put_low(group.width.wrapping_sub(packing.width_base), width_bits);
    }
    bits.pad(slack.padding[1]);
    let Some((last, others)) = groups.split_last() else { return };
    for group in others {
        bits.put_low(packing.stored_length(group.length), length_bits);
    }
    let stored = match slack.last_length {
        index @ 0..2 => usual_last_lengths(packing, last.length)[index as usize],
        other => (other - 2) as u32,
    };
    bits.put_low(stored, length_bits);
    bits.pad(slack.padding[2]);
}
