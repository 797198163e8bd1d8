//! The universal decoder: runs a resolved graph, deciding nothing.

use super::Base;
use super::resolved::{Resolved, Step};
use crate::codec::{Budget, Decoding};
use crate::error::{Error, Result};
use crate::stream::Stream;
use crate::wire::Fields;

/// All steps together may handle this many times the memory limit, which bounds their time.
const WORK_PER_MEMORY: u64 = 8;

/// The decoded streams, each dropped at its last use.
struct Live {
    streams: Vec<Option<Stream>>,
    uses: Vec<usize>,
    /// What each stream counts against the limit.
    charges: Vec<u64>,
    held: u64,
}

impl Live {
    fn take(&mut self, places: &[usize]) -> Vec<Stream> {
        let take = |&place: &usize| {
            self.uses[place] -= 1;
            let slot = &mut self.streams[place];
            if self.uses[place] == 0 { slot.take() } else { slot.clone() }
        };
        places.iter().filter_map(take).collect()
    }

    /// Stops counting those of `places` that have had their last use.
    fn release(&mut self, places: &[usize]) {
        let finished = places.iter().filter(|&&place| self.uses[place] == 0);
        self.held -= finished.map(|&place| std::mem::take(&mut self.charges[place])).sum::<u64>();
    }

    fn skip(&mut self, count: usize) {
        self.charges.resize(self.charges.len() + count, 0);
        self.streams.resize(self.streams.len() + count, None);
    }

    fn push(&mut self, stream: Stream, charge: u64) {
        self.held += charge;
        self.charges.push(charge);
        self.streams.push(Some(stream));
    }
}

/// Regenerates the roots, holding at most `memory_limit` bytes of streams at a time. Every place
/// that `graph` names must lie before the step that names it.
pub fn decode(graph: &Resolved, memory_limit: u64, base: Option<&Base>) -> Result<Vec<Stream>> {
    let mut uses = vec![0; graph.steps.iter().map(Step::appends).sum()];
    graph.roots.iter().for_each(|&place| uses[place] += 1);
    let needed = graph.needed_steps();
    for (step, _) in graph.steps.iter().zip(&needed).filter(|(_, is_needed)| **is_needed) {
        if let Step::Undo { outputs, context, .. } = step {
            outputs.iter().chain(context).for_each(|&place| uses[place] += 1);
        }
    }
    let mut live = Live { streams: Vec::new(), uses, charges: Vec::new(), held: 0 };
    let mut work = 0u64;
    for (step, is_needed) in graph.steps.iter().zip(needed) {
        let budget = Budget::new(memory_limit.saturating_sub(live.held));
        match step {
            _ if !is_needed => live.skip(step.appends()),
            Step::Leaf { stream_type, bytes, .. } => {
                budget.claim(bytes.len(), 1)?;
                live.push(Stream::from_bytes(*stream_type, bytes.clone())?, budget.claimed());
            }
            Step::Excerpt(excerpt) => {
                budget.claim(excerpt.length, 1)?;
                live.push(excerpt.read(base)?, budget.claimed());
            }
            Step::Undo { spec, header, outputs, context, inputs } => {
                work += outputs.iter().chain(context).map(|&place| live.charges[place]).sum::<u64>();
                if work / WORK_PER_MEMORY > memory_limit {
                    return Err(Error::Limit("the graph does more work than the memory limit allows".into()));
                }
                let (given, read) = (live.take(outputs), live.take(context));
                let decoding =
                    Decoding { header: Fields::new(header), outputs: given, context: &read, budget: &budget };
                let streams = spec.decode(decoding)?;
                if streams.len() != *inputs {
                    return Err(Error::damaged(format_args!(
                        "{} regenerates the wrong number of streams",
                        spec.name
                    )));
                }
                work += budget.claimed();
                live.release(outputs);
                live.release(context);
                for stream in streams {
                    let charge = stream.footprint() as u64;
                    live.push(stream, charge);
                }
            }
        }
    }
    Ok(live.take(&graph.roots))
}
