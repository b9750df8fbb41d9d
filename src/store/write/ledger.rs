//! Tells the files that Corewise wrote in a store's folder from a user's, which may have any name.
//!
//! A file is ours if the manifest names it, or if a writer has entered it in the ledger. The ledger lies in the lock file,
//! where the next writer finds it after a crash. What a power cut or the first release has left is known by its first bytes.

use std::collections::{BTreeSet, HashMap};
use std::io::Read;
use std::sync::{Arc, Mutex};

use crate::base::folder::Folder;
use crate::base::interruption::uninterrupted;
use crate::base::lock::{FolderLock, LOCK_FILE};
use crate::base::system::Access;
use crate::base::threads::lock;
use crate::base::{Error, File, Meter, Result};
use crate::store::format::family::Family;
use crate::store::format::manifest::{self, Manifest};
use crate::store::format::pages::{self, PAGE, Page};
use crate::store::format::records;

/// The files of ours that the manifest does not name: those of a transaction, and those that wait to be removed.
pub(crate) struct Ledger {
    folder: Folder,
    names: Mutex<BTreeSet<String>>,
    lock: FolderLock,
}

impl Ledger {
    /// Takes the right to change the store, which one process has at a time.
    pub fn lock(folder: &Folder) -> Result<Self> {
        let lock = FolderLock::acquire(folder).map_err(Error::io("lock", folder.place(LOCK_FILE).path()))?;
        let lock = lock.ok_or_else(|| Error::Busy { path: folder.path().into() })?;
        let notes = lock.file.iter().flat_map(|file| file.notes());
        let names = notes.filter(|name| manifest::is_store_file(name) && folder.place(name).exists()).collect();
        Ok(Self { folder: folder.clone(), names: Mutex::new(names), lock })
    }

    /// Makes a file that is open to those who may use the store.
    pub fn create(&self, name: &str, meter: &Arc<Meter>) -> Result<File> {
        self.create_like(name, name, meter)
    }

    /// The same for one that will be renamed to `later`.
    pub fn create_like(&self, name: &str, later: &str, meter: &Arc<Meter>) -> Result<File> {
        let (place, access) = (self.folder.place(name), access_of_files(&self.folder));
        let access = access.map(|access| if later.starts_with("journal") { access.writable() } else { access });
        if place.exists() {
            if !lock(&self.names).contains(name) {
                return Err(Error::path(place.path(), "is no part of the store, which needs that name; move it away"));
            }
            place.remove()?;
        }
        uninterrupted(|| {
            self.enter([name.to_owned()]);
            File::create(&place, access.as_ref(), meter)
        })
    }

    pub fn enter(&self, names: impl IntoIterator<Item = String>) {
        let mut entered = lock(&self.names);
        // The next manifest comes and goes with every commit, and its first bytes are enough.
        for name in names.into_iter().filter(|name| entered.insert(name.clone()) && name != manifest::DRAFT) {
            self.lock.file.iter().for_each(|file| file.add_note(&name));
        }
    }

    /// Strikes a file that has been renamed.
    pub fn strike(&self, name: &str) {
        lock(&self.names).remove(name);
    }

    /// Strikes the files that have gone, and those that `committed` names.
    pub fn settle(&self, committed: &Manifest, spent: &BTreeSet<String>) {
        let (mut names, named) = (lock(&self.names), BTreeSet::from_iter(committed.names()));
        names.retain(|name| !named.contains(name) && self.folder.place(name).exists());
        // A `spent` file that a reader still holds needs no note if it shows what it is, and without notes the lock file goes.
        let evident = BTreeSet::from_iter(recognize(&self.folder, Some(committed), names.intersection(spent)));
        let notes = || names.iter().filter(|name| !evident.contains(name)).map(String::as_str);
        self.lock.file.iter().for_each(|file| file.set_notes(notes()));
    }

    /// Those of `names` that are ours. `manifest` is absent if it is damaged.
    pub fn ours(&self, manifest: Option<&Manifest>, names: &[String]) -> BTreeSet<String> {
        let named = manifest.into_iter().flat_map(Manifest::names).chain([manifest::NAME.to_owned()]);
        let known: BTreeSet<_> = named.chain(lock(&self.names).iter().cloned()).collect();
        let is_file = |name: &&String| self.folder.place(name).entry().is_some_and(|entry| !entry.is_folder);
        let (known, unknown): (Vec<_>, Vec<_>) = names.iter().filter(is_file).partition(|name| known.contains(*name));
        let unknown = unknown.into_iter().filter(|name| manifest::is_store_file(name));
        known.into_iter().chain(recognize(&self.folder, manifest, unknown)).cloned().collect()
    }
}

/// The permissions of a store's files: those of the manifest, or if that is lost, the strictest of the others.
pub(crate) fn access_of_files(folder: &Folder) -> Option<Access> {
    let manifest = folder.place(manifest::NAME).access();
    let names = manifest.is_err().then(|| manifest::file_names(folder).ok()).flatten().unwrap_or_default();
    let others = names.iter().filter(|name| manifest::is_store_file(name)).map(|name| folder.place(name).access());
    manifest.into_iter().chain(others.flatten()).min_by_key(Access::openness)
}

/// What the start of a file tells.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum FileStart {
    /// A whole page, with the fingerprint of the store in which its checksum would be right.
    Page(u32),
    /// No bytes, or only zeros, as in a file that was made and not yet written.
    Blank,
    /// That of a manifest, or a part of it.
    Manifest,
    /// That of a journal.
    Frame,
    Other,
}

impl FileStart {
    fn of(folder: &Folder, name: &str) -> Self {
        let (place, mut bytes) = (folder.place(name), Vec::new());
        let Some(entry) = place.entry().filter(|entry| entry.is_file) else { return Self::Other };
        if place.open_to_read().and_then(|file| file.take(PAGE as u64).read_to_end(&mut bytes)).is_err() {
            return Self::Other;
        }
        let (is_draft, is_journal) = (name == manifest::DRAFT, name.starts_with("journal"));
        // A torn write may have lost the first sector alone.
        let first = &bytes[..bytes.len().min(if is_draft || is_journal { 512 } else { PAGE })];
        match <&Page>::try_from(&bytes[..]) {
            _ if first.iter().all(|&byte| byte == 0) && (is_draft || is_journal || entry.len == 0) => Self::Blank,
            _ if is_draft && bytes.iter().zip(manifest::MAGIC).all(|(a, b)| a == b) => Self::Manifest,
            _ if (is_draft || is_journal) && records::could_start(&bytes) => Self::Frame,
            Ok(page) if !is_draft && !is_journal => Self::Page(pages::fingerprint(page, manifest::seed(0, name))),
            _ => Self::Other,
        }
    }
}

/// Those of `names` whose content shows that they are ours.
fn recognize<'a>(
    folder: &Folder,
    manifest: Option<&Manifest>,
    names: impl Iterator<Item = &'a String>,
) -> Vec<&'a String> {
    let starts = Vec::from_iter(names.map(|name| (name, FileStart::of(folder, name))));
    let mut counts = HashMap::new();
    starts.iter().for_each(|(_, start)| *counts.entry(*start).or_insert(0) += 1);
    // Without a manifest, the store's fingerprint is one that several files share.
    let own = manifest.map(|manifest| pages::fingerprint_of_salt(manifest.salt));
    let has_own_page = |start: &FileStart| match *start {
        FileStart::Page(found) => own.map_or(counts[start] > 1, |own| own == found),
        _ => false,
    };
    // The other starts prove less, so such a file must also have the number of a generation that is known to be ours.
    let proven =
        starts.iter().filter(|(_, start)| has_own_page(start)).filter_map(|(name, _)| manifest::number_in(name));
    let generations: BTreeSet<_> = proven.chain(manifest.map(|manifest| manifest.generation)).collect();
    let is_ours = |(name, start): &&(&String, FileStart)| match start {
        FileStart::Page(_) => has_own_page(start),
        FileStart::Other => false,
        // The kept state is never empty.
        FileStart::Blank if Family::ALL.iter().any(|family| name.starts_with(family.name())) => false,
        _ if *name == "ids" => manifest.is_none(),
        _ => manifest::number_in(name).is_none_or(|number| generations.contains(&number)),
    };
    starts.iter().filter(is_ours).map(|(name, _)| *name).collect()
}
