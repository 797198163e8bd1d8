//! Encodes chunks on several threads, and writes them in order as one frame.

use std::io::Write;

use super::chunker::Task;
use super::message::Message;
use super::{Compressor, Settings};
use crate::error::Result;
use crate::frame::chunk::{self, Extent};
use crate::frame::index::Index;
use crate::parallel::Queue;
use crate::stream::{Buffer, Stream};

pub struct Output<W> {
    sink: W,
    pub settings: Settings,
    queue: Queue<Result<([Vec<u8>; 3], Extent)>>,
    index: Index,
    /// The size of the contents so far.
    offset: u64,
    /// With a dictionary: all the contents so far, while they are short enough for it.
    message: Option<Message>,
}

impl<W: Write> Output<W> {
    pub fn new(compressor: &Compressor, sink: W) -> Self {
        let settings = compressor.settings.clone();
        Self {
            sink,
            index: Index::new(settings.version),
            settings,
            queue: Queue::new(&compressor.threads),
            offset: 0,
            message: Message::new(compressor),
        }
    }

    /// Adds a chunk of a file.
    pub fn add_bytes(&mut self, bytes: Vec<u8>, task: Task) -> Result<()> {
        if let Some(message) = self.message.as_mut().filter(|message| message.has_room_for(bytes.len())) {
            message.chunks.push((bytes, task));
            return Ok(());
        }
        for (bytes, task) in self.message.take().into_iter().flat_map(|message| message.chunks) {
            self.add_bytes(bytes, task)?;
        }
        let bytes = Buffer::from(bytes);
        self.add(vec![bytes.clone().into()], false, move |settings, _| settings.encode_bytes(&bytes, task))
    }

    /// Adds a chunk, whose body `encode` makes from its contents.
    pub fn add(
        &mut self,
        contents: Vec<Stream>,
        typed: bool,
        encode: impl FnOnce(&Settings, &[Stream]) -> Result<Vec<u8>> + Send + 'static,
    ) -> Result<()> {
        let (settings, offset, extent) = (self.settings.clone(), self.offset, Extent::of(&contents, typed));
        self.offset += extent.size;
        self.queue.push(extent.size as usize, move || {
            Ok((chunk::seal(encode(&settings, &contents)?, offset, extent, &contents)?, extent))
        });
        while self.queue.is_full() {
            self.write_next()?;
        }
        Ok(())
    }

    /// Writes the chunks that have been added.
    pub fn flush(&mut self) -> Result<()> {
        while self.write_next()? {}
        Ok(self.sink.flush()?)
    }

    pub fn finish(mut self) -> Result<W> {
        if let Some(message) = self.message.take().filter(|message| !message.chunks.is_empty()) {
            self.sink.write_all(&message.into_frame()?)?;
        } else {
            while self.write_next()? {}
            self.write(&[self.index.trailer()])?;
        }
        self.sink.flush()?;
        Ok(self.sink)
    }

    fn write_next(&mut self) -> Result<bool> {
        let Some((record, extent)) = self.queue.pop().transpose()? else { return Ok(false) };
        self.write(&record)?;
        self.index.chunks.push((record.iter().map(Vec::len).sum::<usize>() as u64, extent));
        Ok(true)
    }

    fn write(&mut self, pieces: &[Vec<u8>]) -> Result<()> {
        if self.index.chunks.is_empty() {
            self.sink.write_all(&self.index.header())?;
        }
        Ok(pieces.iter().try_for_each(|piece| self.sink.write_all(piece))?)
    }
}
