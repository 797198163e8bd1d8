//! Several byte strings in one input. A mark parts them, so that a mutation may change the length of any.

const MARK: &[u8] = b"\xa7\x5b\xc3\x1e";

/// Undoes [`join`].
pub fn split(input: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memmem::find_iter(input, MARK)
        .chain([input.len()])
        .map(move |end| &input[std::mem::replace(&mut start, end + MARK.len())..end])
}

/// One input of all the pieces.
pub fn join(pieces: &[Vec<u8>]) -> Vec<u8> {
    pieces.join(MARK)
}
