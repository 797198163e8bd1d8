//! Names the columns: by their fields' ids, or as a description calls them.

use std::cmp::Reverse;

use super::idl::{Description, Type};
use super::paths::{Path, Paths, Step};
use crate::thrift_wire::{Kind, Wire};

pub struct Names<'a> {
    description: Option<&'a Description>,
    root: Option<&'a Type>,
}

impl<'a> Names<'a> {
    /// The records are taken for the struct that explains most of the surveyed paths, and among
    /// equals for the one with the fewest fields.
    pub fn new(description: Option<&'a Description>, survey: &Paths) -> Self {
        let fit = |description: &'a Description, root: &'a Type| {
            let mut types = vec![Some(root)];
            for path in &survey.list[1..] {
                types.push(
                    types[path.parent]
                        .and_then(|parent| description.follow(parent, path))
                        .map(|found| found.1),
                );
            }
            (types.iter().flatten().count(), Reverse(root.fields().len()))
        };
        let root = description.and_then(|found| found.structs().max_by_key(|root| fit(found, root)));
        Self { description, root }
    }

    #[cold]
    pub fn of<const COMPACT: bool>(&self, paths: &Paths, leaf: usize) -> String {
        let chain = std::iter::successors(Some(leaf), |&path| Some(paths.list[path].parent));
        let chain: Vec<_> = chain.take_while(|&path| path != Paths::ROOT).collect();
        let (mut name, mut declared) = (String::new(), self.root);
        for path in chain.into_iter().rev().map(|path| &paths.list[path]) {
            let found = self.description.and_then(|description| match path.step {
                Step::Message(method, purpose) => description.message(method, purpose).map(|body| ("", body)),
                _ => description.follow(declared?, path),
            });
            declared = found.map(|found| found.1);
            name += &match path.step {
                Step::Message(method, purpose) => {
                    let purpose = ["call", "reply", "exception", "oneway"][usize::from(purpose - 1)];
                    format!("{}.{purpose}", method.escape_ascii())
                }
                Step::SequenceId => "(sequence id)".into(),
                Step::Field(id) => found.map_or_else(|| format!(".{id}"), |(field, _)| format!(".{field}")),
                Step::Count => ".(count)".into(),
                Step::LongCount => ".(long count)".into(),
                Step::Element => "[]".into(),
                Step::Index(index) => format!("[{index}]"),
                Step::MapKey => ".(key)".into(),
                Step::MapValue => "{}".into(),
                Step::Entry(kind, key) => format!("{{{}}}", spell_key::<COMPACT>(kind, key)),
            };
        }
        name.strip_prefix('.').unwrap_or(&name).into()
    }
}

impl Description {
    /// The name, if it is a field, and the type of a path below a value of type `parent`. `None`
    /// if it is not declared, or with another type than the data has.
    fn follow<'a>(&'a self, parent: &'a Type, path: &Path) -> Option<(&'a str, &'a Type)> {
        let (name, declared) = match (self.resolve(parent)?, path.step) {
            (parent, Step::Field(id)) => parent
                .fields()
                .iter()
                .find(|field| field.id == id)
                .map(|field| (&*field.name, &field.declared))?,
            (Type::List(element), Step::Element | Step::Index(_)) => ("", &**element),
            (Type::Map(entry), Step::MapKey) => ("", &entry.0),
            (Type::Map(entry), Step::MapValue | Step::Entry(..)) => ("", &entry.1),
            _ => return None,
        };
        // A type from an included file may be anything.
        self.resolve(declared).is_none_or(|found| found.kind() == path.kind).then_some((name, declared))
    }
}

fn spell_key<const COMPACT: bool>(kind: Kind, key: &[u8]) -> String {
    let mut wire = Wire::<COMPACT>::new(key, 0);
    match kind {
        Kind::Binary => String::from_utf8_lossy(wire.binary().unwrap_or(key)).into(),
        Kind::I16 | Kind::I32 | Kind::I64 if COMPACT => wire.zigzag().unwrap_or(0).to_string(),
        Kind::Byte | Kind::I16 | Kind::I32 | Kind::I64 => key[1..]
            .iter()
            .fold(i64::from(key[0] as i8), |value, &byte| value << 8 | i64::from(byte))
            .to_string(),
        _ => key.iter().map(|byte| format!("{byte:02x}")).collect(),
    }
}
