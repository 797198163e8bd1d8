//! Complex packing, with or without spatial differencing.

use strandz::codec::Groups;
use strandz::graph::{Builder, Edge};
use strandz::{Level, Result};

/// Opens a field's packed `data`, given all of its section 5. Gives the values that are there, and
/// if some are missing, the presence of each. After an error, `data` is still open.
pub fn open(
    builder: &Builder,
    level: Level,
    representation: &[u8],
    data: &Edge,
) -> Result<(Edge, Option<Edge>)> {
    let codec = Groups::new(representation)?;
    let codec = if level == Level::FAST { codec.listing_lengths() } else { codec };
    let outputs = builder.apply(&codec, std::slice::from_ref(data), &[])?;
    let presence = (outputs[0].stream().len() < codec.points()).then(|| outputs[1].clone());
    let choices = &outputs[1 + usize::from(presence.is_some())..];
    choices.iter().for_each(|edge| builder.name(edge, "(groups)"));
    Ok((outputs[0].clone(), presence))
}
