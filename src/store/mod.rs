//! The store: a graph as a folder of immutable, checksummed files. `docs/format.md` has the byte layout.
//!
//! Vertices are numbered from 0 and cut into intervals. A shard holds the sorted neighbour lists of one interval. Every
//! edge is in the lists of both its ends; in a directed store each entry also tells which way the edges run.

pub(crate) mod changes;
pub(crate) mod folder;
pub(crate) mod format;
pub(crate) mod read;
pub(crate) mod write;

use std::ops::Range;
use std::sync::Arc;

use self::changes::overlaid::{Overlay, Renumbering};
#[cfg(feature = "cli")]
pub(crate) use self::folder::has_manifest;
pub(crate) use self::folder::{StoreFolder, is_store};
use self::format::degrees::Degrees;
use self::format::ids::Ids;
use self::format::lists::{self, INDEX_RECORD, Lists};
use self::format::manifest::{Manifest, StorePart, part_pages, shard_pages};
use self::format::pages::{Pages, record_pages};
use self::format::weights::Weights;
use crate::base::{Context, Error, Result, VertexRanges};

/// The files of a graph. A `Snapshot` makes one that has the journal's changes.
pub(crate) struct Store {
    pub folder: StoreFolder,
    pub manifest: Manifest,
    pub ids: Ids,
    pub degrees: Degrees,
    pub weights: Weights,
    pub overlay: Option<Overlay>,
    /// Keeps a writer from removing the files.
    pub _pin: Option<Arc<folder::Pin>>,
}

impl Store {
    /// The shards that `manifest` describes, without its journal. It reads nothing, and takes nothing from the budget.
    pub fn new(context: &Context, folder: &StoreFolder, manifest: Manifest) -> Self {
        let pages = |part, count| part_pages(context, folder, &manifest, [(part, count)]);
        let small = manifest.small_vertices();
        let degrees =
            Degrees { pages: pages(StorePart::Degrees, Degrees::pages_for(small, manifest.vertices())), small };
        let ids = Ids::open(context, folder, &manifest);
        let values = manifest.shards.iter().enumerate().map(|(at, shard)| (StorePart::Weights(at), shard.weight_pages));
        let offsets = (StorePart::Offsets, Weights::offset_pages(manifest.vertices()));
        let weights = Weights {
            values: part_pages(context, folder, &manifest, values.filter(|_| manifest.weighted)),
            offsets: part_pages(context, folder, &manifest, manifest.weighted.then_some(offsets)),
            patch: None,
        };
        Self { folder: folder.clone(), manifest, ids, degrees, weights, overlay: None, _pin: None }
    }

    pub fn vertices(&self) -> u32 {
        self.ids.vertices()
    }

    /// The vertices that the shards hold.
    pub fn stored_vertices(&self) -> u32 {
        self.overlay.as_ref().map_or(self.vertices(), |overlay| overlay.stored.vertices())
    }

    /// What `lists` takes from the budget.
    pub fn lists_bytes(&self) -> usize {
        Lists::bytes(self.manifest.list_pages())
    }

    /// Loads the index of the neighbour lists.
    pub fn lists(&self, context: &Context) -> Result<Arc<Lists>> {
        self.lists_in(context, |pages| pages)
    }

    /// The same for the pages as `change` leaves them.
    pub fn lists_in(&self, context: &Context, change: impl FnOnce(Pages) -> Pages) -> Result<Arc<Lists>> {
        let (vertices, directed) = (self.vertices(), self.manifest.directed);
        self.with_index(context, |pages, index| {
            Lists::load(context, change(pages), index, vertices, vertices, directed)
        })
    }

    /// The runs of pages that hold the lists of some `vertices`. It takes nothing from the budget.
    pub fn pages_with(&self, context: &Context, vertices: &VertexRanges) -> Result<Vec<Range<usize>>> {
        self.with_index(context, |pages, index| lists::pages_with(index, pages.len(), vertices))
    }

    /// Hands `work` the pages of the lists, and those of their index.
    fn with_index<R>(&self, context: &Context, work: impl FnOnce(Pages, &Pages) -> Result<R>) -> Result<R> {
        let Self { folder, manifest, .. } = self;
        if let Some(overlay) = &self.overlay {
            let unready = || Error::Usage("this result holds the ids of its graph, and not the edges".into());
            let (splice, index) = overlay.lists.as_ref().ok_or_else(unready)?;
            return work(shard_pages(context, folder, &overlay.stored).spliced(splice.clone()), index);
        }
        let shards = shard_pages(context, folder, manifest);
        let index =
            part_pages(context, folder, manifest, [(StorePart::Index, record_pages(shards.len(), INDEX_RECORD))]);
        index.check_files()?;
        work(shards, &index)
    }

    /// Whether the folder has the files of a shard. A rank of a cluster may have only its own.
    pub fn has_shard(&self, shard: usize) -> bool {
        let has = |part| self.manifest.locate(&self.folder, part).0.exists();
        self.overlay.is_some()
            || has(StorePart::Shard(shard)) && (!self.manifest.weighted || has(StorePart::Weights(shard)))
    }

    /// How many shards it has.
    #[cfg(feature = "cli")]
    pub fn shards_here(&self) -> usize {
        (0..self.manifest.shards.len()).filter(|&shard| self.has_shard(shard)).count()
    }

    /// Between the journal's numbers of vertices and this store's.
    pub fn renumbering(&self) -> &Renumbering {
        self.overlay.as_ref().map_or(const { &Renumbering::NONE }, |overlay| &overlay.renumbering)
    }
}
