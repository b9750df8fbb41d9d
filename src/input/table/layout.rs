//! Finds the columns of the edges from a table's header, from what stands in for one, and from its first rows.

use std::collections::BTreeSet;

use super::cells::BLANKS;
use super::columns::{self, Basis, Choice, Columns, FurtherColumns, NamedColumns, no_weights};
use super::preamble::Preamble;
use super::sample::{SampleRow, TableSample, usual_width};
use super::values;
use super::vocabulary::Heading;
use crate::base::Result;
use crate::base::wording::{COLUMNS, WEIGHT};
use crate::input::doubts::FirstRows;
use crate::input::row::quoted;
use crate::input::sink::Sink;

/// The header and the first edges of a table.
pub(super) struct TableStart<'a> {
    pub sample: &'a TableSample,
    pub header: Option<&'a SampleRow>,
    pub body: &'a [SampleRow],
    /// Whether the table has no more rows.
    pub is_whole: bool,
    /// That of the header, or else of the first edge.
    pub line: u64,
}

impl TableStart<'_> {
    /// The columns of the edges, the further ones that are read, and the cells that a row should have.
    pub fn columns(&self, preamble: &Preamble, sink: &mut Sink) -> Result<(Columns, FurtherColumns, usize)> {
        let (options, usual) = (sink.options, usual_width(self.body));
        let names = match self.header {
            Some(header) => Some(self.names(header, sink)),
            None => self.commented_names(preamble, sink).or_else(|| sink.inherited_names(usual, self.line)),
        };
        let choice = match &names {
            Some(names) => self.choose(names, sink).map_err(|problem| sink.error(self.line, problem)),
            None => self.unnamed_columns(sink),
        };
        self.require_ends_in_rows(names.as_deref(), choice.as_ref().ok(), sink)?;
        let (choice, rows, is_whole) = (choice?, self.body, self.is_whole);
        sink.judge(&FirstRows { options, names: names.as_deref(), choice: &choice, rows, is_whole }, self.line)?;
        let (columns, width) = (choice.columns, names.as_ref().map_or(usual, Vec::len));
        let known_width = if names.is_none() && self.body.is_empty() { usize::MAX } else { width };
        let further = match FurtherColumns::find(names.as_deref().unwrap_or_default(), known_width, options) {
            Err(_) if self.sample.rows.is_empty() => FurtherColumns::default(),
            found => found.map_err(|problem| sink.error(self.line, problem))?,
        };
        if self.header.is_some() {
            let is_usual =
                columns::by_position(options).map(|it| it.columns) == Ok(columns) && !options.reads_further();
            sink.leave_names(names.filter(|_| !is_usual));
        }
        Ok((columns, further, width.max(1 + columns.source.max(columns.target).max(columns.weight.unwrap_or(0)))))
    }

    fn choose(&self, names: &[String], sink: &Sink) -> Result<Choice, String> {
        columns::choose(
            NamedColumns { names, dates: &values::dates(self.body), sides: sink.sides(), ..NamedColumns::default() },
            sink.options,
        )
    }

    /// Refuses a part of a table that has an end of its edges in the name of its folder, as in `source=7`.
    fn require_ends_in_rows(&self, names: Option<&[String]>, choice: Option<&Choice>, sink: &mut Sink) -> Result<()> {
        let is_settled = choice.is_some_and(|choice| {
            let is_kind = |column: &usize| names.is_some_and(|names| Heading::new(&names[*column]).names_things());
            choice.ends != Basis::Guessed || choice.columns.ends().iter().all(is_kind)
        });
        for (key, value) in sink.partitions.clone().into_iter().filter(|_| !is_settled) {
            let (heading, folder) = (Heading::new(&key), quoted(format!("{key}={value}").as_bytes()));
            let doubt = format!(
                "the table is partitioned by a column that may be an end of its edges ({folder}); export it as Parquet or without that \
                 partition, or name the ends with {COLUMNS}"
            );
            if heading.is_end() || heading.names_things() && usual_width(self.body) < 2 {
                return Err(sink.error(0, doubt));
            }
            if heading.names_things() {
                sink.warn(doubt);
            }
        }
        Ok(())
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
        let could_name_rows =
            !is_last_empty && BTreeSet::from_iter(body.iter().map(|row| row.cell(0))).len() == body.len();
        let could_end_unnamed = all(&|row| row.cell(header.width).starts_with(|first: char| first.is_ascii_digit()))
            && (header.width == 2 || self.sample.dialect.separator != b',');
        let are_numbers = all(&|row| row.has_integer(0));
        if could_name_rows && header.is_quoted && all(&|row| row.is_quoted) && (are_numbers || !could_end_unnamed) {
            names.insert(0, String::new());
        } else if could_name_rows && (self.counts_rows() || are_numbers && !could_end_unnamed && body.len() > 2) {
            sink.warn_at(self.line, "took the first column, which the header has no name for, as row numbers".into());
            names.insert(0, String::new());
        } else if is_last_empty || could_end_unnamed {
            if could_name_rows && body.len() > 2 && sink.options.columns.is_none() {
                let advice = format!(
                    "if the first column holds the names of the rows, pass {}",
                    COLUMNS.of(&["2".into(), "3".into()])
                );
                sink.warn_at(self.line, format!("the header is one cell short; {advice}"));
            }
            names.push("(no name)".into());
        }
        names
    }

    /// Whether the first column counts the rows from 0 or 1.
    fn counts_rows(&self) -> bool {
        let counts_from =
            |first| self.body.iter().zip(first..).all(|(row, at): (_, u64)| row.cell(0).parse() == Ok(at));
        self.body.len() >= 2 && (counts_from(0) || counts_from(1))
    }

    /// A header that is written as the last comment, as SNAP, NumPy and STRING do.
    fn commented_names(&self, preamble: &Preamble, sink: &Sink) -> Option<Vec<String>> {
        let comment = preamble.comment.as_ref().filter(|_| sink.options.header != Some(false))?;
        let row = TableSample::new(comment, self.sample.dialect, true).rows.pop()?;
        let names = Some(row.cells).filter(|names| names.len() == usual_width(self.body))?;
        if columns::names_ends(&names, sink.options) {
            return Some(names);
        }
        // Between blanks it may be prose, which must not move the ends.
        let keeps_ends = || {
            let ends = self.choose(&names, sink).map(|choice| choice.columns.ends());
            ends == columns::by_position(sink.options).map(|choice| choice.columns.ends())
        };
        let are_names = columns::is_known_header(&names, sink.options) || columns::are_nouns(&names);
        let is_a_row = self.body.iter().any(|row| row.cells.iter().any(|cell| names.contains(cell)));
        (are_names && !is_a_row && (self.sample.dialect.separator != BLANKS || keeps_ends())).then_some(names)
    }

    fn unnamed_columns(&self, sink: &mut Sink) -> Result<Choice> {
        const ARROWS: [&str; 7] = ["->", "--", "-->", "=>", "<->", "-", "→"];

        let (body, width) = (self.body, usual_width(self.body));
        let mut choice = columns::by_position(sink.options).map_err(|problem| sink.error(self.line, problem))?;
        let is_unused = |&column: &usize| !body.is_empty() && body.iter().all(|row| row.cell(column).is_empty());
        let unused = (0..width.saturating_sub(2)).take_while(is_unused).count();
        let moved = match choice.ends {
            Basis::Guessed if unused > 0 => {
                sink.note(format!("read edges from columns {} and {}, after empty ones", unused + 1, unused + 2));
                Some([unused, unused + 1])
            }
            Basis::Guessed if width > 2 && body.iter().all(|row| ARROWS.contains(&row.cell(1))) => {
                sink.note(format!("read edges from both sides of {}", quoted(body[0].cell(1).as_bytes())));
                Some([0, 2])
            }
            _ => None,
        };
        let is_guess = choice.weight == Basis::Guessed;
        if let Some([source, target]) = moved {
            let weight = choice.columns.weight.map(|stated| if is_guess { target + 1 } else { stated });
            (choice.columns, choice.ends) = (Columns { source, target, weight }, Basis::Named);
        }
        let Some(weight) = choice.columns.weight.filter(|_| is_guess && !body.is_empty()) else { return Ok(choice) };
        if body.iter().all(|row| row.width <= weight) {
            return Err(sink.error(self.line, no_weights(sink.options)));
        }
        if width > weight + 1 {
            sink.note(format!("read weights from column {} of {width}; {WEIGHT} picks another", weight + 1));
        }
        Ok(choice)
    }
}
