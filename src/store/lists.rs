//! A sorted list for each vertex, in pages, and the index that finds one list in one read.
//!
//! A page holds pieces of the lists of consecutive vertices, and a directory of where each starts. A list that does not
//! fit goes on in the next page, so a hub is read piece by piece and never has to be in memory whole.

use std::ops::Range;

use byteorder::{ByteOrder, LE};

use super::codec::Piece;
use super::pages::{PAYLOAD, Page, Pages, read_records};
use crate::base::buffer::Buffer;
use crate::base::context::Context;
use crate::base::error::{Error, Result};

/// In a directed store, an entry's direction has this bit if the list's vertex has an edge to that neighbour.
pub(crate) const OUT: u8 = 1;
/// The same for an edge from that neighbour.
pub(crate) const IN: u8 = 2;

/// Where a page holds its number of pieces. The directory grows down from here.
pub(super) const COUNT_AT: usize = PAYLOAD - 2;
/// An index record: the first vertex of a page, and whether its list began in an earlier page.
pub(super) const INDEX_RECORD: usize = 5;

pub(crate) struct Lists {
    pub pages: Pages,
    /// The first vertex of each page, and then the number of vertices.
    first: Buffer<u32>,
    continued: Buffer<u8>,
    /// Every entry is below this.
    limit: u32,
    pub directed: bool,
}

impl Lists {
    /// The memory that the index of `pages` pages takes.
    pub const fn bytes(pages: usize) -> usize {
        Buffer::<u32>::bytes(pages + 1) + Buffer::<u8>::bytes(pages)
    }

    pub fn load(
        context: &Context,
        pages: Pages,
        index: &Pages,
        vertices: u32,
        limit: u32,
        directed: bool,
    ) -> Result<Self> {
        let count = pages.len();
        let (mut first, mut continued) = (context.buffer(count + 1)?, context.buffer(count)?);
        read_records::<INDEX_RECORD>(index, 0, 0..count, |at, records| {
            for (i, record) in records.iter().enumerate() {
                (first[at + i], continued[at + i]) = (LE::read_u32(record), record[4]);
            }
        })?;
        first[count] = vertices;
        let continues = |page: usize| continued.get(page).is_some_and(|&flag| flag != 0);
        let ascends =
            |page: usize| first[page] < first[page + 1] || first[page] == first[page + 1] && continues(page + 1);
        if first[0] != 0 || continues(0) || !(0..count).all(ascends) {
            return Err(index.damage(0, "starts an index that is out of order"));
        }
        Ok(Self { pages, first, continued, limit, directed })
    }

    /// The vertices that have a piece in `page`.
    #[inline]
    pub fn vertices_in(&self, page: usize) -> Range<u32> {
        self.first[page]..self.first[page + 1] + u32::from(self.continued_from(page))
    }

    /// Whether the last list of `page` goes on in the next.
    #[inline]
    pub fn continued_from(&self, page: usize) -> bool {
        self.continued.get(page + 1).is_some_and(|&flag| flag != 0)
    }

    /// The pages that hold the list of `vertex`. It is quickest when they end with the page `near`.
    #[inline]
    pub fn pages_of(&self, vertex: u32, near: usize) -> Range<usize> {
        let first = &self.first[..];
        let last = match first.get(near..near + 2) {
            Some(&[from, to]) if from <= vertex && vertex < to => near,
            _ => first.partition_point(|&from| from <= vertex) - 1,
        };
        let mut start = last;
        while first[start] == vertex && self.continued[start] != 0 {
            start -= 1;
        }
        start..last + 1
    }

    /// The piece of `vertex` in `page`, which is the page with that `number`.
    #[inline]
    pub fn piece<'a>(&self, number: usize, page: &'a Page, vertex: u32) -> Result<Piece<'a>> {
        let slot = (vertex - self.first[number]) as usize;
        let entry = COUNT_AT.checked_sub(2 * slot + 2).filter(|_| slot < LE::read_u16(&page[COUNT_AT..]) as usize);
        let piece = entry.and_then(|entry| Piece::at(page, LE::read_u16(&page[entry..]) as usize, vertex));
        piece.ok_or_else(|| self.malformed(number))
    }

    /// Writes the entries of a piece of page `number` to `entries`, and their directions to `directions` if wanted.
    /// Both need room for `SLACK` more.
    #[inline]
    pub fn decode(
        &self,
        number: usize,
        piece: Piece,
        entries: &mut [u32],
        directions: Option<&mut [u8]>,
    ) -> Result<()> {
        let end = piece.decode(self.limit, entries);
        let decoded = end.and_then(|end| directions.map_or(Some(()), |out| piece.decode_directions(end, out)));
        decoded.ok_or_else(|| self.malformed(number))
    }

    #[cold]
    fn malformed(&self, page: usize) -> Error {
        self.pages.damage(page, "holds a malformed list")
    }
}
