//! `zstd_frames`: not written yet. Every page stays closed.

use super::pages::{self, Opened, Page};
use crate::codec::{Budget, Ports, Spec};
use crate::error::{Error, Result};

pub(crate) static SPEC: Spec = Spec {
    id: 134,
    name: "zstd_frames",
    since: 1,
    inputs: pages::INPUTS,
    context: Ports::NONE,
    outputs: pages::OUTPUTS,
    decode: |decoding| pages::decode(decoding, replay),
    #[cfg(test)]
    example: |random| pages::example(pages::Compression::Zstd, random, |plain, _| plain.to_vec()),
};

/// One result for each page.
pub(super) fn open(pages: &[Page]) -> Vec<Option<Opened>> {
    pages.iter().map(|_| None).collect()
}

fn replay(_plain: &[u8], _corrections: &[u8], _budget: &Budget) -> Result<Vec<u8>> {
    Err(Error::damaged("not written yet"))
}
