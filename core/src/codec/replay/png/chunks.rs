//! A PNG file's chunks.

use crate::error::{Result, check, require};
use crate::wire::Fields;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

/// The length and the type with which a chunk starts.
fn start<'a>(fields: &mut Fields<'a>) -> Result<(&'a [u8], usize, &'a [u8])> {
    let start = fields.take(8)?;
    let (length, kind) = start.split_at(4);
    Ok((start, length.iter().fold(0, |length, &byte| length << 8 | usize::from(byte)), kind))
}

fn checksum(kind: &[u8], data: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(kind);
    hasher.update(data);
    hasher.finalize().to_be_bytes()
}

/// The image data, and the rest.
pub fn split(file: &[u8]) -> Result<[Vec<u8>; 2]> {
    require(file.starts_with(SIGNATURE), "it has no PNG signature")?;
    let (mut fields, mut image, mut rest) = (Fields::new(&file[SIGNATURE.len()..]), Vec::new(), Vec::new());
    loop {
        require(fields.rest().len() >= 12, "its PNG is cut short")?;
        let (start, length, kind) = start(&mut fields)?;
        require(length <= fields.rest().len() - 4, "its PNG is cut short")?;
        let data = fields.take(length)?;
        require(fields.take(4)? == checksum(kind, data), "a chunk of its PNG has a wrong checksum")?;
        rest.extend_from_slice(start);
        if kind == b"IDAT" { &mut image } else { &mut rest }.extend_from_slice(data);
        if kind == b"IEND" {
            rest.extend_from_slice(fields.rest());
            return Ok([image, rest]);
        }
    }
}

/// The most bytes that [`join`] gives: each eight of the rest may bring a checksum.
pub fn max_size(image: &[u8], rest: &[u8]) -> usize {
    SIGNATURE.len() + image.len() + rest.len() + rest.len() / 2
}

pub fn join(image: &[u8], rest: &[u8]) -> Result<Vec<u8>> {
    let mut file = Vec::with_capacity(max_size(image, rest));
    file.extend_from_slice(SIGNATURE);
    let (mut image, mut rest) = (Fields::new(image), Fields::new(rest));
    loop {
        let (start, length, kind) = start(&mut rest)?;
        let data = if kind == b"IDAT" { &mut image } else { &mut rest }.take(length)?;
        for part in [start, data, &checksum(kind, data)] {
            file.extend_from_slice(part);
        }
        if kind == b"IEND" {
            file.extend_from_slice(rest.rest());
            return check(image.rest().is_empty(), "image data is left over").map(|()| file);
        }
    }
}
