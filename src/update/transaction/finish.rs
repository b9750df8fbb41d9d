//! Commits a transaction, and adds up what it did.

use super::{Transaction, WorkSoFar};
use crate::base::Result;
use crate::engine::Stats;
use crate::programs::maintain::entry::UpdateAlgorithm;
use crate::store::changes::kept::drop_those_behind;
use crate::store::format::family::Family;
use crate::store::read::snapshot::Snapshot;
use crate::update::commit::{Commit, Moves};
use crate::update::limits::Folding;
use crate::update::moves;

impl Transaction {
    pub fn commit(&mut self, folding: Folding) -> Result<Commit> {
        self.seal(folding).and_then(|commit| self.persist().map(|()| commit))
    }

    /// Makes all transactions that have been sealed durable, in one step. No other may have begun.
    pub fn persist(&mut self) -> Result<()> {
        self.journal.flush(&mut self.draft)?;
        let mut durable = self.draft.clone();
        drop_those_behind(&mut durable.log);
        self.writer.commit(&self.context, &self.committed, &durable).map(|()| self.committed = durable)
    }

    /// Does the work that a live feed has put off.
    #[cfg(feature = "cli")]
    pub fn catch_up(&mut self) -> Result<()> {
        self.is_live = false;
        if self.limits().want_compaction(&self.draft) {
            return self.fold(false).and_then(|()| self.complete(&self.wanted())).and_then(|()| self.persist());
        }
        self.upkeep.iter_mut().try_for_each(|upkeep| upkeep.state.save(&mut self.journal, &mut self.draft, false))?;
        self.persist()
    }

    /// Ends the transaction, so that the next can begin. It is not durable until `persist`.
    pub fn seal(&mut self, folding: Folding) -> Result<Commit> {
        let compacts = folding == Folding::Always;
        // Compacting alone computes again whatever was kept, which mends it, and starts keeping nothing.
        let is_idle = compacts && self.progress.as_ref().is_none_or(|progress| progress.changes == 0);
        let wanted =
            if is_idle { self.draft.log.families().map(|(family, _)| family).collect() } else { self.wanted() };
        let has_recomputed = !is_idle && (self.progress()?.has_recomputed || !self.draft.log.keeps(Family::Cores));
        let (mut noted, kind) = (None, self.id_kind());
        if let (Some(upkeep), Some(names)) = (&mut self.upkeep, &mut self.names) {
            noted =
                (!has_recomputed).then(|| moves::noted(&self.context, names, kind, &mut upkeep.state)).transpose()?;
            upkeep.state.forget_moves()?;
            upkeep.state.save(&mut self.journal, &mut self.draft, self.is_live)?;
        }
        self.journal.end_frame(&mut self.draft);
        let folds = match folding {
            Folding::Always => self.draft.log.has_changes(),
            Folding::WhenLarge => self.limits().want_compaction(&self.draft),
            Folding::WhenFull => self.limits().need_compaction(&self.draft),
            Folding::Never => false,
        };
        if self.room.is_none() && !wanted.is_empty() {
            self.require_memory()?;
        }
        if folds {
            self.fold(false)?;
        } else if is_idle {
            self.give_up_state();
        }
        self.complete(&wanted)?;
        self.take_work();

        let progress = self.progress.take();
        let moves = match progress.as_ref().filter(|_| has_recomputed) {
            Some(WorkSoFar { baseline, .. }) => {
                (self.names, self.upkeep) = (None, None);
                let after = self.snapshot()?;
                moves::between(&self.context, [Snapshot::of(&self.context, self.folder(), baseline)?, after])?
            }
            None => noted.unwrap_or_default(),
        };
        self.expected = 0;
        Ok(self.account(progress, moves))
    }

    fn account(&self, progress: Option<WorkSoFar>, moves: Moves) -> Commit {
        let mut commit = Commit {
            inserted: 0,
            deleted: 0,
            ignored: 0,
            changed: moves.len(),
            visited: 0,
            stats: Stats::new(),
            moves,
            sides: self.draft.sides.as_ref().map(|sides| sides.both.clone()),
        };
        let Some(WorkSoFar { tally, changes, effects, work, is_large, .. }) = progress else { return commit };
        let (log, algorithm) = (&self.draft.log, self.options.algorithm);
        (commit.inserted, commit.deleted) =
            (effects[0].wrapping_add(log.inserted), effects[1].wrapping_add(log.deleted));
        commit.ignored = changes - commit.inserted - commit.deleted;
        let algorithm = match algorithm {
            UpdateAlgorithm::Auto if is_large => UpdateAlgorithm::Recompute,
            UpdateAlgorithm::Auto => UpdateAlgorithm::KOrder,
            named => named,
        };
        let all = if algorithm == UpdateAlgorithm::Recompute && changes > 0 { self.vertices().into() } else { 0 };
        commit.stats = tally.finish();
        (commit.visited, commit.stats.updates, commit.stats.iterations) =
            (work.visited + all, work.updates + all, work.iterations);
        commit.stats.algorithm = Some(algorithm.entry().name);
        commit
    }
}
