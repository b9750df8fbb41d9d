//! Finds the largest intervals that fit a budget, given the size of the values.

use super::batch_links::BatchLinks;
use super::held::{HeldInterval, widths};
use super::layout::EdgeLayout;
use super::links::Links;
use super::plan::Plan;
use crate::access::column::heap::Heap;
use crate::access::column::window::Window;
use crate::access::{Engine, Lists, Shape};
use crate::base::context::ReadingAhead;
use crate::base::{KIB, Result};
use crate::engine::scheduler::Scheduler;
use crate::engine::start::start_values_bytes;
use crate::engine::tally::Tally;
use crate::model::{EdgeProgram, name_of};
use crate::store::Store;

/// Marks the plan of a checkpoint whose intervals do not follow the shards.
const OWN_CUTS: u64 = 1 << 63;

/// What one thread of a sweep takes.
pub(super) fn lane_bytes(store: &Store, shape: Shape) -> usize {
    shape.bytes(store) + BatchLinks::bytes(store, shape)
}

impl Plan {
    /// The plans worth trying, the best first.
    ///
    /// Updates read a shard at random, so one that stays in cache is best, as long as the windows do not get so many
    /// that their reads are small.
    fn candidates(store: &Store) -> std::vec::IntoIter<Self> {
        const CACHED: u64 = 1 << 20;
        const FEW_INTERVALS: u64 = 64;
        const LEAST: usize = 1 << 12;

        let size = store.manifest.entries().max(2 * u64::from(store.vertices()));
        let best = (size / FEW_INTERVALS).clamp(CACHED, Self::MOST_ENTRIES as u64).min(size) as usize;
        let smaller = |&entries: &usize| Some(entries / 8 * 7).filter(|&entries| entries >= LEAST);
        Vec::from_iter(std::iter::successors(Some(best.max(LEAST)), smaller).map(|entries| Self::new(store, entries)))
            .into_iter()
    }

    pub fn least_bytes<P: EdgeProgram>(store: &Store) -> usize {
        Self::candidates(store).map(|plan| plan.bytes::<P>(store)).min().unwrap_or(0)
    }

    /// The best plan that fits `bytes`, which are `least_bytes` or more. It leaves half to the lists on edges.
    pub fn fitting<P: EdgeProgram>(store: &Store, bytes: usize) -> Self {
        let bytes = if P::EDGE_LISTS { (bytes / 2).max(Self::least_bytes::<P>(store)) } else { bytes };
        Self::candidates(store).find(|plan| plan.bytes::<P>(store) <= bytes).unwrap_or_else(|| Self::new(store, 1))
    }

    /// The plan of an edge program's run, which leaves reading ahead its share. The edges of a checkpoint lie as its own
    /// plan had them.
    pub fn begin<P: EdgeProgram>(
        Engine { context, store, .. }: &Engine,
        tally: &mut Tally,
    ) -> Result<(Self, ReadingAhead)> {
        let ahead = context.ahead_bytes(Self::least_bytes::<P>(store));
        let best = Self::fitting::<P>(store, context.budget.free() - ahead);
        let mark = tally.begin_stage_with(name_of::<P>(P::STABLE_NAME), best.entries as u64 | OWN_CUTS)?;
        let plan = Self { follows_shards: mark & OWN_CUTS == 0, ..Self::new(store, (mark & !OWN_CUTS) as usize) };
        context.budget.require("going on from this checkpoint", plan.bytes::<P>(store))?;
        Ok((plan, context.read_ahead_in(ahead.min(context.budget.free() - plan.bytes::<P>(store)))?))
    }

    /// What the sweeps cannot do without, beside the layout and the index of the lists.
    pub(super) fn sweeping_bytes<P: EdgeProgram>(&self, store: &Store) -> usize {
        Links::bytes(store)
            + lane_bytes(store, Shape { entries: Shape::LEAST_ENTRIES, weighted: P::WEIGHTED })
            + HeldInterval::bytes::<P>(*self)
            + if P::EDGE_LISTS { Heap::least_bytes(EdgeLayout::most_intervals(store, *self)) } else { 0 }
            + Scheduler::bytes(store, P::PHASED, P::SCRATCH)
    }

    pub fn bytes<P: EdgeProgram>(&self, store: &Store) -> usize {
        let phases = self
            .sweeping_bytes::<P>(store)
            .max(Links::building_bytes(store, *self))
            .max(start_values_bytes::<P::Value>());
        store.lists_bytes().saturating_add(EdgeLayout::bytes(store, *self)).saturating_add(phases)
    }
}

/// Spends what the plan leaves over on keeping in memory what would else be read again: the vertices' values, then the last
/// shards of the `layout`, and then the `lists`. Returns whether all the vertices' values are to be held.
pub(super) fn spend_spare<P: EdgeProgram>(
    engine: &Engine,
    plan: Plan,
    lists: &Lists,
    layout: &mut EdgeLayout,
) -> Result<bool> {
    let Engine { context, store, .. } = engine;
    let spare = context.budget.free().saturating_sub(plan.sweeping_bytes::<P>(store));
    let lanes = context.threads() * lane_bytes(store, Shape { entries: Shape::MOST_ENTRIES, weighted: P::WEIGHTED });
    let spare =
        spare.saturating_sub(lanes + Scheduler::welcome_bytes(engine, P::SCRATCH)) / if P::EDGE_LISTS { 2 } else { 1 };
    let vertices = Window::bytes(store.vertices() as usize, size_of::<P::Value>());
    let width = widths::<P>().iter().sum::<usize>().max(1);
    // A byte of an edge is read more often than one of a vertex.
    let holds_all = vertices <= spare / 16 || vertices + store.manifest.entries() as usize * width <= spare;
    let spare = spare - if holds_all { vertices } else { 0 };
    // A window takes a few bytes more for each block.
    layout.pin(plan, ((spare - spare / 256).saturating_sub(64 * KIB) / width).min(plan.most_pinned));
    let rest = spare.saturating_sub(layout.places().len() * width);
    // Working out the links reads the lists twice, so they are pinned before that if there is room for everything.
    if rest >= 3 * lists.whole_bytes() + context.threads() * Links::building_bytes(store, plan) {
        lists.pin(context, lists.whole_bytes())?;
    }
    Ok(holds_all)
}
