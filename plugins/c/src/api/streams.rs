//! Frames that are written and read piece by piece, through the caller's functions.

use std::ffi::c_void;
use std::io::{self, BufRead, Read, Write};
use std::mem::MaybeUninit;

use strandz::{Error, Reader, Writer};

use super::arguments::{required, slice};
use super::options::{StrandzOptions, or_default};
use super::status::{StrandzStatus, guard, release};

/// Takes all `size` bytes of a frame's next piece, or returns false. It is called only within the
/// writer's functions, on their thread, and must not call them itself.
pub type StrandzSink =
    Option<unsafe extern "C" fn(context: *mut c_void, data: *const c_void, size: usize) -> bool>;

/// Gives up to `capacity` bytes of frames and sets `*size`, to 0 only at their end, or returns false.
/// It is called only within `strandz_reader_read`, on its thread, and must not call it itself.
pub type StrandzSource = Option<
    unsafe extern "C" fn(context: *mut c_void, data: *mut c_void, capacity: usize, size: *mut usize) -> bool,
>;

/// Compresses what it is given to one frame. One thread at a time may use it.
pub struct StrandzWriter {
    /// `None` once it has finished or failed.
    writer: Option<Writer<Sink>>,
}

/// Gives the contents of one or more frames. One thread at a time may use it.
pub struct StrandzReader {
    /// `None` once it has failed.
    reader: Option<Reader<Source>>,
}

struct Sink {
    write: unsafe extern "C" fn(*mut c_void, *const c_void, usize) -> bool,
    context: *mut c_void,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the function gets its own context, and bytes that outlive the call.
        match unsafe { (self.write)(self.context, bytes.as_ptr().cast(), bytes.len()) } {
            true => Ok(bytes.len()),
            false => Err(io::Error::other("the sink failed")),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Source {
    read: unsafe extern "C" fn(*mut c_void, *mut c_void, usize, *mut usize) -> bool,
    context: *mut c_void,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut size = 0;
        // SAFETY: the function gets its own context, and room that outlives the call.
        match unsafe { (self.read)(self.context, buffer.as_mut_ptr().cast(), buffer.len(), &mut size) } {
            true if size <= buffer.len() => Ok(size),
            true => Err(io::Error::other("the source claims more bytes than it had room for")),
            false => Err(io::Error::other("the source failed")),
        }
    }
}

/// Starts a frame, whose pieces go to `sink` with `context`. After a failure `*result` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn strandz_writer_new(
    options: Option<&StrandzOptions>,
    sink: StrandzSink,
    context: *mut c_void,
    result: Option<&mut MaybeUninit<*mut StrandzWriter>>,
) -> StrandzStatus {
    guard(|| {
        let result = required(result, "result")?.write(std::ptr::null_mut());
        let writer = or_default(options).compressor.writer(Sink { write: required(sink, "sink")?, context });
        *result = Box::into_raw(Box::new(StrandzWriter { writer: Some(writer) }));
        Ok(())
    })
}

/// Compresses `size` more bytes. After a failure the frame cannot be finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn strandz_writer_write(
    writer: Option<&mut StrandzWriter>,
    data: *const c_void,
    size: usize,
) -> StrandzStatus {
    guard(|| {
        let slot = &mut required(writer, "writer")?.writer;
        let mut writer = slot.take().ok_or_else(spent_writer)?;
        // SAFETY: the header asks for null or so many bytes.
        writer.write_all(unsafe { slice(data, size, "data") }?)?;
        *slot = Some(writer);
        Ok(())
    })
}

/// Compresses what is left, and ends the frame. The writer must still be freed.
#[unsafe(no_mangle)]
pub extern "C" fn strandz_writer_finish(writer: Option<&mut StrandzWriter>) -> StrandzStatus {
    guard(|| required(writer, "writer")?.writer.take().ok_or_else(spent_writer)?.finish().map(drop))
}

/// Frees a writer. If it was not finished its frame is cut short, and fails to decode.
#[unsafe(no_mangle)]
pub extern "C" fn strandz_writer_free(writer: Option<Box<StrandzWriter>>) {
    release(writer);
}

/// Starts to decompress what `source` gives with `context`. After a failure `*result` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn strandz_reader_new(
    options: Option<&StrandzOptions>,
    source: StrandzSource,
    context: *mut c_void,
    result: Option<&mut MaybeUninit<*mut StrandzReader>>,
) -> StrandzStatus {
    guard(|| {
        let result = required(result, "result")?.write(std::ptr::null_mut());
        let reader =
            or_default(options).decompressor.reader(Source { read: required(source, "source")?, context });
        *result = Box::into_raw(Box::new(StrandzReader { reader: Some(reader) }));
        Ok(())
    })
}

/// Gives up to `capacity` checked bytes, which is at least 1, and sets `*size`, to 0 only at the end or
/// on failure. Once decoding has failed, every read fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn strandz_reader_read(
    reader: Option<&mut StrandzReader>,
    data: *mut c_void,
    capacity: usize,
    size: Option<&mut MaybeUninit<usize>>,
) -> StrandzStatus {
    guard(|| {
        let size = required(size, "size")?.write(0);
        let (slot, data) =
            (&mut required(reader, "reader")?.reader, required(std::ptr::NonNull::new(data), "data")?);
        if capacity == 0 {
            return Err(Error::Invalid("capacity is 0, so the result would look like the end".into()));
        }
        let mut reader = slot.take().ok_or_else(|| Error::Invalid("an earlier read failed".into()))?;
        let available = reader.fill_buf()?;
        *size = available.len().min(capacity);
        // SAFETY: the header asks for room for `capacity` bytes, which cannot be the reader's own.
        unsafe { data.as_ptr().cast::<u8>().copy_from_nonoverlapping(available.as_ptr(), *size) };
        reader.consume(*size);
        *slot = Some(reader);
        Ok(())
    })
}

/// Frees a reader.
#[unsafe(no_mangle)]
pub extern "C" fn strandz_reader_free(reader: Option<Box<StrandzReader>>) {
    release(reader);
}

fn spent_writer() -> Error {
    Error::Invalid("the writer has finished, or an earlier write failed".into())
}
