//! The text of a graph file, on its way to its destination.

use crate::base::{Buffer, Context, Error, KIB, Result, Stack};
use crate::input::own_labels;
use crate::output::cell::Cell;
use crate::output::destination::Destination;
use crate::output::text::{NUMBER, number};
use crate::store::format::id::{IdRef, LONGEST_ID};
use crate::store::format::sides::{LONGEST_SIDE, Side};

const TEXT: usize = 128 * KIB;
/// An element with two ids and three names of sides, in which each character may take six bytes.
const LONGEST_ELEMENT: usize = 6 * (2 * LONGEST_ID + 3 * LONGEST_SIDE) + 512;

pub(super) struct GraphWriter<'a> {
    text: Stack<u8>,
    destination: &'a mut Destination,
}

impl<'a> GraphWriter<'a> {
    pub const BYTES: usize = Buffer::<u8>::bytes(TEXT);

    pub fn new(context: &Context, destination: &'a mut Destination) -> Result<Self> {
        Ok(Self { text: context.stack(TEXT)?, destination })
    }

    #[inline]
    pub fn put(&mut self, text: &str) -> &mut Self {
        self.text.extend(text.as_bytes());
        self
    }

    #[inline]
    pub fn number(&mut self, cell: Cell) -> &mut Self {
        let len = number(&cell, &mut self.text.spare()[..NUMBER]);
        self.text.grow(len);
        self
    }

    #[inline]
    pub fn count(&mut self, count: impl Into<u64>) -> &mut Self {
        self.number(Cell::Integer(count.into()))
    }

    /// Writes an id for XML. With a side, it is `SIDE:ID`.
    #[inline]
    pub fn xml_id(&mut self, side: Option<&Side>, id: IdRef) -> Result<&mut Self> {
        if let Some(side) = side {
            self.xml(side.name())?.put(":");
        }
        if let IdRef::Text(id) = id { self.xml(id) } else { Ok(self.number(Cell::Id(id))) }
    }

    pub fn xml(&mut self, text: &str) -> Result<&mut Self> {
        for character in text.chars() {
            match character {
                '&' => self.put("&amp;"),
                '<' => self.put("&lt;"),
                '>' => self.put("&gt;"),
                '"' => self.put("&quot;"),
                // A reader would turn these into blanks.
                '\t' | '\n' | '\r' => self.put(&format!("&#{};", character as u8)),
                ..' ' | '\u{fffe}' | '\u{ffff}' => {
                    let problem =
                        format!("cannot hold the id {text:?}, since XML has no {character:?}; write a table instead");
                    return Err(Error::path(self.destination.name(), problem));
                }
                _ => self.put(character.encode_utf8(&mut [0; 4])),
            };
        }
        Ok(self)
    }

    /// Writes a label of Pajek or of Matrix Market.
    pub fn label(&mut self, label: &str) -> &mut Self {
        self.put(&own_labels::quoted(label))
    }

    /// Ends an element or a line, and makes room for the next.
    #[inline]
    pub fn end(&mut self, text: &str) -> Result<()> {
        if self.put(text).text.room() < LONGEST_ELEMENT { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.destination.write(&self.text).map(|()| self.text.clear())
    }
}
