//! A folder as an input: the parts that Spark and its like write, or an archive that has been unpacked.

use std::fs;
use std::path::Path;

use super::members::{self, ContainerKind, Member, Members, Nesting, VisitMember};
use super::role::is_hidden;
use crate::base::{Context, Error, Result};
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::store;

/// Partitions nest a few levels. A link to a folder above would never end.
const DEEPEST: usize = 16;
/// Names are sorted in runs of this many, so that a folder of any size takes little memory.
const RUN: usize = 1024;

pub(super) fn size(folder: &Path) -> Result<u64> {
    let mut total = 0;
    walk(folder, 0, &mut |_, size| {
        total += size;
        Ok(())
    })?;
    Ok(total)
}

pub(super) fn read(folder: &Path, nesting: Nesting, sink: &mut Sink) -> Result<()> {
    if store::is_store(folder) {
        return Err(Error::path(folder, "is a store, which can only be opened by itself; name the files it came from"));
    }
    let name = folder.display().to_string();
    if folder.join("_delta_log").is_dir() {
        sink.begin(&name)?;
        sink.warn("this is a Delta table, and all its files are read, even those that it has since replaced".into());
    }
    members::read(&mut InputFolder(folder), ContainerKind::Folder, &name, nesting, sink)
}

struct InputFolder<'a>(&'a Path);

impl Members for InputFolder<'_> {
    fn visit(&mut self, context: &Context, visit: VisitMember) -> Result<()> {
        walk(self.0, 0, &mut |file, size| {
            visit(Member { path: &member_name(self.0, file), size, open: Box::new(|_| Source::open(context, file)) })
        })
    }
}

/// Members are spelled as in an archive, on every system.
pub(in crate::input) fn member_name(folder: &Path, file: &Path) -> String {
    file.strip_prefix(folder).unwrap_or(file).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// Calls `visit` with every file that is not hidden, and its size.
pub(in crate::input) fn walk(
    folder: &Path,
    depth: usize,
    visit: &mut dyn FnMut(&Path, u64) -> Result<()>,
) -> Result<()> {
    if depth > DEEPEST {
        return Err(Error::path(folder, format!("lies more than {DEEPEST} folders deep; name the files to read")));
    }
    let mut entries = fs::read_dir(folder).map_err(Error::io("open", folder))?;
    loop {
        let names = entries.by_ref().take(RUN).map(|entry| entry.map(|entry| entry.file_name()));
        let mut names = names.collect::<Result<Vec<_>, _>>().map_err(Error::io("read", folder))?;
        if names.is_empty() {
            return Ok(());
        }
        names.sort_unstable();
        for path in names.iter().filter(|name| !is_hidden(&name.to_string_lossy())).map(|name| folder.join(name)) {
            match fs::metadata(&path).map_err(Error::io("open", &path))? {
                found if found.is_file() => visit(&path, found.len())?,
                found if found.is_dir() && !store::is_store(&path) => walk(&path, depth + 1, visit)?,
                _ => {}
            }
        }
    }
}
