//! Describes what a section's writer chose, and writes the section again from that.

use super::MAX_BIT_WIDTH;
use super::runs::Run;
use super::writer::Writer;
use crate::error::{Error, Result, check};
use crate::stream::Word;
use crate::wire::{Fields, Put};

/// More than a run's header and padding, which may be written past the end and then taken off.
const SURPLUS: usize = 16 + 4 * Writer::BLOCK;

/// A section that is being written.
struct Section<'a, T> {
    writer: Writer,
    bit_width: u32,
    unwritten: &'a [T],
    last_packed: &'a [T],
}

impl<T: Word> Section<'_, T> {
    /// `run` must not be empty, nor the values.
    fn append(&mut self, run: Run, bytes: &mut Vec<u8>) {
        let (own, rest) = self.unwritten.split_at(run.length().min(self.unwritten.len()));
        if self.writer == Writer::DuckDb && run.is_packed() && own.len() < Writer::BLOCK {
            let mut block = [T::ZERO; Writer::BLOCK];
            block.iter_mut().zip(self.last_packed).for_each(|(slot, &stale)| *slot = stale);
            block[..own.len()].copy_from_slice(own);
            run.write(&block[..run.length().min(Writer::BLOCK)], self.bit_width, bytes);
        } else {
            run.write(own, self.bit_width, bytes);
        }
        (self.unwritten, self.last_packed) = (rest, if run.is_packed() { own } else { self.last_packed });
    }
}

/// For each run that `writer` does not predict: how many it did before it, and the run.
fn corrections<T: Word>(writer: Writer, mut values: &[T], runs: &[Run]) -> Vec<[usize; 2]> {
    let (mut corrections, mut modelled) = (Vec::new(), 0);
    for &run in runs {
        if writer.predicts(run, values) {
            modelled += 1;
        } else {
            corrections.push([std::mem::take(&mut modelled), run.0]);
        }
        values = values.get(run.length()..).unwrap_or_default();
    }
    corrections
}

/// Appends the choices that turn `values` into `stored`. `writer` is that of the section before, and
/// becomes this one's.
pub fn describe<T: Word>(
    stored: &[u8],
    bit_width: u32,
    values: &[T],
    runs: &[Run],
    writer: &mut Writer,
    choices: &mut Vec<u8>,
) {
    let (usual, mut fewest) = (*writer, corrections(*writer, values, runs));
    for other in Writer::ALL.into_iter().filter(|&other| other != usual) {
        // One miss among many runs is not worth a search.
        if fewest.len() > usize::from(runs.len() > 16) {
            let found = corrections(other, values, runs);
            if found.len() < fewest.len() {
                (*writer, fewest) = (other, found);
            }
        }
    }
    let fields = [bit_width as usize, values.len(), *writer as usize, fewest.len()];
    fields.iter().chain(fewest.as_flattened()).for_each(|&field| choices.put_size(field));

    let mut section = Section { writer: *writer, bit_width, unwritten: values, last_packed: &[] };
    let mut written = Vec::with_capacity(stored.len() + SURPLUS);
    runs.iter().for_each(|&run| section.append(run, &mut written));
    let blocks = written.chunks_exact(64).zip(stored.chunks_exact(64));
    let whole = 64 * blocks.take_while(|(ours, theirs)| ours == theirs).count();
    let bytes = written[whole..].iter().zip(&stored[whole..]);
    let shared = whole + bytes.take_while(|(ours, theirs)| ours == theirs).count();
    choices.put_size(written.len() - shared);
    choices.put_bytes(&stored[shared..]);
}

/// Writes all sections, which must come to `size` bytes.
pub fn write<T: Word>(mut values: &[T], mut choices: Fields, size: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(size + SURPLUS);
    while !choices.rest().is_empty() {
        let bit_width = choices.at_most(MAX_BIT_WIDTH.min(T::BITS) as usize)? as u32;
        let unwritten =
            values.split_off(..choices.size()?).ok_or_else(|| Error::damaged("values are missing"))?;
        let (writer, start) = (Writer::ALL[choices.at_most(Writer::ALL.len() - 1)?], bytes.len());
        write_runs(
            Section { writer, bit_width, unwritten, last_packed: &[] },
            &mut choices,
            &mut bytes,
            size,
        )?;
        bytes.truncate(bytes.len() - choices.at_most(bytes.len() - start)?);
        let ending = choices.bytes()?;
        check(bytes.len() + ending.len() <= size, "the runs are too long")?;
        bytes.extend_from_slice(ending);
    }
    check(values.is_empty() && bytes.len() == size, "the runs have the wrong size")?;
    Ok(bytes)
}

fn write_runs<T: Word>(
    mut section: Section<T>,
    choices: &mut Fields,
    bytes: &mut Vec<u8>,
    size: usize,
) -> Result<()> {
    let mut append = |section: &mut Section<T>, correction: Option<Run>| {
        check(!section.unwritten.is_empty(), "a run has no values")?;
        let run = correction.unwrap_or_else(|| section.writer.predict(section.unwritten));
        let length = run.length().min(section.unwritten.len());
        let packed = if run.is_packed() { length * section.bit_width as usize / 8 } else { 0 };
        check(length > 0 && bytes.len() + packed <= size, "a run has the wrong length")?;
        section.append(run, bytes);
        Ok::<(), Error>(())
    };
    for _ in 0..choices.list_length()? {
        (0..choices.size()?).try_for_each(|_| append(&mut section, None))?;
        append(&mut section, Some(Run(choices.size()?)))?;
    }
    while !section.unwritten.is_empty() {
        append(&mut section, None)?;
    }
    Ok(())
}
