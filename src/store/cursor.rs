//! Reads the lists of ascending vertices, and only the pages that hold them.

use std::ops::Range;

use super::codec::{Piece, SLACK};
use super::lists::Lists;
use super::pages::{Page, RUN};
use crate::base::bitset::VertexSet;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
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
    run: Buffer<Page>,
    /// The pages in `run`.
    held: Range<usize>,
    /// The page used last.
    near: usize,
}

impl<'a> Cursor<'a> {
    pub const BYTES: usize = Buffer::<Page>::bytes(RUN);

    pub fn new(context: &Context, lists: &'a Lists) -> Result<Self> {
        Ok(Self { lists, run: context.buffer(RUN)?, held: 0..0, near: 0 })
    }

    /// Hands `visit` each piece of the list of `vertex`, with the number of its page, until it returns `false`.
    /// Returns whether it never did.
    #[inline]
    pub fn pieces(
        &mut self,
        vertex: u32,
        wanted: Wanted,
        mut visit: impl FnMut(usize, Piece) -> Result<bool>,
    ) -> Result<bool> {
        for page in self.lists.pages_of(vertex, self.near) {
            if !self.held.contains(&page) {
                self.read_from(page, wanted)?;
            }
            self.near = page;
            if !visit(page, self.lists.piece(page, &self.run[page - self.held.start], vertex)?)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Appends the list of `vertex` to `entries`, and its directions to `directions` if that is given. Returns `false`,
    /// with only a part appended, if `entries` lacks room for the list and `SLACK` more.
    #[inline]
    pub fn append(
        &mut self,
        vertex: u32,
        wanted: Wanted,
        entries: &mut Stack<u32>,
        mut directions: Option<&mut Stack<u8>>,
    ) -> Result<bool> {
        let lists = self.lists;
        self.pieces(vertex, wanted, |page, piece| {
            if entries.room() < piece.count + SLACK {
                return Ok(false);
            }
            lists.decode(page, piece, entries.spare(), directions.as_mut().map(|stack| stack.spare()))?;
            entries.grow(piece.count);
            directions.as_mut().map(|stack| stack.grow(piece.count));
            Ok(true)
        })
    }

    fn read_from(&mut self, first: usize, wanted: Wanted) -> Result<()> {
        let ahead = first + 1..self.lists.pages.len().min(first + RUN);
        let count = 1 + ahead.take_while(|&page| wanted.any_of(self.lists.vertices_in(page))).count();
        self.held = 0..0;
        self.lists.pages.read(first, &mut self.run[..count])?;
        self.held = first..first + count;
        Ok(())
    }
}
