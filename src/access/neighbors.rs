//! Whole neighbour lists, one at a time: the `nbr(v)` of semi-external algorithms, and their sweeps over the disk.

use crate::base::bitset::VertexSet;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::cpu::vectorized;
use crate::base::error::Result;
use crate::base::progress::Unit;
use crate::store::Store;
use crate::store::format::lists::Lists;
use crate::store::format::pages::PAGE;
use crate::store::read::cursor::{self, Cursor, Wanted};
use crate::store::read::entries::list_room;
use crate::store::write::list_writer::ListWriter;

pub(crate) struct Neighbors<'a> {
    context: &'a Context,
    lists: &'a Lists,
    vertices: u32,
    cursor: Cursor<&'a Lists>,
    list: Stack<u32>,
}

impl<'a> Neighbors<'a> {
    pub fn bytes(store: &Store) -> usize {
        cursor::BYTES + Buffer::<u32>::bytes(list_room(store))
    }

    /// What `select` takes on top of that, and its result keeps at most.
    pub fn selection_bytes(store: &Store) -> usize {
        ListWriter::BYTES + Lists::bytes(ListWriter::most_pages(store.vertices(), store.manifest.entries()))
    }

    /// `lists` are those of `store`, or parts of them.
    pub fn new(context: &'a Context, store: &Store, lists: &'a Lists) -> Result<Self> {
        let (cursor, list) = (Cursor::new(context, lists)?, context.stack(list_room(store))?);
        Ok(Self { context, lists, vertices: store.vertices(), cursor, list })
    }

    /// Reads as many of the lists as fit `bytes` into memory, as they are compressed.
    pub fn keep(&mut self, bytes: usize) -> Result<()> {
        self.cursor.pin(self.context, bytes)
    }

    /// The neighbours of `vertex`, in ascending order. The disk is read ahead for the later vertices that are `wanted`.
    #[inline]
    pub fn load(&mut self, vertex: u32, wanted: Wanted) -> Result<&mut [u32]> {
        self.context.meter.check()?;
        self.list.clear();
        let is_whole = vectorized(
            #[inline(always)]
            |cpu| self.cursor.append(cpu, vertex, wanted, &mut self.list, None),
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
        stage: &str,
        pending: &mut VertexSet,
        mut update: impl FnMut(u32, &mut [u32], &mut VertexSet) -> Result<bool>,
    ) -> Result<(u64, u64)> {
        let (mut updated, mut changed) = (0, 0);
        self.sweep(stage, pending, |vertex, list, pending| {
            updated += 1;
            update(vertex, list, pending).map(|has_changed| changed += u64::from(has_changed))
        })?;
        Ok((updated, changed))
    }
}
