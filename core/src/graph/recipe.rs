//! Graphs that are put together before the data is seen.

use std::sync::Arc;

use super::{Builder, Edge};
use crate::codec::{Codec, Types};
use crate::error::{Error, Result};
use crate::stream::Stream;

type Selector = dyn Fn(&Stream) -> Result<Graph> + Send + Sync;
type Function = dyn Fn(&Builder, &[Edge]) -> Result<()> + Send + Sync;

/// A recipe for compressing streams. Clones share their parts.
#[derive(Clone)]
pub struct Graph(Recipe);

#[derive(Clone)]
enum Recipe {
    Auto,
    Store,
    Codec(Arc<dyn Codec>, Arc<[Graph]>),
    Selector(Arc<Selector>),
    Function(Arc<Function>),
}

impl Graph {
    /// Leaves the choice to the planner.
    pub fn auto() -> Self {
        Self(Recipe::Auto)
    }

    /// Puts each stream in the frame as it is.
    pub fn store() -> Self {
        Self(Recipe::Store)
    }

    /// Runs `codec`, then one successor on each of its outputs. Where the codec has a varying
    /// number of outputs, the last successor takes all that remain.
    ///
    /// Fails if the successors' number or types do not fit the codec.
    pub fn codec(codec: impl Codec + 'static, successors: impl IntoIterator<Item = Graph>) -> Result<Self> {
        let (spec, successors) = (codec.spec(), successors.into_iter().collect::<Arc<[_]>>());
        let misfit =
            |why: &str| Err(Error::invalid(format_args!("{} gives ({}): {why}", spec.name, spec.outputs)));
        if successors.len() < spec.outputs.fixed.len() + usize::from(spec.outputs.rest.is_some()) {
            return misfit("each needs a successor");
        }
        for (index, successor) in successors.iter().enumerate() {
            match spec.outputs.types(index) {
                None => return misfit("there are too many successors"),
                Some(types) if !types.overlaps(successor.accepts()) => {
                    return misfit(&format!("successor {index} takes {}", successor.accepts()));
                }
                Some(_) => {}
            }
        }
        Ok(Self(Recipe::Codec(Arc::new(codec), successors)))
    }

    /// Looks at each stream and picks a graph for it.
    pub fn selector(select: impl Fn(&Stream) -> Result<Graph> + Send + Sync + 'static) -> Self {
        Self(Recipe::Selector(Arc::new(select)))
    }

    /// Runs code that calls codecs itself, and so can join streams and add context edges.
    pub fn function(run: impl Fn(&Builder, &[Edge]) -> Result<()> + Send + Sync + 'static) -> Self {
        Self(Recipe::Function(Arc::new(run)))
    }

    /// Applies the recipe to `inputs`.
    pub fn run(&self, builder: &Builder, inputs: &[Edge]) -> Result<()> {
        match &self.0 {
            Recipe::Auto => Ok(()),
            Recipe::Store => inputs.iter().try_for_each(|input| builder.store(input)),
            Recipe::Codec(codec, successors) => {
                let outputs = builder.apply(&**codec, inputs, &[])?;
                let successors = successors.iter().chain(successors.last().into_iter().cycle());
                outputs.chunks(1).zip(successors).try_for_each(|(output, graph)| graph.run(builder, output))
            }
            Recipe::Selector(select) => {
                inputs.chunks(1).try_for_each(|input| select(input[0].stream())?.run(builder, input))
            }
            Recipe::Function(run) => run(builder, inputs),
        }
    }

    /// The types of a single stream that this graph may take.
    fn accepts(&self) -> Types {
        match &self.0 {
            Recipe::Codec(codec, _) => codec.spec().inputs.types(0).unwrap_or(Types::ANY),
            _ => Types::ANY,
        }
    }
}
