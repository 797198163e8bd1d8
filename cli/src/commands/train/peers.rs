//! Measures zstd and xz, to set the plans beside.

use std::io::{self, ErrorKind, Write};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::point::Series::{Xz, Zstd};
use super::point::{Point, Series};

/// By rising cost, each with about how many times as long it takes as the level before it of its series.
const LEVELS: [(Series, usize, u32); 8] = [
    (Zstd, 1, 0),
    (Zstd, 3, 2),
    (Zstd, 9, 6),
    (Xz, 1, 0),
    (Zstd, 15, 6),
    (Xz, 6, 7),
    (Zstd, 19, 5),
    (Xz, 9, 2),
];

/// The share of the command's time that the peers may take.
const SHARE: f64 = 0.15;

#[derive(Default)]
pub struct Peers {
    pub points: Vec<Point>,
    /// What is missing, and why.
    pub notes: Vec<String>,
}

/// How many bytes all the levels get through in their share of `time`, at some 250 KB/s together.
pub fn excerpt_size(time: Duration) -> u64 {
    ((time.as_secs_f64() * SHARE * 250e3) as u64).clamp(32 << 10, 16 << 20)
}

/// Compresses each excerpt alone, on one thread. Levels that would overrun their share of `time` are left out.
pub fn measure(excerpts: &[Vec<u8>], time: Duration, stop: &AtomicBool) -> Peers {
    let (started, mut peers, mut skipped) = (Instant::now(), Peers::default(), Vec::new());
    // For each series, how long its last level took. `None` once it has failed.
    let mut last = [Some(Duration::ZERO); 2];
    for (series, level, growth) in LEVELS {
        let last = &mut last[usize::from(series == Xz)];
        let Some(expected) = last.map(|last| last * growth) else { continue };
        if stop.load(Ordering::Relaxed) || started.elapsed() + expected > time.mul_f64(SHARE) {
            skipped.push(format!("{} -{level}", series.name()));
            *last = Some(expected);
            continue;
        }
        let level_started = Instant::now();
        let result = measure_level(series, level, excerpts);
        *last = result.is_ok().then(|| level_started.elapsed());
        match result {
            Ok(point) => peers.points.push(point),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                peers.notes.push(format!("{} is left out: it is not on the PATH", series.name()));
            }
            Err(error) => {
                peers.notes.push(format!("{} is left out from -{level} on: {error}", series.name()))
            }
        }
    }
    if !skipped.is_empty() {
        peers.notes.push(format!("left out for lack of time: {}", skipped.join(", ")));
    }
    peers.points.sort_by_key(|point| point.series == Xz);
    peers
}

fn measure_level(series: Series, level: usize, excerpts: &[Vec<u8>]) -> io::Result<Point> {
    let (mut bytes, mut compressed, mut times) = (0, 0, [Duration::ZERO; 2]);
    for excerpt in excerpts {
        let started = Instant::now();
        let frame = match series {
            Xz => xz(&format!("-{level}"), excerpt),
            _ => zstd::bulk::compress(excerpt, level as i32),
        }?;
        times[0] += started.elapsed();
        let started = Instant::now();
        let contents = match series {
            Xz => xz("-d", &frame),
            _ => zstd::bulk::decompress(&frame, excerpt.len()),
        }?;
        times[1] += started.elapsed();
        if contents != *excerpt {
            return Err(io::Error::other("different bytes came back"));
        }
        bytes += excerpt.len() as u64;
        compressed += frame.len() as u64;
    }
    let speeds = times.map(|time| bytes as f64 / 1e6 / time.as_secs_f64().max(1e-9));
    Ok(Point { series, number: level, bytes, compressed, speeds })
}

fn xz(flag: &str, input: &[u8]) -> io::Result<Vec<u8>> {
    let mut child = Command::new("xz")
        .args([flag, "-c", "-T1"])
        .env_remove("XZ_OPT")
        .env_remove("XZ_DEFAULTS")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let pipe = child.stdin.take();
    let output = std::thread::scope(|scope| {
        // A failure to write shows in the exit status.
        scope.spawn(move || pipe.map(|mut pipe| pipe.write_all(input)));
        child.wait_with_output()
    })?;
    if output.status.success() { Ok(output.stdout) } else { Err(io::Error::other(output.status.to_string())) }
}
