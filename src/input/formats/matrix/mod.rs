//! A dense adjacency or incidence matrix as text, with or without the labels of its rows and columns.
//!
//! Every entry but a zero is an edge from its row to its column. Whether those are the same vertices only shows at the end, so
//! the entries wait in scratch space.

mod margins;

use self::margins::{Margins, entry, without_trailer};
use super::clues::Clues;
use super::mirror::{HeldEdges, PendingEdge};
use super::numbered::{SquareEntries, note_sides};
use super::{Format, Quality};
use crate::base::hash::hash;
use crate::base::numerals::plain_number;
use crate::base::wording::{NO_HEADER, SEPARATOR};
use crate::base::{Context, KIB, MIB, Result, Stack};
use crate::input::encoding::Decoder;
use crate::input::lines::each_row;
use crate::input::options::InputOptions;
use crate::input::row::quoted;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::input::table::cells::Dialect;
use crate::input::table::preamble::named_separator;
use crate::store::format::id::{IdRef, LONGEST_ID};

pub(super) struct DenseMatrix;

impl Format for DenseMatrix {
    fn name(&self) -> &'static str {
        "matrix"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::TwoMode, Quality::AlsoTable, Quality::Header]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        let is_wide = |row: &str| row.split([' ', '\t', ',', ';', '|']).nth(2).is_some();
        if clues.is_binary() || !clues.rows(&["#", "%"]).nth(2).is_some_and(is_wide) {
            return false;
        }
        let margins = Margins::of(clues, &InputOptions::default());
        margins.is_plain(clues.is_whole && margins.rows.len() + 1 >= clues.rows(&["#", "%"]).count())
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let (context, name) = (sink.context, source.name.clone());
        let margins @ Margins { dialect, has_trailer, has_header, has_labels, .. } =
            Margins::of(&Clues::of(&mut source)?, sink.options);
        if let Some(label) = margins.repeated_label().map(|label| quoted(label.as_bytes())) {
            return Err(sink.error(
                0,
                format!("two columns have the label {label}; if the first row holds entries, pass {NO_HEADER}"),
            ));
        }
        drop(margins);
        let longest = (context.budget.free() / 16).clamp(128 * KIB, 256 * MIB);
        let labels = LabelList { text: context.stack(longest)?, ends: context.stack(longest / 2)? };
        let mut grid = HeldMatrix {
            dialect,
            has_header,
            has_labels,
            labels,
            rows: 0,
            columns: None,
            row_sum: 0,
            entries: HeldEdges::default(),
        };
        let mut decoder = Decoder::new(context, &mut source, sink.options)?;
        let each = |row: &[u8], line| {
            let bare = without_trailer(row, dialect).filter(|_| has_trailer).map(|row| [row, b"\n"].concat());
            grid.row(bare.as_deref().unwrap_or(row), line, context)?.map_err(|problem| sink.error(line, problem))
        };
        each_row(context, &name, longest, |out| decoder.fill(out), each)?;
        decoder.finish(sink);
        grid.finish(sink)
    }
}

struct LabelList {
    text: Stack<u8>,
    ends: Stack<u32>,
}

impl LabelList {
    /// `None` if there is no room.
    fn push(&mut self, label: &[u8]) -> Option<()> {
        (self.ends.room() > 0 && self.text.room() >= label.len()).then(|| {
            self.text.extend(label);
            self.ends.push(self.text.len() as u32);
        })
    }

    fn get(&self, at: usize) -> &str {
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
        str::from_utf8(&self.text[start as usize..self.ends[at] as usize]).unwrap_or_default()
    }
}

struct HeldMatrix {
    dialect: Dialect,
    has_header: bool,
    has_labels: bool,
    /// Those of the header, or without one those of the rows, as far as there is room.
    labels: LabelList,
    rows: u64,
    columns: Option<usize>,
    /// Of the hashes of the rows' labels.
    row_sum: u64,
    /// From the label or the number of a row to the number of a column, from 1. An edge to 0 declares its row.
    entries: HeldEdges,
}

impl HeldMatrix {
    /// The inner error is one of the row.
    fn row(&mut self, row: &[u8], line: u64, context: &Context) -> Result<Result<(), String>> {
        let Self { dialect, has_header, has_labels, .. } = *self;
        if self.rows == 0 && named_separator(row.trim_ascii()).is_some() {
            return Ok(Ok(()));
        }
        let (is_header, mut label, mut width) = (has_header && self.labels.ends.is_empty(), String::new(), 0);
        let (mut outcome, mut problem) = (Ok(()), None);
        let split = dialect.split(row, 0, |column, cell| {
            let cell = cell.text(row, dialect);
            if is_header || has_labels && column == 0 {
                let is_kept = (is_header || !has_header) && self.labels.push(&cell).is_some();
                problem = problem.take().or((is_header && !is_kept).then(|| "the header has too many cells".into()));
                label = String::from_utf8_lossy(&cell[..cell.len().min(LONGEST_ID + 1)]).into();
                return;
            }
            width += 1;
            let from = if has_labels { IdRef::Text(&label) } else { IdRef::Unsigned(self.rows + 1) };
            match entry(&cell, dialect) {
                Some(0.0) => {}
                None => {
                    problem = problem.take().or_else(|| {
                        Some(format!("expected a number in column {}, but found {}", column + 1, quoted(&cell)))
                    })
                }
                weight if outcome.is_ok() => {
                    outcome = self
                        .entries
                        .push(PendingEdge { ends: [from, IdRef::Unsigned(width as u64)], weight, line }, context)
                }
                _ => {}
            }
        });
        outcome?;
        if let Some(problem) = split.err().map(|_| "the quotes of this row do not pair up".into()).or(problem) {
            return Ok(Err(problem));
        }
        if is_header {
            return Ok(Ok(()));
        }
        let (columns, names) = (*self.columns.get_or_insert(width), self.labels.ends.len());
        if width == 0 {
            return Ok(Err(format!("this row has no entries; {SEPARATOR} says what parts them")));
        }
        if width != columns {
            return Ok(Err(format!("this row has {width} entries, and those before it have {columns}")));
        }
        if has_header && !(columns..=columns + usize::from(has_labels)).contains(&names) {
            return Ok(Err(format!("this row has {width} entries, and the header has {names} cells")));
        }
        (self.rows, self.row_sum) = (self.rows + 1, self.row_sum.wrapping_add(hash(label.as_bytes())));
        let from = if has_labels { IdRef::Text(&label) } else { IdRef::Unsigned(self.rows) };
        self.entries.push(PendingEdge { ends: [from, IdRef::Unsigned(0)], weight: None, line }, context).map(Ok)
    }

    fn finish(mut self, sink: &mut Sink) -> Result<()> {
        let Self { has_header, has_labels, rows, row_sum, ref labels, .. } = self;
        let (columns, two_mode) = (self.columns.unwrap_or(0), sink.options.two_mode);
        let corner = if has_header { labels.ends.len().saturating_sub(columns) } else { 0 };
        let listed = |number: u64| labels.get(corner + number as usize - 1);
        let header = || (1..=columns as u64).map(listed).filter(|_| has_header);
        let is_square = rows == columns as u64 && !two_mode;
        if is_square && has_labels && labels.ends.len() < columns {
            return Err(sink.error(0, "the labels of the rows do not fit the memory; put them in a header too"));
        }
        let is_one_set = match (has_header, has_labels) {
            (true, true)
                if is_square && header().fold(0u64, |sum, name| sum.wrapping_add(hash(name.as_bytes()))) == row_sum =>
            {
                true
            }
            // Words that are on both margins are the same vertices, as in a table of who wrote to whom.
            (true, true) => !two_mode && header().any(|name| plain_number(name.as_bytes()).is_none()),
            _ => is_square,
        };
        let marks = if is_one_set || two_mode { ["", ""] } else { ["r", "c"] };
        let name = |side: usize, id: IdRef| match id {
            IdRef::Unsigned(number) if has_header && (side == 1 || is_one_set) || has_labels && is_one_set => {
                match listed(number) {
                    label if plain_number(label.as_bytes()).is_some() => format!("{}{label}", marks[side]),
                    label => label.into(),
                }
            }
            IdRef::Text(label) if plain_number(label.as_bytes()).is_none() => label.into(),
            id => format!("{}{id}", marks[side]),
        };
        let (mut square, is_adjacency) = (SquareEntries::default(), is_one_set && is_square);
        self.entries.release(|PendingEdge { ends: [row, column], weight, line }| {
            let source = name(0, row);
            if column == IdRef::Unsigned(0) {
                if ["total", "totals", "grand total", "sum", "all"].iter().any(|word| source.eq_ignore_ascii_case(word))
                {
                    sink.warn_at(line, format!("the row {source:?} is read as a vertex; if it holds sums, remove it"));
                }
                return sink.vertex(IdRef::Text(&source), line);
            }
            let (target, weight) = (name(1, column), weight.filter(|_| sink.wants_weights()));
            let edge = PendingEdge { ends: [IdRef::Text(&source), IdRef::Text(&target)], weight, line };
            if is_adjacency { square.add(edge, sink) } else { edge.add_to(sink) }
        })?;
        square.finish(sink)?;
        for column in 1..=columns as u64 {
            sink.vertex_on(two_mode.into(), IdRef::Text(&name(1, IdRef::Unsigned(column))), 0)?;
        }
        let margins =
            ["no labels", "labels for its columns", "labels for its rows", "labels for its rows and its columns"];
        sink.note(format!(
            "read a matrix of {rows} by {columns}, with {}",
            margins[usize::from(has_header) + 2 * usize::from(has_labels)]
        ));
        if marks[0] == "r" {
            note_sides(sink);
        }
        Ok(())
    }
}
