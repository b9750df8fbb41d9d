//! A largest clique, ignoring direction (Rossi et al., 2015; Chang, 2019).
//!
//! A clique lies among the inward neighbours of its outermost vertex, and those are no more than that vertex's core number. So one small
//! neighbourhood is searched at a time, from the innermost core out, until the core numbers are too low for a larger clique. Each gets
//! a few steps at first, and the hard ones more in later passes. By then, a good clique cuts their search short.

mod inward;
mod search;

use std::time::{Duration, Instant};

use self::inward::InwardLists;
use self::search::CliqueSearch;
use super::{membership, require_one_mode, summarize_members};
use crate::access::DenseNumbers;
use crate::programs::prelude::*;

const WORK: &str = "a largest clique of this graph";
/// The steps that a neighbourhood gets in each pass.
const STEPS: [u64; 3] = if cfg!(test) { [1, 4, u64::MAX] } else { [1 << 6, 1 << 14, u64::MAX] };
/// The budget that is asked for at the start serves up to this core number.
const USUAL_CORE: usize = 1 << 11;
/// However short the time, the search takes this many steps, so that it has something to show.
const LEAST_STEPS: u64 = 1 << 10;

const TIME_LIMIT: Parameter =
    Parameter::new("time_limit", ParameterKind::Real, "SECONDS", "Stop after this time with the largest so far");

pub(in crate::programs) fn program<R: Runner>() -> Program<R> {
    let run = |runner: &R, arguments: &Arguments, tally: &mut Tally| {
        find(runner.alone()?, time_limit(arguments.real(&TIME_LIMIT))?, tally).map(|(members, _)| membership(members))
    };
    Program {
        name: "clique",
        about: "1 for the vertices of a largest clique, and else 0",
        example: "friends.csv --time-limit 60 -o members.tsv",
        parameters: &[TIME_LIMIT],
        columns: &["vertex", "clique"],
        check: |arguments| time_limit(arguments.real(&TIME_LIMIT)).map(drop),
        doubt: |_, stats| doubt(stats),
        ..Program::new(Compute::Integers(run), |found| summarize_members(found, "the clique"))
    }
}

pub(crate) fn time_limit(seconds: Option<f64>) -> Result<Option<Duration>> {
    match seconds {
        Some(seconds) if seconds.is_nan() || seconds < 0.0 => {
            Err(Error::Usage(format!("{TIME_LIMIT} must be 0 or more, and is {seconds}")))
        }
        _ => Ok(seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())),
    }
}

pub(crate) fn doubt(stats: &Stats) -> Option<String> {
    stats.bound.map(|bound| {
        format!("the search stopped at {TIME_LIMIT}; a larger clique may exist, with at most {bound} vertices")
    })
}

pub(super) fn least_bytes(engine: &Engine) -> usize {
    inward::ordering_bytes(engine)
        .max(searching_bytes(&engine.store, USUAL_CORE.min(engine.store.manifest.highest_degree() as usize)))
}

fn searching_bytes(store: &Store, highest: usize) -> usize {
    let sets = 2 * VertexSet::bytes(store.vertices()) + DenseNumbers::bytes(store);
    sets + CliqueSearch::bytes(highest) + Buffer::<u32>::bytes(highest) + InwardLists::least_bytes(store)
}

/// Its vertices, and their number.
pub(super) fn find(
    engine @ Engine { context, store, .. }: &Engine,
    limit: Option<Duration>,
    tally: &mut Tally,
) -> Result<(VertexSet, u32)> {
    require_one_mode(engine, "a clique of three", tally)?;
    context.budget.require(WORK, least_bytes(engine))?;
    let (deadline, order) =
        (limit.and_then(|limit| Instant::now().checked_add(limit)), inward::degeneracy_order(engine)?);
    let mut last = [Ranked::default()];
    order.len.checked_sub(1).map_or(Ok(()), |place| order.read(place, &mut last))?;
    let highest = last[0].level;
    context.budget.require(WORK, searching_bytes(store, highest as usize))?;

    let (mut open, members) = (context.vertex_set(store.vertices())?, context.vertex_set(store.vertices())?);
    let (places, list) = (DenseNumbers::empty(context, store.vertices())?, context.stack(highest as usize)?);
    let (search, lists) = (CliqueSearch::new(context, highest as usize)?, InwardLists::new(engine, &order)?);
    let mut hunt = Hunt {
        context,
        lists,
        search,
        places,
        list,
        members,
        best: 0,
        bound: highest + 1,
        open_bound: 0,
        deadline,
        steps: 0,
        is_late: false,
    };
    while let Some(ranks) =
        Some(hunt.lists.extend(hunt.best, &mut hunt.list)?).filter(|ranks| !ranks.is_empty() && !hunt.is_late)
    {
        // The outer ones have the longer lists, and so reach a large clique sooner.
        for rank in ranks.clone().rev() {
            open.extend(hunt.stays_open(rank, STEPS[0])?.then_some(rank));
        }
        tally.end_iteration(ranks.len() as u64, ranks.len() as u64)?;
    }
    for steps in &STEPS[1..] {
        hunt.end_pass();
        let (mut ahead, count) = (0..u32::MAX, open.count());
        while let Some(rank) = open.pop_from(&mut ahead) {
            open.extend(hunt.stays_open(rank, *steps)?.then_some(rank));
        }
        tally.end_iteration(count, count)?;
    }
    hunt.end_pass();
    if hunt.best < hunt.bound {
        (tally.stats.accuracy, tally.stats.bound) = (Accuracy::LowerBounds, Some(hunt.bound));
    }
    Ok((hunt.members, hunt.best))
}

struct Hunt<'a> {
    context: &'a Context,
    lists: InwardLists<'a>,
    search: CliqueSearch,
    /// The current neighbourhood, and the place of each rank in it.
    list: Stack<u32>,
    places: DenseNumbers,
    /// The largest clique so far, and its size.
    members: VertexSet,
    best: u32,
    /// No clique is larger than the first. None in the neighbourhoods that this pass has left open is larger than the second.
    bound: u32,
    open_bound: u32,
    deadline: Option<Instant>,
    steps: u64,
    is_late: bool,
}

impl Hunt<'_> {
    fn end_pass(&mut self) {
        if !self.is_late {
            self.bound = std::mem::take(&mut self.open_bound).clamp(self.best, self.bound);
            self.show();
        }
    }

    fn show(&self) {
        self.context.progress.begin(&format!("clique of {}, at most {}", self.best, self.bound), None, Unit::Vertices);
    }

    /// Spends so many `steps` on the cliques whose outermost vertex has this `rank`. Returns whether a larger one may still be among them.
    fn stays_open(&mut self, rank: u32, steps: u64) -> Result<bool> {
        let head = self.lists.heads.get(rank)?;
        if head.len < self.best || self.is_late {
            return Ok(false);
        }
        self.load(head.entries())?;
        let end = self.steps.saturating_add(steps).saturating_add(1);
        let Self { context, search, deadline, steps: taken, is_late, .. } = self;
        let mut goes_on = || {
            *taken += 1;
            *is_late |= *taken >= LEAST_STEPS
                && taken.is_multiple_of(16)
                && deadline.is_some_and(|deadline| Instant::now() >= deadline);
            context.meter.check().map(|()| *taken <= end && !*is_late)
        };
        goes_on()?;
        let bound = search.run(self.best as usize, &mut goes_on)?.map(|most| most as u32 + 1);
        if self.search.found.len() as u32 >= self.best {
            self.members.clear();
            for rank in self.search.found.iter().map(|&place| self.list[place as usize]).chain([rank]) {
                self.members.add(self.lists.heads.get(rank)?.vertex);
            }
            self.best = self.search.found.len() as u32 + 1;
            self.show();
        }
        self.context.progress.advance(1);
        self.open_bound = self.open_bound.max(bound.unwrap_or(0));
        Ok(bound.is_some())
    }

    /// Gives the search the edges among the ranks in these `entries`.
    fn load(&mut self, entries: std::ops::Range<u64>) -> Result<()> {
        let Self { lists, search, list, places, .. } = self;
        list.clear();
        lists.entries.for_each(entries, |rank| {
            places.push(rank, list.len() as u32);
            list.push(rank);
            Ok(())
        })?;
        search.clear(list.len());
        vectorized!(|_| {
            let mut found = [0; 256];
            for (own, &rank) in list.iter().enumerate() {
                let mut entries = lists.heads.get(rank)?.entries();
                while let Some(piece) = lists.entries.piece(&mut entries, found.len())? {
                    let count = piece.iter().fold(0, |count, &other| {
                        let (is_member, place) = places.find(other);
                        found[count % 256] = place;
                        count + usize::from(is_member)
                    });
                    found[..count].iter().for_each(|&other| search.join(own, other as usize));
                }
            }
            Ok::<_, Error>(())
        })?;
        list.iter().for_each(|&rank| places.forget(rank));
        Ok(())
    }
}
