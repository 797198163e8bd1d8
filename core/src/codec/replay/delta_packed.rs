//! `delta_packed`: not written yet. It passes its input through.

use crate::codec::{Encode, Encoded, Ports, Spec, Types};
use crate::error::Result;
use crate::stream::Stream;

/// Not written yet.
pub struct DeltaPacked;

pub(crate) static SPEC: Spec = Spec {
    id: 136,
    name: "delta_packed",
    since: 1,
    inputs: Ports::exactly(&[Types::ANY]),
    context: Ports::NONE,
    outputs: Ports::exactly(&[Types::ANY]),
    decode: |decoding| Ok(decoding.outputs),
    #[cfg(test)]
    example: |random| crate::codec::examples::Example::new(DeltaPacked, random.stream()),
};

impl Encode for DeltaPacked {
    fn spec(&self) -> &'static Spec {
        &SPEC
    }

    fn encode(&self, inputs: &[Stream], _: &[Stream]) -> Result<Encoded> {
        Ok(Encoded { header: Vec::new(), outputs: inputs.to_vec() })
    }
}
