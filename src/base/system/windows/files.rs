//! Files, folders and their locks.
#![allow(unsafe_code)]

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::os::windows::fs::{FileExt, OpenOptionsExt};
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::time::Duration;

use windows_sys::Win32::Foundation::{ERROR_ACCESS_DENIED, ERROR_LOCK_VIOLATION, ERROR_SHARING_VIOLATION};
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, FILE_READ_ATTRIBUTES,
    FILE_TYPE_DISK, FILE_WRITE_DATA, GetDiskFreeSpaceExW, GetFileInformationByHandle, GetFileType,
    LOCKFILE_EXCLUSIVE_LOCK, LOCKFILE_FAIL_IMMEDIATELY, LockFileEx, UnlockFile,
};
use windows_sys::Win32::System::IO::{DeviceIoControl, OVERLAPPED};
use windows_sys::Win32::System::Ioctl::{FSCTL_SET_SPARSE, FSCTL_SET_ZERO_DATA};

use super::paths::{path_of, resolved, succeeded, wide};
use crate::base::system::terms::{At, FolderEntry, Identity, Opening};

pub(crate) const OPEN_FILES_PIN_FOLDERS: bool = true;
#[cfg(feature = "cli")]
pub(crate) const CAN_UNCACHE: bool = false;

/// A lock keeps others from reading its bytes, so it is on one that no file has. This is the upper half of its offset.
const LOCKED_BYTE: u32 = 1 << 30;

/// These move the file's own position too, which nothing that uses them relies on.
pub(crate) trait Positioned {
    fn read_exact_at(&self, out: &mut [u8], offset: u64) -> io::Result<()>;
    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;
}

impl Positioned for File {
    fn read_exact_at(&self, out: &mut [u8], offset: u64) -> io::Result<()> {
        in_parts(out.len(), ErrorKind::UnexpectedEof, |done| self.seek_read(&mut out[done..], offset + done as u64))
    }

    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        in_parts(bytes.len(), ErrorKind::WriteZero, |done| self.seek_write(&bytes[done..], offset + done as u64))
    }
}

fn in_parts(len: usize, stuck: ErrorKind, mut part: impl FnMut(usize) -> io::Result<usize>) -> io::Result<()> {
    let mut done = 0;
    while done < len {
        done += Some(part(done)?).filter(|&count| count > 0).ok_or(stuck)?;
    }
    Ok(())
}

/// Whatever is opened may still be moved or removed by others.
fn open_for(path: &Path, rights: u32, follows_link: bool) -> io::Result<File> {
    let flags = FILE_FLAG_BACKUP_SEMANTICS | if follows_link { 0 } else { FILE_FLAG_OPEN_REPARSE_POINT };
    File::options().access_mode(rights).custom_flags(flags).open(path)
}

/// A new file has the permissions that its folder hands down, whether or not it is to be private.
pub(crate) fn open(at: At, opening: Opening) -> io::Result<File> {
    let is_itself = matches!(opening, Opening::ReadItself | Opening::AmendItself);
    let mut options = File::options();
    options.read(true).write(!matches!(opening, Opening::Read | Opening::ReadItself));
    options.custom_flags(FILE_FLAG_BACKUP_SEMANTICS | if is_itself { FILE_FLAG_OPEN_REPARSE_POINT } else { 0 });
    let file = options.create_new(matches!(opening, Opening::Create { .. })).open(resolved(at)?)?;
    if is_itself && file.metadata()?.is_symlink() { Err(ErrorKind::InvalidInput.into()) } else { Ok(file) }
}

pub(crate) fn open_folder(at: At, follows_link: bool) -> io::Result<File> {
    let folder = open_for(&resolved(at)?, FILE_READ_ATTRIBUTES, follows_link)?;
    if folder.metadata()?.is_dir() { Ok(folder) } else { Err(ErrorKind::NotADirectory.into()) }
}

/// Unless it is sparse, a write far into it first fills all before that with zeros.
pub(crate) fn scratch_file(folder: &Path) -> io::Result<File> {
    tempfile::tempfile_in(folder).inspect(|file| control(file, FSCTL_SET_SPARSE, &[]))
}

fn control(file: &File, code: u32, input: &[u64]) {
    let (bytes, len) =
        (if input.is_empty() { std::ptr::null() } else { input.as_ptr().cast() }, size_of_val(input) as u32);
    // SAFETY: both codes only read their input, and the file is synchronous, so nothing is used after the call.
    unsafe { DeviceIoControl(file.as_raw_handle(), code, bytes, len, null_mut(), 0, &mut 0, null_mut()) };
}

/// The names that other systems have for the standard streams serve here too.
pub(crate) fn open_stream(path: &Path) -> Option<io::Result<File>> {
    let is_device = |path: PathBuf| path.as_os_str().as_encoded_bytes().starts_with(br"\\.\");
    match path.to_str() {
        Some("/dev/stdout") => Some(duplicate(io::stdout())),
        Some("/dev/stderr") => Some(duplicate(io::stderr())),
        Some("/dev/null") => Some(File::options().write(true).open("NUL")),
        _ => std::path::absolute(path).is_ok_and(is_device).then(|| File::options().write(true).open(path)),
    }
}

pub(crate) fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

pub(crate) fn is_plain(file: &File) -> bool {
    // SAFETY: the call takes no pointer.
    let kind = unsafe { GetFileType(file.as_raw_handle()) };
    kind == FILE_TYPE_DISK && file.metadata().is_ok_and(|found| found.is_file())
}

pub(crate) fn names(folder: &File) -> io::Result<impl Iterator<Item = io::Result<OsString>> + use<>> {
    Ok(fs::read_dir(path_of(folder)?)?.map(|entry| entry.map(|entry| entry.file_name())))
}

fn facts(file: &File) -> io::Result<BY_HANDLE_FILE_INFORMATION> {
    let mut facts = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the call fills the value that it is given.
    succeeded(unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut facts) }).map(|()| facts)
}

pub(crate) fn entry(at: At) -> Option<FolderEntry> {
    let file = open_for(&resolved(at).ok()?, FILE_READ_ATTRIBUTES, false).ok()?;
    let found = file.metadata().ok()?;
    let is_shared = found.is_file() && links(&file).is_ok_and(|count| count > 1);
    Some(FolderEntry { is_file: found.is_file(), is_folder: found.is_dir(), len: found.len(), is_shared })
}

pub(crate) fn identity(file: &File) -> io::Result<Identity> {
    facts(file)
        .map(|it| (it.dwVolumeSerialNumber.into(), u64::from(it.nFileIndexHigh) << 32 | u64::from(it.nFileIndexLow)))
}

pub(crate) fn identity_at(at: At) -> io::Result<Identity> {
    identity(&open_for(&resolved(at)?, FILE_READ_ATTRIBUTES, true)?)
}

pub(crate) fn links(file: &File) -> io::Result<u64> {
    facts(file).map(|facts| facts.nNumberOfLinks.into())
}

/// For a folder, that right is the one to add a file.
pub(crate) fn may_write(at: At) -> io::Result<()> {
    match open_for(&resolved(at)?, FILE_WRITE_DATA, true) {
        Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32) => {
            Err(ErrorKind::ResourceBusy.into())
        }
        opened => opened.map(drop),
    }
}

/// Only what may be written can be flushed, and not every file system flushes a folder.
pub(crate) fn open_to_sync(at: At) -> io::Result<Option<File>> {
    match open_for(&resolved(at)?, FILE_WRITE_DATA | FILE_READ_ATTRIBUTES, true) {
        Ok(folder) if folder.metadata()?.is_dir() => Ok(folder.sync_all().is_ok().then_some(folder)),
        Err(error) if error.kind() == ErrorKind::PermissionDenied && entry(at).is_some_and(|entry| entry.is_folder) => {
            Ok(None)
        }
        opened => opened.map(Some),
    }
}

pub(crate) fn sync(file: &File, _is_whole: bool) -> io::Result<()> {
    file.sync_all()
}

/// Virus scanners and indexers open new files for a moment, which keeps those from being moved or removed.
fn patiently(work: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let is_in_use = |error: &io::Error| {
        matches!(error.raw_os_error().map(i32::cast_unsigned), Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION))
    };
    for milliseconds in [1, 4, 16, 64, 256, 512] {
        match work() {
            Err(error) if is_in_use(&error) => std::thread::sleep(Duration::from_millis(milliseconds)),
            outcome => return outcome,
        }
    }
    work().map_err(|error| match is_in_use(&error) {
        true => io::Error::new(error.kind(), format!("{error}; Windows cannot replace what another program has open")),
        false => error,
    })
}

/// An empty folder must go before another takes its place.
pub(crate) fn rename(from: At, to: At) -> io::Result<()> {
    let (source, target) = (resolved(from)?, resolved(to)?);
    if [from, to].into_iter().all(|at| entry(at).is_some_and(|entry| entry.is_folder)) {
        fs::remove_dir(&target)?;
    }
    patiently(|| fs::rename(&source, &target))
}

pub(crate) fn exchange(_: At, _: At) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

/// A link to a folder is removed as a folder is.
pub(crate) fn remove_file(at: At) -> io::Result<()> {
    let path = resolved(at)?;
    fs::remove_file(&path).or_else(|error| if path.is_symlink() { fs::remove_dir(&path) } else { Err(error) })
}

pub(crate) fn remove_folder(at: At) -> io::Result<()> {
    fs::remove_dir(resolved(at)?)
}

/// It has the permissions that the folder above hands down. Those of a user's own temporary folder are private.
pub(crate) fn create_folder(at: At, _is_private: bool) -> io::Result<()> {
    fs::create_dir(resolved(at)?)
}

fn lock(file: &File, flags: u32) -> io::Result<()> {
    let mut place = OVERLAPPED::default();
    place.Anonymous.Anonymous.OffsetHigh = LOCKED_BYTE;
    // SAFETY: the file is synchronous, so `place` is not used after the call.
    succeeded(unsafe { LockFileEx(file.as_raw_handle(), flags, 0, 1, 0, &mut place) })
}

pub(crate) fn lock_shared(file: &File) -> io::Result<()> {
    lock(file, 0)
}

pub(crate) fn try_lock(file: &File) -> Result<(), TryLockError> {
    lock(file, LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY).map_err(|error| {
        if error.raw_os_error() == Some(ERROR_LOCK_VIOLATION as i32) {
            TryLockError::WouldBlock
        } else {
            TryLockError::Error(error)
        }
    })
}

pub(crate) fn unlock(file: &File) -> io::Result<()> {
    // SAFETY: the call takes no pointer.
    succeeded(unsafe { UnlockFile(file.as_raw_handle(), 0, LOCKED_BYTE, 1, 0) })
}

pub(crate) fn wants_writing(_: &io::Error) -> bool {
    false
}

pub(crate) fn free_space(folder: &Path) -> Option<u64> {
    let (path, mut free) = (wide(folder), 0);
    // SAFETY: the path ends with a zero, and the figures that are not wanted may be null.
    succeeded(unsafe { GetDiskFreeSpaceExW(path.as_ptr(), &mut free, null_mut(), null_mut()) }).ok().map(|()| free)
}

pub(crate) fn temporary_folders() -> Vec<PathBuf> {
    vec![std::env::temp_dir()]
}

pub(crate) fn is_in_memory(_: &Path) -> bool {
    false
}

pub(crate) fn discard(file: &File, range: Range<u64>) {
    control(file, FSCTL_SET_ZERO_DATA, &[range.start, range.end]);
}

/// The cache takes hints only when a file is opened.
pub(crate) fn expect_jumps(_: &File) {}

pub(crate) fn have_cached(_: &File, _: Range<u64>) {}

pub(crate) fn uncache(_: &File, _: &Range<u64>) {}
