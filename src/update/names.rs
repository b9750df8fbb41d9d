//! From the ids that changes name to vertices, among those in the shards and those that the journal adds.

use super::limits::Limits;
use crate::base::{Context, Result, Stack, VertexSet};
use crate::store::changes::added::{Added, AddedIndex};
use crate::store::format::id::IdKind;
use crate::store::format::ids::Ids;
use crate::store::read::finder::IdFinder;
use crate::store::read::snapshot::Snapshot;

pub(super) struct Names {
    pub ids: Ids,
    pub finder: IdFinder,
    pub added: AddedIndex,
    /// Room for putting some vertices in order of id: the added ones, and the stored ones.
    pub arrivals: Stack<u32>,
    pub moved: VertexSet,
}

impl Names {
    /// The journal must be within `limits`.
    pub fn new(context: &Context, snapshot: &Snapshot, limits: &Limits) -> Result<Self> {
        let (ids, log) = (snapshot.shards(context).ids, &snapshot.manifest.log);
        let (more, more_bytes) = (limits.added - log.added as usize, limits.added_bytes - log.added_bytes as usize);
        Ok(Self {
            finder: IdFinder::new(context, &ids, limits.id_cache)?,
            added: AddedIndex::new(
                context,
                Added::load(context, &snapshot.journal, &snapshot.manifest, more, more_bytes)?,
            )?,
            arrivals: context.stack(limits.added)?,
            moved: context.vertex_set(ids.vertices())?,
            ids,
        })
    }

    /// The vertices that there can be before the next compaction.
    pub fn capacity(&self) -> u32 {
        self.ids.vertices() + self.added.capacity()
    }

    pub fn find(&mut self, side: usize, name: &str) -> Result<Option<u32>> {
        let stored = self.finder.find(&self.ids, side, name)?;
        Ok(stored.or_else(|| Some(self.ids.vertices() + self.added.find(side, name)?)))
    }

    /// Whether all ids could be signed numbers, given that they are unsigned.
    pub fn could_be_signed(&self, context: &Context) -> Result<bool> {
        let is_narrow = |arrival| IdKind::Unsigned.key(self.added.added.id(IdKind::Unsigned, arrival).id) < 1 << 63;
        Ok((0..self.added.added.len()).all(is_narrow) && !self.ids.has_wide_id(context)?)
    }
}
