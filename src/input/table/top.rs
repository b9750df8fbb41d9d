//! Where the edges of a table start: which of its first rows are titles or prose, and which is the header.

use std::collections::HashMap;

use super::cells::BLANKS;
use super::columns;
use super::sample::{MOST_COLUMNS, MOST_TOP_ROWS, SampleRow, TableSample, mostly, usual_width};
use crate::input::options::InputOptions;

/// Cells that stand for a missing number, and so are no sign of a header.
const MISSING: [&str; 9] = ["", "na", "n/a", "nan", "null", "none", "-", "?", "#n/a"];

/// So many rows show what edges are like, and more with the form of an edge are no title.
const FEW: usize = 3;

/// Why a row was taken as the header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum HeaderReason {
    /// Its names are known, or it has words where the rows have numbers.
    Plain,
    /// `--header` says that it is no edge.
    Told,
    /// It could be an edge, but does not look like the others.
    Unlike,
}

#[derive(Default)]
pub(crate) struct Top {
    /// The rows before the header, or before the edges if there is none.
    pub titles: usize,
    pub header: Option<HeaderReason>,
    /// Whether a title could have been an edge.
    pub doubtful_title: bool,
    /// Whether the first edge could have been a header, and whether it also stands out among the others.
    pub doubtful_edge: bool,
    pub odd_edge: bool,
}

/// What the rows of a table have in common.
struct Body<'a> {
    rows: &'a [SampleRow],
    width: usize,
    by_blanks: bool,
    /// The columns that hold numbers, and those that would hold the ids if there were no header.
    numeric: Vec<usize>,
    ends: [usize; 2],
    /// In how many cells of those two each id occurs.
    mentions: HashMap<&'a str, usize>,
}

pub(crate) fn find(sample: &TableSample, options: &InputOptions) -> Top {
    let mut top = Top::default();
    let rows = &sample.rows[..];
    if options.header == Some(false) || rows.is_empty() {
        return top;
    }
    let body = Body::new(sample, options);
    let is_known = |&at: &usize| {
        let is_plain = at == 0 && columns::names_ends(&rows[at].cells, options);
        sample.is_known_header(at, options) && (is_plain || !body.resembles_ids(&rows[at]))
    };
    if let Some(at) = (0..rows.len().min(MOST_TOP_ROWS).min(body.first_sure_edge() + 1)).find(is_known) {
        (top.titles, top.header) = (at, Some(HeaderReason::Plain));
    } else {
        let first = body.first_edge();
        (top.titles, top.header) = match first.checked_sub(1).filter(|&at| body.is_wordy_header(&rows[at])) {
            Some(at) => (at, Some(HeaderReason::Plain)),
            None => (first, body.header_among_ids(first)),
        };
        let has_numbers = body.has_numbers(&rows[first]);
        if options.header == Some(true) && top.header.is_none() && (first == 0 || !has_numbers) {
            top.header = Some(HeaderReason::Told);
        }
        let (row, below) = (&rows[first], &rows[first + 1..]);
        let has_ids = body.ends.iter().all(|&column| row.has_integer(column));
        top.doubtful_edge =
            top.header.is_none() && !has_numbers && !has_ids && !body.recurs(row) && !body.resembles_ids(row);
        top.odd_edge = top.doubtful_edge && below.len() >= FEW && below.iter().all(|row| body.recurs(row));
        // What pandas writes above columns that have no names, if it is told to leave out the index.
        if top.header.is_none() && row.width > 1 && counts_from_zero(&row.cells) && below.len() >= FEW {
            let has_other = |column| !below.iter().any(|row| row.has_integer(column));
            top.header = (has_other(0) && has_other(1)).then_some(HeaderReason::Unlike);
            // Between blanks, many a graph starts with the edge `0 1`, and has no other at 0.
            let is_lone = sample.dialect.separator == b',' && body.mentions.get("0") == Some(&1);
            top.odd_edge = is_lone || row.width > 2 && has_other(2) || has_other(0) || has_other(1);
        }
    }
    let is_apart = rows.get(top.titles).is_some_and(|row| row.after_gap);
    let could_be_edge =
        |row: &SampleRow| body.has_form_of_edge(row) || row.width > body.width && !is_apart && top.header.is_none();
    top.doubtful_title =
        options.header.is_none() && !body.has_numeric_ids() && rows[..top.titles].iter().any(could_be_edge);
    // Such a line may declare a vertex.
    top.doubtful_title |=
        rows[..top.titles].iter().any(|row| row.width == 1 && body.mentions.contains_key(row.cell(0)));
    top
}

fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|missing| cell.eq_ignore_ascii_case(missing))
}

/// The letters that an id starts with.
fn stem(id: &str) -> &str {
    id.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default()
}

impl<'a> Body<'a> {
    fn new(sample: &'a TableSample, options: &InputOptions) -> Self {
        let rows = &sample.rows[..];
        // Prose is at the top, so the lower half tells what the edges are like.
        let lower = &rows[(rows.len() / 2).min(MOST_TOP_ROWS)..];
        let width = usual_width(lower);
        let holds_numbers = |&column: &usize| {
            let present = || lower.iter().filter(|row| !is_missing(row.cell(column)));
            2 * present().filter(|row| row.has_number(column)).count() > present().count()
                && 2 * present().count() >= lower.len()
        };
        let mut numeric: Vec<_> = (0..width.min(MOST_COLUMNS)).filter(holds_numbers).collect();
        let ends = columns::by_position(options).map_or([0, 1], |choice| choice.columns.ends());
        // One stray cell in a short table does not make its ids text.
        if mostly(rows, |row| ends.iter().all(|&column| row.has_integer(column))) {
            numeric.extend(ends);
        }
        let mut mentions = HashMap::new();
        for id in rows.iter().filter(|row| row.filled() > 1).flat_map(|row| ends.map(|column| row.cell(column))) {
            *mentions.entry(id).or_default() += 1;
        }
        Self { rows, width, by_blanks: sample.dialect.separator == BLANKS, numeric, ends, mentions }
    }

    fn ids<'r>(&self, row: &'r SampleRow) -> [&'r str; 2] {
        self.ends.map(|column| row.cell(column))
    }

    fn has_numeric_ids(&self) -> bool {
        self.ends.iter().all(|column| self.numeric.contains(column))
    }

    /// Whether `row` has a number where the others have.
    fn has_numbers(&self, row: &SampleRow) -> bool {
        self.numeric.iter().any(|&column| row.has_number(column))
    }

    fn has_form_of_edge(&self, row: &SampleRow) -> bool {
        row.width == self.width && !self.ids(row).contains(&"")
    }

    /// Whether an id of `row` is in another row too, other than in a copy of it.
    fn recurs(&self, row: &SampleRow) -> bool {
        let copies = self.rows.iter().filter(|other| other.cells == row.cells).count();
        let elsewhere = |id: &str| !id.is_empty() && self.mentions.get(id).is_some_and(|&mentions| mentions > copies);
        row.filled() > 1 && self.ids(row).into_iter().any(elsewhere)
    }

    /// Whether the ids of later rows start with the same word as one of `row` does, as in `node1,node2`.
    fn resembles_ids(&self, row: &SampleRow) -> bool {
        let stems = self.ids(row).map(stem);
        let others = self.rows.iter().filter(|other| other.start > row.start && other.cells != row.cells);
        others.flat_map(|other| self.ids(other).map(stem)).any(|id| !id.is_empty() && stems.contains(&id))
    }

    /// No title or header comes after this row.
    fn first_sure_edge(&self) -> usize {
        let is_sure = |row: &SampleRow| match self.has_numeric_ids() {
            true => self.ends.iter().all(|&column| row.has_number(column)) && row.width <= self.width,
            false => self.has_form_of_edge(row) && self.recurs(row),
        };
        self.rows.iter().take(MOST_TOP_ROWS).position(is_sure).unwrap_or(self.rows.len())
    }

    fn may_be_edge(&self, row: &SampleRow) -> bool {
        let own = |cell: &str| self.ids(row).iter().filter(|&&id| id == cell).count();
        let is_an_id = |cell: &String| self.mentions.get(&**cell).is_some_and(|&mentions| mentions > own(cell));
        if row.filled() == 1 {
            // An id beside an empty cell is a row that has lost the other.
            return row.width > 1 && (self.has_numbers(row) || self.mentions.contains_key(&*row.cells.concat()));
        }
        if self.has_numbers(row) {
            let has_ids = self.ends.iter().all(|&column| row.has_number(column));
            return !is_numbered_header(row) && (has_ids || row.width == self.width);
        }
        if self.numeric.iter().any(|column| self.ends.contains(column) || !is_missing(row.cell(*column))) {
            return self.has_form_of_edge(row) && self.recurs(row) && !columns::are_nouns(&row.cells);
        }
        let is_prose = self.by_blanks && row.width > self.width && !row.has_number(self.width);
        !is_prose || row.cells.iter().any(is_an_id) || self.resembles_ids(row)
    }

    /// The row after the titles, and after a header whose words stand above numbers.
    fn first_edge(&self) -> usize {
        let (rows, sure) = (self.rows, self.first_sure_edge().min(MOST_TOP_ROWS));
        let are_few = |&end: &usize| rows[..end].iter().filter(|row| self.has_form_of_edge(row)).count() <= FEW;
        // An empty line sets a title apart, unless the edges have such lines between them too.
        let ends_title = |&at: &usize| {
            at <= sure && at <= 2 * (rows.len() - at) && !rows[..at].iter().any(|row| self.resembles_ids(row))
        };
        let start = (1..rows.len()).rfind(|&at| rows[at].after_gap).filter(ends_title).filter(are_few).unwrap_or(0);
        let first = match self.has_numeric_ids() && sure < rows.len() {
            true => Some((start..sure).rfind(|&at| !self.may_be_edge(&rows[at])).map_or(start, |at| at + 1)),
            false => (start..rows.len().min(MOST_TOP_ROWS)).find(|&at| self.may_be_edge(&rows[at])),
        };
        first.filter(are_few).unwrap_or(start)
    }

    /// Whether a row above the edges names their columns.
    fn is_wordy_header(&self, row: &SampleRow) -> bool {
        let starts_with = |cell: &String, case: fn(char) -> bool| cell.starts_with(case);
        let is_sentence = self.by_blanks
            && row.width > 2
            && starts_with(&row.cells[0], char::is_uppercase)
            && row.cells[1..].iter().any(|cell| !starts_with(cell, char::is_uppercase));
        !self.numeric.is_empty()
            && !self.may_be_edge(row)
            && !is_sentence
            && row.filled() > 1
            && (row.filled()..=row.width + 1).contains(&self.width)
    }

    /// Whether the row `at`, which has the form of an edge, is a header all the same.
    fn header_among_ids(&self, at: usize) -> Option<HeaderReason> {
        const TRAITS: [fn(&str) -> bool; 4] = [
            |id| id.contains(|letter: char| letter.is_ascii_digit()),
            |id| id.contains(['@', '/', '.', '#']),
            |id| id.starts_with(char::is_lowercase),
            |id| id.chars().count() == 1,
        ];

        let (row, below) = (&self.rows[at], &self.rows[at + 1..]);
        let has_number = self.ends.iter().any(|&column| row.has_number(column));
        if below.is_empty() || row.width != self.width || has_number || self.recurs(row) {
            return None;
        }
        let ids = self.ids(row);
        let sets_apart = |test: &fn(&str) -> bool| {
            let others = || below.iter().flat_map(|other| self.ids(other));
            test(ids[0]) == test(ids[1]) && others().all(|id| test(id) != test(ids[0]))
        };
        let is_named = columns::are_nouns(&ids) || ids.into_iter().any(columns::is_noun_alone);
        let is_unlike = below.len() >= FEW && TRAITS.iter().any(sets_apart);
        ((is_named || is_unlike) && !self.resembles_ids(row)).then_some(HeaderReason::Unlike)
    }
}

/// What pandas writes above an index and columns that have no names: `,0,1`.
fn is_numbered_header(row: &SampleRow) -> bool {
    row.width > 2 && row.cell(0).is_empty() && counts_from_zero(&row.cells[1..])
}

fn counts_from_zero(cells: &[String]) -> bool {
    cells.iter().zip(0..).all(|(cell, number)| *cell == number.to_string())
}
