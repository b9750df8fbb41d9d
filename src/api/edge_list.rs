//! Edges that a program chose, as the caller reads them.

use std::fmt;
use std::sync::Arc;

use bytemuck::Pod;

use super::graph::Graph;
use crate::access::rows::edges::{Chosen, NamedEdges};
use crate::access::{Engine, VertexArray};
use crate::base::Result;
use crate::engine::Stats;
use crate::model::VertexNumber;
use crate::programs::msf;
use crate::store::format::id::Id;

/// Some edges of a graph, from the lightest up. They lie on disk, so they are read as a stream.
pub struct EdgeList {
    pub(crate) engine: Arc<Engine>,
    pub(crate) chosen: Chosen,
    stats: Stats,
}

impl Graph {
    /// A minimum spanning forest, ignoring direction. The graph must have weights.
    pub fn msf(&self) -> Result<EdgeList> {
        self.tallied(Some("msf"), None, msf::run).map(EdgeList::new)
    }

    /// Runs a greedy program. `keep` gets a value for each vertex, and the ends and the weight of each edge in turn, from
    /// the lightest up. Equal weights come in order of the ends, and an edge without a weight weighs 1.
    ///
    /// ```
    /// use corewise::{Graph, Resources, ShardOptions, VertexArray};
    ///
    /// let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?;
    /// let matching = graph.choose_edges(|matched: &mut VertexArray<u8>, [a, b], _weight| {
    ///     let is_free = matched.get(a.get())? == 0 && matched.get(b.get())? == 0;
    ///     if is_free {
    ///         matched.set(a.get(), 1)?;
    ///         matched.set(b.get(), 1)?;
    ///     }
    ///     Ok(is_free)
    /// })?;
    /// assert!((1..=graph.vertices() / 2).contains(&matching.count()));
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn choose_edges<T: Pod + Send>(
        &self,
        keep: impl FnMut(&mut VertexArray<T>, [VertexNumber; 2], f64) -> Result<bool> + Send,
    ) -> Result<EdgeList> {
        self.tallied(None, None, |engine, tally| engine.choose_edges("this program", keep, tally)).map(EdgeList::new)
    }
}

impl EdgeList {
    pub(crate) fn new((engine, chosen, stats): (Arc<Engine>, Chosen, Stats)) -> Self {
        Self { engine, chosen, stats }
    }

    /// Every edge as its source, its target and its weight. An edge without direction has the lower id first. In a two-mode
    /// graph the source is on the first side, and the ids are bare. It takes the graph's free memory while it lasts, and ends
    /// after an error.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Id, Id, f64)>> {
        NamedEdges::iter(
            || self.reader(),
            |edge, ends| {
                let (_, [source, target]) = edge.shown(&self.engine.store, ends);
                (source.into(), target.into(), edge.weight)
            },
        )
    }

    pub(crate) fn reader(&self) -> Result<NamedEdges<'_>> {
        self.chosen.rows.named(&self.engine, 0..self.count())
    }

    /// The number of edges.
    pub fn count(&self) -> u64 {
        self.chosen.rows.len
    }

    /// The sum of their weights.
    pub fn weight(&self) -> f64 {
        self.chosen.weight
    }

    /// What the run took.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl fmt::Debug for EdgeList {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("EdgeList").field("count", &self.count()).field("stats", &self.stats).finish_non_exhaustive()
    }
}
