//! Cuts the input between the elements of its arrays, and reports each chunk's values.

use std::ops::Range;
use std::sync::Arc;

use strandz::Result;
use strandz::frontend::{Chunk, Cut, Cutter, Input, SpanColumn, Spans, Window};

use super::machine::{Machine, Observer, Stop};
use super::program::{Action, Program};

/// So few bytes after the last that matches are not worth a chunk of their own.
const SHORT_TAIL: usize = 4 << 10;

/// Keeps the best place to cut: the end of the outermost element that is not too far back.
struct Boundary {
    machine: Option<Machine>,
    reach: u64,
}

impl Observer for Boundary {
    const WANTS_VALUES: bool = false;

    fn element_end(&mut self, machine: &Machine) {
        let best = self.machine.get_or_insert_with(|| machine.clone());
        if machine.depth() <= best.depth() || machine.position - best.position > self.reach {
            best.copy_from(machine);
        }
    }
}

/// Whether the head passes the magic checks that come before the end of any element of an
/// outermost array. One that fails later is a fault in the file, not a sign of another format.
pub fn has_magic(program: &Program, head: &[u8]) -> bool {
    let (mut machine, mut boundary) = (Machine::new(program), Boundary { machine: None, reach: u64::MAX });
    let stop = machine.run(program, head, head.len() < Input::HEAD_SIZE, &mut boundary);
    let is_under_way = machine.depth() > 0 && boundary.machine.is_some_and(|best| best.depth() == 1);
    is_under_way
        || !(matches!(stop, Stop::Mismatch(_))
            && matches!(program.steps[machine.step].action, Action::Magic(_)))
}

pub struct ElementCutter {
    program: Arc<Program>,
    /// At the start of the next chunk, or why the description no longer applies.
    machine: Result<Machine, String>,
}

impl ElementCutter {
    pub fn new(program: Arc<Program>) -> Self {
        Self { machine: Ok(Machine::new(&program)), program }
    }

    fn explain(&self, machine: &Machine, reason: &str) -> String {
        let step = &self.program.steps[machine.step];
        let field = if step.path.is_empty() { String::new() } else { format!(", in {}", step.path) };
        format!("the input stops matching at byte {}{field} (line {}): {reason}", machine.position, step.line)
    }
}

impl Cutter for ElementCutter {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let size = window.bytes.len();
        let start = match &self.machine {
            Ok(machine) => machine.clone(),
            Err(reason) => return Ok(Cut::generic(size, reason.clone())),
        };
        let (mut machine, mut boundary) = (start.clone(), Boundary { machine: None, reach: size as u64 / 2 });
        let stop = machine.run(&self.program, window.bytes, window.is_last, &mut boundary);
        let (reached, mut length) = (machine.position, (machine.position - start.position) as usize);
        self.machine = match stop {
            Stop::Short if length == 0 && size < Window::MAX_SIZE => {
                return Ok(Cut::need(Window::MAX_SIZE.min(2 * size)));
            }
            Stop::Short if length == 0 => Err(self.explain(&machine, "it is longer than the largest chunk")),
            Stop::Short => {
                let is_near = |best: &Machine| {
                    best.position > start.position && reached - best.position <= boundary.reach
                };
                let next = boundary.machine.filter(is_near).unwrap_or(machine);
                length = (next.position - start.position) as usize;
                Ok(next)
            }
            Stop::Done if length == size => Ok(machine),
            Stop::Done => Err(format!("the description ends at byte {reached}, before the input does")),
            Stop::Mismatch(reason) => Err(self.explain(&machine, &reason)),
        };
        let note = self.machine.as_ref().err().cloned();
        match &note {
            Some(reason) if length == 0 => return Ok(Cut::generic(size, reason.clone())),
            Some(_) if window.is_last && size - length <= SHORT_TAIL => length = size,
            _ => {}
        }
        let (program, is_last) = (self.program.clone(), window.is_last && length == size);
        Ok(Cut::parse(length, move |chunk| {
            note.into_iter().for_each(|note| chunk.note(note));
            split(&program, start, is_last, chunk)
        }))
    }
}

struct Reporter {
    spans: Spans,
    columns: Vec<SpanColumn>,
    start: u64,
}

impl Observer for Reporter {
    const WANTS_VALUES: bool = true;

    #[inline]
    fn value(&mut self, column: usize, range: Range<usize>) {
        self.spans.value(self.columns[column], range);
    }

    fn element_end(&mut self, machine: &Machine) {
        if machine.depth() == 1 {
            self.spans.end_record((machine.position - self.start) as usize);
        }
    }
}

fn split(program: &Program, mut machine: Machine, is_last: bool, chunk: &mut Chunk) -> Result<()> {
    let mut spans = chunk.spans();
    let columns = program.columns.iter().map(|(path, value_type)| spans.column(path, *value_type)).collect();
    let mut reporter = Reporter { spans, columns, start: machine.position };
    // The cutter has already seen why this run stops.
    machine.run(program, &chunk.bytes(), is_last, &mut reporter);
    reporter.spans.finish(chunk)
}
