//! Turns one field's data into a column.

use strandz::codec::{ByteOrder, Nest, Unpack};
use strandz::frontend::{Column, Meaning};
use strandz::graph::{Builder, Edge};
use strandz::{Error, Level, Result};

use super::field::{Field, Packing};
use super::{ccsds, complex, png};

/// `bitmap` has a flag for each point. After an error, `data` has the field's name.
pub fn column(
    builder: &Builder,
    level: Level,
    field: Field,
    data: &Edge,
    bitmap: Option<Edge>,
) -> Result<Column> {
    let name = format!("{} ({})", field.name, field.packing.name());
    let (values, not_missing) =
        values(builder, level, &field, data).inspect_err(|_| builder.name(data, &name))?;
    let presence = match (bitmap, not_missing) {
        (Some(bitmap), Some(not_missing)) => {
            let [both] = builder.split_given(&Nest::default(), &not_missing, &[bitmap])?;
            Some(both)
        }
        (bitmap, not_missing) => bitmap.or(not_missing),
    };
    let meaning = if matches!(field.packing, Packing::Ieee(_)) { Meaning::Float } else { Meaning::Unsigned };
    let mut column = Column::new(name, values, meaning);
    if let Some(presence) = presence {
        column = column.with_presence(presence);
    }
    Ok(match field.layout {
        Some(layout) => column.on_grid(layout),
        None => column,
    })
}

/// The values that are there, and if the packing marks some as missing, the presence of each.
fn values(builder: &Builder, level: Level, field: &Field, data: &Edge) -> Result<(Edge, Option<Edge>)> {
    let [values] = match &field.packing {
        Packing::Simple(bit_width) => {
            builder.split(&Unpack::high_bit_first(*bit_width, [field.count]), data)?
        }
        Packing::Ieee(width) => builder.split(&ByteOrder::big_endian(*width), data)?,
        Packing::Png if level == Level::FAST => return Err(Error::refused("level 1 does not open PNG")),
        Packing::Png => [png::open(builder, field.count, data)?],
        Packing::Complex(representation) => return complex::open(builder, level, representation, data),
        Packing::Ccsds(representation) => return ccsds::open(builder, representation, data),
        Packing::Constant | Packing::Closed(_) => return Err(Error::refused("it has no values to open")),
    };
    Ok((values, None))
}
