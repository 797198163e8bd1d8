//! The plugin interface. This file depends on nothing, so a plugin in Rust includes it or a copy.
//!
//! Its structs are exhaustive because their layout is the contract: any change is a new version.
//! Kinds are plain integers, since a value that a Rust enum lacks would be undefined behaviour.

use std::ffi::{c_char, c_void};

/// The version of the plugin interface. A plugin of any other version is refused.
pub const STRANDZ_PLUGIN_VERSION: u32 = 1;

/// Any bytes, with a size of 0. Numbers and dates that they spell are found.
pub const STRANDZ_VALUE_TEXT: u32 = 0;
/// A fixed number of bytes, with no known meaning.
pub const STRANDZ_VALUE_BYTES: u32 = 1;
/// An integer of 1 to 8 bytes.
pub const STRANDZ_VALUE_UNSIGNED: u32 = 2;
/// A two's complement integer of 1 to 8 bytes.
pub const STRANDZ_VALUE_SIGNED: u32 = 3;
/// An IEEE 754 float of 2, 4 or 8 bytes.
pub const STRANDZ_VALUE_FLOAT: u32 = 4;
/// An unsigned LEB128 varint, with a size of 0.
pub const STRANDZ_VALUE_VARINT: u32 = 5;
/// A signed integer zigzagged into a LEB128 varint, with a size of 0.
pub const STRANDZ_VALUE_ZIGZAG_VARINT: u32 = 6;
/// Text behind its length. The size is that of the length: 1 to 4 bytes, or 0 for a varint.
pub const STRANDZ_VALUE_PREFIXED_TEXT: u32 = 7;
/// Combined with a kind by `|`: the most significant byte comes first.
pub const STRANDZ_VALUE_BIG_ENDIAN: u32 = 256;

/// The first `length` bytes of the window are a chunk, for `parse`.
pub const STRANDZ_CUT_PARSE: u32 = 0;
/// The first `length` bytes take the generic path, for `reason`.
pub const STRANDZ_CUT_GENERIC: u32 = 1;
/// A record is longer than the window: ask again with `length` bytes.
pub const STRANDZ_CUT_NEED: u32 = 2;

/// The input from the end of the last chunk on.
#[repr(C)]
pub struct StrandzWindow {
    /// Valid until `cut` returns.
    pub bytes: *const u8,
    /// How many bytes there are, at least 1.
    pub size: usize,
    /// Where they start in the input.
    pub offset: u64,
    /// Whether they reach the end of the input.
    pub is_last: bool,
}

/// Where the next chunk ends.
#[repr(C)]
pub struct StrandzCut {
    /// One of `STRANDZ_CUT_*`.
    pub action: u32,
    /// In bytes, from the start of the window.
    pub length: usize,
    /// Anything that `parse` should know about this chunk.
    pub context: u64,
    /// For `explain`, or null. It must outlive the call.
    pub reason: *const c_char,
}

/// A chunk to parse, and the host's functions that take its spans. All of it is valid until `parse`
/// returns, and only on that thread. The host copies the strings that it is given.
#[repr(C)]
pub struct StrandzChunk {
    /// The chunk's bytes. Spans count from here.
    pub bytes: *const u8,
    /// How many bytes there are.
    pub size: usize,
    /// Where they start in the input.
    pub offset: u64,
    /// What `cut` gave for this chunk.
    pub context: u64,
    /// The first argument of the functions below.
    pub host: *mut c_void,
    /// Declares a column of one of `STRANDZ_VALUE_*`, whose values have `size` bytes. The columns
    /// of a chunk are numbered from 0, and this returns the number.
    pub column: unsafe extern "C" fn(host: *mut c_void, name: *const c_char, kind: u32, size: usize) -> u32,
    /// Says that the bytes from `start` up to `end` are the column's next value. Values are
    /// reported from first to last. One that overlaps, is out of bounds or has the wrong size is ignored.
    pub value: unsafe extern "C" fn(host: *mut c_void, column: u32, start: usize, end: usize),
    /// Ends a record before the byte at `end`.
    pub end_record: unsafe extern "C" fn(host: *mut c_void, end: usize),
    /// Tells `explain` what was not parsed, and why.
    pub note: unsafe extern "C" fn(host: *mut c_void, text: *const c_char),
}

/// A frontend. The table and its strings last as long as the library.
///
/// Any function may be called on any thread, and for several inputs at once. For one input, `open`
/// comes first and `close` last. Calls of `cut` follow each other, but `parse` runs for several chunks
/// at once and beside `cut`: so `parse` only reads the state, and `cut` changes nothing that it reads.
/// No function may unwind or jump out of its call.
#[repr(C)]
pub struct StrandzPlugin {
    /// `STRANDZ_PLUGIN_VERSION`. It is the first field in every version.
    pub version: u32,
    /// For `--format`: lower-case letters, digits, `-` and `_`.
    pub name: *const c_char,
    /// One line on what it reads, or null.
    pub summary: *const c_char,
    /// Frontends detect in falling order of priority, and those built in go first among equals.
    pub priority: i32,
    /// Whether an input is of this format, given its first 256 KiB or all of it. If null, none is.
    pub detect: Option<unsafe extern "C" fn(head: *const u8, size: usize) -> bool>,
    /// Starts on an input, which `--format` may have kept from `detect`. `arguments` is what follows
    /// the colon there, or empty. Sets `*state` and returns null, or returns why it cannot. May be null.
    pub open: Option<
        unsafe extern "C" fn(
            head: *const u8,
            size: usize,
            arguments: *const c_char,
            state: *mut *mut c_void,
        ) -> *const c_char,
    >,
    /// Frees the state, once for each `open` that succeeded. May be null.
    pub close: Option<unsafe extern "C" fn(state: *mut c_void)>,
    /// Takes as many whole records as it can from the window. If null, each window is a chunk.
    pub cut: Option<unsafe extern "C" fn(state: *mut c_void, window: *const StrandzWindow) -> StrandzCut>,
    /// Reports the spans of a chunk and returns null, or returns why it must take the generic path.
    pub parse:
        Option<unsafe extern "C" fn(state: *const c_void, chunk: *const StrandzChunk) -> *const c_char>,
}

// SAFETY: a table is never written, and its functions may be called on any thread.
unsafe impl Sync for StrandzPlugin {}

unsafe extern "C" {
    /// The one function that a plugin defines and exports. The strandz library has none of this name.
    pub fn strandz_plugin() -> *const StrandzPlugin;
}
