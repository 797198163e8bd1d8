//! The folder of `--pareto`: each plan of the front, a table and a plot.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use strandz::Training;

use super::peers::Peers;
use super::plot;
use super::point::{Point, Series};
use crate::display;
use crate::files::{Destination, Target};

const TABLE: &str = "front.tsv";
const PLOT: &str = "front.svg";

pub struct Folder<'a> {
    pub path: &'a Path,
    pub overwrite: bool,
}

impl Folder<'_> {
    /// The files in it that have the names of outputs.
    pub fn earlier_outputs(&self) -> Vec<PathBuf> {
        let is_number = |stem: &str| stem.len() == 2 && stem.bytes().all(|byte| byte.is_ascii_digit());
        let is_output =
            |name: &str| [TABLE, PLOT].contains(&name) || name.strip_suffix(".plan").is_some_and(is_number);
        let entries = fs::read_dir(self.path).into_iter().flatten().flatten();
        let outputs = entries.filter(|entry| entry.file_name().to_str().is_some_and(is_output));
        outputs.map(|entry| entry.path()).collect()
    }

    /// Makes the folder, and fails now if [`Self::write`] would later.
    pub fn prepare(&self) -> Result<()> {
        fs::create_dir_all(self.path)
            .with_context(|| format!("cannot create {}", display::name(self.path)))?;
        let mut outputs = self.earlier_outputs().into_iter().chain([self.path.join(TABLE)]);
        outputs.try_for_each(|path| Destination::create(&Target::Derived(path), self.overwrite).map(drop))
    }

    /// `stale` are the outputs of an earlier run, which must not pass for part of this front.
    pub fn write(&self, training: &Training, peers: Peers, title: &str, stale: &[PathBuf]) -> Result<()> {
        let (mut points, mut files) = (Vec::new(), Vec::new());
        for (number, candidate) in (1..).zip(&training.front) {
            let point = Point::of(Series::Trained, number, candidate);
            files.push((self.path.join(point.name()), candidate.plan.to_string()));
            points.push(point);
        }
        points.push(Point::of(Series::Planner, 0, &training.planner));
        let mut notes = vec![format!("One thread. strandz on {}.", super::summary::basis(training))];
        notes.extend(peers.points.first().map(|point| {
            format!("The other compressors on {} of the samples.", display::counted(point.bytes, "byte"))
        }));
        notes.extend(peers.notes);
        points.extend(peers.points);
        files.push((self.path.join(TABLE), table(&points)));
        files.push((self.path.join(PLOT), plot::render(title, &points, &notes)));
        for (path, text) in &files {
            let mut destination = Destination::create(&Target::Derived(path.clone()), self.overwrite)?;
            destination.write_all(text.as_bytes())?;
            destination.commit(false)?;
        }
        for path in stale.iter().filter(|&path| files.iter().all(|(written, _)| written != path)) {
            fs::remove_file(path).with_context(|| format!("cannot remove {}", display::name(path)))?;
        }
        Ok(())
    }
}

fn table(points: &[Point]) -> String {
    let row = |point: &Point| {
        let Point { bytes, compressed, speeds: [compress, decompress], .. } = point;
        format!(
            "{}\t{bytes}\t{compressed}\t{:.4}\t{compress:.2}\t{decompress:.2}\n",
            point.name(),
            point.ratio()
        )
    };
    let rows: String = points.iter().map(row).collect();
    format!("name\tbytes\tcompressed\tratio\tcompress_mb_s\tdecompress_mb_s\n{rows}")
}
