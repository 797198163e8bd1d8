//! The short frame: one message, coded with a dictionary. `docs/format.md` gives the bytes.

use super::body::Body;
use super::chunk::{Extent, StoredChunk};
use super::{Dictionary, FORMAT_VERSION, checksum};
use crate::error::{Error, Result, check};
use crate::stream::Buffer;
use crate::wire::{Put, read_varint};

/// The first byte is that of every frame. The second is this plus the version: a control character,
/// so that no text in a two-byte encoding looks like a frame.
const VERSION_ZERO: u8 = 0x10;

/// Four bytes for the contents, then two for all that is stored before them.
const CHECKSUMS_SIZE: usize = 6;

/// What reports give as the format.
const FORMAT: &str = "dictionary";

/// The version, if a frame that starts with these two bytes is a short one.
pub fn version(start: &[u8]) -> Option<u8> {
    match *start {
        [first, second @ VERSION_ZERO..0x20] if first == super::MAGIC[0] => Some(second - VERSION_ZERO),
        _ => None,
    }
}

/// The frame for `message`, unless its payload is too long or fails the check.
pub fn write(message: &[u8], dictionary: &Dictionary, version: u8, verify: bool) -> Option<Vec<u8>> {
    let payload = dictionary.encode(message);
    if payload.len() > Dictionary::MAX_MESSAGE_SIZE
        || verify && dictionary.decode(&payload, message.len()) != message
    {
        return None;
    }
    let mut frame = vec![super::MAGIC[0], VERSION_ZERO + version];
    frame.extend(dictionary.checksum().to_le_bytes());
    frame.put_size(message.len());
    frame.put_bytes(&payload);
    frame.extend(checksum(message).to_le_bytes());
    frame.extend((checksum(&frame) as u16).to_le_bytes());
    Some(frame)
}

/// A whole short frame as read, not yet checked.
pub struct Record {
    pub bytes: Vec<u8>,
    pub dictionary: u32,
    pub extent: Extent,
    pub payload_size: usize,
}

/// Reads the rest of the frame whose first two `bytes` are given. `append` gets as many more as asked.
pub fn read(
    mut bytes: Vec<u8>,
    version: u8,
    mut append: impl FnMut(u64, &mut Vec<u8>) -> Result<()>,
) -> Result<Record> {
    if !(1..=FORMAT_VERSION).contains(&version) {
        return Err(Error::Version { version, newest: FORMAT_VERSION });
    }
    append(4, &mut bytes)?;
    let dictionary = u32::from_le_bytes([bytes[2], bytes[3], bytes[4], bytes[5]]);
    let mut field = || read_varint(|| append(1, &mut bytes).map(|()| bytes[bytes.len() - 1]));
    let (size, payload_size) = (field()?, field()?);
    check(size.max(payload_size) <= Dictionary::MAX_MESSAGE_SIZE as u64, "its message is too long")?;
    append(payload_size + CHECKSUMS_SIZE as u64, &mut bytes)?;
    Ok(Record {
        bytes,
        dictionary,
        extent: Extent { size, typed: false },
        payload_size: payload_size as usize,
    })
}

/// Checks the stored bytes. The body has no graph.
pub fn open(record: &[u8]) -> Result<Body> {
    let (covered, stored) = record.split_at(record.len() - 2);
    check((checksum(covered) as u16).to_le_bytes() == stored, "checksum mismatch")?;
    Ok(Body { format: FORMAT.into(), ..Body::default() })
}

/// The checked message of a frame that names the dictionary `wanted`.
pub fn decode(chunk: &StoredChunk, wanted: u32, dictionaries: &[Dictionary]) -> Result<Buffer<u8>> {
    let dictionary = (dictionaries.iter().find(|dictionary| dictionary.checksum() == wanted))
        .ok_or(Error::Dictionary { checksum: wanted, given: dictionaries.len() })?;
    let end = chunk.record.len() - CHECKSUMS_SIZE;
    let message = dictionary.decode(&chunk.record[end - chunk.body_size..end], chunk.extent.size as usize);
    check(
        chunk.record[end..].starts_with(&checksum(&message).to_le_bytes()),
        "it decodes to the wrong bytes",
    )?;
    Ok(message.into())
}
