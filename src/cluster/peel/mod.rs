//! Core numbers by peeling on a cluster.
//!
//! Each rank has the `counters` of its own vertices, and reads the list of each once, when it goes. It follows its own cascades
//! to their end, and sums the `decrements` for other ranks meanwhile. Then all swap those, and go on. A level is over when no rank
//! owes any, but for hubs whose `margins` show that they can wait. A cascade that keeps crossing between ranks would cost a round for each step, so once such rounds have cost what the
//! `remainder` of the graph would on one machine, rank 0 peels that alone.

mod counters;
mod decrements;
mod margins;
mod remainder;

use self::counters::{RankCounters, RoundReport};
use self::remainder::{Remainder, THIN_ENTRIES};
use super::checkpoint::StageFiles;
use super::gather::{Passage, ValueFile};
use super::rank::{Portion, Rank};
use crate::access::buckets::peeling::{self, PeeledLists, Peeling};
use crate::access::{Counters, Degree, DegreeArray, Engine, Lists, Outcome};
use crate::base::{Checkpointed, Result, Transfer};
use crate::engine::Tally;
use crate::store::Store;
use crate::store::format::groups::GROUPS;

/// Among so few counters, a rank looks for the lowest whenever it owes nothing, which saves a round if the level is then over.
const QUICKLY_SEARCHED: usize = if cfg!(test) { 1 << 6 } else { 1 << 19 };
/// A level that takes more rounds than this has a long cascade.
const USUAL_ROUNDS: u64 = 12;

pub(super) fn least_bytes(store: &Store, Portion { own, pages, .. }: Portion) -> usize {
    let lists = Lists::bytes(pages) + peeling::working_bytes(own.len() as u32, pages);
    DegreeArray::bytes_for(store, own) + RankCounters::LEAST_BYTES + lists
}

pub(super) fn run(rank: &mut Rank, degree: Degree, tally: &mut Tally) -> Result<Outcome<u32>> {
    let (engine @ Engine { context, store, .. }, own, cores) = (rank.engine, rank.own, ValueFile::of_counts(rank)?);
    let spare = context.budget.free().saturating_sub(least_bytes(store, rank.portion(0)));
    let (lists, mut remainder) = (rank.lists()?, None);
    let counters = Counters::new(degree.of(engine, own, || Ok(lists.clone()))?);
    let (part, counters) = (
        PeeledLists { lists: &lists, only: Some(own), are_whole: false },
        RankCounters::new(rank, counters, spare / 2)?,
    );
    let counters = peeling::run_on(engine, part, counters, degree, |peeling| {
        levels(peeling, &lists, tally).map(|left| remainder = left)
    })?;
    cores.write_counts(own, &counters.own.array)?;
    drop(counters);
    drop(lists);
    cores.pass(rank, Passage::ToFirst)?;
    remainder.map_or(Ok(()), |remainder| remainder.finish(rank, &cores, degree, tally))?;
    Ok(Box::new(cores))
}

/// What all ranks know alike of how far they are.
#[derive(Default)]
struct PeelProgress {
    /// The entries in the lists of the vertices that have gone.
    entries: u64,
    /// The rounds in which the ranks have gone through few of them, beyond the usual ones of each level.
    thin_rounds: u64,
}

impl PeelProgress {
    /// The state between two levels, when nothing is queued or owed.
    fn transfer(&mut self, own: &mut Counters, transfer: &mut Transfer) -> Result<()> {
        transfer
            .value(&mut self.entries)
            .and(transfer.value(&mut self.thin_rounds))
            .and_then(|()| own.transfer(transfer))
    }
}

/// Removes own vertices until none is queued. Returns how many they were.
fn follow_cascades(peeling: &mut Peeling<RankCounters>) -> Result<u64> {
    let mut removed = 0;
    loop {
        removed += peeling.cascade(&mut |_| Ok(()))?;
        let (counters, queued) = peeling.state();
        counters.settle(queued);
        if queued.is_empty() {
            return Ok(removed);
        }
    }
}

/// Peels until no vertex is left, or until rank 0 is to go on alone.
fn levels(peeling: &mut Peeling<RankCounters>, lists: &Lists, tally: &mut Tally) -> Result<Option<Remainder>> {
    let (RankCounters { rank, own, .. }, mut progress) = (&mut peeling.counters, PeelProgress::default());
    let mut files = StageFiles::begin(rank, tally, "peel", &mut |transfer| progress.transfer(own, transfer))?;
    // The reports of the last round, and how many vertices had gone when the level began, if one has.
    let (mut last, mut before_level, mut removed, mut may_hand_over) = (RoundReport::default(), None, 0, true);
    let (mut level_rounds, mut withholds) = (0, false);
    loop {
        removed += follow_cascades(peeling)?;
        let (entries, (counters, queued)) = (peeling.entries, peeling.state());
        let (owes, [small, large]) = (counters.owed.are_due(), counters.own.alive());
        let searches = !owes && (last.owing == 0 && last.unsure > 0 || small.len() + large.len() <= QUICKLY_SEARCHED);
        let (lowest, margins) = if searches { counters.look_ahead() } else { Default::default() };
        let first_alive = counters.own.alive().into_iter().flatten().next();
        let report = RoundReport {
            removed,
            entries,
            messages: counters.messages,
            lowest,
            alive_from: first_alive.and_then(|number| counters.rank.own.vertex(number)).unwrap_or(u32::MAX),
            midway: 0,
            owing: owes.into(),
            unsure: (!searches).into(),
            due: StageFiles::is_due(tally).into(),
            margins,
        };
        let all = counters.exchange(report, queued)?;
        if all.midway > 0 {
            continue;
        }
        let is_thin = all.entries - last.entries < THIN_ENTRIES;
        progress.entries += all.entries - last.entries;
        level_rounds += 1;
        let is_long = is_thin && level_rounds > USUAL_ROUNDS;
        progress.thin_rounds += u64::from(is_long);
        counters.rank.messages += all.messages - std::mem::replace(&mut last, all).messages;
        let is_quiet = all.unsure == 0;
        let hands_over = !is_quiet
            && is_long
            && may_hand_over
            && Remainder::is_due(counters.rank, progress.entries, progress.thin_rounds);
        // A checkpoint and rank 0 need the true counters.
        let needs_sums =
            is_quiet && all.margins.withholds_any() && (all.due > 0 || all.margins.may_have_reached(all.lowest));
        if needs_sums || hands_over && withholds {
            counters.withhold_from(GROUPS);
            (level_rounds, withholds) = (0, false);
        } else if is_quiet {
            if let Some(before) = before_level.replace(all.removed) {
                tally.end_iteration(all.removed - before, all.removed - before)?;
                if all.due > 0 {
                    let state = &mut |transfer: &mut Transfer| progress.transfer(&mut counters.own, transfer);
                    files.save(counters.rank, tally, tally.stats.iterations, state)?;
                }
            }
            if all.lowest == u32::MAX {
                return Ok(None);
            }
            if !all.margins.withholds_any() {
                counters.withhold_from(all.margins.first_distant(all.lowest));
                withholds = true;
            }
            counters.own.enter(all.lowest, queued);
            (counters.alive_from, level_rounds) = (all.alive_from, 0);
        } else if let Some(before) = before_level.filter(|_| hands_over) {
            let RankCounters { rank, own, messages, alive_from, .. } = counters;
            may_hand_over = Remainder::fits(rank, *alive_from, tally)?;
            if may_hand_over {
                rank.messages += rank.exchange.sum([*messages])?[0] - all.messages;
                return Remainder::collect(rank, (own, queued), lists, (*alive_from, all.removed - before)).map(Some);
            }
        }
    }
}
