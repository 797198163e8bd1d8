//! `managed status`: a row, or a JSON object, for each use case.

use anyhow::anyhow;
use serde::Serialize;
use strandz::Compressor;
use strandz_managed::{Checksum, Status, UseCase};

use super::plan_name;
use crate::commands::Batch;
use crate::display::{self, Table, grouped};

#[derive(Serialize)]
struct Report<'a> {
    use_case: &'a str,
    plan: Option<Checksum>,
    promoted_at: Option<u64>,
    promoted_ratio: Option<f64>,
    recent_ratio: Option<f64>,
    drift: Option<f64>,
    history: &'a [Checksum],
    candidate: Option<Checksum>,
    samples: usize,
    sample_bytes: u64,
    ignored: &'a [String],
    problems: Vec<String>,
}

pub fn run(use_cases: &[UseCase], compressor: &Compressor, json: bool, batch: &mut Batch) {
    let mut table =
        Table::new(["use case", "plan", ">promoted", ">recent", ">drift", ">samples", ">bytes", "candidate"]);
    for use_case in use_cases {
        let name = use_case.name();
        let problems = match use_case.status(compressor) {
            Ok(status) => {
                let report = Report::new(name, &status);
                if json {
                    batch.record(display::print_json(&report).map_err(Into::into));
                } else {
                    table.push(report.row());
                    for file in &status.ignored {
                        display::remark(format_args!(
                            "{name}: {file} is no part of the store, and is ignored"
                        ));
                    }
                }
                status.problems
            }
            Err(error) => vec![error],
        };
        for problem in problems {
            batch.record(Err(anyhow!("{name}: {problem}")));
        }
    }
    batch.record(display::print(&table.render()).map_err(Into::into));
}

impl<'a> Report<'a> {
    fn new(use_case: &'a str, status: &'a Status) -> Self {
        Self {
            use_case,
            plan: status.plan,
            promoted_at: status.promoted_at,
            promoted_ratio: status.promoted.map(|promoted| promoted.ratio()),
            recent_ratio: status.recent.map(|recent| recent.ratio()),
            drift: status.drift(),
            history: &status.history,
            candidate: status.candidate,
            samples: status.samples,
            sample_bytes: status.sample_bytes,
            ignored: &status.ignored,
            problems: status.problems.iter().map(ToString::to_string).collect(),
        }
    }

    fn row(&self) -> [String; 8] {
        let or_dash = |cell: Option<String>| cell.unwrap_or_else(|| "-".into());
        let ratio = |ratio: Option<f64>| or_dash(ratio.map(|ratio| format!("{ratio:.2}")));
        [
            self.use_case.into(),
            plan_name(self.plan),
            ratio(self.promoted_ratio),
            ratio(self.recent_ratio),
            or_dash(self.drift.map(|drift| format!("{:+.1}%", 100.0 * drift))),
            self.samples.to_string(),
            grouped(self.sample_bytes),
            or_dash(self.candidate.map(|candidate| candidate.to_string())),
        ]
    }
}
