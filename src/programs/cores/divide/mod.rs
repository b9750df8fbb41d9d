//! Divide and conquer, after Gao et al., "K-Core Decomposition on Super Large Graphs with Limited Resources".
//!
//! Thresholds cut the core numbers into ranges. From the highest range down, the vertices that may lie in it are
//! extracted as a part and decomposed by themselves. Edges into the parts above are replaced by their count, the
//! *external information*. The two algorithms differ in how closely they know the vertices of a range beforehand.

pub(super) mod exact;
pub(super) mod rough;
pub(crate) mod thresholds;

use std::sync::Arc;
use std::time::Instant;

use super::CoreOptions;
use super::h_index::h_index;
use super::semicore_star::withdraw_support;
use crate::access::derive;
use crate::base::wording::THRESHOLDS;
use crate::engine::stats::{Division, Part};
use crate::programs::prelude::*;
use crate::store::format::pages::PAGE;

fn least_bytes(Engine { store, .. }: &Engine) -> usize {
    let per_vertex = 4 * DegreeArray::bytes(store) + 4 * VertexSet::bytes(store.vertices());
    let lists = store.lists_bytes() + derive::bytes(store) + Reading::Neighbors.bytes(store);
    per_vertex + lists
}

/// `bounds` turns the degrees into numbers that reach each of the ascending thresholds if the core numbers do.
fn run(
    engine: &Engine,
    options: &CoreOptions,
    tally: &mut Tally,
    bounds: impl FnOnce(DegreeArray, &[u32]) -> Result<DegreeArray>,
) -> Result<Outcome<u32>> {
    let Engine { context, store, .. } = engine;
    let began = Instant::now();
    let room = context.budget.free().saturating_sub(least_bytes(engine));
    let degrees = DegreeArray::degrees(context, store)?;
    let thresholds = {
        let parts = thresholds::parts_for(store.manifest.list_pages(), room);
        thresholds::choose(options, parts, || {
            thresholds::count_bands(engine, &degrees, &VertexRanges::below(store.vertices()))
        })?
    };
    let mut conquest = Conquest::new(engine, bounds(degrees, &thresholds)?)?;
    let mut division = Division { time: began.elapsed(), parts: Vec::new() };

    let (mut unreached, mut streamed) = (Vec::new(), false);
    for &threshold in thresholds.iter().rev().chain(&[0]) {
        let began = Instant::now();
        let extracted = conquest.extract(threshold)?;
        division.time += began.elapsed();
        if let Some((lists, mut part)) = extracted {
            streamed |= lists.pages.len() * PAGE > room;
            part.messages = conquest.conquer(&lists, tally)?;
            division.parts.push(part);
        }
        if conquest.settle(threshold) == 0 && threshold > 0 {
            unreached.insert(0, threshold);
        }
    }
    tally.stats.notes.extend(note_on_unreached(&unreached));
    if streamed {
        tally.stats.notes.push("a part did not fit in memory, and was read from scratch space in each round".into());
    }
    tally.stats.division = Some(division);
    Ok(Box::new(conquest.cores))
}

/// Tells of the thresholds whose parts settled no vertex.
pub(crate) fn note_on_unreached(thresholds: &[u32]) -> Option<String> {
    let list = Vec::from_iter(thresholds.iter().map(u32::to_string)).join(", ");
    (!list.is_empty())
        .then(|| format!("no core number lies in a range that starts at {list}; {THRESHOLDS} picks others"))
}

/// The new estimate of a vertex with `outside` settled neighbours, from its `old` one and those of its neighbours in the part.
#[inline]
pub(crate) fn estimate(old: u32, outside: u32, inside: impl Iterator<Item = u32> + Clone) -> u32 {
    outside + h_index(inside.map(|core| core.saturating_sub(outside)), old - outside)
}

struct Conquest<'a> {
    engine: &'a Engine,
    /// The core number of a settled vertex, the estimate of a member of the part, and the bound of any other.
    cores: DegreeArray,
    settled: VertexSet,
    members: VertexSet,
    external: DegreeArray,
    /// The members to update in this iteration.
    pending: VertexSet,
}

impl<'a> Conquest<'a> {
    fn new(engine: &'a Engine, cores: DegreeArray) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        let set = || context.vertex_set(store.vertices());
        let external = DegreeArray::zeros(context, store)?;
        Ok(Self { engine, cores, settled: set()?, members: set()?, external, pending: set()? })
    }

    /// Writes the subgraph of the unsettled vertices whose bound reaches `threshold`, if any, and starts their estimates.
    fn extract(&mut self, threshold: u32) -> Result<Option<(Arc<Lists>, Part)>> {
        let Self { engine, cores, settled, members, external, pending } = self;
        let Engine { context, store, .. } = engine;
        members.extend(
            (0..store.vertices()).filter(|&vertex| cores.get(vertex) >= threshold && !settled.contains(vertex)),
        );
        if members.is_empty() {
            return Ok(None);
        }
        pending.copy_from(members);
        let (mut reader, mut entries) = (Reading::Neighbors.open(context, store)?, 0);
        let part = derive::subgraph(engine, &mut reader, "dividing", pending, |vertex, list| {
            external.set(vertex, settled.count_among(list));
            let inside = members.keep_in(list);
            cores.set(vertex, external.get(vertex) + inside.len() as u32);
            entries += inside.len() as u64;
            inside
        })?;
        Ok(Some((part, Part { threshold, vertices: members.count(), edges: entries / 2, messages: 0 })))
    }

    /// The paper's Algorithm 2, in rounds that see the estimates of the round before. Returns the messages.
    ///
    /// As in SemiCore*, a count of supporters tells which vertices will fall, and the others are skipped.
    fn conquer(&mut self, part: &Arc<Lists>, tally: &mut Tally) -> Result<u64> {
        let Self { engine: Engine { context, store, .. }, cores, members, external, pending, .. } = self;
        let (mut falls, mut supporters) = (DegreeArray::zeros(context, store)?, DegreeArray::zeros(context, store)?);
        let (mut fallen, mut neighbors) =
            (context.vertex_set(store.vertices())?, Reading::Neighbors.of(context, store, part)?);
        neighbors.pin(context, context.budget.free())?;
        let mut messages = 0;
        pending.copy_from(members);
        while !pending.is_empty() {
            let stage = tally.stage();
            let updated = neighbors.sweep(&stage, pending, |vertex, list, _| {
                cores.look_up(list);
                let (old, outside) = (cores.get(vertex), external.get(vertex));
                let new = estimate(old, outside, list.iter().copied());
                supporters.set(vertex, outside + list.iter().map(|&core| u32::from(core >= new)).sum::<u32>());
                falls.set(vertex, old - new);
                fallen.extend((new < old).then_some(vertex));
                Ok(())
            })?;
            let changed = fallen.count();
            fallen.iter().for_each(|vertex| cores.set(vertex, cores.get(vertex) - falls.get(vertex)));
            tally.measure(&*cores)?;
            tally.end_iteration(updated, changed)?;
            messages += changed;
            neighbors.sweep(&stage, &mut fallen, |vertex, list, _| {
                let new = cores.get(vertex);
                let theirs = list.iter().map(|&neighbor| (neighbor, cores.get(neighbor)));
                withdraw_support(theirs, new + falls.get(vertex), new, &mut supporters, pending);
                Ok(())
            })?;
        }
        Ok(messages)
    }

    /// A member whose estimate stayed at the threshold has its core number. The others go on to the next part. Returns
    /// how many were settled.
    fn settle(&mut self, threshold: u32) -> u64 {
        let before = self.settled.count();
        for vertex in self.members.iter() {
            if self.cores.get(vertex) >= threshold {
                self.settled.add(vertex)
            } else {
                self.cores.set(vertex, threshold - 1)
            }
        }
        self.members.clear();
        self.settled.count() - before
    }
}
