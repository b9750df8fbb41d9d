//! EMCore (Cheng, Ke, Chu and Özsu, "Efficient Core Decomposition in Massive Networks"), as Khaouid, Barsky, Srinivasan
//! and Thomo optimised it.
//!
//! The graph is cut into partitions, and each vertex gets an upper bound on its core number. Then, from the top down,
//! the *candidates* for a range of core classes, whose bound reaches it, are loaded from the partitions that hold any and
//! peeled in memory. Those that are in the range are settled, and the partitions are written again without them; each
//! edge to a settled vertex leaves a *deposit* at its other end.
//!
//! A range that does not fit in memory, on which the original fails, is peeled from the store.

mod partitioning;
mod subgraph;

use self::partitioning::{PartitionPlan, PartitionSummary, Partitioner};
use self::subgraph::LoadedSubgraph;
use super::classes::{BANDS, band_of, highest_possible, lowest_in};
use super::h_index::h_index;
use super::{CoreAlgorithm, CoreEntry, Feature, peel};
use crate::access::buckets::peeling;
use crate::access::derive::partitions::{PartitionReader, PartitionWriter, Partitions};
use crate::programs::prelude::*;

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::EmCore,
    name: "emcore",
    about: "EMCore: ranges of core classes from the top down, over partitions on disk",
    features: &[Feature::StopsEarly],
    least_bytes,
    run: |engine, _, tally| Ok(Box::new(decompose(engine, tally, usize::MAX)?)),
};

fn least_bytes(engine: &Engine) -> usize {
    let (store, plan) = (&engine.store, PartitionPlan::least(&engine.store));
    let per_vertex = DegreeArray::bytes(store) + 2 * VertexSet::bytes(store.vertices());
    let partitioning = Partitioner::bytes(store, plan) + Reading::Neighbors.opening_bytes(store);
    per_vertex + Partitions::bytes(store) + plan.table_bytes() + partitioning.max(peel::least_bytes(engine))
}

/// A range's subgraph may take what is free, up to `most_bytes`.
pub(crate) fn decompose(engine: &Engine, tally: &mut Tally, most_bytes: usize) -> Result<DegreeArray> {
    let Engine { context, store, .. } = engine;
    let plan = PartitionPlan::fitting(store, context.budget.free().saturating_sub(least_bytes(engine)).min(most_bytes));
    let (partitions, _table) = (Partitions::new(context)?, context.budget.lease(plan.table_bytes())?);
    let mut run = EmCoreRun {
        engine,
        plan,
        partitions: &partitions,
        reader: partitions.reader(context, store)?,
        writer: partitions.writer(context)?,
        table: Vec::with_capacity(plan.most_partitions),
        bounds: DegreeArray::degrees(context, store)?,
        settled: context.vertex_set(store.vertices())?,
        candidates: context.vertex_set(store.vertices())?,
    };
    // A checkpoint has no partitions. They are made again, and its settled vertices leave them at the next rewriting.
    tally.begin_stage("emcore")?;
    tally.checkpoint(|transfer| transfer.parts([&mut run.bounds, &mut run.settled]))?;
    run.partition()?;

    // What is left after class 2 has the bound 1 if it has a neighbour and 0 if not, which are its core numbers.
    let (mut highest, mut spilled) = (run.highest_class(highest_possible(store)), Vec::new());
    while highest >= 2 && tally.may_iterate() {
        let room = context.budget.free().min(most_bytes);
        let lowest = run.lowest_class(highest, room);
        run.candidates
            .extend((0..store.vertices()).filter(|&v| run.bounds.get(v) >= lowest && !run.settled.contains(v)));
        let before = run.settled.count();
        if !run.solve_in_memory(lowest, highest, room)? {
            run.solve_out_of_core(lowest, highest)?;
            spilled.push((lowest, highest));
        }
        if lowest > 2 {
            run.rewrite(lowest)?;
        }
        highest = run.highest_class(lowest - 1);
        tally.measure(&run.bounds)?;
        tally.end_iteration(run.candidates.count(), run.settled.count() - before)?;
        run.candidates.clear();
        tally.checkpoint(|transfer| transfer.parts([&mut run.bounds, &mut run.settled]))?;
    }
    tally.stats.notes.extend(spill_note(&spilled));
    Ok(run.bounds)
}

/// `ranges` descend.
fn spill_note(ranges: &[(u32, u32)]) -> Option<String> {
    let name = |run: &[(u32, u32)]| match (run[run.len() - 1].0, run[0].1) {
        (lowest, highest) if lowest == highest => lowest.to_string(),
        (lowest, highest) => format!("{lowest} to {highest}"),
    };
    let names: Vec<String> = ranges.chunk_by(|above, below| above.0 == below.1 + 1).map(name).rev().collect();
    let classes = if matches!(ranges, [(lowest, highest)] if lowest == highest) { "class" } else { "classes" };
    let outcome = "did not fit in memory, so emcore finished them out of core";
    (!ranges.is_empty()).then(|| format!("the candidates for core {classes} {} {outcome}", names.join(", ")))
}

struct EmCoreRun<'a> {
    engine: &'a Engine,
    plan: PartitionPlan,
    partitions: &'a Partitions,
    reader: PartitionReader<'a>,
    writer: PartitionWriter<'a>,
    table: Vec<PartitionSummary>,
    /// A settled vertex's is its core number.
    bounds: DegreeArray,
    settled: VertexSet,
    candidates: VertexSet,
}

impl EmCoreRun<'_> {
    fn partition(&mut self) -> Result<()> {
        let Engine { context, store, .. } = self.engine;
        let mut partitioner = Partitioner::new(self.engine, self.plan, &mut self.writer, &mut self.bounds)?;
        self.candidates.fill();
        Reading::Neighbors.open(context, store)?.sweep("partitioning", &mut self.candidates, |vertex, list, _| {
            partitioner.place(vertex, list, &mut self.table)
        })?;
        partitioner.finish(&mut self.table)
    }

    /// The highest class up to `most` that is worth testing. A k-core has over k vertices, so a class with fewer
    /// candidates and settled vertices than that hands its candidates down to the next.
    fn highest_class(&mut self, most: u32) -> u32 {
        let unsettled = (0..).zip(self.bounds.iter()).filter(|&(vertex, _)| !self.settled.contains(vertex));
        let most = unsettled.map(|(_, bound)| bound).max().unwrap_or(0).min(most);
        let highest = h_index(self.bounds.iter().map(|bound| bound.saturating_add(1)), most + 1).saturating_sub(1);
        for vertex in 0..self.engine.store.vertices() {
            if self.bounds.get(vertex) > highest && !self.settled.contains(vertex) {
                self.bounds.set(vertex, highest);
            }
        }
        highest
    }

    /// The lowest class down to which the candidates are sure to fit `room`, or else the narrowest range.
    fn lowest_class(&self, highest: u32, room: usize) -> u32 {
        let (top, mut sizes) = (band_of(highest), [[0u64; 2]; BANDS]);
        for (_, bound) in (0..).zip(self.bounds.iter()).filter(|&(vertex, _)| !self.settled.contains(vertex)) {
            sizes[band_of(bound)][0] += 1;
        }
        for summary in &self.table {
            (0..BANDS).for_each(|band| sizes[band.min(top)][1] += u64::from(summary.entries[band]));
        }
        let (mut vertices, mut entries) = (0, 0);
        let fitting = (2..=top).rev().take_while(|&band| {
            (vertices, entries) = (vertices + sizes[band][0], entries + sizes[band][1]);
            LoadedSubgraph::room_for_entries(&self.engine.store, vertices, room)
                .is_some_and(|most| entries <= most as u64)
        });
        lowest_in(fitting.last().unwrap_or(top))
    }

    /// Hands `visit` each candidate with its deposit and its list, from the partitions that hold any.
    fn read_candidates(&mut self, lowest: u32, mut visit: impl FnMut(u32, u32, &mut [u32]) -> bool) -> Result<bool> {
        let Self { engine, reader, table, settled, candidates, .. } = self;
        let holding = || table.iter().filter(|summary| summary.highest_bound >= lowest);
        let stage = format!("classes from {lowest}");
        engine.context.progress.begin(&stage, Some(holding().map(PartitionSummary::edges).sum()), Unit::Edges);
        let mut goes_on = true;
        let mut rest = holding();
        while let Some(summary) = rest.next() {
            reader.expect([summary].into_iter().chain(rest.clone()).map(|summary| &summary.partition));
            reader.read(&summary.partition, |vertex, deposit, list| {
                if goes_on && candidates.contains(vertex) {
                    goes_on = visit(vertex, deposit + settled.count_among(list), candidates.keep_in(list));
                }
                Ok(())
            })?;
            engine.context.progress.advance(summary.edges());
            if !goes_on {
                break;
            }
        }
        Ok(goes_on)
    }

    /// Returns whether the candidates' subgraph fit `room`.
    fn solve_in_memory(&mut self, lowest: u32, highest: u32, room: usize) -> Result<bool> {
        let Some(mut subgraph) = LoadedSubgraph::new(self.engine, &self.candidates, room)? else { return Ok(false) };
        if !self.read_candidates(lowest, |vertex, deposit, list| subgraph.add(vertex, deposit, list))? {
            return Ok(false);
        }
        let cores = subgraph.peel()?;
        self.settle(lowest, highest, |number, _| cores[number]);
        Ok(true)
    }

    fn solve_out_of_core(&mut self, lowest: u32, highest: u32) -> Result<()> {
        let mut degrees = DegreeArray::zeros(&self.engine.context, &self.engine.store)?;
        self.read_candidates(lowest, |vertex, deposit, list| {
            degrees.set(vertex, deposit + list.len() as u32);
            true
        })?;
        let cores = peeling::run(self.engine, Counters::within(degrees), Degree::Neighbors, |peeling| {
            peeling.jump_to(lowest - 1);
            peeling.cascade(&mut |_| Ok(()))?;
            peeling.finish()
        })?;
        self.settle(lowest, highest, |_, vertex| cores.get(vertex));
        Ok(())
    }

    /// `core` gives a candidate's core number in their subgraph, from its place among them or from the vertex itself.
    fn settle(&mut self, lowest: u32, highest: u32, core: impl Fn(usize, u32) -> u32) {
        for (number, vertex) in self.candidates.iter().enumerate() {
            let core = core(number, vertex);
            debug_assert!(core <= highest);
            self.bounds.set(vertex, core.max(lowest - 1));
            if core >= lowest {
                self.settled.add(vertex);
            }
        }
    }

    /// Writes the partitions that held candidates again, merged, without the settled vertices.
    fn rewrite(&mut self, lowest: u32) -> Result<()> {
        let Self { engine, plan, partitions, reader, writer, table, bounds, settled, .. } = self;
        let mut partitioner = Partitioner::new(engine, PartitionPlan { buckets: 1, ..*plan }, writer, bounds)?;
        let holding = table.iter().filter(|summary| summary.highest_bound >= lowest);
        engine.context.progress.begin("rewriting", Some(holding.map(PartitionSummary::edges).sum()), Unit::Edges);
        // New partitions go to the end, so going down meets none of them.
        for at in (0..table.len()).rev() {
            if table[at].highest_bound < lowest {
                continue;
            }
            let coming = table[..=at].iter().rev().filter(|summary| summary.highest_bound >= lowest);
            reader.expect(coming.map(|summary| &summary.partition));
            let summary = table.swap_remove(at);
            reader.read(&summary.partition, |vertex, deposit, list| {
                if settled.contains(vertex) {
                    return Ok(());
                }
                let (before, rest) = (list.len(), settled.drop_from(list));
                partitioner.add(0, vertex, deposit + (before - rest.len()) as u32, rest, table)
            })?;
            engine.context.progress.advance(summary.edges());
            partitions.discard(summary.partition);
        }
        partitioner.finish(table)
    }
}
