//! Reads graph files, in one pass, into a spool of edges.

pub(crate) mod batch;
#[cfg(any(feature = "cli", fuzzing))]
pub(crate) mod changes;
mod containers;
pub(crate) mod doubts;
pub(crate) mod encoding;
mod formats;
mod labels;
mod lines;
pub(crate) mod memory;
pub(crate) mod options;
pub(crate) mod raw;
mod remarks;
pub(crate) mod row;
pub(crate) mod sink;
mod source;
mod spooler;
pub(crate) mod table;
mod vertex_file;
mod zstd_frame;

use std::path::Path;

#[cfg(feature = "cli")]
pub(crate) use self::formats::{companions, own_labels};
use self::options::InputOptions;
use self::raw::RawEdges;
use self::sink::Sink;
use self::source::Source;
use crate::base::{Context, Result, Unit, resident};

/// The least memory for a gzipped table, which is the usual input. Others ask for more when they are opened.
pub(crate) const LEAST_BYTES: usize = Sink::BYTES + Source::BYTES + containers::GZIP_BYTES + table::LEAST_BYTES;
/// What a decompressor leaves free: enough for the reader of any text, and for an archive's layers before it.
const READER_BYTES: usize = max(table::LEAST_BYTES, formats::TEXT_BYTES) + Source::BYTES + containers::GZIP_BYTES;

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

/// Reads `inputs`, which are files, folders, or `-` for standard input.
pub(crate) fn read(context: &Context, inputs: &[&Path], options: &InputOptions) -> Result<RawEdges> {
    options.check()?;
    formats::stated(options)?;
    let files = formats::main_files(inputs);
    // Asking for the sizes finds a missing file before the long work starts.
    let sizes = files.iter().chain(&options.vertex_file).map(|path| containers::size(path));
    context.progress.begin("reading", sizes.collect::<Result<Vec<_>>>()?.into_iter().sum(), Unit::Bytes);
    let mut sink = Sink::new(context, options)?;
    let outcome = files.iter().try_for_each(|path| containers::read(path, &mut sink));
    outcome.map_err(|error| containers::for_all_inputs(error, &files, &mut sink))?;
    options.vertex_file.iter().try_for_each(|path| vertex_file::read(path, &mut sink))?;
    // Decoders allocate for themselves, and their leases have ended.
    resident::trim_heap();
    let mut edges = sink.finish()?;
    if let Some(labels) = edges.labels.take() {
        labels::apply(context, &mut edges, labels, &named(inputs))?;
    }
    Ok(edges)
}

/// The inputs, for a message about all of them.
pub(crate) fn named(inputs: &[&Path]) -> String {
    match inputs {
        [only] if source::is_standard_input(only) => "standard input".into(),
        [only] => only.display().to_string(),
        _ => "the input".into(),
    }
}
