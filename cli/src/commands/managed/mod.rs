//! `managed`: the loop of sampling, retraining, promoting and rolling back, on a store.

mod inputs;
mod options;
mod status;

use anyhow::{Context, Result, ensure};
pub use options::Managed;
use strandz::frontend::Registry;
use strandz::{Compressor, Trainer};
use strandz_managed::{Checksum, Store, UseCase};

use super::Batch;
use crate::display::{self, Table, counted, grouped};

/// Fails only for a wrong call.
pub(super) fn run(action: Managed, registry: Registry, batch: &mut Batch) -> Result<()> {
    match action {
        Managed::Status { store, name, json, parsing, threads } => {
            let (store, compressor) = (Store::new(store), parsing.compressor(registry, threads)?);
            let use_cases = match name {
                Some(name) => Ok(vec![store.use_case(&name)?]),
                None => store.use_cases(),
            };
            match use_cases {
                Ok(use_cases) => status::run(&use_cases, &compressor, json, batch),
                Err(error) => batch.record(Err(error.into())),
            }
        }
        Managed::Compress(options) => inputs::compress(&options, registry, batch)?,
        Managed::Sample { place, inputs, limits } => {
            inputs::sample(&place.use_case()?, &inputs, &limits.sampling(), batch);
        }
        Managed::Retrain { place, time, evaluations, parsing, threads } => {
            let mut trainer = Trainer::new(&parsing.compressor(registry, threads)?).time(time);
            if let Some(count) = evaluations {
                trainer = trainer.evaluations(count);
            }
            act(&place.use_case()?, batch, |use_case| retrain(use_case, trainer));
        }
        Managed::Promote { place, parsing, threads } => {
            let compressor = parsing.compressor(registry, threads)?;
            act(&place.use_case()?, batch, |use_case| promote(use_case, &compressor));
        }
        Managed::Rollback(place) => act(&place.use_case()?, batch, roll_back),
    }
    Ok(())
}

fn act(use_case: &UseCase, batch: &mut Batch, work: impl FnOnce(&UseCase) -> Result<()>) {
    batch.record(work(use_case).with_context(|| use_case.name().to_owned()));
}

fn plan_name(plan: Option<Checksum>) -> String {
    plan.map_or_else(|| "planner".into(), |plan| plan.to_string())
}

fn retrain(use_case: &UseCase, trainer: Trainer) -> Result<()> {
    let retraining = use_case.retrain(trainer)?;
    Ok(display::print(&format!(
        "{}: candidate {}, trained on {} with {} held out\n",
        use_case.name(),
        retraining.candidate,
        counted(retraining.trained_on as u64, "sample"),
        retraining.held_out,
    ))?)
}

fn promote(use_case: &UseCase, compressor: &Compressor) -> Result<()> {
    let verdict = use_case.promote(compressor)?;
    let mut table = Table::new(["", "plan", ">bytes", ">compressed", ">ratio"]);
    for (role, plan, measured) in [
        ("current", verdict.incumbent, verdict.with_incumbent),
        ("candidate", Some(verdict.candidate), verdict.with_candidate),
    ] {
        let [bytes, compressed] = [measured.bytes, measured.compressed].map(grouped);
        table.push([role.into(), plan_name(plan), bytes, compressed, format!("{:.3}", measured.ratio())]);
    }
    // A closed pipe must not hide a refusal.
    let (printed, samples) =
        (display::print(&table.render()), counted(verdict.samples as u64, "held-out sample"));
    ensure!(verdict.is_promoted, "not promoted: the candidate does not win on {samples}");
    printed?;
    Ok(display::print(&format!(
        "{}: promoted {}, which wins on {samples}\n",
        use_case.name(),
        verdict.candidate
    ))?)
}

fn roll_back(use_case: &UseCase) -> Result<()> {
    let rollback = use_case.roll_back()?;
    let (name, to) = (use_case.name(), plan_name(rollback.to));
    Ok(display::print(&format!("{name}: rolled back from {} to {to}\n", rollback.from))?)
}
