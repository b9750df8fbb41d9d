//! Adjacency lists: a vertex and then its neighbours on each line, as NetworkX writes them, or with their count
//! between, as GraphChi does. Neither says whether edges have a direction.

use super::Format;
use super::clues::Clues;
use super::mirror::{Mirrors, PendingEdge};
use super::words::Words;
use crate::base::numerals::plain_number;
use crate::base::wording::FORMAT_ADJLIST;
use crate::base::{Error, Result};
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::store::format::id::IdRef;

pub(super) struct Plain;
pub(super) struct CountedLists;

impl Format for Plain {
    fn name(&self) -> &'static str {
        "adjlist"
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

    fn read(&self, source: Source, sink: &mut Sink) -> Result<()> {
        read(source, true, sink)
    }
}

fn read(mut source: Source, is_counted: bool, sink: &mut Sink) -> Result<()> {
    /// Between numbers, these can only be punctuation: `1: [2, 3]`.
    const PUNCTUATION: &[u8] = b",;:[]";

    let clues = Clues::of(&mut source)?;
    let is_of_numbers =
        |row: &str| row.bytes().all(|byte| b"0123456789- \t".contains(&byte) || PUNCTUATION.contains(&byte));
    let has_only_numbers = clues.rows(&["#", "%"]).all(is_of_numbers);
    let separator = sink.options.separator.or_else(|| clues.has_extension(&["csv"]).then_some(','));
    let mut words = Words::new(&mut source, sink)?;
    match separator {
        _ if has_only_numbers => words.part_at(PUNCTUATION),
        None | Some(' ') => {}
        Some(separator) if separator.is_ascii() => words.join_at_spaces(),
        Some(_) => return Err(Error::Usage("the separator of an adjacency list must be ASCII".into())),
    }
    separator.filter(char::is_ascii).into_iter().for_each(|separator| words.part_at(&[separator as u8]));

    let (mut first, mut mirrors, context) = (String::new(), Mirrors::default(), sink.context);
    let is_directed = sink.options.directed == Some(true);
    while words.next_row(b"#%")? {
        words.word()?.trim_matches(' ').clone_into(&mut first);
        if first.is_empty() {
            continue;
        }
        let (vertex, line, mut found) = (id(&first), words.line, 0);
        let declared = if is_counted { Some(words.number("the number of neighbours")?) } else { None };
        while words.peek()?.is_some() {
            let edge = match words.word()?.trim_matches(' ') {
                "" => continue,
                "#" => break,
                word => PendingEdge { ends: [vertex, id(word)], weight: None, line },
            };
            found += 1;
            if is_directed || mirrors.admit(edge, context)? {
                edge.add_to(sink)?;
            }
        }
        if let Some(declared) = declared.filter(|&declared| declared != found) {
            let advice = format!("if the lines have no counts, pass {FORMAT_ADJLIST}");
            return Err(words.error(format!("this line declares {declared} neighbours, but has {found}; {advice}")));
        }
        if found == 0 {
            sink.vertex(vertex, line)?;
        }
    }
    words.finish(sink);
    mirrors.finish(|edge| edge.add_to(sink))
}

#[inline]
fn id(word: &str) -> IdRef<'_> {
    plain_number(word.as_bytes()).and_then(|id| id.try_into().ok()).map_or(IdRef::Text(word), IdRef::Unsigned)
}
