//! Reads headers. The `tar` crate pulls from a reader and stops at the first fault, whereas windows
//! are pushed at us and cutting must go on behind damage.

use std::ops::Range;

pub const BLOCK: usize = 512;
const NAME: Range<usize> = 0..100;
const SIZE: Range<usize> = 124..136;
const CHECKSUM: Range<usize> = 148..156;
const TYPE: usize = 156;
const MAGIC: usize = 257;
const PREFIX: Range<usize> = 345..500;
/// Names only label columns, and each column repeats its member's.
const MAX_NAME: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    File,
    /// Its contents are the next member's name.
    LongName,
    /// Its contents are records that override the next member's header.
    Pax,
    Other,
}

pub struct Header {
    pub kind: Kind,
    pub name: String,
    pub size: u64,
}

/// What extension headers have said of the next member.
#[derive(Clone, Default)]
pub struct Overrides {
    name: Option<String>,
    size: Option<u64>,
}

/// The magic alone will do, so that damage to the first header costs only its member.
pub fn looks_like_one(block: &[u8; BLOCK]) -> bool {
    block[MAGIC..].starts_with(b"ustar\0") || block[MAGIC..].starts_with(b"ustar  \0") || is_intact(block)
}

fn is_intact(block: &[u8; BLOCK]) -> bool {
    let sum = |value: fn(u8) -> i64| {
        let total = |bytes: &[u8]| bytes.iter().map(|&byte| value(byte)).sum::<i64>();
        total(block) - total(&block[CHECKSUM]) + i64::from(b' ') * CHECKSUM.len() as i64
    };
    // Some old writers summed signed bytes.
    number(&block[CHECKSUM]).is_some_and(|stated| {
        stated > 0 && (stated as i64 == sum(i64::from) || stated as i64 == sum(|byte| (byte as i8).into()))
    })
}

/// Octal, or base 256 behind a first byte of 0x80.
fn number(field: &[u8]) -> Option<u64> {
    if let [0x80, digits @ ..] = field {
        return digits
            .iter()
            .try_fold(0u64, |value, &digit| Some(value.checked_mul(256)? | u64::from(digit)));
    }
    let mut digits = field.trim_ascii_start().iter().take_while(|byte| !matches!(byte, 0 | b' '));
    digits.try_fold(0, |value, &digit| Some(8 * value + u64::from(char::from(digit).to_digit(8)?)))
}

/// Up to the first zero, with the front of a long name dropped and no control characters.
fn text(field: &[u8]) -> String {
    let end = memchr::memchr(0, field).unwrap_or(field.len());
    String::from_utf8_lossy(&field[end.saturating_sub(MAX_NAME)..end]).replace(char::is_control, "?")
}

impl Header {
    /// `None` if the block is no header.
    pub fn read(block: &[u8; BLOCK], overrides: &Overrides) -> Option<Self> {
        let stated = number(&block[SIZE]).filter(|_| is_intact(block))?;
        let (kind, size) = match block[TYPE] {
            0 | b'0' | b'7' => (Kind::File, overrides.size.unwrap_or(stated)),
            // Links, devices, folders and pipes have no contents, whatever their size.
            b'1'..=b'6' => (Kind::Other, 0),
            b'L' => (Kind::LongName, stated),
            b'x' | b'X' => (Kind::Pax, stated),
            _ => (Kind::Other, stated),
        };
        let has_prefix = block[MAGIC..].starts_with(b"ustar\0") && block[PREFIX.start] != 0;
        let name = overrides.name.clone().unwrap_or_else(|| match has_prefix {
            true => format!("{}/{}", text(&block[PREFIX]), text(&block[NAME])),
            false => text(&block[NAME]),
        });
        (size < 1 << 62).then_some(Self { kind, name, size })
    }
}

impl Overrides {
    /// Takes note of a member that has been passed.
    pub fn update(&mut self, kind: Kind, mut contents: &[u8]) {
        match kind {
            Kind::LongName => self.name = Some(text(contents)),
            Kind::Pax => {
                while let Some(record) = take_record(&mut contents) {
                    if let Some(path) = record.strip_prefix(b"path=") {
                        self.name = Some(text(path));
                    } else if let Some(size) = record.strip_prefix(b"size=") {
                        self.size = decimal(size);
                    }
                }
            }
            Kind::File | Kind::Other => *self = Self::default(),
        }
    }
}

fn decimal<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    str::from_utf8(digits).ok()?.parse().ok()
}

/// The `KEY=VALUE` of a record `LENGTH KEY=VALUE\n`, whose length counts all of it.
fn take_record<'a>(records: &mut &'a [u8]) -> Option<&'a [u8]> {
    let space = memchr::memchr(b' ', records)?;
    let length: usize = decimal(&records[..space])?;
    records.split_off(..length)?.get(space + 1..)?.strip_suffix(b"\n")
}
