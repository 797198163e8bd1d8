//! Lists of numbers: in the header when short, and streams when long.

use super::packing::field;
use crate::codec::Budget;
use crate::error::{Error, Result};
use crate::stream::{Numbers, Stream, Word, each_width};
use crate::wire::{Fields, Put};

/// A longer list pays for the planning and the tables of a stream.
const MAX_IN_HEADER: usize = 48;
const IN_STREAM: usize = 1;

#[derive(Default)]
pub struct Writer {
    pub header: Vec<u8>,
    pub streams: Vec<Stream>,
}

impl Writer {
    pub fn list(&mut self, list: &[u32]) {
        if list.len() > MAX_IN_HEADER {
            self.header.put_size(IN_STREAM);
            self.streams.push(Numbers::narrowest(list).into());
        } else {
            self.header.put_size(2 * list.len());
            list.iter().for_each(|&number| self.header.put(number.into()));
        }
    }

    pub fn append(&mut self, other: Self) {
        self.header.extend(other.header);
        self.streams.extend(other.streams);
    }
}

pub struct Reader<'a> {
    pub header: Fields<'a>,
    pub streams: std::slice::Iter<'a, Stream>,
    pub budget: &'a Budget,
}

impl<'a> Reader<'a> {
    pub fn stream(&mut self) -> Result<&'a Numbers> {
        self.streams.next().ok_or_else(|| Error::damaged("too few streams"))?.numbers()
    }

    pub fn list(&mut self) -> Result<Vec<u32>> {
        match self.header.at_most(2 * MAX_IN_HEADER)? {
            IN_STREAM => {
                let numbers = self.stream()?;
                self.budget.claim(numbers.len(), size_of::<u32>())?;
                Ok(each_width!(numbers, list => list.iter().map(|number| number.widen() as u32).collect()))
            }
            twice => (0..twice / 2).map(|_| field(&mut self.header)).collect(),
        }
    }
}
