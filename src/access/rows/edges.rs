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
    members: &'a VertexSet,
    /// Where `fill` goes on: a source, and how many of its edges were given.
    source: u32,
    given: usize,
}

impl<'a> EdgeScan<'a> {
    pub fn new(engine: &'a Engine, lists: &'a Arc<Lists>, members: &'a VertexSet) -> Result<Self> {
        Ok(Self {
            scan: Reading::WeightedPieces.of(&engine.context, &engine.store, lists)?,
            members,
            source: 0,
            given: 0,
        })
    }

    /// Hands `visit` the edges from `source` to members.
    #[inline]
    pub fn edges_from(&mut self, source: u32, mut visit: impl FnMut(EdgeRow) -> Result<()>) -> Result<()> {
        let members = self.members;
        self.scan.pieces(source, Wanted::Members(members), |neighbors, directions, weights| {
            let (first, stride) = match directions.is_empty() {
                true => (neighbors.partition_point(|&neighbor| neighbor < source), 1),
                false => (0, 2),
            };
            for (at, &target) in neighbors.iter().enumerate().skip(first) {
                if directions.get(at).is_none_or(|direction| direction & OUT != 0) && members.contains(target) {
                    visit(EdgeRow { ends: [source, target], weight: weights.get(stride * at).map_or(1.0, |&w| w) })?;
                }
            }
            Ok(())
        })
    }

    /// Adds the next edges to `out`, until it is full or there are no more.
    pub fn fill(&mut self, out: &mut Stack<EdgeRow>) -> Result<()> {
        while let Some(source) = self.members.next(self.source).filter(|_| out.room() > 0) {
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
