//! The executor that keeps the vertices' values in an array, and reads only the graph from disk.
//!
//! Asynchronous updates run in `turns`, and synchronous ones in `rounds`. The array may be paged, or hold just the values
//! that the asynchronous updates of one rank of a cluster need.

pub(crate) mod rounds;
mod turns;

use std::sync::{Arc, Mutex};

use bytemuck::Pod;

use self::rounds::{InRounds, worker_bytes};
use self::turns::InTurns;
use super::checkpoint::TransferState;
use super::scheduler::{Pass, Scheduler, Sweeper, Swept, VertexPass, vertex_hooks};
use super::start::{Share, start_array, start_file, start_values_bytes};
use super::tally::Tally;
use crate::access::column::paged::PagedArray;
use crate::access::column::pooled_file::PooledFile;
use crate::access::{Engine, ListReader, Lists, Outcome, Shape, VertexArray};
use crate::base::threads::lock;
use crate::base::{Buffer, Checkpointed, Context, File, Result};
use crate::model::{Vertex, VertexProgram};
use crate::store::Store;

/// Which values the array holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holding {
    All,
    /// Those in use, with the others on disk. It is for traversals of meshes and road networks. Their frontier needs few
    /// pages, and nearly the same ones in the next iteration, where sliding windows would read and write them again.
    Paged,
    /// Those of a `Share`, which holds so many.
    #[cfg_attr(not(feature = "cluster"), allow(dead_code))]
    Share(usize),
}

impl Holding {
    /// The least memory of a run.
    pub fn least_bytes<P: VertexProgram>(self, store: &Store) -> usize {
        let values = match self {
            Self::All => Buffer::<P::Value>::bytes(store.vertices() as usize),
            Self::Paged => PooledFile::LEAST_BYTES,
            Self::Share(held) => Buffer::<P::Value>::bytes(held),
        };
        let sweeps = self.sweeping_bytes::<P>(store, (Shape::LEAST_ENTRIES, 1));
        store.lists_bytes() + values + sweeps.max(start_values_bytes::<P::Value>())
    }

    /// What the sweeps take beside the values, with batches of so many entries in so many lanes.
    fn sweeping_bytes<P: VertexProgram>(self, store: &Store, (entries, lanes): (usize, usize)) -> usize {
        let updates = match P::SYNCHRONOUS {
            true => Buffer::<P::Value>::bytes(store.vertices() as usize) + worker_bytes(store, P::WEIGHTED, false),
            false => InTurns::<P::Value>::bytes(store, Shape { entries, weighted: P::WEIGHTED }, lanes, self.needs()),
        };
        updates + Scheduler::bytes(store, P::PHASED, P::SCRATCH)
    }

    /// Whether values lie elsewhere than at their vertex's number, and whether they must be gathered from pages.
    fn needs(self) -> [bool; 2] {
        [self != Self::All, self == Self::Paged]
    }
}

pub(crate) struct InArray<'a, T> {
    context: &'a Context,
    pub values: VertexArray<T>,
    pub share: Option<Share<'a>>,
    /// A program has one of these two.
    turns: Option<InTurns<'a, T>>,
    rounds: Option<InRounds<'a, T>>,
}

impl<'a, T: Pod + Send + Sync> InArray<'a, T> {
    /// Gives the vertices the values of an `earlier` run, or else their first ones, and spends the memory that is free.
    pub fn start<P: VertexProgram<Value = T>>(
        engine @ Engine { context, store, .. }: &'a Engine,
        lists: &Arc<Lists>,
        program: &P,
        (holding, share): (Holding, Option<Share<'a>>),
        earlier: Option<File>,
    ) -> Result<(Self, Scheduler)> {
        let (start, bytes) = (|vertex: &Vertex| program.start(vertex), |size| holding.sweeping_bytes::<P>(store, size));
        let spare = || context.budget.free().saturating_sub(bytes((Shape::LEAST_ENTRIES, 1)));
        let values = if holding == Holding::Paged {
            // For each vertex of the frontier, a block of values is a quarter of a page of lists.
            let cached = (spare() / 4).min(2 * size_of::<T>() * store.vertices() as usize);
            VertexArray::paged(engine, start_file(engine, earlier, &start)?, cached.max(PooledFile::LEAST_BYTES))?
        } else {
            VertexArray::in_memory(start_array(engine, share.as_ref(), earlier, &start)?)
        };
        let (mut array, spare) = (Self { context, values, share, turns: None, rounds: None }, spare());
        if P::SYNCHRONOUS {
            array.rounds = Some(InRounds::new(engine, lists, store.vertices() as usize, P::WEIGHTED, false, spare)?);
        } else {
            // A traversal gains more from its cache than from large batches.
            let room = bytes((Shape::LEAST_ENTRIES, 1)) + spare / if P::SPARSE { 4 } else { 2 };
            let threads = if holding == Holding::Paged { 1 } else { context.threads() };
            let (entries, lanes) = Shape::fitting(threads, |size| bytes(size) <= room);
            let shape = Shape { entries, weighted: P::WEIGHTED };
            array.turns = Some(InTurns::new(engine, lists, shape, lanes, holding.needs())?);
        }
        let scheduler = Scheduler::new(engine, P::PHASED, P::SCRATCH)?;
        let has_weights = P::WEIGHTED && store.manifest.weighted;
        let may_pin_all = !has_weights && array.share.is_none() && lists.whole_bytes() <= context.budget.free();
        if (P::SPARSE || holding == Holding::Paged) && !may_pin_all {
            // A small frontier stays in the first lane.
            array
                .turns
                .iter_mut()
                .try_for_each(|it| it.map.lanes[0].batch.reader.cache(context, context.budget.free()))?;
            array
                .rounds
                .iter_mut()
                .try_for_each(|it| ListReader::cache_all(context, it.readers.iter_mut().collect()))?;
        } else if P::IN_EDGES_ONLY && P::SYNCHRONOUS && !has_weights && holding == Holding::All {
            array.rounds.iter_mut().try_for_each(InRounds::keep_in_lists)?;
        } else if array.share.is_none() {
            lists.pin(context, context.budget.free())?;
        }
        Ok((array, scheduler))
    }

    /// Updates the vertices of a sweep, and adds them to `swept`.
    pub fn update<P: VertexProgram<Value = T>>(&mut self, pass: &VertexPass<P>) -> Result<()> {
        pass.begin(self.context);
        match (&mut self.values.home, &mut self.turns, &mut self.rounds) {
            (PagedArray::Memory(values), _, Some(rounds)) if P::SYNCHRONOUS => rounds.update(pass, values),
            (PagedArray::Memory(values), Some(turns), _) if !P::SYNCHRONOUS => {
                turns.update(pass, values, self.share.as_ref())
            }
            (PagedArray::Paged(values), Some(turns), _) if !P::SYNCHRONOUS => turns.update_paged(pass, values),
            _ => unreachable!("`start` has made what the program needs, and synchronous programs are never paged"),
        }
    }
}

impl<P: VertexProgram> Sweeper<P, P::Aggregate> for InArray<'_, P::Value> {
    fn sweep(&mut self, program: &P, scheduler: &mut Scheduler, tally: &mut Tally) -> Result<Swept<P::Aggregate>> {
        let swept = Mutex::default();
        self.update(&Pass { program, sweep: scheduler.sweep(), swept: &swept })?;
        if let PagedArray::Memory(values) = &self.values.home {
            tally.measure::<P::Value>(values)?;
        }
        Ok(*lock(&swept))
    }

    fn checkpoint(&mut self, _: u64, tally: &mut Tally, state: TransferState) -> Result<()> {
        tally.checkpoint(|transfer| state(transfer).and_then(|()| self.values.transfer(transfer)))
    }
}

pub(super) fn run<P: VertexProgram>(
    engine: &Engine,
    program: &mut P,
    holding: Holding,
    earlier: Option<File>,
    tally: &mut Tally,
) -> Result<Outcome<P::Value>> {
    let (mut array, mut scheduler) =
        InArray::start(engine, &engine.store.lists(&engine.context)?, program, (holding, None), earlier)?;
    scheduler.iterate(program, vertex_hooks(), &mut array, tally)?;
    array.values.finish()
}
