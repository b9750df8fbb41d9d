//! The executor for a cluster: each rank updates its own vertices, and the ranks swap their changes between iterations.
//!
//! A synchronous iteration is one round, as anywhere. In an asynchronous one, a rank goes on with the vertices that its
//! updates notify until none is left, and only then sends. It decides whom to notify from values of other ranks that may
//! be out of date, but only if those have changed in this iteration. So each vertex whose value is sent is updated once more.
//!
//! The hooks run on every rank with the same figures, so the copies of the program stay equal.

use std::ops::Range;
use std::sync::Arc;

use super::changes::{self, Changes};
use super::checkpoint::StageFiles;
use super::halo::Halo;
use super::handshake::JobDigest;
use super::owners::Owners;
use super::rank::Rank;
use super::settings::Cluster;
use super::sweeper::Sweeper;
use super::{executor, gather};
use crate::access::column::{Column, Outcome};
use crate::access::engine::Engine;
use crate::base::bitset::VertexSet;
use crate::base::buffer::Buffer;
use crate::base::error::{Error, Result};
use crate::base::file::File;
use crate::base::transfer::Transfer;
use crate::engine::batch::Shape;
use crate::engine::start::{start_values, start_values_bytes};
use crate::engine::tally::Tally;
use crate::model::iteration::{Iteration, Sweep};
use crate::model::program_state::ProgramState;
use crate::model::scratch::Scratch;
use crate::model::vertex::{Aggregate, name_of};
use crate::model::vertex_program::VertexProgram;
use crate::store::Store;
use crate::store::format::lists::Lists;

/// An iteration ends after this many updates for each own vertex, so that the hooks can stop a program that never settles.
const MOST_UPDATES: u64 = 32;

/// The values that a rank holds.
pub(super) struct RankValues<T> {
    values: Buffer<T>,
    own: Range<usize>,
}

impl<T> RankValues<T> {
    pub fn own(&self) -> &[T] {
        &self.values[self.own.clone()]
    }
}

/// `held` is the number of vertices in the rank's halo.
pub(super) fn least_bytes<P: VertexProgram>(store: &Store, owners: &Owners, rank: usize, held: usize) -> usize {
    let sweeper = Sweeper::<P>::bytes(store, owners.vertices(rank).len(), Shape::LEAST_ENTRIES);
    let work = (sweeper + state_bytes::<P>(store)).max(start_values_bytes::<P::Value>()).max(Halo::survey_bytes(store));
    store.lists_bytes() + Halo::bytes(store, owners, rank) + Buffer::<P::Value>::bytes(held) + work
}

/// The sizes of the sets `scheduled`, `next`, `notified` and `postponed`.
fn set_sizes<P: VertexProgram>(store: &Store) -> [u32; 4] {
    [true, true, !P::SYNCHRONOUS, P::PHASED].map(|is_used| if is_used { store.vertices() } else { 0 })
}

fn state_bytes<P: VertexProgram>(store: &Store) -> usize {
    set_sizes::<P>(store).map(VertexSet::bytes).iter().sum::<usize>() + Scratch::least_bytes(store, P::SCRATCH)
}

/// Where a run stands, the same on every rank.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Standing {
    number: u64,
    phase: u64,
    /// Over all ranks.
    scheduled: u64,
    postponed: u64,
}

struct RankRun<'a, P: VertexProgram> {
    program: &'a mut P,
    halo: &'a Halo,
    sweeper: Sweeper<'a, P>,
    values: Buffer<P::Value>,
    standing: Standing,
    /// Between iterations, these two hold own vertices alone.
    scheduled: VertexSet,
    postponed: VertexSet,
    /// Between iterations: what the hooks have scheduled, of any rank.
    next: VertexSet,
    notified: VertexSet,
    scratch: Scratch,
}

/// `earlier` has own values to start from, in place of those that the program gives.
pub(super) fn run<P: VertexProgram>(
    rank: &mut Rank,
    lists: &Arc<Lists>,
    halo: Halo,
    program: &mut P,
    earlier: Option<File>,
    tally: &mut Tally,
) -> Result<RankValues<P::Value>> {
    let (engine @ Engine { context, store, .. }, own) = (rank.engine, halo.places_of(&rank.own));
    gather::require_room::<P::Value>(rank)?;
    let mut values = context.buffer(halo.len())?;
    match &earlier {
        Some(file) => Column::read(file, rank.own.start, &mut values[own.clone()])?,
        None => start_values(
            engine,
            |vertex| program.start(vertex),
            |first, run| {
                let held = (first..).zip(run).filter(|&(vertex, _)| halo.holds(vertex));
                held.for_each(|(vertex, &value)| values[halo.place(vertex) as usize] = value);
                Ok(())
            },
        )?,
    }
    let least = Sweeper::<P>::bytes(store, own.len(), Shape::LEAST_ENTRIES) + state_bytes::<P>(store);
    let sweeper = Sweeper::new(engine, lists, &halo, rank.own.clone(), context.budget.free().saturating_sub(least))?;
    let [scheduled, next, notified, postponed] = set_sizes::<P>(store).map(|size| context.vertex_set(size));
    let (scheduled, next, notified, postponed) = (scheduled?, next?, notified?, postponed?);
    let (standing, scratch) = (Standing::default(), Scratch::new(context, store, P::SCRATCH)?);
    let mut run =
        RankRun { program, halo: &halo, sweeper, values, standing, scheduled, postponed, next, notified, scratch };
    if P::SPARSE {
        run.sweeper.cache()?;
    }
    if earlier.is_some() {
        run.sweeper.changed.fill();
        let sent = run.send(rank, false)?;
        rank.messages += rank.exchange.sum([sent])?[0];
    }
    run.next.fill();
    run.iterate(rank, tally)?;
    Ok(RankValues { values: run.values, own })
}

impl<P: VertexProgram> RankRun<'_, P> {
    fn iterate(&mut self, rank: &mut Rank, tally: &mut Tally) -> Result<()> {
        let mut slots =
            StageFiles::begin(rank, tally, name_of::<P>(P::STABLE_NAME), &mut |transfer| self.transfer(transfer))?;
        loop {
            let starts_phase = self.standing.scheduled == 0 && self.next.is_empty();
            if starts_phase && self.standing.postponed == 0 || !tally.may_iterate() {
                return Ok(());
            }
            if starts_phase {
                std::mem::swap(&mut self.scheduled, &mut self.postponed);
                self.standing.scheduled = std::mem::take(&mut self.standing.postponed);
                self.standing.phase += 1;
            }
            if !self.hook(starts_phase, P::before_iteration)? {
                return Ok(());
            }
            let mut own = rank.own.clone();
            self.scheduled.extend(std::iter::from_fn(|| self.next.pop_from(&mut own)));
            self.next.clear();

            let ((part, changed), updated) = self.converge(&rank.own)?;
            let sent = self.send(rank, !P::SYNCHRONOUS)?;
            std::mem::swap(&mut self.scheduled, &mut self.next);
            let counts = [
                self.scheduled.count(),
                self.postponed.count(),
                updated,
                changed,
                sent,
                StageFiles::is_due(tally).into(),
            ];
            let [scheduled, postponed, updated, changed, sent, due] = rank.exchange.sum(counts)?;
            let mut aggregate = P::Aggregate::default();
            if size_of::<P::Aggregate>() > 0 {
                rank.exchange.all_gather(part)?.into_iter().for_each(|part| aggregate.merge(part));
            }
            (self.standing.scheduled, self.standing.postponed) = (scheduled, postponed);
            rank.messages += sent;
            tally.end_iteration(updated, changed)?;

            if !self.hook(starts_phase, |program, iteration| program.after_iteration(iteration, aggregate))? {
                return Ok(());
            }
            self.standing.number += 1;
            if due > 0 || tally.limit == Some(tally.stats.iterations) {
                slots.save(rank, tally, self.standing.number, &mut |transfer| self.transfer(transfer))?;
            }
        }
    }

    /// Returns whether the run goes on.
    fn hook(&mut self, starts_phase: bool, call: impl FnOnce(&mut P, &mut Iteration)) -> Result<bool> {
        let Standing { number, phase, scheduled, .. } = self.standing;
        let mut iteration =
            Iteration { apart: scheduled, ..Iteration::new(number, phase, starts_phase, &mut self.next) };
        call(self.program, &mut iteration);
        self.standing.scheduled = iteration.apart;
        if iteration.apart == 0 {
            self.scheduled.clear();
        }
        iteration.schedule.check().map(|()| !iteration.stopped)
    }

    /// Updates the scheduled vertices, and those of this rank that they notify. Returns the aggregate with the number of
    /// changes, and the number of updates.
    fn converge(&mut self, own: &Range<u32>) -> Result<((P::Aggregate, u64), u64)> {
        let Self { program, sweeper, values, standing, scheduled, postponed, next, notified, scratch, .. } = self;
        let (mut total, mut updated) = (Default::default(), 0);
        while let count @ 1.. = scheduled.count() {
            let sweep = Sweep {
                iteration: standing.number,
                scheduled,
                count,
                next,
                notified: if P::SYNCHRONOUS { next } else { notified },
                phase: standing.phase,
                postponed,
                scratch,
                is_publishing: false,
            };
            sweeper.sweep(program, sweep, values, &mut total)?;
            next.check()?;
            scheduled.clear();
            updated += count;
            let mut due = if updated < MOST_UPDATES * own.len() as u64 { own.clone() } else { 0..0 };
            scheduled.extend(std::iter::from_fn(|| notified.pop_from(&mut due)));
        }
        notified.words().for_each(|(word, bits)| next.add_word(word, bits));
        notified.clear();
        Ok((total, updated))
    }

    /// Returns how many values it sent.
    fn send(&mut self, rank: &mut Rank, rechecks: bool) -> Result<u64> {
        let Self { halo, sweeper: Sweeper { changed, .. }, values, next, postponed, .. } = self;
        let sent = rank.send_changes(Changes { halo, values, changed, schedules: [next, postponed], rechecks })?;
        changed.clear();
        Ok(sent)
    }

    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        ProgramState::transfer(transfer, |state| self.program.checkpoint(state))?;
        transfer.value(&mut self.standing)?;
        transfer.parts([&mut self.scheduled, &mut self.postponed, &mut self.next, &mut self.values])
    }
}

impl Cluster {
    /// `work` is how messages call the program. `earlier` has the values of this rank's vertices to start from.
    pub(crate) fn run<P: VertexProgram>(
        &self,
        engine: &Engine,
        work: &str,
        program: &mut P,
        earlier: Option<File>,
        tally: &mut Tally,
    ) -> Result<Outcome<P::Value>> {
        if size_of::<P::Value>() > changes::LARGEST_VALUE {
            return Err(Error::Usage(format!("on a cluster, a value has at most {} bytes", changes::LARGEST_VALUE)));
        }
        let shape = (name_of::<P>(P::STABLE_NAME), size_of::<P::Value>(), size_of::<P::Aggregate>(), earlier.is_some());
        let settings = [format!("{shape:?}").into(), ProgramState::bytes_of(|state| program.checkpoint(state))];
        let needs = |owners: &Owners, held| executor::least_bytes::<P>(&engine.store, owners, self.rank, held);
        self.work(engine, &JobDigest::new(work, &settings.concat(), tally), tally, needs, |rank, tally| {
            let lists = engine.store.lists(&engine.context)?;
            let halo = rank.survey::<P>(&lists)?;
            rank.require(work, halo.len(), needs)?;
            let values = executor::run(rank, &lists, halo, program, earlier, tally)?;
            gather::gather(rank, values.own())
        })
    }
}
