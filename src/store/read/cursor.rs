//! Reads the lists of ascending vertices, and only the pages that hold them.

use std::borrow::Borrow;
use std::ops::Range;

use super::page_reader::PageReader;
use crate::base::bitset::VertexSet;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::cpu::Avx2;
use crate::base::error::Result;
use crate::store::format::codec::Piece;
use crate::store::format::lists::{ListPage, Lists};
use crate::store::format::pages::{PAGE, Page, RUN};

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

/// What a cursor takes from the budget, until it is told to keep pages.
pub(crate) const BYTES: usize = Buffer::<Page>::bytes(RUN);

/// It owns or borrows its `Lists`.
pub(crate) struct Cursor<L> {
    lists: L,
    pages: PageReader,
    /// The page used last, its place in `pages`, and the vertices whose whole list is in it.
    near: usize,
    place: usize,
    whole: Range<u32>,
}

impl<L: Borrow<Lists>> Cursor<L> {
    pub fn new(context: &Context, lists: L) -> Result<Self> {
        Ok(Self { lists, pages: PageReader::new(context, RUN)?, near: usize::MAX, place: 0, whole: 0..0 })
    }

    /// Spends up to `bytes` on keeping the pages that it reads, for vertices that come back or come in no order.
    pub fn cache(&mut self, context: &Context, bytes: usize) -> Result<()> {
        (self.near, self.whole) = (usize::MAX, 0..0);
        self.pages.cache(context, &self.lists.borrow().pages, bytes)
    }

    /// Reads as many of the lists as fit `bytes` into memory, as they are compressed. It takes those of the hubs.
    pub fn pin(&mut self, context: &Context, bytes: usize) -> Result<()> {
        (self.near, self.whole) = (usize::MAX, 0..0);
        self.pages.pin(context, &self.lists.borrow().pages, (bytes / PAGE).saturating_sub(1))
    }

    #[inline(always)]
    pub fn lists(&self) -> &Lists {
        self.lists.borrow()
    }

    /// The page with this number. The pages after it are read along if they hold `wanted` vertices.
    #[inline(always)]
    pub fn page(&mut self, number: usize, wanted: Wanted) -> Result<ListPage<'_>> {
        if number != self.near {
            self.turn_to(number, wanted)?;
        }
        Ok(self.lists.borrow().view(number, &self.pages[self.place]))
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
        let pages = if self.whole.contains(&vertex) { self.near..self.near + 1 } else { self.lists().pages_of(vertex) };
        for number in pages {
            let page = self.page(number, wanted)?;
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
            |page, piece| page.append(cpu, piece, entries, directions.as_deref_mut()),
        )
    }

    fn turn_to(&mut self, page: usize, wanted: Wanted) -> Result<()> {
        let lists = self.lists.borrow();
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
