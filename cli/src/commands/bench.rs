//! `bench`: size and speed, with no file in the way.

use std::io::Read;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use serde::Serialize;
use strandz::{Compressor, Decompressor};

use crate::display::{self, counted, grouped};
use crate::files::Source;

/// How long each direction is run for. Longer finds a quieter moment on a busy machine.
const ENOUGH_TIME: Duration = Duration::from_millis(500);
/// The first run pays for starting threads and touching memory.
const ENOUGH_RUNS: u32 = 3;
/// Beyond this the first run's costs hardly show, so it does not wait for [`ENOUGH_RUNS`].
const TOO_LONG: Duration = Duration::from_secs(3);

#[derive(Serialize)]
struct Measurement {
    file: String,
    bytes: u64,
    compressed: u64,
    compress_mb_s: f64,
    decompress_mb_s: f64,
}

pub fn run(path: &Path, compressor: &Compressor, decompressor: &Decompressor, json: bool) -> Result<()> {
    let mut input = Vec::new();
    Source::open(path)?.read_to_end(&mut input)?;
    let mut frame = Vec::new();
    let compress_time = best_time(
        || compressor.compress(&input),
        |output| {
            ensure!(
                frame.is_empty() || frame == output,
                "two runs gave different frames: please report this"
            );
            frame = output;
            Ok(())
        },
    )?;
    let decompress_time = best_time(
        || decompressor.decompress(&frame),
        |output| {
            ensure!(output == input, "different bytes came back: please report this");
            Ok(())
        },
    )?;
    let speed = |time: Duration| input.len() as f64 / 1e6 / time.as_secs_f64().max(1e-9);
    let measurement = Measurement {
        file: display::name(path),
        bytes: input.len() as u64,
        compressed: frame.len() as u64,
        compress_mb_s: speed(compress_time),
        decompress_mb_s: speed(decompress_time),
    };
    Ok(if json { display::print_json(&measurement) } else { display::print(&measurement.line()) }?)
}

/// The shortest of several runs of `work`. `check` sees each result, off the clock.
fn best_time(
    work: impl Fn() -> strandz::Result<Vec<u8>>,
    mut check: impl FnMut(Vec<u8>) -> Result<()>,
) -> Result<Duration> {
    let (started, mut best, mut runs) = (Instant::now(), Duration::MAX, 0);
    while runs == 0 || started.elapsed() < if runs < ENOUGH_RUNS { TOO_LONG } else { ENOUGH_TIME } {
        let run_started = Instant::now();
        let output = work()?;
        best = best.min(run_started.elapsed());
        check(output)?;
        runs += 1;
    }
    Ok(best)
}

impl Measurement {
    fn line(&self) -> String {
        format!(
            "{}: {} -> {}, ratio {:.2}, compress {:.1} MB/s, decompress {:.1} MB/s\n",
            display::escape(&self.file),
            grouped(self.bytes),
            counted(self.compressed, "byte"),
            display::ratio(self.bytes, self.compressed),
            self.compress_mb_s,
            self.decompress_mb_s,
        )
    }
}
