//! Adjacency lists: a vertex and then its neighbours on each line, as NetworkX writes them, or with their count
//! between, as GraphChi does. Neither says whether edges have a direction.
//!
//! The neighbours may also be one cell of a table, or follow on lines of their own, as in NetworkX's multiline lists.

use super::clues::Clues;
use super::mirror::{Mirrors, PendingEdge};
use super::words::{LONGEST, Words};
use super::{Format, Quality};
use crate::base::numerals::plain_number;
use crate::base::wording::{FORMAT_ADJLIST, SEPARATOR};
use crate::base::{Error, Result};
use crate::input::options::InputOptions;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::input::table::{columns, weight};
use crate::store::format::id::IdRef;

pub(super) struct Plain;
pub(super) struct CountedLists;

impl Format for Plain {
    fn name(&self) -> &'static str {
        "adjlist"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::TwoMode, Quality::Header]
    }

    fn is_suggested(&self, clues: &Clues) -> bool {
        clues.has_extension(&["adjlist"])
    }

    fn read(&self, source: Source, sink: &mut Sink) -> Result<()> {
        read(source, false, sink)
    }
}

impl Format for CountedLists {
    fn name(&self) -> &'static str {
        "graphchi-adjlist"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::TwoMode, Quality::Header]
    }

    fn read(&self, source: Source, sink: &mut Sink) -> Result<()> {
        read(source, true, sink)
    }
}

/// Between numbers, these can only be punctuation: `1: [2, 3]`.
const PUNCTUATION: &[u8] = b",;:|[]{}\"'";
const SEPARATORS: [char; 3] = [',', ';', '|'];

/// How the lists are written, as far as the first of them show.
struct ListStyle {
    /// The cells of the header, if there is one.
    header: Option<Vec<String>>,
    has_only_numbers: bool,
    /// Whether the neighbours are one cell, as in `ann,"bo,cy"` or `ann ['bo', 'cy']`.
    has_cells: bool,
    is_multiline: bool,
    /// Whether the ids are Python's tuples, which hold blanks.
    has_tuples: bool,
    /// The one that the file has in the place of blanks.
    separator: Option<char>,
    has_tabs_and_spaces: bool,
}

impl ListStyle {
    fn of(clues: &Clues, options: &InputOptions) -> Self {
        let is_of_numbers =
            |row: &str| row.bytes().all(|byte| b"0123456789- \t".contains(&byte) || PUNCTUATION.contains(&byte));
        let first = clues.rows(&["#", "%"]).next().unwrap_or_default();
        let names = first
            .split([' ', '\t', ',', ';', '|'])
            .map(|name| name.trim_matches('"').to_owned())
            .filter(|name| !name.is_empty());
        let names = Vec::from_iter(names.take(3));
        let is_known = names.len() == 2 && (columns::are_nouns(&names) || columns::is_known_header(&names, options));
        let is_apart = || {
            names
                .iter()
                .all(|name| !name.contains(|it: char| it.is_ascii_digit()) && clues.text.matches(&**name).count() == 1)
        };
        let has_header = options.header.unwrap_or_else(|| is_known && is_apart());
        let rows = || clues.rows(&["#", "%"]).skip(has_header.into());
        let most = |test: &dyn Fn(&str) -> bool| 2 * rows().filter(|row| test(row)).count() > rows().count();
        let has_attributes = |row: &str| row.ends_with(" {}") || row.contains(" {'") && row.ends_with('}');
        let is_multiline = rows().any(has_attributes) && rows().next().is_some_and(|row| !has_attributes(row));
        let is_tabbed_list =
            |row: &str| row.matches('\t').count() == 1 && row.contains(SEPARATORS) && !row.contains(", ");
        Self {
            header: has_header.then_some(names),
            has_only_numbers: !is_multiline && rows().all(is_of_numbers),
            has_cells: most(&|row| {
                !row.starts_with(['[', '"'])
                    && (row.ends_with(']') && row.contains([',', '\'']) || row.ends_with('"') || is_tabbed_list(row))
            }),
            is_multiline,
            has_tuples: most(&|row| row.starts_with('(') && row.contains(", ")),
            separator: SEPARATORS
                .into_iter()
                .find(|&it| rows().any(|row| row.contains(it)) && !rows().any(|row| row.contains([' ', '\t']))),
            has_tabs_and_spaces: rows()
                .any(|row| row.contains('\t') && row.split('\t').any(|cell| cell.trim().contains(' '))),
        }
    }

    /// Reads the next id of a line into `out`. It is empty if there is none.
    #[inline]
    fn id(&self, words: &mut Words, out: &mut String) -> Result<()> {
        let word = words.word()?.trim_matches(' ');
        if self.has_cells { word.trim_matches([' ', '"', '\'', ']']) } else { word }.clone_into(out);
        while self.has_tuples
            && out.matches('(').count() > out.matches(')').count()
            && out.len() <= LONGEST
            && words.peek()?.is_some()
        {
            out.push(' ');
            out.push_str(words.word()?);
        }
        Ok(())
    }
}

fn read(mut source: Source, is_counted: bool, sink: &mut Sink) -> Result<()> {
    let (clues, options) = (Clues::of(&mut source)?, sink.options);
    let style = ListStyle::of(&clues, options);
    let stated = options.separator.as_deref().or_else(|| clues.has_extension(&["csv"]).then_some(","));
    let mut words = Words::new(&mut source, sink)?;
    match (stated.map(str::as_bytes), style.separator) {
        _ if style.has_only_numbers => words.part_at(PUNCTUATION),
        (Some(b"::"), _) => {
            return Err(Error::Usage("the separator of an adjacency list must be one character".into()));
        }
        (None | Some(b","), _) if style.has_cells => {
            words.join_at_spaces();
            words.part_at(b",;|[");
        }
        (Some(b" "), _) => {}
        (Some(_), _) => words.join_at_spaces(),
        (None, Some(separator)) => {
            sink.note(format!("took the ids to be apart by {separator:?}; {SEPARATOR} names another"));
            words.part_at(&[separator as u8]);
        }
        (None, None) if style.has_tabs_and_spaces => {
            sink.warn(format!("both tabs and spaces part the ids; if those hold spaces, pass {}", SEPARATOR.to("tab")));
        }
        (None, None) => {}
    }
    words.part_at(stated.unwrap_or_default().as_bytes());
    if let Some(names) = &style.header {
        words.next_row(b"#%")?;
        sink.note("took the first line as the header".into());
        names.first_chunk::<2>().into_iter().for_each(|names| sink.name_sides(names.each_ref().map(String::as_str)));
    }

    let (mut first, mut other, mut mirrors, context) = (String::new(), String::new(), Mirrors::default(), sink.context);
    let has_mirrors = options.directed != Some(true) && !options.two_mode;
    while words.next_row(b"#%")? {
        style.id(&mut words, &mut first)?;
        if first.is_empty() {
            continue;
        }
        let (vertex, line, mut found) = (id(&first), words.line, 0);
        let declared =
            if is_counted || style.is_multiline { Some(words.number("the number of neighbours")?) } else { None };
        while if style.is_multiline {
            Some(found) < declared && words.next_row(b"#%")?
        } else {
            words.peek()?.is_some()
        } {
            style.id(&mut words, &mut other)?;
            let weight = if style.is_multiline && sink.wants_weights() { weight_in_braces(&mut words)? } else { None };
            let edge = match &*other {
                "" => continue,
                "#" => break,
                word => PendingEdge { ends: [vertex, id(word)], weight, line: words.line },
            };
            found += 1;
            if !has_mirrors || mirrors.admit(edge, context)? {
                edge.add_to(sink)?;
            }
        }
        if let Some(declared) = declared.filter(|&declared| declared != found) {
            let advice = if is_counted {
                format!("if the lines have no counts, pass {FORMAT_ADJLIST}")
            } else {
                "the file is cut short".into()
            };
            return Err(
                sink.error(line, format!("this line declares {declared} neighbours, but has {found}; {advice}"))
            );
        }
        if found == 0 {
            sink.vertex(vertex, line)?;
        }
    }
    words.finish(sink);
    mirrors.finish(|edge| edge.add_to(sink))
}

/// The weight among the attributes that end a line, if they have one.
fn weight_in_braces(words: &mut Words) -> Result<Option<f64>> {
    let attributes = words.ahead()?.split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default().trim_ascii();
    let weight = (!attributes.is_empty() && !weight::is_left_out(attributes)).then(|| weight::parse(attributes, None));
    weight.transpose().map_err(|problem| words.error(problem))
}

#[inline]
fn id(word: &str) -> IdRef<'_> {
    plain_number(word.as_bytes()).and_then(|id| id.try_into().ok()).map_or(IdRef::Text(word), IdRef::Unsigned)
}
