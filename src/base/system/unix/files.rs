//! Files, folders and their locks.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
pub(crate) use std::os::unix::fs::FileExt as Positioned;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, FileType, Mode, OFlags, RenameFlags, Stat};
use rustix::io::Errno;

use crate::base::system::terms::{At, FolderEntry, Identity, Opening};

/// Whether a folder cannot be moved while a file in it is open.
pub(crate) const OPEN_FILES_PIN_FOLDERS: bool = false;

/// On Linux, a handle on a folder needs no right to list it.
#[cfg(target_os = "linux")]
const HANDLE_ONLY: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const HANDLE_ONLY: OFlags = OFlags::RDONLY;

fn base(folder: Option<&File>) -> BorrowedFd<'_> {
    folder.map_or(CWD, AsFd::as_fd)
}

pub(super) fn open_with((folder, name): At, flags: OFlags, mode: rustix::fs::RawMode) -> io::Result<File> {
    Ok(rustix::fs::openat(base(folder), name, flags | OFlags::CLOEXEC, Mode::from_raw_mode(mode))?.into())
}

pub(crate) fn open(at: At, opening: Opening) -> io::Result<File> {
    let flags = match opening {
        Opening::Read => OFlags::RDONLY,
        Opening::Amend => OFlags::RDWR,
        Opening::ReadItself => OFlags::RDONLY | OFlags::NOFOLLOW,
        Opening::AmendItself => OFlags::RDWR | OFlags::NOFOLLOW,
        Opening::Create { .. } => OFlags::RDWR | OFlags::CREATE | OFlags::EXCL,
    };
    open_with(at, flags, if opening == (Opening::Create { is_private: true }) { 0o600 } else { 0o666 })
}

pub(crate) fn open_folder(at: At, follows_link: bool) -> io::Result<File> {
    open_with(at, HANDLE_ONLY | OFlags::DIRECTORY | if follows_link { OFlags::empty() } else { OFlags::NOFOLLOW }, 0)
}

/// A file that has no name.
pub(crate) fn scratch_file(folder: &Path) -> io::Result<File> {
    tempfile::tempfile_in(folder)
}

/// Opens `path` for writing if it is a pipe, a device or an inherited descriptor, which must not be replaced.
pub(crate) fn open_stream(path: &Path) -> Option<io::Result<File>> {
    let is_inherited = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|own| path.starts_with(own));
    let found = fs::metadata(path).ok().filter(|found| !found.is_dir())?;
    (is_inherited || !found.is_file()).then(|| File::options().append(true).open(path))
}

/// Another handle on a standard stream.
pub(crate) fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// Whether an open file is a plain one, and not a pipe or a device.
pub(crate) fn is_plain(file: &File) -> bool {
    file.metadata().is_ok_and(|found| found.is_file())
}

pub(crate) fn names(folder: &File) -> io::Result<impl Iterator<Item = io::Result<OsString>> + use<>> {
    let entries = rustix::fs::Dir::new(open((Some(folder), Path::new(".")), Opening::Read)?)?;
    let names = entries.map(|entry| Ok(OsStr::from_bytes(entry?.file_name().to_bytes()).to_owned()));
    Ok(names.filter(|name| !name.as_ref().is_ok_and(|name| name == "." || name == "..")))
}

/// It follows no link.
pub(crate) fn entry((folder, name): At) -> Option<FolderEntry> {
    let found = rustix::fs::statat(base(folder), name, AtFlags::SYMLINK_NOFOLLOW).ok()?;
    let kind = FileType::from_raw_mode(found.st_mode);
    let (is_file, is_folder) = (kind == FileType::RegularFile, kind == FileType::Directory);
    Some(FolderEntry { is_file, is_folder, len: found.st_size as u64, is_shared: is_file && found.st_nlink > 1 })
}

#[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
fn identity_in(found: Stat) -> Identity {
    (found.st_dev as u64, found.st_ino as u64)
}

pub(crate) fn identity(file: &File) -> io::Result<Identity> {
    Ok(identity_in(rustix::fs::fstat(file)?))
}

pub(crate) fn identity_at((folder, name): At) -> io::Result<Identity> {
    Ok(identity_in(rustix::fs::statat(base(folder), name, AtFlags::empty())?))
}

/// How many names a file has.
pub(crate) fn links(file: &File) -> io::Result<u64> {
    file.metadata().map(|found| found.nlink())
}

pub(crate) fn may_write((folder, name): At) -> io::Result<()> {
    Ok(rustix::fs::accessat(base(folder), name, rustix::fs::Access::WRITE_OK, AtFlags::empty())?)
}

/// Opens a file or a folder so that it can be synced, if that can be done to it.
pub(crate) fn open_to_sync(at: At) -> io::Result<Option<File>> {
    open(at, Opening::Read).map(Some)
}

/// In one step, and in place of a file or an empty folder.
pub(crate) fn rename(from: At, to: At) -> io::Result<()> {
    Ok(rustix::fs::renameat(base(from.0), from.1, base(to.0), to.1)?)
}

/// The error is `Unsupported` on a file system that cannot.
pub(crate) fn exchange(one: At, other: At) -> io::Result<()> {
    match rustix::fs::renameat_with(base(one.0), one.1, base(other.0), other.1, RenameFlags::EXCHANGE) {
        Err(Errno::INVAL | Errno::NOTSUP) => Err(ErrorKind::Unsupported.into()),
        outcome => Ok(outcome?),
    }
}

pub(crate) fn remove_file((folder, name): At) -> io::Result<()> {
    Ok(rustix::fs::unlinkat(base(folder), name, AtFlags::empty())?)
}

pub(crate) fn remove_folder((folder, name): At) -> io::Result<()> {
    Ok(rustix::fs::unlinkat(base(folder), name, AtFlags::REMOVEDIR)?)
}

/// Only its owner can enter a private one.
pub(crate) fn create_folder((folder, name): At, is_private: bool) -> io::Result<()> {
    Ok(rustix::fs::mkdirat(base(folder), name, Mode::from_raw_mode(if is_private { 0o700 } else { 0o777 }))?)
}

pub(crate) fn lock_shared(file: &File) -> io::Result<()> {
    file.lock_shared()
}

pub(crate) fn try_lock(file: &File) -> Result<(), TryLockError> {
    file.try_lock()
}

pub(crate) fn unlock(file: &File) -> io::Result<()> {
    file.unlock()
}

/// Whether a lock was refused because the file is not open for writing, as NFS does.
pub(crate) fn wants_writing(error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::EBADF)
}

/// Some file systems report no size at all.
pub(crate) fn free_space(folder: &Path) -> Option<u64> {
    let found = rustix::fs::statvfs(folder).ok().filter(|found| found.f_blocks > 0)?;
    let blocks = if rustix::process::geteuid().is_root() { found.f_bfree } else { found.f_bavail };
    Some(blocks.saturating_mul(found.f_frsize))
}

/// Where temporary files are usually put, the likeliest first.
pub(crate) fn temporary_folders() -> Vec<PathBuf> {
    let cache = std::env::home_dir().map(|home| home.join(".cache"));
    [std::env::temp_dir(), "/var/tmp".into()].into_iter().chain(cache).collect()
}
