//! Runs the codecs of a predictor, and plans the side streams that they give.

use super::Predictor;
use crate::codec::{Delta, Encode, FieldLz, KeyedDelta, RunLength, Tokenize};
use crate::error::Result;
use crate::graph::Edge;
use crate::planner::Planner;
use crate::planner::series::Series;
use crate::planner::sum::Sum;
use crate::planner::table::edges;

impl Planner<'_> {
    /// Applies a predictor, and gives the residuals, if there is one for each row.
    pub(in crate::planner) fn predict(
        &self,
        series: &Series,
        predictor: &Predictor,
        table: &[Series],
    ) -> Result<Option<Edge>> {
        let mut edge = series.edge.clone();
        let sides = match predictor {
            Predictor::None => return Ok(Some(edge)),
            Predictor::Delta { lags, ranked } => {
                if let Some(ranks) = ranked.then(|| self.rank(&edge)).transpose()?.flatten() {
                    edge = ranks;
                }
                // Zero keeps its meaning through ranks, unless there is none after all.
                let gaps = series.gaps && series.codes.bounds().0 == 0;
                for &lag in lags {
                    [edge] =
                        self.builder.split(&Delta::new(lag).skipping_gaps(gaps), &edge).unwrap_or([edge]);
                }
                return Ok(Some(edge));
            }
            Predictor::Lookup { codec, keys } => {
                let Ok(outputs) = self.builder.apply(codec, std::slice::from_ref(&edge), &edges(table, keys))
                else {
                    return Ok(Some(edge));
                };
                return self.code_misses(series, outputs, !keys.is_empty()).map(Some);
            }
            Predictor::KeyedDelta { key } => {
                let codec = KeyedDelta::skipping_gaps(series.gaps);
                let [residuals] =
                    self.builder.split_given(&codec, &edge, &edges(table, &[*key])).unwrap_or([edge]);
                return Ok(Some(residuals));
            }
            Predictor::Linear { terms, then_delta } => {
                let parents: Vec<_> = terms.iter().map(|term| &table[term.column]).collect();
                if let Some(Sum { codec, .. }) = Sum::fit(series, terms, &parents) {
                    let context: Vec<_> = parents.iter().map(|parent| parent.edge.clone()).collect();
                    [edge] = self.builder.split_given(&codec, &edge, &context).unwrap_or([edge]);
                }
                if *then_delta {
                    [edge] = self
                        .builder
                        .split(&Delta::new(1).skipping_gaps(series.gaps), &edge)
                        .unwrap_or([edge]);
                }
                return Ok(Some(edge));
            }
            Predictor::Runs => self.builder.apply(&RunLength, &[edge], &[])?,
            Predictor::Repeats => {
                let inputs = [edge];
                let encoded = self.builder.attempt(&FieldLz, &inputs, &[])?;
                if encoded.outputs[0].len() > series.codes.len() / 8 * 7 {
                    return Ok(inputs.into_iter().next());
                }
                self.builder.record(FieldLz.spec(), encoded, &inputs, &[])?
            }
        };
        self.code_alone(&series.part(sides[0].clone())?)?;
        sides[1..]
            .iter()
            .try_for_each(|side| self.code_alone(&Series::counting(side.clone())?))
            .map(|()| None)
    }

    /// Codes a lookup's misses, and gives its ranks.
    pub(in crate::planner) fn code_misses(
        &self,
        series: &Series,
        mut outputs: Vec<Edge>,
        keyed: bool,
    ) -> Result<Edge> {
        let misses = series.part(outputs.remove(1))?;
        // Only a key's first row takes a fresh value as a miss.
        let misses = Series { first_seen: series.first_seen && keyed, ..misses };
        self.code_alone(&misses).map(|()| outputs.remove(0))
    }

    /// Replaces numbers with their places among those that occur, unless too many do.
    pub(in crate::planner) fn rank(&self, edge: &Edge) -> Result<Option<Edge>> {
        let codec = Tokenize::sorted().at_most(edge.stream().len() / 2);
        let Ok([dictionary, ranks]) = self.builder.split(&codec, edge) else { return Ok(None) };
        self.code_alone(&Series::counting(dictionary)?).map(|()| Some(ranks))
    }
}
