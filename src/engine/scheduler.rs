//! The scheduler: it holds the vertices that are due, and runs the iterations of a program on any executor.

use std::sync::Mutex;

use super::checkpoint::TransferState;
use super::tally::Tally;
use crate::access::Engine;
use crate::access::map::patience::Patience;
use crate::base::threads::lock;
use crate::base::{Checkpointed, Context, Result, Transfer, Unit, VertexSet};
use crate::model::scratch::Scratch;
use crate::model::{Aggregate, EdgeProgram, Iteration, ProgramState, Sweep, VertexProgram};
use crate::store::Store;

/// What the scheduler calls of a program of either kind.
pub(crate) struct Hooks<P, A> {
    before: fn(&mut P, &mut Iteration),
    after: fn(&mut P, &mut Iteration, A),
    fields: fn(&mut P, &mut ProgramState),
}

pub(crate) fn vertex_hooks<P: VertexProgram>() -> Hooks<P, P::Aggregate> {
    Hooks { before: P::before_iteration, after: P::after_iteration, fields: P::checkpoint }
}

pub(super) fn edge_hooks<P: EdgeProgram>() -> Hooks<P, P::Aggregate> {
    Hooks { before: P::before_iteration, after: P::after_iteration, fields: P::checkpoint }
}

/// An executor, as the scheduler sees it.
pub(crate) trait Sweeper<P, A> {
    /// Updates the scheduled vertices.
    fn sweep(&mut self, program: &P, scheduler: &mut Scheduler, tally: &mut Tally) -> Result<Swept<A>>;

    /// Comes before the iteration with this number. It may save or load the scheduler's `state`, and then its own values.
    fn checkpoint(&mut self, number: u64, tally: &mut Tally, state: TransferState) -> Result<()>;
}

/// A program's updates may be slow, so the work can be cancelled after this many.
const UPDATES_BETWEEN_CHECKS: usize = 64;

/// A program's updates in one sweep, and where they add up.
pub(crate) struct Pass<'a, P, A> {
    pub program: &'a P,
    pub sweep: Sweep<'a>,
    pub swept: &'a Mutex<Swept<A>>,
}

pub(crate) type VertexPass<'a, P> = Pass<'a, P, <P as VertexProgram>::Aggregate>;

/// What some updates added up, how many they were, and how many changed their vertex's value.
#[derive(Clone, Copy, Default)]
pub(crate) struct Swept<A> {
    pub aggregate: A,
    pub updated: u64,
    pub changed: u64,
}

impl<P, A: Aggregate> Pass<'_, P, A> {
    /// Tells of the start of the pass. Its progress is the vertices that have been updated.
    pub fn begin(&self, context: &Context) {
        context.progress.begin(
            &format!("iteration {}", self.sweep.iteration + 1),
            Some(self.sweep.count),
            Unit::Scheduled,
        );
    }

    pub(super) fn add(&self, aggregate: A, updated: u64, changed: u64) {
        let mut swept = lock(self.swept);
        swept.aggregate.merge(aggregate);
        (swept.updated, swept.changed) = (swept.updated + updated, swept.changed + changed);
    }

    /// Calls `update` with some slots of a batch. It tells whether the vertex's value changed.
    #[inline(always)]
    pub(super) fn update_each(
        &self,
        context: &Context,
        slots: &[u32],
        mut update: impl FnMut(usize, &mut A) -> Result<bool>,
    ) -> Result<()> {
        if slots.is_empty() {
            return Ok(());
        }
        let (mut aggregate, mut changed) = (A::default(), 0);
        for slots in slots.chunks(UPDATES_BETWEEN_CHECKS) {
            context.meter.check()?;
            for &slot in slots {
                changed += u64::from(update(slot as usize, &mut aggregate)?);
            }
        }
        self.add(aggregate, if self.sweep.is_publishing { 0 } else { slots.len() as u64 }, changed);
        Ok(())
    }
}

pub(crate) struct Scheduler {
    /// Between iterations, this is the set that the hooks see.
    pub scheduled: VertexSet,
    pub next: VertexSet,
    pub postponed: VertexSet,
    scratch: Scratch,
    pub patience: Patience,
    number: u64,
    phase: u64,
    /// On a cluster: how many vertices the updates of all ranks have scheduled, and how many they have postponed. A rank's
    /// own stay in `next` between iterations, apart from what the hooks schedule, which is the same on every rank.
    pub apart: Option<[u64; 2]>,
}

impl Scheduler {
    /// The arguments are the program's constants `PHASED` and `SCRATCH`.
    pub fn bytes(store: &Store, phased: bool, scratch: usize) -> usize {
        let postponed = VertexSet::bytes(if phased { store.vertices() } else { 0 });
        2 * VertexSet::bytes(store.vertices()) + postponed + Scratch::least_bytes(store, scratch)
    }

    /// What it takes on top of that if so much is left over.
    pub fn welcome_bytes(Engine { context, store, .. }: &Engine, scratch: usize) -> usize {
        Patience::bytes(store) + context.threads() * Scratch::own_bytes(store, scratch)
    }

    /// Make it after all that the run cannot do without, since it takes a little of what is left over.
    pub fn new(Engine { context, store, .. }: &Engine, phased: bool, scratch: usize) -> Result<Self> {
        let set = |is_used| context.vertex_set(if is_used { store.vertices() } else { 0 });
        let (mut scheduled, next, postponed) = (set(true)?, set(true)?, set(phased)?);
        scheduled.fill();
        let (scratch, patience) = (Scratch::new(context, store, scratch)?, Patience::new(context, store)?);
        Ok(Self { scheduled, next, postponed, scratch, patience, number: 0, phase: 0, apart: None })
    }

    /// A pass over the scheduled vertices.
    pub fn sweep(&self) -> Sweep<'_> {
        let Self { scheduled, next, postponed, scratch, patience, number: iteration, phase, .. } = self;
        let (count, iteration, phase) = (scheduled.count(), *iteration, *phase);
        Sweep {
            iteration,
            scheduled,
            count,
            next,
            notified: next,
            phase,
            postponed,
            scratch,
            patience,
            is_publishing: false,
        }
    }

    /// Has `work` make a pass over all vertices, which schedules nothing.
    pub(super) fn publish_all(&mut self, work: impl FnOnce(Sweep) -> Result<()>) -> Result<()> {
        self.next.fill();
        work(Sweep { scheduled: &self.next, count: self.next.count(), ..self.sweep().publishing() })?;
        self.next.clear();
        Ok(())
    }

    /// Has `sweeper` update the scheduled vertices between the two hooks, until nothing is scheduled or postponed.
    pub fn iterate<P, A: Copy>(
        &mut self,
        program: &mut P,
        hooks: Hooks<P, A>,
        sweeper: &mut dyn Sweeper<P, A>,
        tally: &mut Tally,
    ) -> Result<()> {
        loop {
            sweeper.checkpoint(self.number, tally, &mut |transfer| {
                ProgramState::transfer(transfer, &mut |state| (hooks.fields)(program, state))
                    .and_then(|()| self.transfer(transfer))
            })?;
            let Some(starts_phase) = self.begin_iteration(tally) else { return Ok(()) };
            if !self.hook(starts_phase, &mut |iteration| (hooks.before)(program, iteration))? {
                return Ok(());
            }
            let Swept { aggregate, updated, changed } = sweeper.sweep(program, self, tally)?;
            self.next.check()?;
            tally.end_iteration(updated, changed)?;
            self.scheduled.clear();
            if self.apart.is_none() {
                std::mem::swap(&mut self.scheduled, &mut self.next);
            }
            if !self.hook(starts_phase, &mut |iteration| (hooks.after)(program, iteration, aggregate))? {
                return Ok(());
            }
            self.number += 1;
        }
    }

    /// Returns whether the next iteration starts a phase, or `None` if there is to be none.
    fn begin_iteration(&mut self, tally: &mut Tally) -> Option<bool> {
        let [scheduled, postponed] = self.apart.unwrap_or_default();
        let starts_phase = self.scheduled.is_empty() && scheduled == 0;
        if starts_phase && self.postponed.is_empty() && postponed == 0 || !tally.may_iterate() {
            return None;
        }
        if starts_phase {
            self.patience.clear();
            std::mem::swap(
                if self.apart.is_some() { &mut self.next } else { &mut self.scheduled },
                &mut self.postponed,
            );
            (self.apart, self.phase) = (self.apart.map(|_| [postponed, 0]), self.phase + 1);
        }
        Some(starts_phase)
    }

    /// Returns whether the run goes on.
    fn hook(&mut self, starts_phase: bool, call: &mut dyn FnMut(&mut Iteration)) -> Result<bool> {
        let (number, phase, [apart, postponed]) = (self.number, self.phase, self.apart.unwrap_or_default());
        let mut iteration =
            Iteration { number, phase, starts_phase, schedule: &mut self.scheduled, apart, stopped: false };
        call(&mut iteration);
        self.apart = self.apart.map(|_| [iteration.apart, postponed]);
        if iteration.apart == 0 {
            self.next.clear();
        }
        iteration.schedule.check().map(|()| !iteration.stopped)
    }
}

impl Checkpointed for Scheduler {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        let Self { scheduled, next, postponed, number, phase, apart, .. } = self;
        [number, phase].into_iter().chain(apart.iter_mut().flatten()).try_for_each(|count| transfer.value(count))?;
        if apart.is_some() {
            transfer.parts([next, postponed, scheduled])
        } else {
            transfer.parts([scheduled, postponed])
        }
    }
}
