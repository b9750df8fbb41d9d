//! Asynchronous updates on a cluster. A rank holds the values of its vertices and of their neighbours, which are its `halo`.
//!
//! It goes on with the vertices that its updates notify until none is left, and only then sends. It decides whom to notify from
//! values of other ranks that may be out of date, but only if those have changed in this iteration. So each vertex whose value
//! is sent is updated once more.

use std::sync::{Arc, Mutex};

use bytemuck::Pod;

use super::changes::ChangedValues;
use super::executor::{self, RankUpdates};
use super::halo::Halo;
use super::rank::{Portion, Rank};
use crate::access::column::paged::PagedArray;
use crate::access::{Engine, Lists};
use crate::base::threads::lock;
use crate::base::{Buffer, Checkpointed, File, Result, Transfer, VertexSet};
use crate::engine::Tally;
use crate::engine::array::{Holding, InArray};
use crate::engine::scheduler::{Pass, Scheduler, Swept};
use crate::engine::start::Share;
use crate::model::{Sweep, VertexProgram};
use crate::store::Store;

/// An iteration ends after this many updates for each own vertex, so that the hooks can stop a program that never settles.
const MOST_UPDATES: u64 = 32;

pub(super) fn least_bytes<P: VertexProgram>(store: &Store, portion: Portion) -> usize {
    let sets = VertexSet::bytes(portion.own.len() as u32) + VertexSet::bytes(store.vertices());
    let work = sets + Holding::Share(portion.held).least_bytes::<P>(store);
    Halo::bytes(store, portion) + work.max(store.lists_bytes() + Halo::survey_bytes(store))
}

struct RankTurns<'a, T> {
    halo: &'a Halo,
    array: InArray<'a, T>,
    /// What updates have notified, of any rank.
    notified: VertexSet,
}

/// Returns an array that starts with the values of the own vertices. `earlier` has those to start from.
pub(super) fn run<P: VertexProgram>(
    rank: &mut Rank,
    (lists, halo): (&Arc<Lists>, Halo),
    program: &mut P,
    earlier: Option<File>,
    tally: &mut Tally,
) -> Result<Buffer<P::Value>> {
    let (engine @ Engine { context, store, .. }, own, has_earlier) = (rank.engine, rank.own, earlier.is_some());
    let notified = context.vertex_set(store.vertices())?;
    let share = Share { changed: context.vertex_set(own.len() as u32)?, own, held: &halo.held };
    let (array, mut scheduler) =
        InArray::start(engine, lists, program, (Holding::Share(halo.held.len()), Some(share)), earlier)?;
    let mut turns = RankTurns { halo: &halo, array, notified };
    if has_earlier {
        turns.array.share.iter_mut().for_each(|share| share.changed.fill());
        let sent = turns.send(rank, &mut scheduler)?;
        rank.messages += rank.exchange.sum([sent])?[0];
        scheduler.next.clear();
    }
    executor::iterate(rank, program, (&mut turns, scheduler), tally)?;
    let PagedArray::Memory(mut values) = turns.array.values.home else { unreachable!("a share is never paged") };
    for (range, first) in own.within(0..u32::MAX) {
        let place = halo.held.of(range.start) as usize;
        values.copy_within(place..place + range.len(), first);
    }
    Ok(values)
}

impl<P: VertexProgram> RankUpdates<P> for RankTurns<'_, P::Value> {
    fn update(
        &mut self,
        rank: &mut Rank,
        program: &P,
        scheduler: &mut Scheduler,
    ) -> Result<(Swept<P::Aggregate>, u64)> {
        let (Self { array, notified, .. }, swept) = (&mut *self, Mutex::default());
        while !scheduler.scheduled.is_empty() {
            array.update(&Pass { program, sweep: Sweep { notified, ..scheduler.sweep() }, swept: &swept })?;
            scheduler.next.check()?;
            scheduler.scheduled.clear();
            if lock(&swept).updated < MOST_UPDATES * rank.own.len() as u64 {
                let mut from = 0;
                scheduler.scheduled.extend(std::iter::from_fn(|| rank.own.pop_from(notified, &mut from)));
            }
        }
        scheduler.next.add_from(notified, 0..u32::MAX);
        notified.clear();
        let swept = *lock(&swept);
        Ok((swept, self.send(rank, scheduler)?))
    }
}

impl<T: Pod> RankTurns<'_, T> {
    /// Returns how many values it sent.
    fn send(&mut self, rank: &mut Rank, scheduler: &mut Scheduler) -> Result<u64> {
        let (PagedArray::Memory(values), Some(Share { changed, .. })) =
            (&mut self.array.values.home, &mut self.array.share)
        else {
            unreachable!("a rank has a share, which is never paged")
        };
        rank.send_changes(Some(ChangedValues { halo: self.halo, values, changed }), scheduler)
            .inspect(|_| changed.clear())
    }
}

impl<T: Pod + Send + Sync> Checkpointed for RankTurns<'_, T> {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        self.array.values.transfer(transfer)
    }
}
