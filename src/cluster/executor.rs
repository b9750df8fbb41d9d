//! A vertex program on a cluster: each rank updates its own vertices, in `rounds` or in `turns`, and between iterations the
//! ranks add up their figures. The hooks run on every rank with the same figures, so the copies of the program stay equal.

use super::checkpoint::StageFiles;
use super::rank::Rank;
use crate::access::map::patience::Patience;
use crate::base::{Checkpointed, Result, Transfer};
use crate::engine::Tally;
use crate::engine::checkpoint::TransferState;
use crate::engine::scheduler::{Scheduler, Sweeper, Swept, vertex_hooks};
use crate::model::{Aggregate, VertexProgram, name_of};

/// The values of a rank, and how it updates them.
pub(super) trait RankUpdates<P: VertexProgram>: Checkpointed {
    /// Updates the scheduled vertices, which are own ones, and tells the other ranks what they have to know. Returns how many
    /// values it has sent.
    fn update(&mut self, rank: &mut Rank, program: &P, scheduler: &mut Scheduler)
    -> Result<(Swept<P::Aggregate>, u64)>;
}

struct RankRun<'a, 'r, P: VertexProgram> {
    rank: &'a mut Rank<'r>,
    updates: &'a mut dyn RankUpdates<P>,
    /// They are opened before the first iteration.
    checkpoints: Option<StageFiles>,
    /// Whether any rank found a checkpoint due in the last iteration.
    is_due: bool,
}

pub(super) fn iterate<P: VertexProgram>(
    rank: &mut Rank,
    program: &mut P,
    (updates, mut scheduler): (&mut dyn RankUpdates<P>, Scheduler),
    tally: &mut Tally,
) -> Result<()> {
    // The ranks tell each other whom they notified, but not how often.
    (scheduler.apart, scheduler.patience) = (Some([0; 2]), Patience::none());
    scheduler.iterate(program, vertex_hooks(), &mut RankRun { rank, updates, checkpoints: None, is_due: false }, tally)
}

impl<P: VertexProgram> Sweeper<P, P::Aggregate> for RankRun<'_, '_, P> {
    fn sweep(&mut self, program: &P, scheduler: &mut Scheduler, tally: &mut Tally) -> Result<Swept<P::Aggregate>> {
        // What the hooks have scheduled is the same on every rank. What updates have is this rank's own.
        self.rank.own.ranges().for_each(|range| scheduler.next.add_from(&scheduler.scheduled, range));
        scheduler.scheduled.clear();
        std::mem::swap(&mut scheduler.scheduled, &mut scheduler.next);
        let ((own, sent), is_due) = (self.updates.update(self.rank, program, scheduler)?, StageFiles::is_due(tally));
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
        let state = &mut |transfer: &mut Transfer| state(transfer).and_then(|()| self.updates.transfer(transfer));
        match &mut self.checkpoints {
            None => StageFiles::begin(self.rank, tally, name_of::<P>(P::STABLE_NAME), state)
                .map(|files| self.checkpoints = Some(files)),
            Some(files) if self.is_due || tally.limit == Some(tally.stats.iterations) => {
                files.save(self.rank, tally, number, state)
            }
            Some(_) => Ok(()),
        }
    }
}
