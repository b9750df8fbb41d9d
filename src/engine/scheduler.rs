//! The loop of iterations and the scheduler, which all executors on one machine share.

use bytemuck::Pod;

use super::tally::Tally;
use crate::access::engine::Engine;
use crate::base::bitset::VertexSet;
use crate::base::buffer::Buffer;
use crate::base::error::Result;
use crate::base::transfer::Checkpointed;
use crate::model::edge_program::EdgeProgram;
use crate::model::iteration::{Iteration, Sweep};
use crate::model::program_state::ProgramState;
use crate::model::scratch::Scratch;
use crate::model::vertex_program::VertexProgram;
use crate::store::Store;

/// What the scheduler calls of a program.
pub(super) struct Hooks<P, A> {
    pub before: fn(&mut P, &mut Iteration),
    pub after: fn(&mut P, &mut Iteration, A),
    pub fields: fn(&mut P, &mut ProgramState),
    /// Whether the first sweep only derives more state from the values. A checkpoint leaves that out, and the sweep is
    /// repeated after loading one. So all executors of a vertex program have the same checkpoints.
    pub has_lead_in: bool,
}

pub(super) fn vertex_hooks<P: VertexProgram>() -> Hooks<P, P::Aggregate> {
    Hooks { before: P::before_iteration, after: P::after_iteration, fields: P::checkpoint, has_lead_in: false }
}

pub(super) fn edge_hooks<P: EdgeProgram>(has_lead_in: bool) -> Hooks<P, P::Aggregate> {
    Hooks { before: P::before_iteration, after: P::after_iteration, fields: P::checkpoint, has_lead_in }
}

/// The vertices' values, as an executor holds them between sweeps.
pub(super) trait HeldValues: Checkpointed {
    /// Shows them to the tally, for its trace. Only the executors that estimate core numbers need to.
    fn measure(&self, _tally: &mut Tally) -> Result<()> {
        Ok(())
    }
}

impl HeldValues for () {}

impl<T: Pod + Send + Sync> HeldValues for Buffer<T> {
    fn measure(&self, tally: &mut Tally) -> Result<()> {
        tally.measure::<T>(self)
    }
}

/// What the updates of a run share, whatever the executor.
pub(super) struct Scheduler {
    scheduled: VertexSet,
    next: VertexSet,
    postponed: VertexSet,
    scratch: Scratch,
}

impl Scheduler {
    /// The arguments are the program's constants `PHASED` and `SCRATCH`.
    pub fn bytes(store: &Store, phased: bool, scratch: usize) -> usize {
        let postponed = VertexSet::bytes(if phased { store.vertices() } else { 0 });
        2 * VertexSet::bytes(store.vertices()) + postponed + Scratch::least_bytes(store, scratch)
    }

    /// Make it after all that the run cannot do without, since it takes a little of what is left over.
    pub fn new(Engine { context, store, .. }: &Engine, phased: bool, scratch: usize) -> Result<Self> {
        let set = |is_used| context.vertex_set(if is_used { store.vertices() } else { 0 });
        let (scheduled, next, postponed) = (set(true)?, set(true)?, set(phased)?);
        Ok(Self { scheduled, next, postponed, scratch: Scratch::new(context, store, scratch)? })
    }

    /// Calls `sweep` between the two hooks until nothing is scheduled or postponed. It returns its aggregate, and how
    /// many values it changed.
    pub fn iterate<P, A, V: HeldValues>(
        self,
        program: &mut P,
        values: &mut V,
        tally: &mut Tally,
        Hooks { before, after, fields, has_lead_in }: Hooks<P, A>,
        mut sweep: impl FnMut(&P, &mut V, Sweep) -> Result<(A, u64)>,
    ) -> Result<()> {
        let Self { mut scheduled, mut next, mut postponed, scratch } = self;
        scheduled.fill();
        let (mut number, mut phase, lead_in) = (0u64, 0, u64::from(has_lead_in));
        loop {
            let mut own_number = number.saturating_sub(lead_in);
            let has_resumed = tally.checkpoint(|transfer| {
                ProgramState::transfer(transfer, |state| fields(program, state))?;
                [&mut own_number, &mut phase].into_iter().try_for_each(|count| transfer.value(count))?;
                [&mut scheduled, &mut postponed].into_iter().try_for_each(|set| set.transfer(transfer))?;
                values.transfer(transfer)
            })?;
            if has_resumed {
                number = own_number + lead_in;
            }
            if has_resumed && has_lead_in {
                next.fill();
                let (all, postponed, scratch) = (&next, &postponed, &scratch);
                let count = all.count();
                sweep(
                    program,
                    values,
                    Sweep {
                        iteration: 0,
                        scheduled: all,
                        count,
                        next: all,
                        notified: all,
                        phase,
                        postponed,
                        scratch,
                        is_publishing: false,
                    },
                )?;
                next.clear();
            }
            let starts_phase = scheduled.is_empty();
            if starts_phase && postponed.is_empty() || !tally.may_iterate() {
                break;
            }
            if starts_phase {
                std::mem::swap(&mut scheduled, &mut postponed);
                phase += 1;
            }
            let mut iteration = Iteration::new(number, phase, starts_phase, &mut scheduled);
            before(program, &mut iteration);
            iteration.schedule.check()?;
            if iteration.stopped {
                break;
            }
            let count = scheduled.count();
            let this = Sweep {
                iteration: number,
                scheduled: &scheduled,
                count,
                next: &next,
                notified: &next,
                phase,
                postponed: &postponed,
                scratch: &scratch,
                is_publishing: false,
            };
            let (aggregate, changed) = sweep(program, values, this)?;
            values.measure(tally)?;
            next.check()?;
            tally.end_iteration(count, changed)?;

            scheduled.clear();
            std::mem::swap(&mut scheduled, &mut next);
            let mut iteration = Iteration::new(number, phase, starts_phase, &mut scheduled);
            after(program, &mut iteration, aggregate);
            iteration.schedule.check()?;
            if iteration.stopped {
                break;
            }
            number += 1;
        }
        Ok(())
    }
}
