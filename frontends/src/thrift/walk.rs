//! Walks sound records, and reports each value under its path.

use std::ops::Range;

use strandz::frontend::{Endian, Spans, ValueType};

use super::layout::Message;
use super::names::Names;
use super::paths::{MAX_KEY_SIZE, Paths, Step};
use crate::thrift_wire::{Fault, Kind, Wire};

/// It goes only where [`Wire::skip`] has been, which has checked the nesting.
pub struct Walker<'a, 'b, const COMPACT: bool> {
    pub wire: Wire<'a, COMPACT>,
    pub paths: Paths<'a>,
    /// `None` in the survey.
    pub output: Option<(&'b mut Spans, Names<'b>)>,
}

impl<const COMPACT: bool> Walker<'_, '_, COMPACT> {
    const BYTE: ValueType = ValueType::Unsigned(1, Endian::Big);
    const COUNT: ValueType = if COMPACT { ValueType::Varint } else { ValueType::Unsigned(4, Endian::Big) };

    pub fn record(&mut self, start: usize, is_message: bool) -> Result<(), Fault> {
        self.wire.at = start;
        if !is_message {
            return self.fields(Paths::ROOT);
        }
        let Message { method, purpose, sequence_id } = Message::read(&mut self.wire)?;
        self.report_number(Paths::ROOT, Step::SequenceId, Self::COUNT, sequence_id);
        let path = self.paths.child(Paths::ROOT, Step::Message(method, purpose), Kind::Struct);
        self.value(path, Kind::Struct)
    }

    fn fields(&mut self, parent: usize) -> Result<(), Fault> {
        let (mut last, mut before) = (0, parent);
        loop {
            let header = self.wire.at;
            let Some((id, kind)) = self.wire.field(last)? else { return Ok(()) };
            let path = self.paths.field(parent, before, id, kind);
            (last, before) = (id, path.unwrap_or(before));
            if !COMPACT || kind != Kind::Bool {
                self.value(path, kind)?;
            } else if let Some(path) = path {
                self.report(path, || Self::BYTE, header..header + 1);
            }
        }
    }

    #[inline(always)]
    fn value(&mut self, path: Option<usize>, kind: Kind) -> Result<(), Fault> {
        let start = self.wire.at;
        match (path, kind) {
            (Some(path), Kind::Struct) => self.fields(path),
            (Some(path), Kind::List) => self.list(path),
            (Some(path), Kind::Map) => self.map(path),
            _ => {
                self.wire.skip(kind, 0)?;
                let is_overlong =
                    COMPACT && kind == Kind::Binary && has_overlong_length(&self.wire.bytes[start..]);
                if let Some(path) = path.filter(|_| !is_overlong) {
                    self.report(path, || Self::value_type(kind), start..self.wire.at);
                }
                Ok(())
            }
        }
    }

    fn list(&mut self, path: usize) -> Result<(), Fault> {
        let (start, (count, kind)) = (self.wire.at, self.wire.list()?);
        self.paths.note_container(path, count);
        if self.paths.splits_by_index(path, count) {
            return (0..count).try_for_each(|index| {
                let element = self.paths.child(path, Step::Index(index), kind);
                self.value(element, kind)
            });
        }
        if COMPACT {
            self.report_number(path, Step::Count, Self::BYTE, start..start + 1);
        }
        if self.wire.at > start + 1 {
            let step = if COMPACT { Step::LongCount } else { Step::Count };
            self.report_number(path, step, Self::COUNT, start + 1..self.wire.at);
        }
        let element = (count > 0).then(|| self.paths.child(path, Step::Element, kind)).flatten();
        (0..count).try_for_each(|_| self.value(element, kind))
    }

    fn map(&mut self, path: usize) -> Result<(), Fault> {
        let (start, (count, key_kind, kind)) = (self.wire.at, self.wire.map()?);
        self.paths.note_container(path, count);
        let end = self.wire.at;
        let bytes = if COMPACT { start..end - usize::from(count > 0) } else { start + 2..end };
        self.report_number(path, Step::Count, Self::COUNT, bytes);
        if count == 0 {
            return Ok(());
        }
        let has_plain_keys = !matches!(key_kind, Kind::Struct | Kind::List | Kind::Map);
        let splits = has_plain_keys && self.paths.splits_by_key(path);
        let mut unsplit = None;
        for _ in 0..count {
            if has_plain_keys {
                let start = self.wire.at;
                self.wire.skip(key_kind, 0)?;
                let key = &self.wire.bytes[start..self.wire.at];
                self.paths.note_key(path, key);
                if splits
                    && key.len() <= MAX_KEY_SIZE
                    && let entry @ Some(_) = self.paths.child(path, Step::Entry(key_kind, key), kind)
                {
                    self.value(entry, kind)?;
                    continue;
                }
                self.wire.at = start;
            }
            let (keys, values) = *unsplit.get_or_insert_with(|| {
                (self.paths.child(path, Step::MapKey, key_kind), self.paths.child(path, Step::MapValue, kind))
            });
            self.value(keys, key_kind)?;
            self.value(values, kind)?;
        }
        Ok(())
    }

    /// Reports a number of the protocol's own.
    fn report_number(
        &mut self,
        parent: usize,
        step: Step<'static>,
        value_type: ValueType,
        range: Range<usize>,
    ) {
        if let Some(path) = self.paths.child(parent, step, Kind::I32) {
            self.report(path, || value_type, range);
        }
    }

    #[inline(always)]
    fn report(&mut self, path: usize, value_type: impl FnOnce() -> ValueType, range: Range<usize>) {
        let Some((spans, names)) = &mut self.output else { return };
        let column = self.paths.list[path].column.unwrap_or_else(|| {
            let column = spans.column(names.of::<COMPACT>(&self.paths, path), value_type());
            *self.paths.list[path].column.insert(column)
        });
        spans.value(column, range);
    }

    fn value_type(kind: Kind) -> ValueType {
        match kind {
            Kind::I16 | Kind::I32 | Kind::I64 if COMPACT => ValueType::ZigzagVarint,
            Kind::Byte => ValueType::Signed(1, Endian::Big),
            Kind::I16 => ValueType::Signed(2, Endian::Big),
            Kind::I32 => ValueType::Signed(4, Endian::Big),
            Kind::I64 => ValueType::Signed(8, Endian::Big),
            Kind::Double => ValueType::Float(8, if COMPACT { Endian::Little } else { Endian::Big }),
            Kind::Binary if COMPACT => ValueType::VarintPrefixedText,
            Kind::Binary => ValueType::PrefixedText(4, Endian::Big),
            Kind::Uuid => ValueType::Bytes(16),
            _ => Self::BYTE,
        }
    }
}

/// One such string would keep its whole column from losing the lengths, so it stays a literal.
#[inline(always)]
fn has_overlong_length(string: &[u8]) -> bool {
    string[0] >= 0x80 && string.iter().find(|&&byte| byte < 0x80) == Some(&0)
}
