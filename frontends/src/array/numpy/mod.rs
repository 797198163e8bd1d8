//! NumPy's `.npy`, one or more arrays each behind a header, and `.npz`, a zip archive of them.

mod dtype;
mod header;
mod literal;

use strandz::frontend::{Cutter, Frontend, Input};
use strandz::{Error, Result};

use self::header::{Fault, MAGIC};
use super::cut::{ArrayCutter, Body, Found, Reader};
use crate::zip::{self, Step};

const EXTENSION: &[u8] = b".npy";
/// Headers and descriptors are short. A longer stretch between members is data of an unknown size.
const LONGEST_FRAMING: usize = 1 << 10;

pub struct Npy;

impl Frontend for Npy {
    fn name(&self) -> &str {
        "npy"
    }

    fn summary(&self) -> &str {
        "NumPy arrays: fields become columns, and matrices grids"
    }

    fn detect(&self, head: &[u8]) -> bool {
        head.starts_with(MAGIC)
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        open(self, input, read_array)
    }
}

pub struct Npz;

impl Frontend for Npz {
    fn name(&self) -> &str {
        "npz"
    }

    fn summary(&self) -> &str {
        "zip archives of NumPy arrays: compressed members pass through"
    }

    fn detect(&self, head: &[u8]) -> bool {
        // The frontend for other archives opens deflated members.
        zip::first_member(head).is_some_and(|member| member.is_stored && member.name.ends_with(EXTENSION))
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        open(self, input, read_member)
    }
}

fn open(frontend: &dyn Frontend, input: &Input, reader: Reader) -> Result<Box<dyn Cutter>> {
    match input.arguments() {
        "" => Ok(Box::new(ArrayCutter::new(reader))),
        _ => Err(Error::Invalid(format!("the {} format takes no arguments", frontend.name()))),
    }
}

fn read_array(bytes: &[u8], is_last: bool) -> Found {
    match header::read(bytes, "array".into()) {
        Ok((size, array)) => Found::Header(size, Some(Body::Array(array.into()))),
        Err(Fault::Short(size)) if !is_last => Found::Need(size),
        Err(fault) => {
            Found::Header(0, Some(Body::Closed(u64::MAX, format!("the rest passes through: {fault}"))))
        }
    }
}

fn read_member(bytes: &[u8], is_last: bool) -> Found {
    let member = match zip::step(bytes) {
        Step::Member(member) => member,
        Step::Skip(size) if size <= LONGEST_FRAMING => return Found::Header(size, None),
        Step::Skip(size) => {
            let reason = "the zip directory, or a member of unstated size, passes through";
            return Found::Header(0, Some(Body::Closed(size as u64, reason.into())));
        }
        Step::Need(_) if is_last => return Found::Header(bytes.len(), None),
        Step::Need(size) => return Found::Need(size),
    };
    let (start, stated) = (member.header_size, member.sizes.map(|sizes| sizes.stored));
    // The note needs a byte to go with, even where the size is not stated.
    let closed = |reason| Found::Header(start, Some(Body::Closed(stated.unwrap_or(1), reason)));
    if !member.is_stored {
        return closed("compressed members pass through".into());
    }
    let name = String::from_utf8_lossy(member.name.strip_suffix(EXTENSION).unwrap_or(member.name));
    match header::read(&bytes[start..], name.into()) {
        Ok((size, array)) => {
            let total = (array.length * array.record_size() as u64).saturating_add(size as u64);
            match stated.is_none_or(|stated| total <= stated) {
                true => Found::Header(start + size, Some(Body::Array(array.into()))),
                false => closed("a member passes through: it is shorter than its array".into()),
            }
        }
        Err(Fault::Short(size)) if !is_last => Found::Need(start + size),
        Err(fault) => closed(format!("a member passes through: {fault}")),
    }
}
