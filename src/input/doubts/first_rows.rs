//! What the header and the first rows of a table show of its layout.

use std::collections::BTreeSet;

use super::ends;
use crate::input::options::InputOptions;
use crate::input::row::{is_missing, quoted};
use crate::input::table::columns::{Basis, Choice};
use crate::input::table::sample::{SampleRow, mostly, usual_width};
use crate::input::table::values::ColumnSample;
use crate::input::table::vocabulary::{self, Heading};
use crate::input::table::weight::is_number;

pub(crate) struct FirstRows<'a> {
    pub options: &'a InputOptions,
    pub names: Option<&'a [String]>,
    pub choice: &'a Choice,
    /// Those below the header. A format that has types may give none where the names settle the ends.
    pub rows: &'a [SampleRow],
    /// Whether the table has no more.
    pub is_whole: bool,
}

fn number(cell: &str) -> Option<f64> {
    cell.parse().ok()
}

fn is_bit(cell: &str) -> bool {
    number(cell).is_some_and(|number| number == 0.0 || number == 1.0)
}

impl FirstRows<'_> {
    fn width(&self) -> usize {
        usual_width(self.rows)
    }

    fn is_even(&self) -> bool {
        self.rows.iter().all(|row| row.width == self.rows[0].width)
    }

    /// A column, as a message names it.
    fn shown(&self, column: usize) -> String {
        let name = self.names.and_then(|names| names.get(column));
        name.map_or_else(|| format!("column {}", column + 1), |name| quoted(name.as_bytes()))
    }

    pub(super) fn read_from(&self) -> String {
        let [source, target] = self.choice.columns.ends().map(|column| self.shown(column));
        format!("read edges from {source} to {target}")
    }

    /// Some columns, as a user would ask for them.
    pub(super) fn columns(&self, columns: [usize; 2]) -> [String; 2] {
        let is_usable = |name: &&String| {
            let is_alone = self.names.into_iter().flatten().filter(|other| other == name).count() == 1;
            is_alone && (1..40).contains(&name.len()) && !name.contains([',', '(']) && number(name).is_none()
        };
        let name = |column: usize| self.names?.get(column).filter(is_usable).cloned();
        columns.map(|column| name(column).unwrap_or_else(|| (column + 1).to_string()))
    }

    pub(super) fn has_bracketed_rows(&self) -> bool {
        let is_json = |row: &SampleRow| row.cell(0).starts_with("{\"") && !row.cell(0).contains('}');
        self.rows.iter().take(3).any(is_json)
            || mostly(self.rows, |row| {
                let id = row.cell(self.choice.columns.source);
                id.starts_with(['(', '[', '{']) && !id.contains([')', ']', '}'])
            })
    }

    /// Whether the second cell is often the attributes of an edge, after a neighbour.
    pub(super) fn has_multiline_lists(&self) -> bool {
        let has_attributes = |row: &&SampleRow| row.cell(1) == "{}" || row.cell(1).starts_with("{'");
        self.choice.ends == Basis::Guessed && 4 * self.rows.iter().filter(has_attributes).count() > self.rows.len()
    }

    pub(super) fn is_of_bits(&self) -> bool {
        let are_bits = self.rows.iter().all(|row| row.cells.iter().all(|cell| is_bit(cell)));
        (self.rows.len() > 2 || self.width() > 1000) && self.is_even() && self.width() >= self.rows.len() && are_bits
    }

    /// Whether over a third of the cells are empty or 0.
    fn is_sparse(&self) -> bool {
        let cells = || self.rows.iter().flat_map(|row| &row.cells);
        3 * cells().filter(|cell| cell.is_empty() || number(cell) == Some(0.0)).count() > cells().count()
    }

    /// Whether the header says nothing, as `0,1,2` and `V1,V2,V3` do.
    pub(super) fn is_nameless(&self) -> bool {
        let is_series =
            |names: &[String]| names.iter().all(|name| Heading::new(name).is_in_series_with(&Heading::new(&names[0])));
        self.names.is_none_or(is_series)
    }

    pub(super) fn looks_like_matrix(&self) -> bool {
        let (rows, width) = (self.rows, self.width());
        let is_entry =
            |cell: &String| is_missing(cell.as_bytes()) || is_number(cell.as_bytes()) || cell.eq_ignore_ascii_case("x");
        // The first row may be a header that was not known for one.
        let are_entries = rows.iter().skip(1).all(|row| row.cells.iter().skip(1).all(is_entry));
        if rows.len() < 3 && width <= 1000 || width < 3 || !self.is_even() || !are_entries {
            return false;
        }
        if self.names.is_some_and(|names| {
            rows.iter().all(|row| !row.has_number(0) && names[1..].iter().any(|name| name == row.cell(0)))
        }) {
            return true;
        }
        // A square may have a column of labels before it.
        let is_square = |labels: usize| {
            let entry = |row: usize, column: usize| rows[row].cell(column + labels);
            let all = 0..rows.len().min(width - labels);
            let is_symmetric = all.clone().all(|row| (0..row).all(|column| entry(row, column) == entry(column, row)));
            let has_no_loops = all.clone().all(|at| number(entry(at, at)).is_none_or(|number| number == 0.0));
            let fits = if self.is_whole { rows.len() == width - labels } else { rows.len() < width - labels };
            fits && (is_symmetric || has_no_loops) && (labels == 0 || self.names.is_some())
        };
        let are_no_ids = mostly(rows, |row| {
            let target = row.cell(self.choice.columns.target);
            target.is_empty() || is_bit(target) || target.eq_ignore_ascii_case("x")
        });
        let is_wide = width > 3 && self.is_sparse() && (are_no_ids || width > 20 && !rows[0].has_integer(0));
        self.choice.ends == Basis::Guessed && (is_wide || rows.len() > 2 && (is_square(0) || is_square(1)))
    }

    /// Whether there are two or three rows, of at least so many cells that could all be ids.
    pub(super) fn lies_on_its_side(&self, least_width: usize) -> bool {
        let ([first, second] | [first, second, _]) = self.rows else {
            return matches!(self.rows, [only] if !self.is_whole && only.width > 1000);
        };
        let cells = || first.cells[1..].iter().chain(&second.cells[1..]);
        let recur = || 4 * BTreeSet::from_iter(cells()).len() < 3 * cells().count();
        let is_whole_number = |cell: &String| number(cell).is_some_and(|number| number.fract() == 0.0);
        (self.is_whole || first.width > 1000)
            && self.choice.ends == Basis::Guessed
            && first.width >= least_width + 3 * (self.rows.len() - 2)
            && self.is_even()
            && (cells().all(is_whole_number) || recur())
    }

    /// A target that seems to be several ids, if many are.
    pub(super) fn list_in_a_cell(&self) -> Option<String> {
        let [source, target] = self.choice.columns.ends();
        let length = |cell: &str| {
            let is_of_numbers = cell.bytes().all(|byte| byte.is_ascii_digit() || b" ,;|".contains(&byte));
            match cell {
                _ if cell.starts_with('[') && !cell.starts_with("[[") => 2 + cell.matches(',').count(),
                _ if is_of_numbers => cell.split([' ', ',', ';', '|']).filter(|id| !id.is_empty()).count(),
                // A comma before a space is part of a name, unless there are several.
                _ if cell.matches(", ").count() == 1 => 1,
                _ => cell.split([',', ';', '|']).count(),
            }
        };
        let lists = |column| self.rows.iter().map(move |row| row.cell(column)).filter(|cell| length(cell) > 1);
        let is_common = 3 * lists(target).count() > self.rows.len() && 10 * lists(source).count() <= self.rows.len();
        let lengths = BTreeSet::from_iter(self.rows.iter().map(|row| length(row.cell(target))));
        let longest = lists(target).max_by_key(|cell| length(cell))?;
        (is_common && (lengths.len() > 2 || longest.starts_with('['))).then(|| quoted(longest.as_bytes()))
    }

    /// Whether the rows are ids alone, and differ in length. The first may hold counts.
    pub(super) fn is_ragged(&self) -> bool {
        let (rows, width) = (self.rows.get(1..).unwrap_or_default(), self.width());
        let are_integers = rows.iter().all(|row| (0..row.cells.len()).all(|column| row.has_integer(column)));
        let are_words = rows.iter().all(|row| (0..row.cells.len()).all(|column| !row.has_number(column)));
        let widths = BTreeSet::from_iter(rows.iter().map(SampleRow::filled));
        self.names.is_none()
            && (are_integers && width > 2 && widths.len() > 1 || (are_integers || are_words) && widths.len() > 2)
    }

    /// Two columns that are more like the ends of edges than those that are read, and why.
    pub(super) fn likelier_ends(&self) -> Option<([usize; 2], String)> {
        let read = Some(self.choice.columns.ends()).filter(|_| self.choice.ends == Basis::Guessed)?;
        let (ends, odd, holds) = ends::likelier(self.rows, read, self.options.two_mode)?;
        let allows = |names: &[String]| {
            let heading = |column: usize| Heading::new(names.get(column).map_or("", String::as_str));
            let names_things = |columns: [usize; 2]| columns.iter().all(|&column| heading(column).names_things());
            ends.iter().all(|&end| heading(end).may_be_end()) && (names_things(ends) || !names_things(read))
        };
        self.names.is_none_or(allows).then(|| (ends, format!("{} seems to hold {holds}", self.shown(odd))))
    }

    /// Whether other columns would do as well.
    pub(super) fn has_rivals(&self) -> bool {
        if self.choice.has_rivals || self.names.is_some() || self.choice.ends != Basis::Guessed || self.width() < 3 {
            return self.choice.has_rivals && !ends::are_alike(self.rows, self.choice.columns.ends());
        }
        let [first, second, third] = [0, 1, 2].map(|column| mostly(self.rows, |row| row.has_number(column)));
        let could_be_ids = second == third && !(first && second) && !self.rows[0].cell(2).starts_with('{');
        // Too few rows to show whether words between numbers are relations.
        let could_be_triples = first && !second && third && self.rows.len() < 10;
        (could_be_ids || could_be_triples) && !ends::are_alike(self.rows, [0, 1])
    }

    /// The column after the ends, and the one after that.
    pub(super) fn further_columns(&self) -> [ColumnSample<'_>; 2] {
        let next = self.choice.columns.source.max(self.choice.columns.target) + 1;
        [next, next + 1].map(|column| ColumnSample::new(self.rows, column))
    }

    /// Whether the ends are followed by marks up to five and a time, as in MovieLens, and are in no order, as they might be in one
    /// graph.
    pub(super) fn has_timed_stars(&self) -> bool {
        let ([marks, times], ends) = (self.further_columns(), self.choice.columns.ends());
        let [sources, targets] = ends.map(|column| ColumnSample::new(self.rows, column).numbers);
        let orders = BTreeSet::from_iter(sources.iter().zip(&targets).filter(|(a, b)| a != b).map(|(a, b)| a < b));
        // A table that is sorted by user may start with users below all their items.
        let is_unordered = orders.len() > 1 || !sources.is_empty() && sources.is_sorted() && !self.is_whole;
        !self.options.two_mode
            && self.is_nameless()
            && self.width() == ends[0].max(ends[1]) + 3
            && marks.is_of_marks(5.0)
            && times.is_time()
            && is_unordered
    }

    /// The names of the ends, if they are those of different kinds of thing.
    pub(super) fn two_kinds(&self) -> Option<[String; 2]> {
        let (names, ends) = (self.names.filter(|_| !self.options.two_mode)?, self.choice.columns.ends());
        let [first, second] = ends.map(|column| Heading::new(&names[column]));
        let is_rated = self.choice.ends != Basis::Named && names.iter().any(|name| Heading::new(name).is_rating());
        vocabulary::are_two_kinds(&first, &second, is_rated).then(|| ends.map(|column| self.shown(column)))
    }

    fn guessed_weight(&self) -> Option<usize> {
        self.choice.columns.weight.filter(|_| self.choice.weight == Basis::Guessed)
    }

    /// The column of the weights and what it seems to hold, if that is no measure.
    pub(super) fn unlikely_weight(&self) -> Option<(String, &'static str)> {
        let column = self.guessed_weight()?;
        let (heading, cells) =
            (self.names.map(|names| Heading::new(&names[column])), ColumnSample::new(self.rows, column));
        let kind = match heading {
            _ if cells.is_time() => "times",
            Some(heading) if heading.is_date() || heading.is_time() && self.rows.is_empty() => "times",
            Some(heading) if heading.is_id() => "ids",
            None if cells.counts_rows() => "the numbers of the rows",
            _ => return None,
        };
        Some((self.shown(column), kind))
    }

    /// The column of the weights, if the header has others that would do as well.
    pub(super) fn contested_weight(&self) -> Option<String> {
        let column =
            self.guessed_weight().filter(|_| self.choice.has_rival_weights && self.unlikely_weight().is_none());
        column.map(|column| self.shown(column))
    }
}
