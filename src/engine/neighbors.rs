//! Whole neighbour lists, one at a time: the `nbr(v)` of semi-external algorithms, and their sweeps over the disk.

use super::tally::Tally;
use crate::base::bitset::VertexSet;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::cpu::{Avx2, vectorized};
use crate::base::error::Result;
use crate::base::progress::Unit;
use crate::store::Store;
use crate::store::codec::SLACK;
use crate::store::cursor::{Cursor, Wanted};
use crate::store::list_writer::ListWriter;
use crate::store::lists::Lists;
use crate::store::pages::{PAGE, Page, RUN};

pub(crate) struct Neighbors<'a> {
    context: &'a Context,
    lists: &'a Lists,
    vertices: u32,
    cursor: Cursor<'a>,
    list: Stack<u32>,
    kept: Option<Kept>,
}

/// The last pages of the lists, in memory.
struct Kept {
    pages: Buffer<Page>,
    first_page: usize,
    /// The lists from this vertex's on are there whole.
    first_vertex: u32,
}

/// The room for the longest list of a store.
pub(crate) fn list_room(store: &Store) -> usize {
    store.manifest.highest_degree() as usize + SLACK
}

impl<'a> Neighbors<'a> {
    pub fn bytes(store: &Store) -> usize {
        Cursor::BYTES + Buffer::<u32>::bytes(list_room(store))
    }

    /// What `select` takes on top of that, and its result keeps at most.
    pub fn selection_bytes(store: &Store) -> usize {
        ListWriter::BYTES + Lists::bytes(ListWriter::most_pages(store.vertices(), store.manifest.entries()))
    }

    /// `lists` are those of `store`, or parts of them.
    pub fn new(context: &'a Context, store: &Store, lists: &'a Lists) -> Result<Self> {
        let (cursor, list) = (Cursor::new(context, lists)?, context.stack(list_room(store))?);
        Ok(Self { context, lists, vertices: store.vertices(), cursor, list, kept: None })
    }

    /// Reads as many of the lists as fit `bytes` into memory, as they are compressed. It takes those of the hubs, which
    /// are asked for most; and unlike a cache, a fixed choice still helps sweeps over more than fits.
    pub fn keep(&mut self, bytes: usize) -> Result<()> {
        let total = self.lists.pages.len();
        let count = (bytes / PAGE).saturating_sub(1).min(total);
        if count == 0 {
            return Ok(());
        }
        let (mut pages, first_page) = (self.context.buffer(count)?, total - count);
        self.context.progress.begin("loading", Some((count * PAGE) as u64), Unit::Bytes);
        for (run, first) in pages.chunks_mut(RUN).zip((first_page..).step_by(RUN)) {
            self.lists.pages.read(first, run)?;
            self.context.progress.advance(size_of_val(run) as u64);
        }
        let first_vertex = first_page.checked_sub(1).map_or(0, |before| self.lists.vertices_in(before).end);
        self.kept = Some(Kept { pages, first_page, first_vertex });
        Ok(())
    }

    /// The neighbours of `vertex`, in ascending order. The disk is read ahead for the later vertices that are `wanted`.
    #[inline]
    pub fn load(&mut self, vertex: u32, wanted: Wanted) -> Result<&mut [u32]> {
        self.context.meter.check()?;
        self.list.clear();
        let is_whole = vectorized(
            #[inline(always)]
            |cpu| match self.kept.as_ref().filter(|kept| vertex >= kept.first_vertex) {
                Some(kept) => kept.append(cpu, self.lists, vertex, &mut self.list),
                None => self.cursor.append(cpu, vertex, wanted, &mut self.list, None),
            },
        )?;
        if is_whole { Ok(&mut self.list) } else { Err(self.lists.overlong(vertex)) }
    }

    /// Takes the vertices out of `pending` from low to high, and hands each to `visit` with its neighbours. Of those that
    /// `visit` adds, the later ones are still taken, and the others stay.
    pub fn sweep(
        &mut self,
        stage: &str,
        pending: &mut VertexSet,
        mut visit: impl FnMut(u32, &mut [u32], &mut VertexSet) -> Result<()>,
    ) -> Result<()> {
        let (lists, progress) = (self.lists, &*self.context.progress);
        progress.begin(stage, Some(lists.pages.len() as u64 * PAGE as u64), Unit::Bytes);
        let (mut from, mut unreported, mut passed) = (0, 0, 0);
        while let Some(vertex) = pending.next(from) {
            pending.remove(vertex);
            let list = self.load(vertex, Wanted::Members(pending))?;
            unreported += list.len() + 1;
            visit(vertex, list, pending)?;
            if unreported >= 1 << 16 {
                let page = lists.pages_of(vertex).end;
                progress.advance(((page - passed) * PAGE) as u64);
                (unreported, passed) = (0, page);
            }
            from = vertex + 1;
        }
        Ok(())
    }

    /// A `sweep` that writes a subgraph to scratch space: the part of each list that `choose` returns. The vertices that
    /// are not `pending` get empty lists.
    pub fn select(
        &mut self,
        stage: &str,
        pending: &mut VertexSet,
        mut choose: impl FnMut(u32, &mut [u32]) -> &[u32],
    ) -> Result<Lists> {
        let mut writer = ListWriter::scratch(self.context)?;
        let skip_to =
            |writer: &mut ListWriter, vertex| (writer.vertex()..vertex).try_for_each(|_| writer.end_list(&[], &[]));
        self.sweep(stage, pending, |vertex, list, _| {
            skip_to(&mut writer, vertex)?;
            writer.end_list(choose(vertex, list), &[])
        })?;
        skip_to(&mut writer, self.vertices)?;
        writer.into_lists(self.context, self.vertices)
    }

    /// The `sweep` of an iteration, which the caller ends. `update` tells whether its vertex changed. Returns how many
    /// vertices were updated, and how many changed.
    pub fn pass(
        &mut self,
        tally: &Tally,
        pending: &mut VertexSet,
        mut update: impl FnMut(u32, &mut [u32], &mut VertexSet) -> Result<bool>,
    ) -> Result<(u64, u64)> {
        let (mut updated, mut changed) = (0, 0);
        self.sweep(&tally.stage(), pending, |vertex, list, pending| {
            updated += 1;
            update(vertex, list, pending).map(|has_changed| changed += u64::from(has_changed))
        })?;
        Ok((updated, changed))
    }
}

impl Kept {
    /// As `Cursor::append`.
    #[inline(always)]
    fn append(&self, cpu: Option<Avx2>, lists: &Lists, vertex: u32, list: &mut Stack<u32>) -> Result<bool> {
        for number in lists.pages_of(vertex) {
            let page = lists.view(number, &self.pages[number - self.first_page]);
            let piece = page.piece(vertex)?;
            if list.room() < piece.count + SLACK {
                return Ok(false);
            }
            page.decode(cpu, piece, list.spare(), None)?;
            list.grow(piece.count);
        }
        Ok(true)
    }
}
