//! An LZ4 block, to and from sequences. The format has only one way to spell each.

use crate::codec::replay::sequences::{Finder, Follower, MIN_MATCH, Output, Parse, Sequence};
use crate::error::Result;

/// The half of a token that says that more of the count follows.
const MORE: usize = 15;

/// Adds a block to `parse`.
pub(super) fn read(mut rest: &[u8], parse: &mut Parse) -> Option<()> {
    loop {
        let token = usize::from(*rest.split_off_first()?);
        let literals = read_count(token >> 4, &mut rest)?;
        parse.literals(&mut rest, literals)?;
        if rest.is_empty() {
            parse.sequences.extend((literals > 0).then(|| Sequence::new(literals, 0, 0)));
            return (token & MORE == 0).then_some(());
        }
        let distance = usize::from(u16::from_le_bytes(rest.split_off(..2)?.try_into().ok()?));
        let length = MIN_MATCH + read_count(token & MORE, &mut rest)?;
        parse.repeat(length, distance)?;
        parse.sequences.push(Sequence::new(literals, length, distance));
    }
}

#[inline(always)]
fn read_count(mut count: usize, rest: &mut &[u8]) -> Option<usize> {
    let mut has_more = count == MORE;
    while has_more {
        let byte = *rest.split_off_first()?;
        (count, has_more) = (count + usize::from(byte), byte == u8::MAX);
    }
    Some(count)
}

/// Appends the finder's block to `stored`.
#[inline(always)]
pub(super) fn write(stored: &mut Vec<u8>, follower: &mut Follower, finder: impl Finder) -> Result<()> {
    let mut ends_in_literals = false;
    follower.block(
        finder,
        stored,
        #[inline(always)]
        |stored, plain, sequence| {
            let (literals, length, distance) = sequence.parts();
            let extra = length.saturating_sub(MIN_MATCH);
            stored.push((literals.min(MORE) << 4 | extra.min(MORE)) as u8);
            write_count(stored, literals);
            stored.copy(plain, literals);
            ends_in_literals = length == 0;
            if length > 0 {
                stored.put_first((distance as u16).to_le_bytes(), 2);
                write_count(stored, extra);
            }
        },
    )?;
    if !ends_in_literals {
        stored.push(0);
    }
    Ok(())
}

#[inline(always)]
fn write_count(stored: &mut Output, count: usize) {
    if let Some(mut rest) = count.checked_sub(MORE) {
        while rest >= 255 {
            stored.push(u8::MAX);
            rest -= 255;
        }
        stored.push(rest as u8);
    }
}
