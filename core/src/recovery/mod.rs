//! Reads a [`Plan`] back out of a frame's resolved graph: the planner's work in reverse.

mod coding;
mod trail;

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::Read;

use crate::error::{Error, Result};
use crate::frame::Decompressor;
use crate::frame::body::Body;
use crate::graph::resolved::Resolved;
use crate::planner::{Coding, ColumnPlan, Plan};
use coding::Columns;
use trail::Trail;

impl Plan {
    /// The plan of the largest chunk with columns in `frames`, which are read within the memory limit of
    /// `decompressor` but not decoded. It has no level and no arguments for its format, as frames
    /// record neither. Fails if no column has a graph that a plan can hold.
    pub fn from_frame(frames: impl Read, decompressor: &Decompressor) -> Result<Self> {
        let (mut plan, mut largest) = (Self::default(), 0);
        decompressor.scan(frames, |chunk, Body { format, graph, .. }| {
            if chunk.extent.size > largest || plan.columns.is_empty() {
                let columns = columns(&graph);
                if !columns.is_empty() {
                    let format = Some(format).filter(|format| !chunk.extent.typed && !format.is_empty());
                    (plan, largest) = (Self { format, level: None, columns }, chunk.extent.size);
                }
            }
        })?;
        if plan.columns.is_empty() {
            return Err(Error::invalid(
                "there is no plan to write: no chunk was coded as a table of columns",
            ));
        }
        // A graph that was built by hand may pass the limits of a plan, which its reader knows.
        plan.to_string()
            .parse()
            .map_err(|error| Error::invalid(format_args!("the frame's graph does not fit a plan ({error})")))
    }
}

/// Each column after those that it reads.
fn columns(graph: &Resolved) -> Vec<ColumnPlan> {
    let trail = Trail::new(graph);
    let mut labels: Vec<_> = graph.labels.iter().collect();
    // Of several tables with the same names, all follow the first, so that should be the longest.
    labels.sort_by_key(|(_, label)| Reverse(label.rows));
    let (labels, found): (Vec<_>, Vec<_>) =
        labels.into_iter().filter_map(|(place, label)| Some((label, trail.codes(*place)?))).unzip();
    let codings = Columns::new(&trail, &found).codings();

    let (mut names, mut plans) = (HashMap::new(), Vec::new());
    for column in reading_order(&codings) {
        let (label, codes) = (labels[column], &found[column]);
        let named = codings[column].as_ref().and_then(|own| own.rename(|other| names.get(other).cloned()));
        let Some(coding) = named else { continue };
        // A label counts only the rows that have a value.
        let rows = if codes.is_spread { 0 } else { label.rows };
        plans.push(ColumnPlan {
            name: label.name.clone(),
            coding,
            rows,
            bytes: trail.size_below(codes.place),
        });
        names.insert(column, label.name.clone());
    }
    plans
}

/// A depth-first order. A cycle, which the planner never makes, is cut where it closes.
fn reading_order(codings: &[Option<Coding<usize>>]) -> Vec<usize> {
    let (mut order, mut is_met) = (Vec::new(), vec![false; codings.len()]);
    let mut stack: Vec<_> = (0..codings.len()).rev().map(|column| (column, false)).collect();
    while let Some((column, is_ready)) = stack.pop() {
        if is_ready {
            order.push(column);
        } else if !std::mem::replace(&mut is_met[column], true) {
            stack.push((column, true));
            stack.extend(codings[column].iter().flat_map(Coding::reads).map(|other| (other, false)));
        }
    }
    order
}
