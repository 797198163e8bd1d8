//! Frequency tables, stored in few bits.
//!
//! A count is only known to about its square root, so a table stores that root, the symbol's
//! *weight*. Runs of absent and of present symbols alternate, each with its length as a Golomb code
//! (less one, but for the first). Each weight is a zigzagged step from the one before, starting
//! from 1, in a Golomb code whose order grows with that weight.

use crate::codec::bits::{BitReader, BitWriter};
use crate::error::{Result, check};
use crate::wire::{unzigzag, zigzag};

/// Counts beyond this total are more exact than the frequencies can be.
const LARGEST_TOTAL: f32 = 32768.0;
const LARGEST_WEIGHT: i64 = 255;

pub fn weights(counts: &[u32]) -> Vec<u32> {
    let scale = (LARGEST_TOTAL / counts.iter().sum::<u32>() as f32).min(1.0);
    let weight =
        |&count: &u32| if count == 0 { 0 } else { (((count as f32 * scale).sqrt() + 0.5) as u32).max(1) };
    counts.iter().map(weight).collect()
}

fn order(previous: u32) -> u32 {
    (previous | 2).ilog2() - 1
}

pub fn write(weights: &[u32], bits: &mut BitWriter) {
    if weights[0] > 0 {
        bits.put_golomb(0, 0);
    }
    let mut previous = 1;
    for (index, run) in weights.chunk_by(|a, b| (*a == 0) == (*b == 0)).enumerate() {
        bits.put_golomb(run.len() as u32 - u32::from(index > 0 || run[0] > 0), 0);
        for &weight in run.iter().filter(|&&weight| weight > 0) {
            bits.put_golomb(zigzag(i64::from(weight) - i64::from(previous)) as u32, order(previous));
            previous = weight;
        }
    }
}

pub fn read(bits: &mut BitReader, alphabet: usize) -> Result<Vec<u32>> {
    let (mut weights, mut previous) = (Vec::with_capacity(alphabet), 1);
    for index in 0.. {
        let length = bits.golomb(0)? as usize + usize::from(index > 0);
        check(weights.len() + length <= alphabet, "a table has too many symbols")?;
        for _ in 0..length {
            if index % 2 == 1 {
                let weight = i64::from(previous) + unzigzag(bits.golomb(order(previous))?.into());
                check((1..=LARGEST_WEIGHT).contains(&weight), "a weight is out of range")?;
                previous = weight as u32;
            }
            weights.push(if index % 2 == 1 { previous } else { 0 });
        }
        if weights.len() == alphabet {
            break;
        }
    }
    check(weights.iter().any(|&weight| weight > 0), "a table has no symbols")?;
    Ok(weights)
}

/// Frequencies that add up to 2^precision, in proportion to the squares of the weights. Symbols too
/// rare for that get 1, and the others share the rest by rounding their running total down.
pub fn frequencies(weights: &[u32], precision: u32) -> Vec<u32> {
    let squares = || weights.iter().map(|&weight| u64::from(weight * weight)).filter(|&square| square > 0);
    let (total, spare) = (squares().sum::<u64>(), (1 << precision) - squares().count() as u64);
    let is_rare = |square: &u64| square * spare < total;
    let shared = (1 << precision) - squares().filter(is_rare).count() as u64;
    let sharing = total - squares().filter(is_rare).sum::<u64>();
    let (mut running, mut given) = (0, 0);
    let frequency = |&weight: &u32| match u64::from(weight * weight) {
        0 => 0,
        square if is_rare(&square) => 1,
        square => {
            running += square;
            let through = running * shared / sharing;
            (through - std::mem::replace(&mut given, through)) as u32
        }
    };
    weights.iter().map(frequency).collect()
}
