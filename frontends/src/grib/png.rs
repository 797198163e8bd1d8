//! PNG packing: template 5.41.

use strandz::codec::{Compression, Pages, Png};
use strandz::graph::{Builder, Edge};
use strandz::{Error, Result};

use super::section::big_endian;

/// What follows the signature: the length and the type of the image's header.
const HEADER_START: &[u8] = b"\0\0\0\x0dIHDR";
/// Deflate cannot expand by more.
const MAX_EXPANSION: usize = 1032;

struct Image {
    width: usize,
    pixel_bits: u32,
    /// Of its rows, with their filter types.
    plain_size: usize,
}

impl Image {
    /// The image must have `count` pixels. It alone says how many bits they have, since writers round
    /// section 5's bit width up to one that PNG has.
    fn new(file: &[u8], count: usize) -> Result<Self> {
        let header = file.get(8..).and_then(|rest| rest.strip_prefix(HEADER_START)?.first_chunk::<13>());
        let header = header.ok_or_else(|| Error::refused("it has no PNG header"))?;
        let pixel_bits = match header[8..] {
            [bits @ (1 | 2 | 4 | 8 | 16), 0, 0, 0, 0] => bits.into(),
            [8, 2, 0, 0, 0] => 24,
            [8, 6, 0, 0, 0] => 32,
            _ => return Err(Error::refused("its PNG is interlaced, or not grey, 8-bit RGB or 8-bit RGBA")),
        };
        let (width, height) = (big_endian(&header[..4]), big_endian(&header[4..8]));
        if width * height != count as u64 {
            return Err(Error::refused("its PNG does not have a pixel for each value"));
        }
        let plain_size = (height * (1 + (width * u64::from(pixel_bits)).div_ceil(8))) as usize;
        if plain_size / MAX_EXPANSION > file.len() {
            return Err(Error::refused("its PNG is too short for its size"));
        }
        Ok(Self { width: width as usize, pixel_bits, plain_size })
    }
}

/// Opens a field's packed `data`, which holds `count` values. After an error, the layers that were
/// opened stay so.
pub fn open(builder: &Builder, count: usize, data: &Edge) -> Result<Edge> {
    let image = Image::new(data.stream().bytes()?, count)?;
    let [stored, chunks] = builder.split(&Png::chunks(), data)?;
    builder.name(&chunks, "(PNG chunks)");

    let mut pages = Pages::new(Compression::Deflate);
    pages.push(stored.stream().len(), image.plain_size);
    let [plain, _, _, corrections, _] = builder.split(&pages, &stored)?;
    if plain.stream().is_empty() {
        return Err(Error::refused("its PNG's zlib stream is corrupt, too large, or not worth opening"));
    }
    builder.name(&corrections, "(deflate corrections)");

    let [values, filters] = builder.split(&Png::rows(image.width, image.pixel_bits), &plain)?;
    builder.name(&filters, "(PNG filters)");
    Ok(values)
}
