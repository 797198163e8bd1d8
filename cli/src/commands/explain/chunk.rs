//! One chunk as `explain` tells it. These types are the JSON output.

use serde::Serialize;
use strandz::report::{ChunkReport, ColumnReport};

use super::graph;

#[derive(Serialize)]
pub struct Chunk {
    pub format: String,
    bytes: u64,
    compressed: u64,
    pub notes: Vec<String>,
    pub columns: Vec<Column>,
    pub rest: Column,
}

#[derive(Serialize)]
pub struct Column {
    pub name: String,
    pub rows: u64,
    pub compressed: u64,
    pub graph: String,
    pub links: Vec<Link>,
    pub steps: Vec<Step>,
}

/// A codec that reads other columns.
#[derive(Serialize, PartialEq)]
pub struct Link {
    pub codec: &'static str,
    pub reads: Vec<String>,
}

#[derive(Serialize)]
pub struct Step {
    pub codec: &'static str,
    pub depth: usize,
    pub compressed: u64,
    /// JSON has these among the column's links.
    #[serde(skip)]
    pub reads: Vec<String>,
}

impl Chunk {
    pub fn new(report: ChunkReport) -> Self {
        Self {
            columns: report.columns.iter().map(|column| Column::new(column, &report.columns)).collect(),
            rest: Column::new(&report.rest, &report.columns),
            format: report.format,
            bytes: report.original_bytes,
            compressed: report.compressed_bytes,
            notes: report.notes,
        }
    }
}

impl Column {
    fn new(report: &ColumnReport, all: &[ColumnReport]) -> Self {
        let steps = || report.steps.iter();
        let names = |reads: &[usize]| reads.iter().map(|&column| all[column].name.clone()).collect();
        let mut links: Vec<_> = steps()
            .filter(|step| !step.reads.is_empty())
            .map(|step| Link { codec: step.codec, reads: names(&step.reads) })
            .collect();
        links.dedup();
        Self {
            name: report.name.clone(),
            rows: report.rows,
            compressed: report.bytes,
            graph: graph::line(steps().map(|step| (step.codec, step.depth))),
            links,
            steps: steps()
                .map(|step| Step {
                    codec: step.codec,
                    depth: step.depth,
                    compressed: step.bytes,
                    reads: names(&step.reads),
                })
                .collect(),
        }
    }
}
