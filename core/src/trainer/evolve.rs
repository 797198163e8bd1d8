//! The second stage: NSGA-II over each cluster's graph, for size and both times.
//!
//! A cluster may read the columns before it in the order, and the residuals of those whose predictor
//! is settled. So no cluster's cost depends on another's choice, and their fronts simply add up.

use std::collections::HashSet;

use super::cluster::Clusters;
use super::effort::{Effort, Random};
use super::{front, vary};
use crate::codec::{Mix, Rans};
use crate::error::Result;
use crate::parallel;
use crate::planner::{Coding, Cost, Predictor, Reducer, Step, View, Workbench};

const POPULATION: usize = 16;
const CHILDREN: usize = 8;
/// A cluster is done after so many generations without a smaller size.
const PATIENCE: usize = 40;

/// Codings of a cluster's first column, with the cluster's cost.
pub type Front = Vec<(Coding<usize>, Cost)>;

struct Population {
    /// By rank, and within a rank the least crowded first.
    members: Front,
    tried: HashSet<String>,
    /// The columns that it may read, and its own predictors if it may choose among them.
    views: Vec<View<usize>>,
    proposals: Vec<Predictor>,
    idle: usize,
}

pub fn search(bench: &Workbench, clusters: &Clusters, effort: &mut Effort) -> Result<Vec<Front>> {
    let mut populations: Vec<_> =
        clusters.members.iter().map(|members| Population::new(bench, clusters, members)).collect();
    let weigh =
        |populations: &mut [Population], effort: &mut Effort, children: Vec<(usize, Coding<usize>)>| {
            let count = children.len();
            let fresh = children
                .into_iter()
                .filter(|(cluster, coding)| populations[*cluster].tried.insert(format!("{coding:?}")));
            let weigh = |(cluster, coding): (usize, _)| {
                let members = &clusters.members[cluster];
                // The first stage's choice is always weighed, so that there is a plan however early the end.
                let is_due = coding == clusters.codings[members[0]] || effort.is_before(1.0);
                is_due.then(|| Ok((cluster, clusters.weigh(bench, members, &coding)?, coding)))
            };
            for weighed in parallel::map(fresh.collect(), weigh).into_iter().flatten() {
                let (cluster, cost, coding) = Result::<_>::from(weighed)?;
                populations[cluster].add(coding, cost);
            }
            effort.spend("graphs", count);
            Result::<()>::Ok(())
        };
    for seed in 0..SEEDS {
        let seeds = clusters.members.iter().map(|members| self::seed(&clusters.codings[members[0]], seed));
        weigh(&mut populations, effort, seeds.enumerate().collect())?;
    }
    let mut random = Random(!effort.seed);
    while effort.is_before(1.0) {
        let open: Vec<_> =
            (0..populations.len()).filter(|&cluster| populations[cluster].idle < PATIENCE).collect();
        if open.is_empty() {
            break;
        }
        let cluster =
            open[random.weighted(open.iter().map(|&cluster| populations[cluster].smallest().1.bytes))];
        populations[cluster].idle += 1;
        let children = (0..CHILDREN).map(|_| (cluster, populations[cluster].child(&mut random))).collect();
        weigh(&mut populations, effort, children)?;
    }
    Ok(populations
        .into_iter()
        .map(|population| front::best(population.members, |member| member.1, POPULATION))
        .collect())
}

const SEEDS: usize = 6;

/// The first stage's choice, and simple graphs.
fn seed(chosen: &Coding<usize>, number: usize) -> Coding<usize> {
    let plain =
        |step: Step| Coding { reducer: step.into(), ..Coding::alone(chosen.predictor.clone(), false) };
    match number {
        0 => chosen.clone(),
        1 => Coding { reducer: Step::Mix.into(), ..chosen.clone() },
        2 => plain(Step::Entropy),
        3 => plain(Step::BitPack),
        4 => plain(Step::Transpose(1)),
        _ => Coding { contexts: chosen.contexts.iter().take(1).cloned().collect(), ..plain(Step::Entropy) },
    }
}

fn mixes(reducer: &Reducer) -> bool {
    reducer.step == Step::Mix || reducer.children.iter().any(mixes)
}

impl Population {
    fn new(bench: &Workbench, clusters: &Clusters, members: &[usize]) -> Self {
        let (column, about) = (members[0], &bench.columns[members[0]]);
        let is_settled = |column: usize| {
            let is_read = clusters
                .codings
                .iter()
                .flat_map(|coding| &coding.contexts)
                .any(|view| view.residuals && view.column == column);
            is_read || clusters.members.iter().any(|members| members.len() > 1 && members.contains(&column))
        };
        let is_unique = |other: usize| {
            about.table.clone().filter(|&any| bench.columns[any].name == bench.columns[other].name).count()
                == 1
        };
        let before = clusters.order.iter().copied().take_while(|&other| other != column);
        let before: Vec<_> = before
            .filter(|&other| members.len() == 1 && about.table.contains(&other) && is_unique(other))
            .collect();
        let residuals =
            before.iter().filter(|&&other| is_settled(other)).map(|&column| View { column, residuals: true });
        let views = before.iter().map(|&column| View { column, residuals: false }).chain(residuals).collect();
        let is_allowed = |predictor: &&Predictor| {
            !is_settled(column) && predictor.reads().all(|other| before.contains(&other))
        };
        let proposals = about.proposals.iter().filter(is_allowed).cloned().collect();
        Self { members: Vec::new(), tried: HashSet::new(), views, proposals, idle: 0 }
    }

    fn smallest(&self) -> &(Coding<usize>, Cost) {
        self.members.iter().min_by_key(|(_, cost)| cost.bytes).expect("the first seed is always weighed")
    }

    fn add(&mut self, coding: Coding<usize>, cost: Cost) {
        // A graph that costs the same as an older one has a part that does nothing.
        if self.members.iter().any(|(_, other)| *other == cost) {
            return;
        }
        if self.members.iter().all(|(_, other)| cost.bytes < other.bytes) {
            self.idle = 0;
        }
        self.members.push((coding, cost));
        self.members = front::survivors(std::mem::take(&mut self.members), |member| member.1, POPULATION);
    }

    /// A binary tournament, in which the smallest has a bye every other time: size is what most plans are for.
    fn parent(&self, random: &mut Random) -> &Coding<usize> {
        let winner = random.below(self.members.len()).min(random.below(self.members.len()));
        if random.one_in(2) { &self.smallest().0 } else { &self.members[winner].0 }
    }

    fn child(&self, random: &mut Random) -> Coding<usize> {
        let (mut child, other) = (self.parent(random).clone(), self.parent(random));
        match random.below(12) {
            0 => vary::reducer(&mut child.reducer, Some(&other.reducer), random),
            1 => (child.contexts, child.follows) = (other.contexts.clone(), other.follows),
            2 => child.predictor = other.predictor.clone(),
            3 | 4 => vary::reducer(&mut child.reducer, None, random),
            5 | 6 if !self.proposals.is_empty() => {
                let others: Vec<_> = self.views.iter().map(|view| view.column).collect();
                let new = vary::predictor(&child.predictor, &self.proposals, &others, random);
                // What the old predictor read may still serve as a context.
                for column in
                    std::mem::replace(&mut child.predictor, new).reads().filter(|_| mixes(&child.reducer))
                {
                    let view = View { column, residuals: false };
                    child.contexts.retain(|other| *other != view);
                    child.contexts.insert(0, view);
                }
            }
            _ => {
                let most = if mixes(&child.reducer) { Mix::MAX_CONTEXTS } else { Rans::MAX_CONTEXTS };
                vary::contexts(&mut child, &self.views, most, random);
            }
        }
        child.contexts.truncate(if mixes(&child.reducer) { Mix::MAX_CONTEXTS } else { Rans::MAX_CONTEXTS });
        child
    }
}
