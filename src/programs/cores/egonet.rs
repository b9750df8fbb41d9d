//! The egonet estimate of O'Brien and Sullivan, "Locally Estimating Core Numbers", with one hop: a vertex's core number
//! in the subgraph of itself and its neighbours. That is one more than the degeneracy of the neighbours alone.
//!
//! Edges are first oriented towards the later vertex, which has the higher degree, so that a hub's list is short when
//! each of its neighbours reads it. An egonet that does not fit in memory is peeled from the store.

use std::sync::Arc;

use super::{CoreAlgorithm, CoreEntry, CoreOptions, Feature, peel};
use crate::access::buckets::peeling;
use crate::access::derive;
use crate::base::Meter;
use crate::programs::prelude::*;

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::Egonet,
    name: "egonet",
    about: "An estimate from below: each vertex's core number among its neighbours",
    features: &[Feature::Estimate],
    least_bytes,
    run,
};

/// The least room for the edges of an egonet.
const LEAST_EDGES: usize = 1 << 10;

fn least_bytes(engine: &Engine) -> usize {
    let store = &engine.store;
    let lists = store.lists_bytes() + derive::bytes(store) + 2 * Reading::Neighbors.bytes(store);
    let in_memory = lists + Egonet::bytes(store, LEAST_EDGES);
    DegreeArray::bytes(store) + 2 * VertexSet::bytes(store.vertices()) + in_memory.max(peel::least_bytes(engine))
}

fn run(engine: &Engine, _: &CoreOptions, tally: &mut Tally) -> Result<Outcome<u32>> {
    let Engine { context, store, .. } = engine;
    let mut estimates = DegreeArray::zeros(context, store)?;
    let (mut pending, mut too_large) = (context.vertex_set(store.vertices())?, context.vertex_set(store.vertices())?);
    {
        let mut neighbors = Reading::Neighbors.open(context, store)?;
        pending.fill();
        let later = derive::subgraph(engine, &mut neighbors, "orienting", &mut pending, |vertex, list| {
            &list[list.partition_point(|&neighbor| neighbor < vertex)..]
        })?;
        let (mut egonet, mut later) = Egonet::with_lists(engine, &later)?;
        pending.fill();
        neighbors.sweep("egonets", &mut pending, |vertex, list, _| {
            match egonet.load(list, &mut later)? {
                true => {
                    estimates.set(vertex, egonet.degeneracy(&context.meter)?.map_or(0, |degeneracy| degeneracy + 1))
                }
                false => too_large.add(vertex),
            }
            Ok(())
        })?;
    }
    for vertex in too_large.iter() {
        estimates.set(vertex, degeneracy_out_of_core(engine, vertex, &mut pending)? + 1);
    }
    tally.stats.accuracy = Accuracy::LowerBounds;
    tally.measure(&estimates)?;
    tally.end_iteration(store.vertices().into(), store.vertices().into())?;
    Ok(Box::new(estimates))
}

/// The subgraph of one vertex's neighbours, which are numbered from 0.
struct Egonet {
    /// For each vertex of the graph: its number here plus one, or 0.
    numbers: Buffer<u32>,
    vertices: usize,
    /// Each vertex's later neighbours and its earlier ones, end to end, and where each vertex's start.
    later: Stack<u32>,
    earlier: Buffer<u32>,
    starts: Buffer<[u32; 2]>,
    buckets: Buckets,
}

impl Egonet {
    fn bytes(store: &Store, edges: usize) -> usize {
        let most = store.manifest.highest_degree();
        Buffer::<u32>::bytes(store.vertices() as usize)
            + 2 * Buffer::<u32>::bytes(edges)
            + Buffer::<[u32; 2]>::bytes(most as usize + 1)
            + Buckets::bytes(most as usize, most)
    }

    /// Shares the free memory between the edges of an egonet and the oriented lists.
    fn with_lists<'a>(engine: &'a Engine, later: &Arc<Lists>) -> Result<(Self, ListReader<'a>)> {
        let Engine { context, store, .. } = engine;
        let (mut lists, most) = (Reading::Neighbors.of(context, store, later)?, store.manifest.highest_degree());
        let spare = context.budget.free().saturating_sub(Self::bytes(store, LEAST_EDGES));
        let edges = (spare / 2 / 8).min(store.manifest.entries() as usize).clamp(LEAST_EDGES, u32::MAX as usize);
        let egonet = Self {
            numbers: context.buffer(store.vertices() as usize)?,
            vertices: 0,
            later: context.stack(edges)?,
            earlier: context.buffer(edges)?,
            starts: context.buffer(most as usize + 1)?,
            buckets: Buckets::new(context, most as usize, most)?,
        };
        lists.pin(context, context.budget.free())?;
        Ok((egonet, lists))
    }

    /// Finds the edges among `members`. Returns whether they fit.
    fn load(&mut self, members: &[u32], lists: &mut ListReader) -> Result<bool> {
        members.iter().zip(1..).for_each(|(&member, number)| self.numbers[member as usize] = number);
        self.vertices = members.len();
        self.later.clear();
        let mut fits = true;
        // The last member has no later one.
        for (at, &member) in members.iter().enumerate().take(members.len().saturating_sub(1)) {
            let (list, mut count) = (lists.neighbors(member, Wanted::NONE)?, 0);
            for i in 0..list.len() {
                let number = self.numbers[list[i] as usize];
                list[count] = number.wrapping_sub(1);
                count += usize::from(number > 0);
            }
            fits = count <= self.later.room();
            if !fits {
                break;
            }
            self.later.extend(&list[..count]);
            self.starts[at + 1][0] = self.later.len() as u32;
        }
        self.starts[members.len()][0] = self.later.len() as u32;
        members.iter().for_each(|&member| self.numbers[member as usize] = 0);
        Ok(fits)
    }

    fn degeneracy(&mut self, meter: &Meter) -> Result<Option<u32>> {
        let Self { vertices, later, earlier, starts, buckets, .. } = self;
        if later.is_empty() {
            return Ok((*vertices > 0).then_some(0));
        }
        let starts = &mut starts[..=*vertices];
        let span = |starts: &[[u32; 2]], vertex: usize, side: usize| {
            starts[vertex][side] as usize..starts[vertex + 1][side] as usize
        };
        starts.iter_mut().for_each(|start| start[1] = 0);
        later.iter().for_each(|&neighbor| starts[neighbor as usize][1] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex][1] += starts[vertex - 1][1]);
        for vertex in 0..*vertices {
            meter.check()?;
            for &neighbor in &later[span(starts, vertex, 0)] {
                starts[neighbor as usize][1] -= 1;
                earlier[starts[neighbor as usize][1] as usize] = vertex as u32;
            }
        }

        for vertex in 0..*vertices {
            buckets.degrees[vertex] = (span(starts, vertex, 0).len() + span(starts, vertex, 1).len()) as u32;
        }
        buckets.peel(*vertices, |buckets, vertex| {
            buckets.remove(vertex, &later[span(starts, vertex as usize, 0)]);
            buckets.remove(vertex, &earlier[span(starts, vertex as usize, 1)]);
            Ok(())
        })?;
        Ok(buckets.degrees[..*vertices].iter().copied().max())
    }
}

/// The degeneracy of the neighbours of `center`. `members` is an empty set, and is left so.
fn degeneracy_out_of_core(engine: &Engine, center: u32, members: &mut VertexSet) -> Result<u32> {
    let Engine { context, store, .. } = engine;
    let mut degrees = DegreeArray::zeros(context, store)?;
    {
        let mut neighbors = Reading::Neighbors.open(context, store)?;
        members.extend(neighbors.neighbors(center, Wanted::NONE)?.iter().copied());
        for member in members.iter() {
            degrees.set(member, members.count_among(neighbors.neighbors(member, Wanted::Members(members))?));
        }
        members.clear();
    }
    Ok(peeling::run(engine, Counters::within(degrees), Degree::Neighbors, |peeling| peeling.finish())?.highest())
}
