//! Tells Thrift from other bytes. It has no magic number, so the head must read as records.

use super::layout::{Layout, Tally};
use super::scan::Scanner;
use crate::thrift_wire::Fault;

/// So many bytes are read, or the first few records if they are long.
const SAMPLE: usize = 16 << 10;
const SAMPLED_RECORDS: usize = 4;
/// If the first record is damaged, a sound one must start within this many bytes.
const LATEST_START: usize = 1 << 10;
/// Fewer fields than this parse by chance.
const LEAST_FIELDS: usize = 16;
/// As many for a record that runs past the head, whose end cannot be checked.
const LEAST_FIELDS_WITHOUT_END: usize = 1000;

/// The layout that reads most of `head`, if one reads enough.
pub fn detect(head: &[u8]) -> Option<Layout> {
    let scored = Layout::all().filter_map(|layout| Some((layout, share(layout, head)?)));
    scored.reduce(|best, other| if other.1 > best.1 { other } else { best }).map(|(layout, _)| layout)
}

/// The percentage of the sample that is sound records, if they are convincing.
fn share(layout: Layout, head: &[u8]) -> Option<usize> {
    let is_orderly = |tally: Tally| 3 * tally.unordered <= tally.fields;
    let mut first = Tally::default();
    let sample = match layout.record(head, 0, &mut first) {
        Err(Fault::CutShort) if first.fields >= LEAST_FIELDS_WITHOUT_END && is_orderly(first) => {
            return Some(100);
        }
        Ok(end) => &head[..head.len().min(SAMPLE.max(SAMPLED_RECORDS * end))],
        Err(_) => &head[..head.len().min(SAMPLE)],
    };
    let mut scanner = Scanner::new(layout, sample);
    let starts_well = layout.record(sample, 0, &mut first).is_ok_and(|end| end > 1);
    if !starts_well && !scanner.seek(0..sample.len().min(LATEST_START)) {
        return None;
    }
    let (mut sound, mut records, mut size) = (0, 0, sample.len());
    for piece in scanner.by_ref() {
        match piece.fault {
            None => (sound, records) = (sound + piece.range().len(), records + 1),
            // The sample's end cuts a record, which counts only if little came before it.
            Some(Fault::CutShort) if piece.range().end == size => {
                size = size.min(piece.range().start.max(size / 4))
            }
            Some(_) => {}
        }
        if piece.range().start > 4 * (sound + LATEST_START) {
            return None;
        }
    }
    let (tally, share) = (scanner.sound, 100 * sound / size.max(1));
    let is_convincing = match layout.is_bare() {
        true => {
            share >= 80
                && tally.fields >= LEAST_FIELDS
                && (tally.fields >= 2 * records || sound >= 9 * records)
        }
        false => share >= 40 && (layout.has_messages || tally.fields >= records),
    };
    (is_convincing && is_orderly(tally)).then_some(share)
}
