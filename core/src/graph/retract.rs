//! Weighs a stream's graph, and takes it back, so that another can be tried in its place.

use super::builder::{Builder, Edge, Fate, State};

/// About what a step takes in a frame's description, beside its header.
const STEP_SIZE: usize = 2;

/// A graph that was taken off its stream.
pub(crate) struct Retracted {
    edge: usize,
    fate: Fate,
}

impl State {
    /// The stream and all that came of it.
    fn below(&self, edge: usize) -> Vec<usize> {
        let (mut edges, mut next) = (vec![edge], 0);
        while let Some(&edge) = edges.get(next) {
            if let Fate::Consumed { node } = self.fates[edge]
                && self.nodes[node].inputs[0] == edge
            {
                edges.extend(&self.nodes[node].outputs);
            }
            next += 1;
        }
        edges
    }
}

impl Builder {
    /// About the bytes that the graph below `edge` adds to the frame.
    pub(crate) fn size_below(&self, edge: &Edge) -> usize {
        let state = self.state();
        let size = |edge: usize| match &state.fates[edge] {
            Fate::Open(stream) | Fate::Stored { stream, .. } => stream.footprint() + STEP_SIZE,
            &Fate::Consumed { node } => state.nodes[node].header.len() + STEP_SIZE,
            Fate::Excerpt(_) => STEP_SIZE,
        };
        state.below(edge.id).into_iter().map(size).sum()
    }

    /// For each codec that ran: its name, the elements that it took, and how many streams it read.
    pub(crate) fn work(&self) -> Vec<(&'static str, usize, usize)> {
        self.state().nodes.iter().map(|node| (node.spec.name, node.elements, node.context.len())).collect()
    }

    /// Opens `edge` again. Its graph must be finished, and all that reads from it retracted too.
    pub(crate) fn retract(&self, edge: &Edge) -> Retracted {
        let open = Fate::Open(edge.stream().clone());
        Retracted { edge: edge.id, fate: std::mem::replace(&mut self.state().fates[edge.id], open) }
    }

    /// Puts a graph back on its stream, in place of whatever that has now.
    pub(crate) fn reinstate(&self, graph: Retracted) {
        self.state().fates[graph.edge] = graph.fate;
    }
}
