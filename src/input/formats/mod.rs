//! The formats of graph files, and which of them an input is in.
//!
//! To add one, write a file that implements `Format`, and add its line to `FORMATS`.

mod adjacency;
mod arrow;
mod attribute;
mod binary;
mod byte_window;
mod clues;
mod dimacs;
mod dot;
mod edges;
mod escapes;
mod foreign;
mod gexf;
mod gml;
mod graphml;
mod json;
mod konect;
mod matrix;
mod metis;
mod mirror;
mod mtx;
mod ntriples;
mod numbered;
mod numpy;
pub(crate) mod own_labels;
mod pajek;
#[cfg(feature = "parquet")]
mod parquet;
mod plain;
mod records;
mod sif;
mod typed;
#[cfg(feature = "webgraph")]
mod webgraph;
mod words;
mod xml;

use std::path::{Path, PathBuf};

pub(super) use self::clues::{Clues, plain_name};
pub(super) use self::foreign::{WORKBOOK, is_document};
pub(super) use self::numpy::bundle::read_bundle;
use super::options::{InputOptions, PlainReading, RowForm};
use super::sink::Sink;
use super::source::Source;
use super::table::sample::TableSample;
use crate::base::wording::{COLUMNS, FORMAT, FORMAT_EDGES, HEADER, TIME, TWO_MODE, WEIGHT, WHERE};
use crate::base::{Error, KIB, Result};

/// Enough for the reader of any format of text but a table, of which that of XML takes the most.
pub(super) const TEXT_BYTES: usize = 1600 * KIB;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quality {
    /// It has columns for `--columns` and `--weight` to pick from.
    Table,
    /// Those have names and types, so it can list vertices too.
    Typed,
    /// It has attributes for `--weight` to pick from.
    Attributes,
    Binary,
    /// The two ends of its edges can be different kinds of thing.
    TwoMode,
    /// It is no table, but may have a header.
    Header,
    /// Its files are tables as well, and `--columns` has them read so.
    AlsoTable,
    /// Its files hold data of all kinds, so in an archive or a folder one is taken for the graph only if nothing else is.
    AnyData,
}

pub(super) trait Format: Sync {
    /// As `--format` spells it.
    fn name(&self) -> &'static str;

    /// Whether the content leaves no doubt that an input is in this format.
    fn recognizes(&self, _: &Clues) -> bool {
        false
    }

    /// Whether the name of an input says so, and its content does not speak against it.
    fn is_suggested(&self, _: &Clues) -> bool {
        false
    }

    fn qualities(&self) -> &'static [Quality] {
        &[]
    }

    fn has(&self, quality: Quality) -> bool {
        self.qualities().contains(&quality)
    }

    /// Refuses `source` as `read` would if it does not fit the budget, without reading its edges.
    fn require_memory(&self, _: Source, _: &mut Sink) -> Result<()> {
        Ok(())
    }

    /// Reads all of `source`, for which `Sink::begin` has been called.
    fn read(&self, source: Source, sink: &mut Sink) -> Result<()>;
}

static FORMATS: &[&dyn Format] = &[
    &edges::EdgeTable,
    #[cfg(feature = "parquet")]
    &parquet::Parquet,
    &mtx::MatrixMarket,
    &konect::Konect,
    &metis::Metis,
    &dimacs::Dimacs,
    &pajek::Pajek,
    &gml::Gml,
    &graphml::GraphMl,
    &gexf::Gexf,
    #[cfg(feature = "webgraph")]
    &webgraph::WebGraph,
    &adjacency::Plain,
    &adjacency::CountedLists,
    &binary::Binary,
    &arrow::Feather,
    &numpy::Npy,
    &numpy::Npz,
    &json::Json,
    &json::JsonLines,
    &dot::Dot,
    &ntriples::NTriples,
    &sif::Sif,
    &matrix::DenseMatrix,
];

/// The format that `--format` names, if it is given.
pub(super) fn stated(options: &InputOptions) -> Result<Option<&'static dyn Format>> {
    let Some(name) = &options.format else { return Ok(None) };
    let names = || FORMATS.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ");
    let found = FORMATS.iter().find(|format| format.name().eq_ignore_ascii_case(name));
    found
        .map(|format| Some(*format))
        .ok_or_else(|| Error::Usage(format!("{FORMAT} has no {name:?}; it takes {}", names())))
}

/// The format of an input, or what it is instead.
pub(super) fn choose(clues: &Clues, options: &InputOptions) -> Result<&'static dyn Format, String> {
    foreign::stand_in(clues).map_or(Ok(()), Err)?;
    let is_table = options.columns.is_some() || options.reads_further();
    let candidates = || FORMATS.iter().copied().filter(|format| !is_table || !format.has(Quality::AlsoTable));
    let recognized = candidates().find(|format| format.recognizes(clues));
    if let Ok(Some(format)) = stated(options) {
        return match recognized {
            Some(array) if array.name() == "npy" && format.name() == "matrix" => Ok(array),
            _ if format.has(Quality::Binary) || !clues.is_binary() || options.encoding.is_some() => Ok(format),
            Some(other) => Err(format!("this file is in the format {}; leave out {FORMAT}", other.name())),
            None => Err(foreign::binary(clues)),
        };
    }
    if let Some(format) = recognized {
        return Ok(format);
    }
    if clues.is_binary() {
        return Err(foreign::binary(clues));
    }
    foreign::text(clues).map_or(Ok(()), Err)?;
    Ok(candidates().find(|format| format.is_suggested(clues)).unwrap_or(&edges::EdgeTable))
}

/// Reads a file that is neither compressed nor an archive.
pub(super) fn read(mut source: Source, sink: &mut Sink) -> Result<()> {
    let options = sink.options;
    if let Some(plain) = &options.plain {
        let _sample = sink.context.budget.lease(TableSample::BYTES)?;
        if is_unlike_remembered(&Clues::of(&mut source)?, options, plain) {
            sink.read_plainly(plain);
        }
    }
    let outcome = read_as_told(source, sink);
    sink.options = options;
    outcome
}

fn is_unlike_remembered(clues: &Clues, options: &InputOptions, plain: &PlainReading) -> bool {
    let picks_columns = options.columns != plain.options.columns || options.conditions != plain.options.conditions;
    let names_format = options.format != plain.options.format;
    match choose(clues, &plain.options) {
        Err(_) => false,
        Ok(format) if format.name() == "edges" || format.has(Quality::AlsoTable) && (picks_columns || names_format) => {
            plain::is_other_list(clues, options, plain)
        }
        Ok(format) if names_format => options.format.as_deref() != Some(format.name()),
        Ok(format) => {
            let lacks_weight = options.weight != plain.options.weight && !format.has(Quality::Attributes);
            !format.has(Quality::Table) && (picks_columns || lacks_weight)
        }
    }
}

/// Refuses a format whose rows cannot be written again in this `form`.
fn require_rows(format: &dyn Format, form: RowForm, sink: &Sink) -> Result<()> {
    let problem = match (format.name(), form) {
        ("edges", RowForm::Parquet) => {
            "the rows of a text table stay text; choose a name that does not end with .parquet"
        }
        ("parquet", RowForm::Text) => {
            "the rows of a Parquet file stay Parquet; write them to a file whose name ends with .parquet"
        }
        ("edges" | "parquet", _) => return Ok(()),
        (other, _) => {
            let advice = "extract gives the core of any graph";
            return Err(sink.error(
                0,
                format!("only text tables and Parquet can be filtered, and this is in the format {other}; {advice}"),
            ));
        }
    };
    Err(Error::Usage(problem.into()))
}

fn read_as_told(mut source: Source, sink: &mut Sink) -> Result<()> {
    let options = sink.options;
    let format = choose(&Clues::of(&mut source)?, options).map_err(|problem| sink.error(0, problem))?;
    let reason = || format!("this file is in the format {}; {FORMAT_EDGES} reads it as a table", format.name());
    let picks =
        [(COLUMNS, options.columns.is_some()), (WHERE, !options.conditions.is_empty()), (TIME, options.time.is_some())];
    if let Some((setting, _)) = picks.into_iter().find(|&(_, is_given)| is_given && !format.has(Quality::Table)) {
        return Err(sink.error(0, format!("{setting} picks from a table, but {}", reason())));
    }
    options.row_form.map_or(Ok(()), |form| require_rows(format, form, sink))?;
    if options.weight.is_some() && !format.has(Quality::Table) && !format.has(Quality::Attributes) {
        return Err(sink.error(0, format!("{WEIGHT} picks a column or an attribute, but {}", reason())));
    }
    if options.two_mode && !format.has(Quality::TwoMode) {
        let problem = format!("the format {} gives each vertex an id of its own, whatever its kind", format.name());
        return Err(sink.error(0, format!("{problem}; leave out {TWO_MODE}")));
    }
    if options.header == Some(true) && !format.has(Quality::Table) && !format.has(Quality::Header) {
        sink.warn(format!("{HEADER} changes nothing, since {}", reason()));
    }
    format.read(source, sink).map_err(|error| sink.explain(error))?;
    sink.require_columns()
}

/// Reads a file of vertices: a table with types, or else text.
pub(super) fn read_vertices(mut source: Source, sink: &mut Sink) -> Result<()> {
    let clues = Clues::of(&mut source)?;
    match FORMATS.iter().find(|format| format.has(Quality::Typed) && format.recognizes(&clues)) {
        Some(format) => format.read(source, sink),
        None => require_text(&mut source).and_then(|()| edges::EdgeTable.read(source, sink)),
    }
}

/// Refuses what is plainly no list of any kind.
pub(super) fn require_text(source: &mut Source) -> Result<()> {
    let clues = Clues::of(source)?;
    let problem =
        foreign::stand_in(&clues).or_else(|| clues.is_binary().then(|| "this is binary data, and no text".into()));
    problem.map_or(Ok(()), |problem| Err(source.error(problem)))
}

/// The files that hold the edges. A WebGraph has several, and may be named by any of them or by their common start.
pub(super) fn main_files(inputs: &[&Path]) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for &path in inputs {
        let is_companion =
            path.extension().is_some_and(|end| ["properties", "offsets", "obl", "ef"].iter().any(|own| end == *own));
        let base = if is_companion { path.with_extension("") } else { path.into() };
        let [graph, properties] = [".graph", ".properties"].map(|end| {
            let mut name = base.clone().into_os_string();
            name.push(end);
            PathBuf::from(name)
        });
        if !((is_companion || !path.exists()) && graph.is_file() && properties.is_file()) {
            files.push(path.into());
        } else if !inputs.contains(&&*graph) && !files.contains(&graph) {
            files.push(graph);
        }
    }
    files
}

/// The files that reading `input` may open beside it.
#[cfg(feature = "cli")]
pub(crate) fn companions(input: &Path) -> Vec<PathBuf> {
    let with_properties = |main: PathBuf| [webgraph_properties(&main), main];
    main_files(&[input]).into_iter().flat_map(with_properties).filter(|path| path != input).collect()
}

/// Where a WebGraph, which may be compressed, has its properties.
#[cfg(any(feature = "cli", feature = "webgraph"))]
fn webgraph_properties(graph: &Path) -> PathBuf {
    let inner = Some(graph.with_extension("")).filter(|inner| inner.extension().is_some_and(|end| end == "graph"));
    inner.as_deref().unwrap_or(graph).with_extension("properties")
}
