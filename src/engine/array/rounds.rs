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
    Chunks, DenseNumbers, Engine, ListReader, Lists, Neighborhood, Reading, Shared, Wanted, cells_of, in_chunks,
    list_room,
};
use crate::base::{Buffer, Result, prefetch, vectorized};
use crate::engine::scheduler::{Pass, VertexPass};
use crate::model::{VertexProgram, VertexUpdate, same};
use crate::store::Store;
use crate::store::format::pages::RUN;

/// A chunk has the vertices whose lists end in this many pages.
const CHUNK_PAGES: usize = if cfg!(test) { 1 } else { 2 * RUN };

fn reading(weighted: bool) -> Reading {
    Reading::Batches { weighted, entries: 2 * CACHED_ENTRIES }
}

pub(crate) fn worker_bytes(store: &Store, weighted: bool, maps_places: bool) -> usize {
    reading(weighted).bytes(store) + Buffer::<u32>::bytes(usize::from(maps_places) * list_room(store))
}

pub(crate) struct InRounds<'a, T> {
    engine: &'a Engine,
    /// The values after the round.
    pub new: Buffer<T>,
    /// Each thread has a reader, and room for the places of one vertex's neighbours.
    pub readers: Vec<ListReader<'a>>,
    places: Vec<Buffer<u32>>,
    in_lists: Option<InLists>,
}

impl<'a, T: Pod + Send + Sync> InRounds<'a, T> {
    /// It updates so many `vertices`, and has as many further threads as fit the `spare` bytes.
    pub fn new(
        engine: &'a Engine,
        lists: &Arc<Lists>,
        vertices: usize,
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
        Ok(Self { engine, new: context.buffer(vertices)?, readers, places, in_lists: None })
    }

    /// Spends the free memory on the in-edges, for a program that asks for no others.
    pub fn keep_in_lists(&mut self) -> Result<()> {
        InLists::load(self.engine, &mut self.readers, CHUNK_PAGES).map(|in_lists| self.in_lists = in_lists)
    }

    /// Makes a round over the whole graph, and lets its values take effect.
    pub fn update<P: VertexProgram<Value = T>>(&mut self, pass: &VertexPass<P>, old: &mut Buffer<T>) -> Result<()> {
        self.compute(pass, old, (0..self.new.len() as u32, 0), None)?;
        match pass.sweep.count == old.len() as u64 {
            true => std::mem::swap(old, &mut self.new),
            false => pass.sweep.scheduled.iter().for_each(|vertex| old[vertex as usize] = self.new[vertex as usize]),
        }
        Ok(())
    }

    /// Computes the new values of the scheduled ones of some `vertices`. Their old and their new values lie from the place
    /// `first` on. The old ones of their neighbours lie where `held` says, or else at their own numbers.
    pub fn compute<P: VertexProgram<Value = T>>(
        &mut self,
        pass: &VertexPass<P>,
        old: &mut [T],
        (vertices, first): (Range<u32>, usize),
        held: Option<&DenseNumbers>,
    ) -> Result<()> {
        let Self { engine: Engine { context, store, .. }, new, readers, places, in_lists } = self;
        let &Pass { program, sweep, .. } = pass;
        let (is_whole, shift) = (sweep.count == new.len() as u64, vertices.start as usize - first);
        let (has_weights, lists) = (P::WEIGHTED && store.manifest.weighted, readers[0].lists().clone());
        // SAFETY: nothing writes the old values during a round. A new value is written only by the thread that has its
        // vertex's chunk, and no two chunks share a vertex.
        let cells = unsafe { Shared::new((cells_of(old), cells_of(new))) };
        let is_read = &|chunk| !(P::IN_EDGES_ONLY && is_whole && in_lists.as_ref().is_some_and(|it| it.holds(chunk)));
        let chunks = Chunks {
            lists: &lists,
            pages: CHUNK_PAGES,
            within: vertices,
            wanted: Wanted::Members(sweep.scheduled),
            is_read,
        };
        in_chunks(context, None, chunks, readers.iter_mut().zip(places), &|(reader, room), chunk| {
            let ((values, news), mut part, mut changed) = (cells.get(), P::Aggregate::default(), 0);
            let mut update = {
                #[inline(always)]
                |around: Neighborhood, places: &[u32], out_degree| {
                    let at = around.vertex as usize - shift;
                    let (value, aggregate) = (values[at].get(), &mut part);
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
        })
    }
}
