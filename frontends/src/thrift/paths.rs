//! The tree of the paths that a chunk's values have. Each leaf is a column.

use std::collections::{HashMap, HashSet};

use strandz::frontend::{SpanColumn, Spans};

use crate::thrift_wire::Kind;

/// The values of further paths stay among the bytes between the values.
const MAX_PATHS: usize = 2 * Spans::MAX_COLUMNS;
/// A list of one length up to this is a tuple, such as a position.
const MAX_TUPLE: usize = 8;
/// A map with more keys than this, or with keys that come fewer times, holds data in its keys.
const MAX_KEYS: usize = 2048;
const LEAST_USES_OF_KEY: usize = 8;
pub const MAX_KEY_SIZE: usize = 128;
/// The cache of recent paths has a slot for each number of this many bits.
const CACHE_BITS: u32 = 12;

/// From a path to a longer one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step<'a> {
    /// From the root to the struct of a message, by its method and purpose.
    Message(&'a [u8], u8),
    SequenceId,
    Field(i16),
    Count,
    /// The count of a compact list that its header cannot hold.
    LongCount,
    Element,
    Index(usize),
    MapKey,
    MapValue,
    /// The value under a key of this kind and these bytes.
    Entry(Kind, &'a [u8]),
}

pub struct Path<'a> {
    pub parent: usize,
    pub step: Step<'a>,
    pub kind: Kind,
    pub column: Option<SpanColumn>,
    /// The same path in the survey, where no container is split.
    pub surveyed: Option<usize>,
    /// How many times a container came, its elements in all, and the most that it had.
    visits: usize,
    elements: usize,
    longest: usize,
    /// The different keys of a map: all that the survey saw, or those that have a path.
    keys: usize,
}

/// The path that came after another the last time. It saves nearly every search.
#[derive(Clone, Copy, Default)]
struct Successor {
    path: u32,
    parent: u32,
    id: i16,
    kind: Option<Kind>,
}

pub struct Paths<'a> {
    pub list: Vec<Path<'a>>,
    by_step: HashMap<(usize, Step<'a>, Kind), usize>,
    /// Paths by a cheap hash. `by_step`, whose hash no input can defeat, takes far longer.
    recent: Vec<u32>,
    /// For each path, the field after it, and its own first field.
    successors: Vec<[Successor; 2]>,
    seen_keys: HashSet<(usize, &'a [u8])>,
    /// The paths of a sample of the records, which decide how containers are split.
    pub survey: Option<Box<Self>>,
    pub is_full: bool,
}

impl<'a> Paths<'a> {
    pub const ROOT: usize = 0;

    pub fn new(survey: Option<Self>) -> Self {
        let (list, by_step, successors, seen_keys) = Default::default();
        let mut paths = Self {
            list,
            by_step,
            recent: vec![0; 1 << CACHE_BITS],
            successors,
            seen_keys,
            survey: survey.map(Box::new),
            is_full: false,
        };
        paths.push(Self::ROOT, Step::Element, Kind::Struct, Some(Self::ROOT));
        paths
    }

    fn push(&mut self, parent: usize, step: Step<'a>, kind: Kind, surveyed: Option<usize>) -> usize {
        self.list.push(Path {
            parent,
            step,
            kind,
            column: None,
            surveyed,
            visits: 0,
            elements: 0,
            longest: 0,
            keys: 0,
        });
        self.successors.push(Default::default());
        self.list.len() - 1
    }

    /// The path one step below `parent`, or `None` if there are too many.
    pub fn child(&mut self, parent: usize, step: Step<'a>, kind: Kind) -> Option<usize> {
        let code = match step {
            Step::Message(bytes, _) | Step::Entry(_, bytes) => {
                bytes.iter().fold(0u32, |code, &byte| code.wrapping_mul(131).wrapping_add(byte.into()))
            }
            Step::Field(id) => id as u32,
            Step::Index(index) => index as u32,
            Step::Count | Step::SequenceId => 100,
            Step::LongCount | Step::MapKey => 101,
            Step::Element | Step::MapValue => 102,
        };
        let slot = ((code ^ (parent as u32) << 16).wrapping_mul(0x9e37_79b1) >> (32 - CACHE_BITS)) as usize;
        let guess = self.recent[slot] as usize;
        let known = &self.list[guess];
        if guess == Self::ROOT || (known.parent, known.step, known.kind) != (parent, step, kind) {
            self.recent[slot] = self.find_or_add(parent, step, kind)? as u32;
        }
        Some(self.recent[slot] as usize)
    }

    fn find_or_add(&mut self, parent: usize, step: Step<'a>, kind: Kind) -> Option<usize> {
        if let Some(&path) = self.by_step.get(&(parent, step, kind)) {
            return Some(path);
        }
        self.is_full = self.list.len() >= MAX_PATHS;
        let unsplit = match step {
            _ if self.is_full => return None,
            Step::Entry(..) if self.list[parent].keys >= MAX_KEYS => return None,
            Step::Entry(..) => {
                self.list[parent].keys += 1;
                Step::MapValue
            }
            Step::Index(_) => Step::Element,
            other => other,
        };
        let surveyed = (self.survey.as_ref().zip(self.list[parent].surveyed))
            .and_then(|(survey, parent)| survey.by_step.get(&(parent, unsplit, kind)).copied());
        let path = self.push(parent, step, kind, surveyed);
        self.by_step.insert((parent, step, kind), path);
        Some(path)
    }

    /// [`Self::child`] for the field that follows the one of path `before`, or is first if that is `parent`.
    #[inline(always)]
    pub fn field(&mut self, parent: usize, before: usize, id: i16, kind: Kind) -> Option<usize> {
        let slot = usize::from(before == parent);
        let guess = self.successors[before][slot];
        if guess.id == id && guess.kind == Some(kind) && guess.parent as usize == parent {
            return Some(guess.path as usize);
        }
        let path = self.child(parent, Step::Field(id), kind)?;
        self.successors[before][slot] =
            Successor { path: path as u32, parent: parent as u32, id, kind: Some(kind) };
        Some(path)
    }

    pub fn note_container(&mut self, path: usize, count: usize) {
        let path = &mut self.list[path];
        (path.visits, path.elements, path.longest) =
            (path.visits + 1, path.elements + count, path.longest.max(count));
    }

    pub fn note_key(&mut self, map: usize, key: &'a [u8]) {
        if self.survey.is_none() && self.list[map].keys <= MAX_KEYS {
            self.list[map].keys += usize::from(self.seen_keys.insert((map, key)));
        }
    }

    fn surveyed(&self, path: usize) -> Option<&Path<'a>> {
        Some(&self.survey.as_ref()?.list[self.list[path].surveyed?])
    }

    /// Whether a list of `count` elements gives each a path of its own.
    pub fn splits_by_index(&self, list: usize, count: usize) -> bool {
        let is_tuple =
            |seen: &Path| seen.visits > 1 && seen.longest == count && seen.elements == seen.visits * count;
        count <= MAX_TUPLE && self.surveyed(list).is_some_and(is_tuple)
    }

    pub fn splits_by_key(&self, map: usize) -> bool {
        let has_few = |seen: &Path| {
            (1..=MAX_KEYS).contains(&seen.keys) && seen.elements >= LEAST_USES_OF_KEY * seen.keys
        };
        self.surveyed(map).is_some_and(has_few)
    }
}
