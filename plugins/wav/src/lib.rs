//! A strandz plugin for WAV audio: integer or float samples, with a column for each channel.

#[path = "../../c/src/interface.rs"]
pub mod interface;

use std::ffi::{c_char, c_void};
use std::ops::Range;
use std::ptr::null;
use std::slice::from_raw_parts;

use interface::*;

/// Where an input's samples lie, and of which type they are.
struct Layout {
    samples: Range<u64>,
    channels: usize,
    width: usize,
    kind: u32,
}

fn little_endian(bytes: &[u8], place: Range<usize>) -> Option<u64> {
    Some(bytes.get(place)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

/// Walks the RIFF sections as far as `data`.
fn layout(head: &[u8]) -> Option<Layout> {
    if head.get(..4)? != b"RIFF" || head.get(8..12)? != b"WAVE" {
        return None;
    }
    let (mut rest, mut format) = (head.get(12..)?, &[][..]);
    while !rest.starts_with(b"data") {
        let size = usize::try_from(little_endian(rest, 4..8)?).ok()?;
        if rest.starts_with(b"fmt ") {
            format = rest[8..].get(..size)?;
        }
        rest = rest[8..].get(size..)?.get(size % 2..)?;
    }
    let start = (head.len() - rest.len() + 8) as u64;
    let end = match little_endian(rest, 4..8)? {
        // A writer to a pipe cannot go back to fill the size in.
        0 | 0xffff_ffff => u64::MAX,
        size => start + size,
    };
    let channels = little_endian(format, 2..4)? as usize;
    let width = (little_endian(format, 12..14)? as usize).checked_div(channels)?;
    // The extensible format has its real tag at the start of a GUID.
    let tag = if little_endian(format, 0..2)? == 0xfffe { 24..26 } else { 0..2 };
    let kind = match (little_endian(format, tag)?, width) {
        (1, 1) => STRANDZ_VALUE_UNSIGNED,
        (1, 2..=8) => STRANDZ_VALUE_SIGNED,
        (3, 4 | 8) => STRANDZ_VALUE_FLOAT,
        _ => return None,
    };
    Some(Layout { samples: start..end, channels, width, kind })
}

unsafe extern "C" fn detect(head: *const u8, size: usize) -> bool {
    // SAFETY: the host passes so many bytes.
    layout(unsafe { from_raw_parts(head, size) }).is_some()
}

unsafe extern "C" fn open(
    head: *const u8,
    size: usize,
    _: *const c_char,
    state: *mut *mut c_void,
) -> *const c_char {
    // SAFETY: the host passes so many bytes.
    let Some(layout) = layout(unsafe { from_raw_parts(head, size) }) else {
        return c"not a WAV file of integer or float samples".as_ptr();
    };
    // SAFETY: the host passes a place for the state.
    unsafe { *state = Box::into_raw(Box::new(layout)).cast() };
    null()
}

unsafe extern "C" fn close(state: *mut c_void) {
    // SAFETY: `open` made the state from a box, and this is its last use.
    drop(unsafe { Box::from_raw(state.cast::<Layout>()) });
}

unsafe extern "C" fn cut(state: *mut c_void, window: *const StrandzWindow) -> StrandzCut {
    // SAFETY: the host passes the state from `open`, and a window.
    let (layout, window) = unsafe { (&*state.cast::<Layout>(), &*window) };
    let (end, frame) = (window.offset + window.size as u64, layout.channels * layout.width);
    let ends_in_samples = !window.is_last && layout.samples.contains(&end);
    let partial = if ends_in_samples { ((end - layout.samples.start) % frame as u64) as usize } else { 0 };
    let (action, length) = match window.size.saturating_sub(partial) {
        0 => (STRANDZ_CUT_NEED, frame),
        whole => (STRANDZ_CUT_PARSE, whole),
    };
    StrandzCut { action, length, context: 0, reason: null() }
}

unsafe extern "C" fn parse(state: *const c_void, chunk: *const StrandzChunk) -> *const c_char {
    // SAFETY: the host passes the state from `open`, and a chunk.
    let (Layout { samples, channels, width, kind }, chunk) = unsafe { (&*state.cast::<Layout>(), &*chunk) };
    let within = |offset: u64| offset.saturating_sub(chunk.offset).min(chunk.size as u64) as usize;
    let (mut position, end) = (within(samples.start), within(samples.end));
    // SAFETY: the functions get the chunk's own host, and names that end in a zero.
    unsafe {
        let columns: Vec<u32> = (1..=*channels)
            .map(|channel| format!("channel {channel}\0"))
            .map(|name| (chunk.column)(chunk.host, name.as_ptr().cast(), *kind, *width))
            .collect();
        while position + channels * width <= end {
            for &column in &columns {
                (chunk.value)(chunk.host, column, position, position + width);
                position += width;
            }
            (chunk.end_record)(chunk.host, position);
        }
    }
    null()
}

/// The plugin's entry point.
#[unsafe(no_mangle)]
pub extern "C" fn strandz_plugin() -> *const StrandzPlugin {
    static PLUGIN: StrandzPlugin = StrandzPlugin {
        version: STRANDZ_PLUGIN_VERSION,
        name: c"wav".as_ptr(),
        summary: c"WAV audio with integer or float samples".as_ptr(),
        priority: 0,
        detect: Some(detect),
        open: Some(open),
        close: Some(close),
        cut: Some(cut),
        parse: Some(parse),
    };
    &PLUGIN
}
