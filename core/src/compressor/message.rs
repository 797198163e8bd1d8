//! Holds back an input while it may yet be one small message, which a dictionary can code.

use super::{Compressor, Output, Task};
use crate::error::Result;
use crate::frame::{Dictionary, short};

/// No ordinary frame of some contents has less around its body.
const LEAST_ENVELOPE: usize = 25;
/// No body with a codec in it is shorter.
const LEAST_CODED_BODY: usize = 16;

pub struct Message {
    /// Without its dictionary, so that it writes ordinary frames.
    compressor: Compressor,
    dictionary: Dictionary,
    pub chunks: Vec<(Vec<u8>, Task)>,
}

impl Message {
    /// `None` if the compressor has no dictionary.
    pub fn new(compressor: &Compressor) -> Option<Self> {
        let dictionary = compressor.dictionary.clone()?;
        let compressor = Compressor { dictionary: None, ..compressor.clone() };
        Some(Self { compressor, dictionary, chunks: Vec::new() })
    }

    pub fn has_room_for(&self, size: usize) -> bool {
        self.chunks.iter().map(|(bytes, _)| bytes.len()).sum::<usize>() + size <= Dictionary::MAX_MESSAGE_SIZE
    }

    /// The short frame or the ordinary one, whichever is smaller.
    pub fn into_frame(self) -> Result<Vec<u8>> {
        let message: Vec<u8> = self.chunks.iter().flat_map(|(bytes, _)| bytes).copied().collect();
        let settings = &self.compressor.settings;
        let short = short::write(&message, &self.dictionary, settings.version, settings.verify);
        let least_ordinary = LEAST_ENVELOPE + message.len().min(LEAST_CODED_BODY);
        let short = match short {
            Some(short) if short.len() < least_ordinary => return Ok(short),
            short => short,
        };
        let mut output = Output::new(&self.compressor, Vec::new());
        self.chunks.into_iter().try_for_each(|(bytes, task)| output.add_bytes(bytes, task))?;
        let ordinary = output.finish()?;
        Ok(short.filter(|short| short.len() < ordinary.len()).unwrap_or(ordinary))
    }
}
