//! Orders a built graph for decoding.
//!
//! The order comes from a depth-first walk from the roots, so it depends on the graph's shape
//! alone, and each column is finished before the next begins, while its streams are in cache.

use super::builder::{Builder, Edge, Fate};
use super::resolved::{Resolved, Step};
use crate::error::{Error, Result};

impl Builder {
    /// Every edge must have been consumed or stored.
    pub(crate) fn resolve(self, roots: &[Edge]) -> Result<Resolved> {
        let mut state = self.into_state();
        let mut resolved = Resolved::default();
        let mut places: Vec<Option<usize>> = vec![None; state.fates.len()];
        let mut entered = vec![false; state.nodes.len()];
        let mut next_place = 0..;
        // Chains of links can be thousands of steps deep, too deep to recurse.
        let mut stack: Vec<_> = roots.iter().rev().map(|root| (root.id, false)).collect();
        while let Some((edge, ready)) = stack.pop() {
            match &state.fates[edge] {
                _ if places[edge].is_some() => {}
                Fate::Open(_) => return Err(Error::invalid("a stream has no graph")),
                Fate::Stored { stream, pooled } => {
                    let bytes = match stream.bytes() {
                        Ok(bytes) => bytes.clone(),
                        Err(_) => stream.as_bytes().unwrap_or_default().to_vec().into(),
                    };
                    resolved.steps.push(Step::Leaf {
                        stream_type: stream.stream_type(),
                        bytes,
                        pooled: *pooled,
                    });
                    places[edge] = next_place.next();
                }
                Fate::Excerpt(excerpt) => {
                    resolved.steps.push(Step::Excerpt(*excerpt));
                    places[edge] = next_place.next();
                }
                &Fate::Consumed { node } if ready => {
                    let node = &mut state.nodes[node];
                    let placed = |edges: &[usize]| edges.iter().filter_map(|&edge| places[edge]).collect();
                    resolved.steps.push(Step::Undo {
                        spec: node.spec,
                        header: std::mem::take(&mut node.header).into(),
                        outputs: placed(&node.outputs),
                        context: placed(&node.context),
                        inputs: node.inputs.len(),
                    });
                    node.inputs.iter().for_each(|&input| places[input] = next_place.next());
                }
                &Fate::Consumed { node } => {
                    if std::mem::replace(&mut entered[node], true) {
                        return Err(Error::invalid("context edges form a cycle"));
                    }
                    let node = &state.nodes[node];
                    stack.push((edge, true));
                    stack.extend(node.context.iter().chain(&node.outputs).rev().map(|&edge| (edge, false)));
                }
            }
        }
        resolved.roots = roots.iter().filter_map(|root| places[root.id]).collect();
        // In the order of the columns, so that their names match a header line that lists them.
        let mut stack: Vec<_> = roots.iter().rev().map(|root| root.id).collect();
        while let Some(edge) = stack.pop() {
            resolved.labels.extend(places[edge].zip(state.labels[edge].take()));
            if let Fate::Consumed { node } = state.fates[edge] {
                stack.extend(std::mem::take(&mut state.nodes[node].outputs).into_iter().rev());
            }
        }
        Ok(resolved)
    }
}
