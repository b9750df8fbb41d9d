//! Divide and conquer on a cluster, as Gao et al. run it. `programs/cores/divide` has the method.
//!
//! For each part, every rank extracts its share of the lists with their external information, and the executor decomposes
//! it. Values then travel only along the edges within a part.

use std::sync::Arc;
use std::time::Instant;

use super::checkpoint::keep_choice;
use super::gather::ValueFile;
use super::rank::{Portion, Rank};
use super::turns;
use crate::access::{DegreeArray, Engine, Lists, Outcome, Reading, derive};
use crate::base::{Buffer, Result, VertexRanges, VertexSet};
use crate::engine::Tally;
use crate::engine::stats::{Division, Part};
use crate::model::{Iteration, ProgramState, Vertex, VertexProgram, VertexUpdate};
use crate::programs::cores::divide::{estimate, note_on_unreached, thresholds};
use crate::programs::cores::h_index::{h_index, loses_supporter};
use crate::programs::cores::options::{CoreAlgorithm, CoreOptions};
use crate::store::Store;

pub(super) fn least_bytes(store: &Store, portion: Portion) -> usize {
    let dividing = DegreeArray::bytes(store) + VertexSet::bytes(store.vertices()) + Reading::Neighbors.bytes(store);
    let work = turns::least_bytes::<Conquer>(store, portion).max(dividing + store.lists_bytes());
    2 * Buffer::<u32>::bytes(portion.own.len()) + 2 * VertexSet::bytes(store.vertices()) + derive::bytes(store) + work
}

pub(super) fn run(rank: &mut Rank, work: &str, options: &CoreOptions, tally: &mut Tally) -> Result<Outcome<u32>> {
    let (Engine { context, store, .. }, began, result) = (rank.engine, Instant::now(), ValueFile::of::<u32>(rank)?);
    // No part has more neighbours than the whole graph.
    let (free, held) = (context.budget.free(), rank.survey(&store.lists(context)?)?.held.len());
    let least = least_bytes(store, rank.portion(held));
    rank.require(work, least)?;
    let thresholds = choose_thresholds(rank, options, free.saturating_sub(least), tally)?;
    let mut conquest = RankConquest::new(rank, &thresholds)?;
    if options.algorithm == CoreAlgorithm::DivideExact && !thresholds.is_empty() {
        let bounds = decompose(rank, &store.lists(context)?, &mut Extract(&thresholds), tally)?;
        conquest.cores.copy_from_slice(&bounds[..rank.own.len()]);
    }
    let (mut division, mut unreached) = (Division { time: began.elapsed(), parts: Vec::new() }, Vec::new());
    for &threshold in thresholds.iter().rev().chain(&[0]) {
        let began = Instant::now();
        let extracted = conquest.extract(rank, threshold)?;
        division.time += began.elapsed();
        let mut settled = 0;
        if let Some((lists, part)) = extracted {
            let before = rank.messages;
            settled = conquest.conquer(rank, &lists, threshold, tally)?;
            division.parts.push(Part { messages: rank.messages - before, ..part });
        }
        if settled == 0 && threshold > 0 {
            unreached.insert(0, threshold);
        }
    }
    tally.stats.notes.extend(note_on_unreached(&unreached));
    tally.stats.division = Some(division);
    result.gather(rank, &conquest.cores)
}

/// By default, there are so many parts that each rank's share of one could lie in its `room`.
fn choose_thresholds(rank: &mut Rank, options: &CoreOptions, room: usize, tally: &mut Tally) -> Result<Vec<u32>> {
    let (engine @ Engine { context, store, .. }, pages) = (rank.engine, rank.portion(0).pages);
    let parts = rank.exchange.all_gather(thresholds::parts_for(pages, room) as u64)?.into_iter().max().unwrap_or(1);
    let parts = keep_choice(rank, tally, "parts", parts)?;
    thresholds::choose(options, parts as usize, || {
        let [vertices, edges] = thresholds::count_bands(engine, &DegreeArray::degrees(context, store)?, rank.own)?;
        Ok([rank.exchange.sum(vertices)?, rank.exchange.sum(edges)?])
    })
}

/// Returns an array that starts with the values of the own vertices.
fn decompose<P: VertexProgram>(
    rank: &mut Rank,
    lists: &Arc<Lists>,
    program: &mut P,
    tally: &mut Tally,
) -> Result<Buffer<P::Value>> {
    let halo = rank.survey(lists)?;
    turns::run(rank, (lists, halo), program, None, tally)
}

struct RankConquest<'a> {
    thresholds: &'a [u32],
    /// For the own vertices: the core number of a settled one, and the bound of any other.
    cores: Buffer<u32>,
    external: Buffer<u32>,
    /// Of all ranks.
    settled: VertexSet,
    members: VertexSet,
}

impl<'a> RankConquest<'a> {
    fn new(rank: &Rank, thresholds: &'a [u32]) -> Result<Self> {
        let Engine { context, store, .. } = rank.engine;
        let (mut cores, set) = (context.buffer(rank.own.len())?, || context.vertex_set(store.vertices()));
        for (range, first) in rank.own.within(0..u32::MAX) {
            store.degrees.read(range.start, &mut cores[first..][..range.len()])?;
        }
        Ok(Self { thresholds, cores, external: context.buffer(rank.own.len())?, settled: set()?, members: set()? })
    }

    /// Writes this rank's lists of the unsettled vertices whose bound reaches `threshold`, if any rank has one.
    fn extract(&mut self, rank: &mut Rank, threshold: u32) -> Result<Option<(Arc<Lists>, Part)>> {
        let (Self { cores, external, settled, members, .. }, own) = (self, rank.own);
        let Engine { context, store, .. } = rank.engine;
        let mut pending = context.vertex_set(store.vertices())?;
        let reaching = own.ranges().flatten().zip(cores.iter()).filter(|&(_, &bound)| bound >= threshold);
        pending.extend(reaching.map(|(vertex, _)| vertex).filter(|&vertex| !settled.contains(vertex)));
        members.copy_from(&pending);
        rank.unite(members)?;
        if members.is_empty() {
            return Ok(None);
        }
        external.fill(0);
        let (mut reader, mut entries) = (Reading::Neighbors.open(context, store)?, 0);
        let part = derive::subgraph(rank.engine, &mut reader, "dividing", &mut pending, |vertex, list| {
            external[own.before(vertex) as usize] = settled.count_among(list);
            let inside = members.keep_in(list);
            entries += inside.len() as u64;
            inside
        })?;
        let [entries] = rank.exchange.sum([entries])?;
        Ok(Some((part, Part { threshold, vertices: members.count(), edges: entries / 2, messages: 0 })))
    }

    /// A member whose estimate stays at the threshold has its core number. Returns how many of all ranks do.
    fn conquer(&mut self, rank: &mut Rank, lists: &Arc<Lists>, threshold: u32, tally: &mut Tally) -> Result<u64> {
        let (Self { thresholds, cores, external, settled, members }, own) = (self, rank.own);
        let estimates = decompose(rank, lists, &mut Conquer { thresholds, members, external, own }, tally)?;
        let (before, mut from) = (settled.count(), 0);
        while let Some(vertex) = own.pop_from(members, &mut from) {
            let at = own.before(vertex) as usize;
            let estimate = estimates[at];
            settled.extend((estimate >= threshold).then_some(vertex));
            cores[at] = estimate.max(threshold.saturating_sub(1));
        }
        rank.unite(settled)?;
        Ok(settled.count() - before)
    }
}

/// Lowers a vertex's estimate, and notifies the neighbours that counted on it.
fn lower<P: VertexProgram<Value = u32>>(vertex: &mut VertexUpdate<P>, new: u32) {
    let old = vertex.value();
    if new < old {
        vertex.set_value(new);
        vertex.notify_neighbors_where(|theirs| loses_supporter(theirs, old, new));
    }
}

/// The k-cores of all thresholds at once. A vertex's value is the highest threshold whose core it may be in, and falls when
/// fewer than k of its neighbours are left in that.
struct Extract<'a>(&'a [u32]);

impl Extract<'_> {
    fn reached_by(&self, count: u32) -> u32 {
        self.0[..self.0.partition_point(|&threshold| threshold <= count)].last().copied().unwrap_or(0)
    }
}

impl VertexProgram for Extract<'_> {
    type Value = u32;
    type Aggregate = ();

    const STABLE_NAME: Option<&'static str> = Some("corewise::cluster::divide::Extract<'_>");

    fn start(&self, vertex: &Vertex) -> u32 {
        self.reached_by(vertex.degree())
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        lower(vertex, self.reached_by(h_index(vertex.neighbor_values(), vertex.value())));
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        self.0.iter().for_each(|&threshold| state.setting(threshold));
    }
}

/// The paper's Algorithm 2: the h-index within a part, with external information.
struct Conquer<'a> {
    thresholds: &'a [u32],
    members: &'a VertexSet,
    /// For the `own` vertices.
    external: &'a [u32],
    own: &'a VertexRanges,
}

impl VertexProgram for Conquer<'_> {
    type Value = u32;
    type Aggregate = ();

    const STABLE_NAME: Option<&'static str> = Some("corewise::cluster::divide::Conquer<'_>");

    fn start(&self, vertex: &Vertex) -> u32 {
        vertex.degree()
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let outside = self.external[self.own.before(vertex.number().get()) as usize];
        lower(vertex, estimate(vertex.value(), outside, vertex.neighbor_values()));
    }

    fn before_iteration(&mut self, iteration: &mut Iteration) {
        if iteration.number() == 0 {
            iteration.schedule.copy_from(self.members);
        }
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        self.thresholds.iter().for_each(|&threshold| state.setting(threshold));
        state.setting(self.members.count());
    }
}
