//! CCSDS packing: template 5.42.

use strandz::Result;
use strandz::codec::Ccsds;
use strandz::graph::{Builder, Edge};

use super::section::{big_endian, lengths_disagree};

/// Opens a field's packed `data`, given all of its section 5. Gives the values that are there, and
/// no presence, since this packing has no missing values. After an error, `data` is still open.
pub fn open(builder: &Builder, representation: &[u8], data: &Edge) -> Result<(Edge, Option<Edge>)> {
    let octets: &[u8; 25] = representation.first_chunk().ok_or_else(lengths_disagree)?;
    let [.., bit_width, _, flags, block_size, _, _] = *octets;
    let (count, interval) = (big_endian(&octets[5..9]) as usize, big_endian(&octets[23..]) as usize);
    let codec = Ccsds::new(count, bit_width.into(), flags, block_size.into(), interval);
    let [values, corrections] = builder.split(&codec, data)?;
    if !corrections.stream().is_empty() {
        builder.name(&corrections, "(CCSDS corrections)");
    }
    Ok((values, None))
}
