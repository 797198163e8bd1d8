//! Decides from some text which objects are maps, which arrays are split, and where quotes stay.

use std::ops::Range;

use super::paths::{MAX_KEYS, OTHER, Path, Paths};
use super::walk::{Container, Fault, Start, Visitor, walk};

/// Each decision makes new paths below it, which the next round surveys.
const MAX_ROUNDS: usize = 4;
/// An object with up to this many distinct keys is never a map.
const FEW_KEYS: usize = 64;
/// A key that occurs less often cannot pay for a column.
const USES_PER_KEY: usize = 8;
/// An object with more distinct keys than this is a map if few of them occur together.
const MANY_KEYS: usize = 256;
const OBJECTS_PER_USE: usize = 32;
/// The longest array that is split by index: longer ones tend to be series. A record is a row.
const SHORT_ARRAY: usize = 16;
const SHORT_RECORD: usize = 256;
/// Fewer arrays do not show that their length is constant.
const LEAST_ARRAYS: usize = 8;

/// What was seen at one path.
#[derive(Clone, Default)]
struct Counts {
    objects: usize,
    members: usize,
    arrays: usize,
    /// The length that most arrays have, if any has a majority, and its lead over the others.
    length: usize,
    lead: usize,
    are_records: bool,
    words: usize,
    string_bytes: usize,
    string_digits: usize,
}

pub fn survey(bytes: &[u8], start: &Start) -> Paths {
    let mut paths = Paths::new();
    for _ in 0..MAX_ROUNDS {
        paths.rewind(start);
        let mut survey = Survey { bytes, paths: &mut paths, counts: Vec::new() };
        walk(bytes, start, &mut survey);
        let (counts, mut has_changed) = (survey.counts, false);
        for (path, counts) in paths.all.iter_mut().zip(counts) {
            has_changed |= counts.decide(path);
        }
        paths.all[OTHER].split_elements = 0;
        if !has_changed {
            break;
        }
    }
    paths
}

impl Counts {
    /// Whether the paths below `path` change.
    fn decide(&self, path: &mut Path) -> bool {
        // Where strings and words such as `null` take turns, quotes that come and go would multiply
        // the skeletons. That is worth it only for strings that may spell numbers or dates.
        path.keeps_quotes = self.words > 0 && 5 * self.string_digits <= 2 * self.string_bytes;

        let (before, keys) = ((path.is_map, path.split_elements), path.fields.len());
        let are_rare = self.members < keys * (self.objects / 2).clamp(2, USES_PER_KEY);
        let are_sparse = self.members * OBJECTS_PER_USE < keys * self.objects;
        path.is_map |= self.members > 0
            && (keys == MAX_KEYS || keys > FEW_KEYS && are_rare || keys > MANY_KEYS && are_sparse);
        let longest = if self.are_records { SHORT_RECORD } else { SHORT_ARRAY };
        let is_constant = self.arrays >= LEAST_ARRAYS && 8 * self.lead >= 7 * self.arrays;
        path.split_elements =
            if is_constant && (2..=longest).contains(&self.length) { self.length } else { 0 };
        self.objects + self.members + self.arrays > 0 && before != (path.is_map, path.split_elements)
    }
}

struct Survey<'a> {
    bytes: &'a [u8],
    paths: &'a mut Paths,
    counts: Vec<Counts>,
}

impl Survey<'_> {
    fn at(&mut self, path: usize) -> &mut Counts {
        if path >= self.counts.len() {
            self.counts.resize(path + 1, Counts::default());
        }
        &mut self.counts[path]
    }
}

impl Visitor for Survey<'_> {
    fn expected_key(&self) -> &[u8] {
        self.paths.expected_key()
    }

    fn key(&mut self, range: Range<usize>, was_expected: bool) {
        self.paths.key(&self.bytes[range], was_expected);
        if let Some(level) = self.paths.open.last() {
            self.at(level.path).members += 1;
        }
    }

    fn scalar(&mut self, range: Range<usize>) {
        let (text, path) = (&self.bytes[range], self.paths.next_value());
        let counts = self.at(path);
        if let [b'"', string @ .., _] = text {
            counts.string_bytes += string.len();
            counts.string_digits += string.iter().filter(|byte| byte.is_ascii_digit()).count();
        } else {
            counts.words += 1;
        }
    }

    fn open(&mut self, container: Container) {
        let path = self.paths.enter(container);
        self.at(path).objects += usize::from(container == Container::Object);
    }

    fn close(&mut self, _: usize) {
        let Some(level) = self.paths.open.pop() else { return };
        if level.container == Container::Array && level.length > 0 {
            let are_records = self.paths.is_between_records();
            let counts = self.at(level.path);
            if counts.lead == 0 {
                counts.length = level.length;
            }
            counts.lead = if counts.length == level.length { counts.lead + 1 } else { counts.lead - 1 };
            (counts.arrays, counts.are_records) = (counts.arrays + 1, are_records);
        }
    }

    fn fault(&mut self, _: Fault, _: Range<usize>, depth: usize) {
        self.paths.open.truncate(depth);
    }
}
