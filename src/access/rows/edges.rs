//! The edges of a store, or those among some of its vertices, each once.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::file::RowFile;
use super::named::{Named, Row};
use crate::access::engine::Engine;
use crate::base::{Result, Stack, VertexSet};
use crate::store::Store;
use crate::store::format::id::IdRef;
use crate::store::format::lists::{Lists, OUT};
use crate::store::read::cursor::Wanted;
use crate::store::read::list_reader::{ListReader, Reading};

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct EdgeRow {
    /// The source and the target. If edges have no direction, the lower number comes first.
    pub ends: [u32; 2],
    /// 1 in a store without weights.
    pub weight: f64,
}

impl Row<2> for EdgeRow {
    #[inline]
    fn vertices(&self) -> [u32; 2] {
        self.ends
    }
}

pub(crate) type NamedEdges<'a> = Named<'a, EdgeRow, 2>;

/// Edges that a program chose, and the sum of their weights.
pub(crate) struct Chosen {
    pub rows: RowFile<EdgeRow>,
    pub weight: f64,
}

impl EdgeRow {
    /// Its vertices and their `ids` as a user sees them: the first side first, or else, without direction, the lower id.
    #[inline]
    pub fn shown<'i>(&self, store: &Store, ids: [IdRef<'i>; 2]) -> ([u32; 2], [IdRef<'i>; 2]) {
        let is_forward = match store.ids.side_of(self.ends[0]) {
            Some(side) => side.index() == 0,
            None => store.manifest.directed || ids[0] < ids[1],
        };
        if is_forward { (self.ends, ids) } else { ([self.ends[1], self.ends[0]], [ids[1], ids[0]]) }
    }
}

pub(crate) struct EdgeScan<'a> {
    pub scan: ListReader<'a>,
    /// Without these, all vertices count.
    members: Option<&'a VertexSet>,
    /// Whether edges come with their direction, and not as pairs of neighbours.
    is_directed: bool,
    /// The lists of the edges that count, if not all do, and the neighbours that they give the current vertex.
    sieve: Option<(ListReader<'a>, VertexSet)>,
    /// Where `fill` goes on: a source, and how many of its edges were given.
    source: u32,
    given: usize,
}

impl<'a> EdgeScan<'a> {
    pub fn new(engine: &'a Engine, lists: &'a Arc<Lists>, members: &'a VertexSet) -> Result<Self> {
        let scan = Reading::WeightedPieces.of(&engine.context, &engine.store, lists)?;
        Ok(Self { scan, members: Some(members), is_directed: lists.directed, sieve: None, source: 0, given: 0 })
    }

    /// Each two neighbours once, whichever way their edges run, and without weights.
    pub fn of_pairs(engine: &'a Engine) -> Result<Self> {
        let scan = Reading::Pieces.open(&engine.context, &engine.store)?;
        Ok(Self { scan, members: None, is_directed: false, sieve: None, source: 0, given: 0 })
    }

    /// What `within` adds.
    pub fn sieve_bytes(store: &Store) -> usize {
        Reading::Pieces.bytes(store) + VertexSet::bytes(store.vertices())
    }

    /// Keeps only the edges between vertices that are neighbours in some derived `lists`, if there are such.
    pub fn within(mut self, Engine { context, store, .. }: &'a Engine, lists: Option<&Arc<Lists>>) -> Result<Self> {
        if let Some(lists) = lists {
            self.sieve = Some((Reading::Pieces.of(context, store, lists)?, context.vertex_set(store.vertices())?));
        }
        Ok(self)
    }

    /// Hands `visit` the edges from `source` to members.
    #[inline]
    pub fn edges_from(&mut self, source: u32, mut visit: impl FnMut(EdgeRow) -> Result<()>) -> Result<()> {
        let (wanted, is_directed, mut targets) =
            (self.members.map_or(Wanted::ALL, Wanted::Members), self.is_directed, self.members);
        if let Some((scan, allowed)) = &mut self.sieve {
            allowed.clear();
            scan.pieces(source, wanted, |neighbors, _, _| {
                allowed.extend(neighbors.iter().copied());
                Ok(())
            })?;
            targets = Some(allowed);
        }
        self.scan.pieces(source, wanted, |neighbors, directions, weights| {
            let (first, stride) = match is_directed {
                false => (neighbors.partition_point(|&neighbor| neighbor < source), 1),
                true => (0, 2),
            };
            for (at, &target) in neighbors.iter().enumerate().skip(first) {
                if (!is_directed || directions[at] & OUT != 0) && targets.is_none_or(|targets| targets.contains(target))
                {
                    visit(EdgeRow { ends: [source, target], weight: weights.get(stride * at).map_or(1.0, |&w| w) })?;
                }
            }
            Ok(())
        })
    }

    /// Adds the next edges to `out`, until it is full or there are no more.
    pub fn fill(&mut self, out: &mut Stack<EdgeRow>) -> Result<()> {
        let sources = self.members.map_or(Wanted::Below(self.scan.lists().vertices()), Wanted::Members);
        while let Some(source) = sources.next(self.source).filter(|_| out.room() > 0) {
            let (wanted, mut seen) = (self.given..self.given + out.room(), 0);
            self.edges_from(source, |edge| {
                if wanted.contains(&seen) {
                    out.push(edge);
                }
                seen += 1;
                Ok(())
            })?;
            (self.source, self.given) = if seen > wanted.end { (source, wanted.end) } else { (source + 1, 0) };
        }
        Ok(())
    }
}
