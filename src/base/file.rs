//! The one file layer: every byte of a store or of scratch space passes through it, and is counted.

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::error::{Error, Result};

/// Counts the bytes asked of files, whatever the page cache held.
#[derive(Debug, Default)]
pub(crate) struct Meter {
    read: AtomicU64,
    written: AtomicU64,
}

impl Meter {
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
    file: fs::File,
    path: PathBuf,
    meter: Arc<Meter>,
}

impl File {
    pub fn open(path: &Path, meter: &Arc<Meter>) -> Result<Self> {
        let file = fs::File::open(path).map_err(Error::io("open", path))?;
        Ok(Self { file, path: path.into(), meter: meter.clone() })
    }

    pub fn create(path: &Path, meter: &Arc<Meter>) -> Result<Self> {
        let file = fs::File::create(path).map_err(Error::io("create", path))?;
        Ok(Self { file, path: path.into(), meter: meter.clone() })
    }

    /// A file in `folder` that has no name, so that it is gone however the process ends.
    pub fn scratch(folder: &Path, meter: &Arc<Meter>) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(Error::io("create a scratch file in", folder))?;
        Ok(Self { file, path: format!("a scratch file in {}", folder.display()).into(), meter: meter.clone() })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn len(&self) -> Result<u64> {
        Ok(self.file.metadata().map_err(Error::io("read", &self.path))?.len())
    }

    /// Cuts the file, or extends it with zeros.
    pub fn set_len(&self, len: u64) -> Result<()> {
        self.file.set_len(len).map_err(Error::io("write", &self.path))
    }

    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.meter.count_read(bytes.len());
        self.file.read_exact_at(bytes, offset).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => Error::damaged(&self.path, "it has been cut short"),
            _ => Error::io("read", &self.path)(error),
        })
    }

    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.meter.written.fetch_add(bytes.len() as u64, Relaxed);
        self.file.write_all_at(bytes, offset).map_err(Error::io("write", &self.path))
    }

    /// Asks the system not to read ahead by itself.
    pub fn expect_jumps(&self) {
        #[cfg(target_os = "linux")]
        let _ = rustix::fs::fadvise(&self.file, 0, None, rustix::fs::Advice::Random);
    }

    /// Asks the system to fetch a range that will be read soon. It is a hint, so it cannot fail.
    pub fn prefetch(&self, offset: u64, bytes: u64) {
        #[cfg(target_os = "linux")]
        if let Some(bytes) = std::num::NonZeroU64::new(bytes) {
            let _ = rustix::fs::fadvise(&self.file, offset, Some(bytes), rustix::fs::Advice::WillNeed);
        }
        #[cfg(not(target_os = "linux"))]
        let _ = (offset, bytes);
    }
}
