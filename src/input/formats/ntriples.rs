//! RDF as N-Triples or N-Quads: each statement is an edge from its subject to its object, whatever the predicate.
//!
//! An IRI is an id without its angle brackets, and a blank node one with its `_:`. A literal is a value and no vertex, so its
//! statement only declares the subject. It is passed over as it comes, and so may be of any length.

use super::clues::Clues;
use super::words::Words;
use super::{Format, Quality, escapes};
use crate::base::Result;
use crate::input::row::quoted;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::store::format::id::IdRef;

pub(super) struct NTriples;

impl Format for NTriples {
    fn name(&self) -> &'static str {
        "ntriples"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::TwoMode, Quality::AlsoTable]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        let is_statement = |row: &str| {
            let mut terms = row.split_ascii_whitespace();
            let has_subject =
                terms.next().is_some_and(|term| term.starts_with("_:") || term.starts_with('<') && term.contains('>'));
            let has_predicate = row.contains("><")
                || terms.next().is_some_and(|term| term.starts_with('<') && term.contains(':'))
                    && terms.next() != Some(".");
            has_subject && has_predicate && row.contains(':') && row.ends_with('.')
        };
        clues.rows(&["#"]).next().is_some_and(is_statement)
    }

    fn is_suggested(&self, clues: &Clues) -> bool {
        // A pair and a full stop is an edge of a table.
        let is_statement =
            |row: &str| row.starts_with(['<', '_']) && !matches!(row.split_ascii_whitespace().count(), 2 | 3);
        clues.has_extension(&["nt", "nq"]) && clues.rows(&["#"]).next().is_none_or(is_statement)
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let (mut words, mut terms, mut literals) = (Words::new(&mut source, sink)?, <[Vec<u8>; 3]>::default(), 0u64);
        let mut declared = Vec::new();
        words.stop_at(b"<\"");
        sink.declare_direction(true);
        while words.next_row(b"#")? {
            let [subject, other, object] = &mut terms;
            node(&mut words, "a subject", subject)?;
            node(&mut words, "a predicate", other)?;
            let is_literal = words.peek()? == Some(b'"');
            if is_literal { literal(&mut words, object) } else { node(&mut words, "an object", object) }?;
            if matches!(words.peek()?, Some(b'<' | b'_')) {
                node(&mut words, "the name of a graph", other)?;
            }
            if words.peek()? != Some(b'.') || words.byte().and_then(|_| words.peek())?.is_some_and(|next| next != b'#')
            {
                return Err(words.error("expected the statement to end with a full stop here; Turtle is not read"));
            }
            let id = |term| {
                str::from_utf8(term)
                    .map(IdRef::Text)
                    .map_err(|_| words.error(format!("{} is not valid text", quoted(term))))
            };
            literals += u64::from(is_literal);
            if !is_literal {
                sink.edge(id(subject)?, id(object)?, None, words.line)?;
            } else if *subject != declared {
                sink.vertex(id(subject)?, words.line)?;
                declared.clone_from(subject);
            }
        }
        if literals > 0 {
            sink.note(format!("a statement whose object is a literal is no edge ({literals} in all)"));
        }
        words.finish(sink);
        Ok(())
    }
}

/// Reads an IRI or a blank node.
fn node(words: &mut Words, what: &str, out: &mut Vec<u8>) -> Result<()> {
    out.clear();
    match words.peek()? {
        Some(b'<') => words.byte().and_then(|_| escapes::read(words, b'>', out)),
        Some(b'_') if words.ahead()?.starts_with(b"_:") => {
            let label = words.ahead()?.split(|byte| byte.is_ascii_whitespace() || b"<\"#".contains(byte)).next();
            // The full stop of the statement may follow without a blank.
            out.extend(label.map_or(&[][..], |label| label.strip_suffix(b".").unwrap_or(label)));
            words.advance(out.len());
            Ok(())
        }
        _ => Err(words.error(format!("expected {what} as <IRI> or _:label; Turtle is not read"))),
    }
}

/// Passes over a literal, with its language or its type.
fn literal(words: &mut Words, room: &mut Vec<u8>) -> Result<()> {
    words.byte()?;
    escapes::read(words, b'"', room)?;
    match words.ahead()? {
        [b'^', b'^', ..] => {
            words.advance(2);
            node(words, "a type", room)
        }
        [b'@', rest @ ..] => {
            let len = rest.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'-').count();
            words.advance(1 + len);
            Ok(())
        }
        _ => Ok(()),
    }
}
