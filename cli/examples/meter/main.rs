//! The whole `strandz` command line, with one more frontend. `docs/frontends.md` explains it.

mod meter;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

fn main() -> ExitCode {
    let mut registry = strandz_frontends::registry();
    if let Err(error) = registry.register(meter::Meter) {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    strandz_cli::run(registry)
}
