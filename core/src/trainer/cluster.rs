//! The first stage: which columns read which, and which are joined.
//!
//! From the planner's choice it climbs by random changes, each weighed by its real size, that may
//! also turn a link round. Then each column starts as a cluster of its own, and the pair that gains
//! most from sharing one graph is merged, for as long as one does.

use super::effort::{Effort, Random};
use super::evolve::Front;
use super::vary;
use crate::codec::Rans;
use crate::error::Result;
use crate::parallel;
use crate::planner::{Coding, ColumnPlan, Cost, Plan, View, Workbench};

/// The stage's share of the search, and the part of it that is for links.
const SHARE: f64 = 0.5;
const LINK_SHARE: f64 = 0.45;
/// The changes that are weighed at once.
const BATCH: usize = 32;
/// The search ends after so many batches without a gain, for each column.
const PATIENCE: usize = 24;
/// A step must save a byte for each so many nanoseconds, which keeps out links that only chance favours.
const NS_PER_BYTE: u64 = 16_000;
/// Only the smallest clusters can gain from shared tables.
const JOINABLE: usize = 24;

pub struct Clusters {
    pub codings: Vec<Coding<usize>>,
    /// Each column reads only those before it here.
    pub order: Vec<usize>,
    /// The columns of each cluster, in that order.
    pub members: Vec<Vec<usize>>,
}

type Change = Vec<(usize, Coding<usize>)>;
type Scores = Vec<(usize, u64)>;

struct Climb<'a> {
    bench: &'a Workbench,
    codings: Vec<Coding<usize>>,
    scores: Vec<u64>,
}

fn score(cost: Cost) -> u64 {
    cost.bytes + (cost.encode_ns + cost.decode_ns) / NS_PER_BYTE
}

pub fn search(bench: &Workbench, effort: &mut Effort) -> Result<Clusters> {
    let mut codings: Vec<_> = bench.columns.iter().map(|column| column.planned.clone()).collect();
    if order(&codings.iter().collect::<Vec<_>>()).is_none() {
        codings
            .iter_mut()
            .zip(&bench.columns)
            .for_each(|(coding, column)| *coding = Coding::alone(column.proposals[0].clone(), false));
    }
    let weigh = |column: usize| {
        bench.weigh(&[(column, &codings[column])], &|other| &codings[other].predictor).map(score)
    };
    let scores = parallel::map((0..codings.len()).collect(), weigh).into_iter().collect::<Result<_>>()?;
    let (mut climb, mut random, mut idle) = (Climb { bench, codings, scores }, Random(effort.seed), 0);
    while idle < PATIENCE * bench.columns.len() && effort.is_before(LINK_SHARE) {
        let changes: Vec<_> = (0..BATCH).map(|_| climb.change(&mut random)).collect();
        let weighed = parallel::map(changes, |change| Ok((climb.weigh(&change)?, change)))
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        let mut gains: Vec<_> =
            weighed.into_iter().filter_map(|(outcome, change)| Some((outcome?.0, change))).collect();
        gains.sort_by_key(|(gain, _)| std::cmp::Reverse(*gain));
        idle = if gains.is_empty() { idle + 1 } else { 0 };
        for (_, change) in gains {
            // Those that were applied before it may have taken its gain.
            if let Some((_, scores)) = climb.weigh(&change)? {
                scores.into_iter().for_each(|(column, score)| climb.scores[column] = score);
                change.into_iter().for_each(|(column, coding)| climb.codings[column] = coding);
            }
        }
        effort.spend("links", BATCH);
    }
    let order = order(&climb.codings.iter().collect::<Vec<_>>()).unwrap_or_default();
    let mut clusters = Clusters {
        members: order.iter().map(|&column| vec![column]).collect(),
        order,
        codings: climb.codings,
    };
    clusters.join(bench, effort)?;
    Ok(clusters)
}

/// An order in which each column reads only those before it, and otherwise keeps its place.
fn order(codings: &[&Coding<usize>]) -> Option<Vec<usize>> {
    let (mut order, mut is_entered, mut is_done) =
        (Vec::new(), vec![false; codings.len()], vec![false; codings.len()]);
    let mut stack: Vec<_> = (0..codings.len()).rev().map(|column| (column, false)).collect();
    while let Some((column, is_ready)) = stack.pop() {
        if is_ready {
            is_done[column] = true;
            order.push(column);
        } else if !is_done[column] {
            if std::mem::replace(&mut is_entered[column], true) {
                return None;
            }
            stack.push((column, true));
            stack.extend(codings[column].reads().map(|other| (other, false)));
        }
    }
    Some(order)
}

impl Climb<'_> {
    fn change(&self, random: &mut Random) -> Change {
        let column = random.weighted(self.scores.iter().copied());
        let (about, mut coding) = (&self.bench.columns[column], self.codings[column].clone());
        let is_unique = |other: &usize| {
            about
                .table
                .clone()
                .filter(|&any| self.bench.columns[any].name == self.bench.columns[*other].name)
                .count()
                == 1
        };
        let mut others: Vec<_> =
            (0..4).map(|_| about.table.start + random.below(about.table.len())).collect();
        // Its children and parents are the likeliest to tell something.
        others.extend(
            about
                .table
                .clone()
                .filter(|&other| self.codings[other].reads().any(|read| read == column))
                .take(2),
        );
        others.extend(coding.reads().take(2));
        others.retain(|other| *other != column && is_unique(other));
        let changes_predictor = random.one_in(2);
        if changes_predictor {
            coding.predictor = vary::predictor(&coding.predictor, &about.proposals, &others, random);
        }
        if !changes_predictor || random.one_in(3) {
            let views: Vec<_> =
                others.iter().map(|&column| View { column, residuals: random.one_in(3) }).collect();
            vary::contexts(&mut coding, &views, Rans::MAX_CONTEXTS, random);
        }

        // A column that it now reads, and that read it, must do without: alone, or as this one did.
        let mut change = Vec::new();
        for other in coding.reads().filter(|&other| self.codings[other].reads().any(|read| read == column)) {
            let without = |coding: &Coding<usize>| {
                coding.rename(|&read| Some(read).filter(|&read| read != column && read != other))
            };
            let proposal =
                Coding::alone(random.choose(&self.bench.columns[other].proposals).clone(), random.one_in(2));
            let choices = [&self.codings[other], &self.codings[column], &proposal].map(without);
            change.extend(random.choose(&choices).clone().map(|coding| (other, coding)));
        }
        change.insert(0, (column, coding));
        change.sort_by_key(|(column, _)| *column);
        change.dedup_by_key(|(column, _)| *column);
        change
    }

    /// The gain, and the new score of each column that the change touches. `None` if it gains too little.
    fn weigh(&self, change: &Change) -> Result<Option<(u64, Scores)>> {
        let mut codings: Vec<_> = self.codings.iter().collect();
        change.iter().for_each(|(column, coding)| codings[*column] = coding);
        if change.iter().all(|(column, coding)| self.codings[*column] == *coding) || order(&codings).is_none()
        {
            return Ok(None);
        }
        let has_new_residuals = |view: &View<usize>| {
            view.residuals && codings[view.column].predictor != self.codings[view.column].predictor
        };
        let is_touched = |&column: &usize| {
            *codings[column] != self.codings[column] || codings[column].contexts.iter().any(has_new_residuals)
        };
        let touched: Vec<_> = (0..codings.len()).filter(is_touched).collect();
        let before: u64 = touched.iter().map(|&column| self.scores[column]).sum();
        let (mut left, mut scores) = (before.saturating_sub(3 + before / 400), Vec::new());
        for column in touched {
            let score =
                score(self.bench.weigh(&[(column, codings[column])], &|other| &codings[other].predictor)?);
            let Some(rest) = left.checked_sub(score) else { return Ok(None) };
            scores.push((column, score));
            left = rest;
        }
        Ok(Some((left, scores)))
    }
}

impl Clusters {
    /// The cost of a cluster whose first column has this coding.
    pub fn weigh(&self, bench: &Workbench, members: &[usize], first: &Coding<usize>) -> Result<Cost> {
        let joined: Vec<_> = members[1..].iter().map(|&column| self.member(members, column)).collect();
        let codings: Vec<_> = members.iter().copied().zip([first].into_iter().chain(&joined)).collect();
        bench.weigh(&codings, &|other| &self.codings[other].predictor)
    }

    /// The coding of a column of a cluster that is not its first.
    fn member(&self, members: &[usize], column: usize) -> Coding<usize> {
        Coding { joins: Some(members[0]), ..Coding::alone(self.codings[column].predictor.clone(), false) }
    }

    fn join(&mut self, bench: &Workbench, effort: &mut Effort) -> Result<()> {
        let bytes = |clusters: &Self, members: &[usize]| {
            clusters.weigh(bench, members, &clusters.codings[members[0]]).map(|cost| cost.bytes)
        };
        let is_plain = |members: &&Vec<usize>| self.codings[members[0]].contexts.is_empty();
        let plain = parallel::map(self.members.iter().filter(is_plain).collect(), |members| {
            Ok((bytes(self, members)?, members.clone()))
        });
        let mut open = plain.into_iter().collect::<Result<Vec<_>>>()?;
        open.sort();
        open.truncate(JOINABLE);
        while effort.is_before(SHARE) {
            let pairs = (0..open.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
            let table = |cluster: usize| &bench.columns[open[cluster].1[0]].table;
            let merge = |(first, second): (usize, usize)| {
                let members: Vec<_> = self
                    .order
                    .iter()
                    .copied()
                    .filter(|column| open[first].1.contains(column) || open[second].1.contains(column))
                    .collect();
                let together = bytes(self, &members)?;
                Ok(((open[first].0 + open[second].0).saturating_sub(together), together, members))
            };
            let merged = parallel::map(
                pairs.filter(|&(first, second)| table(first) == table(second)).collect(),
                merge,
            );
            effort.spend("clusters", merged.len());
            let best = merged.into_iter().collect::<Result<Vec<_>>>()?.into_iter().max();
            let Some((_, together, members)) = best.filter(|(gain, together, _)| *gain > 4 + together / 200)
            else {
                break;
            };
            open.retain(|(_, old)| !members.contains(&old[0]));
            self.members.retain(|old| !members.contains(&old[0]));
            self.members.push(members.clone());
            open.push((together, members));
        }
        Ok(())
    }

    /// The plan that takes from each cluster's front the coding that `choice` says.
    pub fn plan(&self, bench: &Workbench, fronts: &[Front], choice: &[usize]) -> Plan {
        let mut codings = self.codings.clone();
        for ((members, front), &chosen) in self.members.iter().zip(fronts).zip(choice) {
            codings[members[0]] = front[chosen].0.clone();
            members[1..].iter().for_each(|&column| codings[column] = self.member(members, column));
        }
        let name = |&column: &usize| Some(bench.columns[column].name.clone());
        let column = |column: &usize| {
            Some(ColumnPlan {
                name: name(column)?,
                coding: codings[*column].rename(name)?,
                rows: 0,
                bytes: 0,
            })
        };
        Plan { columns: self.order.iter().filter_map(column).collect(), ..Plan::default() }
    }
}
