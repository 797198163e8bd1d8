//! Parses a description by recursive descent. The grammar is too small to need a generator.

use std::collections::HashMap;
use std::rc::Rc;

use strandz::Result;
use strandz::frontend::Endian;

use super::expression::{Expression, operator};
use super::scalar::Scalar;
use super::syntax::{Arm, Formula, MAX_DEPTH, Statement, StatementKind, Type};
use super::tokens::{Kind, Token, tokens};

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    order: Endian,
    /// A record is known only after its end, so none can contain itself.
    records: HashMap<&'a str, Rc<[Statement<'a>]>>,
}

/// The statements of the whole input.
pub fn parse(text: &str) -> Result<Vec<Statement<'_>>> {
    let mut parser =
        Parser { tokens: tokens(text)?, next: 0, order: Endian::Little, records: HashMap::new() };
    let statements = parser.statements("", 0)?;
    if statements.is_empty() {
        return parser.peek().unexpected("a field outside any record, such as `items: item[..]`");
    }
    Ok(statements)
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next.min(self.tokens.len() - 1)]
    }

    fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += 1;
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek().text == text;
        self.next += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { self.peek().unexpected(&format!("`{text}`")) }
    }

    fn name(&mut self, wanted: &str) -> Result<Token<'a>> {
        let token = self.take();
        if token.kind == Kind::Word && !token.text.contains('.') {
            Ok(token)
        } else {
            token.unexpected(wanted)
        }
    }

    fn deeper(&self, depth: usize) -> Result<usize> {
        if depth < MAX_DEPTH { Ok(depth + 1) } else { self.peek().place.error("this nests too deeply") }
    }

    fn statements(&mut self, end: &str, depth: usize) -> Result<Vec<Statement<'a>>> {
        let (mut statements, order) = (Vec::new(), self.order);
        while !self.eat(end) {
            if self.eat(",") || self.eat(";") {
                continue;
            }
            let word = self.name(if end.is_empty() { "a field" } else { "a field or `}`" })?;
            statements.extend(self.statement(word, depth)?.map(|kind| Statement { place: word.place, kind }));
        }
        self.order = order;
        Ok(statements)
    }

    /// Gives nothing for those that only concern the parser. Keywords are free to name fields.
    fn statement(&mut self, word: Token<'a>, depth: usize) -> Result<Option<StatementKind<'a>>> {
        Ok(Some(match word.text {
            name if self.eat(":") => StatementKind::Field(name, self.any_type(depth)?),
            "magic" => match self.take() {
                token if token.kind == Kind::String => StatementKind::Magic(token.bytes()?),
                token => return token.unexpected("a string in quotes"),
            },
            "check" => StatementKind::Check(self.formula()?),
            "pad" => StatementKind::Pad(self.formula()?),
            "align" => StatementKind::Align(self.formula()?),
            "size" | "remaining" => {
                StatementKind::Size { size: self.formula()?, from_start: word.text == "size" }
            }
            "order" => {
                self.order = match self.take() {
                    token if token.text == "little" => Endian::Little,
                    token if token.text == "big" => Endian::Big,
                    token => return token.unexpected("`little` or `big`"),
                };
                return Ok(None);
            }
            "record" => return self.definition(depth).map(|()| None),
            name => return self.peek().unexpected(&format!("`:` after `{name}`")),
        }))
    }

    fn definition(&mut self, depth: usize) -> Result<()> {
        let name = self.name("the record's name")?;
        self.expect("{")?;
        let body = self.statements("}", self.deeper(depth)?)?;
        let is_built_in = ["bytes", "text", "string", "match"].contains(&name.text)
            || Scalar::named(name.text, self.order).is_some();
        if is_built_in || self.records.insert(name.text, body.into()).is_some() {
            return name.place.error(format_args!("there is already a type `{}`", name.text));
        }
        Ok(())
    }

    fn any_type(&mut self, depth: usize) -> Result<Type<'a>> {
        let mut depth = self.deeper(depth)?;
        let token = self.take();
        let mut parsed = match token.text {
            "{" => Type::Record(self.statements("}", depth)?.into()),
            "match" => Type::Match(self.formula()?, self.arms(depth)?),
            "bytes" | "text" => Type::Bytes { count: self.count()?, is_text: token.text == "text" },
            "string" => Type::Scalar(self.prefix()?),
            _ if token.kind != Kind::Word => return token.unexpected("a type"),
            name => match (Scalar::named(name, self.order), self.records.get(name)) {
                (Some(scalar), _) => Type::Scalar(scalar),
                (_, Some(record)) => Type::Record(record.clone()),
                _ => return token.place.error(format_args!("no type `{name}` is defined before here")),
            },
        };
        while self.peek().text == "[" {
            depth = self.deeper(depth)?;
            parsed = Type::Array(Box::new(parsed), self.count()?);
        }
        Ok(parsed)
    }

    fn count(&mut self) -> Result<Option<Formula<'a>>> {
        self.expect("[")?;
        let count = if self.eat("..") { None } else { Some(self.formula()?) };
        self.expect("]").map(|()| count)
    }

    fn prefix(&mut self) -> Result<Scalar> {
        self.expect("(")?;
        let token = self.take();
        let scalar = match Scalar::named(token.text, self.order) {
            Some(Scalar::Unsigned(size @ ..=4, order)) => Scalar::PrefixedText(size, order),
            Some(Scalar::Varint) => Scalar::VarintPrefixedText,
            _ => return token.unexpected("the type of a length: u8, u16, u24, u32 or varint"),
        };
        self.expect(")").map(|()| scalar)
    }

    fn arms(&mut self, depth: usize) -> Result<Vec<Arm<'a>>> {
        self.expect("{")?;
        let mut arms: Vec<Arm> = Vec::new();
        while !self.eat("}") {
            if arms.last().is_some_and(|arm| arm.tags.is_empty()) {
                return self.peek().unexpected("`}` after the `else` variant");
            }
            let (first, mut tags) = (self.peek(), Vec::new());
            let mut has_more = !self.eat("else");
            while has_more {
                let sign = if self.eat("-") { -1 } else { 1 };
                let token = self.take();
                if !matches!(token.kind, Kind::Number | Kind::String) {
                    return token.unexpected("a tag, `else` or `}`");
                }
                let tag = sign * token.value()?;
                if arms.iter().any(|arm| arm.tags.contains(&tag)) {
                    return token.place.error("an earlier variant has this tag");
                }
                tags.push(tag);
                has_more = self.eat("|");
            }
            self.expect(":")?;
            arms.push(Arm { label: first.text.trim_matches(['"', ' ']), tags, body: self.any_type(depth)? });
            self.eat(",");
        }
        Ok(arms)
    }

    fn formula(&mut self) -> Result<Formula<'a>> {
        self.binding_above(0, &mut 0)
    }

    /// `terms` counts those of the whole formula, which bounds its depth too.
    fn binding_above(&mut self, floor: u8, terms: &mut usize) -> Result<Formula<'a>> {
        let token = self.take();
        *terms += 1;
        let mut left = match (token.kind, token.text) {
            _ if *terms > MAX_DEPTH => return token.place.error("this expression is too long"),
            (Kind::Number | Kind::String, _) => Expression::Constant(token.value()?),
            (Kind::Word, _) => Expression::Field(token),
            (_, "(") => {
                let inner = self.binding_above(0, terms)?;
                self.expect(")").map(|()| inner)?
            }
            (_, "-") => {
                let sides = [Expression::Constant(0), self.binding_above(u8::MAX, terms)?];
                Expression::Binary(i128::checked_sub, Box::new(sides))
            }
            _ => return token.unexpected("a number or a field"),
        };
        while let Some((strength, operation)) = operator(self.peek().text).filter(|found| found.0 > floor) {
            self.take();
            left = Expression::Binary(operation, Box::new([left, self.binding_above(strength, terms)?]));
        }
        Ok(left)
    }
}
