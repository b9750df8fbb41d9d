//! Synchronous rounds on an array: updates read one array and write another.
//!
//! No update depends on another of its round. So each thread takes a chunk of the vertices at a time, and reads and decodes
//! their lists itself.
#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;

use crate::access::derive::in_lists::{InLists, keep_in_edges};
use crate::access::map::CACHED_ENTRIES;
use crate::access::{
    Chunks, Engine, ListReader, Lists, Neighborhood, Reading, Shared, Wanted, cells_of, in_chunks, list_room,
};
use crate::base::{Buffer, Result, prefetch, vectorized};
use crate::engine::scheduler::{Pass, VertexPass};
use crate::engine::start::Share;
use crate::model::{Sweep, VertexProgram, VertexUpdate, same};
use crate::store::Store;
use crate::store::format::pages::RUN;

/// A chunk has the vertices whose lists end in this many pages.
const CHUNK_PAGES: usize = if cfg!(test) { 1 } else { 2 * RUN };

fn reading(weighted: bool) -> Reading {
    Reading::Batches { weighted, entries: 2 * CACHED_ENTRIES }
}

pub(super) fn worker_bytes(store: &Store, weighted: bool, maps_places: bool) -> usize {
    reading(weighted).bytes(store) + Buffer::<u32>::bytes(usize::from(maps_places) * list_room(store))
}

pub(super) struct InRounds<'a, T> {
    engine: &'a Engine,
    /// The vertices that are updated, and their values after the round.
    own: Range<u32>,
    new: Buffer<T>,
    /// Each thread has a reader, and room for the places of one vertex's neighbours.
    pub readers: Vec<ListReader<'a>>,
    places: Vec<Buffer<u32>>,
    in_lists: Option<InLists>,
}

impl<'a, T: Pod + Send + Sync> InRounds<'a, T> {
    /// It has as many further threads as fit the `spare` bytes.
    pub fn new(
        engine: &'a Engine,
        lists: &Arc<Lists>,
        own: Range<u32>,
        weighted: bool,
        maps_places: bool,
        spare: usize,
    ) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        let each = worker_bytes(store, weighted, maps_places);
        let workers = 0..context.budget.workers(each + spare, each);
        let readers = workers.clone().map(|_| reading(weighted).of(context, store, lists)).collect::<Result<_>>()?;
        let places =
            workers.map(|_| context.buffer(usize::from(maps_places) * list_room(store))).collect::<Result<_>>()?;
        Ok(Self { engine, new: context.buffer(own.len())?, own, readers, places, in_lists: None })
    }

    /// Spends the free memory on the in-edges, for a program that asks for no others.
    pub fn keep_in_lists(&mut self) -> Result<()> {
        InLists::load(self.engine, &mut self.readers, CHUNK_PAGES).map(|in_lists| self.in_lists = in_lists)
    }

    pub fn update<P: VertexProgram<Value = T>>(
        &mut self,
        pass: &VertexPass<P>,
        old: &mut Buffer<T>,
        share: Option<&mut Share>,
    ) -> Result<()> {
        let Self { engine: Engine { context, store, .. }, own, new, readers, places, in_lists } = self;
        let &Pass { program, sweep, .. } = pass;
        let (held, first, first_place) =
            (share.as_ref().map(|share| share.held), own.start, share.as_ref().map_or(0, |share| share.places().start));
        let is_whole = sweep.count == own.len() as u64;
        let (has_weights, lists) = (P::WEIGHTED && store.manifest.weighted, readers[0].lists().clone());
        // SAFETY: nothing writes the old values during a round. A new value is written only by the thread that has its
        // vertex's chunk, and no two chunks share a vertex.
        let cells = unsafe { Shared::new((cells_of(old), cells_of(new))) };
        let is_read = &|chunk| !(P::IN_EDGES_ONLY && is_whole && in_lists.as_ref().is_some_and(|it| it.holds(chunk)));
        let chunks = Chunks {
            lists: &lists,
            pages: CHUNK_PAGES,
            within: own.clone(),
            wanted: Wanted::Members(sweep.scheduled),
            is_read,
        };
        in_chunks(context, None, chunks, readers.iter_mut().zip(places), &|(reader, room), chunk| {
            let ((values, news), mut part, mut changed) = (cells.get(), P::Aggregate::default(), 0);
            let mut update = {
                #[inline(always)]
                |around: Neighborhood, places: &[u32], out_degree| {
                    let at = (around.vertex - first) as usize;
                    let (value, aggregate) = (values[first_place + at].get(), &mut part);
                    let mut vertex =
                        VertexUpdate { around, sweep: &sweep, value, places, values, out_degree, aggregate };
                    program.update(&mut vertex);
                    changed += u64::from(!same(&vertex.value, &value));
                    news[at].set(vertex.value);
                }
            };
            if let Some(in_lists) = in_lists.as_ref().filter(|_| P::IN_EDGES_ONLY && !is_read(chunk.number)) {
                reader.held.truncate(0);
                vectorized!(|cpu| in_lists.for_each(
                    cpu,
                    chunk.number,
                    reader.held.neighbors.spare(),
                    #[inline(always)]
                    |neighbor| prefetch(values, neighbor as usize),
                    #[inline(always)]
                    |vertex, list, out_degree| update(Neighborhood::plain(vertex, list), list, Some(out_degree)),
                ));
            } else {
                let end = chunk.vertices.end;
                let wanted = if is_whole { Wanted::Below(end) } else { Wanted::MembersBelow(sweep.scheduled, end) };
                if P::IN_EDGES_ONLY && !has_weights {
                    reader.for_each(
                        wanted,
                        chunk.vertices.clone(),
                        #[inline(always)]
                        |cpu, vertex, entries, span| {
                            let (list, out_degree) = keep_in_edges(cpu, entries, span);
                            update(
                                Neighborhood::plain(vertex, list),
                                if let Some(held) = held { held.look_up(list, room) } else { list },
                                Some(out_degree),
                            );
                        },
                    )?;
                } else {
                    reader.for_each(
                        wanted,
                        chunk.vertices.clone(),
                        #[inline(always)]
                        |_, vertex, entries, span| {
                            let around = entries.around(vertex, span);
                            update(
                                around,
                                held.map_or(around.neighbors, |held| held.look_up(around.neighbors, room)),
                                None,
                            );
                        },
                    )?;
                }
            }
            let updated = sweep.scheduled.count_within(chunk.vertices) as u64;
            pass.add(part, updated, changed);
            context.progress.advance(updated);
            Ok(true)
        })?;
        self.commit(sweep, old, share);
        Ok(())
    }

    /// Lets the new values take effect.
    fn commit(&mut self, sweep: Sweep, old: &mut Buffer<T>, mut share: Option<&mut Share>) {
        if share.is_none() && sweep.count == old.len() as u64 {
            return std::mem::swap(old, &mut self.new);
        }
        let first_place = share.as_ref().map_or(0, |share| share.places().start);
        for at in sweep.scheduled.iter().map(|vertex| vertex - self.own.start) {
            let new = self.new[at as usize];
            if !same(&std::mem::replace(&mut old[first_place + at as usize], new), &new)
                && let Some(share) = &mut share
            {
                share.changed.add(at);
            }
        }
    }
}
