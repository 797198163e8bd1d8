//! Inflates a window block by block, and marks where a chunk could end.

use strandz::codec::DeflateBlocks;
use strandz::frontend::Window;

use super::MAGIC;

const TRAILER_SIZE: usize = 8;
/// A fault this near to the window's end may be a stored block that is not all there.
const MAX_STORED_SIZE: usize = (64 << 10) + 8;

/// The end of a block, or of the trailer behind a member's last.
#[derive(Clone, Copy)]
pub struct Mark {
    /// In bits, from the byte before the window.
    pub position: usize,
    pub plain_size: usize,
    pub ends_member: bool,
    /// If the block is its member's first, the byte of the window at which it starts.
    pub start: Option<usize>,
}

/// Why a scan goes no further.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// A larger window would help.
    Window,
    /// The chunk can hold no more.
    Full,
    /// The contents end here, and this is what follows if anything does.
    End(&'static str),
}

pub struct Scan {
    /// The byte before the window, and the window.
    stored: Vec<u8>,
    is_last: bool,
    limit: usize,
    position: usize,
    is_in_member: bool,
    /// The history, and the contents up to the last mark.
    pub plain: Vec<u8>,
    pub marks: Vec<Mark>,
    pub stop: Option<Stop>,
}

/// `None` if it is not all there.
fn header_size(member: &[u8]) -> Option<usize> {
    let flags = *member.get(MAGIC.len())?;
    let [has_checksum, has_extra, has_name, has_comment] = [2, 4, 8, 16].map(|flag| flags & flag != 0);
    let mut size = 10;
    if has_extra {
        size += 2 + usize::from(u16::from_le_bytes(*member.get(size..)?.first_chunk()?));
    }
    for _ in 0..u8::from(has_name) + u8::from(has_comment) {
        size += memchr::memchr(0, member.get(size..)?)? + 1;
    }
    Some(size + 2 * usize::from(has_checksum))
}

impl Scan {
    /// `resumed` is as for [`DeflateBlocks::resume`], if the window starts inside a member.
    pub fn new(window: &Window, history: &[u8], resumed: Option<(u8, usize)>) -> Self {
        let (byte, position) = resumed.unwrap_or((0, 8));
        Self {
            stored: [&[byte], window.bytes].concat(),
            is_last: window.is_last,
            limit: history.len() + Window::MAX_SIZE,
            position,
            is_in_member: resumed.is_some(),
            plain: history.to_vec(),
            marks: Vec::new(),
            stop: None,
        }
    }

    /// Reads at least one block, and goes on until there are `size` plain bytes or a stop.
    pub fn fill(&mut self, size: usize) {
        while self.stop.is_none() && (self.marks.is_empty() || self.plain.len() < size) {
            let before = self.plain.len();
            self.stop = self.block().err();
            if self.stop.is_some() {
                self.plain.truncate(before);
            } else if self.is_last && !self.is_in_member && self.position == 8 * self.stored.len() {
                self.stop = Some(Stop::End("nothing"));
            } else if self.marks.len() == DeflateBlocks::MAX_BLOCKS {
                self.stop = Some(Stop::Full);
            }
        }
    }

    fn block(&mut self) -> Result<(), Stop> {
        let short = if self.is_last { Stop::End("a member is damaged or cut short") } else { Stop::Window };
        let mut start = None;
        if !self.is_in_member {
            let rest = &self.stored[self.position / 8..];
            if !MAGIC.starts_with(&rest[..rest.len().min(MAGIC.len())]) {
                return Err(Stop::End("other bytes follow the last member"));
            }
            self.position += 8 * header_size(rest).ok_or(short)?;
            start = Some(self.position / 8 - 1);
        }
        let inflated = DeflateBlocks::inflate(&self.stored, &mut self.position, &mut self.plain, self.limit);
        let ends_member = inflated.ok_or(match self.plain.len() + MAX_STORED_SIZE > self.limit {
            true if self.marks.is_empty() => Stop::End("a block holds more than 128 MiB"),
            true => Stop::Full,
            false if self.position / 8 + MAX_STORED_SIZE > self.stored.len() => short,
            false => Stop::End("a member is damaged"),
        })?;
        if ends_member {
            self.position += 8 * TRAILER_SIZE;
            if self.position > 8 * self.stored.len() && !self.is_last {
                return Err(Stop::Window);
            }
            self.position = self.position.min(8 * self.stored.len());
        }
        self.is_in_member = !ends_member;
        self.marks.push(Mark { position: self.position, plain_size: self.plain.len(), ends_member, start });
        Ok(())
    }

    pub fn is_at_end(&self) -> bool {
        matches!(self.stop, Some(Stop::End(_)))
    }

    /// How many marks a chunk needs in order to hold `size` plain bytes. There is at least one.
    pub fn marks_for(&self, size: usize) -> usize {
        match size < self.plain.len() {
            true => self.marks.partition_point(|mark| mark.plain_size < size) + 1,
            false => self.marks.len(),
        }
    }
}
