//! Decides from a table's first rows how all of it is read, and tells the user what was guessed.

use super::cells::{BLANKS, Dialect};
use super::columns::{self, Columns, FurtherColumns};
use super::layout::TableStart;
use super::preamble::Preamble;
use super::sample::{SampleRow, TableSample, mostly, usual_width};
use super::top::{self, HeaderReason, Top};
use super::weight::decimal_mark;
use crate::base::Result;
use crate::base::wording::{HEADER, NO_HEADER, SEPARATOR};
use crate::input::row::quoted;
use crate::input::sink::Sink;

pub(super) struct TablePlan {
    pub dialect: Dialect,
    /// In a file of vertices, the source and the target are the same.
    pub columns: Columns,
    pub further: FurtherColumns,
    /// The cells that a row should have, and whether the user has vouched for the columns even if it has not.
    pub width: usize,
    pub vouched: bool,
    /// Whether the ids of the first rows are numbers.
    pub numeric: bool,
    /// Whether a row may start with the mark of a comment.
    pub marks_are_ids: bool,
    pub decimal: Option<u8>,
    /// The header, if it cannot be an edge. Files that were joined have it again.
    pub header: Option<Vec<u8>>,
    /// Its names for the two ends, by which it is known in another case or in other quotes.
    pub names: Option<[String; 2]>,
    /// Where the edges start in the sample's text, and the lines before that.
    pub start: (usize, u64),
    pub counts: Option<Counts>,
    /// The cells of the header, whatever it was known by.
    pub header_cells: Option<Vec<String>>,
}

/// A first row that could be the numbers of vertices and of edges.
#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub figures: [u64; 2],
    pub start: usize,
    /// In place of the plan's start.
    pub next: (usize, u64),
}

impl TablePlan {
    /// Plans a table of edges that starts with `text`, which holds whole lines, and all of them if it `is_all`.
    pub fn for_edges(text: &[u8], is_all: bool, preamble: &Preamble, sink: &mut Sink) -> Result<Self> {
        let options = sink.options;
        let separator = options.separator().or(preamble.separator);
        let (sample, contested) = TableSample::guess(text, separator, options);
        let (dialect, top) = (sample.dialect, top::find(&sample, options));
        let (above, body) = sample.rows.split_at(top.titles + usize::from(top.header.is_some()));
        let header = above.get(top.titles);
        if contested {
            sink.note(format!("took the cells to be apart by {}; {SEPARATOR} names another", dialect.separators()));
        }
        announce(&top, &sample.rows, text, preamble.lines, sink);

        header.into_iter().for_each(|row| sink.tell_header(&text[row.start..row.end]));

        let line = header.or(body.first()).map_or(0, |row| preamble.lines + row.lines + 1);
        // What only `--header` sets apart may be anything, such as counts.
        let is_names = |row: &&SampleRow| {
            top.header != Some(HeaderReason::Told) || row.width >= usual_width(body).max(2) && !row.has_number(0)
        };
        let is_whole = is_all
            && body.last().is_none_or(|row| TableSample::new(&text[row.next.0..], dialect, false).rows.is_empty());
        let (columns, further, width) =
            TableStart { sample: &sample, header: header.filter(is_names), body, is_whole, line }
                .columns(preamble, sink)?;
        let ends = columns.ends();
        let numeric = mostly(body, |row| ends.iter().all(|&column| row.has_integer(column)));
        let marks = || body.iter().filter_map(|row| decimal_mark(row.cell(columns.weight?).as_bytes()));
        let is_grouped = || body.iter().any(|row| columns.weight.is_some_and(|column| row.cell(column).contains(',')));
        let counts =
            body.first().filter(|_| header.is_none() && options.header != Some(false) && !options.reads_further());
        // Where a vertex has the name of a column, a row with both names is an edge.
        let is_named = |row: &SampleRow, end: usize| {
            header.is_some_and(|header| ends.iter().any(|&it| header.cell(it) == row.cell(end)))
        };
        let has_such_vertex = body.iter().any(|row| is_named(row, ends[0]) != is_named(row, ends[1]));
        let plain = header.filter(|_| top.header == Some(HeaderReason::Plain) && !has_such_vertex);
        Ok(Self {
            dialect,
            columns,
            further,
            width,
            vouched: options.columns.is_some(),
            numeric,
            marks_are_ids: header.is_some() && dialect.separator != BLANKS,
            decimal: marks().next().or((dialect.separator == b';' && is_grouped()).then_some(b',')),
            header: plain.map(|row| text[row.start..row.end].into()),
            names: plain
                .map(|row| ends.map(|column| row.cell(column).to_string()))
                .filter(|names| names.iter().all(|name| !name.is_empty() && name.parse::<i128>().is_err())),
            header_cells: header.map(|row| row.cells.clone()),
            start: above.last().map_or((0, 0), |row| row.next),
            counts: counts.and_then(|row| Some(Counts { figures: counts_in(row)?, start: row.start, next: row.next })),
        })
    }

    /// Whether a comment above a table without a header has the form of its rows.
    pub fn could_be_row(&self, comment: &[u8]) -> bool {
        let rows = TableSample::new(comment, self.dialect, true).rows;
        let is_like =
            |row: &SampleRow| row.width == self.width && !columns::is_known_header(&row.cells, &Default::default());
        !self.numeric && self.start == (0, 0) && rows.first().is_some_and(is_like)
    }
}

/// Tells what was made of the first `rows`, which come after so many `lines`.
fn announce(top: &Top, rows: &[SampleRow], text: &[u8], lines: u64, sink: &mut Sink) {
    let is_told = sink.options.header.is_some();
    let first = rows.get(top.titles).filter(|_| top.doubtful_edge);
    let is_repeated = first.is_some_and(|row| sink.starts_again(&text[row.start..row.end]));
    let mut remark = |row: &SampleRow, taken: &str, is_doubtful: bool, advice: &str| {
        let guess = format!("took {} {taken}", quoted(text[row.start..row.end].trim_ascii()));
        match is_doubtful {
            true => sink.warn_at(lines + row.lines + 1, format!("{guess}; {advice}")),
            false => sink.note(guess),
        }
    };
    let advice = format!("if the edges start here, pass {NO_HEADER}");
    match top.titles {
        0 => {}
        1 => remark(&rows[0], "as a title", top.doubtful_title, &advice),
        count => remark(&rows[0], &format!("as the first of {count} lines of a title"), top.doubtful_title, &advice),
    }
    let Some(row) = rows.get(top.titles) else { return };
    match top.header {
        Some(kind) => remark(
            row,
            "as the header",
            kind == HeaderReason::Unlike && !is_told,
            &format!("if it is an edge, pass {NO_HEADER}"),
        ),
        None if top.odd_edge || is_repeated => {
            remark(row, "as an edge", true, &format!("if it is a header, pass {HEADER}"))
        }
        None if top.doubtful_edge => remark(row, &format!("as an edge, and not as a header (see {HEADER})"), false, ""),
        None => {}
    }
}

/// The numbers in a row such as `n m` or, as above a matrix, `n n m`.
fn counts_in(row: &SampleRow) -> Option<[u64; 2]> {
    let cells = row.cells.iter().filter(|cell| !cell.is_empty());
    match cells.map(|cell| cell.parse().ok()).collect::<Option<Vec<u64>>>()?[..] {
        [vertices, edges] => Some([vertices, edges]),
        [vertices, again, edges] if vertices == again => Some([vertices, edges]),
        _ => None,
    }
}
