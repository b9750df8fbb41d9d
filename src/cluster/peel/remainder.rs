//! Hands what is left of a graph to rank 0, which peels it alone.
//!
//! It gets the counters, the vertices that are queued, and those pages with live lists that are in shards which it lacks. The
//! pages go as they are, with their checksums, into a scratch file that stands in for those shards.

use std::ops::Range;

use byteorder::{ByteOrder, LE};

use crate::access::buckets::peeling::{self, Countdown, PeeledLists};
use crate::access::{Counters, Degree, DegreeArray, Engine, Lists};
use crate::base::wording::Setting;
use crate::base::{File, MIB, Result, Unit, VertexRanges, VertexSet};
use crate::cluster::exchange::PARCEL;
use crate::cluster::gather::{Passage, ValueFile};
use crate::cluster::rank::Rank;
use crate::engine::Tally;
use crate::store::format::pages::PAGE;

/// One machine peels about so many entries in the time that two ranks take for a round.
pub(super) const THIN_ENTRIES: u64 = 1 << 15;
/// So many rounds take no time that anyone would notice.
const FREE_ROUNDS: u64 = 64;

/// Only rank 0's has anything in it.
pub(super) struct Remainder {
    /// No vertex below this was alive when the level began.
    first: u32,
    level: u32,
    /// The vertices that have gone at that level so far.
    removed: u64,
    /// After a thin round, they are few.
    queued: Vec<u32>,
    /// It is present if rank 0 lacks any shard.
    pages: Option<File>,
}

/// The shards that rank 0 lacks, each as its pages.
fn lacking(rank: &Rank) -> Vec<Range<usize>> {
    let mut end = 0;
    let shards = rank.engine.store.manifest.shards.iter().map(|shard| {
        end += shard.pages;
        end - shard.pages..end
    });
    shards
        .enumerate()
        .filter(|(shard, pages)| !rank.shards_of_first.has(*shard) && !pages.is_empty())
        .map(|(_, pages)| pages)
        .collect()
}

/// The budget that this rank lacks for peeling the vertices from `first` on, or 0.
fn budget_from(rank: &Rank, first: u32) -> Result<u64> {
    let (Engine { context, store, .. }, left) = (rank.engine, vertices_from(rank, first));
    let pages = store.pages_with(context, &left)?.iter().map(Range::len).sum();
    Ok(rank.budget_for(
        DegreeArray::bytes_for(store, &left) + Lists::bytes(pages) + peeling::working_bytes(left.len() as u32, pages),
    ))
}

fn vertices_from(rank: &Rank, first: u32) -> VertexRanges {
    std::iter::once(first..rank.engine.store.vertices()).collect()
}

/// The counters of the vertices from one on.
struct LaterCounters(u32, Counters);

impl Countdown for LaterCounters {
    fn alive(&self) -> [Range<u32>; 2] {
        self.1.alive().map(|range| self.0 + range.start..self.0 + range.end)
    }

    fn count_down(&mut self, neighbors: [&[u32]; 2], queued: &mut VertexSet) -> Result<()> {
        Countdown::count_down(&mut self.1, neighbors, queued)
    }
}

impl Remainder {
    /// Whether so many thin rounds have cost what the rest would on one machine, after so many `entries`. So the rounds never take
    /// much longer than that.
    pub fn is_due(Rank { engine: Engine { store, .. }, owners, .. }: &Rank, entries: u64, thin_rounds: u64) -> bool {
        let left = store.manifest.entries().saturating_sub(entries) + u64::from(store.vertices());
        thin_rounds >= FREE_ROUNDS + 2 * left / (THIN_ENTRIES * owners.ranks() as u64)
    }

    /// Whether rank 0 has the memory and the scratch space for the vertices from `first` on. If not, the user is told.
    pub fn fits(rank: &mut Rank, first: u32, tally: &mut Tally) -> Result<bool> {
        let (Engine { context, store, .. }, needed) = (rank.engine, budget_from(rank, first)?);
        let [lacked, all] = [lacking(rank).iter().map(|pages| pages.len()).sum(), store.manifest.list_pages()]
            .map(|it| (it * PAGE) as u64);
        let has_scratch = rank.number() > 0 || lacked == 0 || context.has_scratch(lacked, all);
        let remedy = match rank.exchange.all_gather([needed, has_scratch.into()])?[0] {
            [0, 1] => return Ok(true),
            [0, _] => format!("{} MiB of scratch space", lacked.div_ceil(MIB as u64)),
            [needed, _] => Setting::memory(needed).to_string(),
        };
        tally
            .stats
            .notes
            .push(format!("long cascades took a round for each step; with {remedy}, rank 0 would follow them alone"));
        Ok(false)
    }

    /// Sends the queued vertices and the pages. `lists` are those of the own vertices.
    pub fn collect(
        rank: &mut Rank,
        (counters, queued): (&Counters, &VertexSet),
        lists: &Lists,
        (first, removed): (u32, u64),
    ) -> Result<Self> {
        let (context, own, level, lacking) =
            (&rank.engine.context, rank.own, counters.level.unwrap_or(0), lacking(rank));
        context.progress.begin("handing over", None, Unit::Bytes);
        let file = (rank.number() == 0 && !lacking.is_empty()).then(|| context.scratch_file()).transpose()?;
        let (mut unsent, mut all_queued) =
            (queued.iter().filter_map(|number| own.vertex(number)).peekable(), Vec::new());
        let fill = |(): &mut (), parcels: &mut [Vec<u8>]| {
            parcels[0].extend(unsent.by_ref().take(PARCEL / 4).flat_map(u32::to_le_bytes));
            Ok(unsent.peek().is_some())
        };
        rank.exchange.deal(&mut (), fill, |(), _, parcel| {
            all_queued.extend(parcel.chunks_exact(4).map(LE::read_u32));
            Ok(Some(()))
        })?;

        let is_lacked =
            |page: usize| lacking.get(lacking.partition_point(|it| it.end <= page)).is_some_and(|it| it.start <= page);
        let is_alive = |page: usize| {
            let mut numbers = own.within(lists.vertices_in(page)).flat_map(|(range, first)| first..first + range.len());
            numbers.any(|number| counters.array.get(number as u32) >= level)
        };
        let pages = lists.pages.unselected(0..lists.pages.len()).flatten().enumerate();
        let (mut unsent, mut page) =
            (pages.filter(|&(here, stored)| is_lacked(stored) && is_alive(here)).peekable(), [[0; PAGE]]);
        let fill = |(): &mut (), parcels: &mut [Vec<u8>]| {
            for (here, stored) in unsent.by_ref().take(PARCEL / (8 + PAGE)) {
                lists.pages.read(here, &mut page)?;
                parcels[0].extend((stored as u64).to_le_bytes());
                parcels[0].extend(&page[0]);
            }
            Ok(unsent.peek().is_some())
        };
        rank.exchange.deal(&mut (), fill, |(), _, parcel| {
            context.progress.advance(parcel.len() as u64);
            let write = |file: &File| {
                parcel.chunks_exact(8 + PAGE).try_for_each(|it| file.write(LE::read_u64(it) * PAGE as u64, &it[8..]))
            };
            file.as_ref().map(write).transpose()
        })?;
        Ok(Self { first, level, removed, queued: all_queued, pages: file })
    }

    /// Turns the counters that rank 0 has in `cores` into core numbers, and gives the others theirs.
    pub fn finish(self, rank: &mut Rank, cores: &ValueFile, degree: Degree, tally: &mut Tally) -> Result<()> {
        if rank.number() == 0 {
            tally.stats.notes.push(format!("rank 0 went on alone from level {}, to follow a long cascade", self.level));
            self.peel(rank, cores, degree, tally)?;
        }
        [tally.stats.iterations, tally.stats.updates] =
            rank.exchange.all_gather([tally.stats.iterations, tally.stats.updates])?[0];
        cores.pass(rank, Passage::Back)
    }

    fn peel(self, rank: &Rank, cores: &ValueFile, degree: Degree, tally: &mut Tally) -> Result<()> {
        let (Self { first, level, mut removed, queued, pages }, engine @ Engine { context, store, .. }) =
            (self, rank.engine);
        // With all lists, peeling can regroup them for a cascade that its cache does not serve.
        let are_whole = pages.is_none() && budget_from(rank, 0)? == 0;
        let first = if are_whole { 0 } else { first };
        let left = vertices_from(rank, first);
        let (mut counters, runs) =
            (Counters::new(DegreeArray::zeros_for(context, store, &left)?), store.pages_with(context, &left)?);
        cores.read_counts(first, &mut counters.array)?;
        counters.level = Some(level);
        let lists = store.lists_in(context, |stored| match pages {
            Some(file) => stored.with_stand_in(file, |shard| rank.shards_of_first.has(shard)).selected(&runs),
            None => stored.selected(&runs),
        })?;
        let lists = PeeledLists { lists: &lists, only: Some(&left), are_whole };
        let LaterCounters(_, counters) =
            peeling::run_on(engine, lists, LaterCounters(first, counters), degree, |peeling| {
                peeling.state().1.extend(queued.into_iter().map(|vertex| vertex - first));
                loop {
                    let count = std::mem::take(&mut removed) + peeling.cascade(&mut |_| Ok(()))?;
                    tally.end_iteration(count, count)?;
                    let (LaterCounters(_, counters), queued) = peeling.state();
                    if !counters.next_level(queued) {
                        return Ok(());
                    }
                }
            })?;
        cores.write_counts(&left, &counters.array)
    }
}
