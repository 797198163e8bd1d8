//! A sketch is a chunk's graph with no sizes and no checksums, so that any mutation of it still reaches
//! the codecs. It is written from `docs/format.md`, and shares no code with the decoder.
//!
//! Each of its [pieces](super::pieces) is a step. A leaf is `00`, its type and its bytes. A codec is its
//! step in the description, less the size of its header. The streams that no step takes are the roots.

use twox_hash::XxHash3_64;

use super::pieces;

/// How a frame starts.
pub const HEAD: &[u8] = b"\xb5STZ\x01";

/// Appends a varint.
pub fn put(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

fn get(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(10).position(|byte| byte & 0x80 == 0)? + 1;
    Some(bytes.split_off(..length)?.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7f)))
}

fn take<'a>(bytes: &mut &'a [u8], size: u64) -> Option<&'a [u8]> {
    bytes.split_off(..usize::try_from(size).ok()?)
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    (XxHash3_64::oneshot(bytes) as u32).to_le_bytes()
}

/// Reads what follows a codec's id up to its header: how many streams it appends, and those that it takes.
fn wiring(step: &mut &[u8], streams: usize) -> Option<(usize, Vec<usize>)> {
    let (appended, mut taken) = (get(step).filter(|&count| count < 1000)?, Vec::new());
    for _list in ["outputs", "context"] {
        let mut place = streams;
        for _ in 0..get(step)? {
            let code = get(step)?;
            place = place.checked_add_signed((code >> 1) as isize ^ -((code & 1) as isize))?;
            taken.push(Some(place).filter(|&place| place < streams)?);
        }
    }
    Some((appended as usize, taken))
}

/// A frame of one chunk, cut off behind it. The decoder runs all its steps before it finds the contents
/// wrong. Pieces that are no steps are left out.
pub fn to_frame(sketch: &[u8]) -> Vec<u8> {
    let (mut steps, mut count, mut leaves, mut is_root) = (Vec::new(), 0, Vec::new(), Vec::new());
    for piece in pieces::split(sketch) {
        match *piece {
            [0, code @ ..0x80, ref bytes @ ..] => {
                let size = [1, 1, 1, 2, 4, 8].get(usize::from(code)).map_or_else(|| code - 5, |&size| size);
                let bytes = &bytes[..bytes.len() - bytes.len() % usize::from(size)];
                steps.extend([0, code]);
                put(&mut steps, 2 * bytes.len() as u64);
                leaves.extend_from_slice(bytes);
                is_root.push(true);
            }
            [1..=254, ref rest @ ..] => {
                let mut header = rest;
                let Some((appended, taken)) = wiring(&mut header, is_root.len()) else { continue };
                steps.extend_from_slice(&piece[..piece.len() - header.len()]);
                put(&mut steps, header.len() as u64);
                steps.extend_from_slice(header);
                taken.into_iter().for_each(|place| is_root[place] = false);
                is_root.resize(is_root.len() + appended, true);
            }
            _ => continue,
        }
        count += 1;
    }

    let mut description = vec![0, 0];
    put(&mut description, count);
    description.extend(steps);
    let roots: Vec<_> = (0..is_root.len()).rev().filter(|&place| is_root[place]).collect();
    put(&mut description, roots.len() as u64);
    let mut previous = is_root.len();
    for place in roots {
        put(&mut description, 2 * (std::mem::replace(&mut previous, place) - place) as u64 - 1);
    }
    description.push(0);

    let (mut body, mut chunk) = (Vec::new(), Vec::new());
    put(&mut body, 2 * description.len() as u64);
    body.extend([&description[..], &[0], &leaves].concat());
    put(&mut chunk, body.len() as u64);
    chunk.extend([&[0, 1], &body[..], &[0; 4]].concat());
    [HEAD, &chunk, &checksum(&chunk)].concat()
}

/// The size of the chunk at the front of `chunks`, and its body.
fn first_chunk(chunks: &[u8]) -> Option<(usize, &[u8])> {
    let mut rest = chunks;
    let (size, _offset, _extent) =
        (get(&mut rest).filter(|&size| size > 0)?, get(&mut rest)?, get(&mut rest)?);
    let (body, _checksums) = (take(&mut rest, size)?, take(&mut rest, 8)?);
    Some((chunks.len() - rest.len(), body))
}

/// `frame` with the right stored checksum on its first chunk, or at its end if it is a short one.
pub fn resealed(frame: &[u8]) -> Vec<u8> {
    let mut sealed = frame.to_vec();
    if let Some((size, _)) = frame.strip_prefix(HEAD).and_then(first_chunk) {
        let end = HEAD.len() + size - 4;
        sealed[end..end + 4].copy_from_slice(&checksum(&frame[HEAD.len()..end]));
    } else if let ([0xb5, 0x11, ..], stored) = sealed.split_at_mut(frame.len().saturating_sub(2)) {
        stored.copy_from_slice(&checksum(&frame[..frame.len() - 2])[..2]);
    }
    sealed
}

/// The sketch of the first chunk of `frame`, unless that is verbatim or needs a base.
pub fn from_frame(frame: &[u8]) -> Option<Vec<u8>> {
    let (_, mut body) = first_chunk(frame.strip_prefix(HEAD)?).filter(|(_, body)| body[0] != 0)?;
    let (description, pool) = (block(&mut body)?, block(&mut body)?);
    let (fields, mut pool) = (&mut &description[..], &pool[..]);
    let _format = sized(fields)?;
    (0..get(fields)?).try_for_each(|_note| sized(fields).map(drop))?;
    let (mut pieces, mut streams) = (Vec::new(), 0);
    for _ in 0..get(fields)? {
        let start = *fields;
        match take(fields, 1)? {
            [0] => {
                let (code, size) = (u8::try_from(get(fields)?).ok()?, get(fields)?);
                let bytes = take(if size & 1 == 1 { &mut pool } else { &mut body }, size >> 1)?;
                pieces.push([&[0, code], bytes].concat());
                streams += 1;
            }
            [255] => return None,
            _ => {
                streams += wiring(fields, streams)?.0;
                let wiring = &start[..start.len() - fields.len()];
                pieces.push([wiring, sized(fields)?].concat());
            }
        }
    }
    Some(pieces::join(&pieces))
}

fn sized<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let size = get(bytes)?;
    take(bytes, size)
}

fn block(body: &mut &[u8]) -> Option<Vec<u8>> {
    match get(body)? {
        code if code & 1 == 1 => zstd::decode_all(sized(body)?).ok(),
        code => take(body, code >> 1).map(<[u8]>::to_vec),
    }
}
