//! An order of the vertices, as the caller reads it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::access::engine::Engine;
use crate::access::lookup::IdLookup;
use crate::access::sequence::{Ranked, Sequence};
use crate::base::buffer::Buffer;
use crate::base::error::Result;
use crate::engine::stats::Stats;
use crate::store::format::id::{Id, IdRef};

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
        let (mut reader, mut has_failed) = (None, false);
        std::iter::from_fn(move || {
            if has_failed {
                return None;
            }
            let mut next = || {
                let reader = match &mut reader {
                    Some(reader) => reader,
                    none => none.insert(self.reader(0..self.sequence.len())?),
                };
                Ok(reader.next()?.map(|(id, level)| (id.into(), Some(level).filter(|&level| level > 0))))
            };
            next().inspect_err(|_| has_failed = true).transpose()
        })
    }

    /// What the run took.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The least memory in which an order of this graph can be read.
    #[cfg(feature = "cli")]
    pub(crate) fn reading_bytes(graph: &crate::api::graph::Graph) -> usize {
        let (context, store) = (graph.context.clone(), graph.snapshot.shards(&graph.context));
        IdLookup::least_bytes(&Engine { context, store, _temporary: None }, size_of::<Ranked>())
    }

    pub(crate) fn reader(&self, unread: Range<u64>) -> Result<OrderReader<'_>> {
        let ids = IdLookup::new(&self.engine, size_of::<Ranked>())?;
        Ok(OrderReader {
            places: self.engine.context.buffer(ids.capacity())?,
            ids,
            sequence: &self.sequence,
            unread,
            loaded: 0..0,
        })
    }
}

pub(crate) struct OrderReader<'a> {
    sequence: &'a Sequence,
    places: Buffer<Ranked>,
    ids: IdLookup<'a>,
    /// What is still on disk, and what is left of the batch.
    unread: Range<u64>,
    loaded: Range<usize>,
}

impl OrderReader<'_> {
    /// The next vertex with its level, which is 0 if the order has none.
    #[inline]
    pub fn next(&mut self) -> Result<Option<(IdRef<'_>, u32)>> {
        self.ids.check()?;
        if self.loaded.is_empty() && !self.unread.is_empty() {
            let count = (self.unread.end - self.unread.start).min(self.places.len() as u64) as usize;
            self.sequence.read(self.unread.start, &mut self.places[..count])?;
            self.loaded = 0..self.ids.load(self.places[..count].iter().map(|place| place.vertex))?;
            self.unread.start += self.loaded.end as u64;
        }
        Ok(self.loaded.next().map(|at| (self.ids.get(at), self.places[at].level)))
    }
}

impl fmt::Debug for Order {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Order").field("stats", &self.stats).finish_non_exhaustive()
    }
}
