//! Takes the missing points out of the codes, and puts them back.

use super::packing::Packing;
use super::{PRIMARY, SECONDARY};
use crate::cpu::{Inline, vectorized};
use crate::error::{Result, check};

/// Points that move together when all or none are there. Longer blocks are less often uniform.
const BLOCK: usize = 16;

/// If any points are missing: a flag for each point, and the kind of each that is missing, unless
/// all are primary.
pub fn remove(codes: &mut Vec<u32>, packing: &Packing) -> Option<(Vec<u8>, Vec<u32>)> {
    let flags = vectorized!(codes.iter().map(|&code| u8::from(code as i32 >= 0)).into_vec());
    let mut kinds = Vec::new();
    if packing.missing_kinds == 2 && codes.contains(&SECONDARY) {
        kinds.extend(codes.iter().filter(|&&code| code >= SECONDARY).map(|&code| PRIMARY - code));
    }
    let mut kept = 0;
    for (start, block) in (0..).step_by(BLOCK).zip(flags.chunks(BLOCK)) {
        if block == [1; BLOCK] {
            codes.copy_within(start..start + BLOCK, kept);
            kept += BLOCK;
        } else if block != [0; BLOCK] {
            for (point, &flag) in (start..).zip(block) {
                codes[kept] = codes[point];
                kept += usize::from(flag);
            }
        }
    }
    codes.truncate(kept);
    (kept < flags.len()).then_some((flags, kinds))
}

/// Spreads the first `kept` codes over the points. There is a code for each flag.
pub fn restore(codes: &mut [u32], mut kept: usize, flags: &[u8], kinds: &[u32]) -> Result<()> {
    let there = vectorized!(flags.iter().map(|&flag| u32::from(flag != 0)).sum::<u32>());
    check(there as usize == kept, "the values do not match their presence")?;
    for (index, block) in flags.chunks(BLOCK).enumerate().rev() {
        let start = index * BLOCK;
        if block == [1; BLOCK] {
            kept -= BLOCK;
            codes.copy_within(kept..kept + BLOCK, start);
        } else if block == [0; BLOCK] {
            codes[start..start + BLOCK].fill(PRIMARY);
        } else {
            for (offset, &flag) in block.iter().enumerate().rev() {
                kept -= usize::from(flag != 0);
                codes[start + offset] = if flag == 0 { PRIMARY } else { codes[kept] };
            }
        }
    }
    let missing = codes.iter_mut().zip(flags).filter(|(_, flag)| **flag == 0);
    kinds.iter().zip(missing).for_each(|(kind, (code, _))| *code = PRIMARY - (kind & 1));
    Ok(())
}
