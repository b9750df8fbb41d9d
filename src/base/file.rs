//! The one file layer: every byte of a store or of scratch space passes through it, and is counted.
//!
//! So does every change to a store's folder and every write of a result, which lets tests make any of them fail.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::ahead::ReadAhead;
use super::cancel::CancelToken;
use super::cold::Cold;
use super::error::{Error, Result};
use super::faults::operation::Operation;
use super::faults::perform;
use super::folder::Place;
use super::space;
use super::system::{self, Access, Opening, Positioned};

fn opened(path: &Path, operation: Operation, open: impl FnOnce() -> io::Result<fs::File>) -> io::Result<fs::File> {
    perform(path, operation, || Ok(())).and_then(|()| open())
}

/// A file that is to have `access` is open to its owner alone until it has.
fn create(place: &Place, access: Option<&Access>) -> io::Result<fs::File> {
    let file =
        opened(place.path(), Operation::Create, || place.open(Opening::Create { is_private: access.is_some() }))?;
    if let Some(access) = access {
        perform(place.path(), Operation::SetAccess, || access.give(&file)).inspect_err(|_| drop(place.unlink()))?;
    }
    Ok(file)
}

/// Counts the bytes asked of files, whatever the page cache held.
#[derive(Debug, Default)]
pub(crate) struct Meter {
    read: AtomicU64,
    written: AtomicU64,
    /// Whether every counted byte is to come from the disk, as if the machine had no memory to spare.
    pub cold: bool,
    cancel: CancelToken,
    /// Stops the work as the token does, but only for as long as it is set.
    pub is_halted: AtomicBool,
    pub ahead: Arc<ReadAhead>,
}

impl Meter {
    pub fn new(cold: bool, cancel: CancelToken) -> Self {
        Self { cold, cancel, ..Self::default() }
    }

    /// Whether the work may go on. Every read and write asks first.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.is_halted.load(Relaxed) { Err(Error::Cancelled) } else { self.cancel.check() }
    }

    pub fn count_read(&self, bytes: usize) {
        self.read.fetch_add(bytes as u64, Relaxed);
    }

    pub fn bytes_read(&self) -> u64 {
        self.read.load(Relaxed)
    }

    pub fn bytes_written(&self) -> u64 {
        self.written.load(Relaxed)
    }
}

/// A file that is read and written by position, and whose errors name it.
#[derive(Debug)]
pub(crate) struct File {
    pub(super) file: Arc<fs::File>,
    path: PathBuf,
    meter: Arc<Meter>,
    cold: Option<Cold>,
}

impl File {
    fn new(file: fs::File, path: PathBuf, meter: &Arc<Meter>) -> Self {
        let file = Self { cold: meter.cold.then(|| Cold::new(&file)), file: file.into(), path, meter: meter.clone() };
        if meter.cold {
            file.expect_jumps();
        }
        file
    }

    pub fn open(place: &Place, meter: &Arc<Meter>) -> Result<Self> {
        let file = opened(place.path(), Operation::Read, || place.open_to_read());
        Ok(Self::new(file.map_err(Error::io("open", place.path()))?, place.path().into(), meter))
    }

    /// Makes a file where nothing is, with `access` or else with the usual permissions.
    pub fn create(place: &Place, access: Option<&Access>, meter: &Arc<Meter>) -> Result<Self> {
        Ok(Self::new(create(place, access).map_err(Error::io("create", place.path()))?, place.path().into(), meter))
    }

    /// Opens a file for reading and writing.
    pub fn amend(place: &Place, meter: &Arc<Meter>) -> Result<Self> {
        let file = opened(place.path(), Operation::Read, || place.open(Opening::Amend));
        Ok(Self::new(file.map_err(Error::io("write", place.path()))?, place.path().into(), meter))
    }

    /// A file in `folder` that has no name, so that it is gone however the process ends.
    pub fn scratch(folder: &Path, meter: &Arc<Meter>) -> Result<Self> {
        let file = opened(folder, Operation::Read, || system::scratch_file(folder));
        let file = file.map_err(Error::io("create a scratch file in", folder))?;
        Ok(Self::new(file, scratch_name(folder), meter))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn len(&self) -> Result<u64> {
        Ok(self.file.metadata().map_err(Error::io("read", &self.path))?.len())
    }

    /// Cuts the file, or extends it with zeros.
    pub fn set_len(&self, len: u64) -> Result<()> {
        let outcome = perform(&self.path, Operation::SetLen(len), || self.file.set_len(len));
        outcome.map_err(space::growing_to(len)).map_err(Error::io("write", &self.path))
    }

    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.meter.check()?;
        self.read_even_if_cancelled(offset, bytes)
    }

    /// For what cleaning up needs.
    #[inline]
    pub fn read_even_if_cancelled(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.meter.count_read(bytes.len());
        self.cold.iter().for_each(|cold| cold.before_read(&self.file, offset, bytes.len() as u64));
        let outcome = perform(&self.path, Operation::Read, || self.meter.ahead.read(&self.file, offset, bytes));
        outcome.map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => Error::damaged(&self.path, "it has been cut short"),
            _ => Error::io("read", &self.path)(error),
        })?;
        self.cold.iter().for_each(|cold| cold.after_read(&self.file, offset, bytes.len() as u64));
        Ok(())
    }

    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.meter.check()?;
        self.meter.written.fetch_add(bytes.len() as u64, Relaxed);
        let outcome = perform(&self.path, Operation::Write(offset, bytes), || self.file.write_all_at(bytes, offset));
        outcome.map_err(space::growing_to(offset + bytes.len() as u64)).map_err(Error::io("write", &self.path))?;
        self.meter.ahead.forget(&self.file, offset..offset + bytes.len() as u64);
        self.cold.iter().for_each(|cold| cold.after_write(&self.file, offset, bytes.len() as u64));
        Ok(())
    }

    /// Returns once what has been written would survive a power cut.
    pub fn sync(&self) -> Result<()> {
        perform(&self.path, Operation::Sync, || system::sync(&self.file, false)).map_err(Error::io("write", &self.path))
    }

    /// Frees the space of a range that will not be read again, where the file system can.
    pub fn discard(&self, offset: u64, bytes: u64) {
        system::discard(&self.file, offset..offset + bytes);
    }

    /// Asks the system not to read ahead by itself.
    pub fn expect_jumps(&self) {
        system::expect_jumps(&self.file);
    }

    /// Whether `prefetch` does anything. It does not while reads are quick.
    #[inline]
    pub fn is_slow(&self) -> bool {
        self.meter.ahead.is_slow()
    }

    /// How many bytes it is worth prefetching.
    pub fn depth(&self) -> usize {
        self.meter.ahead.depth()
    }

    /// Starts fetching a range that will be read soon. It is a hint, so it cannot fail.
    pub fn prefetch(&self, offset: u64, bytes: u64) {
        if !self.is_slow() || bytes == 0 {
            return;
        }
        self.cold.iter().for_each(|cold| cold.before_read(&self.file, offset, bytes));
        match self.meter.ahead.depth() {
            0 => self.have_cached(offset, bytes),
            _ => self.meter.ahead.request(&self.file, offset..offset + bytes),
        }
    }

    /// Asks the system to bring a range into its page cache.
    pub fn have_cached(&self, offset: u64, bytes: u64) {
        system::have_cached(&self.file, offset..offset + bytes);
    }
}

/// How messages call a scratch file.
pub(super) fn scratch_name(folder: &Path) -> PathBuf {
    format!("a scratch file in {}", folder.display()).into()
}

/// A result that is written from start to end, so that it may be a pipe.
pub(crate) struct Stream {
    file: fs::File,
    path: PathBuf,
    written: u64,
}

impl Stream {
    pub fn new(file: fs::File, path: &Path) -> Self {
        Self { file, path: path.into(), written: 0 }
    }

    pub fn create(place: &Place, access: Option<&Access>) -> io::Result<Self> {
        Ok(Self::new(create(place, access)?, place.path()))
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = perform(&self.path, Operation::Write(self.written, bytes), || self.file.write_all(bytes));
        self.written += bytes.len() as u64;
        outcome.map(|()| bytes.len()).map_err(space::growing_to(self.written))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
