//! A store's folder: whether a folder is one, how it is opened, and a reader's hold on its files.

use std::io::{ErrorKind, Read};
use std::ops::Deref;
use std::path::Path;
use std::sync::Arc;

use super::format::manifest::{self, Manifest, NAME, StorePart, file_names, seed};
use super::format::pages::PageWriter;
use super::write::ledger::Ledger;
use crate::base::folder::{Folder, Place};
use crate::base::fork::ThisProcess;
use crate::base::lock::Lock;
use crate::base::wording::Wording;
use crate::base::{Context, Error, File, Meter, Result, staging};

/// The open folder of a store. A writer's has a ledger, in which it enters the files that it makes.
#[derive(Clone)]
pub(crate) struct StoreFolder {
    pub(super) folder: Folder,
    pub(super) ledger: Option<Arc<Ledger>>,
}

impl From<Folder> for StoreFolder {
    fn from(folder: Folder) -> Self {
        Self { folder, ledger: None }
    }
}

impl Deref for StoreFolder {
    type Target = Folder;

    fn deref(&self) -> &Folder {
        &self.folder
    }
}

impl StoreFolder {
    /// Makes a file of the store. It never takes the place of another.
    pub fn create(&self, name: &str, meter: &Arc<Meter>) -> Result<File> {
        match &self.ledger {
            Some(ledger) => ledger.create(name, meter),
            None => File::create(&self.place(name), None, meter),
        }
    }

    /// A number that no file of the store has had, and that no other file in the folder has in its name.
    pub fn take_number(&self, draft: &mut Manifest) -> Result<u32> {
        let taken = Vec::from_iter(file_names(self)?.iter().filter_map(|name| manifest::number_in(name)));
        let last = draft.log.last_number.max(draft.generation);
        let free = (last..u32::MAX).map(|number| number + 1).find(|number| !taken.contains(number));
        draft.log.last_number = free.ok_or_else(|| Error::path(self.path(), "has no numbers left for new files"))?;
        Ok(draft.log.last_number)
    }
}

/// Does `work` on the folder at `path`. If another store has taken the path meanwhile, the files may have gone from under
/// the work, so it is done again on that one.
pub(super) fn in_folder_at<T>(path: &Path, mut work: impl FnMut(&Folder) -> Result<T>) -> Result<T> {
    /// Some file systems cannot tell reliably that two folders are the same.
    const MOST_TRIES: usize = 100;

    let mut tries = 0;
    loop {
        let folder = staging::open_published(path).map_err(|error| match error.kind() {
            ErrorKind::NotADirectory if path.exists() => no_store(path),
            _ => Error::io("open", path)(error),
        })?;
        let outcome = work(&folder);
        tries += 1;
        if folder.is_at(&path.into()) || tries == MOST_TRIES {
            return outcome;
        }
    }
}

fn holds_manifest(folder: &Folder) -> bool {
    let mut magic = [0; 8];
    let read = folder.place(manifest::NAME).open_to_read().and_then(|mut file| file.read_exact(&mut magic));
    read.is_ok() && magic == *manifest::MAGIC
}

/// Whether `folder` is a store, even one whose manifest is lost or damaged.
pub(super) fn holds_store(folder: &Folder) -> bool {
    holds_manifest(folder) || {
        let names = file_names(folder).unwrap_or_default();
        let known = |prefix| names.iter().any(|name| name.starts_with(prefix) && manifest::is_store_file(name));
        ["ids", "degrees-", "index-", "shard-"].into_iter().all(known)
    }
}

/// Whether the folder at `path` holds a file that is named and marked as a store's manifest.
#[cfg(feature = "cli")]
pub(crate) fn has_manifest(path: &Path) -> bool {
    Folder::open(path).is_ok_and(|folder| holds_manifest(&folder))
}

/// Whether `path` leads to a store, and so to no folder of input files.
pub(crate) fn is_store(path: &Path) -> bool {
    in_folder_at(path, |folder| Ok(holds_store(folder))).unwrap_or(false)
}

/// Refuses a folder that is plainly no store.
pub(super) fn require_store(folder: &Folder) -> Result<()> {
    let could_be = holds_manifest(folder) || file_names(folder)?.iter().any(|name| manifest::is_store_file(name));
    if could_be { Ok(()) } else { Err(no_store(folder.path())) }
}

fn no_store(path: &Path) -> Error {
    Error::path(path, format!("is not a store; {} makes one from edge files", Wording::current().shard))
}

/// A reader's hold on a generation: a shared lock on its degrees.
///
/// Neither a writer nor `shard --force` removes the files of a generation that is held. A reader keeps the journal and the
/// kept state open, so those may go at any time.
pub(crate) struct Pin {
    _held: ThisProcess<(Lock, Presence)>,
}

/// It is dropped after the lock.
struct Presence(Folder);

impl Pin {
    pub fn new(folder: &Folder, manifest: &Manifest) -> Result<Self> {
        let place: Place = manifest.locate(folder, StorePart::Degrees).0;
        let presence = Presence(folder.clone());
        let lock = Lock::shared(&place).map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::damaged(place.path(), "it is missing"),
            _ => Error::io("open", place.path())(error),
        })?;
        Ok(Self { _held: ThisProcess::new((lock, presence)) })
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        staging::leave(&self.0);
    }
}

impl Manifest {
    /// The new file of a part, and the seed of its checksums.
    pub fn create_file(&self, meter: &Arc<Meter>, folder: &StoreFolder, part: StorePart) -> Result<(File, u32)> {
        let name = self.name(part);
        Ok((folder.create(&name, meter)?, seed(self.salt, &name)))
    }

    pub fn create(&self, context: &Context, folder: &StoreFolder, part: StorePart) -> Result<PageWriter> {
        let (file, seed) = self.create_file(&context.meter, folder, part)?;
        PageWriter::new(context, file, seed)
    }

    /// For a new store, which has none yet.
    pub fn write(&self, context: &Context, folder: &StoreFolder) -> Result<()> {
        folder.create(NAME, &context.meter)?.write(0, &self.to_bytes())
    }
}
