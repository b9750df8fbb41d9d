//! The two sides of a two-mode graph.
//!
//! Vertices are in order of side and then of id, both in the file of ids and within each degree group. So an id needs no
//! mark of its side: it is enough to know where the second side starts.

use std::io::{self, Read};
use std::sync::Arc;

use byteorder::{LE, ReadBytesExt};

use super::groups::GROUPS;

/// The most bytes in the name of a side.
pub(crate) const LONGEST_SIDE: usize = 200;

/// One of the two kinds of vertex in a two-mode graph, such as its users. The first side is less than the second.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Side(Arc<(usize, String)>);

impl Side {
    /// That of the column which held its ids, or else `source` or `target`.
    pub fn name(&self) -> &str {
        &self.0.1
    }

    /// 0 for the side that holds the sources of the edges, and 1 for the other.
    pub fn index(&self) -> usize {
        self.0.0
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sides {
    pub both: [Side; 2],
    /// What the first side has of the pages of ids, and of each degree group.
    pub first_pages: usize,
    pub first_sizes: [u32; GROUPS],
}

impl Sides {
    /// Sides that have no vertices yet.
    pub fn named(names: [&str; 2]) -> Self {
        let both = [0, 1].map(|index| Side(Arc::new((index, names[index].into()))));
        Self { both, first_pages: 0, first_sizes: [0; GROUPS] }
    }

    pub fn names(&self) -> [&str; 2] {
        self.both.each_ref().map(Side::name)
    }

    pub fn first_vertices(&self) -> u32 {
        self.first_sizes.iter().sum()
    }

    pub(super) fn write(&self, bytes: &mut Vec<u8>) {
        bytes.extend((self.first_pages as u64).to_le_bytes());
        bytes.extend(self.first_sizes.iter().flat_map(|size| size.to_le_bytes()));
        self.names().into_iter().for_each(|name| write_text(name, bytes));
    }

    pub(super) fn read(bytes: &mut impl Read) -> io::Result<Self> {
        let (first_pages, mut first_sizes) = (bytes.read_u64::<LE>()? as usize, [0; GROUPS]);
        bytes.read_u32_into::<LE>(&mut first_sizes)?;
        Ok(Self { first_pages, first_sizes, ..Self::named([&read_text(bytes)?, &read_text(bytes)?]) })
    }
}

/// The side and the id of a vertex that is named as `SIDE:ID`, or what to write instead.
pub(crate) fn split_side<'a>(names: [&str; 2], name: &'a str) -> Result<(usize, &'a str), String> {
    let on = |side: usize| Some((side, name.strip_prefix(names[side])?.strip_prefix(':')?));
    // One name may be the start of the other.
    let longer = usize::from(names[1].len() > names[0].len());
    on(longer).or_else(|| on(1 - longer)).ok_or_else(|| {
        let ([first, second], id) = (names, name.rsplit(':').next().unwrap_or(name));
        format!("{name:?} names no side of this two-mode graph; write {first}:{id} or {second}:{id}")
    })
}

pub(super) fn write_text(text: &str, bytes: &mut Vec<u8>) {
    bytes.extend((text.len() as u16).to_le_bytes());
    bytes.extend(text.as_bytes());
}

pub(super) fn read_text(bytes: &mut impl Read) -> io::Result<String> {
    let mut text = vec![0; bytes.read_u16::<LE>()?.into()];
    bytes.read_exact(&mut text)?;
    String::from_utf8(text).map_err(io::Error::other)
}
