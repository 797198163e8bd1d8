//! Finds the columns of a table that explain each other, from their values alone.
//!
//! Three searches propose [`Link`]s for each column: by [context](contexts), by [key](keys) and by
//! [sum](sums). Links must not form a cycle, so the columns are then put in the [order](order) that
//! allows the best of them: a column may read only those before it.

pub mod contexts;
mod keys;
mod order;
mod sums;

use super::Level;
use super::estimate::Classes;
use super::predictor::{self, Choice, Predictor};
use super::sample::Sample;
use super::series::Series;
use crate::parallel;

/// A link must save this many bits in all, and this many in each row.
const LEAST_TOTAL_GAIN: f32 = 160.0;
const LEAST_GAIN: f32 = 0.01;

/// A way to code a column given others.
#[derive(Clone)]
pub struct Link {
    pub parents: Vec<usize>,
    pub predictor: Predictor,
    /// For each row.
    pub bits: f32,
}

/// A series, with what it costs alone.
pub struct Node<'a> {
    pub series: &'a Series,
    /// Its own predictors, the best first.
    pub own: Vec<Choice>,
    /// The share of its rows that differ from the one before.
    pub changes: f32,
}

impl<'a> Node<'a> {
    pub fn new(series: &'a Series, sample: &Sample) -> Self {
        Self { series, own: predictor::choices(series, sample), changes: predictor::changes(&series.codes) }
    }

    pub fn plain(&self) -> &Choice {
        self.own
            .iter()
            .find(|choice| choice.predictor == Predictor::None)
            .expect("no predictor is always a choice")
    }

    /// The classes of its sampled values.
    pub fn classes(&self) -> &Classes {
        &self.plain().residuals.as_ref().expect("values are their own residuals").classes
    }

    /// What a link must get below.
    fn bar(&self) -> f32 {
        self.own[0].bits - LEAST_GAIN - LEAST_TOTAL_GAIN / self.series.codes.len() as f32
    }
}

/// For each column, the links that would save something, the best first.
pub fn propose(nodes: &[Node], sample: &Sample, level: Level) -> Vec<Vec<Link>> {
    let mut links = vec![Vec::new(); nodes.len()];
    let search = |kind| match kind {
        0 => contexts::search(nodes, sample),
        1 => keys::search(nodes, sample, level.longest_key()),
        _ => sums::search(nodes, sample),
    };
    for (child, link) in parallel::map(vec![0, 1, 2], search).into_iter().flatten() {
        if link.bits < nodes[child].bar() {
            links[child].push(link);
        }
    }
    links.iter_mut().for_each(|links| links.sort_by(|a, b| a.bits.total_cmp(&b.bits)));
    links
}

/// For each column, its place in the order, and the links that this allows, the best first.
pub fn search(nodes: &[Node], sample: &Sample, level: Level) -> (Vec<usize>, Vec<Vec<Link>>) {
    let mut links = propose(nodes, sample, level);
    let places = order::places(&nodes.iter().map(|node| node.own[0].bits).collect::<Vec<_>>(), &links);
    for (child, links) in links.iter_mut().enumerate() {
        links.retain(|link| link.parents.iter().all(|&parent| places[parent] < places[child]));
    }
    (places, links)
}

/// The indices of the `count` lowest scores, the lowest first.
fn lowest(scores: impl Iterator<Item = (usize, f32)>, count: usize) -> Vec<usize> {
    let mut scores: Vec<_> = scores.collect();
    let order = |a: &(usize, f32), b: &(usize, f32)| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0));
    if count < scores.len() {
        scores.select_nth_unstable_by(count, order);
        scores.truncate(count);
    }
    scores.sort_unstable_by(order);
    scores.into_iter().map(|(index, _)| index).collect()
}
