//! What a `.thrift` file says of the names and the types of fields.
//!
//! The crates that read the language are code generators, which follow includes and need every type
//! to be defined. Names need much less than that.

mod parser;
mod tokens;

use std::collections::HashMap;

use crate::thrift_wire::{Kind, MAX_DEPTH};

#[derive(Debug)]
pub enum Type {
    Plain(Kind),
    /// Or a set.
    List(Box<Type>),
    Map(Box<(Type, Type)>),
    /// Or a union or an exception.
    Struct(Vec<Field>),
    Named(String),
}

#[derive(Debug)]
pub struct Field {
    pub id: i16,
    pub name: String,
    pub declared: Type,
}

#[derive(Debug, Default)]
pub struct Description {
    /// In the file's order, so that the choice of a root is the same on every run.
    types: Vec<Type>,
    by_name: HashMap<String, usize>,
    /// The structs of each method's call and reply, under `method` and under `Service:method`.
    methods: HashMap<String, [usize; 2]>,
    bodies: Vec<Type>,
}

impl Type {
    pub fn fields(&self) -> &[Field] {
        if let Self::Struct(fields) = self { fields } else { &[] }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Plain(kind) => *kind,
            Self::List(_) => Kind::List,
            Self::Map(_) => Kind::Map,
            Self::Struct(_) => Kind::Struct,
            Self::Named(_) => Kind::Invalid,
        }
    }
}

impl Description {
    pub fn structs(&self) -> impl Iterator<Item = &Type> {
        self.types.iter().filter(|declared| declared.kind() == Kind::Struct)
    }

    /// What a type stands for. `None` if this file does not define it, or only by itself.
    pub fn resolve<'a>(&'a self, mut declared: &'a Type) -> Option<&'a Type> {
        for _ in 0..MAX_DEPTH {
            let Type::Named(name) = declared else { return Some(declared) };
            declared = &self.types[*self.by_name.get(name)?];
        }
        None
    }

    /// The struct that follows a message's header.
    pub fn message(&self, method: &[u8], purpose: u8) -> Option<&Type> {
        let method = str::from_utf8(method).ok()?;
        // A service also has the methods of the one that it extends.
        let inherited = || self.methods.get(method.split_once(':')?.1);
        let [call, reply] = *self.methods.get(method).or_else(inherited)?;
        match purpose {
            1 | 4 => Some(&self.bodies[call]),
            2 => Some(&self.bodies[reply]),
            _ => None,
        }
    }
}
