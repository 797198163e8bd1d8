//! The format of `torch.save` before PyTorch 1.6.
//!
//! Five pickles hold a magic number, a version, facts about the machine, the object, and the keys of
//! its storages. The storages follow in that order, each behind its length.

use memchr::memmem;

use super::pickle::{self, Fault};
use super::span::{self, Found, MAX_HEADER, Reader, Span};
use super::storage;

/// As the opcode `LONG1` spells it.
const MAGIC: &[u8] = b"\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19";
/// The whole first pickle in protocol 1, which has only the opcode `LONG` for it.
const DECIMAL_MAGIC: &[u8] = b"L119547037146038801333356L\n.";
/// The protocol and a frame's length come before the magic number.
const MAGIC_END: usize = 11 + MAGIC.len();
const LENGTH_SIZE: u64 = 8;

pub fn detect(head: &[u8]) -> bool {
    head.starts_with(DECIMAL_MAGIC)
        || head.starts_with(b"\x80") && memmem::find(&head[..head.len().min(MAGIC_END)], MAGIC).is_some()
}

pub struct Legacy;

impl Reader for Legacy {
    fn read(&mut self, bytes: &[u8], is_last: bool) -> Found {
        let untyped = || Found::Spans(vec![Span::untyped(u64::MAX, "storages")]);
        match spans(bytes) {
            Ok(spans) => Found::Spans(spans),
            Err(Fault::Short) => span::more(bytes, is_last, MAX_HEADER).unwrap_or_else(untyped),
            Err(Fault::Unreadable) => untyped(),
        }
    }
}

fn spans(bytes: &[u8]) -> Result<Vec<Span>, Fault> {
    let mut end = 0;
    let mut next = || pickle::read(&bytes[end..]).inspect(|pickle| end += pickle.size);
    for _ in 0..3 {
        next()?;
    }
    let mut storages = storage::find(&next()?);
    let keys = next()?;
    let mut spans = vec![Span::framing(end as u64)];
    for &key in keys.sequence(keys.root).ok_or(Fault::Unreadable)? {
        // Without a storage's size, nothing shows where the later ones start.
        let Some(tensors) = keys.text(key).and_then(|key| storages.remove(key)?.into_spans()) else { break };
        spans.push(Span::framing(LENGTH_SIZE));
        spans.extend(tensors);
    }
    spans.push(Span::untyped(u64::MAX, "storages"));
    Ok(spans)
}
