//! Splits a description into tokens that know where they stand.

use std::fmt::Display;

use strandz::{Error, Result};

/// Longer ones come first.
const SYMBOLS: [&str; 26] = [
    "..", "<<", ">>", "<=", ">=", "==", "!=", "{", "}", "[", "]", "(", ")", ":", ",", "+", "-", "*", "/",
    "%", "&", "|", "<", ">", "^", ";",
];

#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub line: usize,
    column: usize,
}

impl Place {
    pub fn error<T>(self, message: impl Display) -> Result<T> {
        Err(Error::Invalid(format!("line {}, column {}: {message}", self.line, self.column)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// May have dots inside.
    Word,
    Number,
    /// Includes its quotes.
    String,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub place: Place,
}

impl Token<'_> {
    pub fn unexpected<T>(self, wanted: &str) -> Result<T> {
        match self.kind {
            Kind::End => self.place.error(format_args!("expected {wanted}, but the description ends")),
            _ => self.place.error(format_args!("expected {wanted}, found `{}`", self.text)),
        }
    }

    /// The bytes that a string stands for.
    pub fn bytes(self) -> Result<Vec<u8>> {
        let (mut rest, mut bytes) = (self.text[1..self.text.len() - 1].bytes(), Vec::new());
        while let Some(byte) = rest.next() {
            let meant = match (byte == b'\\').then(|| rest.next()).flatten() {
                None => Some(byte),
                Some(b'0') => Some(0),
                Some(b'n') => Some(b'\n'),
                Some(b'r') => Some(b'\r'),
                Some(b't') => Some(b'\t'),
                Some(b'x') => {
                    (0..2).try_fold(0, |sum, _| Some(16 * sum + char::from(rest.next()?).to_digit(16)? as u8))
                }
                Some(other) => b"\\\"".contains(&other).then_some(other),
            };
            let Some(meant) = meant else {
                return self.place.error(r#"the escapes are \xHH, \0, \n, \r, \t, \\ and \""#);
            };
            bytes.push(meant);
        }
        Ok(bytes)
    }

    /// The value of a number, or of a string's bytes in big-endian order.
    pub fn value(self) -> Result<i128> {
        let value = match self.kind {
            Kind::String => Some(self.bytes()?)
                .filter(|bytes| bytes.len() <= 8)
                .map(|bytes| bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))),
            _ => match self.text.replace('_', "") {
                digits if digits.starts_with("0x") => u64::from_str_radix(&digits[2..], 16).ok(),
                digits => digits.parse().ok(),
            },
        };
        value.map_or_else(
            || self.unexpected("an integer or a string of at most 8 bytes"),
            |value| Ok(value.into()),
        )
    }
}

/// The last token is the end.
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>> {
    let (mut tokens, mut place) = (Vec::new(), Place { line: 1, column: 1 });
    for (index, mut rest) in text.trim_start_matches('\u{feff}').lines().enumerate() {
        place = Place { line: index + 1, column: 1 };
        while let Some(first) = rest.chars().next().filter(|&first| first != '#') {
            let mut length = first.len_utf8();
            if !first.is_whitespace() {
                let kind;
                (kind, length) = measure(rest, first, place)?;
                tokens.push(Token { kind, text: &rest[..length], place });
            }
            place.column += rest[..length].chars().count();
            rest = &rest[length..];
        }
    }
    tokens.push(Token { kind: Kind::End, text: "", place });
    Ok(tokens)
}

fn measure(rest: &str, first: char, place: Place) -> Result<(Kind, usize)> {
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    if is_letter(first) {
        let length = rest.find(|letter| !is_letter(letter) && letter != '.').unwrap_or(rest.len());
        return Ok((if first.is_ascii_digit() { Kind::Number } else { Kind::Word }, length));
    }
    if first == '"' {
        let mut is_escaped = true;
        let end = rest.bytes().position(|byte| {
            let closes = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            closes
        });
        return end
            .map_or_else(|| place.error("this string is not closed"), |end| Ok((Kind::String, end + 1)));
    }
    match SYMBOLS.iter().find(|&symbol| rest.starts_with(symbol)) {
        Some(symbol) => Ok((Kind::Symbol, symbol.len())),
        None => place.error(format_args!("{first:?} has no meaning here")),
    }
}
