//! Where Glahn's method ends its groups. NCEP's libraries and the NDFD's encoder use it.
//!
//! A group starts as a *window* of `minimum` codes. It takes one more code at a time, until that
//! would widen it or the window after it is narrower than it. In the second case a group that has
//! not grown hands its last codes to that window, for as long as they do not widen it. The window
//! then starts the next group.
//!
//! A window stretches over a run of equal codes, if there can be no missing values, and to the end
//! of the field, if no more than `minimum / 2` codes would be left. The first window always
//! stretches over a run, which may hold missing values after its second code. A group takes the last
//! `minimum / 2 + 1` codes all at once or not at all.
//!
//! Last, a group of `n > maximum` codes gives up `k = (n - 2) / (maximum - 1)` pieces from its end,
//! each of `min(maximum, (n - 1) / k)` codes. A divisor of 0 counts as 1.

use super::OVERRUN;
use super::extent::Extent;
use crate::cpu::vectorized;

pub const MINIMUMS: std::ops::RangeInclusive<usize> = 2..=64;
/// Windows measured at once. More spill from the first cache, and are wasted on runs.
const BATCH: usize = 704;
const SCRATCH: usize = BATCH + 64;

#[derive(Clone, Copy)]
pub struct Glahn {
    pub minimum: usize,
    pub maximum: usize,
    pub missing_kinds: u32,
}

impl Glahn {
    /// The end of each group. `codes` has its overrun. Gives up after `limit` groups.
    pub fn ends(self, codes: &[u32], limit: usize) -> Vec<u32> {
        let mut ends = Vec::with_capacity(limit);
        match self.missing_kinds {
            0 => vectorized!(self.scan::<0>(codes, limit, &mut ends)),
            1 => vectorized!(self.scan::<1>(codes, limit, &mut ends)),
            _ => vectorized!(self.scan::<2>(codes, limit, &mut ends)),
        }
        ends
    }

    #[inline(always)]
    fn scan<const KINDS: u32>(self, codes: &[u32], limit: usize, ends: &mut Vec<u32>) {
        let points = codes.len() - OVERRUN;
        let mut windows = Windows::new(self.minimum);
        let (mut start, mut end) = (0, self.first_end(&codes[..points]));
        let mut extent = Extent::of(codes, end);
        while start < points && ends.len() < limit {
            let (seed_end, capacity) = (end, 1u64 << extent.width(KINDS));
            let mut next;
            (end, next) = self.grow::<KINDS>(codes, &mut windows, end, extent, capacity);
            let mut next_end = self.window_end(end, points);
            if KINDS == 0 && next.span(0) == 0 && end < points {
                next_end = self.window_end(
                    run_end(&codes[..points], end).max(next_end) - self.minimum.min(next_end),
                    points,
                );
            }
            if next_end != end + self.minimum {
                next = Extent::of(&codes[end..], next_end - end);
            }
            let next_capacity = 1u64 << next.width(KINDS);
            if end == seed_end && end < points && next_capacity < capacity {
                while end > start + 1 {
                    let wider = next.join(Extent::at(codes[end - 1]));
                    if u64::from(wider.span(KINDS)) >= next_capacity {
                        break;
                    }
                    (next, end) = (wider, end - 1);
                }
            }
            self.cut(start, end, limit, ends);
            (start, end, extent) = (end, next_end, next);
        }
    }

    /// Where a group that has reached `end` stops growing, and the extent of the window there.
    #[inline(always)]
    fn grow<const KINDS: u32>(
        self,
        codes: &[u32],
        windows: &mut Windows,
        mut end: usize,
        mut extent: Extent,
        capacity: u64,
    ) -> (usize, Extent) {
        let points = codes.len() - OVERRUN;
        // Windows from here on stretch to the end of the field.
        let tail = points.saturating_sub(self.minimum + self.minimum / 2);
        if capacity == 1 && end < tail && codes[end] == extent.low {
            end = run_end(&codes[..tail], end);
        }
        let stops = |extent: Extent, window: Extent| {
            (u64::from(extent.span(KINDS)) >= capacity) | (u64::from(window.span(KINDS)) < capacity / 2)
        };
        while end < tail {
            let (lows, highs) = windows.from(codes, end);
            for ((&code, &low), &high) in codes[end..tail].iter().zip(lows).zip(highs) {
                extent = extent.join(Extent::at(code));
                if stops(extent, Extent { low, high }) {
                    return (end, Extent { low, high });
                }
                end += 1;
            }
        }
        loop {
            let window = Extent::of(&codes[end..], points - end);
            let step = if points - end <= self.minimum / 2 + 1 { points - end } else { 1 };
            extent = extent.join(Extent::of(&codes[end..], step));
            if step == 0 || stops(extent, window) {
                return (end, window);
            }
            end += step;
        }
    }

    #[inline(always)]
    fn window_end(self, start: usize, points: usize) -> usize {
        if start + self.minimum + self.minimum / 2 >= points { points } else { start + self.minimum }
    }

    fn first_end(self, codes: &[u32]) -> usize {
        let end = self.window_end(0, codes.len());
        if end == codes.len() || codes[0] != codes[1] {
            return end;
        }
        let differs = |&code: &u32| code != codes[0] && (code as i32) >= 0;
        codes.iter().position(differs).unwrap_or(codes.len()).max(end)
    }

    #[inline(always)]
    fn cut(self, start: usize, end: usize, limit: usize, ends: &mut Vec<u32>) {
        if end - start <= self.maximum {
            ends.push(end as u32);
        } else {
            let more = (end - start - 2) / (self.maximum - 1).max(1);
            let piece = self.maximum.min((end - start - 1) / more.max(1));
            let pieces = (end - more * piece..=end).step_by(piece);
            ends.extend(pieces.take(limit - ends.len()).map(|end| end as u32));
        }
    }
}

/// Where the run of equal codes at `start` ends.
#[inline(always)]
fn run_end(codes: &[u32], start: usize) -> usize {
    let code = codes[start];
    let is_equal = |block: &&[u32; 16]| block.iter().fold(0, |bits, other| bits | (other ^ code)) == 0;
    let end = start + 16 * codes[start..].as_chunks().0.iter().take_while(is_equal).count();
    end + codes[end..].iter().take_while(|&&other| other == code).count()
}

/// The extents of the windows at a batch of successive points.
struct Windows {
    length: usize,
    batch: std::ops::Range<usize>,
    lows: [u32; SCRATCH],
    highs: [i32; SCRATCH],
    spare: [u32; SCRATCH],
}

impl Windows {
    fn new(length: usize) -> Self {
        Self { length, batch: 0..0, lows: [0; SCRATCH], highs: [0; SCRATCH], spare: [0; SCRATCH] }
    }

    /// The bounds of at least one window, from `start` on.
    #[inline(always)]
    fn from(&mut self, codes: &[u32], start: usize) -> (&[u32], &[i32]) {
        if !self.batch.contains(&start) {
            let codes = &codes[start..codes.len().min(start + SCRATCH)];
            slide(codes, self.length, &mut self.lows, &mut self.spare, u32::min);
            let spare = bytemuck::cast_slice_mut(&mut self.spare);
            slide(bytemuck::cast_slice(codes), self.length, &mut self.highs, spare, i32::max);
            self.batch = start..start + BATCH;
        }
        let skipped = start - self.batch.start;
        (&self.lows[skipped..BATCH], &self.highs[skipped..BATCH])
    }
}

/// Picks from each window of `length` items, by joining windows of up to half the length.
#[inline(always)]
fn slide<T: Copy>(
    items: &[T],
    length: usize,
    picks: &mut [T],
    spare: &mut [T],
    pick: impl Fn(T, T) -> T + Copy,
) {
    // The passes alternate between the buffers, and the last must fill `picks`.
    let passes = length.next_power_of_two().ilog2();
    let (mut filled, mut free) = if passes % 2 == 1 { (picks, spare) } else { (spare, picks) };
    pick_pairs(items, 1, filled, pick);
    for pass in 1..passes {
        pick_pairs(filled, (1 << pass).min(length - (1 << pass)), free, pick);
        std::mem::swap(&mut filled, &mut free);
    }
}

#[inline(always)]
fn pick_pairs<T: Copy>(items: &[T], step: usize, picks: &mut [T], pick: impl Fn(T, T) -> T) {
    for (slot, (&near, &far)) in picks.iter_mut().zip(items.iter().zip(&items[step..])) {
        *slot = pick(near, far);
    }
}
