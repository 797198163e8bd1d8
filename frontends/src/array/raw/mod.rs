//! Arrays with no header. The user states their type and row length, or the values show them.

pub(super) mod guess;
pub(super) mod rows;

use strandz::frontend::{Cut, Cutter, Frontend, Input, Meaning, Window};
use strandz::{Error, Result};

use super::cut::ArrayCutter;
use super::element::Element;
use super::shape::{self, Array, Field, MAX_TABLE_WIDTH};

pub struct Raw;

impl Frontend for Raw {
    fn name(&self) -> &str {
        "raw"
    }

    fn summary(&self) -> &str {
        "arrays of numbers with no header: raw, raw:TYPE or raw:TYPE:ROW_LENGTH, as in raw:i32le:1440"
    }

    fn priority(&self) -> i32 {
        -100
    }

    fn detect(&self, head: &[u8]) -> bool {
        guess::is_array(head)
    }

    fn open(&self, input: &mut Input) -> Result<Box<dyn Cutter>> {
        let (element, channels, row_length) = match input.arguments() {
            "" => {
                let guess = guess::best(input.head()).ok_or_else(|| Error::refused("no values vary"))?;
                (guess.element, guess.channels, None)
            }
            arguments => match parse_arguments(arguments).ok_or_else(|| usage(arguments))? {
                (element, Some(width @ ..=MAX_TABLE_WIDTH)) => (element, width as usize, Some(1)),
                (element, row_length) => (element, 1, row_length),
            },
        };
        Ok(Box::new(RawCutter { element, channels, row_length, cutter: None }))
    }
}

fn elements() -> impl Iterator<Item = Element> {
    let sizes = [(1, false), (2, false), (2, true), (4, false), (4, true), (8, false), (8, true)];
    [Meaning::Unsigned, Meaning::Signed, Meaning::Float]
        .into_iter()
        .flat_map(move |meaning| sizes.map(|(size, big_endian)| Element::new(meaning, size, big_endian)))
        .filter(|element| element.meaning != Meaning::Float || element.size > 1)
}

fn parse_arguments(arguments: &str) -> Option<(Element, Option<u64>)> {
    let (name, row_length) = match arguments.split_once(':') {
        Some((name, length)) => (name, Some(length.parse().ok().filter(|&length| length > 0)?)),
        None => (arguments, None),
    };
    Some((elements().find(|element| element.to_string() == name)?, row_length))
}

fn usage(arguments: &str) -> Error {
    let types: Vec<_> = elements().map(|element| element.to_string()).collect();
    Error::Invalid(format!(
        "raw:{arguments} is not raw:TYPE or raw:TYPE:ROW_LENGTH: the row length is a number of values, at \
         least 1, and the types are {}",
        types.join(", ")
    ))
}

/// Waits for the first window, which shows the rows better than the head does.
struct RawCutter {
    element: Element,
    channels: usize,
    /// In records, if it is known. 1 means no grid.
    row_length: Option<u64>,
    cutter: Option<ArrayCutter>,
}

impl RawCutter {
    fn array(&self, window: &Window) -> Array {
        let found = || rows::length(window, self.element, self.channels).map(|length| length as u64);
        let (channels, row_length) = match self.row_length.or_else(found) {
            Some(width @ ..=MAX_TABLE_WIDTH) => (self.channels * width as usize, None),
            row_length => (self.channels, row_length),
        };
        let label = |index| if channels > 1 { format!("[..., {index}]") } else { String::new() };
        Array {
            name: row_length.map_or(self.element.to_string(), |length| format!("{}:{length}", self.element)),
            fields: shape::repeat(&[Field { suffix: String::new(), element: self.element }], channels, label),
            length: u64::MAX,
            row_length,
            layer_length: None,
        }
    }
}

impl Cutter for RawCutter {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let cutter = self.cutter.take().unwrap_or_else(|| ArrayCutter::within(self.array(window)));
        self.cutter.insert(cutter).cut(window)
    }
}
