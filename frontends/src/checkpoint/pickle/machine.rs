//! The stack machine that a pickle's opcodes drive. Their names are those of Python's `pickletools`.

use std::collections::HashMap;

use super::Fault::{Short, Unreadable};
use super::{Fault, Id, Object, Pickle};

/// Each opcode makes at most one object or one reference, so this bounds memory. A tensor takes about 35.
const MAX_OPCODES: usize = 1 << 22;
/// The one object that stands for all values of no interest.
const OTHER: Id = 0;

type Result<T> = std::result::Result<T, Fault>;

#[derive(Default)]
struct Machine<'a> {
    rest: &'a [u8],
    objects: Vec<Object<'a>>,
    stack: Vec<Id>,
    /// The heights of the stack at each `MARK`.
    marks: Vec<usize>,
    memo: HashMap<u32, Id>,
}

/// Reads the pickle at the front of `bytes`.
pub fn read(bytes: &[u8]) -> Result<Pickle<'_>> {
    let mut machine = Machine { rest: bytes, objects: vec![Object::Other], ..Machine::default() };
    for _ in 0..MAX_OPCODES {
        match machine.take(1)?[0] {
            b'.' => {
                let size = bytes.len() - machine.rest.len();
                return Ok(Pickle { root: machine.pop()?, objects: machine.objects, size });
            }
            opcode => machine.step(opcode)?,
        }
    }
    Err(Unreadable)
}

impl<'a> Machine<'a> {
    fn step(&mut self, opcode: u8) -> Result<()> {
        let object = match opcode {
            // BININT1, BININT2, BININT, LONG1, LONG4, INT and LONG
            b'K' => Object::Integer(self.number(1)? as i64),
            b'M' => Object::Integer(self.number(2)? as i64),
            b'J' => integer(self.take(4)?),
            0x8a => integer(self.counted(1)?),
            0x8b => integer(self.counted(4)?),
            b'I' | b'L' => self.decimal()?.map_or(Object::Other, Object::Integer),
            // SHORT_BINUNICODE and SHORT_BINSTRING, BINUNICODE and BINSTRING, BINUNICODE8
            0x8c | b'U' => Object::Text(self.counted(1)?),
            b'X' | b'T' => Object::Text(self.counted(4)?),
            0x8d => Object::Text(self.counted(8)?),
            // GLOBAL, STACK_GLOBAL
            b'c' => Object::Global(self.line().and_then(|_module| self.line())?),
            0x93 => match self.pop_many(2).map(|ids| &self.objects[ids[1] as usize])? {
                Object::Text(name) => Object::Global(name),
                _ => return Err(Unreadable),
            },
            // BINPERSID
            b'Q' => Object::Persistent(self.pop()?),
            // EMPTY_TUPLE, EMPTY_LIST and EMPTY_SET; TUPLE1 to TUPLE3; TUPLE, LIST and FROZENSET
            b')' | b']' | 0x8f => Object::Sequence(Vec::new()),
            0x85..=0x87 => Object::Sequence(self.pop_many(usize::from(opcode - 0x84))?),
            b't' | b'l' | 0x91 => Object::Sequence(self.pop_marked()?),
            // EMPTY_DICT, DICT
            b'}' => Object::Mapping(Vec::new()),
            b'd' => Object::Mapping(keyed(&self.pop_marked()?)?),
            // REDUCE and NEWOBJ, NEWOBJ_EX, OBJ, INST
            b'R' | 0x81 => Object::Mapping(unkeyed(&self.pop_many(2)?[1..])),
            0x92 => Object::Mapping(unkeyed(&self.pop_many(3)?[1..])),
            b'o' => Object::Mapping(unkeyed(&self.pop_marked()?)),
            b'i' => {
                self.line().and_then(|_module| self.line())?;
                Object::Mapping(unkeyed(&self.pop_marked()?))
            }
            _ => return self.rearrange(opcode),
        };
        self.stack.push(self.objects.len() as Id);
        self.objects.push(object);
        Ok(())
    }

    /// The opcodes that make no object.
    fn rearrange(&mut self, opcode: u8) -> Result<()> {
        match opcode {
            // PROTO, FRAME, READONLY_BUFFER
            0x80 => _ = self.take(1)?,
            0x95 => _ = self.take(8)?,
            0x98 => {}
            // MARK, POP, POP_MARK, DUP
            b'(' => self.marks.push(self.stack.len()),
            b'0' if self.marks.last() == Some(&self.stack.len()) => _ = self.marks.pop(),
            b'0' => _ = self.pop()?,
            b'1' => _ = self.pop_marked()?,
            b'2' => self.stack.push(self.top()?),
            // PUT, BINPUT, LONG_BINPUT, MEMOIZE
            b'p' | b'q' | b'r' | 0x94 => {
                let key = match opcode {
                    b'p' => self.decimal()?.ok_or(Unreadable)? as u64,
                    b'q' => self.number(1)?,
                    b'r' => self.number(4)?,
                    _ => self.memo.len() as u64,
                };
                self.memo.insert(key as u32, self.top()?);
            }
            // GET, BINGET, LONG_BINGET
            b'g' | b'h' | b'j' => {
                let key = match opcode {
                    b'g' => self.decimal()?.ok_or(Unreadable)? as u64,
                    b'h' => self.number(1)?,
                    _ => self.number(4)?,
                };
                self.stack.push(*self.memo.get(&(key as u32)).ok_or(Unreadable)?);
            }
            // APPEND and BUILD, APPENDS and ADDITEMS, SETITEM, SETITEMS
            b'a' | b'b' => self.pop_many(1).and_then(|ids| self.extend(unkeyed(&ids)))?,
            b'e' | 0x90 => self.pop_marked().and_then(|ids| self.extend(unkeyed(&ids)))?,
            b's' => self.pop_many(2).and_then(|ids| self.extend(keyed(&ids)?))?,
            b'u' => self.pop_marked().and_then(|ids| self.extend(keyed(&ids)?))?,
            _ => {
                self.skip_value(opcode)?;
                self.stack.push(OTHER);
            }
        }
        Ok(())
    }

    fn skip_value(&mut self, opcode: u8) -> Result<&'a [u8]> {
        match opcode {
            // NONE, NEWTRUE, NEWFALSE and NEXT_BUFFER; EXT1, EXT2, EXT4; BINFLOAT
            b'N' | 0x88 | 0x89 | 0x97 => self.take(0),
            0x82..=0x84 => self.take(1 << (opcode - 0x82)),
            b'G' => self.take(8),
            // SHORT_BINBYTES, BINBYTES, BINBYTES8 and BYTEARRAY8
            b'C' => self.counted(1),
            b'B' => self.counted(4),
            0x8e | 0x96 => self.counted(8),
            // FLOAT, STRING, UNICODE and PERSID.
            b'F' | b'S' | b'V' | b'P' => self.line(),
            _ => Err(Unreadable),
        }
    }

    fn extend(&mut self, more: Vec<(Option<Id>, Id)>) -> Result<()> {
        let top = self.top()?;
        match &mut self.objects[top as usize] {
            Object::Sequence(items) => items.extend(more.iter().map(|entry| entry.1)),
            Object::Mapping(entries) => entries.extend(more),
            _ => {}
        }
        Ok(())
    }

    fn take(&mut self, size: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..size).ok_or(Short)
    }

    fn number(&mut self, size: usize) -> Result<u64> {
        Ok(self.take(size)?.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    /// Bytes that follow their length, which has `size` bytes.
    fn counted(&mut self, size: usize) -> Result<&'a [u8]> {
        let length = self.number(size)?;
        self.take(length.try_into().map_err(|_| Unreadable)?)
    }

    fn line(&mut self) -> Result<&'a [u8]> {
        let length = memchr::memchr(b'\n', self.rest).ok_or(Short)?;
        Ok(&self.take(length + 1)?[..length])
    }

    /// A line of digits, unless it is no number of 64 bits.
    fn decimal(&mut self) -> Result<Option<i64>> {
        Ok(str::from_utf8(self.line()?).ok().and_then(|line| line.trim_end_matches('L').parse().ok()))
    }

    fn top(&self) -> Result<Id> {
        self.stack.last().copied().ok_or(Unreadable)
    }

    fn pop(&mut self) -> Result<Id> {
        self.stack.pop().ok_or(Unreadable)
    }

    fn pop_many(&mut self, count: usize) -> Result<Vec<Id>> {
        Ok(self.stack.split_off(self.stack.len().checked_sub(count).ok_or(Unreadable)?))
    }

    fn pop_marked(&mut self) -> Result<Vec<Id>> {
        let height = self.marks.pop().ok_or(Unreadable)?;
        self.pop_many(self.stack.len().checked_sub(height).ok_or(Unreadable)?)
    }
}

/// From little-endian two's complement.
fn integer(bytes: &[u8]) -> Object<'_> {
    match bytes.split_last() {
        None => Object::Integer(0),
        Some((&top, low)) if low.len() < 8 => Object::Integer(
            low.iter().rev().fold((top as i8).into(), |value, &byte| value << 8 | i64::from(byte)),
        ),
        Some(_) => Object::Other,
    }
}

fn keyed(ids: &[Id]) -> Result<Vec<(Option<Id>, Id)>> {
    let (pairs, []) = ids.as_chunks() else { return Err(Unreadable) };
    Ok(pairs.iter().map(|&[key, value]| (Some(key), value)).collect())
}

fn unkeyed(ids: &[Id]) -> Vec<(Option<Id>, Id)> {
    ids.iter().map(|&id| (None, id)).collect()
}
