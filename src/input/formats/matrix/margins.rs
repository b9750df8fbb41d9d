//! What stands around the entries of a matrix, as far as its first rows show.

use std::collections::BTreeSet;

use crate::input::formats::clues::Clues;
use crate::input::options::InputOptions;
use crate::input::row::is_missing;
use crate::input::table::cells::{BLANKS, Dialect};
use crate::input::table::preamble::named_separator;
use crate::input::table::sample::{SampleRow, TableSample};
use crate::input::table::vocabulary::Heading;
use crate::input::table::weight;

pub(super) struct Margins {
    pub dialect: Dialect,
    /// Whether every row ends with a separator, as a loop prints it.
    pub has_trailer: bool,
    pub has_header: bool,
    pub has_labels: bool,
    /// The first rows, the header among them.
    pub rows: Vec<SampleRow>,
}

/// An entry, which is 0 if it is missing.
pub(super) fn entry(cell: &[u8], dialect: Dialect) -> Option<f64> {
    match cell {
        b"0" | b"FALSE" | b"False" | b"false" | b"." => Some(0.0),
        b"1" | b"TRUE" | b"True" | b"true" | b"x" | b"X" => Some(1.0),
        _ if is_missing(cell) => Some(0.0),
        _ => {
            weight::parse(cell, Some(if dialect.separator == b';' && cell.contains(&b',') { b',' } else { b'.' })).ok()
        }
    }
}

/// A row without its line end and the separator before that.
pub(super) fn without_trailer(row: &[u8], dialect: Dialect) -> Option<&[u8]> {
    let end = row.iter().rposition(|byte| !b"\r\n ".contains(byte))?;
    (row[end] == dialect.separator).then(|| &row[..end])
}

fn all_differ<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    cells.clone().all(|cell| !cell.is_empty()) && BTreeSet::from_iter(cells.clone()).len() == cells.count()
}

impl Margins {
    pub fn of(clues: &Clues, options: &InputOptions) -> Self {
        let named = clues.rows(&[]).next().and_then(|row| named_separator(row.as_bytes()));
        let lines = clues.text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).skip(named.is_some().into());
        // The last line may be cut.
        let lines = lines.clone().take(lines.count().saturating_sub((!clues.is_whole).into()).max(1));
        let rows = || lines.clone().filter(|line| !line.starts_with(['#', '%']));
        let unquoted: String = rows().take(2).last().unwrap_or_default().split('"').step_by(2).collect();
        let found = [b'\t', b';', b'|', b','].into_iter().find(|&separator| unquoted.contains(char::from(separator)));
        let dialect = Dialect { separator: options.separator().or(named).or(found).unwrap_or(BLANKS), quote: b'"' };

        // Where zeros are left empty, a separator at the end stands before one.
        let has_gaps = |row: &str| row.as_bytes().windows(2).any(|pair| pair == [dialect.separator; 2]);
        let has_trailer =
            rows().all(|row| without_trailer(row.as_bytes(), dialect).is_some()) && !rows().take(1).any(has_gaps);
        let text = lines
            .clone()
            .map(str::as_bytes)
            .map(|line| without_trailer(line, dialect).filter(|_| has_trailer).unwrap_or(line));
        let sample =
            TableSample::new(&Vec::from_iter(text.flat_map(|line| line.iter().chain(b"\n")).copied()), dialect, false);
        let mut margins = Self { dialect, has_trailer, has_header: false, has_labels: false, rows: sample.rows };
        margins.find_labels(options.header, clues.is_whole.then(|| rows().count()));
        margins
    }

    /// `height` is the number of all rows, if that is known.
    fn find_labels(&mut self, header: Option<bool>, height: Option<usize>) {
        let (Some((top, body)), dialect) = (self.rows.split_first(), self.dialect) else { return };
        let is_name = |cell: &str| {
            let is_entry = matches!(cell, "" | "x" | "X" | "." | "-" | "?")
                || cell.len() > 1 && entry(cell.as_bytes(), dialect).is_some();
            !is_entry && !weight::is_number(cell.as_bytes())
        };
        let after_corner = || top.cells.iter().skip(1).map(String::as_str);
        let is_short = body.first().is_some_and(|row| row.width == top.width + 1);
        let is_blank_corner = top.cell(0).is_empty() && top.width > 2 && all_differ(after_corner());
        // As in `id,a,b` and `user,10,20`.
        let is_named_corner = Heading::new(top.cell(0)).is_id()
            || is_name(top.cell(0)) && top.width > 2 && !after_corner().any(is_name) && all_differ(after_corner());
        let counts_from = |first| {
            top.width > 2 && top.cells.iter().zip(first..).all(|(cell, number): (_, usize)| *cell == number.to_string())
        };
        let counts = match height {
            Some(height) => counts_from(0) && height != top.width || counts_from(1) && height == top.width + 1,
            None => counts_from(0) && !is_symmetric(&self.rows),
        };
        let names_rows = body.iter().any(|row| is_name(row.cell(0)));
        let names_columns = top.cells.iter().skip(names_rows.into()).any(|cell| is_name(cell));
        self.has_header = header.unwrap_or(is_short || is_blank_corner || counts || names_columns);
        let has_corner = is_short || is_blank_corner || is_named_corner;
        self.has_labels = names_rows || self.has_header && (has_corner || !counts && numbers_rows(body, dialect));
    }

    /// A label that the header has twice.
    pub fn repeated_label(&self) -> Option<&str> {
        let (labels, mut seen) = (&self.rows.first().filter(|_| self.has_header)?.cells, BTreeSet::new());
        labels
            .iter()
            .skip(self.has_labels.into())
            .map(String::as_str)
            .find(|label| label.len() < 200 && !seen.insert(*label))
    }

    /// Whether it can be nothing but an adjacency matrix: a square of bits, or of numbers with the same labels on both margins.
    pub fn is_plain(&self, is_whole: bool) -> bool {
        let Some(body @ [first, _, _, ..]) = self.rows.get(self.has_header.into()..) else { return false };
        let (skipped, columns) = (usize::from(self.has_labels), first.width - usize::from(self.has_labels));
        let mut entries = body.iter().flat_map(|row| row.cells.iter().skip(skipped));
        let names = self.rows[0].cells.iter().skip(self.rows[0].width.saturating_sub(columns));
        let is_square = body.iter().all(|row| row.width == first.width)
            && (columns == body.len() || columns > body.len() && !is_whole);
        is_square
            && match self.has_labels {
                true => {
                    self.has_header
                        && names.zip(body).all(|(name, row)| name == row.cell(0))
                        && entries.all(|cell| entry(cell.as_bytes(), self.dialect).is_some())
                }
                false => entries.all(|cell| cell.parse::<f64>().is_ok_and(|entry| entry == 0.0 || entry == 1.0)),
            }
    }
}

fn is_symmetric(rows: &[SampleRow]) -> bool {
    (0..rows.len()).all(|row| (0..row).all(|column| rows[row].cell(column) == rows[column].cell(row)))
}

/// Whether the numbers in the first column are labels: they all differ, and they ascend or stand before bits.
fn numbers_rows(body: &[SampleRow], dialect: Dialect) -> bool {
    let labels = || body.iter().map(|row| row.cell(0));
    let is_bit = |cell: &String| entry(cell.as_bytes(), dialect).is_some_and(|entry| entry == 0.0 || entry == 1.0);
    let are_apart = body.iter().all(|row| row.cells[1..].iter().all(is_bit))
        || labels().map(|label| label.parse::<u64>().ok()).is_sorted();
    body.len() > 2 && all_differ(labels()) && !is_symmetric(body) && are_apart
}
