//! Tells a plain list of edges, or a graph in a format of its own, from a table of the form that a store remembers.

use super::clues::Clues;
use crate::input::options::{InputOptions, PlainReading};
use crate::input::table::columns::{self, names_ends};
use crate::input::table::sample::TableSample;
use crate::input::table::top;

/// Whether a table of so many columns, with these `names` if it has any, is a plain list that the `remembered` columns do not fit.
pub(super) fn has_other_columns(
    names: Option<&[String]>,
    width: usize,
    remembered: &InputOptions,
    plain: &PlainReading,
) -> bool {
    let is_list = (2..=plain.width).contains(&width) && names.is_none_or(|names| names_ends(names, &plain.options));
    is_list && !columns::has_all(names.unwrap_or_default(), width, remembered)
}

/// Whether some text is a plain list that does not have the `remembered` form.
pub(super) fn is_other_list(clues: &Clues, remembered: &InputOptions, plain: &PlainReading) -> bool {
    let text: String = clues.lines().flat_map(|line| [line, "\n"]).collect();
    let sample = TableSample::guess(text.as_bytes(), plain.options.separator(), &plain.options).0;
    let top = top::find(&sample, &InputOptions { header: plain.options.header, ..remembered.clone() });
    let rows @ [first, ..] = &sample.rows[top.titles..] else { return false };
    if !(2..=plain.width).contains(&first.width) || rows.iter().any(|row| row.width != first.width) {
        return false;
    }
    // What was skipped before may be the first edge of another file.
    let is_known_header =
        plain.header.as_deref().is_some_and(|header| header.trim() == text[first.start..first.end].trim());
    let lacks_header =
        remembered.header == Some(true) && plain.options.header.is_none() && top.header.is_none() && !is_known_header;
    let is_split_otherwise = remembered
        .separator()
        .is_some_and(|known| known != sample.dialect.separator && !text.contains(char::from(known & 0x7f)));
    let is_other_format = remembered.format != plain.options.format && remembered.format.as_deref() != Some("edges");
    let names = top.header.map(|_| &first.cells[..]);
    lacks_header || is_split_otherwise || is_other_format || has_other_columns(names, first.width, remembered, plain)
}
