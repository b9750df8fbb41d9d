//! Standard output, or a file that appears whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::base::error::{Error, Result};
use crate::base::staging::Staging;

/// The memory of a compressor.
pub(crate) const BYTES: usize = 512 << 10;

pub(crate) struct Destination {
    /// As messages name it.
    name: PathBuf,
    file: fs::File,
    compressed: bool,
    /// Made at the first write, when the work has given back its memory.
    encoder: Option<GzEncoder<Vec<u8>>>,
    /// Where the file is built, and what it will replace.
    staged: Option<(Staging, PathBuf)>,
}

impl Destination {
    /// Opens `path`, or standard output if there is none or it is `-`. Call it before the long work, so that a path that
    /// cannot be written is refused at once.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
            let name = PathBuf::from("standard output");
            let file = io::stdout().as_fd().try_clone_to_owned().map_err(Error::io("write", &name))?.into();
            return Ok(Self { name, file, compressed: false, encoder: None, staged: None });
        };
        let (file, staged) = match fs::metadata(path) {
            Ok(found) if found.is_dir() => return Err(Error::path(path, "is a folder; name a file")),
            // A pipe, a device or an inherited descriptor must be written to, not replaced.
            Ok(found)
                if !found.is_file()
                    || ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|own| path.starts_with(own)) =>
            {
                (fs::File::options().append(true).open(path), None)
            }
            found => {
                let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
                let staging = Staging::beside(&target)?;
                let file = fs::File::create(staging.item());
                if let (Ok(file), Ok(found)) = (&file, found) {
                    let _ = file.set_permissions(found.permissions());
                }
                (file, Some((staging, target)))
            }
        };
        let compressed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        Ok(Self { name: path.into(), file: file.map_err(Error::io("write", path))?, compressed, encoder: None, staged })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = if self.compressed { self.compress(bytes) } else { self.file.write_all(bytes) };
        written.map_err(Error::io("write", &self.name))
    }

    fn compress(&mut self, bytes: &[u8]) -> io::Result<()> {
        let encoder = self.encoder.get_or_insert_with(|| GzEncoder::new(Vec::new(), Compression::new(3)));
        for part in bytes.chunks(32 << 10) {
            encoder.write_all(part)?;
            self.file.write_all(encoder.get_ref())?;
            encoder.get_mut().clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if let Some(encoder) = self.encoder {
            encoder.finish().and_then(|rest| self.file.write_all(&rest)).map_err(Error::io("write", &self.name))?;
        }
        self.staged.map_or(Ok(()), |(staging, target)| staging.publish(&target))
    }
}
