//! Ends each chunk at a record's end.

use std::sync::Arc;

use strandz::Result;
use strandz::frontend::{Cut, Cutter, Window};

use super::idl::Description;
use super::layout::{Layout, Tally};
use super::scan::Scanner;
use super::split::split;
use crate::thrift_wire::Fault;

/// Where records are short, only this much of a window's end is read.
const TAIL: usize = 64 << 10;
/// The tail of a long record may hold structs that pass for records.
const SHORT_RECORD: usize = TAIL / 32;

pub struct RecordCutter {
    pub layout: Layout,
    pub description: Option<Arc<Description>>,
}

impl Cutter for RecordCutter {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let (layout, description, size) = (self.layout, self.description.clone(), window.bytes.len());
        let parse = |length| Cut::parse(length, move |chunk| split(layout, description.as_deref(), chunk));
        if window.is_last {
            return Ok(parse(size));
        }
        let first = layout.record(window.bytes, 0, &mut Tally::default());
        if first == Err(Fault::CutShort) && size < Window::MAX_SIZE {
            return Ok(Cut::need(Window::MAX_SIZE.min(2 * size)));
        }
        let last_end = |scanner: Scanner| {
            scanner.filter(|piece| piece.fault.is_none()).last().map(|piece| piece.range().end)
        };
        let mut tail = Scanner::new(layout, window.bytes);
        let is_found =
            size > 2 * TAIL && first.is_ok_and(|end| end <= SHORT_RECORD) && tail.seek(size - TAIL..size);
        let end = is_found.then(|| last_end(tail)).flatten();
        Ok(match end.or_else(|| last_end(Scanner::new(layout, window.bytes))) {
            Some(end) => parse(end),
            None => Cut::generic(size, "no sound record was found"),
        })
    }
}
