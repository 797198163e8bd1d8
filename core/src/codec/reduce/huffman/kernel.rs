//! Counts, writes and reads symbols.

use std::array::from_fn;

use super::code::{Code, TABLE_SIZE};
use crate::cpu::vectorized;

/// The codes that fit the 56 bits which one load or store is sure to move.
const BATCH: usize = 5;

pub fn histogram(symbols: &[u8]) -> [u32; 256] {
    // With one table, each repeat of a symbol would wait for the store before it.
    let mut counts = [[0u32; 256]; 4];
    let (groups, rest) = symbols.as_chunks::<4>();
    for group in groups {
        counts.iter_mut().zip(group).for_each(|(counts, &symbol)| counts[usize::from(symbol)] += 1);
    }
    rest.iter().for_each(|&symbol| counts[0][usize::from(symbol)] += 1);
    from_fn(|symbol| counts.iter().map(|counts| counts[symbol]).sum())
}

/// The four streams back to back, and their sizes. The codes take `total_bits` in all.
pub fn encode(symbols: &[u8], code: &Code, total_bits: usize) -> (Vec<u8>, [usize; 4]) {
    let (words, quarter) = (code.words(), symbols.len() / 4);
    // Room for each stream's last byte, and for a whole store.
    let (mut coded, mut end) = (vec![0; total_bits / 8 + 4 + 8], 0);
    let sizes = from_fn(|index| {
        let part = &symbols[index * quarter..if index == 3 { symbols.len() } else { (index + 1) * quarter }];
        let size = vectorized!(write_stream(part, &words, &code.lengths, &mut coded[end..]));
        end += size;
        size
    });
    coded.truncate(end);
    (coded, sizes)
}

#[inline(always)]
fn write_stream(symbols: &[u8], words: &[u16; 256], lengths: &[u8; 256], coded: &mut [u8]) -> usize {
    let (mut pending, mut filled, mut written) = (0u64, 0u32, 0);
    let (batches, rest) = symbols.as_chunks::<BATCH>();
    let mut write = |batch: &[u8]| {
        for &symbol in batch {
            pending |= u64::from(words[usize::from(symbol)]) << filled;
            filled += u32::from(lengths[usize::from(symbol)]);
        }
        coded[written..written + 8].copy_from_slice(&pending.to_le_bytes());
        written += filled as usize / 8;
        pending >>= filled & !7;
        filled %= 8;
    };
    for batch in batches {
        write(batch);
    }
    write(rest);
    written + usize::from(filled > 0)
}

/// Fills `symbols` from the streams that begin at `starts`, and returns where each ended.
pub fn decode(coded: &[u8], starts: [usize; 4], code: &Code, symbols: &mut [u8]) -> [usize; 4] {
    let table = &table(code);
    let quarter = symbols.len() / 4;
    let (first, rest) = symbols.split_at_mut(quarter);
    let (second, rest) = rest.split_at_mut(quarter);
    let (third, fourth) = rest.split_at_mut(quarter);
    let mut positions = starts.map(|start| start * 8);
    positions = vectorized!({
        let [a, b, c, d] = [&mut *first, &mut *second, &mut *third, &mut *fourth]
            .map(|part| part.as_chunks_mut::<BATCH>().0);
        let mut positions = positions;
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
            read_batches(coded, table, &mut positions, [a, b, c, d]);
        }
        positions
    });
    for (part, position) in [first, second, third, fourth].into_iter().zip(&mut positions) {
        for symbol in &mut part[quarter / BATCH * BATCH..] {
            let [length, value] = table[peek(coded, *position) as usize % TABLE_SIZE];
            *symbol = value;
            *position += usize::from(length);
        }
    }
    positions.map(|position| position.div_ceil(8))
}

/// Takes turns among the streams, so that their table look-ups overlap.
#[inline(always)]
fn read_batches(
    coded: &[u8],
    table: &[[u8; 2]; TABLE_SIZE],
    positions: &mut [usize; 4],
    mut batches: [&mut [u8; BATCH]; 4],
) {
    // The top bit moves down with the shifts, and so counts them.
    let mut windows = [0; 4];
    for (window, &position) in windows.iter_mut().zip(&*positions) {
        *window = peek(coded, position) | 1 << 63;
    }
    for index in 0..BATCH {
        for (window, batch) in windows.iter_mut().zip(&mut batches) {
            let [length, symbol] = table[*window as usize % TABLE_SIZE];
            batch[index] = symbol;
            *window >>= length;
        }
    }
    for (position, window) in positions.iter_mut().zip(windows) {
        *position += window.leading_zeros() as usize;
    }
}

/// The length and the symbol of the code that starts each pattern of bits.
fn table(code: &Code) -> [[u8; 2]; TABLE_SIZE] {
    let mut table = [[0; 2]; TABLE_SIZE];
    for (symbol, (word, length)) in code.words().into_iter().zip(code.lengths).enumerate() {
        if length > 0 {
            table[word.into()..]
                .iter_mut()
                .step_by(1 << length)
                .for_each(|entry| *entry = [length, symbol as u8]);
        }
    }
    table
}

/// At least 57 bits from `position` on, with zeros past the end.
#[inline(always)]
fn peek(coded: &[u8], position: usize) -> u64 {
    #[cold]
    fn near_end(coded: &[u8], start: usize) -> u64 {
        coded.iter().skip(start).rev().fold(0, |window, &byte| window << 8 | u64::from(byte))
    }
    let start = position / 8;
    let window = match coded.get(start..start + 8).and_then(<[u8]>::as_array) {
        Some(window) => u64::from_le_bytes(*window),
        None => near_end(coded, start),
    };
    window >> (position % 8)
}
