//! The place for a new store: refusing one where something would be lost, and putting the store there whole.

use std::ffi::OsStr;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::ledger::{self, Ledger};
use crate::base::folder::{self, Folder, Place};
use crate::base::lock::LOCK_FILE;
use crate::base::staging::Staging;
use crate::base::system;
use crate::base::wording::FORCE;
use crate::base::{Context, Error, Result};
use crate::store::folder::holds_store;
use crate::store::format::manifest::{Manifest, file_names};

/// A place that is free, or holds an empty folder, or a store that may be replaced.
pub(crate) struct Target {
    place: Place,
    real: PathBuf,
    may_replace: bool,
    /// The store that is there, and its lock, since replacing a store is a change like any other.
    old: Option<(Folder, Ledger)>,
}

impl Target {
    pub fn claim(context: &Context, path: &Path, may_replace: bool) -> Result<Self> {
        Self::at(path, may_replace)?.claimed(context)
    }

    /// A place that has not been looked at, so another process may claim it.
    pub fn at(path: &Path, may_replace: bool) -> Result<Self> {
        // A link to a store stays a link, and the store behind it is replaced.
        let real = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if !real.exists() {
            folder::create_folders(folder::parent(&real))?;
        }
        Ok(Self { place: Place::within_parent(&real)?.known_as(path), real, may_replace, old: None })
    }

    pub fn claimed(mut self, context: &Context) -> Result<Self> {
        self.inspect(context)?;
        if fs::canonicalize(".").is_ok_and(|current| current == self.real) {
            return Err(Error::path(
                self.place.path(),
                "is the current folder, which a store cannot replace; name a folder in it",
            ));
        }
        Ok(self)
    }

    /// Its name in the folder that it lies in.
    pub fn name(&self) -> &OsStr {
        self.real.file_name().unwrap_or_default()
    }

    pub fn staging(&self) -> Result<Staging> {
        Staging::beside(&self.place)
    }

    /// Makes sure that nothing at the place would be lost, and returns the folder that is there.
    fn inspect(&mut self, context: &Context) -> Result<Option<Folder>> {
        let path = self.place.path();
        let refuse = |why: &str| Err(Error::path(path, format!("{why}; choose another place for the store")));
        let found = match self.place.open_folder() {
            Ok(found) => found,
            Err(error) if error.kind() == ErrorKind::NotFound => {
                self.old = None;
                return Ok(None);
            }
            Err(error) if error.kind() == ErrorKind::NotADirectory => return refuse("is a file"),
            Err(error) => return Err(Error::io("open", path)(error)),
        };
        let (old, ledger) = match &mut self.old {
            Some((old, _)) if !old.is_at(&self.place) => return refuse("has become another folder meanwhile"),
            Some(old) => old,
            None if file_names(&found)?.is_empty() => return Ok(Some(found)),
            None if !holds_store(&found) && found.is_at(&self.place) => return refuse("is not a store, and not empty"),
            None if !self.may_replace => {
                return Err(Error::path(path, format!("is a store already; {FORCE} replaces it")));
            }
            None if !found.itself().is_writable() && found.is_at(&self.place) => {
                return Err(Error::io("write", path)(ErrorKind::PermissionDenied));
            }
            none => match Ledger::lock(&found) {
                _ if !found.is_at(&self.place) => return Err(Error::Busy { path: path.into() }),
                ledger => none.insert((found.clone(), ledger?)),
            },
        };
        let manifest = match Manifest::read(context, old) {
            Err(error @ Error::Io { .. }) => return Err(error),
            manifest => manifest.ok(),
        };
        let names = file_names(old)?;
        let ours = ledger.ours(manifest.as_ref(), &names);
        // NFS gives a name of its own to a file that has been removed and is still open.
        let is_removed = |name: &str| {
            name.strip_prefix(".nfs")
                .is_some_and(|rest| rest.len() >= 16 && rest.bytes().all(|it| it.is_ascii_hexdigit()))
        };
        // File managers leave these in any folder that has been looked at.
        let is_litter = |name: &str| [LOCK_FILE, ".DS_Store", "Thumbs.db", "desktop.ini"].contains(&name);
        match names.iter().find(|name| !ours.contains(*name) && !is_litter(name) && !is_removed(name)) {
            Some(name) => {
                let slash = if old.place(name).entry().is_some_and(|entry| entry.is_folder) { "/" } else { "" };
                let why = format!("holds {name}{slash}, which is not known as a part of the store and would be lost");
                Err(Error::path(path, format!("{why}; move it away, or choose another place for the store")))
            }
            None => Ok(Some(found)),
        }
    }

    /// Makes the store that has been `built` durable, and refuses it unless it may take the place. Returns the folder that is there.
    pub fn approve(&mut self, context: &Context, built: &Folder) -> Result<Option<Folder>> {
        file_names(built)?.iter().try_for_each(|name| built.place(name).sync())?;
        // That may have taken long, so this comes after it.
        let found = self.inspect(context)?;
        // An export or a download that failed upstream looks like this.
        let vertices_in = |folder: &Folder| Manifest::read(context, folder).map(|manifest| manifest.current_vertices());
        if vertices_in(built)? == 0 && found.iter().any(|found| vertices_in(found).is_ok_and(|vertices| vertices > 0)) {
            return Err(Error::path(self.place.path(), "is left as it was, because the input holds no edges"));
        }
        Ok(found)
    }

    /// Puts the store that has been `built` in `staging` in the place, with the permissions of what was there. It closes that
    /// folder before a failure removes it, which Windows needs.
    pub fn publish(mut self, context: &Context, staging: Staging, built: Folder) -> Result<()> {
        let found = self.approve(context, &built)?;
        if let Some(access) = found.as_ref().and_then(ledger::access_of_files) {
            file_names(&built)?.iter().try_for_each(|name| built.place(name).set_access(&access))?;
        }
        let access = found.map(|found| found.itself().access()).transpose();
        let access = access.map_err(Error::io("open", self.place.path()))?;
        // A folder that cannot be written can be neither moved nor emptied.
        access.iter().try_for_each(|access| built.itself().set_access(&access.clone().writable()))?;
        // The lock on the old store ends before the staging folder removes it.
        match self.old.take() {
            Some(old) => {
                let _lock = (!system::OPEN_FILES_PIN_FOLDERS).then_some(old);
                staging.publish_over(&self.place)
            }
            None => staging.publish(&self.place),
        }?;
        let withheld = access.filter(|access| access.clone().writable().openness() != access.openness());
        withheld.map_or(Ok(()), |access| built.known_as(self.place.path()).itself().set_access(&access))
    }
}
