//! A list reader for sweeps that take one vertex at a time. It decodes the short lists of consecutive vertices together, which is
//! several times as quick as finding each.

use std::ops::Range;

use super::cursor::Wanted;
use super::entries::Neighborhood;
use super::list_reader::ListReader;
use crate::base::Result;
use crate::store::Store;

const TOGETHER: usize = 256;
/// A run is decoded if the next wanted vertex is at most this far.
const NEAR: u32 = 8;

pub(crate) struct ListRunReader<'a> {
    pub reader: ListReader<'a>,
    /// The vertices below this have short lists.
    small: u32,
    run: Range<u32>,
    starts: [u32; TOGETHER + 1],
}

impl<'a> ListRunReader<'a> {
    pub fn new(store: &Store, reader: ListReader<'a>) -> Self {
        Self { reader, small: store.degrees.small, run: 0..0, starts: [0; TOGETHER + 1] }
    }

    /// Where the list of `vertex` is among the entries that the reader holds, if it is in a run.
    #[inline(always)]
    pub fn span(&mut self, vertex: u32, wanted: Wanted) -> Result<Option<Range<usize>>> {
        if !self.run.contains(&vertex) && !self.load(vertex, wanted)? {
            return Ok(None);
        }
        let at = (vertex - self.run.start) as usize % TOGETHER;
        Ok(Some(self.starts[at] as usize..self.starts[at + 1] as usize))
    }

    #[inline(never)]
    fn load(&mut self, first: u32, wanted: Wanted) -> Result<bool> {
        self.run = 0..0;
        if first < self.small && wanted.next(first + 1).is_some_and(|next| next - first <= NEAR) {
            let (mut room, mut within) = ([0; TOGETHER], first..self.small);
            let vertices = Wanted::ALL.list(&mut within, &mut room);
            self.run = first..first + self.reader.load(vertices, wanted, &mut self.starts, usize::MAX)? as u32;
        }
        Ok(!self.run.is_empty())
    }

    /// Hands `visit` the list of `vertex`, whole or a piece at a time.
    #[inline(always)]
    pub fn pieces(
        &mut self,
        vertex: u32,
        wanted: Wanted,
        mut visit: impl FnMut(Neighborhood) -> Result<()>,
    ) -> Result<()> {
        match self.span(vertex, wanted)? {
            Some(span) => visit(self.reader.held.around(vertex, span)),
            None => self.reader.pieces(vertex, wanted, |neighbors, directions, weights| {
                visit(Neighborhood { vertex, neighbors, directions, weights })
            }),
        }
    }
}
