//! Folders in which files are built out of sight, and publishing by rename.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

use super::error::{Error, Result};
use super::folder::{Folder, Place, no_folder};
use super::fork::ThisProcess;
use super::interruption::{Cleanup, uninterrupted};
use super::lock::{FolderLock, LOCK_FILE, Lock, LockFile};

const PREFIX: &str = ".corewise-staging-";
/// What is being built.
const WORK: &str = "work";
const DRAFTS: &str = "drafts";
/// A folder that has been replaced, and that someone may still be reading.
const REPLACED: &str = "replaced";
/// The first release built in `item`, and moved a store aside to `old`, where its only copy may still lie.
const EARLIER_WORK: &str = "item";
const EARLIER_ASIDE: &str = "old";
/// Added to the name of a folder while it is being replaced in two steps.
const ASIDE: &str = ".corewise-old";

/// A temporary folder that only its owner can enter, and that is removed when dropped.
///
/// The owner holds its lock. So one that a killed process left is told from one in use, and is removed by the next process
/// that stages something beside it.
pub(crate) struct Staging(ThisProcess<Room>);

/// The fields are dropped in this order.
struct Room {
    _lock: Option<LockFile>,
    folder: Folder,
    _removal: Cleanup,
    token: u64,
}

impl Staging {
    pub fn inside(parent: &Path) -> Result<Self> {
        let absolute = std::path::absolute(parent).map_err(|_| no_folder(parent))?;
        Self::within(&Folder::open(parent).map_err(|_| no_folder(parent))?.known_as(&absolute))
    }

    /// A staging folder on the file system of `target`, so that what is built in it can be renamed to `target`.
    pub fn beside(target: &Place) -> Result<Self> {
        Self::within(&target.folder().map_err(Error::io("write", target.path()))?)
    }

    pub fn within(parent: &Folder) -> Result<Self> {
        remove_abandoned(parent, |_| true);
        // A forked child starts from its parent's random state.
        let token = RandomState::new().hash_one(std::process::id());
        let (name, place) = (name_of(token), parent.place(name_of(token)));
        let create = || {
            let undo =
                |error: &io::Error| drop((error.kind() != ErrorKind::AlreadyExists).then(|| place.remove_tree()));
            place.create_folder(true).inspect_err(undo)
        };
        // Its place is found through the folder itself, which saves a descriptor for each temporary store.
        let clear = move |own: &Folder| {
            let Ok(parent) = own.place("..").open_folder() else { return };
            // Another thread may add a file while an interruption empties the folder.
            let _ = (0..3).any(|_| remove(own, &parent.place(&name)).is_ok());
        };
        let (folder, _removal) = Cleanup::of(create, clear).map_err(Error::io("write in", parent.path()))?;
        // Where locks do not work, nobody else can take one either, and so nobody removes the folder.
        let _lock = LockFile::acquire(&folder).ok().flatten();
        Ok(Self(ThisProcess::new(Room { _lock, folder, _removal, token })))
    }

    /// Where to build the file or folder.
    pub fn item(&self) -> Place {
        self.0.folder.place(WORK)
    }

    /// Makes the item a folder.
    pub fn create_folder(&self) -> Result<Folder> {
        self.item().create_folder(false).map_err(Error::io("create", self.item().path()))
    }

    /// Makes a folder beside the item, for files that are not published.
    pub fn create_drafts(&self) -> Result<Folder> {
        let place = self.0.folder.place(DRAFTS);
        place.create_folder(false).map_err(Error::io("create", place.path()))
    }

    /// What `item_of` finds this folder by.
    pub fn token(&self) -> u64 {
        self.0.token
    }

    /// The item of another process's staging folder, if that is a folder and lies beside this one.
    pub fn item_of(&self, token: u64) -> Option<Folder> {
        self.0.folder.place(Path::new("..").join(name_of(token)).join(WORK)).open_folder().ok()
    }

    /// Makes the item durable and puts it in the place of `target`, which may be a file or an empty folder.
    pub fn publish(&self, target: &Place) -> Result<()> {
        self.item().sync()?;
        uninterrupted(|| target.replace_by(&self.item()))?;
        sync_name(target)
    }

    /// The same for a `target` that is a folder with files, which the caller has found to be dispensable. They stay for as
    /// long as someone holds a lock on one of them.
    pub fn publish_over(&self, target: &Place) -> Result<()> {
        let (item, replaced) = (self.item(), self.0.folder.place(REPLACED));
        item.sync()?;
        uninterrupted(|| {
            let old = if target.exchange_with(&item)? { item } else { replace_in_two_steps(target, &item)? };
            let synced = sync_name(target);
            // The new folder is in place, so a failure costs at most a reader's run, or the room of the old folder.
            let _ = replaced.replace_by(&old);
            synced
        })
    }
}

fn name_of(token: u64) -> String {
    format!("{PREFIX}{token:016x}")
}

fn sync_name(target: &Place) -> Result<()> {
    target.folder().map_err(Error::io("write", target.path()))?.sync()
}

/// Returns where the old folder is. It waits in plain sight, where nothing ever removes it, until the new one is in place.
fn replace_in_two_steps(target: &Place, item: &Place) -> Result<Place> {
    let aside = target.with_suffix(ASIDE);
    if aside.exists() {
        return Err(Error::path(aside.path(), "is left from a replacement that was cut short; move or remove it"));
    }
    let Err(mut error) = aside.replace_by(target).and_then(|()| target.replace_by(item)) else { return Ok(aside) };
    if aside.exists()
        && target.replace_by(&aside).is_err()
        && let Error::Io { source, .. } = &mut error
    {
        *source = io::Error::new(source.kind(), format!("{source}; what was there is now {}", aside.path().display()));
    }
    Err(error)
}

/// Opens the folder at `path`. If it is being replaced in two steps, this waits a moment for the second.
pub(crate) fn open_published(path: &Path) -> io::Result<Folder> {
    let place = Place::from(path);
    let is_missing = |opened: &io::Result<Folder>| opened.as_ref().is_err_and(|it| it.kind() == ErrorKind::NotFound);
    let opened = place.open_folder();
    if !is_missing(&opened) {
        return opened;
    }
    let behind_link = std::fs::read_link(path).map(|link| super::folder::parent(path).join(link));
    let aside = Place::from(behind_link.as_deref().unwrap_or(path)).with_suffix(ASIDE);
    for _ in 0..200 {
        let (is_being_replaced, opened) = (aside.exists(), place.open_folder());
        if !is_missing(&opened) || !is_being_replaced {
            return opened;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    let advice = format!("its replacement was cut short; rename {} to have it back", aside.path().display());
    Err(io::Error::new(ErrorKind::NotFound, advice))
}

/// For a reader that has given up its lock in `folder`. If the folder has been replaced, the last reader removes it.
pub(crate) fn leave(folder: &Folder) {
    if folder.is_at(&folder.place(Path::new("..").join(REPLACED)))
        && let Ok(parent) = folder.place("../..").open_folder()
    {
        remove_abandoned(&parent, |staging| folder.is_at(&staging.place(REPLACED)));
    }
}

/// Removes the staging folder at `place`, unless it holds a replaced folder that is still being read.
fn remove(staging: &Folder, place: &Place) -> io::Result<()> {
    let is_read = |folder: Folder| {
        let is_locked = |name| matches!(Lock::exclusive(&folder.place(name)), Ok(None));
        folder.names().is_ok_and(|names| names.flatten().filter(|name| name != LOCK_FILE).any(is_locked))
    };
    let stays = !staging.is_at(place) || staging.place(REPLACED).open_folder().is_ok_and(is_read);
    if stays { Ok(()) } else { place.remove_tree() }
}

fn remove_abandoned(parent: &Folder, is_meant: impl Fn(&Folder) -> bool) {
    let has_content = |place: Place| place.entry().is_some_and(|entry| entry.is_folder || entry.len > 0);
    let names = parent.names().into_iter().flatten().flatten();
    for place in names.filter(|name| name.to_string_lossy().starts_with(PREFIX)).map(|name| parent.place(name)) {
        // An owner locks its folder before it puts anything in it, so an empty one may be about to be locked.
        if place.entry().is_some_and(|entry| entry.is_folder)
            && let Ok(folder) = place.open_folder()
            && is_meant(&folder)
            && [WORK, REPLACED, EARLIER_WORK, LOCK_FILE].iter().any(|name| has_content(folder.place(name)))
            && !folder.place(EARLIER_ASIDE).exists()
            // An owner never takes the lock again, so it need not be held while the folder is removed.
            && FolderLock::acquire(&folder).is_ok_and(|lock| lock.is_some())
        {
            let _ = remove(&folder, &place);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn abandoned_folders_go_unless_they_are_in_use_or_hold_the_only_copy_of_a_store() {
        let parent = tempfile::tempdir().unwrap();
        let in_use = Staging::inside(parent.path()).unwrap();
        fs::write(in_use.item().path(), "work").unwrap();
        let contents = [&[WORK][..], &[REPLACED], &[EARLIER_WORK], &[EARLIER_WORK, EARLIER_ASIDE]];
        let abandoned = contents.map(|names| {
            let folder = parent.path().join(format!("{PREFIX}{}", names.concat()));
            names.iter().for_each(|name| fs::create_dir_all(folder.join(name)).unwrap());
            folder
        });

        Staging::inside(parent.path()).unwrap();
        assert!(in_use.item().exists());
        assert_eq!(abandoned.map(|folder| folder.exists()), [false, false, false, true]);
    }
}
