//! Plans the columns of a table.

use super::sample::Sample;
use super::series::Series;
use super::{Column, Planner, predictor};
use crate::error::Result;
use crate::parallel;

impl Planner<'_> {
    pub(super) fn table(&self, columns: Vec<Column>) -> Result<()> {
        let plan = |column: Column| {
            self.builder.name(&column.values, &column.name);
            self.series(&column)?.map_or(Ok(()), |series| self.code_alone(&series))
        };
        parallel::map(columns, plan).into_iter().collect()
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
        let residuals = self.predict(series, &predictor::choices(series, &sample)[0].predictor)?;
        residuals.map_or(Ok(()), |residuals| self.reduce_alone(&residuals, &sample))
    }
}
