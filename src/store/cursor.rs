//! Reads the lists of ascending vertices, and only the pages that hold them.

use std::ops::Range;

use super::codec::{Piece, SLACK};
use super::lists::{ListPage, Lists};
use super::page_cache::PageCache;
use super::pages::{Page, RUN};
use crate::base::bitset::VertexSet;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::cpu::Avx2;
use crate::base::error::Result;

/// The vertices that a cursor will be asked for, so that it reads their pages in runs.
#[derive(Clone, Copy)]
pub(crate) enum Wanted<'a> {
    Below(u32),
    Members(&'a VertexSet),
}

impl Wanted<'_> {
    fn any_of(self, vertices: Range<u32>) -> bool {
        match self {
            Self::Below(end) => vertices.start < end,
            Self::Members(set) => set.next(vertices.start).is_some_and(|vertex| vertex < vertices.end),
        }
    }
}

pub(crate) struct Cursor<'a> {
    lists: &'a Lists,
    pages: PageCache,
    /// The page used last, its place in `pages`, and the vertices whose whole list is in it.
    near: usize,
    place: usize,
    whole: Range<u32>,
}

impl<'a> Cursor<'a> {
    pub const BYTES: usize = Buffer::<Page>::bytes(RUN);

    pub fn new(context: &Context, lists: &'a Lists) -> Result<Self> {
        Ok(Self { lists, pages: PageCache::new(context, RUN)?, near: usize::MAX, place: 0, whole: 0..0 })
    }

    /// Spends up to `bytes` on keeping the pages that it reads, for vertices that come back or come in no order.
    pub fn cache(&mut self, context: &Context, bytes: usize) -> Result<()> {
        (self.near, self.whole) = (usize::MAX, 0..0);
        self.pages.enlarge(context, &self.lists.pages, bytes)
    }

    /// Hands `visit` each piece of the list of `vertex`, with its page, until it returns `false`. Returns whether it
    /// never did.
    #[inline(always)]
    pub fn pieces(
        &mut self,
        vertex: u32,
        wanted: Wanted,
        mut visit: impl FnMut(ListPage, Piece) -> Result<bool>,
    ) -> Result<bool> {
        let pages = if self.whole.contains(&vertex) { self.near..self.near + 1 } else { self.lists.pages_of(vertex) };
        for number in pages {
            if number != self.near {
                self.turn_to(number, wanted)?;
            }
            let page = self.lists.view(number, &self.pages[self.place]);
            if !visit(page, page.piece(vertex)?)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Appends the list of `vertex` to `entries`, and its directions to `directions` if that is given. Returns `false`,
    /// with only a part appended, if `entries` lacks room for the list and `SLACK` more.
    #[inline(always)]
    pub fn append(
        &mut self,
        cpu: Option<Avx2>,
        vertex: u32,
        wanted: Wanted,
        entries: &mut Stack<u32>,
        mut directions: Option<&mut Stack<u8>>,
    ) -> Result<bool> {
        self.pieces(
            vertex,
            wanted,
            #[inline(always)]
            |page, piece| {
                if entries.room() < piece.count + SLACK {
                    return Ok(false);
                }
                page.decode(cpu, piece, entries.spare(), directions.as_mut().map(|stack| stack.spare()))?;
                entries.grow(piece.count);
                directions.as_mut().map(|stack| stack.grow(piece.count));
                Ok(true)
            },
        )
    }

    fn turn_to(&mut self, page: usize, wanted: Wanted) -> Result<()> {
        let lists = self.lists;
        lists.meter.check()?;
        (self.near, self.whole) = (usize::MAX, 0..0);
        self.place = match self.pages.find(page) {
            Some(place) => place,
            None => {
                let is_due = |&page: &usize| wanted.any_of(lists.vertices_in(page)) && self.pages.find(page).is_none();
                let count = 1 + (page + 1..lists.pages.len().min(page + RUN)).take_while(is_due).count();
                self.pages.read(&lists.pages, page..page + count)?
            }
        };
        let (Range { start, end }, begun) = (lists.vertices_in(page), page > 0 && lists.continued_from(page - 1));
        (self.near, self.whole) = (page, start + u32::from(begun)..end - u32::from(lists.continued_from(page)));
        Ok(())
    }
}
