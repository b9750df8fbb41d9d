//! The format and the columns of a table, settled before the work that fills it.

use std::path::Path;

use super::cell::Cell;
use super::compression::Compression;
use crate::base::{Error, Result};
use crate::store::format::id::IdRef;
use crate::store::format::sides::Side;

/// The most columns of a table that is written in blocks.
pub(super) const MOST_COLUMNS: usize = 10;
/// The endings that promise a format which is not written, and those of graphs, which hold no table.
const OTHER_FORMATS: &str = "7z adjlist arrow avro bz2 col db dimacs doc docx dot duckdb feather gdf gif gml gpickle gr gv h5 \
    hdf5 htm html ipc jpeg jpg json konect leda lgl lz4 mat metis n3 npy npz nq nt ods orc paj pdf pickle pkl png pt rar rdata rdf \
    rds sif sqlite svg tar tgf tgz ttl xgmml xls xlsx xml xz yaml yml zip";
const GRAPH_FORMATS: [&str; 4] = ["graphml", "gexf", "mtx", "net"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TableFormat {
    Tsv,
    Csv,
    JsonLines,
    #[cfg(feature = "parquet")]
    Parquet,
}

#[derive(Clone, Copy)]
pub(crate) struct TableLayout {
    pub format: TableFormat,
    pub(super) compression: Option<Compression>,
    /// Whether an id that a spreadsheet would take for a formula gets an apostrophe.
    pub(super) guards_ids: bool,
    /// They are leaked, since a process writes only a few tables, and so a layout can be copied.
    names: &'static [&'static str],
    /// The place of the column `side`, which the rows do not bring among their cells.
    pub(super) side_at: Option<usize>,
}

impl TableLayout {
    /// The format that the name of `path` asks for: tab-separated, unless it says otherwise. The names of the `columns`
    /// are plain words.
    pub fn for_path(path: Option<&Path>, columns: impl AsRef<[&'static str]>) -> Result<Self> {
        let (extension, compression) = Compression::split(path.unwrap_or(Path::new("")));
        let refuse = |what: &str| {
            let advice = "end the name with .tsv, .csv or .jsonl, and then .gz or .zst to compress it";
            let parquet = if cfg!(feature = "parquet") { "; or with .parquet" } else { "" };
            Err(Error::Usage(format!("cannot write {what}; {advice}{parquet}")))
        };
        let format = match extension.as_str() {
            "csv" => TableFormat::Csv,
            "jsonl" | "ndjson" => TableFormat::JsonLines,
            "parquet" | "pq" if compression.is_some() => return refuse("Parquet inside another compression"),
            #[cfg(feature = "parquet")]
            "parquet" | "pq" => TableFormat::Parquet,
            #[cfg(not(feature = "parquet"))]
            "parquet" | "pq" => return refuse("Parquet, which this build leaves out"),
            other if GRAPH_FORMATS.contains(&other) => {
                return refuse(&format!("this result as a .{other} file, which is for the subgraphs of extract"));
            }
            other if OTHER_FORMATS.split(' ').any(|known| known == other) => {
                return refuse(&format!("a .{other} file"));
            }
            _ => TableFormat::Tsv,
        };
        let names = columns.as_ref().to_vec().leak();
        Ok(Self { format, compression, guards_ids: format == TableFormat::Csv, names, side_at: None })
    }

    /// The same format with other columns, of which the rows bring all.
    #[must_use]
    pub fn with_columns(self, columns: impl IntoIterator<Item = String>) -> Self {
        Self { names: Vec::from_iter(columns.into_iter().map(|name| &*name.leak())).leak(), side_at: None, ..self }
    }

    /// For a two-mode graph, adds the column `side` after the column `vertex`, if there is one.
    #[must_use]
    pub fn with_sides(mut self, has_sides: bool) -> Self {
        self.side_at = self.columns().iter().position(|&name| has_sides && name == "vertex").map(|at| at + 1);
        if let Some(at) = self.side_at {
            self.names = [&self.names[..at], &["side"], &self.names[at..]].concat().leak();
        }
        self
    }

    /// Hands `take` a row, with the `side` of its vertex if that has a column.
    #[inline(always)]
    pub(super) fn whole_row<R>(&self, cells: &[Cell], side: Option<&Side>, take: impl FnOnce(&[Cell]) -> R) -> R {
        let Some((at, side)) = self.side_at.zip(side) else { return take(cells) };
        let mut row = [Cell::Id(IdRef::Text(side.name())); MOST_COLUMNS];
        row[..at].copy_from_slice(&cells[..at]);
        row[at + 1..=cells.len()].copy_from_slice(&cells[at..]);
        take(&row[..=cells.len()])
    }

    /// With `--raw-ids`, a `.csv` file gets no apostrophes.
    #[must_use]
    pub fn raw_ids(self, raw: bool) -> Self {
        Self { guards_ids: self.guards_ids && !raw, ..self }
    }

    /// What the compressor takes, if there is one.
    pub fn compressor_bytes(&self) -> usize {
        self.compression.map_or(0, Compression::bytes)
    }

    /// Whether its rows can be read before the table is complete.
    pub fn is_text(&self) -> bool {
        matches!(self.format, TableFormat::Tsv | TableFormat::Csv | TableFormat::JsonLines)
    }

    pub(super) fn columns(&self) -> &[&'static str] {
        self.names
    }

    /// What is between the cells of a row, if the format is one of those that have a header.
    #[inline(always)]
    pub(super) fn separator(&self) -> Option<u8> {
        match self.format {
            TableFormat::Tsv => Some(b'\t'),
            TableFormat::Csv => Some(b','),
            _ => None,
        }
    }
}
