//! Flattens a NumPy data type into the fields of a record.

use strandz::frontend::Meaning;

use super::literal::Literal;
use crate::array::element::Element;
use crate::array::shape::{self, Field, MAX_FIELDS};

/// A record must fit a window, and longer ones are too few in a chunk to make columns.
const MAX_RECORD_SIZE: usize = 1 << 20;
/// Names are repeated for each element of a nested array, so long ones are cut.
const MAX_NAME: usize = 64;

const UNKNOWN: &str = "the type is unknown";
const TOO_LARGE: &str = "the records are too large";

/// The fields of the type that `descr` describes: at least one, and none empty.
pub fn fields(descr: &Literal) -> Result<Vec<Field>, &'static str> {
    Some(flatten(descr)?).filter(|fields| !fields.is_empty()).ok_or("the records are empty")
}

fn flatten(descr: &Literal) -> Result<Vec<Field>, &'static str> {
    let members = match descr {
        Literal::Text(code) => return scalar(code),
        Literal::Items(members) => members,
        Literal::Word(_) => return Err(UNKNOWN),
    };
    let (mut fields, mut size) = (Vec::new(), 0);
    for description in members {
        let more = member(description)?;
        size += more.iter().map(|field| field.element.size as u64).sum::<u64>();
        fields.extend(more);
        if fields.len() > MAX_FIELDS || size > MAX_RECORD_SIZE as u64 {
            return Err(TOO_LARGE);
        }
    }
    Ok(fields)
}

/// A member is a name, which may be paired with a title, a type, and perhaps a shape.
fn member(description: &Literal) -> Result<Vec<Field>, &'static str> {
    let Literal::Items(parts) = description else { return Err(UNKNOWN) };
    let (name, descr, lengths) = match &parts[..] {
        [name, descr] => (name, descr, Vec::new()),
        [name, descr, shape] => (name, descr, shape.shape().ok_or(UNKNOWN)?),
        _ => return Err(UNKNOWN),
    };
    let name = match name {
        Literal::Items(titled) => titled.last(),
        name => Some(name),
    };
    let Some(Literal::Text(name)) = name else { return Err(UNKNOWN) };
    let name = String::from_utf8_lossy(&name[..name.len().min(MAX_NAME)]);
    let fields = flatten(descr)?;
    let count = lengths.iter().fold(1u64, |count, &length| count.saturating_mul(length));
    if count.saturating_mul(fields.len().max(1) as u64) > MAX_FIELDS as u64 {
        return Err(TOO_LARGE);
    }
    let label = |index| if lengths.is_empty() { format!(".{name}") } else { format!(".{name}[{index}]") };
    Ok(shape::repeat(&fields, count as usize, label))
}

/// A code is a byte order, a kind and a size, such as `<f4`, and for times a unit in brackets.
fn scalar(code: &[u8]) -> Result<Vec<Field>, &'static str> {
    let [order @ (b'<' | b'>' | b'|' | b'='), kind, rest @ ..] = code else { return Err(UNKNOWN) };
    if *kind == b'O' {
        return Err("it holds pickled objects");
    }
    let digits = str::from_utf8(rest).ok().and_then(|rest| rest.split('[').next());
    let size: usize = digits.and_then(|digits| digits.parse().ok()).ok_or(UNKNOWN)?;
    if size > MAX_RECORD_SIZE / 4 {
        return Err(TOO_LARGE);
    }
    let number = |meaning, size| Element::new(meaning, size, *order == b'>');
    let (element, suffixes): (_, &[&str]) = match kind {
        b'b' | b'u' => (number(Meaning::Unsigned, size), &[""]),
        b'i' | b'm' | b'M' => (number(Meaning::Signed, size), &[""]),
        b'f' => (number(Meaning::Float, size), &[""]),
        b'c' => (number(Meaning::Float, size / 2), &[".real", ".imag"]),
        b'S' | b'V' => (Element::opaque(size), &[""]),
        b'U' => (Element::opaque(4 * size), &[""]),
        _ => return Err(UNKNOWN),
    };
    let fields = suffixes.iter().map(|&suffix| Field { suffix: suffix.into(), element });
    Ok(fields.filter(|_| element.size > 0).collect())
}
