//! Lets a trainer weigh any coding of a column, by running it on samples outside any frame.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::links::{self, Node};
use super::plan::{Coding, View};
use super::predictor::Predictor;
use super::sample::Sample;
use super::series::Series;
use super::{Column, Level, Plan, Planner};
use crate::error::Result;
use crate::frame::FORMAT_VERSION;
use crate::graph::Builder;
use crate::stream::Stream;

/// The most residual streams that are kept for others to read.
const KEPT_RESIDUALS: usize = 256;

/// The columns of the first sample, numbered, and their namesakes in the others.
pub struct Workbench {
    samples: Vec<Vec<Option<Series>>>,
    pub columns: Vec<BenchColumn>,
    level: Level,
    residuals: Mutex<HashMap<String, Option<Stream>>>,
}

pub struct BenchColumn {
    pub name: String,
    /// The columns that have its rows, itself among them.
    pub table: std::ops::Range<usize>,
    /// What the planner chose.
    pub planned: Coding<usize>,
    /// The predictors that its searches thought of, in whatever order the columns stand.
    pub proposals: Vec<Predictor>,
}

/// What a coding takes on all samples. The times are from a model, so that they repeat.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cost {
    pub bytes: u64,
    pub encode_ns: u64,
    pub decode_ns: u64,
}

impl std::ops::Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bytes: self.bytes + other.bytes,
            encode_ns: self.encode_ns + other.encode_ns,
            decode_ns: self.decode_ns + other.decode_ns,
        }
    }
}

/// Roughly the tenths of a nanosecond that a codec takes for each element: to encode, and to decode.
fn pace(codec: &str, reads: usize) -> [u64; 2] {
    let reads = reads as u64;
    match codec {
        "mix" => [1500 + 400 * reads; 2],
        "rans" => [20 + 20 * reads, 7 + 7 * reads],
        "lookup" | "keyed_delta" => [15 + 10 * reads; 2],
        "linear" => [8 + 3 * reads; 2],
        "bins" => [25, 8],
        "zstd" | "field_lz" => [60, 12],
        "tokenize" => [25, 4],
        "huffman" => [12, 7],
        "constant" => [1, 1],
        _ => [5, 4],
    }
}

impl Workbench {
    /// Each sample is a parsed chunk's graph and tables. `rows` says how many of a table's rows to take.
    pub fn new(
        samples: Vec<(Builder, Vec<Vec<Column>>)>,
        level: Level,
        rows: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let mut bench = Self { samples: Vec::new(), columns: Vec::new(), level, residuals: Mutex::default() };
        for (builder, tables) in samples {
            let (plan, mut all) = (Plan::default(), Vec::new());
            let planner = Planner { builder: &builder, level, links: true, plan: &plan };
            for columns in tables {
                let mut table =
                    planner.prepare(columns.into_iter().filter(|column| !column.is_tensor()).collect())?;
                table.retain(|series| series.grid().is_none());
                for table in table.chunk_by(|a, b| a.codes.len() == b.codes.len()) {
                    let rows = rows(table[0].codes.len()).clamp(1, table[0].codes.len());
                    let cut = |series: &Series| series.with_codes(&builder, series.codes.slice(0..rows));
                    let table: Vec<_> = table.iter().map(cut).collect();
                    if bench.samples.is_empty() {
                        bench.add_table(&planner, &table)?;
                    }
                    all.extend(table.into_iter().map(Some));
                }
            }
            let namesake = |column: &BenchColumn| {
                all.iter_mut().find_map(|series| series.take_if(|series| series.name == column.name))
            };
            bench.samples.push(bench.columns.iter().map(namesake).collect());
        }
        Ok(bench)
    }

    fn add_table(&mut self, planner: &Planner, table: &[Series]) -> Result<()> {
        /// As the planner's widest search.
        const BLOCK: usize = 96;
        let (first, planned) = (self.columns.len(), planner.search(table)?);
        let place =
            |name: &String| table.iter().position(|series| series.name == *name).map(|place| first + place);
        let sample = Sample::new(table[0].codes.len());
        for block in table.chunks(BLOCK) {
            let (start, nodes) = (
                self.columns.len(),
                block.iter().map(|series| Node::new(series, &sample)).collect::<Vec<_>>(),
            );
            let has_links = sample.total >= super::table::LEAST_ROWS && block.len() > 1;
            let links = if has_links {
                links::propose(&nodes, &sample, Level::BEST)
            } else {
                vec![Vec::new(); block.len()]
            };
            for (node, links) in nodes.iter().zip(links) {
                let own = node.own.iter().map(|choice| &choice.predictor);
                let proposals = own.chain(links.iter().map(|link| &link.predictor));
                let planned = planned.iter().find(|planned| planned.name == node.series.name);
                // Namesakes cannot be told apart in a plan's links, so they read nothing.
                let is_unique = table.iter().filter(|series| series.name == node.series.name).count() == 1;
                self.columns.push(BenchColumn {
                    name: node.series.name.clone(),
                    table: first..first + table.len(),
                    planned: planned
                        .filter(|_| is_unique)
                        .and_then(|planned| planned.coding.rename(place))
                        .unwrap_or(Coding::alone(node.own[0].predictor.clone(), false)),
                    proposals: proposals
                        .filter_map(|predictor| predictor.rename(|&other| Some(start + other)))
                        .collect(),
                });
            }
        }
        Ok(())
    }

    /// The cost of a column, or of a group that joins its first. `predictor_of` gives the predictors
    /// of the columns whose residuals they read.
    pub fn weigh<'a>(
        &self,
        members: &[(usize, &Coding<usize>)],
        predictor_of: &dyn Fn(usize) -> &'a Predictor,
    ) -> Result<Cost> {
        let mut cost = Cost::default();
        for (number, sample) in self.samples.iter().enumerate() {
            let Some(rows) = sample[members[0].0].as_ref().map(|series| series.codes.len()) else { continue };
            let mut scratch = Scratch::new(sample, rows);
            let mut codings = Vec::new();
            for &(column, coding) in members {
                let Some(place) = scratch.place(column) else { continue };
                coding.reads().for_each(|other| _ = scratch.place(other));
                let mut local = coding.rename(|&other| scratch.find(other));
                for view in
                    local.iter_mut().flat_map(|local| &mut local.contexts).filter(|view| view.residuals)
                {
                    let other = scratch.places[view.column];
                    if let Some(residuals) = self.residuals_of(number, other, predictor_of(other))? {
                        *view = View {
                            column: scratch
                                .add(usize::MAX, Series::counting(scratch.builder.root(residuals))?),
                            residuals: false,
                        };
                    }
                }
                codings.push((place, local));
            }
            let places: Vec<_> = codings.iter().map(|(place, _)| *place).collect();
            scratch.plan(self.level, |planner| planner.code_as(&scratch.table, codings))?;
            cost.bytes += places
                .iter()
                .map(|&place| scratch.builder.size_below(&scratch.table[place].edge) as u64)
                .sum::<u64>();
            for (codec, elements, reads) in scratch.builder.work() {
                let [encode, decode] = pace(codec, reads).map(|pace| pace * elements as u64 / 10);
                cost = cost + Cost { bytes: 0, encode_ns: encode + 3000, decode_ns: decode + 1000 };
            }
        }
        Ok(cost)
    }

    /// What a predictor leaves of a column, if that has its rows.
    fn residuals_of(&self, sample: usize, column: usize, predictor: &Predictor) -> Result<Option<Stream>> {
        let (key, kept) = (format!("{sample} {column} {predictor:?}"), || {
            self.residuals.lock().unwrap_or_else(PoisonError::into_inner)
        });
        if let Some(residuals) = kept().get(&key) {
            return Ok(residuals.clone());
        }
        let sample = &self.samples[sample];
        let rows = sample[column].as_ref().map_or(0, |series| series.codes.len());
        let mut scratch = Scratch::new(sample, rows);
        [column].into_iter().chain(predictor.reads()).for_each(|column| _ = scratch.place(column));
        let Some(local) = predictor.rename(|&other| scratch.find(other)) else { return Ok(None) };
        let edge = scratch
            .plan(Level::FAST, |planner| planner.predict(&scratch.table[0], &local, &scratch.table))?;
        let (residuals, mut kept) = (edge.map(|edge| edge.stream().clone()), kept());
        if kept.len() >= KEPT_RESIDUALS {
            kept.clear();
        }
        kept.insert(key, residuals.clone());
        Ok(residuals)
    }
}

/// A graph of its own, with the few columns of a sample that one coding needs.
struct Scratch<'a> {
    builder: Builder,
    sample: &'a [Option<Series>],
    rows: usize,
    table: Vec<Series>,
    /// The column in each place of the table.
    places: Vec<usize>,
}

impl<'a> Scratch<'a> {
    fn new(sample: &'a [Option<Series>], rows: usize) -> Self {
        Self { builder: Builder::new(FORMAT_VERSION), sample, rows, table: Vec::new(), places: Vec::new() }
    }

    fn find(&self, column: usize) -> Option<usize> {
        self.places.iter().position(|&other| other == column)
    }

    fn add(&mut self, column: usize, series: Series) -> usize {
        self.places.push(column);
        self.table.push(series);
        self.table.len() - 1
    }

    /// `None` if this sample lacks the column, or has it in another table.
    fn place(&mut self, column: usize) -> Option<usize> {
        let series = self.sample[column].as_ref().filter(|series| series.codes.len() == self.rows)?;
        Some(
            self.find(column)
                .unwrap_or_else(|| self.add(column, series.with_codes(&self.builder, series.codes.clone()))),
        )
    }

    fn plan<T>(&self, level: Level, work: impl FnOnce(&Planner) -> T) -> T {
        work(&Planner { builder: &self.builder, level, links: false, plan: &Plan::default() })
    }
}
