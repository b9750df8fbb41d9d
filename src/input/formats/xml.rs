//! XML as a stream of elements, within limits, for GraphML and GEXF.
//!
//! The five predefined entities and references by number are decoded. Any other is refused, and so is a document that
//! declares one, so nothing is ever expanded or fetched.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use memchr::{memchr_iter, memchr2};
use quick_xml::XmlVersion;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesStart, Event};

use super::clues::Clues;
use crate::base::budget::Lease;
use crate::base::wording::ENCODING;
use crate::base::{Buffer, Error, KIB, Result};
use crate::input::encoding::{self, Decoder};
use crate::input::options::InputOptions;
use crate::input::row::quoted;
use crate::input::sink::Sink;
use crate::input::source::{Source, recover};

/// The limit for a tag, a comment, and text that is read. Text that is passed over may be of any length.
const LONGEST_MARKUP: usize = 256 * KIB;
const DEEPEST: usize = 256;
const LONGEST_NAME: usize = 256;
const NO_ENTITIES: &str = "only XML's own five entities and references by number are read";

/// The character of a predefined entity or a reference by number.
pub(super) fn entity(name: &str) -> Option<char> {
    let code = match name {
        "lt" => '<'.into(),
        "gt" => '>'.into(),
        "amp" => '&'.into(),
        "quot" => '"'.into(),
        "apos" => '\''.into(),
        _ => match name.strip_prefix('#')?.strip_prefix(['x', 'X']) {
            Some(hex) => u32::from_str_radix(hex, 16).ok()?,
            None => name[1..].parse().ok()?,
        },
    };
    char::from_u32(code).filter(|&letter| letter != '\0')
}

/// A document that is read from the top down: `child` enters an element, and returns false where one ends.
pub(super) struct Xml<'s, 'a> {
    reader: quick_xml::Reader<XmlFeed<'s, 'a>>,
    name: String,
    markup: Vec<u8>,
    /// What is between the brackets of the last opening tag, and where its name lies in that.
    tag: String,
    tag_name: Range<usize>,
    depth: usize,
    /// The line on which that tag starts.
    pub line: u64,
    _lease: Lease,
}

impl<'s, 'a> Xml<'s, 'a> {
    /// Enters the outermost element, which must be `root`.
    pub fn open(source: &'s mut Source<'a>, root: &str, sink: &Sink) -> Result<Self> {
        let declared = declared_encoding(&Clues::of(source)?).filter(|_| sink.options.encoding.is_none());
        if let Some(unknown) = declared.as_ref().filter(|name| encoding::named(name).is_err()) {
            let name = quoted(unknown.as_bytes());
            return Err(sink.error(1, format!("the declared encoding {name} is not known; {ENCODING} names another")));
        }
        let encoding = declared.or_else(|| sink.options.encoding.clone());
        let (name, context) = (source.name.clone(), sink.context);
        let text = Decoder::new(context, source, &InputOptions { encoding, ..InputOptions::default() })?;
        let feed = XmlFeed { text, buffer: context.buffer(64 * KIB - 1)?, unread: 0..0, line: 1, allowance: 0 };
        let mut reader = quick_xml::Reader::from_reader(feed);
        reader.config_mut().expand_empty_elements = true;
        let _lease = context.budget.lease(4 * LONGEST_MARKUP)?;
        let mut xml =
            Self { reader, name, markup: vec![], tag: String::new(), tag_name: 0..0, depth: 0, line: 1, _lease };
        if xml.child()? && xml.name() == root {
            Ok(xml)
        } else {
            Err(xml.error(format!("expected the element <{root}>")))
        }
    }

    /// Enters the next element inside the current one, or else leaves the current one.
    pub fn child(&mut self) -> Result<bool> {
        self.advance(None)
    }

    /// Leaves the element that was just entered.
    pub fn skip(&mut self) -> Result<()> {
        let depth = self.depth;
        while self.depth >= depth {
            self.child()?;
        }
        Ok(())
    }

    /// The same, and returns its text, trimmed.
    pub fn text(&mut self) -> Result<String> {
        let (depth, mut text) = (self.depth, String::new());
        while self.depth >= depth {
            self.advance(Some(&mut text))?;
        }
        Ok(text.trim_ascii().into())
    }

    /// The name of the element that was just entered, without its prefix.
    pub fn name(&self) -> &str {
        &self.tag[self.tag_name.clone()]
    }

    /// The values of some of its attributes.
    pub fn attributes<const N: usize>(&self, names: [&str; N]) -> Result<[Option<String>; N]> {
        let mut values = [const { None }; N];
        for attribute in Attributes::new(&self.tag, self.tag_name.end).with_checks(false) {
            let attribute = attribute.map_err(|cause| self.malformed(cause))?;
            let Some(at) = names.iter().position(|name| *name == attribute.key.0) else { continue };
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            let value = value.map_err(|cause| self.error(format!("{cause}; {NO_ENTITIES}")))?;
            if values[at].replace(value.into_owned()).is_some() {
                return Err(self.malformed(format!("the attribute {} is there twice", names[at])));
            }
        }
        Ok(values)
    }

    /// Refuses an element with `found` children that declares another number of them.
    pub fn check_count(&self, things: &str, declared: Option<String>, found: u64) -> Result<()> {
        match declared.and_then(|declared| declared.trim().parse::<u64>().ok()) {
            Some(count) if count != found => {
                Err(self.error(format!("{count} {things} are declared, but there are {found}")))
            }
            _ => Ok(()),
        }
    }

    /// Call it when the outermost element has been left.
    pub fn finish(mut self, sink: &mut Sink) -> Result<()> {
        if self.child()? {
            return Err(self.malformed("a second document starts here"));
        }
        self.reader.into_inner().text.finish(sink);
        Ok(())
    }

    pub fn error(&self, problem: impl Into<String>) -> Error {
        Error::Input { file: self.name.clone(), line: Some(self.line), problem: problem.into() }
    }

    fn malformed(&self, cause: impl std::fmt::Display) -> Error {
        self.error(format!("the XML is cut short or malformed ({:.200})", cause.to_string()))
    }

    fn advance(&mut self, mut text: Option<&mut String>) -> Result<bool> {
        let mut markup = std::mem::take(&mut self.markup);
        let entered = loop {
            let feed = self.reader.get_mut();
            if text.is_none() {
                feed.skip_text().map_err(|error| recover(error, &self.name))?;
            }
            (feed.allowance, self.line) = (LONGEST_MARKUP, feed.line);
            markup.clear();
            let piece = match self.reader.read_event_into(&mut markup).map_err(|cause| self.failure(cause))? {
                Event::Start(start) => break self.enter(&start).map(|()| true)?,
                Event::Eof if self.depth > 0 => return Err(self.malformed("an element is never closed")),
                Event::End(_) | Event::Eof => break false,
                Event::Text(piece) => piece.xml10_content(),
                Event::CData(piece) => piece.xml10_content(),
                Event::GeneralRef(name) => match entity(&name) {
                    Some(letter) => letter.to_string().into(),
                    None => return Err(self.error(format!("{} is an entity; {NO_ENTITIES}", quoted(name.as_bytes())))),
                },
                Event::DocType(rules) if rules.contains("<!ENTITY") => {
                    return Err(self.error(format!("this document declares an entity; {NO_ENTITIES}")));
                }
                _ => continue,
            };
            if let Some(text) = &mut text {
                text.push_str(&piece);
                if text.len() > LONGEST_MARKUP {
                    return Err(self.error(format!("this text is over {} KiB long", LONGEST_MARKUP / KIB)));
                }
            }
        };
        (self.markup, self.depth) = (markup, if entered { self.depth + 1 } else { self.depth.saturating_sub(1) });
        Ok(entered)
    }

    fn enter(&mut self, start: &BytesStart) -> Result<()> {
        let (name, local) = (start.name().0.len(), start.local_name().into_inner().len());
        if self.depth == DEEPEST || name > LONGEST_NAME {
            let limits = format!("elements may be nested {DEEPEST} deep, and have names of {LONGEST_NAME} bytes");
            return Err(self.error(format!("this element is beyond the limits: {limits}")));
        }
        (**start).clone_into(&mut self.tag);
        self.tag_name = name - local..name;
        Ok(())
    }

    fn failure(&mut self, cause: quick_xml::Error) -> Error {
        match cause {
            _ if self.reader.get_ref().allowance == 0 => {
                self.error(format!("this tag or comment is over {} KiB long, which is the limit", LONGEST_MARKUP / KIB))
            }
            quick_xml::Error::Io(shared) => match std::sync::Arc::try_unwrap(shared) {
                Ok(error) => recover(error, &self.name),
                Err(shared) => self.malformed(shared),
            },
            cause => self.malformed(cause),
        }
    }
}

/// What the first line declares, unless it is a form of Unicode, which the bytes show better.
fn declared_encoding(clues: &Clues) -> Option<String> {
    let declaration = clues.text.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    let name = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?.to_lowercase();
    (!name.starts_with("utf") && !name.contains("ascii")).then_some(name)
}

/// The text on its way to the parser, which keeps a whole piece of markup in memory and knows no lines.
struct XmlFeed<'s, 'a> {
    text: Decoder<'s, 'a>,
    buffer: Buffer<u8>,
    unread: Range<usize>,
    line: u64,
    /// How many more bytes the parser may take for this piece.
    allowance: usize,
}

impl XmlFeed<'_, '_> {
    /// Goes to the next markup or reference.
    fn skip_text(&mut self) -> io::Result<()> {
        loop {
            self.allowance = LONGEST_MARKUP;
            let text = self.fill_buf()?;
            match memchr2(b'<', b'&', text).unwrap_or(text.len()) {
                0 => return Ok(()),
                len => self.consume(len),
            }
        }
    }
}

impl BufRead for XmlFeed<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.allowance == 0 {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        if self.unread.is_empty() {
            self.unread = 0..self.text.read(&mut self.buffer)?;
        }
        Ok(&self.buffer[self.unread.clone()])
    }

    fn consume(&mut self, count: usize) {
        self.line += memchr_iter(b'\n', &self.buffer[self.unread.start..][..count]).count() as u64;
        self.unread.start += count;
        self.allowance = self.allowance.saturating_sub(count);
    }
}

impl Read for XmlFeed<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
