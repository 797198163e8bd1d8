//! Codes a table as a [`Plan`](super::Plan) says, and searches afresh where that no longer fits.

use std::collections::HashMap;

use super::plan::{Coding, ColumnPlan, View};
use super::sample::Sample;
use super::series::Series;
use super::table::Coded;
use super::{Planner, predictor};
use crate::codec::Concatenate;
use crate::error::Result;
use crate::graph::Edge;
use crate::parallel;

/// A column fits its plan while it takes at most this many times the bytes, and so many more.
const GROWTH: f32 = 1.2;
const SLACK: f32 = 64.0;
/// A new search takes longer than all the rest, so this share of a table's bytes must be at stake.
const WORTH_A_SEARCH: f32 = 0.03;

impl Planner<'_> {
    /// Codes series with the same rows. `None`, with nothing done, if the plan knows none of them.
    pub(super) fn follow(&self, table: &[Series]) -> Result<Option<Vec<ColumnPlan>>> {
        let matched = if self.plan.columns.is_empty() { Vec::new() } else { self.match_columns(table) };
        if matched.is_empty() {
            return Ok(None);
        }
        let codings = codings(table, &matched, self.links);
        let followed = self.record(table, &self.code_as(table, codings)?);
        // New columns come last, and all that they take is at stake.
        let allowed = matched.iter().zip(&followed).map(|(&(column, planned), now)| {
            let expected = planned.bytes as f32 * now.rows as f32 / planned.rows.max(1) as f32;
            let has_grown = planned.rows > 0 && now.bytes as f32 > GROWTH * expected + SLACK;
            if has_grown && is_stale(&table[column], planned, now.bytes) {
                expected
            } else {
                now.bytes as f32
            }
        });
        let size = |columns: &[ColumnPlan]| columns.iter().map(|column| column.bytes).sum::<usize>() as f32;
        if size(&followed) - allowed.sum::<f32>() <= WORTH_A_SEARCH * size(&followed) {
            return Ok(Some(followed));
        }
        let first: Vec<_> = table.iter().map(|series| self.builder.retract(&series.edge)).collect();
        let searched = self.search(table)?;
        if size(&searched) < size(&followed) {
            return Ok(Some(searched));
        }
        first.into_iter().for_each(|graph| self.builder.reinstate(graph));
        Ok(Some(followed))
    }

    /// The places of the columns that the plan names, in its order. Namesakes match in turn.
    fn match_columns(&self, table: &[Series]) -> Vec<(usize, &ColumnPlan)> {
        let mut unmatched = HashMap::<&str, Vec<usize>>::new();
        for (column, series) in table.iter().enumerate().rev() {
            unmatched.entry(&series.name).or_default().push(column);
        }
        let planned = self.plan.columns.iter();
        planned.filter_map(|planned| Some((unmatched.get_mut(&*planned.name)?.pop()?, planned))).collect()
    }

    /// Applies the codings, which are in an order that has no cycle. `None` is for the column to choose.
    pub(super) fn code_as(
        &self,
        table: &[Series],
        codings: Vec<(usize, Option<Coding<usize>>)>,
    ) -> Result<Vec<Coded>> {
        let sample = Sample::new(table[0].codes.len());
        let predict = |(column, coding): (usize, Option<Coding<usize>>)| {
            let series = &table[column];
            let coding = coding.unwrap_or_else(|| {
                let best = predictor::choices(series, &sample).swap_remove(0);
                Coding::alone(best.predictor, best.follows > super::reduce::CONTEXT_TOLL)
            });
            Ok((self.predict(series, &coding.predictor, table)?, Coded { column, coding }))
        };
        let predicted = parallel::map(codings, predict).into_iter().collect::<Result<Vec<_>>>()?;
        let mut residuals = vec![None; table.len()];
        predicted.iter().for_each(|(edge, coded)| residuals[coded.column] = edge.as_ref());
        let context = |view: &View<usize>| {
            residuals[view.column].filter(|_| view.residuals).unwrap_or(&table[view.column].edge).clone()
        };
        let mut groups = Vec::<(&Coding<usize>, Vec<Edge>)>::new();
        let mut group_of = vec![None::<usize>; table.len()];
        for (edge, Coded { column, coding }) in &predicted {
            let Some(edge) = edge else { continue };
            let group = coding.joins.and_then(|leader| group_of[leader]).unwrap_or_else(|| {
                groups.push((coding, Vec::new()));
                groups.len() - 1
            });
            groups[group].1.push(edge.clone());
            group_of[*column] = Some(group);
        }
        let reduce = |(coding, edges): (&Coding<usize>, Vec<Edge>)| {
            let (edge, contexts) = match &edges[..] {
                [edge] => (edge.clone(), coding.contexts.iter().map(context).collect()),
                _ => (self.builder.apply(&Concatenate, &edges, &[])?.remove(0), Vec::new()),
            };
            self.reduce_with(&coding.reducer, &edge, &contexts, coding.follows)
        };
        parallel::map(groups, reduce).into_iter().collect::<Result<()>>()?;
        Ok(predicted.into_iter().map(|(_, coded)| coded).collect())
    }
}

/// Whether a column that now takes `bytes` has lost its links or its predictor, and not just become noisier.
fn is_stale(series: &Series, planned: &ColumnPlan, bytes: usize) -> bool {
    let rows = series.codes.len();
    let alone = predictor::choices(series, &Sample::new(rows))[0].bits * rows as f32 / 8.0;
    let has_links = planned.coding.predictor.reads().next().is_some();
    bytes as f32 > alone * if has_links { 0.9 } else { 1.1 }
}

/// Each column's coding, in terms of the table: those that were matched, then the others.
fn codings(
    table: &[Series],
    matched: &[(usize, &ColumnPlan)],
    links: bool,
) -> Vec<(usize, Option<Coding<usize>>)> {
    let (mut earlier, mut is_matched, mut codings) = (HashMap::new(), vec![false; table.len()], Vec::new());
    for &(column, planned) in matched {
        codings.push((column, planned.coding.rename(|name| earlier.get(name).copied().filter(|_| links))));
        earlier.insert(&planned.name, column);
        is_matched[column] = true;
    }
    codings.extend((0..table.len()).filter(|&column| !is_matched[column]).map(|column| (column, None)));
    codings
}
