//! A store as one manifest has it: the shards, the journal as far as it was committed, and the kept state. Nothing that a
//! writer does afterwards changes it.

use std::path::Path;
use std::sync::Arc;

use crate::base::{Context, Result};
use crate::store::Store;
use crate::store::changes::journal::Journal;
use crate::store::changes::kept::KeptFiles;
use crate::store::folder::{self, Pin, StoreFolder};
use crate::store::format::lists::INDEX_RECORD;
use crate::store::format::manifest::Manifest;
use crate::store::format::pages::{PAGE, Pages, record_pages};

pub(crate) struct Snapshot {
    pub folder: StoreFolder,
    pub manifest: Manifest,
    pub journal: Journal,
    pub kept: KeptFiles,
    pin: Option<Arc<Pin>>,
}

impl Snapshot {
    /// The last commit. It reads only the manifest, and takes nothing from the budget.
    pub fn open(context: &Context, path: &Path) -> Result<Self> {
        folder::in_folder_at(path, |folder| Self::in_folder(context, &folder.clone().into()))
    }

    /// The same in a folder that is open.
    pub fn in_folder(context: &Context, folder: &StoreFolder) -> Result<Self> {
        folder::require_store(folder)?;
        let mut manifest = Manifest::read(context, folder)?;
        loop {
            let pinned = Pin::new(folder, &manifest)
                .and_then(|pin| Ok(Self { pin: Some(Arc::new(pin)), ..Self::of(context, folder, &manifest)? }));
            if pinned.as_ref().is_ok_and(|snapshot| snapshot.kept.check_files().is_ok()) {
                return pinned;
            }
            // A writer may have committed since, and removed the files.
            let newer = Manifest::read(context, folder)?;
            if newer.to_bytes() == std::mem::replace(&mut manifest, newer.clone()).to_bytes() {
                return pinned;
            }
        }
    }

    /// For the writer, whose `manifest` need not be committed.
    pub fn of(context: &Context, folder: &StoreFolder, manifest: &Manifest) -> Result<Self> {
        let (journal, kept) = (Journal::open(context, folder, manifest)?, KeptFiles::open(context, folder, manifest));
        Ok(Self { folder: folder.clone(), manifest: manifest.clone(), journal, kept, pin: None })
    }

    /// The shards without the journal.
    pub fn shards(&self, context: &Context) -> Store {
        Store { _pin: self.pin.clone(), ..Store::new(context, &self.folder, self.manifest.clone()) }
    }

    /// The size of all files but the manifest, which is tiny.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub fn bytes(&self, context: &Context) -> u64 {
        let (Store { ids, degrees, weights, .. }, lists) = (self.shards(context), self.manifest.list_pages());
        let others =
            [&ids.pages, &degrees.pages, &weights.values, &weights.offsets].into_iter().chain(self.kept.pages());
        let pages = lists + record_pages(lists, INDEX_RECORD) + others.map(Pages::len).sum::<usize>();
        pages as u64 * PAGE as u64 + self.manifest.log.journal.bytes
    }
}
