//! Character encodings: UTF-16, which is converted, and code pages, which only names depend on.

use std::borrow::Cow;
use std::collections::HashSet;

use chardetng::EncodingDetector;
use encoding_rs::Encoding;
use strandz::codec::Utf16;

/// So many bytes decide the encoding. Guessing a code page from more would slow down small files.
const PROBE_SIZE: usize = 4096;

/// The byte order, if the head has a mark or enough ASCII to show one.
pub fn utf16(head: &[u8]) -> Option<Utf16> {
    let units = head[..head.len().min(PROBE_SIZE)].as_chunks().0;
    let orders = [Utf16::LITTLE_ENDIAN, Utf16::BIG_ENDIAN].into_iter();
    let first = *units.first()?;
    orders.clone().find(|order| order.unit(first) == 0xfeff).or_else(|| {
        let ascii =
            |order: &Utf16| units.iter().filter(|&&unit| (1..0x80).contains(&order.unit(unit))).count();
        orders.max_by_key(ascii).filter(|order| 16 * ascii(order) > units.len())
    })
}

/// A byte for each unit, which is enough to find where rows end.
pub fn narrow(order: Utf16, bytes: &[u8]) -> Vec<u8> {
    bytes.as_chunks().0.iter().map(|&unit| order.unit(unit).min(0xff) as u8).collect()
}

/// Whether the text is UTF-8, but for a character that may be cut off at its end.
pub fn is_utf8(text: &[u8]) -> bool {
    str::from_utf8(text).err().is_none_or(|error| error.error_len().is_none())
}

/// Reads the header's cells as UTF-8, or else in the code page that the head is likeliest to have.
pub fn decode<'a>(cells: &[&'a [u8]], head: &[u8]) -> Vec<Cow<'a, str>> {
    let is_utf8 = cells.iter().all(|cell| str::from_utf8(cell).is_ok());
    let encoding = if is_utf8 { encoding_rs::UTF_8 } else { code_page(head) };
    cells.iter().map(|cell| encoding.decode_without_bom_handling(cell).0).collect()
}

/// The code page that the text is likeliest to have.
pub fn code_page(text: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new();
    // A value that comes again in every row would drown out the rest.
    let mut seen = HashSet::new();
    let words = text.split(|&byte| byte < b'@').filter(|word| !word.is_ascii() && seen.insert(*word));
    let probe: Vec<_> = words.flat_map(|word| word.iter().chain(b" ")).copied().take(PROBE_SIZE).collect();
    detector.feed(&probe, false);
    detector.guess(None, false)
}
