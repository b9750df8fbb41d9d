//! An id as users see it, and the kinds of id that a store can hold.

use std::fmt;

use byteorder::{ByteOrder, LE};

use super::sides::Side;
use crate::base::backlog::Backlog;
use crate::base::numerals::plain_number;
use crate::base::{Context, Result};

/// A vertex as the input named it. The ids of one graph are all of one kind.
///
/// Ids of two kinds are never equal. An update can change a graph's kind, so compare across one by their text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Id {
    /// An id of a graph in which none is negative.
    Unsigned(u64),
    /// An id of a graph in which some are negative.
    Signed(i64),
    /// An id of a graph in which some are no plain numbers.
    Text(String),
    /// A vertex of a two-mode graph: its side, and its id there. It is displayed as `SIDE:ID`, and is looked up so.
    Sided(Side, Box<Id>),
}

/// An id that borrows its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs, reason = "the variants are those of `Id`")]
pub enum IdRef<'a> {
    Unsigned(u64),
    Signed(i64),
    Text(&'a str),
}

impl From<IdRef<'_>> for Id {
    #[inline]
    fn from(id: IdRef) -> Self {
        match id {
            IdRef::Unsigned(id) => Self::Unsigned(id),
            IdRef::Signed(id) => Self::Signed(id),
            IdRef::Text(id) => Self::Text(id.into()),
        }
    }
}

impl IdRef<'_> {
    /// The order of ids, also between one that is signed and one that is not.
    #[inline]
    pub fn compare(self, other: Self) -> std::cmp::Ordering {
        match (self, other) {
            (Self::Unsigned(a), Self::Signed(b)) => i128::from(a).cmp(&b.into()),
            (Self::Signed(a), Self::Unsigned(b)) => i128::from(a).cmp(&b.into()),
            _ => self.cmp(&other),
        }
    }
}

/// An id with the number of its side, which in a one-mode graph is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SidedId<'a> {
    pub side: usize,
    pub id: IdRef<'a>,
}

impl<'a> SidedId<'a> {
    /// Adds a record to `backlog` that has the id after some bytes of the caller's.
    #[inline]
    pub fn push_to(self, backlog: &mut Backlog, context: &Context, before: &[u8]) -> Result<()> {
        let mut push = |kind: u8, id: &[u8]| backlog.push(context, &[before, &[kind, self.side as u8], id]);
        match self.id {
            IdRef::Unsigned(id) => push(b'u', &id.to_le_bytes()),
            IdRef::Signed(id) => push(b's', &id.to_le_bytes()),
            IdRef::Text(id) => push(b't', id.as_bytes()),
        }
    }

    /// The id in such a record, after the caller's bytes.
    #[inline]
    pub fn from_record(record: &'a [u8]) -> Self {
        let id = match (record[0], &record[2..]) {
            (b'u', id) => IdRef::Unsigned(LE::read_u64(id)),
            (b's', id) => IdRef::Signed(LE::read_i64(id)),
            (_, id) => IdRef::Text(str::from_utf8(id).unwrap_or_default()),
        };
        Self { side: record[1].into(), id }
    }

    /// As a caller of the library gets it, in a graph with these `sides`.
    pub fn to_id(self, sides: Option<&[Side; 2]>) -> Id {
        Id::on(sides.map(|sides| &sides[self.side]), self.id)
    }

    #[inline]
    pub fn compare(self, other: Self) -> std::cmp::Ordering {
        self.side.cmp(&other.side).then_with(|| self.id.compare(other.id))
    }
}

impl fmt::Display for IdRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unsigned(id) => id.fmt(f),
            Self::Signed(id) => id.fmt(f),
            Self::Text(id) => id.fmt(f),
        }
    }
}

impl Id {
    #[inline]
    pub(crate) fn on(side: Option<&Side>, id: IdRef) -> Self {
        match side {
            Some(side) => Self::Sided(side.clone(), Box::new(id.into())),
            None => id.into(),
        }
    }

    /// The side of a vertex of a two-mode graph.
    pub fn side(&self) -> Option<&Side> {
        if let Self::Sided(side, _) = self { Some(side) } else { None }
    }

    pub(crate) fn sided(&self) -> SidedId<'_> {
        SidedId { side: self.side().map_or(0, Side::index), id: self.borrowed() }
    }

    /// Without its side.
    pub(crate) fn borrowed(&self) -> IdRef<'_> {
        match self {
            Self::Unsigned(id) => IdRef::Unsigned(*id),
            Self::Signed(id) => IdRef::Signed(*id),
            Self::Text(id) => IdRef::Text(id),
            Self::Sided(_, id) => id.borrowed(),
        }
    }

    /// The id as a number, unless it is negative, is text, or has a side.
    pub fn as_u64(&self) -> Option<u64> {
        match *self {
            Self::Unsigned(id) => Some(id),
            Self::Signed(id) => id.try_into().ok(),
            Self::Text(_) | Self::Sided(..) => None,
        }
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Sided(side, id) => f.pad(&format!("{}:{id}", side.name())),
            _ => self.borrowed().fmt(f),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IdKind {
    Unsigned,
    Signed,
    Text,
}

impl IdKind {
    /// Turns the bits of an id into a key that sorts as the id does, and back.
    #[inline]
    pub fn flip(self, bits: u64) -> u64 {
        if self == Self::Signed { bits ^ 1 << 63 } else { bits }
    }

    /// The id of this kind that is spelled as `name`, if there is one.
    #[inline]
    pub fn parse(self, name: &str) -> Option<IdRef<'_>> {
        match self {
            Self::Unsigned => plain_number(name.as_bytes())?.try_into().ok().map(IdRef::Unsigned),
            Self::Signed => plain_number(name.as_bytes())?.try_into().ok().map(IdRef::Signed),
            Self::Text => Some(IdRef::Text(name)),
        }
    }

    /// The key of a number that this kind can hold.
    #[inline]
    pub fn key(self, id: IdRef) -> u64 {
        match id {
            IdRef::Unsigned(id) => self.flip(id),
            IdRef::Signed(id) => self.flip(id as u64),
            IdRef::Text(_) => 0,
        }
    }

    /// For the kinds that are numbers.
    #[inline]
    pub fn id(self, key: u64) -> IdRef<'static> {
        if self == Self::Signed { IdRef::Signed(self.flip(key) as i64) } else { IdRef::Unsigned(key) }
    }
}

/// The most bytes in a text id. One must fit a page.
pub(crate) const LONGEST_ID: usize = 3900;
