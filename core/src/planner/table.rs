//! Plans the columns of a table: alone, or given each other.

use super::estimate::{Classes, Estimate};
use super::links::{self, Link, Node, contexts};
use super::plan::{Coding, ColumnPlan, View};
use super::predictor::{self, Predictor};
use super::reducer::Step;
use super::sample::Sample;
use super::series::Series;
use super::{Column, Level, Planner};
use crate::codec::{Encode, Encoded};
use crate::error::Result;
use crate::graph::Edge;
use crate::parallel;

/// Fewer rows cannot show a link, or pay for one.
pub const LEAST_ROWS: usize = 48;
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

/// What was done with a column of a table.
pub struct Coded {
    pub column: usize,
    pub coding: Coding<usize>,
}

impl Planner<'_> {
    /// The columns that have something to model, those with the fewest rows first.
    pub(super) fn prepare(&self, columns: Vec<Column>) -> Result<Vec<Series>> {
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
        // Fields keep their order, which is that of their references.
        all.sort_by_key(|series| if series.grid().is_some() { 0 } else { series.codes.len() });
        Ok(all)
    }

    pub(super) fn table(&self, mut columns: Vec<Column>) -> Result<Vec<ColumnPlan>> {
        self.tensors(columns.extract_if(.., |column| column.is_tensor()).collect())?;
        let mut all = self.prepare(columns)?;
        self.fields(&all.extract_if(.., |series| self.is_field(series)).collect::<Vec<_>>())?;
        let code = |table: &[Series]| self.follow(table)?.map_or_else(|| self.search(table), Ok);
        flatten(parallel::map(all.chunk_by(|a, b| a.codes.len() == b.codes.len()).collect(), code))
    }

    /// Finds and applies the codings of series with the same rows.
    pub(super) fn search(&self, table: &[Series]) -> Result<Vec<ColumnPlan>> {
        // The search is quadratic in the columns, so it takes them in blocks of neighbours. With
        // blocks in proportion to the rows, it stays a like share of the time for any table.
        let rows = table[0].codes.len();
        let links = self.links && self.level.searches_links() && rows >= LEAST_ROWS;
        let width = if links { (rows / 64).clamp(16, 96) } else { 1 };
        let code = |block: &[Series]| {
            let coded = match block {
                [series] => vec![Coded { column: 0, coding: self.choose_alone(series)? }],
                _ => self.code_together(block)?,
            };
            let plan = self.record(block, &coded);
            if self.level == Level::BEST {
                self.try_groups(block, &coded)?;
            }
            Ok(plan)
        };
        flatten(parallel::map(
            table.chunks(table.len().div_ceil(table.len().div_ceil(width))).collect(),
            code,
        ))
    }

    /// The plan of columns that have been coded.
    pub(super) fn record(&self, table: &[Series], coded: &[Coded]) -> Vec<ColumnPlan> {
        let plan = |Coded { column, coding }: &Coded| {
            let series = &table[*column];
            Some(ColumnPlan {
                name: series.name.clone(),
                coding: coding.rename(|&other| Some(table[other].name.clone()))?,
                rows: series.codes.len(),
                bytes: self.builder.size_below(&series.edge),
            })
        };
        coded.iter().filter_map(plan).collect()
    }

    /// Codes a series from its own rows alone.
    pub(super) fn code_alone(&self, series: &Series) -> Result<()> {
        self.choose_alone(series).map(drop)
    }

    fn choose_alone(&self, series: &Series) -> Result<Coding<usize>> {
        /// So few bytes are not worth a search.
        const TINY: usize = 24;
        let plain = Coding::alone(Predictor::None, false);
        if self.trivial(&series.edge)? {
            return Ok(plain);
        }
        if series.codes.as_bytes().len() <= TINY {
            return self.builder.pool(&series.edge).map(|()| plain);
        }
        let total = series.codes.len();
        let sample = if self.level.is_hasty() {
            Sample::of_size(total, (total / 512).clamp(256, 2048))
        } else {
            Sample::new(total)
        };
        let mut coding = Coding::alone(
            match self.level.is_hasty() {
                true => predictor::quick_choice(series, &sample),
                false => predictor::choices(series, &sample).swap_remove(0).predictor,
            },
            false,
        );
        if let Some(residuals) = self.predict(series, &coding.predictor, &[])? {
            self.reduce_alone(&residuals, series.layout.is_some(), &sample, &mut coding)?;
        }
        Ok(coding)
    }

    /// Gives the codings in the order in which the columns may read each other.
    pub(super) fn code_together(&self, table: &[Series]) -> Result<Vec<Coded>> {
        let sample = Sample::new(table[0].codes.len());
        let nodes = parallel::map(table.iter().collect(), |series| Node::new(series, &sample));
        let (places, links) = links::search(&nodes, &sample, self.level);
        let predict = |(node, links): (&Node, Vec<Link>)| -> Result<(Predictor, Option<Residuals>)> {
            let (predictor, edge) = self.predict_best(node, links, table)?;
            let edge = match edge {
                Some(edge) if !self.trivial(&edge)? => edge,
                _ => return Ok((predictor, None)),
            };
            let numbers = edge.stream().numbers()?;
            let (estimate, before) = (
                Estimate::new(&sample.take(numbers, 0), sample.total),
                Classes::of(&sample.take(numbers, 1)),
            );
            Ok((
                predictor,
                Some(Residuals { are_values: edge.is(&node.series.edge), edge, estimate, before }),
            ))
        };
        let (predictors, residuals): (Vec<_>, Vec<_>) =
            parallel::map(nodes.iter().zip(links).collect(), predict).into_iter().collect::<Result<_>>()?;

        // A column's context may be the values of those before it, or what their predictors left.
        let reduce = |(column, predictor): (usize, Predictor)| {
            let mut coding = Coding::alone(predictor, false);
            let Some(own) = &residuals[column] else { return Ok(Coded { column, coding }) };
            let mut views = vec![(View { column, residuals: true }, &own.edge, &own.before)];
            for parent in (0..table.len()).filter(|&parent| places[parent] < places[column]) {
                let view = |residuals| View { column: parent, residuals };
                views.push((view(false), &table[parent].edge, nodes[parent].classes()));
                let left = residuals[parent].iter().filter(|left| !left.are_values);
                views.extend(left.map(|left| (view(true), &left.edge, &left.estimate.classes)));
            }
            let classes: Vec<_> = views.iter().map(|view| view.2).collect();
            let chosen = contexts::choose(&own.estimate, &classes, sample.total);
            let named = |chosen: &[usize]| -> (Vec<_>, Vec<Edge>) {
                let others = chosen.iter().filter(|&&view| view > 0).map(|&view| &views[view]);
                others.map(|(view, edge, _)| (view.clone(), (*edge).clone())).unzip()
            };
            let context;
            ((coding.contexts, context), coding.follows) = (named(&chosen), chosen.contains(&0));
            self.reduce(&own.edge, &own.estimate, &context, coding.follows)?;
            if let Some(most) = self.level.mix_contexts() {
                let (views, context) =
                    named(&contexts::widen(chosen, most, &own.estimate, &classes, sample.total));
                if self.try_mix(&own.edge, &own.estimate, &context)? {
                    (coding.contexts, coding.reducer) = (views, Step::Mix.into());
                }
            }
            Ok(Coded { column, coding })
        };
        let mut coded: Vec<Coded> = parallel::map(predictors.into_iter().enumerate().collect(), reduce)
            .into_iter()
            .collect::<Result<_>>()?;
        coded.sort_by_key(|coded| places[coded.column]);
        Ok(coded)
    }

    /// Applies the best of a column's links and own predictors. A window flatters keys that have
    /// many values, so a lookup counts only once it has been run on the whole chunk.
    fn predict_best(
        &self,
        node: &Node,
        links: Vec<Link>,
        table: &[Series],
    ) -> Result<(Predictor, Option<Edge>)> {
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
        let residuals = match best {
            (Predictor::Lookup { codec, ref keys }, Some(encoded)) => {
                let inputs = std::slice::from_ref(&series.edge);
                let outputs = self.builder.record(codec.spec(), encoded, inputs, &edges(table, keys))?;
                Some(self.code_misses(series, outputs, !keys.is_empty())?)
            }
            (ref predictor, _) => self.predict(series, predictor, table)?,
        };
        Ok((best.0, residuals))
    }
}

fn flatten(parts: Vec<Result<Vec<ColumnPlan>>>) -> Result<Vec<ColumnPlan>> {
    Ok(parts.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

pub fn edges(table: &[Series], columns: &[usize]) -> Vec<Edge> {
    columns.iter().map(|&column| table[column].edge.clone()).collect()
}
