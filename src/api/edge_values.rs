//! The edges that an edge program leaves, as the caller reads them.

use std::fmt;
use std::sync::Arc;

use bytemuck::Pod;

use super::graph::Graph;
use super::values::Values;
use crate::access::rows::saved::{Saved, SavedEdge};
use crate::access::{Engine, Named};
use crate::base::Result;
use crate::model::{EdgeProgram, name_of};
use crate::store::format::id::Id;

/// The last value of each edge that an [`EdgeProgram`] did not remove. They lie on disk, and are read as a stream.
///
/// As in the program, an undirected edge is two edges, one each way. They come in ascending order of the source's
/// [`VertexNumber`](crate::VertexNumber), and then the target's, whatever the threads, the budget and the shards.
pub struct EdgeValues<T> {
    pub(super) engine: Arc<Engine>,
    pub(super) saved: Saved<T>,
}

impl Graph {
    /// [`run_edge_program`](Self::run_edge_program), which also returns the edges' last values. That takes one more sweep.
    #[allow(clippy::type_complexity)]
    pub fn run_edge_program_saving<P: EdgeProgram>(
        &self,
        program: &mut P,
    ) -> Result<(Values<P::Value>, EdgeValues<P::Edge>)> {
        let (mut tally, engine) = (self.tally(name_of::<P>(P::STABLE_NAME), None)?, self.alone()?.clone());
        let (column, saved) = engine.run_and_save_edges("this program", program, &mut tally)?;
        let edges = EdgeValues { engine: engine.clone(), saved };
        Ok((Values { engine, column, stats: tally.finish() }, edges))
    }
}

impl<T: Pod> EdgeValues<T> {
    /// The number of edges.
    pub fn count(&self) -> u64 {
        self.saved.rows.len
    }

    /// Every edge as its source, its target and its value. It takes the graph's free memory while it lasts, and ends after
    /// an error.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Id, Id, T)>> {
        self.iter_with_lists::<u8>().map(|row| row.map(|(source, target, value, _)| (source, target, value)))
    }

    /// The same with the items of each edge's [list](crate::Edge::list), which are read as they are asked for.
    pub fn iter_with_lists<I: Pod>(
        &self,
    ) -> impl Iterator<Item = Result<(Id, Id, T, impl Iterator<Item = Result<I>>)>> {
        Named::iter_sided(
            || self.saved.rows.named(&self.engine, 0..self.count()),
            |SavedEdge { value, list, .. }, [source, target]| {
                (
                    source,
                    target,
                    value,
                    list.items(|offset, out| self.saved.lists.as_ref().map_or(Ok(()), |file| file.read(offset, out))),
                )
            },
        )
    }
}

impl<T> fmt::Debug for EdgeValues<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("EdgeValues").field("count", &self.saved.rows.len).finish_non_exhaustive()
    }
}
