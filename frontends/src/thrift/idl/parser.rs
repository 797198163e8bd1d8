//! Reads the definitions of a `.thrift` file. Constants, defaults and annotations are passed over.

use strandz::{Error, Result};

use super::tokens::{Token, is_word, tokens};
use super::{Description, Field, Type};
use crate::thrift_wire::{Kind, MAX_DEPTH};

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    description: Description,
}

impl Description {
    pub fn parse(text: &str) -> Result<Self> {
        let mut parser = Parser { tokens: tokens(text)?, next: 0, description: Self::default() };
        while !parser.peek().is_empty() {
            parser.definition()?;
        }
        Ok(parser.description)
    }
}

impl<'a> Parser<'a> {
    fn definition(&mut self) -> Result<()> {
        self.pass_attributes()?;
        if self.accept(&["include", "cpp_include", "package"]) {
            self.pass_value()?;
        } else if self.accept(&["namespace"]) {
            self.pass_value()?;
            self.pass_value()?;
        } else if self.accept(&["const"]) {
            self.declared_type(0)?;
            self.name()?;
            self.expect("=")?;
            self.pass_value()?;
        } else if self.accept(&["typedef"]) {
            let (declared, name) = (self.declared_type(0)?, self.name()?);
            self.define(name, declared);
        } else if self.accept(&["enum"]) {
            let name = self.name()?;
            self.expect("{")?;
            self.pass_group("}")?;
            self.define(name, Type::Plain(Kind::I32));
        } else if self.accept(&["struct", "union", "exception"]) {
            let name = self.name()?;
            self.accept(&["xsd_all"]);
            self.expect("{")?;
            let fields = self.fields("}")?;
            self.define(name, Type::Struct(fields));
        } else if self.accept(&["service"]) {
            self.service()?;
        } else {
            return Err(self.unexpected("a definition"));
        }
        self.end_item()
    }

    fn define(&mut self, name: &str, declared: Type) {
        self.description.by_name.insert(name.into(), self.description.types.len());
        self.description.types.push(declared);
    }

    fn service(&mut self) -> Result<()> {
        let service = self.name()?;
        if self.accept(&["extends"]) {
            self.name()?;
        }
        self.expect("{")?;
        while !self.accept(&["}"]) {
            self.pass_attributes()?;
            self.accept(&["oneway", "async", "idempotent", "readonly"]);
            let (declared, method) = (self.declared_type(0)?, self.name()?);
            self.expect("(")?;
            let (call, mut reply) =
                (self.fields(")")?, vec![Field { id: 0, name: "success".into(), declared }]);
            if self.accept(&["throws"]) {
                self.expect("(")?;
                reply.extend(self.fields(")")?);
            }
            self.end_item()?;
            let Description { methods, bodies, .. } = &mut self.description;
            for name in [method.into(), format!("{service}:{method}")] {
                methods.insert(name, [bodies.len(), bodies.len() + 1]);
            }
            bodies.extend([call, reply].map(Type::Struct));
        }
        Ok(())
    }

    fn fields(&mut self, end: &str) -> Result<Vec<Field>> {
        // Fields without an id count down from -1.
        let (mut fields, mut implied) = (Vec::new(), 0i16);
        while !self.accept(&[end]) {
            self.pass_attributes()?;
            let id = if self.peek().starts_with(|first: char| first.is_ascii_digit() || "+-".contains(first))
            {
                let id = self.peek().parse().map_err(|_| self.unexpected("a field id of 16 bits"))?;
                self.next += 1;
                self.expect(":").map(|()| id)?
            } else {
                implied = implied.saturating_sub(1);
                implied
            };
            self.accept(&["required", "optional"]);
            let declared = self.declared_type(0)?;
            self.accept(&["&"]);
            fields.push(Field { id, name: self.name()?.into(), declared });
            if self.accept(&["="]) {
                self.pass_value()?;
            }
            self.accept(&["xsd_optional"]);
            self.accept(&["xsd_nillable"]);
            self.pass_option("xsd_attrs")?;
            self.end_item()?;
        }
        Ok(fields)
    }

    fn declared_type(&mut self, depth: usize) -> Result<Type> {
        if depth > MAX_DEPTH {
            return Err(self.unexpected("a type that nests less deep"));
        }
        let declared = match self.word("a type")? {
            "bool" => Type::Plain(Kind::Bool),
            "byte" | "i8" => Type::Plain(Kind::Byte),
            "i16" => Type::Plain(Kind::I16),
            "i32" => Type::Plain(Kind::I32),
            "i64" => Type::Plain(Kind::I64),
            "double" => Type::Plain(Kind::Double),
            "string" | "binary" => Type::Plain(Kind::Binary),
            "uuid" => Type::Plain(Kind::Uuid),
            container @ ("list" | "set" | "map") => {
                self.pass_option("cpp_type")?;
                self.expect("<")?;
                let first = self.declared_type(depth + 1)?;
                let declared = if container == "map" {
                    self.expect(",")?;
                    Type::Map(Box::new((first, self.declared_type(depth + 1)?)))
                } else {
                    Type::List(Box::new(first))
                };
                self.expect(">")?;
                // Older versions of the language have it here for a list.
                self.pass_option("cpp_type").map(|()| declared)?
            }
            name => Type::Named(name.into()),
        };
        self.pass_annotations().map(|()| declared)
    }

    fn end_item(&mut self) -> Result<()> {
        self.pass_annotations()?;
        self.accept(&[",", ";"]);
        Ok(())
    }

    /// Passes a keyword and its value, if they are next.
    fn pass_option(&mut self, keyword: &str) -> Result<()> {
        if self.accept(&[keyword]) { self.pass_value() } else { Ok(()) }
    }

    fn pass_annotations(&mut self) -> Result<()> {
        if self.accept(&["("]) { self.pass_group(")") } else { Ok(()) }
    }

    /// Passes annotations of the form `@Name{...}`, which stand before what they annotate.
    fn pass_attributes(&mut self) -> Result<()> {
        while self.accept(&["@"]) {
            self.name()?;
            if self.peek() == "{" {
                self.pass_value()?;
            }
        }
        Ok(())
    }

    fn pass_value(&mut self) -> Result<()> {
        let token = self.peek();
        if !token.starts_with(|first| is_word(first) || "\"'*[{".contains(first)) {
            return Err(self.unexpected("a value"));
        }
        self.next += 1;
        match token {
            "[" => self.pass_group("]"),
            "{" => self.pass_group("}"),
            _ => Ok(()),
        }
    }

    /// Passes all up to the bracket that closes the one just read.
    fn pass_group(&mut self, end: &str) -> Result<()> {
        let mut depth = 0usize;
        loop {
            match self.peek() {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth > 0 => depth -= 1,
                ")" | "]" | "}" | "" => return self.expect(end),
                _ => {}
            }
            self.next += 1;
        }
    }

    fn peek(&self) -> &'a str {
        self.tokens[self.next].text
    }

    fn accept(&mut self, texts: &[&str]) -> bool {
        let is_there = texts.contains(&self.peek());
        self.next += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(&[text]) { Ok(()) } else { Err(self.unexpected(&format!("{text:?}"))) }
    }

    fn name(&mut self) -> Result<&'a str> {
        self.word("a name")
    }

    fn word(&mut self, wanted: &str) -> Result<&'a str> {
        let word = self.peek();
        if !word.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_') {
            return Err(self.unexpected(wanted));
        }
        self.next += 1;
        Ok(word)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let Token { text, line } = self.tokens[self.next];
        let found = if text.is_empty() { "the end of the file".into() } else { format!("{text:?}") };
        Error::Invalid(format!("line {line}: expected {wanted}, found {found}"))
    }
}
