//! Plans the columns of a table: alone, or given each other.

use super::estimate::{Classes, Estimate};
use super::links::{self, Link, Node, contexts};
use super::predictor::{self, Predictor};
use super::sample::Sample;
use super::series::Series;
use super::{Column, Planner};
use crate::codec::{Encode, Encoded};
use crate::error::Result;
use crate::graph::Edge;
use crate::parallel;

/// Fewer rows cannot show a link, or pay for one.
const LEAST_ROWS: usize = 48;
/// How many lookups are run on the whole chunk for one column, at the most.
const CONFIRMATIONS: usize = 3;

/// What a column's predictor left, for each row.
struct Residuals {
    edge: Edge,
    estimate: Estimate,
    /// The classes of the rows before the sampled ones.
    before: Classes,
    /// Whether they are the column's own codes.
    are_values: bool,
}

impl Planner<'_> {
    pub(super) fn table(&self, columns: Vec<Column>) -> Result<()> {
        let prepare = |column: Column| {
            self.builder.name(&column.values, &column.name);
            match self.series(&column)? {
                Some(series) if !self.trivial(&series.edge)? => Ok(Some(series)),
                _ => Ok(None),
            }
        };
        let mut all: Vec<Series> = parallel::map(columns, prepare)
            .into_iter()
            .filter_map(Result::transpose)
            .collect::<Result<_>>()?;
        self.fields(&all.extract_if(.., |series| series.grid().is_some()).collect::<Vec<_>>())?;
        all.sort_by_key(|series| series.codes.len());
        let mut blocks = Vec::new();
        for same_rows in all.chunk_by(|a, b| a.codes.len() == b.codes.len()) {
            // The search is quadratic in the columns, so it takes them in blocks of neighbours. With
            // blocks in proportion to the rows, it stays a like share of the time for any table.
            let rows = same_rows[0].codes.len();
            let width =
                if rows >= LEAST_ROWS && self.level.searches_links() { (rows / 64).clamp(16, 96) } else { 1 };
            blocks.extend(same_rows.chunks(same_rows.len().div_ceil(same_rows.len().div_ceil(width))));
        }
        let code = |block: &[Series]| {
            if let [series] = block { self.code_alone(series) } else { self.code_together(block) }
        };
        parallel::map(blocks, code).into_iter().collect()
    }

    /// Codes a series from its own rows alone.
    pub(super) fn code_alone(&self, series: &Series) -> Result<()> {
        /// So few bytes are not worth a search.
        const TINY: usize = 24;
        if self.trivial(&series.edge)? {
            return Ok(());
        }
        if series.codes.as_bytes().len() <= TINY {
            return self.builder.pool(&series.edge);
        }
        let sample = Sample::new(series.codes.len());
        let residuals = self.predict(series, &predictor::choices(series, &sample)[0].predictor, &[])?;
        residuals.map_or(Ok(()), |residuals| self.reduce_alone(&residuals, &sample))
    }

    fn code_together(&self, table: &[Series]) -> Result<()> {
        let sample = Sample::new(table[0].codes.len());
        let nodes = parallel::map(table.iter().collect(), |series| Node::new(series, &sample));
        let (places, links) = links::search(&nodes, &sample);
        let predict = |(node, links): (&Node, Vec<Link>)| -> Result<Option<Residuals>> {
            let Some(edge) = self.predict_best(node, links, table)? else { return Ok(None) };
            if self.trivial(&edge)? {
                return Ok(None);
            }
            let numbers = edge.stream().numbers()?;
            let (estimate, before) = (
                Estimate::new(&sample.take(numbers, 0), sample.total),
                Classes::of(&sample.take(numbers, 1)),
            );
            Ok(Some(Residuals { are_values: edge.is(&node.series.edge), edge, estimate, before }))
        };
        let residuals = parallel::map(nodes.iter().zip(links).collect(), predict)
            .into_iter()
            .collect::<Result<Vec<_>>>()?;

        // A column's context may be the values of those before it, or what their predictors left.
        let reduce = |column: usize| {
            let Some(own) = &residuals[column] else { return Ok(()) };
            let mut views = vec![(&own.edge, &own.before)];
            for parent in (0..table.len()).filter(|&parent| places[parent] < places[column]) {
                views.push((&table[parent].edge, nodes[parent].classes()));
                views.extend(
                    residuals[parent]
                        .iter()
                        .filter(|left| !left.are_values)
                        .map(|left| (&left.edge, &left.estimate.classes)),
                );
            }
            let chosen = contexts::choose(
                &own.estimate,
                &views.iter().map(|view| view.1).collect::<Vec<_>>(),
                sample.total,
            );
            let context: Vec<Edge> =
                chosen.iter().filter(|&&view| view > 0).map(|&view| views[view].0.clone()).collect();
            self.reduce(&own.edge, &own.estimate, &context, chosen.contains(&0))
        };
        parallel::map((0..table.len()).collect(), reduce).into_iter().collect()
    }

    /// Applies the best of a column's links and own predictors. A window flatters keys that have
    /// many values, so a lookup counts only once it has been run on the whole chunk.
    fn predict_best(&self, node: &Node, links: Vec<Link>, table: &[Series]) -> Result<Option<Edge>> {
        let series = node.series;
        let (mut least, mut best, mut runs) =
            (node.own[0].bits, (node.own[0].predictor.clone(), None::<Encoded>), 0);
        for Link { predictor, bits, .. } in links {
            if bits >= least * 0.97 && runs > 0 || bits >= least {
                break;
            }
            let (bits, encoded) = match &predictor {
                Predictor::Lookup { .. } if runs == CONFIRMATIONS => continue,
                Predictor::Lookup { codec, keys } => {
                    runs += 1;
                    let Some((bits, encoded)) = predictor::run_lookup(*codec, series, &edges(table, keys))
                    else {
                        continue;
                    };
                    (bits, Some(encoded))
                }
                _ => (bits, None),
            };
            if bits < least {
                (least, best) = (bits, (predictor, encoded));
            }
        }
        match best {
            (Predictor::Lookup { codec, keys }, Some(encoded)) => {
                let outputs = self.builder.record(
                    codec.spec(),
                    encoded,
                    std::slice::from_ref(&series.edge),
                    &edges(table, &keys),
                )?;
                self.code_misses(series, outputs, !keys.is_empty()).map(Some)
            }
            (predictor, _) => self.predict(series, &predictor, table),
        }
    }
}

pub fn edges(table: &[Series], columns: &[usize]) -> Vec<Edge> {
    columns.iter().map(|&column| table[column].edge.clone()).collect()
}
