//! The first rows of a table, and the separator and the quote that make most sense of them.

use std::cmp::Reverse;

use super::cells::{BLANKS, COLONS, Dialect, Line, RawCell, after_mark, line_at};
use super::columns::{is_known_header, names_ends};
use super::weight::{is_grouped, is_number};
use crate::base::KIB;
use crate::base::numerals::plain_number;
use crate::input::options::InputOptions;

/// These keep a sample within `TableSample::BYTES`.
const MOST_ROWS: usize = 250;
const MOST_CELLS: usize = 2000;
const MOST_TEXT: usize = 48 * KIB;
/// However wide they are: a header, and enough rows to tell a matrix from a table on its side.
const LEAST_ROWS: usize = 4;
/// The cells beyond these are counted, but not kept.
pub(super) const MOST_COLUMNS: usize = 1000;
/// How far down a header is looked for.
pub(super) const MOST_TOP_ROWS: usize = 50;
/// Where two fit equally well, the first is taken. Hive writes the last.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', 1];

/// A row that is neither empty nor a comment.
#[derive(Default)]
pub(crate) struct SampleRow {
    pub cells: Vec<String>,
    pub width: usize,
    /// Where its first line starts and ends in the text, and the lines before it.
    pub start: usize,
    pub end: usize,
    pub lines: u64,
    /// Where the text goes on, and the lines before that.
    pub next: (usize, u64),
    pub after_gap: bool,
    /// Whether its first cell is in quotes.
    pub is_quoted: bool,
}

pub(crate) struct TableSample {
    pub dialect: Dialect,
    pub rows: Vec<SampleRow>,
}

impl SampleRow {
    /// A row of a format that is no text.
    pub fn of(cells: Vec<String>) -> Self {
        Self { width: cells.len(), cells, ..Self::default() }
    }

    /// The rows of `columns`, which may differ in length. Those that are missing are empty.
    pub fn across(columns: &[Vec<String>]) -> Vec<Self> {
        let row = |at| Self::of(columns.iter().map(|column| column.get(at).cloned().unwrap_or_default()).collect());
        (0..columns.iter().map(Vec::len).max().unwrap_or(0)).map(row).collect()
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    pub fn has_integer(&self, column: usize) -> bool {
        plain_number(self.cell(column).as_bytes()).is_some()
    }

    pub fn has_number(&self, column: usize) -> bool {
        is_number(self.cell(column).as_bytes())
    }
}

/// The number of cells that most of `rows` have, leaving out those with one. A tie goes to the later row, since titles
/// come first.
pub(crate) fn usual_width(rows: &[SampleRow]) -> usize {
    let count = |width: usize| rows.iter().filter(|row| row.width == width).count();
    rows.iter().map(|row| row.width).filter(|&width| width > 1).max_by_key(|&width| count(width)).unwrap_or(1)
}

/// Whether more than half of `rows` pass `test`.
pub(crate) fn mostly(rows: &[SampleRow], test: impl Fn(&SampleRow) -> bool) -> bool {
    2 * rows.iter().filter(|row| test(row)).count() > rows.len()
}

/// How well a separator suits a sample, in rows.
#[derive(Clone, Copy)]
struct Fit {
    separator: u8,
    has_known_header: bool,
    /// With two cells at least; with the usual number; with two integers first.
    split: usize,
    even: usize,
    numeric: usize,
    has_empty_id: bool,
    has_spaced_ids: bool,
}

impl Fit {
    /// Whether it makes edges of most `rows` where the `other` plainly does not. Many ids hold a `::`.
    fn beats(self, other: Self, rows: usize) -> bool {
        let most = |count: usize| 2 * count > rows;
        let is_plainer = most(self.numeric) && !most(other.numeric) || self.has_known_header && !other.has_known_header;
        most(self.split) && (!most(other.split) || is_plainer)
    }
}

impl TableSample {
    /// What a sample and the reasoning about it may allocate.
    pub const BYTES: usize = 512 * KIB;

    /// With `marks_are_ids`, only plain comments are left out.
    pub fn new(text: &[u8], dialect: Dialect, marks_are_ids: bool) -> Self {
        let (mut rows, mut at, mut lines, mut after_gap, mut kept) = (Vec::new(), 0, 0, false, [0, 0]);
        while at < text.len()
            && (rows.len() < LEAST_ROWS || rows.len() < MOST_ROWS && kept[0] < MOST_CELLS && kept[1] < MOST_TEXT)
        {
            let start = after_mark(text, at);
            let (line, next) = line_at(text, start);
            let kind = Line::of(line);
            if kind == Line::Empty || kind.is_plain_comment() || kind != Line::Other && !marks_are_ids {
                (at, lines, after_gap) = (next, lines + 1, after_gap || kind == Line::Empty);
                continue;
            }
            let mut row = SampleRow {
                cells: Vec::new(),
                width: 0,
                start,
                end: start + line.len(),
                lines,
                next: (0, 0),
                after_gap,
                is_quoted: text[start] == dialect.quote,
            };
            let keep = |column: usize, cell: RawCell| {
                row.width = column + 1;
                if column < MOST_COLUMNS {
                    let cell = cell.text(text, dialect);
                    row.cells.push(String::from_utf8_lossy(&cell[..cell.len().min(200)]).into());
                }
            };
            match dialect.split(text, start, keep) {
                Ok(end) => (at, lines) = (end.next, lines + 1 + end.breaks),
                // It may be prose. If it is not, the parser will say what is wrong.
                Err(_) => (row.cells, row.width, at, lines) = (vec!["?".into()], 1, next, lines + 1),
            }
            (row.next, after_gap) = ((at, lines), row.filled() == 0);
            if !after_gap {
                kept = [kept[0] + row.cells.len(), kept[1] + row.cells.iter().map(String::len).sum::<usize>()];
                rows.push(row);
            }
        }
        Self { dialect, rows }
    }

    /// The sample in the dialect that suits it best, and whether another separator would have served as well.
    pub fn guess(text: &[u8], separator: Option<u8>, options: &InputOptions) -> (Self, bool) {
        let sample = |separator| Self::new(text, Dialect { separator, quote: b'"' }, false);
        let fit = |separator| sample(separator).fit(options);
        let (separator, contested) = separator.map_or_else(
            || {
                let marked = SEPARATORS.into_iter().filter(|separator| text.contains(separator));
                let by_blanks = sample(BLANKS);
                let (best, contested) = choose(&marked.map(fit).collect::<Vec<_>>(), fit(BLANKS), &by_blanks, text);
                let has_colons = memchr::memmem::find(text, b"::").is_some();
                if has_colons && fit(COLONS).beats(fit(best), by_blanks.rows.len()) {
                    (COLONS, false)
                } else {
                    (best, contested)
                }
            },
            |separator| (separator, false),
        );
        let found = sample(separator);
        let is_quoted = |row: &SampleRow| {
            row.cells.iter().any(|cell| cell.starts_with('\''))
                && row.cells.iter().any(|cell| cell.len() > 1 && cell.ends_with('\''))
        };
        let dialect = Dialect { separator, quote: if mostly(&found.rows, is_quoted) { b'\'' } else { b'"' } };
        let unmarked = found.rows.len();
        drop(found);
        // Where nearly all rows start with a mark, as hashtags do, they are no comments.
        let all = Self::new(text, dialect, true);
        if separator != BLANKS && unmarked == 1 && all.rows.iter().all(|row| row.width == all.rows[0].width) {
            return (all, contested);
        }
        drop(all);
        (Self::new(text, dialect, false), contested)
    }

    fn fit(&self, options: &InputOptions) -> Fit {
        let (rows, width) = (&self.rows, usual_width(&self.rows));
        let count = |test: &dyn Fn(&SampleRow) -> bool| rows.iter().filter(|row| test(row)).count();
        Fit {
            separator: self.dialect.separator,
            has_known_header: (0..rows.len().min(MOST_TOP_ROWS)).any(|at| self.is_known_header(at, options)),
            split: count(&|row| row.width > 1),
            even: count(&|row| row.width > 1 && row.width == width),
            numeric: count(&|row| row.has_integer(0) && row.has_integer(1)),
            has_spaced_ids: self.has_spaced_ids(),
            has_empty_id: rows.iter().skip(1).any(|row| row.width > 1 && row.cells[..2].iter().any(String::is_empty)),
        }
    }

    /// Whether the row `at` names the ends of the edges, and is about as wide as the rows below it. R leaves out the name
    /// of its first column, and a time may hold a blank.
    pub fn is_known_header(&self, at: usize, options: &InputOptions) -> bool {
        let (row, below) = (&self.rows[at], &self.rows[at + 1..]);
        if !is_known_header(&row.cells, options) {
            return false;
        }
        // Between blanks, prose has `from` and `to` as well.
        let is_plain = self.dialect.separator != BLANKS || names_ends(&row.cells[..2.min(row.cells.len())], options);
        let width = usual_width(below);
        below.is_empty() || width > 1 && (is_plain || (row.filled()..=row.width + 1).contains(&width))
    }

    /// Whether both ids are numbers that have spaces between their thousands.
    fn has_spaced_ids(&self) -> bool {
        let rows = self.rows.get(1..).unwrap_or_default();
        let is_spaced = |row: &SampleRow, column| is_grouped(row.cell(column).as_bytes(), b' ');
        (0..2).all(|column| {
            rows.iter().all(|row| row.has_integer(column) || is_spaced(row, column))
                && self.rows.iter().any(|row| is_spaced(row, column))
        })
    }
}

/// Picks between the `marked` separators and blanks, which also occur inside ids and as padding.
fn choose(marked: &[Fit], blanks: Fit, by_blanks: &TableSample, text: &[u8]) -> (u8, bool) {
    let rows = by_blanks.rows.len();
    let is_numeric = |fit: &Fit| 2 * fit.numeric >= rows;
    let rank = |&(at, fit): &(usize, &Fit)| {
        (fit.has_known_header, if is_numeric(fit) { fit.numeric } else { 0 }, fit.even, Reverse(at))
    };
    let Some((_, best)) = marked.iter().enumerate().filter(|(_, fit)| fit.split > 0).max_by_key(rank) else {
        return (BLANKS, false);
    };
    // The other separator may stand in quotes, or after the ids in a decimal or in braces.
    let is_free_of_it = |row: &&SampleRow| {
        let mut unquoted = text[row.start..row.end].split(|&byte| byte == b'"').step_by(2);
        let mut holders = row.cells.iter().enumerate().filter(|(_, cell)| cell.contains(char::from(best.separator)));
        let is_tail = |(at, cell): (usize, &String)| at >= 2 && (cell.starts_with('{') || is_number(cell.as_bytes()));
        row.width > 1
            && (unquoted.all(|part| !part.contains(&best.separator)) || best.separator != b'\t' && holders.all(is_tail))
    };
    let free = by_blanks.rows.iter().filter(is_free_of_it).count();
    let is_tab = best.separator == b'\t';
    let blanks_win = if is_tab && best.has_empty_id && blanks.even == blanks.split && !best.has_known_header {
        // Tabs that line up the columns.
        true
    } else if best.has_known_header != blanks.has_known_header {
        blanks.has_known_header
    } else if is_numeric(&blanks) && blanks.numeric > best.numeric {
        !is_tab || best.even <= blanks.even && !best.has_spaced_ids
    } else if best.has_known_header {
        is_tab && best.even < blanks.even && blanks.even == blanks.split
    } else {
        !is_numeric(best) && (free > best.split || free == rows)
    };
    let rivals = marked.iter().filter(|fit| 2 * fit.split > rows).count();
    let is_settled = best.has_known_header || is_numeric(best) || is_numeric(&blanks);
    (if blanks_win { BLANKS } else { best.separator }, !is_settled && rivals > usize::from(!blanks_win))
}
