//! The resolved graph: a program that regenerates a chunk.
//!
//! Each step appends streams to one list, and later steps name them by their place in it. A step
//! can name only earlier streams, so the graph has no cycle whatever a frame says.

use super::base::Excerpt;
use crate::codec::Spec;
use crate::stream::{Buffer, StreamType};

#[derive(Clone)]
pub enum Step {
    /// Appends a stream that the frame stores.
    Leaf {
        stream_type: StreamType,
        bytes: Buffer<u8>,
        /// Whether it is compressed together with the chunk's other pooled leaves.
        pooled: bool,
    },
    /// Appends a stream from the base.
    Excerpt(Excerpt),
    /// Undoes a codec, and appends the `inputs` streams that the codec consumed.
    Undo { spec: &'static Spec, header: Buffer<u8>, outputs: Vec<usize>, context: Vec<usize>, inputs: usize },
}

impl Step {
    /// How many streams the step appends.
    pub fn appends(&self) -> usize {
        match self {
            Self::Leaf { .. } | Self::Excerpt(_) => 1,
            Self::Undo { inputs, .. } => *inputs,
        }
    }

    /// The places of a codec's outputs, then those of its context.
    pub fn takes(&self) -> impl Iterator<Item = usize> {
        let (outputs, context): (&[_], &[_]) = match self {
            Self::Leaf { .. } | Self::Excerpt(_) => (&[], &[]),
            Self::Undo { outputs, context, .. } => (outputs, context),
        };
        outputs.iter().chain(context).copied()
    }
}

/// The name of a column, for `explain`.
#[derive(Clone, Debug)]
pub struct Label {
    pub name: String,
    pub rows: usize,
}

#[derive(Clone, Default)]
pub struct Resolved {
    pub steps: Vec<Step>,
    /// The streams that are the chunk's contents.
    pub roots: Vec<usize>,
    pub labels: Vec<(usize, Label)>,
}

impl Resolved {
    /// For each step, whether the roots depend on it.
    pub fn needed_steps(&self) -> Vec<bool> {
        let mut end = self.steps.iter().map(Step::appends).sum();
        let (mut is_used, mut needed) = (vec![false; end], vec![false; self.steps.len()]);
        self.roots.iter().for_each(|&place| is_used[place] = true);
        for (step, is_needed) in self.steps.iter().zip(&mut needed).rev() {
            *is_needed = is_used[end - step.appends()..end].contains(&true);
            end -= step.appends();
            if *is_needed {
                step.takes().for_each(|place| is_used[place] = true);
            }
        }
        needed
    }
}
