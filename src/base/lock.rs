//! Locks between processes, on one machine or on several that share a file system.
//!
//! NFS passes a lock on a file to its server, but keeps a lock on a folder to the one machine. It also grants an exclusive
//! lock only on a file that is open for writing.

use std::fs::{self, TryLockError};
use std::io::{self, ErrorKind, Read};
use std::sync::Arc;

use super::folder::{Folder, Place};
use super::fork::PrivateFile;
use super::interruption::Cleanup;
use super::system::{self, Opening, Positioned};

/// The file in a folder whose lock stands for the folder's.
pub(crate) const LOCK_FILE: &str = ".corewise-lock";

/// A lock on a file, or on a folder for this machine alone. It ends when it is dropped or the process ends.
#[derive(Debug)]
pub(crate) struct Lock(PrivateFile);

impl Lock {
    /// Waits for a lock that others may have too. Where locks do not work it holds none, and nobody gets an exclusive one.
    pub fn shared(place: &Place) -> io::Result<Self> {
        let lock = Self(PrivateFile::new(place.open_to_read()?));
        let _ = system::lock_shared(lock.file()?);
        // Whoever held the lock before may have removed the file.
        if place.leads_to(lock.file()?) { Ok(lock) } else { Err(ErrorKind::NotFound.into()) }
    }

    /// `None` if someone else holds a lock there.
    pub fn exclusive(place: &Place) -> io::Result<Option<Self>> {
        match Self::on(place.open_to_read()?) {
            Err(error) if system::wants_writing(&error) => Self::on(place.open(Opening::Amend)?),
            outcome => outcome,
        }
    }

    fn on(file: fs::File) -> io::Result<Option<Self>> {
        let lock = Self(PrivateFile::new(file));
        match system::try_lock(lock.file()?) {
            Ok(()) => Ok(Some(lock)),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    fn file(&self) -> io::Result<&fs::File> {
        self.0.get().ok_or_else(|| io::Error::other("the lock is that of the parent process"))
    }
}

/// The lock on a folder's `LOCK_FILE`, which every machine sees.
///
/// The holder may leave notes in the file for the next. A file without notes is removed when the lock ends.
pub(crate) struct LockFile {
    _removal: Cleanup,
    lock: Arc<Lock>,
    /// The first line of the file, which tells whose it is after a copy of the folder was made of hard links.
    heading: String,
}

impl LockFile {
    /// `None` if someone else has it.
    pub fn acquire(folder: &Folder) -> io::Result<Option<Self>> {
        let heading = format!("folder {}\n", folder.identity()?.1);
        let (place, empty) = (folder.place(LOCK_FILE), heading.len() as u64);
        let remove = move |lock: &Option<Arc<Lock>>| {
            let is_spent = |file: &fs::File| file.metadata().is_ok_and(|it| it.len() <= empty) && place.leads_to(file);
            if lock.as_ref().is_some_and(|lock| lock.file().is_ok_and(is_spent)) {
                let _ = place.unlink();
            }
        };
        let (lock, _removal) = Cleanup::of(|| lock_file_in(folder, &heading).map(|lock| lock.map(Arc::new)), remove)?;
        let this = lock.map(|lock| Self { _removal, lock, heading });
        Ok(this.inspect(|this| this.set_notes(this.notes().iter().map(String::as_str))))
    }

    pub fn notes(&self) -> Vec<String> {
        const MOST_BYTES: u64 = 1 << 20;

        let read = |file: &fs::File| {
            let mut bytes = vec![0; file.metadata()?.len().min(MOST_BYTES) as usize];
            file.read_exact_at(&mut bytes, 0).map(|()| bytes)
        };
        let bytes = self.lock.file().and_then(read).unwrap_or_default();
        // A line without its end was cut short.
        let lines = bytes.split_inclusive(|&byte| byte == b'\n').skip(1).filter_map(|line| line.strip_suffix(b"\n"));
        lines.map(|line| String::from_utf8_lossy(line).into()).collect()
    }

    /// Notes are an aid, so one that cannot be written is no error.
    pub fn add_note(&self, note: &str) {
        let append = |file: &fs::File| file.write_all_at(format!("{note}\n").as_bytes(), file.metadata()?.len());
        let _ = self.lock.file().and_then(append);
    }

    pub fn set_notes<'a>(&self, notes: impl Iterator<Item = &'a str>) {
        let text = notes.fold(self.heading.clone(), |text, note| text + note + "\n");
        let write = |file: &fs::File| file.write_all_at(text.as_bytes(), 0).and(file.set_len(text.len() as u64));
        let _ = self.lock.file().and_then(write);
    }
}

fn lock_file_in(folder: &Folder, heading: &str) -> io::Result<Option<Lock>> {
    let place = folder.place(LOCK_FILE);
    for _ in 0..8 {
        let file = match open_or_create(&place, &folder.itself()) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
            opened => opened?,
        };
        let mut start = Vec::new();
        (&file).take(heading.len() as u64).read_to_end(&mut start)?;
        if system::links(&file)? > 1 && !start.is_empty() && start != heading.as_bytes() {
            place.unlink()?;
            continue;
        }
        match Lock::on(file).inspect_err(|_| drop(start.is_empty().then(|| place.unlink())))? {
            // The last holder removed the file after we had opened it.
            Some(lock) if !place.leads_to(lock.file()?) => {}
            lock => return Ok(lock),
        }
    }
    Ok(None)
}

/// Whoever may write in `folder` may use a new file, so that one user's killed process does not keep the others out.
fn open_or_create(place: &Place, folder: &Place) -> io::Result<fs::File> {
    match place.open(Opening::AmendItself) {
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        // On one machine, that is enough for a lock.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => return place.open(Opening::ReadItself),
        opened => return opened,
    }
    let file = place.open(Opening::Create { is_private: true })?;
    let _ = folder.access().and_then(|access| access.for_file().give(&file));
    Ok(file)
}

/// The right to work in a folder, which one process has at a time.
pub(crate) struct FolderLock {
    /// Absent in a folder that cannot be written, where no harm can be done.
    pub file: Option<LockFile>,
    /// The first release locks only the folder itself.
    _folder: Option<Lock>,
}

impl FolderLock {
    /// `None` if someone else has it.
    pub fn acquire(folder: &Folder) -> io::Result<Option<Self>> {
        // Some shared file systems refuse to lock a folder.
        let Some(_folder) = Lock::exclusive(&folder.itself()).map_or(Some(None), |lock| lock.map(Some)) else {
            return Ok(None);
        };
        match LockFile::acquire(folder) {
            Err(_) if !folder.itself().is_writable() => Ok(Some(Self { file: None, _folder })),
            file => Ok(file?.map(|file| Self { file: Some(file), _folder })),
        }
    }
}
