//! Finds messages, and cuts the input between them.

use std::ops::Range;

use memchr::memmem;
use strandz::Result;
use strandz::frontend::{Cut, Cutter, Window};

use super::section::{END_MARK, big_endian};
use super::split;

const MAGIC: &[u8] = b"GRIB";

/// How far into a file its first message may start. Bulletin headers and record markers are shorter.
const MAX_PREAMBLE: usize = 4096;

/// The bytes that [`declared_length`] looks at. Every message is longer.
const PROBE: usize = 21;

/// The length of the message that `bytes` seem to start with.
fn declared_length(bytes: &[u8]) -> Option<usize> {
    let start: &[u8; PROBE] = bytes.first_chunk()?;
    let (length, first_section) = match start[7] {
        1 => (big_endian(&start[4..7]), big_endian(&start[8..11])),
        2 if start[20] == 1 => (big_endian(&start[8..16]), big_endian(&start[16..20])),
        _ => return None,
    };
    (PROBE as u64..length).contains(&first_section).then(|| length.try_into().unwrap_or(usize::MAX))
}

pub fn starts_early(head: &[u8]) -> bool {
    memmem::find_iter(&head[..head.len().min(MAX_PREAMBLE)], MAGIC).any(|start| {
        // Behind other bytes, the magic number alone is too weak a sign.
        let ends_well =
            |length| head[start..].get(..length).is_none_or(|message| message.ends_with(END_MARK));
        declared_length(&head[start..]).is_some_and(|length| start == 0 || ends_well(length))
    })
}

/// What a window holds.
#[derive(Default)]
pub struct Found {
    pub messages: Vec<Range<usize>>,
    /// Whether something began like a message, and did not end where it said.
    pub broken: bool,
    /// A message that a later or larger window may complete.
    unfinished: Option<Range<usize>>,
}

fn find(window: &Window) -> Found {
    let (bytes, finder) = (window.bytes, memmem::Finder::new(MAGIC));
    let (mut found, mut position) = (Found::default(), 0);
    while let Some(start) = finder.find(&bytes[position..]).map(|distance| position + distance) {
        position = start + MAGIC.len();
        let Some(length) = declared_length(&bytes[start..]) else { continue };
        match bytes[start..].get(..length) {
            Some(message) if message.ends_with(END_MARK) => {
                position = start + length;
                found.messages.push(start..position);
            }
            None if !window.is_last && length <= Window::MAX_SIZE => {
                found.unfinished = Some(start..start + length);
                break;
            }
            _ => found.broken = true,
        }
    }
    found
}

pub struct Messages;

impl Cutter for Messages {
    fn cut(&mut self, window: &Window) -> Result<Cut> {
        let (found, all) = (find(window), window.bytes.len());
        let length = match (found.messages.last(), &found.unfinished) {
            _ if window.is_last => all,
            (Some(last), _) => last.end,
            (None, Some(first)) if first.end <= Window::MAX_SIZE => return Ok(Cut::need(first.end)),
            (None, Some(first)) => first.start,
            // A message may start in the last few bytes.
            (None, None) if all > PROBE => all - PROBE,
            (None, None) => return Ok(Cut::need(2 * PROBE)),
        };
        if found.messages.is_empty() {
            return Ok(Cut::generic(length, "there is no whole message of a size that fits a chunk"));
        }
        Ok(Cut::parse(length, move |chunk| split::parse(chunk, &found)))
    }
}
