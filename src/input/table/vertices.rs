//! Files that list vertices, for `--vertex-file`.

use super::cells::{BLANKS, Dialect, NO_SEPARATOR};
use super::columns::{self, Columns};
use super::plan::TablePlan;
use super::preamble::Preamble;
use super::sample::{SampleRow, TableSample, mostly, usual_width};
use crate::input::row::quoted;
use crate::input::sink::Sink;

impl TablePlan {
    /// Plans a file with a vertex on each line. A line is one id, unless the file is plainly a table.
    pub fn for_vertices(text: &[u8], preamble: &Preamble, sink: &mut Sink) -> Self {
        let whole = Dialect { separator: NO_SEPARATOR, quote: b'"' };
        let id_column = |row: &SampleRow| columns::vertex_column(&row.cells);
        // pandas and R number the rows, and leave that column without a name.
        let has_index = |rows: &[SampleRow]| {
            let Some((first, rest)) = rows.split_first().filter(|(_, rest)| !rest.is_empty()) else { return false };
            let is_by_r = first.width == 1 && rows.iter().all(|row| row.is_quoted);
            (is_by_r || first.width > 1 && first.cell(0).is_empty())
                && rest.iter().all(|row| row.width > 1 && row.has_integer(0))
        };
        let is_table = |sample: &TableSample| {
            let (rows, separator) = (&sample.rows[..], sample.dialect.separator);
            has_index(rows)
                || mostly(rows, |row| row.width > 1)
                    && (separator == b'\t'
                        || mostly(rows, |row| row.has_integer(0)) && separator != BLANKS
                        || rows.iter().all(|row| row.has_integer(0) && row.cell(1).contains('.'))
                        || id_column(&rows[0]).is_some() && rows[0].width == usual_width(rows))
        };
        let guess = TableSample::guess(text, preamble.separator, &Default::default()).0;
        let has_cells =
            |row: &SampleRow| row.width > 1 && (row.has_number(1) || !text[row.start..row.end].contains(&b' '));
        if !is_table(&guess)
            && guess.dialect.separator != BLANKS
            && guess.rows.iter().all(has_cells)
            && guess.rows.len() > 1
        {
            sink.warn(
                "each whole line is read as one id; if this is a table, give it a header that names its column `id`"
                    .into(),
            );
        }
        let table = Some(guess).filter(is_table);
        let TableSample { dialect, rows, .. } = table.unwrap_or_else(|| TableSample::new(text, whole, true));
        let named = rows.first().and_then(id_column);
        let named = if has_index(&rows) { named.filter(|&column| column > 0).or(Some(1)) } else { named };
        let column = named.unwrap_or(0);
        let numeric = mostly(rows.get(1..).unwrap_or_default(), |row| row.has_integer(column));
        let header = rows.first().filter(|row| named.is_some() || numeric && !row.has_number(0));
        if let Some(row) = header {
            sink.note(format!("took {} as the header", quoted(text[row.start..row.end].trim_ascii())));
        }
        let side =
            header.and_then(|row| row.cells.iter().position(|name| name == "side")).filter(|_| sink.options.two_mode);
        header.into_iter().for_each(|row| sink.name_sides([row.cell(column); 2]));
        Self {
            dialect,
            columns: Columns { source: side.unwrap_or(column), target: column, weight: None },
            width: header.map_or(usual_width(&rows), |row| row.width).max(column + 1),
            vouched: false,
            numeric: numeric && side.is_none(),
            marks_are_ids: !numeric,
            decimal: None,
            header: None,
            names: None,
            start: header.map_or((0, 0), |row| row.next),
            counts: None,
            further: Default::default(),
            header_cells: None,
        }
    }
}
