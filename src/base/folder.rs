//! Open folders, and the names in them.
//!
//! A path may come to lead elsewhere while we work: someone renames a folder, or points a link at another. So whoever
//! works in a folder opens it once, and reaches its files through that handle. Paths serve only for messages.

use std::ffi::OsString;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::{Error, Result};
use super::faults::operation::Operation;
use super::faults::perform;
use super::system::{self, Access, At, FolderEntry, Opening};

/// A handle on a folder. It stays with that folder wherever the folder is moved.
#[derive(Clone, Debug)]
pub(crate) struct Folder {
    handle: Arc<fs::File>,
    path: Arc<Path>,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        Place::from(path).open_folder().map_err(Error::io("open", path))
    }

    /// What messages call the folder.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The same folder, which messages call `path`.
    pub fn known_as(&self, path: &Path) -> Self {
        Self { handle: self.handle.clone(), path: path.into() }
    }

    pub fn place(&self, name: impl AsRef<Path>) -> Place {
        Place { folder: Some(self.clone()), path: self.path.join(&name), name: name.as_ref().into() }
    }

    /// The folder's own place, for listing, locking or syncing it.
    pub fn itself(&self) -> Place {
        self.place(".").known_as(&self.path)
    }

    /// Whether `place` leads to this folder now.
    pub fn is_at(&self, place: &Place) -> bool {
        place.leads_to(&self.handle)
    }

    pub fn identity(&self) -> io::Result<system::Identity> {
        system::identity(&self.handle)
    }

    pub fn names(&self) -> io::Result<impl Iterator<Item = io::Result<OsString>> + use<>> {
        system::names(&self.handle)
    }

    /// Makes the changes to the names in this folder durable.
    pub fn sync(&self) -> Result<()> {
        self.itself().sync()
    }
}

/// Where a file or a folder is, or could be: a name in an open folder, or a plain path.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    folder: Option<Folder>,
    name: PathBuf,
    path: PathBuf,
}

impl From<&Path> for Place {
    fn from(path: &Path) -> Self {
        Self { folder: None, name: path.into(), path: path.into() }
    }
}

impl Place {
    /// The place of `path`, held by the folder that it is in now.
    pub fn within_parent(path: &Path) -> Result<Self> {
        let (above, name) = (parent(path), path.file_name().unwrap_or(".".as_ref()));
        match Place::from(above).open_folder() {
            Ok(folder) => Ok(folder.place(name).known_as(path)),
            Err(_) => Err(no_folder(above)),
        }
    }

    /// What messages call the place.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn known_as(self, path: &Path) -> Self {
        Self { path: path.into(), ..self }
    }

    /// The folder that the place is in.
    pub fn folder(&self) -> io::Result<Folder> {
        self.folder.clone().map_or_else(|| Self::from(parent(&self.path)).open_folder(), Ok)
    }

    /// The place beside this one whose name has `suffix` added.
    pub fn with_suffix(&self, suffix: &str) -> Self {
        let extend = |path: &Path| {
            let mut path = path.components().collect::<PathBuf>().into_os_string();
            path.push(suffix);
            PathBuf::from(path)
        };
        Self { folder: self.folder.clone(), name: extend(&self.name), path: extend(&self.path) }
    }

    fn at(&self) -> At<'_> {
        (self.folder.as_ref().map(|folder| &*folder.handle), &self.name)
    }

    pub(super) fn open(&self, opening: Opening) -> io::Result<fs::File> {
        system::open(self.at(), opening)
    }

    pub fn open_to_read(&self) -> io::Result<fs::File> {
        self.open(Opening::Read)
    }

    pub fn open_folder(&self) -> io::Result<Folder> {
        Ok(Folder { handle: system::open_folder(self.at(), true)?.into(), path: self.path.as_path().into() })
    }

    /// What is there, without following a link.
    pub fn entry(&self) -> Option<FolderEntry> {
        system::entry(self.at())
    }

    pub fn exists(&self) -> bool {
        self.entry().is_some()
    }

    pub fn is_writable(&self) -> bool {
        system::may_write(self.at()).is_ok()
    }

    /// Who may use what is there.
    pub fn access(&self) -> io::Result<Access> {
        Access::of(self.at())
    }

    pub fn set_access(&self, access: &Access) -> Result<()> {
        let given = perform(&self.path, Operation::SetAccess, || access.give(&self.open_to_read()?));
        given.map_err(Error::io("set the permissions of", &self.path))
    }

    /// Whether the place leads to a file or folder that is open.
    pub fn leads_to(&self, open: &fs::File) -> bool {
        system::identity_at(self.at()).is_ok_and(|there| system::identity(open).is_ok_and(|own| own == there))
    }

    /// Makes a file durable, or the names in a folder.
    pub fn sync(&self) -> Result<()> {
        let sync = || system::open_to_sync(self.at())?.map_or(Ok(()), |file| system::sync(&file, true));
        perform(&self.path, Operation::Sync, sync).map_err(Error::io("write", &self.path))
    }

    /// Moves `by` here in one step, in place of a file or an empty folder. That is durable once the folder is synced.
    pub fn replace_by(&self, by: &Self) -> Result<()> {
        let rename = || system::rename(by.at(), self.at());
        perform(&self.path, Operation::ReplaceBy(&by.path), rename).map_err(Error::io("write", &self.path))
    }

    /// Swaps two files or folders in one step. Returns false on a file system that cannot.
    pub fn exchange_with(&self, with: &Self) -> Result<bool> {
        match perform(&self.path, Operation::ExchangeWith(&with.path), || system::exchange(with.at(), self.at())) {
            Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(false),
            swapped => swapped.map(|()| true).map_err(Error::io("write", &self.path)),
        }
    }

    pub fn remove(&self) -> Result<()> {
        perform(&self.path, Operation::Remove, || self.unlink()).map_err(Error::io("remove", &self.path))
    }

    /// `remove` for a file that holds no data, and so takes no part in the tests' faults.
    pub(super) fn unlink(&self) -> io::Result<()> {
        system::remove_file(self.at())
    }

    /// Removes a file, or a folder with all that is in it. It follows no link.
    pub(super) fn remove_tree(&self) -> io::Result<()> {
        if !self.entry().is_some_and(|entry| entry.is_folder) {
            return self.unlink();
        }
        let folder = Folder { handle: system::open_folder(self.at(), false)?.into(), path: self.path.as_path().into() };
        folder.names()?.flatten().for_each(|name| drop(folder.place(name).remove_tree()));
        drop(folder);
        system::remove_folder(self.at())
    }

    /// Makes a folder where nothing is. Only its owner can enter one that `is_private`.
    pub fn create_folder(&self, is_private: bool) -> io::Result<Folder> {
        perform(&self.path, Operation::CreateFolder, || system::create_folder(self.at(), is_private))
            .and_then(|()| self.open_folder())
    }
}

/// The refusal to write in `path`.
pub(super) fn no_folder(path: &Path) -> Error {
    Error::path(path, "is not a folder that exists, so nothing can be written in it")
}

/// Makes a folder and those above it, durably.
pub(crate) fn create_folders(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Ok(());
    }
    let above = parent(path);
    (above != path).then(|| create_folders(above)).transpose()?;
    match Place::from(path).create_folder(false) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists || !path.is_dir() => {
            Err(Error::io("create", path)(error))
        }
        _ => Place::from(above).sync(),
    }
}

pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
