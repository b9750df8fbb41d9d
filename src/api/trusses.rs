//! The truss numbers of the edges, as the caller reads them.

use std::fmt;
use std::sync::Arc;

use super::graph::Graph;
use crate::access::Engine;
use crate::access::rows::edges::NamedEdges;
use crate::access::rows::pairs::PairNumbers;
use crate::base::Result;
use crate::engine::Stats;
use crate::programs::dense::truss;
use crate::store::format::id::Id;

/// The truss number of every edge. They lie on disk, so they are read as a stream.
pub struct Trusses {
    pub(crate) engine: Arc<Engine>,
    pub(crate) numbers: PairNumbers,
    stats: Stats,
}

impl Graph {
    /// The truss number of every edge, ignoring direction: the highest k for which it is in a subgraph whose every edge lies in k - 2
    /// triangles. An edge in no triangle has 2. [`Selection::Truss`](crate::Selection::Truss) gives one truss for less.
    ///
    /// ```
    /// # use corewise::{Graph, Resources, ShardOptions};
    /// # let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?;
    /// for row in graph.trusses()? {
    ///     let (source, target, truss) = row?;
    ///     println!("the edge between {source} and {target} is in the {truss}-truss");
    /// }
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn trusses(&self) -> Result<Trusses> {
        self.tallied(Some("truss"), None, truss::run).map(Trusses::new)
    }
}

impl Trusses {
    pub(crate) fn new((engine, numbers, stats): (Arc<Engine>, PairNumbers, Stats)) -> Self {
        Self { engine, numbers, stats }
    }

    /// Each two neighbours once, the lower id first, with their truss number. It takes the graph's free memory while it lasts, and ends
    /// after an error.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Id, Id, u32)>> {
        NamedEdges::iter(
            || self.numbers.named(&self.engine),
            |edge, [a, b]| {
                if a < b { (a.into(), b.into(), edge.weight as u32) } else { (b.into(), a.into(), edge.weight as u32) }
            },
        )
    }

    /// The highest truss number, or 0 in a graph without edges.
    pub fn highest(&self) -> u32 {
        self.numbers.highest
    }

    /// What the run took.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl fmt::Debug for Trusses {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Trusses").field("highest", &self.highest()).field("stats", &self.stats).finish_non_exhaustive()
    }
}
