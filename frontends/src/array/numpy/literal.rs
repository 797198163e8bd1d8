//! The Python literals that a header is written in.
//!
//! The `py_literal` crate reads them too, but recurses as deep as its input nests, and a stack
//! overflow cannot be caught.

/// Deeper than any real record type.
const MAX_DEPTH: usize = 32;

pub enum Literal<'a> {
    /// With its escapes left in.
    Text(&'a [u8]),
    /// A number, `True`, `False` or `None`.
    Word(&'a [u8]),
    /// A list or a tuple, or a dictionary's keys and values in turn.
    Items(Vec<Self>),
}

impl<'a> Literal<'a> {
    /// The literal at the front of `text`.
    pub fn parse(mut text: &'a [u8]) -> Option<Self> {
        Self::take(&mut text, 0)
    }

    fn take(text: &mut &'a [u8], depth: usize) -> Option<Self> {
        *text = text.trim_ascii_start();
        match **text {
            [b'(' | b'[' | b'{', ..] if depth < MAX_DEPTH => Self::take_items(text, depth),
            // Python 2 marks Unicode strings.
            [quote @ (b'\'' | b'"'), ref rest @ ..] | [b'u', quote @ (b'\'' | b'"'), ref rest @ ..] => {
                let mut end = 0;
                while *rest.get(end)? != quote {
                    end += if rest[end] == b'\\' { 2 } else { 1 };
                }
                *text = &rest[end + 1..];
                Some(Self::Text(&rest[..end]))
            }
            _ => {
                let length = text.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
                text.split_off(..length).filter(|word| !word.is_empty()).map(Self::Word)
            }
        }
    }

    fn take_items(text: &mut &'a [u8], depth: usize) -> Option<Self> {
        let mut items = Vec::new();
        *text = &text[1..];
        loop {
            *text = text.trim_ascii_start();
            match text.split_first()? {
                (b')' | b']' | b'}', rest) => {
                    *text = rest;
                    return Some(Self::Items(items));
                }
                (b',' | b':', rest) => *text = rest,
                _ => items.push(Self::take(text, depth + 1)?),
            }
        }
    }

    /// A dictionary's value for `key`.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Self::Items(items) = self else { return None };
        items.chunks_exact(2).find_map(|pair| match pair {
            [Self::Text(name), value] if *name == key.as_bytes() => Some(value),
            _ => None,
        })
    }

    /// A tuple of lengths.
    pub fn shape(&self) -> Option<Vec<u64>> {
        let Self::Items(items) = self else { return None };
        let length = |item: &Self| match item {
            // Python 2 marks long integers.
            Self::Word(word) => str::from_utf8(word).ok()?.trim_end_matches('L').parse().ok(),
            _ => None,
        };
        items.iter().map(length).collect()
    }
}
