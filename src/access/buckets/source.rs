//! Where peeling gets its lists: from the store, and once a thin cascade costs a page for each step, from a regrouped copy.

use std::sync::Arc;

use super::remaining::RemainingLists;
use crate::access::derive::regrouped::Regrouped;
use crate::access::engine::Engine;
use crate::base::{Buffer, Result};
use crate::store::format::lists::Lists;
use crate::store::format::pages::PAGE;

/// A cascade is thin if it reads this many times the bytes of the lists that it takes.
const THIN: u128 = 64;
/// The store serves vertices that are this many to a page, or more.
const DENSE: usize = 8;

pub(super) struct ListSource<'a> {
    engine: &'a Engine,
    lists: &'a Arc<Lists>,
    fetchers: usize,
    stored: RemainingLists,
    /// The lists of the copy, and the place of each vertex's among them.
    regrouped: Option<(RemainingLists, Buffer<u32>)>,
    /// The bytes that had been read at the start, for as long as a copy may still be tried.
    read_before: Option<u64>,
}

impl<'a> ListSource<'a> {
    /// Takes the memory that is free, up to the size of the lists. It may copy them only if they `are_whole`.
    pub fn new(
        engine @ Engine { context, store, .. }: &'a Engine,
        lists: &'a Arc<Lists>,
        fetchers: usize,
        are_whole: bool,
    ) -> Result<Self> {
        let mut stored = RemainingLists::new(context, lists, fetchers)?;
        let has_room = Regrouped::bytes(store) <= context.budget.free();
        stored.keep_pages(context, context.budget.free())?;
        let is_cached = stored.capacity() >= lists.pages.len() / 8 * 7;
        let read_before = (are_whole && has_room && !is_cached).then(|| context.meter.bytes_read());
        Ok(Self { engine, lists, fetchers, stored, regrouped: None, read_before })
    }

    /// How many pages of the store it can hold, unless it has a copy.
    pub fn capacity(&self) -> Option<usize> {
        self.regrouped.is_none().then(|| self.stored.capacity())
    }

    pub fn may_regroup(&self) -> bool {
        self.read_before.is_some()
    }

    /// Whether the reads so far are many for lists of so many `entries` in all.
    pub fn is_wasteful(&self, entries: u64) -> bool {
        let (Engine { context, store, .. }, bytes) = (self.engine, (self.lists.pages.len() * PAGE) as u128);
        self.read_before.map(|before| u128::from(context.meter.bytes_read() - before)).is_some_and(|read| {
            8 * read > bytes && read * u128::from(store.manifest.entries()) > THIN * bytes * u128::from(entries)
        })
    }

    /// Tries to make a copy. It does so once.
    #[cold]
    pub fn regroup(&mut self) -> Result<()> {
        let context = &self.engine.context;
        self.read_before = None;
        self.stored.keep_pages(context, 0)?;
        // Whoever is told of the removed vertices may have taken memory since the start.
        let has_room = Regrouped::bytes(&self.engine.store) <= context.budget.free();
        let Some(Regrouped { lists, places }) =
            has_room.then(|| Regrouped::new(self.engine, self.lists)).transpose()?.flatten()
        else {
            return self.stored.keep_pages(context, context.budget.free());
        };
        let parts_fit =
            RemainingLists::parts(self.fetchers) * RemainingLists::bytes(lists.pages.len()) <= context.budget.free();
        let mut copy = RemainingLists::new(context, &lists, if parts_fit { self.fetchers } else { 0 })?;
        copy.keep_pages(context, context.budget.free())?;
        self.regrouped = Some((copy, places));
        Ok(())
    }

    /// If the copy serves these ascending `vertices` better, turns them into its places, which ascend too, and returns `true`.
    #[inline]
    pub fn redirect(&self, vertices: &mut [u32]) -> bool {
        let (Some((_, places)), Some(&first), Some(&last)) = (&self.regrouped, vertices.first(), vertices.last())
        else {
            return false;
        };
        if DENSE * (self.lists.pages_of(last).end - self.lists.pages_of(first).start) <= vertices.len() {
            return false;
        }
        vertices.iter_mut().for_each(|vertex| *vertex = places[*vertex as usize]);
        vertices.sort_unstable();
        true
    }

    pub fn lists(&self, is_redirected: bool) -> &RemainingLists {
        self.regrouped.as_ref().filter(|_| is_redirected).map_or(&self.stored, |(copy, _)| copy)
    }
}
