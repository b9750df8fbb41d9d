//! The store: a graph as a folder of immutable, checksummed files. `docs/format.md` has the byte layout.
//!
//! Vertices are numbered from 0 and cut into intervals. A shard holds the sorted neighbour lists of one interval. Every
//! edge is in the lists of both its ends; in a directed store each entry also tells which way the edges run.

pub(crate) mod added;
pub(crate) mod codec;
pub(crate) mod commit;
pub(crate) mod compact;
pub(crate) mod cursor;
pub(crate) mod degrees;
pub(crate) mod delta;
pub(crate) mod entries;
pub(crate) mod finder;
pub(crate) mod folder;
pub(crate) mod groups;
pub(crate) mod ids;
pub(crate) mod journal;
pub(crate) mod kept;
mod ledger;
pub(crate) mod list_reader;
pub(crate) mod list_writer;
pub(crate) mod lists;
pub(crate) mod log;
pub(crate) mod manifest;
pub(crate) mod overlay;
pub(crate) mod pages;
pub(crate) mod pool;
pub(crate) mod snapshot;
pub(crate) mod target;
pub(crate) mod verify;
mod weight_reader;
pub(crate) mod weights;
pub(crate) mod writer;

use std::sync::Arc;

use self::degrees::Degrees;
#[cfg(feature = "cli")]
pub(crate) use self::folder::has_manifest;
pub(crate) use self::folder::{StoreFolder, is_store};
use self::ids::Ids;
use self::lists::{INDEX_RECORD, Lists};
use self::manifest::{Manifest, Part};
use self::overlay::Overlay;
use self::pages::{Pages, record_pages};
use self::weights::Weights;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::folder::Folder;

/// The files of a graph. A `Snapshot` makes one that has the journal's changes.
pub(crate) struct Store {
    pub folder: StoreFolder,
    pub manifest: Manifest,
    pub ids: Ids,
    pub degrees: Degrees,
    pub weights: Weights,
    overlay: Option<Overlay>,
    /// Keeps a writer from removing the files.
    _pin: Option<Arc<folder::Pin>>,
}

impl Store {
    /// The shards that `manifest` describes, without its journal. It reads nothing, and takes nothing from the budget.
    pub fn new(context: &Context, folder: &StoreFolder, manifest: Manifest) -> Self {
        let pages = |part, count| part_pages(context, folder, &manifest, [(part, count)]);
        let small = manifest.small_vertices();
        let degrees = Degrees { pages: pages(Part::Degrees, Degrees::pages_for(small, manifest.vertices())), small };
        let ids = Ids::open(context, folder, &manifest);
        let values = manifest.shards.iter().enumerate().map(|(at, shard)| (Part::Weights(at), shard.weight_pages));
        let offsets = (Part::Offsets, Weights::offset_pages(manifest.vertices()));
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
    fn stored_vertices(&self) -> u32 {
        self.overlay.as_ref().map_or(self.vertices(), |overlay| overlay.stored.vertices())
    }

    /// What `lists` takes from the budget.
    pub fn lists_bytes(&self) -> usize {
        Lists::bytes(self.manifest.list_pages())
    }

    /// Loads the index of the neighbour lists.
    pub fn lists(&self, context: &Context) -> Result<Lists> {
        let Self { folder, manifest, .. } = self;
        if let Some(overlay) = &self.overlay {
            return overlay.lists(context, self);
        }
        let shards = shard_pages(context, folder, manifest);
        let index = part_pages(context, folder, manifest, [(Part::Index, record_pages(shards.len(), INDEX_RECORD))]);
        index.check_files()?;
        Lists::load(context, shards, &index, self.vertices(), self.vertices(), manifest.directed)
    }
}

fn shard_pages(context: &Context, folder: &Folder, manifest: &Manifest) -> Pages {
    let shards = manifest.shards.iter().enumerate().map(|(number, shard)| (Part::Shard(number), shard.pages));
    part_pages(context, folder, manifest, shards)
}

fn part_pages(
    context: &Context,
    folder: &Folder,
    manifest: &Manifest,
    parts: impl IntoIterator<Item = (Part, usize)>,
) -> Pages {
    let file = |(part, pages)| {
        let (place, seed) = manifest.locate(folder, part);
        (place, seed, pages)
    };
    Pages::new(parts.into_iter().map(file), &context.meter)
}
