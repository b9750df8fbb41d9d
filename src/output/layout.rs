//! The format and the columns of a table, settled before the work that fills it.

use std::path::Path;

use super::cell::Cell;
use super::compression::Compression;
use super::format::TableFormat;
use crate::base::Result;
use crate::store::format::id::IdRef;
use crate::store::format::sides::Side;

/// The most columns of a table that is written in blocks.
pub(super) const MOST_COLUMNS: usize = 10;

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
    /// The format that the name of `path` asks for. The names of the `columns`
    /// are plain words.
    pub fn for_path(path: Option<&Path>, columns: impl AsRef<[&'static str]>) -> Result<Self> {
        let (format, compression) = TableFormat::of(path.unwrap_or(Path::new("")))?;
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
    pub(super) fn compressor_bytes(&self) -> usize {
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
