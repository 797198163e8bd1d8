//! Puts a dictionary in an order of the planner's choice, which `tokenize` decodes like any other.

use std::slice::from_ref;

use super::Planner;
use crate::codec::{Encode, Encoded, Tokenize};
use crate::error::Result;
use crate::graph::Edge;
use crate::stream::{Numbers, Stream, Strings};

impl Planner<'_> {
    /// Records what `codec` gave for `edge`, with the entries in `order`. Gives the dictionary and the indices.
    pub(super) fn record_in_order(
        &self,
        codec: &Tokenize,
        mut encoded: Encoded,
        edge: &Edge,
        order: &[usize],
    ) -> Result<[Edge; 2]> {
        let (entries, indices) = (&encoded.outputs[0], encoded.outputs[1].numbers()?);
        encoded.outputs = vec![reordered(entries, order)?, renumber(indices, order).into()];
        let mut outputs = self.builder.record(codec.spec(), encoded, from_ref(edge), &[])?;
        Ok([outputs.remove(0), outputs.remove(0)])
    }
}

fn reordered(entries: &Stream, order: &[usize]) -> Result<Stream> {
    if let Stream::Strings(entries) = entries {
        return Ok(Strings::padded(order.iter().map(|&entry| entries.get(entry))).into());
    }
    let entries = entries.numbers()?;
    let sorted = Numbers::from_blocks(entries.width(), order.len(), |start, block| {
        block.iter_mut().zip(&order[start..]).for_each(|(value, &entry)| *value = entries.get(entry));
    });
    Ok(sorted.into())
}

/// The indices into a dictionary, once its entries have been put in the given order.
fn renumber(indices: &Numbers, order: &[usize]) -> Numbers {
    let mut places = vec![0; order.len()];
    (0..).zip(order).for_each(|(place, &entry)| places[entry] = place);
    Numbers::from_blocks(indices.width(), indices.len(), |start, block| {
        indices.read(start, block);
        block.iter_mut().for_each(|index| *index = places[*index as usize]);
    })
}
