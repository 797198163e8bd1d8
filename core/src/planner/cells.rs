//! Strings that may spell numbers.

use super::Planner;
use super::series::{Amounts, Series};
use crate::codec::Text;
use crate::error::Result;
use crate::graph::Edge;
use crate::stream::Strings;

impl Planner<'_> {
    pub(super) fn strings(&self, edge: &Edge, strings: &Strings) -> Result<Option<Series>> {
        let Some(codec) = Text::detect(strings) else { return self.free_text(edge, strings) };
        let measure = |header: &[u8]| {
            Text::measure(header).map(|found| Amounts { scale: found.scale, decimals: found.decimals })
        };
        let (series, sides) = self.parse(&codec, edge, measure)?;
        match sides[0].stream().strings()? {
            _ if self.trivial(&sides[0])? => {}
            // Odd cells that are numbers of another kind get one more try, if they are the fewer.
            odd if odd.len() < strings.len() / 2 => self.any(&sides[0])?,
            odd => self.free_text(&sides[0], odd)?.map_or(Ok(()), |odd| self.code_alone(&odd))?,
        }
        self.any(&sides[1])?;
        Ok(Some(series))
    }
}
