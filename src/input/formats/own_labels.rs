//! The comments by which a Matrix Market or Pajek file that Corewise wrote gets its ids back, since those formats number their
//! vertices from 1.
//!
//! `%corewise sides "user" "item"` names the sides of a two-mode graph, whose labels are `SIDE:ID`. `%corewise labels` says that
//! Pajek's labels are the ids. `%corewise vertex 1 "ann"` labels a vertex of a matrix, and so do `row` and `column`.

use std::fmt::Write;

use super::words::{LONGEST, Words};
use super::xml::entity;
use crate::base::Result;
use crate::input::sink::Sink;
use crate::store::format::id::IdRef;

pub(crate) const COMMENT: &str = "%corewise ";

/// Some text in quotes, with what would end it, or trouble another reader, as references by number.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for (at, letter) in text.char_indices() {
        match letter {
            '&' if !text[at..].starts_with("&#") => out.push(letter),
            '"' | '\\' | '&' | ..' ' => drop(write!(out, "&#{};", u32::from(letter))),
            _ => out.push(letter),
        }
    }
    out + "\""
}

#[derive(Default)]
pub(super) struct OwnLabels {
    /// Whether Corewise wrote the file, and whether its graph has two sides.
    pub is_own: bool,
    pub sides: Option<[String; 2]>,
}

impl OwnLabels {
    /// Takes in the comment at the start of which `words` stands, if it is one of these.
    pub fn comment(&mut self, words: &mut Words, sink: &mut Sink) -> Result<()> {
        if !words.ahead()?.starts_with(COMMENT.as_bytes()) {
            return Ok(());
        }
        words.advance(COMMENT.len());
        let kind = words.word()?.to_owned();
        self.is_own |= ["sides", "labels", "vertex", "row", "column"].contains(&&*kind);
        match &*kind {
            "sides" => {
                let names = self.sides.insert([self.label(words)?, self.label(words)?]);
                sink.name_sides(names.each_ref().map(String::as_str));
                Ok(())
            }
            "labels" => sink.use_labels(),
            "vertex" | "row" | "column" => {
                let (number, side) = (words.number("the number of a vertex")?, usize::from(kind == "column"));
                let (label, sided) = (self.label(words)?, format!("{}{number}", &kind[..1]));
                let id = if kind == "vertex" || sink.options.two_mode {
                    IdRef::Unsigned(number)
                } else {
                    IdRef::Text(&sided)
                };
                sink.use_labels()?;
                self.add(side, id, &label, words.line, sink)
            }
            _ => Ok(()),
        }
    }

    /// Gives a vertex its label. Where the graph is read with its sides, the label loses the name of its own.
    pub fn add(&self, side: usize, id: IdRef, label: &str, line: u64, sink: &mut Sink) -> Result<()> {
        if !sink.options.two_mode {
            return sink.label(id, label, line);
        }
        let bare = self.sides.as_ref().and_then(|names| label.strip_prefix(&names[side])?.strip_prefix(':'));
        sink.label_on(side, id, bare.unwrap_or(label), line)
    }

    /// Reads a word, or a label in quotes.
    pub fn label(&self, words: &mut Words) -> Result<String> {
        if words.peek()? != Some(b'"') {
            return words.word().map(String::from);
        }
        let mut bytes = Vec::new();
        words.byte()?;
        if !words.quotation(&mut bytes)? {
            return Err(words.error("the label's quotation mark is not closed"));
        }
        let text = String::from_utf8_lossy(&bytes);
        // What was cut off must stay too long for an id, and not become one by shrinking.
        if !self.is_own || bytes.len() > LONGEST {
            return Ok(if bytes.len() > LONGEST { text.into() } else { text.replace("&#34;", "\"") });
        }
        let mut pieces = text.split("&#");
        let first = pieces.next().unwrap_or_default().to_owned();
        Ok(pieces.fold(first, |label, piece| {
            let decoded = piece.split_once(';').and_then(|(code, rest)| Some((entity(&format!("#{code}"))?, rest)));
            decoded.map_or_else(|| format!("{label}&#{piece}"), |(letter, rest)| format!("{label}{letter}{rest}"))
        }))
    }
}
