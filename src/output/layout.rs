//! The format and the columns of a table, settled before the work that fills it.

use std::path::Path;

use super::compression::Compression;
use crate::base::{Error, Result};

pub(super) const MOST_COLUMNS: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TableFormat {
    Tsv,
    Csv,
    JsonLines,
    #[cfg(feature = "parquet")]
    Parquet,
}

#[derive(Clone, Copy)]
pub(crate) struct TableLayout {
    pub(super) format: TableFormat,
    pub(super) compression: Option<Compression>,
    /// Whether an id that a spreadsheet would take for a formula gets an apostrophe.
    pub(super) guards_ids: bool,
    names: [&'static str; MOST_COLUMNS],
    width: usize,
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
            other @ ("json" | "xlsx" | "xls" | "ods" | "feather" | "arrow" | "xz" | "bz2" | "lz4" | "zip" | "tar"
            | "tgz" | "7z" | "graphml" | "gexf" | "gml") => return refuse(&format!("a .{other} file")),
            _ => TableFormat::Tsv,
        };
        let (mut names, width) = ([""; MOST_COLUMNS], columns.as_ref().len());
        names[..width].copy_from_slice(columns.as_ref());
        Ok(Self { format, compression, guards_ids: format == TableFormat::Csv, names, width })
    }

    /// With `--raw-ids`, a `.csv` file gets no apostrophes.
    #[must_use]
    pub fn raw_ids(self, raw: bool) -> Self {
        Self { guards_ids: self.guards_ids && !raw, ..self }
    }

    /// Whether its rows can be read before the table is complete.
    pub fn is_text(&self) -> bool {
        matches!(self.format, TableFormat::Tsv | TableFormat::Csv | TableFormat::JsonLines)
    }

    pub(super) fn columns(&self) -> &[&'static str] {
        &self.names[..self.width]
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
