//! Lists the tensors of a base, and finds the one that a tensor came from.

use std::collections::HashMap;
use std::sync::Arc;

use strandz::frontend::{Frontend, Input};
use strandz::{Base, Result};

use super::Format;
use super::span::{Content, Found, Tensor};

/// How much is read at a time. It is small, as only headers are wanted.
const WINDOW: usize = 16 << 10;
/// How many parts may be dropped from the front of a name, as in `state_dict.module.bert.`.
const MAX_PREFIX: usize = 4;

pub struct BaseTensors {
    pub file: Base,
    /// Each with its offset in the file.
    tensors: Vec<(Arc<Tensor>, u64)>,
    /// The tensors that have each name or end of a name, with how many parts come before it.
    by_ending: HashMap<String, Vec<(usize, usize)>>,
}

impl BaseTensors {
    /// A file that is no checkpoint has no tensors.
    pub fn read(file: &Base) -> Result<Self> {
        let (tensors, mut by_ending) = (list(file)?, HashMap::<_, Vec<_>>::new());
        for (index, (tensor, _)) in tensors.iter().enumerate() {
            for (prefix, ending) in endings(&tensor.name).into_iter().enumerate() {
                by_ending.entry(ending).or_default().push((prefix, index));
            }
        }
        by_ending.values_mut().for_each(|candidates| candidates.sort_unstable());
        Ok(Self { file: file.clone(), tensors, by_ending })
    }

    pub fn is_empty(&self) -> bool {
        self.tensors.is_empty()
    }

    /// The offset of the tensor of the same type and shape whose name differs by the shortest prefix.
    pub fn find(&self, tensor: &Tensor) -> Option<u64> {
        endings(&tensor.name).iter().enumerate().find_map(|(own_prefix, ending)| {
            let mut alike = self.by_ending.get(ending)?.iter().filter_map(|&(prefix, index)| {
                let (other, offset) = &self.tensors[index];
                (other.element == tensor.element && other.shape == tensor.shape).then_some((prefix, *offset))
            });
            let (prefix, offset) = alike.next()?;
            // What is left when both names lose parts may be as common as `weight`.
            let is_telling =
                own_prefix == 0 || prefix == 0 || (ending.contains('.') && alike.next().is_none());
            is_telling.then_some(offset)
        })
    }
}

/// A name, and what is left of it without its first parts. Models from TensorFlow call the weight and the
/// bias of a normalisation `gamma` and `beta`.
fn endings(name: &str) -> Vec<String> {
    let usual = |part| match part {
        "gamma" => "weight",
        "beta" => "bias",
        part => part,
    };
    let parts: Vec<_> = name.split('.').map(usual).collect();
    (0..parts.len().min(MAX_PREFIX + 1)).map(|prefix| parts[prefix..].join(".")).collect()
}

/// The tensors that lie whole and uncompressed in the file.
fn list(file: &Base) -> Result<Vec<(Arc<Tensor>, u64)>> {
    let read =
        |offset: u64, size: usize| file.read_at(offset, (file.size() - offset).min(size as u64) as usize);
    let (head, mut tensors) = (read(0, Input::HEAD_SIZE)?, Vec::new());
    let Some(format) = Format::ALL.into_iter().find(|format| format.detect(&head)) else {
        return Ok(tensors);
    };
    let (mut reader, mut offset, mut window) = (format.reader(&head), 0u64, WINDOW);
    while offset < file.size() {
        let bytes = read(offset, window)?;
        match reader.read(&bytes, offset + bytes.len() as u64 == file.size()) {
            Found::Need(size) => window = size,
            Found::Spans(spans) => {
                window = WINDOW;
                for span in spans {
                    let end = offset.saturating_add(span.size);
                    match span.content {
                        Content::Tensor(tensor) if end <= file.size() => tensors.push((tensor, offset)),
                        _ => {}
                    }
                    offset = end;
                }
            }
        }
    }
    Ok(tensors)
}
