//! Groups contexts whose symbols have like distributions, so that they share a table.

use crate::codec::entropy::{cost, n_log_n};
use crate::cpu::vectorized;

/// The most groups. It is a multiple of the vector width.
pub const MAX_GROUPS: usize = 64;
/// The bits that a table takes for each symbol that it has, and besides.
const SYMBOL_COST: f32 = 5.5;
const TABLE_COST: f32 = 40.0;

pub struct Groups {
    /// The group of each context. One that never occurs repeats its predecessor's, to store well.
    pub of: Vec<u8>,
    /// The histogram of each group.
    pub counts: Vec<u32>,
}

/// `histograms` has `alphabet` counts for each context. The most frequent contexts come first, and
/// each joins the group where it costs least, or founds one if that pays for `thrift` of a table.
pub fn cluster(histograms: &[u32], alphabet: usize, limit: usize, thrift: f32) -> Groups {
    let contexts: Vec<&[u32]> = histograms.chunks(alphabet).collect();
    let totals: Vec<u32> = contexts.iter().map(|counts| counts.iter().sum()).collect();
    let mut order: Vec<usize> = (0..contexts.len()).filter(|&context| totals[context] > 0).collect();
    order.sort_by_key(|&context| std::cmp::Reverse(totals[context]));

    // The first contexts must not use up the groups on small gains.
    let mut all = vec![0; alphabet];
    order.iter().for_each(|&context| add(&mut all, contexts[context]));
    let possible_gain = cost(&all) - order.iter().map(|&context| cost(contexts[context])).sum::<f32>();
    let least_gain = if order.len() > limit { possible_gain / (limit * limit) as f32 } else { 0.0 };

    // For each symbol, and last for the total: its count in each group.
    let mut sums = vec![[0.0f32; MAX_GROUPS]; alphabet + 1];
    let (mut chosen, mut counts) = (vec![None; contexts.len()], Vec::new());
    for context in order {
        let groups = counts.len() / alphabet;
        let present = || contexts[context].iter().enumerate().filter(|(_, count)| **count > 0);
        let mut losses = [0.0; MAX_GROUPS];
        let losses = &mut losses[..groups.next_multiple_of(8)];
        vectorized!({
            add_growth(losses, &sums[alphabet], totals[context] as f32, 1.0);
            for (symbol, &count) in present() {
                add_growth(losses, &sums[symbol], count as f32, -1.0);
            }
        });
        let table_cost = thrift * (TABLE_COST + SYMBOL_COST * present().count() as f32);
        let group = match losses[..groups].iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1)) {
            Some((group, &loss)) if groups == limit || loss < table_cost.max(least_gain) => group,
            _ => groups,
        };
        counts.resize(counts.len().max((group + 1) * alphabet), 0);
        add(&mut counts[group * alphabet..], contexts[context]);
        present().for_each(|(symbol, &count)| sums[symbol][group] += count as f32);
        sums[alphabet][group] += totals[context] as f32;
        chosen[context] = Some(group as u8);
    }
    let fill = |previous: &mut u8, group: &Option<u8>| {
        *previous = group.unwrap_or(*previous);
        Some(*previous)
    };
    Groups { of: chosen.iter().scan(0, fill).collect(), counts }
}

fn add(sums: &mut [u32], counts: &[u32]) {
    sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
}

/// Adds, for each group, how much more `n log n` is with `count` joined to it than with it apart.
#[inline(always)]
fn add_growth(losses: &mut [f32], sums: &[f32], count: f32, sign: f32) {
    let alone = n_log_n(count);
    for (loss, &sum) in losses.iter_mut().zip(sums) {
        *loss += sign * (n_log_n(sum + count) - n_log_n(sum) - alone);
    }
}
