//! Finds the row length of a grid: the distance at which values come close to each other again.
//!
//! A few probes are compared with the values at every distance. The best distances are then
//! weighed on many more probes from all over the window.

use strandz::frontend::{Meaning, Window};

use crate::array::element::Element;

/// Covers a global grid of one arc minute. The search takes time in proportion.
const LONGEST: usize = 22_000;
const SHORTEST: usize = 5;
/// Fewer rows cannot show their length.
const MIN_ROWS: usize = 6;
/// The first search converts this many regions, and has so many probes in each.
const REGIONS: usize = 4;
const REGION_PROBES: usize = 24;
/// How many distances reach the second search, and how many probes that has.
const FINALISTS: usize = 12;
const PROBES: usize = 1536;
/// The distance within a pair of probes.
const PAIR: usize = 3;
/// The cost of a row's length must be below this share of the cost of nearly half a row.
const CONTRAST: f32 = 0.8;

/// The first channel of a window.
struct Series<'a> {
    bytes: &'a [u8],
    element: Element,
    channels: usize,
    count: usize,
    longest: usize,
}

impl Series<'_> {
    #[inline(always)]
    fn value(&self, index: usize) -> f32 {
        let bits = self.element.read(self.bytes, index * self.channels);
        let value = match (self.element.meaning, self.element.size) {
            (Meaning::Float, 4) => f32::from_bits(bits as u32),
            (Meaning::Float, 8) => f64::from_bits(bits) as f32,
            (Meaning::Unsigned, ..8) => bits as i64 as f32,
            _ => self.element.signed(bits) as f32,
        };
        // Missing values must equal each other.
        if value.is_finite() { value } else { f32::MAX }
    }

    /// A difference that counts as no likeness at all, so that outliers weigh little.
    fn ceiling(&self) -> Option<f32> {
        let steps = scatter(self.count - 1, PROBES).map(|at| (self.value(at + 1) - self.value(at)).abs());
        let mut steps: Vec<f32> = steps.filter(|&step| step > 0.0).collect();
        let middle = steps.len().checked_sub(1)? / 2;
        Some((16.0 * *steps.select_nth_unstable_by(middle, f32::total_cmp).1).min(1e30))
    }

    /// A rough cost for each distance from 0 to the longest.
    fn survey(&self, ceiling: f32) -> Vec<f32> {
        let span = self.longest.min(self.count - self.longest);
        let mut costs = vec![0.0; self.longest + 1];
        for start in scatter(self.count - self.longest - span + 1, REGIONS) {
            let values: Vec<f32> = (start..start + span + self.longest).map(|at| self.value(at)).collect();
            for probe in scatter(span, REGION_PROBES) {
                // A probe in a flat area is like every distance alike.
                let probe = (probe..span).find(|&at| values[at] != values[at + 1]).unwrap_or(probe);
                let own = values[probe];
                costs
                    .iter_mut()
                    .zip(&values[probe..])
                    .for_each(|(cost, &other)| *cost += gap(own, other, ceiling));
            }
        }
        costs
    }

    fn cost(&self, distance: usize, ceiling: f32) -> f32 {
        // Probes in pairs share their cache lines.
        let probes = scatter(self.count - self.longest - PAIR, PROBES / 2).flat_map(|at| [at, at + PAIR]);
        probes.map(|at| gap(self.value(at), self.value(at + distance), ceiling)).sum()
    }

    /// Walks downhill from `distance`, and returns the cost and the distance at the bottom.
    fn descend(&self, distance: usize, ceiling: f32) -> (f32, usize) {
        /// The survey is seldom further off.
        const REACH: isize = 16;
        let mut best = (self.cost(distance, ceiling), distance);
        for direction in [-1, 1] {
            let path = (1..=REACH).map(|step| distance.wrapping_add_signed(direction * step));
            for next in path.take_while(|next| (SHORTEST..=self.longest).contains(next)) {
                match self.cost(next, ceiling) {
                    cost if cost < best.0 => best = (cost, next),
                    _ => break,
                }
            }
        }
        best
    }
}

#[inline(always)]
fn gap(a: f32, b: f32, ceiling: f32) -> f32 {
    let gap = (a - b).abs();
    if gap < ceiling { gap } else { ceiling }
}

/// Places below `limit`, in steps of the golden ratio, which fall in with no row length.
pub fn scatter(limit: usize, count: usize) -> impl Iterator<Item = usize> {
    (1..=count as u32)
        .map(move |index| ((u64::from(index.wrapping_mul(0x9e37_79b9)) * limit as u64) >> 32) as usize)
}

/// The distances that cost least, of those that lie in a dip.
fn finalists(costs: &[f32]) -> Vec<usize> {
    let is_dip = |&distance: &usize| {
        let reach = (distance / 4).min(64);
        let near = &costs[distance - reach..costs.len().min(distance + reach + 1)];
        costs[distance] < CONTRAST * costs[off_row(distance)]
            && costs[distance] < costs[distance - 1]
            && near.iter().all(|&cost| cost >= costs[distance])
    };
    let mut dips: Vec<usize> = (SHORTEST..costs.len()).filter(is_dip).collect();
    dips.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    dips.truncate(FINALISTS);
    dips
}

/// A distance that leads to another place in the row, even if `distance` is several rows.
fn off_row(distance: usize) -> usize {
    distance * 29 / 67
}

/// The number of records in a row, if the window shows rows.
pub fn length(window: &Window, element: Element, channels: usize) -> Option<usize> {
    let count = window.bytes.len() / (element.size * channels);
    let longest = Some(LONGEST.min(count / MIN_ROWS)).filter(|&longest| longest > SHORTEST)?;
    let series = Series { bytes: window.bytes, element, channels, count, longest };
    let ceiling = series.ceiling()?;
    let cost = |distance| series.cost(distance, ceiling);
    let weighed = finalists(&series.survey(ceiling)).into_iter().map(|distance| (cost(distance), distance));
    let (least, mut best) = series.descend(weighed.min_by(|a, b| a.0.total_cmp(&b.0))?.1, ceiling);
    // Where rows are much alike, several of them cost no more than one.
    let mut divisors = (SHORTEST..=best / 2).filter(move |&part| best.is_multiple_of(part));
    best = divisors.find(|&part| cost(part) <= 1.1 * least).unwrap_or(best);
    if least >= CONTRAST * cost(off_row(best)) {
        return None;
    }
    // Slanting features move the dip a little, but a whole file is likely to be whole rows.
    if window.is_last && window.offset == 0 {
        let reach = (best / 32).min(8);
        let whole = (best - reach..=longest.min(best + reach)).filter(|&length| count.is_multiple_of(length));
        let nearest = whole.min_by_key(|length| length.abs_diff(best));
        best = nearest.filter(|&length| cost(length) <= 2.0 * least).unwrap_or(best);
    }
    Some(best)
}
