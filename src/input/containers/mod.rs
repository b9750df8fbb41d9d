//! What a graph file may be wrapped in: compression, an archive, a folder. Each is known by its content.
//!
//! Nothing is unpacked to disk under a name that an archive gives.

mod compression;
pub(super) mod folder;
mod members;
mod role;
mod tar;
mod window;
mod zip;

use std::fs;
use std::path::{Path, PathBuf};

pub(super) use self::compression::{GZIP_BYTES, decompress};
use self::members::Nesting;
use super::READER_BYTES;
use super::formats::{self, Clues};
use super::sink::Sink;
use super::source::{self, Seekable, Source};
use crate::base::wording::MEMBER;
use crate::base::{Error, Result};

/// The bytes that reading `path` will take, unless it is a pipe.
pub(super) fn size(path: &Path) -> Result<Option<u64>> {
    if source::is_standard_input(path) {
        return Ok(None);
    }
    let found = fs::metadata(path).map_err(Error::io("open", path))?;
    if found.is_dir() { folder::size(path).map(Some) } else { Ok(found.is_file().then_some(found.len())) }
}

/// Reads the graph that `path` is or holds. If it is a pipe, its bytes may be in a `copy`.
pub(super) fn read(path: &Path, copy: Option<&Seekable>, sink: &mut Sink) -> Result<()> {
    let nesting = Nesting { depth: 0, wanted: sink.options.member.as_deref(), read: read_source };
    if !source::is_standard_input(path) && path.is_dir() {
        return folder::read(path, nesting, sink);
    }
    let source = match copy {
        Some(copy) => Source::new(sink.context, source::name(path), copy.clone())?,
        None => Source::open(sink.context, path)?,
    };
    read_source(decompress(source, sink)?, nesting, sink)
}

/// Raises the figure of a refusal for want of memory, so that it serves every file of `inputs` and not just the first.
pub(super) fn for_all_inputs(refusal: Error, inputs: &[PathBuf], sink: &mut Sink) -> Error {
    let Error::Budget { mut work, mut needed } = refusal else { return refusal };
    let mut probe = |path: &Path, _| {
        if let Err(Error::Budget { work: other, needed: more }) = require_memory(path, sink)
            && more > needed
        {
            (work, needed) = (other, more);
        }
        Ok(())
    };
    // A pipe cannot be looked at twice.
    for path in inputs.iter().filter(|path| !source::is_standard_input(path) && (path.is_file() || path.is_dir())) {
        let _ = if path.is_dir() { folder::walk(path, 0, &mut probe) } else { probe(path, 0) };
    }
    Error::Budget { work, needed }
}

fn require_memory(path: &Path, sink: &mut Sink) -> Result<()> {
    let mut source = Source::open(sink.context, path)?;
    if let Some(window) = compression::first_window(source.head()?.0) {
        let work = format!("decompressing {}", source.name);
        return sink.context.budget.require(&work, window + Source::BYTES + READER_BYTES);
    }
    let format = formats::choose(&Clues::of(&mut source)?, sink.options);
    format.map_or(Ok(()), |format| format.require_memory(source, sink))
}

/// `source` has been decompressed.
fn read_source(mut source: Source, nesting: Nesting, sink: &mut Sink) -> Result<()> {
    let (head, _) = source.head()?;
    if role::starts_zip(head) {
        return zip::read(source, nesting, sink);
    }
    if role::starts_tar(head) {
        return tar::read(source, nesting, sink);
    }
    sink.begin(&source.name)?;
    if nesting.wanted.is_some() {
        sink.warn(format!("{MEMBER} changes nothing, since this is no archive"));
    }
    formats::read(source, sink)
}
