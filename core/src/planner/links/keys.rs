//! Links by key: a value repeats, or stays near the last, under the same values of other columns.
//!
//! A key must recur, so this search needs a long window of rows rather than a sample. With the
//! window laid out row by row, one pass scores a key for every column at once, in vector lanes.

use super::{Link, Node, lowest};
use crate::codec::Lookup;
use crate::codec::entropy::{log2, n_log_n};
use crate::cpu::{Inline, vectorized};
use crate::planner::estimate::BIAS;
use crate::planner::predictor::{Choice, Predictor, toll};
use crate::planner::sample::Sample;
use crate::stream::{Width, Word, each_width};

const LANES: usize = 16;
type Lanes = [u16; LANES];

/// The window's bounds. It is a third of the rows between them.
const SHORTEST: usize = 8192;
const LONGEST: usize = 32_768;
/// The rows at the end of a partial window that are scored; those before warm it up.
const SCORED: usize = 4096;
/// The rows whose key's earlier rows are searched, and how many of those end each tier of ranks.
const DEEP_ROWS: usize = 256;
const TIERS: [usize; 4] = [1, 2, 4, 14];
/// The bits that tell the ranks within each tier apart.
const TIER_BITS: [f32; 4] = [0.0, 0.0, 0.8, 1.9];
/// What a deep list must save in each row, in bits, for the time it takes.
const DEPTH_TOLL: f32 = 0.03;
/// Keys of two and of three columns that are scored, for each column.
const PAIRS: usize = 2;
const TRIPLES: usize = 1;
/// Fewer are scored in a table that costs less than this for each column, as there is less to gain.
const BITS_PER_KEY: f32 = 100_000.0;
/// So many keys of several columns are always affordable, and in a narrow table that is all of them.
const FEW_KEYS: usize = 36;
/// The links that are kept for each column.
const KEPT: usize = 10;
/// The most slots for the keys of a window.
const SLOTS: usize = 1 << 15;

struct Window<'a> {
    nodes: &'a [Node<'a>],
    start: usize,
    /// The codes, hashed to 16 bits if wider: by column, and by group of columns and row.
    columns: Vec<Vec<u16>>,
    groups: Vec<Vec<Lanes>>,
    prices: Vec<Prices>,
    /// The scored rows that differ from the one before, with a bit for each group in which they do.
    changed: Vec<(u16, u8)>,
    /// For each set of groups that has been asked for, the rows in which one of them changes.
    telling: Vec<Option<Vec<u16>>>,
    /// For each row, the last with the same key, or 0. Row 0 is left out, so that 0 can mean none.
    previous: Vec<u16>,
    /// Scratch for finding them: each row's hash, and the last row with each.
    hashes: Vec<u32>,
    last: Vec<u32>,
    first_scored: usize,
    total: usize,
}

/// A key, and for each column the bits of a row and the better lookup.
struct Scored {
    key: Vec<usize>,
    costs: Vec<(f32, Lookup)>,
    /// The shorter keys that were scored and lie within this one.
    parts: Vec<usize>,
}

pub fn search(nodes: &[Node], sample: &Sample, longest: usize) -> Vec<(usize, Link)> {
    let (mut window, count) = (Window::new(nodes, sample.total), nodes.len());
    let (mut scored, mut links) = (Vec::new(), Vec::new());
    let mut near = vec![Vec::new(); count];
    for column in 0..count {
        scored.push(window.score(vec![column], &[]));
        window.note_closeness(column, &mut near);
    }
    let at_stake = nodes.iter().map(|node| node.own[0].bits).sum::<f32>() * sample.total as f32;
    let affordable = count.min((at_stake / BITS_PER_KEY) as usize).clamp(FEW_KEYS / PAIRS, 40);
    for (size, share) in [(2, PAIRS), (3, TRIPLES)].into_iter().filter(|(size, _)| *size <= longest) {
        for key in promising(nodes, &scored, size).into_iter().take(share * affordable) {
            scored.push(window.score(key, &scored));
        }
    }
    for child in (0..count).filter(|&child| nodes[child].bar() > 0.0) {
        for index in best_keys(&scored, child, |_| true, KEPT) {
            let (Scored { key, .. }, (bits, codec)) = (&scored[index], scored[index].costs[child]);
            if nodes[child].series.codes.width() <= Width::W32 {
                links.push((
                    child,
                    Link {
                        parents: key.clone(),
                        predictor: Predictor::Lookup { codec, keys: key.clone() },
                        bits,
                    },
                ));
            }
        }
        for key in lowest(near[child].iter().copied(), 2) {
            links.extend(window.keyed_delta(child, key).map(|link| (child, link)));
        }
    }
    links
}

/// The best keys for a column, without those that a part of themselves matches: they would only
/// crowd out links that the order may allow where it forbids these.
fn best_keys(scored: &[Scored], child: usize, wanted: impl Fn(&[usize]) -> bool, count: usize) -> Vec<usize> {
    let adds_something = |Scored { costs, parts, .. }: &Scored| {
        parts.iter().all(|&part| costs[child].0 < 0.93 * scored[part].costs[child].0 - 0.01)
    };
    let usable = scored
        .iter()
        .enumerate()
        .filter(|(_, scored)| wanted(&scored.key) && !scored.key.contains(&child) && adds_something(scored));
    lowest(usable.map(|(index, scored)| (index, scored.costs[child].0)), count)
}

/// Keys of `size` columns, the most promising first: each column's best shorter keys, widened by
/// its best single ones. Some functions show in none of their parts, so neighbours follow.
fn promising(nodes: &[Node], scored: &[Scored], size: usize) -> Vec<Vec<usize>> {
    let mut votes: Vec<(Vec<usize>, f32)> = Vec::new();
    let mut vote = |mut key: Vec<usize>, weight: f32| {
        key.sort_unstable();
        key.dedup();
        match votes.iter_mut().find(|(other, _)| *other == key) {
            Some((_, sum)) => *sum += weight,
            None if key.len() == size => votes.push((key, weight)),
            None => {}
        }
    };
    for (child, node) in nodes.iter().enumerate() {
        let singles = best_keys(scored, child, |key| key.len() == 1, 4);
        let best =
            best_keys(scored, child, |_| true, 1).first().map_or(0.0, |&index| scored[index].costs[child].0);
        let at_stake = best.min(node.bar()) - 2.0 * toll(1, node.series.codes.len());
        for (rank, &shorter) in best_keys(scored, child, |key| key.len() == size - 1, 2)
            .iter()
            .enumerate()
            .filter(|_| at_stake > 0.0)
        {
            let others = singles.iter().filter(|single| !scored[shorter].key.contains(single));
            for (other_rank, &single) in others.enumerate() {
                vote(
                    [&scored[shorter].key[..], &[single]].concat(),
                    at_stake.sqrt() / (1 + rank + other_rank) as f32,
                );
            }
        }
    }
    let mut keys: Vec<_> = lowest(votes.iter().map(|(_, sum)| -sum).enumerate(), usize::MAX)
        .into_iter()
        .map(|index| votes[index].0.clone())
        .collect();
    let few_values: Vec<usize> =
        (0..nodes.len()).filter(|&column| nodes[column].plain().bits < 7.0).collect();
    for span in size - 1..few_values.len().min(12) {
        for run in few_values.windows(span + 1) {
            let middles: Vec<&[usize]> = if size == 2 { vec![&[]] } else { run[1..span].chunks(1).collect() };
            for key in middles.into_iter().map(|middle| [&run[..1], middle, &run[span..]].concat()) {
                if keys.len() < FEW_KEYS && !keys.contains(&key) {
                    keys.push(key);
                }
            }
        }
    }
    keys
}

/// The bits of `some` yeses among `all` answers.
#[inline(always)]
fn choice_bits(some: f32, all: f32) -> f32 {
    n_log_n(all) - n_log_n(some) - n_log_n((all - some).max(0.0))
}

impl<'a> Window<'a> {
    fn new(nodes: &'a [Node], total: usize) -> Self {
        let rows = (total / 3).clamp(SHORTEST, LONGEST).min(total);
        let start = (total - rows) / 2;
        let short = |value: u64| {
            if value >> 16 == 0 {
                value as u16
            } else {
                (value.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as u16
            }
        };
        let column = |node: &Node| each_width!(&node.series.codes, codes => vectorized!(codes[start..start + rows].iter().map(|code| short(code.widen())).into_vec()));
        let columns: Vec<Vec<u16>> = nodes.iter().map(column).collect();
        let group = |columns: &[Vec<u16>]| {
            let mut group = vec![[0; LANES]; rows];
            for (lane, column) in columns.iter().enumerate() {
                group.iter_mut().zip(column).for_each(|(row, &code)| row[lane % LANES] = code);
            }
            group
        };
        let (groups, first_scored): (Vec<Vec<Lanes>>, _) =
            (columns.chunks(LANES).map(group).collect(), if rows == total { 1 } else { rows - SCORED });
        let differing = |row: usize| {
            groups.iter().rev().fold(0, |mask, group| mask << 1 | u8::from(group[row] != group[row - 1]))
        };
        let changed = (first_scored..rows)
            .map(|row| (row as u16, differing(row)))
            .filter(|&(_, mask)| mask != 0)
            .collect();
        let prices = nodes.chunks(LANES).map(Prices::new).collect();
        Self {
            nodes,
            start,
            columns,
            groups,
            prices,
            changed,
            telling: vec![None; 256],
            previous: vec![0; rows],
            hashes: vec![0; rows],
            last: vec![0; SLOTS],
            first_scored,
            total,
        }
    }

    /// Fills `previous` for a key, and returns how many distinct values the key has.
    fn chain(&mut self, key: &[usize]) -> usize {
        let multiplier =
            |place: usize| [0x9e37_79b1u32, 0x85eb_ca6b, 0xc2b2_ae35][place] * u32::from(place < key.len());
        let [first, second, third] = [0, 1, 2].map(|place| &self.columns[key[place.min(key.len() - 1)]][..]);
        let (weights, hashes) = ([0, 1, 2].map(multiplier), &mut self.hashes[..]);
        vectorized!(move for (((hash, &a), &b), &c) in hashes.iter_mut().zip(first).zip(second).zip(third) {
            let term = |code: u16, place: usize| u32::from(code).wrapping_mul(weights[place]);
            *hash = term(a, 0).wrapping_add(term(b, 1)).wrapping_add(term(c, 2));
        });
        // A slot holds a row, below some more bits of its hash.
        let bits = (self.previous.len().ilog2() + 3).min(SLOTS.ilog2());
        let (last, previous) = (&mut self.last[..], &mut self.previous[..]);
        last[..1 << bits].fill(0);
        let last: &mut [u32; SLOTS] = last.try_into().expect("it was made so long");
        let hashes = &self.hashes[..];
        vectorized!(move for (row, (previous, &hash)) in previous.iter_mut().zip(hashes).enumerate().skip(1) {
            let check = hash << bits & 0xffff_0000;
            let found = std::mem::replace(&mut last[(hash >> (32 - bits)) as usize % SLOTS], check | row as u32) ^ check;
            *previous = std::hint::select_unpredictable(found >> 16 == 0, found as u16, 0);
        });
        let previous = &self.previous[1..];
        vectorized!(previous.iter().map(|&previous| u32::from(previous == 0)).sum::<u32>()) as usize
    }

    fn score(&mut self, key: Vec<usize>, others: &[Scored]) -> Scored {
        let distinct = self.chain(&key);
        let scored = &self.previous[self.first_scored..];
        let (rows, known) = (
            scored.len() as f32,
            scored.iter().map(|&previous| u32::from(previous != 0)).sum::<u32>() as f32,
        );
        // Keys that the warm-up met are still new once in the chunk.
        let unmet = (distinct as f32 * rows / self.total as f32 - (rows - known)).max(0.0);
        let toll = toll(1, self.total) * (0.7 + 0.3 * key.len() as f32);
        let mut costs = Vec::with_capacity(self.groups.len() * LANES);
        // A row says nothing of a group if neither the key nor the group has changed since the row before.
        let key_groups = key.iter().fold(0, |groups, column| groups | 1 << (column / LANES));
        for index in 0..self.groups.len() {
            let mask = key_groups | 1 << index;
            let rows = || {
                self.changed.iter().filter(|(_, groups)| groups & mask != 0).map(|&(row, _)| row).collect()
            };
            self.telling[usize::from(mask)].get_or_insert_with(rows);
        }
        for (index, (group, prices)) in self.groups.iter().zip(&self.prices).enumerate() {
            let telling = self.telling[usize::from(key_groups | 1 << index)].as_deref().unwrap_or_default();
            let (mut bits, mut saved) = ([0.0; LANES], [0.0; LANES]);
            vectorized!({
                let ((wrong, unforeseen), tiers) =
                    (self.count_misses(group, telling), self.count_tiers(group, telling));
                for lane in 0..LANES {
                    let (wrong, misses) =
                        (f32::from(wrong[lane]), f32::from(wrong[lane]) + rows - known + unmet);
                    let changed = (f32::from(unforeseen[lane]) + unmet * prices.changes[lane]).min(misses);
                    let per_miss = (changed * prices.literal(lane, changed / rows)
                        + choice_bits(changed, misses))
                        / misses.max(1.0);
                    bits[lane] = choice_bits(wrong, known) + misses * per_miss;
                    // Of the rows that the last value does not predict, how many each later tier does.
                    let (failed, unfound) = (f32::from(tiers[0][lane]).max(1.0), f32::from(tiers[3][lane]));
                    let mut ranks = n_log_n(failed) - n_log_n(unfound) + 3.0;
                    for tier in 1..4 {
                        let found = f32::from(tiers[tier - 1][lane] - tiers[tier][lane]);
                        ranks += found * TIER_BITS[tier] - n_log_n(found);
                    }
                    saved[lane] = wrong * ((f32::from(tiers[0][lane]) - unfound) * per_miss - ranks) / failed
                        - DEPTH_TOLL * rows;
                }
            });
            let better = |(bits, saved): (f32, f32)| {
                (
                    (bits - saved.max(0.0)) / rows + toll,
                    if saved > 0.0 { Lookup::recent() } else { Lookup::last() },
                )
            };
            costs.extend(bits.into_iter().zip(saved).map(better));
        }
        let parts = (0..others.len())
            .filter(|&other| others[other].key.iter().all(|column| key.contains(column)))
            .collect();
        Scored { key, costs, parts }
    }

    /// For each lane: the rows that differ from the last under their key; and the rows that this
    /// does not predict which also differ from the row before.
    #[inline(always)]
    fn count_misses(&self, group: &[Lanes], rows: &[u16]) -> (Lanes, Lanes) {
        let (mut wrong, mut unforeseen) = ([0; LANES], [0; LANES]);
        for &index in rows {
            let (index, previous) = (usize::from(index), self.previous[usize::from(index)]);
            let (before, row, last, is_new) =
                (group[index - 1], group[index], group[usize::from(previous)], u16::from(previous == 0));
            for lane in 0..LANES {
                let differs = u16::from(row[lane] != last[lane]);
                wrong[lane] = u16::wrapping_add(wrong[lane], differs & !is_new);
                unforeseen[lane] = u16::wrapping_add(
                    unforeseen[lane],
                    (differs | is_new) & u16::from(row[lane] != before[lane]),
                );
            }
        }
        (wrong, unforeseen)
    }

    /// For each tier and lane, the rows whose value is not under their key within that tier.
    #[inline(always)]
    fn count_tiers(&self, group: &[Lanes], rows: &[u16]) -> [Lanes; 4] {
        let mut tiers = [[0; LANES]; 4];
        let rows = rows.iter().step_by(rows.len().div_ceil(DEEP_ROWS) | 1).map(|&row| usize::from(row));
        for row in rows.filter(|&row| self.previous[row] != 0) {
            let (values, mut unfound, mut earlier, mut steps) = (group[row], [1; LANES], row, 0);
            for (tier, end) in tiers.iter_mut().zip(TIERS) {
                for _ in steps..end {
                    earlier = Some(usize::from(self.previous[earlier]))
                        .filter(|&previous| previous != 0)
                        .unwrap_or(earlier);
                    let other = group[earlier];
                    (0..LANES).for_each(|lane| unfound[lane] &= u16::from(values[lane] != other[lane]));
                }
                (0..LANES).for_each(|lane| tier[lane] = u16::wrapping_add(tier[lane], unfound[lane]));
                steps = end;
            }
        }
        tiers
    }

    /// Rows of the window and the last with the same key, or else the last with a new key, as rows of the table.
    fn pairs(&self, count: usize) -> (Sample, Sample) {
        let mut later = Sample::of_size(self.previous.len() - self.first_scored, count);
        later.rows.iter_mut().for_each(|row| *row += self.first_scored as u32);
        let last_opening = |row: usize| {
            self.previous[..row]
                .iter()
                .rev()
                .take(64)
                .position(|&previous| previous == 0)
                .map_or(row - 1, |back| row - 1 - back)
        };
        let earlier = later.rows.iter().map(|&row| match self.previous[row as usize] {
            0 => last_opening(row as usize) as u32,
            previous => previous.into(),
        });
        let place = |rows: &mut dyn Iterator<Item = u32>| Sample {
            rows: rows.map(|row| row + self.start as u32).collect(),
            total: self.total,
        };
        (place(&mut later.rows.iter().copied()), place(&mut earlier.into_iter()))
    }

    /// Notes the columns whose values lie closer to the last under the present key than to the row before.
    fn note_closeness(&self, key: usize, near: &mut [Vec<(usize, f32)>]) {
        const PROBES: usize = 96;
        let (later, earlier) = self.pairs(PROBES);
        let is_candidate = |(child, node): &(usize, &Node)| {
            *child != key && node.series.amounts.is_some() && node.own[0].bits > 2.0
        };
        for (child, node) in self.nodes.iter().enumerate().filter(is_candidate) {
            let closer = each_width!(&node.series.codes, codes => later.rows.iter().zip(&earlier.rows).map(|(&row, &last)| {
                let length = |other: u32| codes[row as usize].widen().abs_diff(codes[other as usize].widen()).leading_zeros() as i32;
                length(last) - length(row - 1)
            }).sum::<i32>()) as f32
                / PROBES as f32;
            if closer > 0.3 {
                near[child].push((key, -closer));
            }
        }
    }

    fn keyed_delta(&mut self, child: usize, key: usize) -> Option<Link> {
        let distinct = self.chain(&[key]);
        let (series, (later, earlier)) = (self.nodes[child].series, self.pairs(1024));
        let residual = |(value, last): (u64, u64)| match series.gaps {
            true if value == 0 => 0,
            true if last == 0 => BIAS,
            _ => value.wrapping_sub(last).wrapping_add(BIAS),
        };
        let residuals: Vec<u64> = later
            .take(&series.codes, 0)
            .into_iter()
            .zip(earlier.take(&series.codes, 0))
            .map(residual)
            .collect();
        let Choice { predictor, bits, .. } =
            Choice::new(Predictor::KeyedDelta { key }, 2, &residuals, self.total);
        // Values that mostly repeat are for a lookup, which pays once for an exception, not twice.
        let repeats = residuals.iter().filter(|&&residual| residual == BIAS).count();
        let openings = if self.first_scored > 1 {
            distinct as f32 / self.total as f32 * (self.nodes[child].plain().bits - bits).max(0.0)
        } else {
            0.0
        };
        (repeats < residuals.len() * 3 / 4 || series.codes.width() > Width::W32).then_some(Link {
            parents: vec![key],
            predictor,
            bits: bits + openings.min(0.3),
        })
    }
}

/// What the values of a group's columns cost.
#[derive(Default)]
struct Prices {
    /// The share of the rows that change, what such a value costs now, and what one costs with no neighbours.
    changes: [f32; LANES],
    change: [f32; LANES],
    alone: [f32; LANES],
}

impl Prices {
    fn new(nodes: &[Node]) -> Self {
        let mut prices = Self::default();
        for (lane, node) in nodes.iter().enumerate() {
            prices.changes[lane] = node.changes;
            prices.change[lane] =
                ((node.own[0].bits - choice_bits(node.changes, 1.0)) / node.changes).max(0.5);
            prices.alone[lane] = node.plain().bits + node.plain().follows;
        }
        prices
    }

    /// What a value costs when only `share` of the rows are spelled out: more as they lie further apart.
    #[inline(always)]
    fn literal(&self, lane: usize, share: f32) -> f32 {
        let apart = 0.5 * log2((self.changes[lane] / share.max(1e-6)).max(1.0)) + 0.3;
        self.change[lane] + apart.min((self.alone[lane] - self.change[lane]).max(0.0))
    }
}
