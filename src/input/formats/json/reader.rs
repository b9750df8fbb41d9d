//! JSON (RFC 8259) as a stream of values, in fixed memory: a string that is passed over may be of any length.
//!
//! It also takes `NaN` and `Infinity`, which Python writes.

use crate::base::Result;
use crate::base::numerals::plain_number;
use crate::input::formats::escapes;
use crate::input::formats::typed::{HeldCell, TypedCell};
use crate::input::formats::words::{LONGEST, Words};
use crate::input::row::quoted;
use crate::input::sink::Sink;
use crate::input::source::Source;

const DEEPEST: usize = 128;

pub(super) struct JsonReader<'s, 'a> {
    pub words: Words<'s, 'a>,
    /// The keys that lead to the current value, each after a dot.
    pub path: Vec<u8>,
    depth: usize,
    passed: HeldCell,
}

impl<'s, 'a> JsonReader<'s, 'a> {
    pub fn new(source: &'s mut Source<'a>, sink: &Sink) -> Result<Self> {
        let mut words = Words::new(source, sink)?;
        words.stop_at(b"{}[],:\"");
        // A sequence of JSON texts (RFC 7464) has this before each.
        words.part_at(b"\x1e");
        words.next_line()?;
        Ok(Self { words, path: Vec::new(), depth: 0, passed: HeldCell::default() })
    }

    /// The first byte of the next value, unless the text has ended.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>> {
        self.words.peek_any_line()
    }

    #[inline]
    fn take(&mut self, wanted: u8, what: &str) -> Result<()> {
        if self.peek()? != Some(wanted) {
            return self.unexpected(what);
        }
        self.words.advance(1);
        Ok(())
    }

    #[cold]
    pub fn unexpected<T>(&mut self, what: &str) -> Result<T> {
        let found = self.words.ahead()?.split(|byte| b"\r\n".contains(byte)).next().map(quoted);
        Err(match (self.peek()?, found) {
            (Some(_), Some(found)) => self.words.error(format!("expected {what}, but found {found}")),
            _ => self.words.error(format!("expected {what}, but the file ends; it is cut short")),
        })
    }

    /// Reads an array. `item` must read each of its values.
    pub fn items(&mut self, item: &mut dyn FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.sequence(*b"[]", item)
    }

    /// Reads an object. `member` must read each of its values, whose key is in `path` from the place that it is given.
    pub fn members(&mut self, member: &mut dyn FnMut(&mut Self, usize) -> Result<()>) -> Result<()> {
        self.sequence(*b"{}", &mut |json| {
            let outer = json.path.len();
            json.path.push(b'.');
            json.take(b'"', "a key in double quotes")?;
            escapes::read(&mut json.words, b'"', &mut json.path)?;
            json.take(b':', "a colon")?;
            member(json, outer + 1)?;
            json.path.truncate(outer);
            Ok(())
        })
    }

    fn sequence(&mut self, [opening, closing]: [u8; 2], item: &mut dyn FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.take(opening, if opening == b'[' { "an array" } else { "an object" })?;
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self.words.error(format!("values are nested more than {DEEPEST} deep, which is the limit")));
        }
        if self.peek()? != Some(closing) {
            item(self)?;
            while self.peek()? == Some(b',') {
                self.words.advance(1);
                item(self)?;
            }
        }
        self.depth -= 1;
        self.take(closing, if closing == b']' { "a comma or a ]" } else { "a comma or a }" })
    }

    pub fn skip(&mut self) -> Result<()> {
        match self.peek()? {
            Some(b'{') => self.members(&mut |json, _| json.skip()),
            Some(b'[') => self.items(&mut Self::skip),
            _ => {
                let mut passed = std::mem::take(&mut self.passed);
                self.scalar(&mut passed).map(|()| self.passed = passed)
            }
        }
    }

    /// Reads a value into `cell`. A list is spelled as Python's tuples are if `lists_are_ids`, since NetworkX writes those so.
    pub fn value(&mut self, cell: &mut HeldCell, lists_are_ids: bool) -> Result<()> {
        match self.peek()? {
            Some(b'[') if lists_are_ids => {
                let (mut parts, mut len) = (Vec::new(), 0);
                self.items(&mut |json| {
                    json.value(cell, true)?;
                    let part = if len > LONGEST { String::new() } else { cell.get().spelled() };
                    if part.is_empty() {
                        return Err(json.words.error("this list cannot be the id of a vertex"));
                    }
                    len += part.len() + 2;
                    parts.push(part);
                    Ok(())
                })?;
                cell.set_text(format!("({})", parts.join(", ")).as_bytes());
                Ok(())
            }
            Some(first @ (b'[' | b'{')) => {
                cell.set(TypedCell::Other(if first == b'[' { "a list" } else { "an object" }));
                self.skip()
            }
            _ => self.scalar(cell),
        }
    }

    #[inline]
    fn scalar(&mut self, cell: &mut HeldCell) -> Result<()> {
        if self.peek()? == Some(b'"') {
            self.words.advance(1);
            cell.set_text(&[]);
            return escapes::read(&mut self.words, b'"', &mut cell.bytes);
        }
        let word = self.words.word()?;
        let is_integer = || word.strip_prefix('-').unwrap_or(word).bytes().all(|byte| byte.is_ascii_digit());
        match (plain_number(word.as_bytes()), word) {
            (Some(number), _) => cell.set(TypedCell::Whole(number)),
            (_, "") => return self.unexpected("a value"),
            (_, "null") => cell.set(TypedCell::Null),
            (_, "true") => cell.set(TypedCell::Truth(true)),
            (_, "false") => cell.set(TypedCell::Truth(false)),
            _ if word.len() > 18 && is_integer() => cell.set_text(word.as_bytes()),
            _ => match word.parse() {
                Ok(number) => cell.set(TypedCell::Float(number)),
                Err(_) => {
                    let found = quoted(word.as_bytes());
                    return Err(self.words.error(format!("expected a value, but found {found}")));
                }
            },
        }
        Ok(())
    }
}
