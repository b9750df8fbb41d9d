//! Finds the columns of the edges from a table's header, from what stands in for one, and from its first rows.

use super::columns::{self, Columns};
use super::preamble::Preamble;
use super::sample::{SampleRow, TableSample, mostly, usual_width};
use super::weight::is_number;
use crate::base::Result;
use crate::base::wording::{COLUMNS, FORMAT_ADJLIST};
use crate::input::row::quoted;
use crate::input::sink::{Sink, no_weights};

/// The header and the first edges of a table.
pub(super) struct TableStart<'a> {
    pub sample: &'a TableSample,
    pub header: Option<&'a SampleRow>,
    pub body: &'a [SampleRow],
    /// That of the header, or else of the first edge.
    pub line: u64,
}

impl TableStart<'_> {
    /// The columns of the edges, and the cells that a row should have.
    pub fn columns(&self, preamble: &Preamble, sink: &mut Sink) -> Result<(Columns, usize)> {
        let (options, usual) = (sink.options, usual_width(self.body));
        let names = match self.header {
            Some(header) => Some(self.names(header, sink)),
            None => self.commented_names(preamble, sink).or_else(|| sink.inherited_names(usual, self.line)),
        };
        let columns = match &names {
            Some(names) => columns::choose(names, options).map_err(|why| sink.error(self.line, why))?.announce(sink),
            None => self.unnamed_columns(sink)?,
        };
        if let Some(kind) = self.other_kind(columns).filter(|_| options.columns.is_none()) {
            return Err(
                sink.error(self.line, format!("{kind}; write a row of two ids for each edge, or pass {COLUMNS}"))
            );
        }
        let width = names.as_ref().map_or(usual, Vec::len);
        if self.header.is_some() {
            sink.leave_names(names.filter(|_| columns::by_position(options) != Ok(columns)));
        }
        Ok((columns, width.max(1 + columns.source.max(columns.target).max(columns.weight.unwrap_or(0)))))
    }

    /// The names of all columns that the rows have, which may be one more than the header has.
    fn names(&self, header: &SampleRow, sink: &mut Sink) -> Vec<String> {
        let (body, mut names) = (self.body, header.cells.clone());
        let all = |test: &dyn Fn(&SampleRow) -> bool| !body.is_empty() && body.iter().all(test);
        if !all(&|row| row.width == header.width + 1) {
            return names;
        }
        // R's `write.table` puts no name above its row names, and neither does pandas between blanks.
        let is_last_empty = all(&|row| row.cell(header.width).is_empty());
        if !is_last_empty && header.is_quoted && all(&|row| row.is_quoted && row.has_integer(0)) && self.ascends() {
            names.insert(0, String::new());
        } else if !is_last_empty && self.counts_rows(2) {
            sink.warn_at(self.line, "took the first column, which the header has no name for, as row numbers".into());
            names.insert(0, String::new());
        } else if is_last_empty
            || all(&|row| row.cell(header.width).starts_with(|first: char| first.is_ascii_digit()))
                && (header.width == 2 || self.sample.dialect.separator != b',')
        {
            names.push("(no name)".into());
        }
        names
    }

    fn ascends(&self) -> bool {
        self.body.iter().map(|row| row.cell(0).parse::<u64>().ok()).is_sorted_by(|a, b| a < b)
    }

    /// Whether the first column counts the rows from 0 or 1, and there are so many at least.
    fn counts_rows(&self, least: usize) -> bool {
        let counts_from =
            |first| self.body.iter().zip(first..).all(|(row, at): (_, u64)| row.cell(0).parse() == Ok(at));
        self.body.len() >= least && (counts_from(0) || counts_from(1))
    }

    /// A header that is written as the last comment, as SNAP and NumPy do.
    fn commented_names(&self, preamble: &Preamble, sink: &Sink) -> Option<Vec<String>> {
        let comment = preamble.comment.as_ref().filter(|_| sink.options.header != Some(false))?;
        let names = TableSample::new(comment, self.sample.dialect, true).rows.pop()?.cells;
        (names.len() == usual_width(self.body) && columns::names_ends(&names, sink.options)).then_some(names)
    }

    fn unnamed_columns(&self, sink: &mut Sink) -> Result<Columns> {
        const ARROWS: [&str; 7] = ["->", "--", "-->", "=>", "<->", "-", "→"];
        /// So many rows that are numbered in turn are hardly a coincidence.
        const COUNTED_ROWS: usize = 20;

        let (body, width, given) = (self.body, usual_width(self.body), sink.options.columns.as_ref().map(Vec::len));
        let mut columns = columns::by_position(sink.options).map_err(|problem| sink.error(self.line, problem))?;
        let is_unused = |&column: &usize| !body.is_empty() && body.iter().all(|row| row.cell(column).is_empty());
        let unused = (0..width.saturating_sub(2)).take_while(is_unused).count();
        if given.is_none() && unused > 0 {
            columns = Columns { source: unused, target: unused + 1, weight: columns.weight.map(|_| unused + 2) };
            sink.note(format!("read edges from columns {} and {}, after empty ones", unused + 1, unused + 2));
        } else if given.is_none() && width > 2 {
            let [first, second, third] = [0, 1, 2].map(|column| mostly(body, |row| row.has_number(column)));
            let could_be_ids = second == third && !(first && second) && !body[0].cell(2).starts_with('{');
            let is_stamp = |cell: &str| {
                cell.starts_with(|first: char| first.is_ascii_digit()) && cell.matches(['-', '/']).count() == 2
            };
            let is_dated = mostly(body, |row| is_stamp(row.cell(0)) && !is_stamp(row.cell(1)));
            if body.iter().all(|row| ARROWS.contains(&row.cell(1))) {
                columns = Columns { target: 2, weight: columns.weight.map(|_| 3), ..columns };
                sink.note(format!("read edges from both sides of {}", quoted(body[0].cell(1).as_bytes())));
            } else if could_be_ids || is_dated || self.counts_rows(COUNTED_ROWS) {
                sink.warn(format!("read edges from the first two of {width} unnamed columns; {COLUMNS} picks others, and {FORMAT_ADJLIST} reads lists"));
            } else if self.is_ragged(width) {
                let advice = format!("if each is a vertex and its neighbours, pass {FORMAT_ADJLIST}");
                sink.warn(format!("the rows differ in length, and only their first two cells are ids; {advice}"));
            }
        }
        let Some(weight) = columns.weight.filter(|_| given != Some(3) && !body.is_empty()) else { return Ok(columns) };
        if body.iter().all(|row| row.width <= weight) {
            return Err(sink.error(self.line, no_weights()));
        }
        if width > weight + 1 {
            sink.note(format!("read weights from column {} of {width}; {COLUMNS} picks another", weight + 1));
        }
        Ok(columns)
    }

    /// Whether the rows are integers alone, and some have fewer than `width`. The parser warns of those that have more,
    /// and the first row may hold counts.
    fn is_ragged(&self, width: usize) -> bool {
        let is_integers =
            |row: &SampleRow| row.width <= width && (0..row.cells.len()).all(|column| row.has_integer(column));
        self.body.iter().all(is_integers) && self.body[1..].iter().any(|row| row.width < width)
    }

    /// Says what the rows are, if they split into cells but are no edges.
    fn other_kind(&self, columns: Columns) -> Option<&'static str> {
        let body = self.body;
        let is_unclosed = |row: &SampleRow| {
            let id = row.cell(columns.source);
            id.starts_with(['(', '[', '{']) && !id.contains([')', ']', '}'])
        };
        if mostly(body, is_unclosed) {
            return Some("these rows are lists, tuples or JSON");
        }
        let width = body.first()?.width;
        let is_labelled = |header: &SampleRow| {
            let is_row_of = |(label, row): (&String, &SampleRow)| {
                label == row.cell(0) && row.cells[1..].iter().all(|cell| cell.is_empty() || is_number(cell.as_bytes()))
            };
            width > body.len() && header.cells.iter().skip(usize::from(header.width == width)).zip(body).all(is_row_of)
        };
        let is_bit = |cell: &String| cell.parse::<f64>().is_ok_and(|number| number == 0.0 || number == 1.0);
        let is_of_bits = width >= body.len() && body.iter().all(|row| row.cells.iter().all(is_bit));
        let is_even = body.len() > 2 && body.iter().all(|row| row.width == width);
        (is_even && (is_of_bits || self.header.is_some_and(is_labelled))).then_some("this is an adjacency matrix")
    }
}
