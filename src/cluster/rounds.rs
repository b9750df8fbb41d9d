//! Synchronous rounds on a cluster. A rank keeps the values of its own vertices alone.
//!
//! It takes those vertices in batches, and for each batch it `borrows` the values of the neighbours. So its memory does not depend
//! on how many vertices are its neighbours, which in a social graph are most. Each update still sees all its neighbours at once,
//! and so computes what it would on one machine, to the last bit.

use std::sync::Mutex;

use bytemuck::Pod;

use super::borrowed::Borrowed;
use super::changes::ChangedValues;
use super::executor::{self, RankUpdates};
use super::rank::{Portion, Rank};
use crate::access::{Column, DenseNumbers, Engine, IN, ListReader, Lists, OUT};
use crate::base::threads::lock;
use crate::base::{Buffer, Checkpointed, File, Result, Transfer};
use crate::engine::Tally;
use crate::engine::array::rounds::{InRounds, worker_bytes};
use crate::engine::scheduler::{Pass, Scheduler, Swept};
use crate::engine::start::{start_values, start_values_bytes};
use crate::model::{Vertex, VertexProgram};
use crate::store::Store;

pub(super) fn least_bytes<P: VertexProgram>(store: &Store, Portion { own, pages, .. }: Portion) -> usize {
    let values = Buffer::<P::Value>::bytes(own.len() + Borrowed::least_room(store, own));
    let sweeps = Buffer::<P::Value>::bytes(own.len()) + worker_bytes(store, P::WEIGHTED, true);
    let others = Lists::bytes(pages) + DenseNumbers::bytes(store) + Scheduler::bytes(store, P::PHASED, P::SCRATCH);
    values + (sweeps + others).max(start_values_bytes::<P::Value>())
}

struct RankRounds<'a, T> {
    /// Those of the own vertices, and then the borrowed ones.
    values: Buffer<T>,
    rounds: InRounds<'a, T>,
    borrowed: Borrowed<'a>,
}

/// Returns an array that starts with the values of the own vertices. `earlier` has those to start from.
pub(super) fn run<P: VertexProgram>(
    rank: &mut Rank,
    program: &mut P,
    earlier: Option<File>,
    tally: &mut Tally,
) -> Result<Buffer<P::Value>> {
    let (engine @ Engine { context, store, .. }, own) = (rank.engine, rank.own);
    let spare = context.budget.free().saturating_sub(least_bytes::<P>(store, rank.portion(0)));
    let room = Borrowed::room(rank, spare / 4 * 3 / size_of::<P::Value>().max(1));
    let mut values = context.buffer(own.len() + room)?;
    match earlier {
        Some(file) => own
            .within(0..u32::MAX)
            .try_for_each(|(range, at)| Column::read(&file, range.start, &mut values[at..][..range.len()])),
        None => start_values(engine, &|vertex: &Vertex| program.start(vertex), &mut |first, run| {
            for (range, at) in own.within(first..first + run.len() as u32) {
                values[at..][..range.len()].copy_from_slice(&run[(range.start - first) as usize..][..range.len()]);
            }
            Ok(())
        }),
    }?;
    let borrowed = Borrowed::new(rank, room, if P::IN_EDGES_ONLY { IN } else { IN | OUT })?;
    let mut rounds = InRounds::new(engine, &rank.lists()?, own.len(), P::WEIGHTED, true, spare / 4)?;
    let scheduler = Scheduler::new(engine, P::PHASED, P::SCRATCH)?;
    if P::SPARSE {
        ListReader::cache_all(context, rounds.readers.iter_mut().collect())?;
    }
    let mut updates = RankRounds { values, rounds, borrowed };
    executor::iterate(rank, program, (&mut updates, scheduler), tally).map(|()| updates.values)
}

impl<P: VertexProgram> RankUpdates<P> for RankRounds<'_, P::Value> {
    fn update(
        &mut self,
        rank: &mut Rank,
        program: &P,
        scheduler: &mut Scheduler,
    ) -> Result<(Swept<P::Aggregate>, u64)> {
        let (Self { values, rounds, borrowed }, own, swept) = (self, rank.own, Mutex::default());
        let (pass, all) = (Pass { program, sweep: scheduler.sweep(), swept: &swept }, rank.engine.store.vertices());
        let (is_whole, mut from, mut sent) = (pass.sweep.count == own.len() as u64, 0, 0);
        pass.begin(&rank.engine.context);
        // A rank that is done goes on lending until all are.
        loop {
            let end = borrowed.choose(from, (!is_whole).then_some(pass.sweep.scheduled), &mut rounds.readers[0])?;
            sent += borrowed.fetch(rank, from < end, values)?;
            own.within(from..end)
                .try_for_each(|vertices| rounds.compute(&pass, values, vertices, Some(&borrowed.places)))?;
            from = end;
            if rank.exchange.sum([(from < all).into()])? == [0] {
                break;
            }
        }
        match is_whole {
            true => values[..own.len()].copy_from_slice(&rounds.new),
            false => {
                pass.sweep.scheduled.iter().map(|it| own.before(it) as usize).for_each(|at| values[at] = rounds.new[at])
            }
        }
        scheduler.next.check()?;
        rank.send_changes(None::<ChangedValues<u8>>, scheduler)?;
        Ok((*lock(&swept), sent))
    }
}

impl<T: Pod> Checkpointed for RankRounds<'_, T> {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        let own = &mut self.values[..self.rounds.new.len()];
        // The first release saved the values of all neighbours around the own ones, in the order of their vertices.
        if transfer.bytes_left()?.is_some_and(|bytes| bytes > size_of_val(own) as u64) {
            transfer.at += (self.borrowed.count_below(&mut self.rounds.readers[0])? * size_of::<T>()) as u64;
        }
        transfer.slice(own)
    }
}
