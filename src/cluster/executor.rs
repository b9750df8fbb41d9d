//! A program on a cluster: each rank updates its own vertices in an array, and the ranks swap their changes between iterations.
//!
//! A synchronous iteration is one round, as anywhere. In an asynchronous one, a rank goes on with the vertices that its
//! updates notify until none is left, and only then sends. It decides whom to notify from values of other ranks that may
//! be out of date, but only if those have changed in this iteration. So each vertex whose value is sent is updated once more.
//!
//! The hooks run on every rank with the same figures, so the copies of the program stay equal.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytemuck::Pod;

use super::changes::{self, Changes};
use super::checkpoint::StageFiles;
use super::halo::Halo;
use super::handshake::JobDigest;
use super::owners::Owners;
use super::rank::Rank;
use super::settings::Cluster;
use super::{executor, gather};
use crate::access::column::paged::PagedArray;
use crate::access::map::patience::Patience;
use crate::access::{Engine, Lists, Outcome};
use crate::base::threads::lock;
use crate::base::{Buffer, Checkpointed, Error, File, Result, Transfer, VertexSet};
use crate::engine::Tally;
use crate::engine::array::{Holding, InArray};
use crate::engine::checkpoint::TransferState;
use crate::engine::scheduler::{Pass, Scheduler, Sweeper, Swept, vertex_hooks};
use crate::engine::start::Share;
use crate::model::{Aggregate, ProgramState, Sweep, VertexProgram, name_of};
use crate::store::Store;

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
    let own = owners.vertices(rank).len();
    let sets = VertexSet::bytes(own as u32) + VertexSet::bytes(if P::SYNCHRONOUS { 0 } else { store.vertices() });
    let work = sets + Holding::Share { own, held }.least_bytes::<P>(store);
    Halo::bytes(store, owners, rank) + work.max(store.lists_bytes() + Halo::survey_bytes(store))
}

struct RankRun<'a, 'r, T> {
    rank: &'a mut Rank<'r>,
    halo: &'a Halo,
    array: InArray<'a, T>,
    /// What asynchronous updates have notified, of any rank.
    notified: VertexSet,
    name: &'static str,
    /// They are opened before the first iteration.
    checkpoints: Option<StageFiles>,
    /// Whether any rank found a checkpoint due in the last iteration.
    is_due: bool,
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
    let (engine @ Engine { context, store, .. }, own, has_earlier) = (rank.engine, rank.own.clone(), earlier.is_some());
    gather::require_room::<P::Value>(rank)?;
    let notified = context.vertex_set(if P::SYNCHRONOUS { 0 } else { store.vertices() })?;
    let holding = Holding::Share { own: own.len(), held: halo.held.len() };
    let share = Share { changed: context.vertex_set(own.len() as u32)?, own, held: &halo.held };
    let (own, name) = (share.places(), name_of::<P>(P::STABLE_NAME));
    let (array, mut scheduler) = InArray::start(engine, lists, program, (holding, Some(share)), earlier)?;
    let mut run = RankRun { rank, halo: &halo, array, notified, name, checkpoints: None, is_due: false };
    // The ranks tell each other whom they notified, but not how often.
    (scheduler.apart, scheduler.patience) = (Some([0; 2]), Patience::none());
    if has_earlier {
        run.array.share.iter_mut().for_each(|share| share.changed.fill());
        let sent = run.send(&mut scheduler, false)?;
        run.rank.messages += run.rank.exchange.sum([sent])?[0];
    }
    scheduler.iterate(program, vertex_hooks(), &mut run, tally)?;
    let PagedArray::Memory(values) = run.array.values.home else { unreachable!("a share is never paged") };
    Ok(RankValues { values, own })
}

impl<P: VertexProgram> Sweeper<P, P::Aggregate> for RankRun<'_, '_, P::Value> {
    fn sweep(&mut self, program: &P, scheduler: &mut Scheduler, tally: &mut Tally) -> Result<Swept<P::Aggregate>> {
        let own = self.converge(program, scheduler)?;
        let (sent, is_due) = (self.send(scheduler, !P::SYNCHRONOUS)?, StageFiles::is_due(tally));
        let counts =
            [scheduler.next.count(), scheduler.postponed.count(), own.updated, own.changed, sent, is_due.into()];
        let [scheduled, postponed, updated, changed, sent, due] = self.rank.exchange.sum(counts)?;
        (scheduler.apart, self.is_due) = (Some([scheduled, postponed]), due > 0);
        self.rank.messages += sent;
        let mut aggregate = P::Aggregate::default();
        if size_of::<P::Aggregate>() > 0 {
            self.rank.exchange.all_gather(own.aggregate)?.into_iter().for_each(|part| aggregate.merge(part));
        }
        Ok(Swept { aggregate, updated, changed })
    }

    fn checkpoint(&mut self, number: u64, tally: &mut Tally, state: TransferState) -> Result<()> {
        let state = &mut |transfer: &mut Transfer| state(transfer).and_then(|()| self.array.values.transfer(transfer));
        match &mut self.checkpoints {
            None => StageFiles::begin(self.rank, tally, self.name, state).map(|files| self.checkpoints = Some(files)),
            Some(files) if self.is_due || tally.limit == Some(tally.stats.iterations) => {
                files.save(self.rank, tally, number, state)
            }
            Some(_) => Ok(()),
        }
    }
}

impl<T: Pod + Send + Sync> RankRun<'_, '_, T> {
    /// Updates this rank's scheduled vertices, and those of this rank that they notify.
    fn converge<P: VertexProgram<Value = T>>(
        &mut self,
        program: &P,
        scheduler: &mut Scheduler,
    ) -> Result<Swept<P::Aggregate>> {
        let (Self { rank: Rank { own, .. }, array, notified, .. }, swept) = (self, Mutex::default());
        let mut unseen = own.clone();
        scheduler.next.extend(std::iter::from_fn(|| scheduler.scheduled.pop_from(&mut unseen)));
        scheduler.scheduled.clear();
        std::mem::swap(&mut scheduler.scheduled, &mut scheduler.next);
        while !scheduler.scheduled.is_empty() {
            let sweep = scheduler.sweep();
            let sweep = if P::SYNCHRONOUS { sweep } else { Sweep { notified, ..sweep } };
            array.update(&Pass { program, sweep, swept: &swept })?;
            scheduler.next.check()?;
            scheduler.scheduled.clear();
            let mut due = if lock(&swept).updated < MOST_UPDATES * own.len() as u64 { own.clone() } else { 0..0 };
            scheduler.scheduled.extend(std::iter::from_fn(|| notified.pop_from(&mut due)));
        }
        notified.words().for_each(|(word, bits)| scheduler.next.add_word(word, bits));
        notified.clear();
        Ok(*lock(&swept))
    }

    /// Returns how many values it sent.
    fn send(&mut self, Scheduler { next, postponed, .. }: &mut Scheduler, rechecks: bool) -> Result<u64> {
        let (PagedArray::Memory(values), Some(Share { changed, .. })) =
            (&mut self.array.values.home, &mut self.array.share)
        else {
            unreachable!("a rank has a share, which is never paged")
        };
        let sent = self.rank.send_changes(Changes {
            halo: self.halo,
            values,
            changed,
            schedules: [next, postponed],
            rechecks,
        })?;
        changed.clear();
        Ok(sent)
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
        let needs = &|owners: &Owners, held| executor::least_bytes::<P>(&engine.store, owners, self.rank, held);
        self.work(engine, &JobDigest::new(work, &settings.concat(), tally), tally, needs, |rank, tally| {
            let lists = engine.store.lists(&engine.context)?;
            let halo = rank.survey::<P>(&lists)?;
            rank.require(work, halo.held.len(), needs)?;
            let values = executor::run(rank, &lists, halo, program, earlier, tally)?;
            gather::gather(rank, values.own())
        })
    }
}
