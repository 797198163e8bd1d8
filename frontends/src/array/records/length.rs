//! Finds the length of a record: the distance at which bytes are most often equal.

use crate::array::raw::rows::scatter;

/// The search takes time in proportion.
pub const LONGEST: usize = 4096;
/// Fewer records cannot pay for their columns.
pub const MIN_RECORDS: usize = 48;
/// The probes come in batches that a byte can count, so that many distances share a vector.
const BATCH: usize = 255;
const BATCHES: usize = 4;
/// How many more probes must match than at a usual distance. Noise reaches about ten.
const MIN_EXCESS: usize = 24;
/// The records must show in nearly all of so many stretches of the head.
const STRETCHES: usize = 8;
const STRETCH_SIZE: usize = 4 << 10;
/// Each costs a search for its fields.
const MAX_CANDIDATES: usize = 4;

pub struct Lengths {
    /// The shortest that explains nearly all the matches.
    pub shortest: usize,
    /// Those that are worth a closer look, in rising order.
    pub candidates: Vec<usize>,
}

pub fn find(head: &[u8]) -> Option<Lengths> {
    let matches = survey(head, Some(LONGEST.min(head.len() / MIN_RECORDS)).filter(|&longest| longest > 8)?);
    let mut sorted = matches.clone();
    let usual = *sorted.select_nth_unstable(matches.len() / 4).1;
    let excess = |length: usize| matches[length].saturating_sub(usual);
    let best = (2..matches.len()).rev().max_by_key(|&length| excess(length))?;
    if excess(best) < MIN_EXCESS + usual / 4 || !holds_throughout(head, best) {
        return None;
    }
    let divisors = |percent: usize| {
        (2..=best)
            .filter(move |&part| best.is_multiple_of(part) && 100 * excess(part) >= percent * excess(best))
    };
    let shortest = divisors(90).next()?;
    let mut candidates: Vec<_> =
        divisors(55).filter(|&part| part < shortest).take(MAX_CANDIDATES - 1).collect();
    candidates.push(shortest);
    Some(Lengths { shortest, candidates })
}

/// For each distance, how many probes meet their own value there.
fn survey(head: &[u8], longest: usize) -> Vec<usize> {
    let probes: Vec<usize> = scatter(head.len() - longest, BATCH * BATCHES).collect();
    let mut matches = vec![0; longest + 1];
    for batch in probes.chunks(BATCH) {
        let mut counts = vec![0u8; longest + 1];
        for &probe in batch {
            let (own, others) = (head[probe], &head[probe..=probe + longest]);
            for (count, &other) in counts.iter_mut().zip(others) {
                *count = count.wrapping_add(u8::from(other == own));
            }
        }
        matches.iter_mut().zip(counts).for_each(|(total, count)| *total += usize::from(count));
    }
    matches
}

/// Whether the records keep their step over a long way, all over the head. They do not where
/// a table is one part of a file, where like items vary in size, or where bytes merely change slowly.
fn holds_throughout(head: &[u8], length: usize) -> bool {
    let span = (head.len() - 1) / (STRETCHES + 1) / length * length;
    let (size, far) = (span.min(STRETCH_SIZE), (span / 4).next_multiple_of(length));
    let holds = |&stretch: &usize| {
        let bytes = &head[(stretch + 1) * span - size..];
        let equal =
            |distance: usize| bytes[..size].iter().zip(&bytes[distance..]).filter(|(a, b)| a == b).count();
        let excess =
            |distance: usize| equal(distance).saturating_sub(equal(distance - 1).max(equal(distance + 1)));
        excess(far) > (size / 64).max(excess(length) / 6)
    };
    (0..STRETCHES).filter(holds).count() >= STRETCHES - 1
}
