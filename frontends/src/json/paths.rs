//! The tree of a chunk's paths, and a walk's place in it.

use std::collections::HashMap;

use super::walk::{Container, Start};

/// The path of the outermost values.
const ROOT: usize = 0;
/// The path of all that lies past [`MAX_NEW_PATHS`]. No key leads to it, so it also stands for none.
pub const OTHER: usize = 1;
/// The most paths that one walk adds.
const MAX_NEW_PATHS: usize = 1 << 15;
/// An object's further keys are treated as those of a map.
pub const MAX_KEYS: usize = 4096;
/// Names are stored, so only this much of a key goes into one.
const MAX_NAMED_BYTES: usize = 80;

#[derive(Default)]
enum Step {
    #[default]
    None,
    /// With its quotes.
    Key(Box<[u8]>),
    Index(usize),
    AnyKey,
    AnyIndex,
}

/// One path, and how the values at it are split.
#[derive(Default)]
pub struct Path {
    parent: usize,
    step: Step,
    /// Whether the keys of its objects are data, rather than the names of fields.
    pub is_map: bool,
    /// So many elements of its arrays have a path each.
    pub split_elements: usize,
    /// Whether its strings go to the column with their quotes.
    pub keeps_quotes: bool,
    pub fields: HashMap<Box<[u8]>, usize>,
    elements: Vec<usize>,
    any_key: Option<usize>,
    any_index: Option<usize>,
    /// The field that came first in its last object, and the one that last came after this field.
    first_field: Option<usize>,
    next_field: Option<usize>,
}

/// An open container.
pub struct Level {
    pub path: usize,
    pub container: Container,
    /// The path of its latest key.
    field: Option<usize>,
    expected: Option<usize>,
    /// How many values it has had so far.
    pub length: usize,
    /// Whether it lies around the records, rather than in one.
    is_wrapper: bool,
}

pub struct Paths {
    pub all: Vec<Path>,
    pub open: Vec<Level>,
    limit: usize,
    is_document: bool,
}

impl Paths {
    pub fn new() -> Self {
        let other = Path { is_map: true, any_key: Some(OTHER), any_index: Some(OTHER), ..Path::default() };
        Self { all: vec![Path::default(), other], open: Vec::new(), limit: 0, is_document: false }
    }

    /// Goes to where a walk starts.
    pub fn rewind(&mut self, start: &Start) {
        (self.limit, self.is_document) = (self.all.len() + MAX_NEW_PATHS, start.is_document);
        self.open.clear();
        for (container, key) in &start.open {
            self.enter(*container);
            if !key.is_empty() {
                self.key(key, false);
            }
        }
    }

    #[inline]
    pub fn expected_key(&self) -> &[u8] {
        match self.open.last().and_then(|level| level.expected).map(|field| &self.all[field].step) {
            Some(Step::Key(key)) => key,
            _ => &[],
        }
    }

    /// Follows a key. If it is data, gives the path of its object.
    #[inline]
    pub fn key(&mut self, key: &[u8], was_expected: bool) -> Option<usize> {
        let level = self.open.last_mut()?;
        if let (true, Some(field)) = (was_expected, level.expected) {
            (level.field, level.expected) = (Some(field), self.all[field].next_field);
            return None;
        }
        let (object, previous) = (level.path, level.field);
        let named = self.field(object, key);
        let field = named.or(self.all[object].any_key).unwrap_or_else(|| self.add(object, Step::AnyKey));
        match (named, previous) {
            (None, _) => self.all[object].any_key = Some(field),
            (_, None) => self.all[object].first_field = named,
            (_, Some(previous)) if previous != OTHER => self.all[previous].next_field = named,
            _ => {}
        }
        let level = self.open.last_mut()?;
        (level.field, level.expected) = (Some(field), named.and(self.all[field].next_field));
        named.is_none().then_some(object)
    }

    fn field(&mut self, object: usize, key: &[u8]) -> Option<usize> {
        let Path { is_map: false, fields, .. } = &self.all[object] else { return None };
        let known = fields.get(key).copied();
        if known.is_some() || fields.len() == MAX_KEYS || self.all.len() >= self.limit {
            return known;
        }
        let field = self.add(object, Step::Key(key.into()));
        self.all[object].fields.insert(key.into(), field);
        Some(field)
    }

    /// The path of the value that comes next.
    #[inline]
    pub fn next_value(&mut self) -> usize {
        let Some(level) = self.open.last_mut() else { return ROOT };
        let (array, index) = (level.path, level.length);
        level.length += 1;
        if level.container == Container::Object {
            return level.field.unwrap_or(OTHER);
        }
        if index >= self.all[array].split_elements {
            let any = self.all[array].any_index.unwrap_or_else(|| self.add(array, Step::AnyIndex));
            return *self.all[array].any_index.insert(any);
        }
        if index == self.all[array].elements.len() {
            let element = self.add(array, Step::Index(index));
            self.all[array].elements.push(element);
        }
        self.all[array].elements[index]
    }

    /// Opens a container, and gives its path.
    pub fn enter(&mut self, container: Container) -> usize {
        let is_wrapper = match self.open.last() {
            None => self.is_document,
            Some(level) => level.is_wrapper && !self.is_between_records(),
        };
        let path = self.next_value();
        let expected = self.all[path].first_field.filter(|_| !self.all[path].is_map);
        self.open.push(Level { path, container, field: None, expected, length: 0, is_wrapper });
        path
    }

    /// Whether the values at this depth are records.
    #[inline]
    pub fn is_between_records(&self) -> bool {
        self.open.last().is_none_or(|level| {
            level.is_wrapper && (level.container == Container::Array || self.all[level.path].is_map)
        })
    }

    fn add(&mut self, parent: usize, step: Step) -> usize {
        if self.all.len() >= self.limit {
            return OTHER;
        }
        self.all.push(Path { parent, step, ..Path::default() });
        self.all.len() - 1
    }

    /// What `explain` calls the path. The root's name is empty.
    pub fn name(&self, path: usize) -> String {
        let Path { parent, step, .. } = &self.all[path];
        match step {
            Step::None if path == OTHER => "(other)".into(),
            Step::None => String::new(),
            Step::Key(key) => {
                let bare = if key.len() > 2 { &key[1..key.len() - 1] } else { key };
                self.member_name(*parent, &String::from_utf8_lossy(&bare[..bare.len().min(MAX_NAMED_BYTES)]))
            }
            Step::Index(index) => format!("{}[{index}]", self.name(*parent)),
            Step::AnyKey => self.name(*parent) + "{}",
            Step::AnyIndex => self.name(*parent) + "[]",
        }
    }

    pub fn member_name(&self, object: usize, member: &str) -> String {
        if object == ROOT { member.into() } else { format!("{}.{member}", self.name(object)) }
    }
}
