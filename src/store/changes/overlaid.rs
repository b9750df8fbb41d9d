//! What a store holds of a journal that has been laid over its shards.

use std::sync::Arc;

use crate::base::Buffer;
use crate::store::format::manifest::Manifest;
use crate::store::format::pages::{Pages, Splice};

pub(crate) struct Overlay {
    /// Describes the files in the folder.
    pub stored: Manifest,
    pub renumbering: Renumbering,
    /// The lists and their index, unless only the ids were asked for.
    pub lists: Option<(Arc<Splice>, Pages)>,
}

/// The journal numbers new vertices as they came, and the overlaid store by id. They agree on all others.
pub(crate) struct Renumbering {
    pub first: u32,
    /// From `first` on and less `first`: the store's numbers by the journal's, and the journal's by the store's.
    pub tables: Option<[Buffer<u32>; 2]>,
}

impl Renumbering {
    pub(crate) const NONE: Self = Self { first: u32::MAX, tables: None };

    #[inline]
    fn through(&self, table: usize, vertex: u32) -> u32 {
        match &self.tables {
            Some(tables) if vertex >= self.first => self.first + tables[table][(vertex - self.first) as usize],
            _ => vertex,
        }
    }

    #[inline]
    pub fn in_store(&self, vertex: u32) -> u32 {
        self.through(0, vertex)
    }

    #[inline]
    pub fn in_journal(&self, vertex: u32) -> u32 {
        self.through(1, vertex)
    }
}
