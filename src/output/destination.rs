//! Standard output, or a file that appears whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::compression::{Compression, Encoder};
use crate::base::file::Stream;
use crate::base::folder::Place;
use crate::base::staging::Staging;
use crate::base::system;
use crate::base::{Error, Result};

pub(crate) struct Destination {
    /// As messages name it.
    name: PathBuf,
    file: Stream,
    compression: Option<Compression>,
    /// Made at the first write, when the work has given back its memory.
    encoder: Option<Encoder>,
    /// Where the file is built, and what it will replace.
    staged: Option<(Staging, Place)>,
}

impl Destination {
    /// Opens `path`, or standard output if there is none or it is `-`. Call it before the long work, so that a path that
    /// cannot be written is refused at once.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
            let name = PathBuf::from("standard output");
            let file = system::duplicate(io::stdout()).map_err(Error::io("write", &name))?;
            return Ok(Self { file: Stream::new(file, &name), name, compression: None, encoder: None, staged: None });
        };
        let refusal = std::cell::LazyCell::new(|| system::may_write((None, path)).err().map(|error| error.kind()));
        let (file, staged) = match (system::open_stream(path), fs::metadata(path)) {
            (Some(stream), _) => (stream.map(|file| Stream::new(file, path)), None),
            (_, Ok(found)) if found.is_dir() => return Err(Error::path(path, "is a folder; name a file")),
            (_, Err(error)) if error.kind() != io::ErrorKind::NotFound => return Err(Error::io("write", path)(error)),
            (_, Err(_)) if path.to_string_lossy().trim_end_matches('.').ends_with(std::path::is_separator) => {
                return Err(Error::path(path, "names a folder; name a file"));
            }
            (_, Ok(_)) if *refusal == Some(io::ErrorKind::PermissionDenied) => {
                return Err(Error::path(path, "is read-only; remove it, or choose another name"));
            }
            (_, Ok(_)) if *refusal == Some(io::ErrorKind::ResourceBusy) => {
                return Err(Error::path(path, "is open in another program; close it, or choose another name"));
            }
            (_, found) => {
                let target = Place::within_parent(&fs::canonicalize(path).unwrap_or_else(|_| path.into()))?;
                let access = found.is_ok().then(|| target.access()).transpose();
                let access = access.map_err(Error::io("write", path))?;
                let staging = Staging::beside(&target)?;
                let file = Stream::create(&staging.item(), access.as_ref());
                (file, Some((staging, target)))
            }
        };
        let (file, compression) = (file.map_err(Error::io("write", path))?, Compression::of(path));
        Ok(Self { name: path.into(), file, compression, encoder: None, staged })
    }

    /// Refuses a plain file of `bytes` for which there is no room.
    #[cfg(feature = "cli")]
    pub fn require_room(&self, bytes: u64) -> Result<()> {
        let staged = self.staged.as_ref().filter(|_| self.compression.is_none());
        staged.map_or(Ok(()), |(_, target)| {
            crate::base::space::require(&self.name, crate::base::folder::parent(target.path()), bytes, bytes)
        })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_raw(bytes).map_err(Error::io("write", &self.name))
    }

    /// `write` for a crate that wants the system's errors as they are.
    pub(super) fn write_raw(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(compression) = self.compression else { return self.file.write_all(bytes) };
        let encoder = match &mut self.encoder {
            Some(encoder) => encoder,
            none => none.insert(Encoder::new(compression)?),
        };
        encoder.write(bytes, &mut self.file)
    }

    pub(super) fn name(&self) -> &Path {
        &self.name
    }

    pub fn finish(mut self) -> Result<()> {
        // Even nothing must be compressed.
        self.write(&[])?;
        if let Some(encoder) = self.encoder {
            encoder.finish(&mut self.file).map_err(Error::io("write", &self.name))?;
        }
        // Windows would not remove the staging folder around an open file.
        drop(self.file);
        self.staged.map_or(Ok(()), |(staging, target)| staging.publish(&target))
    }
}

/// Its errors hold this crate's own.
impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Destination::write(self, bytes).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
