//! Reads the structure of a Python pickle, of protocols 1 to 5. Nothing is imported or called: a
//! call only yields an object that remembers its arguments.
//!
//! The `serde-pickle` crate has no persistent ids, which is how a checkpoint names its storages.

mod machine;

pub use machine::read;

/// An object's place in its pickle.
pub type Id = u32;

pub enum Object<'a> {
    /// A value of no interest, such as a float.
    Other,
    Integer(i64),
    Text(&'a [u8]),
    /// The name of a class or a function, without its module.
    Global(&'a [u8]),
    /// A reference to something outside the pickle, and what identifies it.
    Persistent(Id),
    /// A tuple, a list or a set.
    Sequence(Vec<Id>),
    /// A dictionary, or the result of a call. Arguments and state are entries with no key.
    Mapping(Vec<(Option<Id>, Id)>),
}

pub struct Pickle<'a> {
    objects: Vec<Object<'a>>,
    pub root: Id,
    /// In bytes.
    pub size: usize,
}

/// Why there is no pickle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The bytes end before it does.
    Short,
    /// It is malformed, or past a limit.
    Unreadable,
}

impl<'a> Pickle<'a> {
    pub fn object_count(&self) -> usize {
        self.objects.len()
    }

    pub fn get(&self, id: Id) -> &Object<'a> {
        &self.objects[id as usize]
    }

    /// An integer that is not negative.
    pub fn count(&self, id: Id) -> Option<u64> {
        let Object::Integer(value) = *self.get(id) else { return None };
        value.try_into().ok()
    }

    pub fn text(&self, id: Id) -> Option<&'a [u8]> {
        let Object::Text(text) = *self.get(id) else { return None };
        Some(text)
    }

    pub fn global(&self, id: Id) -> Option<&'a [u8]> {
        let Object::Global(name) = *self.get(id) else { return None };
        Some(name)
    }

    pub fn sequence(&self, id: Id) -> Option<&[Id]> {
        let Object::Sequence(items) = self.get(id) else { return None };
        Some(items)
    }
}
