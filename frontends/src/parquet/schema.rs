//! The schema's leaves, which are the file's columns.

use strandz::frontend::Meaning;
use strandz::stream::Width;
use strandz::{Error, Result};

use super::thrift::Reader;

/// Paths are cut to this many characters, since every leaf repeats the names above it.
const MAX_PATH: usize = 200;

/// How PLAIN pages hold a column's values.
#[derive(Clone, Copy, Debug)]
pub enum Physical {
    Boolean,
    Number(Width, Meaning),
    Fixed(usize),
    ByteArray,
    Unknown,
}

/// The path to a node of the schema, and the highest levels that its values can have.
#[derive(Clone, Debug, Default)]
pub struct Path {
    pub name: String,
    pub max_repetition: u32,
    pub max_definition: u32,
}

#[derive(Debug)]
pub struct Leaf {
    pub path: Path,
    pub physical: Physical,
}

/// Parquet's `SchemaElement`.
#[derive(Default)]
struct Element<'a> {
    name: &'a [u8],
    physical_type: Option<i64>,
    type_length: i64,
    repetition: i64,
    children: usize,
    unsigned: bool,
}

impl<'a> Element<'a> {
    const OPTIONAL: i64 = 1;
    const REPEATED: i64 = 2;
    /// The converted types `UINT_8` to `UINT_64`.
    const UNSIGNED: std::ops::RangeInclusive<i64> = 11..=14;

    fn read(reader: &mut Reader<'a>) -> Result<Self> {
        let mut element = Self::default();
        reader.fields(|reader, id| {
            match id {
                1 => element.physical_type = Some(reader.integer()?),
                2 => element.type_length = reader.integer()?,
                3 => element.repetition = reader.integer()?,
                4 => element.name = reader.binary()?,
                5 => element.children = reader.size()?,
                6 => element.unsigned = Self::UNSIGNED.contains(&reader.integer()?),
                _ => {}
            }
            Ok(())
        })?;
        Ok(element)
    }

    fn physical(&self) -> Physical {
        let integer = if self.unsigned { Meaning::Unsigned } else { Meaning::Signed };
        match (self.physical_type, u32::try_from(self.type_length)) {
            (Some(0), _) => Physical::Boolean,
            (Some(1), _) => Physical::Number(Width::W32, integer),
            (Some(2), _) => Physical::Number(Width::W64, integer),
            (Some(3), _) => Physical::Fixed(12),
            (Some(4), _) => Physical::Number(Width::W32, Meaning::Float),
            (Some(5), _) => Physical::Number(Width::W64, Meaning::Float),
            (Some(6), _) => Physical::ByteArray,
            (Some(7), Ok(size @ 1..)) => Physical::Fixed(size as usize),
            _ => Physical::Unknown,
        }
    }

    fn path_below(&self, parent: &Path) -> Path {
        let (dot, own) = (if parent.name.is_empty() { "" } else { "." }, String::from_utf8_lossy(self.name));
        let repeated = self.repetition == Self::REPEATED;
        Path {
            name: parent.name.chars().chain(dot.chars()).chain(own.chars()).take(MAX_PATH).collect(),
            max_repetition: parent.max_repetition + u32::from(repeated),
            max_definition: parent.max_definition + u32::from(repeated || self.repetition == Self::OPTIONAL),
        }
    }
}

/// Reads the list of elements, which is the tree in depth-first order.
pub fn read(reader: &mut Reader) -> Result<Vec<Leaf>> {
    /// Both bound the memory that a footer can ask for. Levels then also fit a byte.
    const MAX_DEPTH: usize = 255;
    const MAX_LEAVES: usize = 1 << 18;
    // The groups above the next element, each with the number of children still to come.
    let (mut groups, mut leaves) = (Vec::<(Path, usize)>::new(), Vec::new());
    reader.elements(|reader| {
        let element = Element::read(reader)?;
        let Some((parent, children)) = groups.last_mut() else {
            groups.push((Path::default(), element.children));
            return Ok(());
        };
        *children = children.saturating_sub(1);
        let path = element.path_below(parent);
        if element.children > 0 {
            groups.push((path, element.children));
        } else if element.physical_type.is_some() {
            leaves.push(Leaf { path, physical: element.physical() });
        }
        while groups.pop_if(|(_, children)| *children == 0).is_some() {}
        if groups.len() > MAX_DEPTH || leaves.len() > MAX_LEAVES {
            return Err(Error::refused("the schema is too large"));
        }
        Ok(())
    })?;
    Ok(leaves)
}
