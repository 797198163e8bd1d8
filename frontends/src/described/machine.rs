//! Runs a program over the input. A step either happens or leaves the machine as it was, so a run
//! can stop at any window's end, and a copy of the machine can go on from there.

use std::ops::Range;

use super::expression::Expression;
use super::program::{Action, Program};
use super::scalar::Scalar;

/// A description that needs more steps than this for each byte is doing nothing of use.
const STEPS_PER_BYTE: u64 = 256;

/// Is told what a run finds.
pub trait Observer {
    /// If not, elements of a fixed size are passed over by arithmetic.
    const WANTS_VALUES: bool;

    /// `range` is within the bytes of the run.
    fn value(&mut self, _column: usize, _range: Range<usize>) {}

    /// The machine stands at the end of an array's element.
    fn element_end(&mut self, machine: &Machine);
}

pub enum Stop {
    /// The description is at its end.
    Done,
    /// The next step needs bytes beyond those given.
    Short,
    Mismatch(String),
}

#[derive(Clone, Copy)]
struct Array {
    /// `None` if it takes all that is left.
    left: Option<u64>,
    /// Where the current element began, once there is one.
    element_start: Option<u64>,
}

#[derive(Clone, Copy)]
struct SizedRecord {
    start: u64,
    /// Until it gives its size, the end of the record around it.
    end: Option<u64>,
}

#[derive(Clone, Default)]
pub struct Machine {
    pub step: usize,
    /// In the whole input.
    pub position: u64,
    slots: Vec<i128>,
    arrays: Vec<Array>,
    records: Vec<SizedRecord>,
    /// The end of the bytes that the current step has begun to take.
    bytes_end: Option<u64>,
}

/// The bytes of a run.
struct View<'a> {
    bytes: &'a [u8],
    start: u64,
    end: u64,
    is_last: bool,
}

fn mismatch<T>(reason: impl Into<String>) -> Result<T, Stop> {
    Err(Stop::Mismatch(reason.into()))
}

impl Machine {
    pub fn new(program: &Program) -> Self {
        Self { slots: vec![0; program.slots], ..Self::default() }
    }

    /// As `clone_from`, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        (self.step, self.position, self.bytes_end) = (other.step, other.position, other.bytes_end);
        self.slots.clone_from(&other.slots);
        self.arrays.clone_from(&other.arrays);
        self.records.clone_from(&other.records);
    }

    /// How many arrays it is in.
    pub fn depth(&self) -> usize {
        self.arrays.len()
    }

    /// `bytes` start at the machine's position.
    pub fn run(
        &mut self,
        program: &Program,
        bytes: &[u8],
        is_last: bool,
        observer: &mut impl Observer,
    ) -> Stop {
        let view = View { bytes, start: self.position, end: self.position + bytes.len() as u64, is_last };
        let mut spent = 0;
        while let Some(step) = program.steps.get(self.step) {
            spent += 1;
            if spent > STEPS_PER_BYTE * (self.position - view.start + program.steps.len() as u64) {
                return Stop::Mismatch("the description takes too many steps for each byte".into());
            }
            match self.perform(&step.action, &view, observer) {
                Ok(target) => self.step = target.unwrap_or(self.step + 1),
                Err(Stop::Short) if is_last => return Stop::Mismatch("the input ends too soon".into()),
                Err(stop) => return stop,
            }
        }
        Stop::Done
    }

    /// Gives the next step, if it is not the one that follows.
    #[inline]
    fn perform(
        &mut self,
        action: &Action,
        view: &View,
        observer: &mut impl Observer,
    ) -> Result<Option<usize>, Stop> {
        let at = (self.position - view.start) as usize;
        match action {
            Action::Value { scalar, column, slot } => {
                let size = self.fit(scalar.measure(&view.bytes[at..]).or_else(mismatch)?, view)?;
                if let Some(slot) = slot {
                    self.slots[*slot] = scalar.integer(&view.bytes[at..at + size]);
                }
                observer
                    .value(*column, at..at + size - usize::from(matches!(scalar, Scalar::TerminatedText)));
                self.position += size as u64;
            }
            Action::Bytes { count, column } => {
                let end = match (self.bytes_end, count) {
                    (Some(end), _) => Some(end),
                    (None, Some(count)) => Some(self.end_after(self.position, self.amount(count)?)?),
                    (None, None) => self.end_of_rest(view),
                };
                let reached = self.pass(end, view);
                let range = at..(self.position - view.start) as usize;
                if let Some(column) =
                    column.filter(|_| !range.is_empty() || count.is_some() && reached.is_ok())
                {
                    observer.value(column, range);
                }
                reached?;
            }
            Action::Align(unit) => {
                let Some(end) = self.position.checked_next_multiple_of(self.amount(unit)?) else {
                    return mismatch("nothing aligns to 0");
                };
                // Writers often leave out the padding at the very end.
                self.pass(Some(end.min(self.end_of_rest(view).unwrap_or(end))), view)?;
            }
            Action::Magic(magic) => {
                let size = self.fit(magic.len() as u64, view)?;
                if view.bytes[at..at + size] != magic[..] {
                    return mismatch(format!("expected \"{}\"", magic.escape_ascii()));
                }
                self.position += size as u64;
            }
            Action::Check(condition) if self.evaluate(condition)? == 0 => return mismatch("the check fails"),
            Action::Check(_) => {}
            Action::Open => self.records.push(SizedRecord { start: self.position, end: self.limit() }),
            Action::Size { size, from_start } => {
                let (size, record) = (self.amount(size)?, self.records.len() - 1);
                let end = self
                    .end_after(if *from_start { self.records[record].start } else { self.position }, size)?;
                if end < self.position {
                    return mismatch(format!("a size of {size} is less than the fields before it"));
                }
                self.records[record].end = Some(end);
            }
            Action::Close => drop(self.records.pop()),
            Action::Array(count) => {
                let left = count.as_ref().map(|count| self.amount(count)).transpose()?;
                self.arrays.push(Array { left, element_start: None });
            }
            Action::Element { exit, size } => {
                return Ok((!self.next_element(*size, view, observer)?).then_some(*exit));
            }
            Action::Match { tag, targets, otherwise } => {
                let tag = self.evaluate(tag)?;
                let target =
                    targets.iter().find(|target| target.0 == tag).map(|target| target.1).or(*otherwise);
                return if target.is_some() {
                    Ok(target)
                } else {
                    mismatch(format!("no variant has the tag {tag}"))
                };
            }
            Action::Jump(target) => return Ok(Some(*target)),
        }
        Ok(None)
    }

    /// Enters the next element of the innermost array, or leaves the array.
    fn next_element<O: Observer>(
        &mut self,
        size: Option<u64>,
        view: &View,
        observer: &mut O,
    ) -> Result<bool, Stop> {
        let (top, before) = (self.arrays.len() - 1, self.position);
        let Array { mut left, element_start } = self.arrays[top];
        if element_start == Some(before) {
            // Nothing was read, so all further elements would be as empty.
            left = Some(left.map_or_else(|| mismatch("empty elements cannot fill the rest"), |_| Ok(0))?);
        }
        if let Some(size) = size.filter(|_| !O::WANTS_VALUES) {
            let room = self.limit().map_or(view.end, |limit| limit.min(view.end)) - before;
            let count = (room / size).min(left.unwrap_or(u64::MAX));
            self.position += count * size;
            left = left.map(|left| left - count);
        }
        self.arrays[top] = Array { left, element_start: None };
        if element_start.is_some() || self.position > before {
            observer.element_end(self);
        }
        if left.map_or(self.end_of_rest(view) == Some(self.position), |left| left == 0) {
            self.arrays.pop();
            return Ok(false);
        }
        if left.is_none() && self.position == view.end {
            return Err(Stop::Short);
        }
        self.arrays[top] = Array { left: left.map(|left| left - 1), element_start: Some(self.position) };
        Ok(true)
    }

    /// Moves as far towards `end` as the view goes. `None` is an end that is not yet in sight.
    fn pass(&mut self, end: Option<u64>, view: &View) -> Result<(), Stop> {
        self.position = end.map_or(view.end, |end| end.min(view.end));
        self.bytes_end = end.filter(|&end| end > view.end);
        if end == Some(self.position) { Ok(()) } else { Err(Stop::Short) }
    }

    fn limit(&self) -> Option<u64> {
        self.records.last()?.end
    }

    fn end_of_rest(&self, view: &View) -> Option<u64> {
        self.limit().or(view.is_last.then_some(view.end))
    }

    #[inline]
    fn end_after(&self, start: u64, size: u64) -> Result<u64, Stop> {
        let end = start.saturating_add(size);
        if self.limit().is_some_and(|limit| end > limit) {
            return mismatch("it runs past the end of its record");
        }
        Ok(end)
    }

    /// Checks that `size` bytes can be read at once.
    #[inline]
    fn fit(&self, size: u64, view: &View) -> Result<usize, Stop> {
        if self.end_after(self.position, size)? > view.end { Err(Stop::Short) } else { Ok(size as usize) }
    }

    fn evaluate(&self, expression: &Expression) -> Result<i128, Stop> {
        expression
            .evaluate(&self.slots)
            .map_or_else(|| mismatch("an expression overflows or divides by 0"), Ok)
    }

    fn amount(&self, expression: &Expression) -> Result<u64, Stop> {
        let value = self.evaluate(expression)?;
        value.try_into().or_else(|_| mismatch(format!("{value} cannot be a size or a count")))
    }
}
