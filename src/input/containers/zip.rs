//! zip archives. Their directory is at the end, so one that is piped goes to scratch space first.

use std::io::{self, BufReader, Read};

use zip::read::{Config, ZipFileEntry};
use zip::result::ZipError;
use zip::unstable::read::ZipIterable;
use zip::{CompressionMethod, ZipReadOptions};

use super::members::{self, ContainerKind, Member, Members, Nesting, VisitMember};
use crate::base::budget::Lease;
use crate::base::{Context, Error, KIB, MIB, Result};
use crate::input::READER_BYTES;
use crate::input::formats::{WORKBOOK, read_bundle};
use crate::input::sink::Sink;
use crate::input::source::{Seekable, Source, damaged, recover};

/// Files that show an archive to be a document.
const MARKS: [(&str, &str); 6] = [
    ("xl/workbook.xml", WORKBOOK),
    ("xl/workbook.bin", WORKBOOK),
    ("META-INF/manifest.xml", "this is an OpenDocument file, such as a spreadsheet workbook; save the edges as CSV"),
    ("Index/Document.iwa", WORKBOOK),
    ("word/document.xml", "this is a Word document, and no graph"),
    ("Project_xml", "this is a Gephi project; export the graph from Gephi as GEXF"),
];

/// An archive of NumPy's arrays alone, up to so many, is a `.npz` file.
const MOST_ARRAYS: usize = 500;

pub(super) fn read(source: Source, nesting: Nesting, sink: &mut Sink) -> Result<()> {
    let name = source.name.clone();
    let file = source.into_seekable(sink.context)?;
    // Unlike `ZipArchive`, this keeps nothing of the members in memory.
    let directory = ZipIterable::try_new(file.clone(), Config::default()).map_err(|error| failure(error, &name))?;
    let mut archive = ZipMembers { name: &name, file, directory };
    let (context, mut arrays) = (sink.context, Some(Vec::new()));
    archive.visit(context, &mut |member| {
        let array = member.path.strip_suffix(".npy").filter(|array| !array.contains('/') && array.len() <= 200);
        arrays = arrays
            .take()
            .filter(|names| names.len() < MOST_ARRAYS)
            .zip(array)
            .map(|(names, it)| [names, vec![it.into()]].concat());
        match MARKS.iter().find(|(path, _)| *path == member.path) {
            Some((_, problem)) => Err(Error::Input { file: name.clone(), line: None, problem: (*problem).into() }),
            None => Ok(()),
        }
    })?;
    let Some(arrays) = arrays.filter(|arrays| !arrays.is_empty()) else {
        return members::read(&mut archive, ContainerKind::Indexed, &name, nesting, sink);
    };
    sink.begin(&name)?;
    let outcome = read_bundle(
        &name,
        &arrays,
        nesting.wanted,
        &mut |array| archive.unpack(context, &format!("{array}.npy")),
        sink,
    );
    outcome.map_err(|error| sink.explain(error))
}

struct ZipMembers<'a> {
    name: &'a str,
    file: Seekable,
    directory: ZipIterable<Seekable>,
}

impl ZipMembers<'_> {
    /// Copies a member to scratch space, so that several can be read side by side.
    fn unpack(&mut self, context: &Context, path: &str) -> Result<Seekable> {
        let (name, mut found) = (self.name, None);
        self.visit(context, &mut |member| {
            if member.path == path {
                found = Some((member.open)(format!("{name}/{path}"))?.into_seekable(context)?);
            }
            Ok(())
        })?;
        found.ok_or_else(|| damaged(name, "the archive", format!("it lacks {path}")))
    }
}

impl Members for ZipMembers<'_> {
    fn visit(&mut self, context: &Context, visit: VisitMember) -> Result<()> {
        for entry in self.directory.files().map_err(|error| failure(error, self.name))? {
            let entry = entry.map_err(|error| failure(error, self.name))?;
            if entry.is_file() {
                let path = entry.name().map_err(|error| failure(error, self.name))?.replace('\\', "/");
                let (size, file) = (entry.size(), &mut BufReader::with_capacity(32 * KIB, self.file.clone()));
                visit(Member { path: &path, size, open: Box::new(|name| open(context, name, entry, file)) })?;
            }
        }
        Ok(())
    }
}

fn open<'a>(
    context: &'a Context,
    name: String,
    entry: ZipFileEntry<'a>,
    file: &'a mut BufReader<Seekable>,
) -> Result<Source<'a>> {
    let refusal = |problem: String| Error::Input { file: name.clone(), line: None, problem };
    if entry.encrypted() {
        return Err(refusal("this file is locked with a password; unpack it first".into()));
    }
    let bytes = match entry.compression() {
        CompressionMethod::Stored | CompressionMethod::Deflated | CompressionMethod::Deflate64 => 384 * KIB,
        CompressionMethod::Bzip2 => 4 * MIB,
        _ => {
            return Err(refusal(
                "this file is packed by a method other than Deflate and bzip2; unpack it first".into(),
            ));
        }
    };
    context.budget.require(&format!("decompressing {name}"), bytes + READER_BYTES)?;
    let (_lease, packed_share) =
        (context.budget.lease(bytes)?, entry.compressed_size() as f64 / entry.size().max(1) as f64);
    let content = entry.with_reader(file, ZipReadOptions::new()).map_err(|error| failure(error, &name))?;
    Source::new(context, name, ZipContent { content, context, packed_share, _lease })
}

struct ZipContent<'a, R> {
    content: R,
    context: &'a Context,
    /// Progress is measured in the archive's bytes.
    packed_share: f64,
    _lease: Lease,
}

impl<R: Read> Read for ZipContent<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.content.read(out)?;
        self.context.progress.advance((count as f64 * self.packed_share) as u64);
        Ok(count)
    }
}

fn failure(error: ZipError, name: &str) -> Error {
    match error {
        ZipError::Io(error) => recover(error, name),
        other => damaged(name, "the archive", other),
    }
}
