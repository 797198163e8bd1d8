//! safetensors: the length of a JSON header, the header, and the tensors that it places.

use std::collections::BTreeMap;

use memchr::memmem;
use serde_json::Value;

use super::element::Element;
use super::span::{Found, MAX_HEADER, Reader, Span};

const LENGTH_SIZE: usize = 8;

pub fn detect(head: &[u8]) -> bool {
    let Some((length, header)) = head.split_first_chunk::<LENGTH_SIZE>() else { return false };
    let has = |key: &[u8]| memmem::find(header, key).is_some();
    length[4..] == [0; 4]
        && header.starts_with(b"{")
        && (has(b"\"data_offsets\"") || has(b"\"__metadata__\""))
}

pub struct Safetensors;

impl Reader for Safetensors {
    fn read(&mut self, bytes: &[u8], is_last: bool) -> Found {
        let length = bytes.first_chunk().map_or(0, |&length| u64::from_le_bytes(length));
        let end = length.saturating_add(LENGTH_SIZE as u64);
        let mut spans = vec![Span::framing(end)];
        if length <= MAX_HEADER as u64 {
            match bytes.get(LENGTH_SIZE..end as usize) {
                Some(header) => spans.extend(tensors(header)),
                None if is_last => {}
                None => return Found::Need(end as usize),
            }
        }
        spans.push(Span::untyped(u64::MAX, "data"));
        Found::Spans(spans)
    }
}

/// The data, as far as the header places it.
fn tensors(header: &[u8]) -> Vec<Span> {
    let entries: BTreeMap<String, Value> = serde_json::from_slice(header).unwrap_or_default();
    let mut placed: Vec<_> = entries.iter().filter_map(|(name, entry)| tensor(name, entry)).collect();
    placed.sort_by_key(|&(start, _)| start);
    let (mut spans, mut end) = (Vec::new(), 0);
    for (start, tensor) in placed {
        if start >= end {
            spans.push(Span::framing(start - end));
            end = start + tensor.size;
            spans.push(tensor);
        }
    }
    spans
}

/// An entry's offset and its bytes, which are untyped unless its type and shape explain their number.
fn tensor(name: &str, entry: &Value) -> Option<(u64, Span)> {
    let numbers = |key| entry[key].as_array()?.iter().map(Value::as_u64).collect::<Option<Vec<_>>>();
    let [start, end] = numbers("data_offsets")?[..] else { return None };
    let size = end.checked_sub(start).filter(|&size| size > 0)?;
    let typed = || {
        let (dtype, mut shape) = (entry["dtype"].as_str()?, numbers("shape")?);
        let bits = match dtype {
            "F4" => 4,
            "F6_E2M3" | "F6_E3M2" => 6,
            _ => return Span::tensor(name, Element::named(dtype.as_bytes())?, &shape),
        };
        // These are packed, and a row need not end with a byte.
        match shape.pop()?.checked_mul(bits).filter(|row| row % 8 == 0) {
            Some(row) => shape.push(row / 8),
            None => shape = vec![size],
        }
        Span::tensor(name, Element::BYTE, &shape)
    };
    Some((start, typed().filter(|span| span.size == size).unwrap_or_else(|| Span::untyped(size, name))))
}
