//! An order of the vertices, as the caller reads it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::access::{Engine, Named, Ranked, Sequence};
use crate::base::Result;
use crate::engine::Stats;
use crate::store::format::id::Id;

/// All the vertices in a degeneracy order. It lies on disk, so it is read as a stream.
pub struct Order {
    pub(crate) engine: Arc<Engine>,
    pub(crate) sequence: Sequence,
    pub(crate) stats: Stats,
}

impl Order {
    /// Every vertex in turn, with its level if the algorithm was [`Levels`](crate::OrderAlgorithm::Levels). It takes the
    /// graph's free memory while it lasts, and ends after an error.
    pub fn iter(&self) -> impl Iterator<Item = Result<(Id, Option<u32>)>> {
        let row = |place: Ranked, [id]: [Id; 1]| (id, Some(place.level).filter(|&level| level > 0));
        Named::iter_sided(|| self.reader(0..self.sequence.len), row)
    }

    /// What the run took.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The least memory in which an order of this graph can be read.
    #[cfg(feature = "cli")]
    pub(crate) fn reading_bytes(graph: &crate::api::graph::Graph) -> usize {
        let (context, store) = (graph.context.clone(), graph.snapshot.shards(&graph.context));
        Named::<Ranked, 1>::least_bytes(&Engine { context, store, _temporary: None })
    }

    pub(crate) fn reader(&self, places: Range<u64>) -> Result<Named<'_, Ranked, 1>> {
        self.sequence.named(&self.engine, places)
    }
}

impl fmt::Debug for Order {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Order").field("stats", &self.stats).finish_non_exhaustive()
    }
}
