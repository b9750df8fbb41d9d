//! GML: keys with values, of which one may be a list of more in brackets.
//!
//! Only `graph [ directed node [ id label ] edge [ source target weight ] ]` is read, in any order, and the rest is
//! passed over. An edge without a `weight` may have a `value`. A graph that does not say is undirected.

use super::clues::{Clues, starts_ignoring_case};
use super::mirror::{PendingEdge, Unstated};
use super::words::{LONGEST, Words, real};
use super::xml::entity;
use super::{Format, Quality};
use crate::base::Result;
use crate::base::wording::FORMAT;
use crate::input::row::quoted;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::store::format::id::IdRef;

const DEEPEST: usize = 256;

pub(super) struct Gml;

impl Format for Gml {
    fn name(&self) -> &'static str {
        "gml"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Attributes]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        let is_preamble =
            |line: &str| ["#", "creator", "version", "comment"].iter().any(|key| starts_ignoring_case(line, key));
        let lines =
            clues.text.split(['\n', '\r']).map(str::trim).skip_while(|line| line.is_empty() || is_preamble(line));
        let start: String = lines.flat_map(str::chars).filter(|letter| !letter.is_whitespace()).take(6).collect();
        start.eq_ignore_ascii_case("graph[")
    }

    fn is_suggested(&self, clues: &Clues) -> bool {
        clues.has_extension(&["gml"]) && clues.text.contains('[')
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let mut words = Words::new(&mut source, sink)?;
        words.stop_at(b"[]\"");
        words.next_line()?;
        let (mut parser, mut graphs) = (GmlParser { words, key: String::new(), value: String::new(), depth: 0 }, 0);
        while let Some(value) = parser.next()? {
            graphs += u64::from(value == GmlValue::List && parser.key == "graph");
            match value {
                GmlValue::List if parser.key == "graph" && graphs == 1 => parser.graph(sink)?,
                GmlValue::List => parser.skip_list()?,
                GmlValue::Plain => {}
            }
        }
        match graphs {
            0 => {
                return Err(sink.error(0, format!("there is no `graph [` in this file; {FORMAT} names another format")));
            }
            1 => {}
            _ => sink.warn(format!("only the first of {graphs} graphs was read")),
        }
        parser.words.finish(sink);
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum GmlValue {
    /// A number or a string.
    Plain,
    List,
}

struct GmlParser<'s, 'a> {
    words: Words<'s, 'a>,
    /// In lower case.
    key: String,
    value: String,
    depth: usize,
}

impl GmlParser<'_, '_> {
    fn graph(&mut self, sink: &mut Sink) -> Result<()> {
        let (mut directed, mut unstated, mut fields) = (None, Unstated::default(), <[String; 4]>::default());
        let named = sink.options.weight.as_ref().map(|name| name.to_lowercase());
        let of_edge =
            named.as_deref().map_or(["source", "target", "weight", "value"], |name| ["source", "target", name, ""]);
        while let Some(value) = self.next()? {
            let line = self.words.line;
            match (value, &*self.key) {
                (GmlValue::Plain, "directed") => directed = Some(!matches!(&*self.value.to_lowercase(), "0" | "false")),
                (GmlValue::Plain, _) => {}
                (GmlValue::List, "node") => {
                    self.fields(&["id", "label", "name"], &mut fields)?;
                    let [id, label, name, _] = &fields;
                    if id.is_empty() {
                        return Err(sink.error(line, "this node has no id"));
                    }
                    sink.vertex(IdRef::Text(id), line)?;
                    sink.label(IdRef::Text(id), if label.is_empty() { name } else { label }, line)?;
                }
                (GmlValue::List, "edge") => {
                    self.fields(&of_edge, &mut fields)?;
                    let [source, target, weights @ ..] = &fields;
                    if source.is_empty() || target.is_empty() {
                        return Err(sink.error(line, "this edge lacks its source or its target"));
                    }
                    let weight = weights.iter().find(|weight| sink.wants_weights() && !weight.is_empty());
                    let weight = weight.map(|weight| real(weight)).transpose().map_err(|why| sink.error(line, why))?;
                    let edge = PendingEdge { ends: [IdRef::Text(source), IdRef::Text(target)], weight, line };
                    unstated.add(edge, directed, sink)?;
                }
                (GmlValue::List, _) => self.skip_list()?,
            }
        }
        unstated.finish(directed.or(Some(false)), sink)
    }

    /// Reads a list to its end, and keeps the values of `keys`. Those that it lacks are empty.
    fn fields(&mut self, keys: &[&str], fields: &mut [String]) -> Result<()> {
        fields.iter_mut().for_each(String::clear);
        while let Some(value) = self.next()? {
            match (value, keys.iter().position(|key| *key == self.key)) {
                (GmlValue::List, _) => self.skip_list()?,
                (GmlValue::Plain, Some(at)) if fields[at].is_empty() => {
                    std::mem::swap(&mut fields[at], &mut self.value)
                }
                (GmlValue::Plain, Some(_)) if matches!(&*self.key, "id" | "source" | "target") => {
                    return Err(self.words.error(format!("this is a second {} in one list", self.key)));
                }
                (GmlValue::Plain, _) => {}
            }
        }
        Ok(())
    }

    fn skip_list(&mut self) -> Result<()> {
        let depth = self.depth;
        while self.depth >= depth {
            self.next()?;
        }
        Ok(())
    }

    /// Reads a key and its value, unless the list ends. Of a value that is a list, it reads the opening bracket.
    fn next(&mut self) -> Result<Option<GmlValue>> {
        match self.peek()? {
            None if self.depth == 0 => return Ok(None),
            None => return Err(self.words.error("the file ends inside a list; it is cut short")),
            Some(b']') if self.depth > 0 => {
                self.depth -= 1;
                return self.words.byte().map(|_| None);
            }
            Some(first) if first.is_ascii_alphabetic() || first == b'_' || !first.is_ascii() => {}
            Some(first) => {
                let word = self.words.word()?.as_bytes();
                let found = quoted(if word.is_empty() { std::slice::from_ref(&first) } else { word });
                return Err(self.words.error(format!("expected a key, but found {found}")));
            }
        }
        self.words.word()?.clone_into(&mut self.key);
        self.key.make_ascii_lowercase();
        match self.peek()? {
            None => return Err(self.words.error("the file ends after a key; it is cut short")),
            Some(b']') => {
                return Err(self.words.error(format!("the key {} has no value", quoted(self.key.as_bytes()))));
            }
            Some(b'[') if self.depth == DEEPEST => {
                return Err(self.words.error(format!("lists are nested more than {DEEPEST} deep, which is the limit")));
            }
            Some(b'[') => {
                self.depth += 1;
                return self.words.byte().map(|_| Some(GmlValue::List));
            }
            Some(b'"') => self.string()?,
            // A bare value is a number, so `01` and `+1` are the node 1.
            Some(first) => match (self.words.word()?, first) {
                (word, b'0' | b'+' | b'-') => {
                    self.value = word.parse::<i128>().map_or(word.into(), |it| it.to_string())
                }
                (word, _) => word.clone_into(&mut self.value),
            },
        }
        Ok(Some(GmlValue::Plain))
    }

    /// The first byte of the next token, on whichever line.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            match self.words.peek()? {
                None | Some(b'#') if self.words.next_line()? => {}
                None | Some(b'#') => return Ok(None),
                byte => return Ok(byte),
            }
        }
    }

    fn string(&mut self) -> Result<()> {
        let (mut bytes, line) = (Vec::new(), self.words.line);
        self.words.byte()?;
        while !self.words.quotation(&mut bytes)? {
            if !self.words.next_line()? {
                return Err(self.words.error(format!("the file ends inside a string that starts on line {line}")));
            }
            bytes.extend((bytes.len() < LONGEST).then_some(b'\n'));
        }
        self.value.clear();
        let text = String::from_utf8_lossy(&bytes);
        // What was cut off must stay too long for an id, and not become one by shrinking.
        if bytes.len() > LONGEST {
            self.value.push_str(&text)
        } else {
            unescape(&text, &mut self.value)
        }
        Ok(())
    }
}

/// Decodes `&#233;`, `&quot;` and the names of ISO 8859-1's characters. Any other `&` stands for itself.
fn unescape(text: &str, out: &mut String) {
    /// From U+00A0 on.
    const LATIN: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn \
        sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde \
        Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc \
        Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring \
        aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml \
        divide oslash ugrave uacute ucirc uuml yacute thorn yuml";

    let latin = |name: &str| LATIN.split(' ').position(|known| known == name).map(|at| char::from(0xa0 + at as u8));
    let mut pieces = text.split('&');
    out.extend(pieces.next());
    for piece in pieces {
        let decoded =
            piece.split_once(';').and_then(|(name, rest)| Some((entity(name).or_else(|| latin(name))?, rest)));
        let (letter, rest) = decoded.unwrap_or(('&', piece));
        out.push(letter);
        out.push_str(rest);
    }
}
