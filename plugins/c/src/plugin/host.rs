//! The functions that a plugin calls while it parses. They trust none of its numbers.

use std::ffi::{c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use strandz::frontend::{Chunk, Endian, SpanColumn, Spans, ValueType, Window};
use strandz::{Error, Result};

use super::text;
use crate::interface::{
    STRANDZ_VALUE_BIG_ENDIAN, STRANDZ_VALUE_BYTES, STRANDZ_VALUE_FLOAT, STRANDZ_VALUE_PREFIXED_TEXT,
    STRANDZ_VALUE_SIGNED, STRANDZ_VALUE_TEXT, STRANDZ_VALUE_UNSIGNED, STRANDZ_VALUE_VARINT,
    STRANDZ_VALUE_ZIGZAG_VARINT, StrandzChunk,
};

/// A chunk keeps no more than this, so a note for every record need not take memory.
const MAX_NOTES: usize = 16;

pub struct Host {
    spans: Spans,
    columns: Vec<SpanColumn>,
    /// Held back, so that they cannot crowd out a warning.
    notes: Vec<String>,
    warning: Option<String>,
    has_panicked: bool,
}

impl Host {
    pub fn new(chunk: &Chunk) -> Self {
        Self {
            spans: chunk.spans(),
            columns: Vec::new(),
            notes: Vec::new(),
            warning: None,
            has_panicked: false,
        }
    }

    /// What `parse` gets. It points at `self` and `bytes`.
    pub fn offer(&mut self, bytes: &[u8], offset: u64, context: u64) -> StrandzChunk {
        let (host, size) = (std::ptr::from_mut(self).cast(), bytes.len());
        StrandzChunk { bytes: bytes.as_ptr(), size, offset, context, host, column, value, end_record, note }
    }

    pub fn finish(self, chunk: &mut Chunk) -> Result<()> {
        if self.has_panicked {
            return Err(Error::refused("internal error while taking the plugin's spans"));
        }
        self.spans.finish(chunk)?;
        self.warning.into_iter().chain(self.notes).for_each(|note| chunk.note(note));
        Ok(())
    }
}

/// Runs `work`, whose panic must not unwind through the plugin.
///
/// # Safety
/// `host` is from [`Host::offer`], and nothing else is using it.
unsafe fn with<T: Default>(host: *mut c_void, work: impl FnOnce(&mut Host) -> T) -> T {
    // SAFETY: passed on to the caller.
    let Some(host) = (unsafe { host.cast::<Host>().as_mut() }) else { return T::default() };
    catch_unwind(AssertUnwindSafe(|| work(host))).unwrap_or_else(|_| {
        host.has_panicked = true;
        T::default()
    })
}

unsafe extern "C" fn column(host: *mut c_void, name: *const c_char, kind: u32, size: usize) -> u32 {
    let declare = |host: &mut Host| {
        // SAFETY: the interface asks for a string.
        let name = unsafe { text(name) }.unwrap_or_default();
        let value_type = value_type(kind, size).unwrap_or_else(|| {
            host.warning.get_or_insert(format!(
                "warning: column {name:?} has no type of kind {kind} and size {size}"
            ));
            ValueType::Text
        });
        host.columns.push(host.spans.column(name, value_type));
        (host.columns.len() - 1) as u32
    };
    // SAFETY: the interface asks for the chunk's host, on the thread of `parse`.
    unsafe { with(host, declare) }
}

unsafe extern "C" fn value(host: *mut c_void, column: u32, start: usize, end: usize) {
    let report = |host: &mut Host| match host.columns.get(column as usize) {
        Some(&column) => host.spans.value(column, start..end),
        None => {
            host.warning
                .get_or_insert_with(|| format!("warning: column {column} has values, but was not declared"));
        }
    };
    // SAFETY: the interface asks for the chunk's host, on the thread of `parse`.
    unsafe { with(host, report) }
}

unsafe extern "C" fn end_record(host: *mut c_void, end: usize) {
    // SAFETY: the interface asks for the chunk's host, on the thread of `parse`.
    unsafe { with(host, |host| host.spans.end_record(end)) }
}

unsafe extern "C" fn note(host: *mut c_void, note: *const c_char) {
    let keep = |host: &mut Host| {
        // SAFETY: the interface asks for a string.
        let note =
            unsafe { text(note) }.filter(|note| host.notes.len() < MAX_NOTES && !host.notes.contains(note));
        host.notes.extend(note);
    };
    // SAFETY: the interface asks for the chunk's host, on the thread of `parse`.
    unsafe { with(host, keep) }
}

fn value_type(kind: u32, size: usize) -> Option<ValueType> {
    let endian = if kind & STRANDZ_VALUE_BIG_ENDIAN == 0 { Endian::Little } else { Endian::Big };
    Some(match (kind & !STRANDZ_VALUE_BIG_ENDIAN, size) {
        (STRANDZ_VALUE_TEXT, 0) => ValueType::Text,
        (STRANDZ_VALUE_BYTES, 1..=Window::MAX_SIZE) => ValueType::Bytes(size),
        (STRANDZ_VALUE_UNSIGNED, 1..=8) => ValueType::Unsigned(size, endian),
        (STRANDZ_VALUE_SIGNED, 1..=8) => ValueType::Signed(size, endian),
        (STRANDZ_VALUE_FLOAT, 2 | 4 | 8) => ValueType::Float(size, endian),
        (STRANDZ_VALUE_VARINT, 0) => ValueType::Varint,
        (STRANDZ_VALUE_ZIGZAG_VARINT, 0) => ValueType::ZigzagVarint,
        (STRANDZ_VALUE_PREFIXED_TEXT, 0) => ValueType::VarintPrefixedText,
        (STRANDZ_VALUE_PREFIXED_TEXT, 1..=4) => ValueType::PrefixedText(size, endian),
        _ => return None,
    })
}
