//! Checkpoints that all ranks take after the same iteration.
//!
//! A run may end while some ranks have saved and others have not. So each keeps two, in turns, and all go on from the
//! latest that every one of them has.

use super::link::Fault;
use super::rank::Rank;
use crate::base::folder::Place;
use crate::base::{Result, Transfer};
use crate::engine::checkpoint::TransferState;
use crate::engine::{Stats, Tally};

/// The files of one stage, of which the first is the next to be written.
pub(super) struct StageFiles([Place; 2]);

fn whole(transfer: &mut Transfer, rank: &mut Rank, stats: &mut Stats, state: TransferState) -> Result<()> {
    [&mut stats.iterations, &mut stats.updates, &mut rank.messages]
        .into_iter()
        .try_for_each(|count| transfer.value(count))?;
    state(transfer)
}

impl StageFiles {
    /// Whether any rank has a checkpoint of the first stage with this name.
    pub fn exist(rank: &mut Rank, tally: &Tally, stage: &str) -> Result<bool> {
        let Some(checkpoints) = &tally.checkpoints else { return Ok(false) };
        let has_one = (0..2).any(|slot| checkpoints.place(stage, slot).exists());
        Ok(rank.exchange.sum([has_one.into()])? != [0])
    }

    /// Loads `state`, if the ranks have a checkpoint of this stage in common.
    pub fn begin(rank: &mut Rank, tally: &mut Tally, stage: &str, state: TransferState) -> Result<Self> {
        tally.stats.can_resume = true;
        let Some(checkpoints) = &mut tally.checkpoints else { return Ok(Self(Default::default())) };
        let (mut places, mut marks) = ([(); 2].map(|()| checkpoints.next_place(stage)), [0; 2]);
        let found = [checkpoints.find(&places[0], &mut marks[0])?, checkpoints.find(&places[1], &mut marks[1])?];
        let all = rank.exchange.all_gather(marks)?;
        // A rank saves its second only when all have their first, so those of the other have gone missing.
        let lost = all.iter().position(|theirs| *theirs == [0; 2]);
        if let Some(lost) = lost.filter(|_| all.iter().any(|theirs| !theirs.contains(&0))) {
            let problem =
                "has lost its checkpoints; give it the same folder as before, or remove the others' to start over";
            return Err(rank.exchange.cluster.error(Fault { rank: lost, problem: problem.into() }));
        }
        let is_common = |&slot: &usize| marks[slot] > 0 && all.iter().all(|theirs| theirs.contains(&marks[slot]));
        let latest = (0..2).filter(is_common).max_by_key(|&slot| marks[slot]);
        match latest.and_then(|slot| found[slot].as_ref()) {
            Some((file, at)) => {
                whole(&mut Transfer::loading(file, *at), rank, &mut tally.stats, state).and_then(|()| tally.resume())?
            }
            None => checkpoints.require_room(&places[0], 2, state)?,
        }
        // Any other must not be paired with one that this attempt saves.
        for slot in (0..2).filter(|&slot| found[slot].is_some() && latest != Some(slot)) {
            places[slot].remove()?;
        }
        if latest == Some(0) {
            places.swap(0, 1);
        }
        Ok(Self(places))
    }

    pub fn is_due(tally: &Tally) -> bool {
        tally.checkpoints.as_ref().is_some_and(|checkpoints| checkpoints.is_due())
    }

    /// Every rank has saved the one before, since they have exchanged parcels since.
    pub fn save(&mut self, rank: &mut Rank, tally: &mut Tally, iterations: u64, state: TransferState) -> Result<()> {
        let Some(checkpoints) = &mut tally.checkpoints else { return Ok(()) };
        checkpoints.save(&self.0[0], iterations, &mut |transfer| whole(transfer, rank, &mut tally.stats, state))?;
        self.0.swap(0, 1);
        Ok(())
    }
}

/// Returns `choice`, or the one that an earlier attempt made, perhaps under another budget. It must not be 0.
pub(super) fn keep_choice(rank: &mut Rank, tally: &mut Tally, name: &str, mut choice: u64) -> Result<u64> {
    let mut earlier = 0;
    let mut slots = StageFiles::begin(rank, tally, name, &mut |transfer| transfer.value(&mut earlier))?;
    if earlier > 0 {
        return Ok(earlier);
    }
    slots.save(rank, tally, 1, &mut |transfer| transfer.value(&mut choice)).map(|()| choice)
}
