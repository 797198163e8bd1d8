//! Zip archives. In those of `torch.save`, `data.pkl` describes the storages `data/KEY` beside it.
//!
//! The pickle is written first, so the central directory is not needed, and a pipe will do.

use std::io::Read;

use flate2::bufread::DeflateDecoder;

use super::infer::WORD;
use super::pickle;
use super::span::{self, Content, Found, MAX_HEADER, Reader, Span};
use super::storage::{self, Storage, Storages};
use crate::zip::{self, LONGEST_DESCRIPTOR, Member, Sizes, Step};

/// The most bytes that a deflated member may take or hold, as it is opened in one piece.
pub const MAX_DEFLATED: usize = 32 << 20;
const PICKLE: &[u8] = b"data.pkl";
const TOO_LARGE: &str = "deflated members of over 32 MiB, or that are cut short, pass through";
const UNKNOWN_METHOD: &str = "members that are encrypted, or compressed but not with deflate, pass through";

pub fn is_of_torch(name: &[u8]) -> bool {
    is_pickle(name) || storage_key(name).is_some_and(|key| key.iter().all(u8::is_ascii_digit))
}

fn is_pickle(name: &[u8]) -> bool {
    name.rsplit(|&byte| byte == b'/').next() == Some(PICKLE)
}

fn storage_key(name: &[u8]) -> Option<&[u8]> {
    let mut parts = name.rsplit(|&byte| byte == b'/');
    parts.next().filter(|key| !key.is_empty() && parts.next() == Some(b"data"))
}

#[derive(Default)]
pub struct Archive {
    /// Those of the last pickle that have not come yet.
    storages: Storages,
    /// A member whose end has not been seen, and how many of its bytes are done.
    unfinished: Option<(Content, u64)>,
}

impl Reader for Archive {
    fn read(&mut self, bytes: &[u8], is_last: bool) -> Found {
        if let Some((content, done)) = self.unfinished.take() {
            return self.go_on(content, done, bytes, is_last);
        }
        match zip::step(bytes) {
            Step::Member(member) => self.member(&member, bytes, is_last),
            Step::Skip(size) => Found::Spans(vec![Span::framing(size as u64)]),
            Step::Need(_) if is_last => Found::Spans(vec![Span::framing(bytes.len() as u64)]),
            Step::Need(size) => Found::Need(size),
        }
    }
}

impl Archive {
    fn member(&mut self, member: &Member, bytes: &[u8], is_last: bool) -> Found {
        let (data, mut spans) =
            (&bytes[member.header_size..], vec![Span::framing(member.header_size as u64)]);
        let mut sizes = member.sizes;
        if member.is_deflated || (member.is_stored && is_pickle(member.name)) {
            sizes = sizes.or_else(|| zip::find_end(data, 0));
            let limit = if is_pickle(member.name) { MAX_HEADER } else { MAX_DEFLATED };
            match sizes {
                Some(sizes) if sizes.stored.max(sizes.plain) > limit as u64 => {}
                Some(sizes) if sizes.stored <= data.len() as u64 => {
                    spans.push(self.whole(member, &data[..sizes.stored as usize], sizes));
                    return Found::Spans(spans);
                }
                Some(sizes) if !is_last => return Found::Need(member.header_size + sizes.stored as usize),
                _ => {
                    if let Some(need) =
                        span::more(bytes, is_last, member.header_size + limit + LONGEST_DESCRIPTOR)
                    {
                        return need;
                    }
                }
            }
        }
        let size = sizes.map(|sizes| sizes.stored);
        if let Some(tensors) = member.is_stored.then(|| self.tensors(member.name, size)).flatten() {
            spans.extend(tensors);
            return Found::Spans(spans);
        }
        let content = match (member.is_stored, member.is_deflated) {
            (true, _) => untyped(member.name, 0).content,
            (_, true) => Content::Closed(TOO_LARGE),
            _ => Content::Closed(UNKNOWN_METHOD),
        };
        match size {
            Some(size) => spans.push(Span { size, content }),
            None => self.unfinished = Some((content, 0)),
        }
        Found::Spans(spans)
    }

    /// A member that is a pickle or is deflated, from all of its `data`.
    fn whole(&mut self, member: &Member, data: &[u8], sizes: Sizes) -> Span {
        let plain = if is_pickle(member.name) {
            let mut inflated = Vec::new();
            if member.is_deflated {
                // A damaged stream leaves a pickle that is cut short.
                _ = DeflateDecoder::new(data).take(sizes.plain).read_to_end(&mut inflated);
            }
            let pickle = pickle::read(if member.is_deflated { &inflated } else { data });
            self.storages = pickle.map(|pickle| storage::find(&pickle)).unwrap_or_default();
            vec![Span::framing(sizes.plain)]
        } else {
            self.tensors(member.name, Some(sizes.plain))
                .unwrap_or_else(|| vec![untyped(member.name, sizes.plain)])
        };
        let content = if member.is_deflated { Content::Deflated(plain) } else { Content::Framing };
        Span { size: sizes.stored, content }
    }

    /// What the pickle says of a member, unless the archive states another size.
    fn tensors(&mut self, name: &[u8], size: Option<u64>) -> Option<Vec<Span>> {
        let agrees = |storage: &Storage| size.is_none() || size == storage.size();
        self.storages.remove(storage_key(name)?).filter(agrees)?.into_spans()
    }

    /// As much of a member of unstated size as `bytes` hold.
    fn go_on(&mut self, content: Content, done: u64, bytes: &[u8], is_last: bool) -> Found {
        let size = match zip::find_end(bytes, done) {
            Some(Sizes { stored: 0, .. }) => return self.read(bytes, is_last),
            Some(sizes) => sizes.stored,
            None if is_last => bytes.len() as u64,
            None => {
                let size = (bytes.len().saturating_sub(LONGEST_DESCRIPTOR) / WORD * WORD) as u64;
                self.unfinished = Some((content.clone(), done + size));
                if size == 0 {
                    return Found::Need(LONGEST_DESCRIPTOR + WORD);
                }
                size
            }
        };
        Found::Spans(vec![Span { size, content }])
    }
}

fn untyped(name: &[u8], size: u64) -> Span {
    Span::untyped(size, &String::from_utf8_lossy(name))
}
