//! Walks, as the caller reads them.

use std::fmt;
use std::sync::Arc;

use super::graph::Graph;
use crate::access::Engine;
use crate::access::rows::paths::{NamedVisits, Paths};
use crate::base::Result;
use crate::engine::Stats;
use crate::model::VertexNumber;
use crate::programs::walks::walker::Walker;
use crate::programs::walks::{self, WalkOptions};
use crate::store::format::id::Id;

/// Walks from every vertex. They lie on disk, so they are read as a stream.
pub struct Walks {
    pub(crate) engine: Arc<Engine>,
    pub(crate) paths: Paths,
    stats: Stats,
}

impl Graph {
    /// Random walks along the edges, by their weights if the graph has any, of which none may be negative. A walk ends
    /// early where no edge leads on.
    pub fn walks(&self, options: &WalkOptions) -> Result<Walks> {
        self.tallied(Some("walks"), None, |engine, tally| walks::run(engine, options, tally)).map(Walks::new)
    }

    /// Walks whose steps `next` chooses, on many threads and in any order. With `None` a walk ends. The options' seed
    /// plays no part.
    ///
    /// ```
    /// use corewise::{Graph, Resources, ShardOptions, WalkOptions};
    ///
    /// let graph = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?;
    /// // Hubs have the highest numbers, so these walks climb towards them.
    /// let climbs = graph.walks_by(&WalkOptions::new(), |at| at.out_neighbors().max().filter(|&to| to > at.vertex()))?;
    /// assert_eq!(climbs.count(), graph.vertices());
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn walks_by(
        &self,
        options: &WalkOptions,
        next: impl Fn(&Walker) -> Option<VertexNumber> + Sync,
    ) -> Result<Walks> {
        let run = self.tallied(None, None, |engine, tally| engine.walk("this program", options.shape()?, next, tally));
        run.map(Walks::new)
    }
}

impl Walks {
    pub(crate) fn new((engine, paths, stats): (Arc<Engine>, Paths, Stats)) -> Self {
        Self { engine, paths, stats }
    }

    /// The walk, the step and the vertex of every visit, walk by walk. Both count from 0, and walks go by the id of their
    /// first vertex. It takes the graph's free memory while it lasts, and ends after an error.
    pub fn iter(&self) -> impl Iterator<Item = Result<(u64, u32, Id)>> {
        NamedVisits::iter_sided(|| self.paths.reader(&self.engine), |visit, [id]| (visit.walk, visit.step, id))
    }

    /// The number of walks.
    pub fn count(&self) -> u64 {
        self.paths.walks
    }

    /// The vertices in all of them together.
    pub fn visits(&self) -> u64 {
        self.paths.visits
    }

    /// What the run took.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl fmt::Debug for Walks {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Walks").field("count", &self.count()).field("stats", &self.stats).finish_non_exhaustive()
    }
}
