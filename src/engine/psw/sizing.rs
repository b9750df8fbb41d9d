//! Finds the largest intervals that fit a budget, given the size of the values.

use super::held::HeldInterval;
use super::layout::EdgeLayout;
use super::links::{BatchLinks, Links};
use super::plan::Plan;
use crate::access::column::heap::Heap;
use crate::access::{Engine, Shape};
use crate::base::Result;
use crate::engine::scheduler::Scheduler;
use crate::engine::start::start_values_bytes;
use crate::engine::tally::Tally;
use crate::model::{EdgeProgram, name_of};
use crate::store::Store;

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

    /// The plan of an edge program's run. The edges of a checkpoint lie as its own plan had them.
    pub fn begin<P: EdgeProgram>(Engine { context, store, .. }: &Engine, tally: &mut Tally) -> Result<Self> {
        let best = Self::fitting::<P>(store, context.budget.free());
        let entries = tally.begin_stage_with(name_of::<P>(P::STABLE_NAME), best.entries as u64)?;
        let plan = Self::new(store, entries as usize);
        context.budget.require("going on from this checkpoint", plan.bytes::<P>(store)).map(|()| plan)
    }

    fn bytes<P: EdgeProgram>(&self, store: &Store) -> usize {
        let sweeps = Links::bytes(store)
            + lane_bytes(store, Shape { entries: Shape::LEAST_ENTRIES, weighted: P::WEIGHTED })
            + HeldInterval::bytes::<P>(*self)
            + if P::EDGE_LISTS { Heap::least_bytes(EdgeLayout::most_intervals(store, *self)) } else { 0 }
            + Scheduler::bytes(store, P::PHASED, P::SCRATCH);
        let phases = sweeps.max(Links::building_bytes(store, *self)).max(start_values_bytes::<P::Value>());
        store.lists_bytes().saturating_add(EdgeLayout::bytes(store, *self)).saturating_add(phases)
    }
}
