//! Turns statements into a program: resolves names, and gives each path of fields its column.

use strandz::Result;
use strandz::frontend::{Spans, ValueType};

use super::expression::Expression;
use super::program::{Action, Program, Step};
use super::scalar::Scalar;
use super::syntax::{Arm, Formula, MAX_DEPTH, Statement, StatementKind, Type};
use super::tokens::Place;

/// Records that use each other can multiply beyond any use.
const MAX_PARTS: usize = 4 * Spans::MAX_COLUMNS;
/// Within an array, so few values in a row are more likely coordinates or channels than a series.
const MAX_UNROLLED: u64 = 16;
/// Longer fixed bytes are no single value, and may be cut between chunks.
const MAX_VALUE_SIZE: u64 = 4096;
/// Stands for a step until its targets are known.
const PLACEHOLDER: Action = Action::Jump(usize::MAX);

#[derive(Default)]
struct Compiler {
    program: Program,
    /// The paths and steps of the values that are sure to have been read.
    visible: Vec<(String, usize)>,
    parts: usize,
    depth: usize,
    arrays: usize,
}

/// The field that is being compiled.
#[derive(Clone, Copy)]
struct Site<'a> {
    path: &'a str,
    place: Place,
}

/// The size of a type, if all its values have the same and none can fail a check.
type Size = Option<u64>;

pub fn compile(statements: &[Statement]) -> Result<Program> {
    let mut compiler = Compiler::default();
    compiler.record(statements, "")?;
    Ok(compiler.program)
}

fn join(path: &str, name: &str) -> String {
    if path.is_empty() { name.into() } else { format!("{path}.{name}") }
}

impl Compiler {
    fn emit(&mut self, action: Action, site: Site) -> usize {
        self.program.steps.push(Step { action, path: site.path.into(), line: site.place.line });
        self.program.steps.len() - 1
    }

    fn column(&mut self, path: &str, value_type: ValueType) -> usize {
        self.program.columns.push((path.into(), value_type));
        self.program.columns.len() - 1
    }

    fn count_part(&mut self, place: Place) -> Result<()> {
        self.parts += 1;
        match (self.parts, self.depth) {
            (MAX_PARTS.., _) => {
                place.error("the description has too many fields once its records are written out")
            }
            (_, MAX_DEPTH..) => place.error("this nests too deeply"),
            _ => Ok(()),
        }
    }

    fn record(&mut self, statements: &[Statement], path: &str) -> Result<Size> {
        let sizing = statements.iter().find(|statement| matches!(statement.kind, StatementKind::Size { .. }));
        let sizing = sizing.map(|statement| Site { path, place: statement.place });
        if let Some(site) = sizing {
            self.emit(Action::Open, site);
        }
        let (mut total, mut names) = (Some(0u64), std::collections::HashSet::new());
        for Statement { place, kind } in statements {
            if let StatementKind::Field(name, _) = kind
                && !names.insert(name)
            {
                return place.error(format_args!("this record already has a field `{name}`"));
            }
            let size = self.statement(kind, Site { path, place: *place })?;
            total = total.zip(size).and_then(|(total, size)| total.checked_add(size));
        }
        if let Some(site) = sizing {
            let column = Some(self.column(&join(path, "(rest)"), ValueType::Text));
            self.emit(Action::Bytes { count: None, column }, site);
            self.emit(Action::Close, site);
        }
        Ok(total)
    }

    fn statement(&mut self, kind: &StatementKind, site: Site) -> Result<Size> {
        self.count_part(site.place)?;
        let action = match kind {
            StatementKind::Field(name, of) => {
                return self.field(of, Site { path: &join(site.path, name), ..site });
            }
            StatementKind::Magic(bytes) => Action::Magic(bytes.clone()),
            StatementKind::Check(formula) => Action::Check(self.resolve(formula, site)?),
            StatementKind::Pad(count) => {
                Action::Bytes { count: Some(self.resolve(count, site)?), column: None }
            }
            StatementKind::Align(unit) => Action::Align(self.resolve(unit, site)?),
            StatementKind::Size { size, from_start } => {
                Action::Size { size: self.resolve(size, site)?, from_start: *from_start }
            }
        };
        let size =
            if let Action::Bytes { count: Some(count), .. } = &action { count.constant() } else { None };
        self.emit(action, site);
        Ok(size)
    }

    fn field(&mut self, of: &Type, site: Site) -> Result<Size> {
        self.count_part(site.place)?;
        self.depth += 1;
        let size = match of {
            Type::Scalar(scalar) => self.value(*scalar, site),
            Type::Bytes { count, is_text } => self.bytes(count.as_ref(), *is_text, site)?,
            Type::Record(statements) => self.record(statements, site.path)?,
            Type::Array(element, count) => self.array(element, count.as_ref(), site)?,
            Type::Match(tag, arms) => self.variants(tag, arms, site).map(|()| None)?,
        };
        self.depth -= 1;
        Ok(size)
    }

    fn value(&mut self, scalar: Scalar, site: Site) -> Size {
        let column = self.column(site.path, scalar.value_type());
        let step = self.emit(Action::Value { scalar, column, slot: None }, site);
        self.visible.push((site.path.into(), step));
        scalar.fixed_size().map(|size| size as u64)
    }

    fn bytes(&mut self, count: Option<&Formula>, is_text: bool, site: Site) -> Result<Size> {
        let count = count.map(|count| self.resolve(count, site)).transpose()?;
        let size = count.as_ref().and_then(Expression::constant);
        if let Some(size @ 1..=MAX_VALUE_SIZE) = size {
            return Ok(self.value((if is_text { Scalar::Text } else { Scalar::Bytes })(size as usize), site));
        }
        let column = Some(self.column(site.path, ValueType::Text));
        self.emit(Action::Bytes { count, column }, site);
        Ok(size)
    }

    fn array(&mut self, element: &Type, count: Option<&Formula>, site: Site) -> Result<Size> {
        let count = count.map(|count| self.resolve(count, site)).transpose()?;
        let constant = count.as_ref().and_then(Expression::constant);
        if let (Type::Scalar(scalar), Some(count @ ..=MAX_UNROLLED), 1..) = (element, constant, self.arrays) {
            for index in 0..count {
                self.count_part(site.place)?;
                self.value(*scalar, Site { path: &format!("{}[{index}]", site.path), ..site });
            }
            return Ok(scalar.fixed_size().map(|size| size as u64 * count));
        }
        self.emit(Action::Array(count), site);
        let (head, visible) = (self.emit(PLACEHOLDER, site), self.visible.len());
        self.arrays += 1;
        let size = self.field(element, site)?;
        self.arrays -= 1;
        self.visible.truncate(visible);
        let exit = self.emit(Action::Jump(head), site) + 1;
        self.program.steps[head].action = Action::Element { exit, size: size.filter(|&size| size > 0) };
        Ok(size.zip(constant).and_then(|(size, count)| size.checked_mul(count)))
    }

    fn variants(&mut self, tag: &Formula, arms: &[Arm], site: Site) -> Result<()> {
        let tag = self.resolve(tag, site)?;
        let (head, visible) = (self.emit(PLACEHOLDER, site), self.visible.len());
        let (mut targets, mut otherwise, mut jumps) = (Vec::new(), None, Vec::new());
        for Arm { label, tags, body } in arms {
            let start = self.program.steps.len();
            targets.extend(tags.iter().map(|&tag| (tag, start)));
            otherwise = tags.is_empty().then_some(start);
            let label = if *label == "-" { tags[0].to_string() } else { label.to_string() };
            self.field(body, Site { path: &join(site.path, &label), ..site })?;
            self.visible.truncate(visible);
            jumps.push(self.emit(PLACEHOLDER, site));
        }
        let end = self.program.steps.len();
        jumps.into_iter().for_each(|jump| self.program.steps[jump].action = Action::Jump(end));
        self.program.steps[head].action = Action::Match { tag, targets, otherwise };
        Ok(())
    }

    /// Looks each name up in the record of `site`, then in those around it.
    fn resolve(&mut self, formula: &Formula, site: Site) -> Result<Expression> {
        let name = match formula {
            Expression::Constant(value) => return Ok(Expression::Constant(*value)),
            Expression::Binary(operation, sides) => {
                let sides = [self.resolve(&sides[0], site)?, self.resolve(&sides[1], site)?];
                return Ok(Expression::Binary(*operation, Box::new(sides)));
            }
            Expression::Field(name) => name,
        };
        let outer = site.path.rmatch_indices('.').map(|(end, _)| &site.path[..end]);
        let mut paths = [site.path].into_iter().chain(outer).chain([""]).map(|scope| join(scope, name.text));
        let found = paths.find_map(|path| self.visible.iter().rfind(|(visible, _)| *visible == path));
        let Program { steps, slots, .. } = &mut self.program;
        match found.map(|&(_, step)| &mut steps[step].action) {
            Some(Action::Value { scalar, slot, .. }) if scalar.is_integer() => {
                Ok(Expression::Field(*slot.get_or_insert_with(|| std::mem::replace(slots, *slots + 1))))
            }
            Some(_) => name.place.error(format_args!("`{}` is not an integer", name.text)),
            None => name.place.error(format_args!("no integer field `{}` comes before here", name.text)),
        }
    }
}
