//! Reads graph files, in one pass, into a spool of edges.

pub(crate) mod batch;
#[cfg(any(feature = "cli", fuzzing))]
pub(crate) mod changes;
mod clues;
pub(crate) mod condition;
mod containers;
pub(crate) mod doubts;
pub(crate) mod encoding;
mod formats;
mod labels;
mod lines;
pub(crate) mod memory;
pub(crate) mod options;
pub(crate) mod raw;
pub(crate) mod recall;
mod remarks;
pub(crate) mod row;
pub(crate) mod schedule;
#[cfg(feature = "cluster")]
pub(crate) mod share;
pub(crate) mod sieve;
pub(crate) mod sink;
mod source;
mod spooler;
pub(crate) mod table;
pub(crate) mod timed;
mod vertex_file;
mod zstd_frame;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use self::clues::InputClues;
#[cfg(feature = "cli")]
pub(crate) use self::formats::{companions, own_labels};
use self::options::InputOptions;
use self::raw::RawEdges;
use self::sieve::Sieve;
use self::sink::Sink;
use self::source::{Seekable, Source};
use crate::base::{Context, Result, Unit, system};

/// The least memory for a gzipped table, which is the usual input. Others ask for more when they are opened.
pub(crate) const LEAST_BYTES: usize = Sink::BYTES + Source::BYTES + containers::GZIP_BYTES + table::LEAST_BYTES;
/// What a decompressor leaves free: enough for the reader of any text, and for an archive's layers before it.
const READER_BYTES: usize = max(table::LEAST_BYTES, formats::TEXT_BYTES) + Source::BYTES + containers::GZIP_BYTES;

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

/// Reads `inputs`, which are files, folders, or `-` for standard input.
pub(crate) fn read(context: &Context, inputs: &[&Path], options: &InputOptions) -> Result<RawEdges> {
    InputFiles::new(inputs, options)?.edges(context)
}

pub(crate) struct InputFiles<'a> {
    options: &'a InputOptions,
    /// As a message names them all.
    pub name: String,
    files: Vec<PathBuf>,
    /// For each of them that is a pipe, the copy in scratch space that is read in its place.
    copies: Vec<Option<Seekable>>,
    bytes: Option<u64>,
    /// If a rank of a cluster reads only some of the input: for each of the files, its place among all, and if it is a folder, the hashes of the names of
    /// its members that this rank reads.
    members: Option<Vec<(u64, HashSet<u64>)>>,
    vertex_file: Option<&'a Path>,
}

impl<'a> InputFiles<'a> {
    pub fn new(inputs: &[&Path], options: &'a InputOptions) -> Result<Self> {
        options.check()?;
        formats::stated(options)?;
        let files = formats::main_files(inputs);
        // Asking for the sizes finds a missing file before the long work starts.
        let sizes = files.iter().chain(&options.vertex_file).map(|path| containers::size(path));
        let bytes = sizes.collect::<Result<Vec<_>>>()?.into_iter().sum();
        Ok(Self {
            options,
            name: named(inputs),
            copies: vec![None; files.len()],
            files,
            bytes,
            members: None,
            vertex_file: options.vertex_file.as_deref(),
        })
    }

    /// Lets them be read more than once.
    pub fn copy_pipes(&mut self, context: &Context) -> Result<()> {
        for (path, copy) in self.files.iter().zip(&mut self.copies) {
            if containers::size(path)?.is_none() {
                context.progress.begin("copying", None, Unit::Bytes);
                *copy = Some(Source::open(context, path)?.into_seekable(context)?);
            }
        }
        Ok(())
    }

    fn read_into<'s>(&'s self, stage: &str, sink: &mut Sink<'s>) -> Result<()> {
        sink.context.progress.begin(stage, self.bytes, Unit::Bytes);
        let outcome = self.files.iter().zip(&self.copies).enumerate().try_for_each(|(at, (path, copy))| {
            sink.share = self.members.as_ref().map(|members| &members[at]);
            containers::read(path, copy.as_ref(), sink)
        });
        outcome.map_err(|error| containers::for_all_inputs(error, &self.files, sink))
    }

    pub fn edges(&self, context: &Context) -> Result<RawEdges> {
        self.edges_with_clues(context).map(|(edges, _)| edges)
    }

    fn edges_with_clues(&self, context: &Context) -> Result<(RawEdges, InputClues)> {
        let mut sink = Sink::new(context, self.options)?;
        self.read_into("reading", &mut sink)?;
        sink.share = None;
        self.vertex_file.iter().try_for_each(|path| vertex_file::read(path, &mut sink))?;
        // Decoders allocate for themselves, and their leases have ended.
        system::trim_heap();
        let (mut edges, clues) = sink.close(self.members.is_none())?;
        if let Some(labels) = edges.labels.take() {
            labels::apply(context, &mut edges, labels, &self.name)?;
        }
        Ok((edges, clues))
    }

    /// Has `sieve` judge their rows. Returns those that satisfy the conditions, and those of them that it kept.
    pub fn sift<'s>(&'s self, context: &'s Context, sieve: Sieve<'s>) -> Result<[u64; 2]> {
        let mut sink = Sink::new(context, self.options)?;
        sink.sieve = Some(sieve);
        self.read_into("filtering", &mut sink)?;
        sink.sieve.map_or(Ok([0; 2]), Sieve::finish)
    }
}

/// The inputs, for a message about all of them.
pub(crate) fn named(inputs: &[&Path]) -> String {
    match inputs {
        [only] => source::name(only),
        _ => "the input".into(),
    }
}
