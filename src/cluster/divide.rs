//! Divide and conquer on a cluster, as Gao et al. run it. `programs/cores/divide` has the method.
//!
//! For each part, every rank extracts its share of the lists with their external information, and the executor decomposes
//! it. Values then travel only along the edges within a part.

use std::sync::Arc;
use std::time::Instant;

use super::checkpoint::keep_choice;
use super::handshake::JobDigest;
use super::owners::Owners;
use super::rank::Rank;
use super::settings::Cluster;
use super::{executor, gather};
use crate::access::{DegreeArray, Engine, Lists, Outcome, Reading, derive};
use crate::base::{Buffer, Result, VertexSet};
use crate::engine::Tally;
use crate::engine::stats::{Division, Part};
use crate::model::{Iteration, ProgramState, Vertex, VertexProgram, VertexUpdate};
use crate::programs::cores::divide::{estimate, note_on_unreached, thresholds};
use crate::programs::cores::h_index::{h_index, loses_supporter};
use crate::programs::cores::options::{CoreAlgorithm, CoreOptions};

pub(super) fn run(
    cluster: &Cluster,
    engine: &Engine,
    work: &str,
    options: &CoreOptions,
    tally: &mut Tally,
) -> Result<Outcome<u32>> {
    let Engine { context, store, .. } = engine;
    let needs = &|owners: &Owners, held| {
        let own = 2 * Buffer::<u32>::bytes(owners.vertices(cluster.rank).len());
        let dividing = DegreeArray::bytes(store) + VertexSet::bytes(store.vertices()) + Reading::Neighbors.bytes(store);
        let work =
            executor::least_bytes::<Conquer>(store, owners, cluster.rank, held).max(dividing + store.lists_bytes());
        own + 2 * VertexSet::bytes(store.vertices()) + derive::bytes(store) + work
    };
    cluster.work(
        engine,
        &JobDigest::new(work, format!("{options:?}").as_bytes(), tally),
        tally,
        needs,
        |rank, tally| {
            let began = Instant::now();
            // No part has more neighbours than the whole graph.
            let (free, held) = (context.budget.free(), rank.survey::<Conquer>(&store.lists(context)?)?.held.len());
            rank.require(work, held, needs)?;
            let thresholds = choose_thresholds(rank, options, free.saturating_sub(needs(&rank.owners, held)), tally)?;
            let mut conquest = RankConquest::new(rank, &thresholds)?;
            if options.algorithm == CoreAlgorithm::DivideExact && !thresholds.is_empty() {
                let bounds = decompose(rank, &store.lists(context)?, &mut Extract(&thresholds), tally)?;
                conquest.cores.copy_from_slice(bounds.own());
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
            gather::gather(rank, &conquest.cores)
        },
    )
}

/// By default, there are so many parts that each rank's share of one could lie in its `room`.
fn choose_thresholds(rank: &mut Rank, options: &CoreOptions, room: usize, tally: &mut Tally) -> Result<Vec<u32>> {
    let engine @ Engine { context, store, .. } = rank.engine;
    let pages = store.manifest.shards[rank.owners.shards(rank.number())].iter().map(|shard| shard.pages).sum();
    let parts = rank.exchange.all_gather(thresholds::parts_for(pages, room) as u64)?.into_iter().max().unwrap_or(1);
    let parts = keep_choice(rank, tally, "parts", parts)?;
    thresholds::choose(options, parts as usize, || {
        let [vertices, edges] =
            thresholds::count_bands(engine, &DegreeArray::degrees(context, store)?, rank.own.clone())?;
        Ok([rank.exchange.sum(vertices)?, rank.exchange.sum(edges)?])
    })
}

fn decompose<P: VertexProgram>(
    rank: &mut Rank,
    lists: &Arc<Lists>,
    program: &mut P,
    tally: &mut Tally,
) -> Result<executor::RankValues<P::Value>> {
    let halo = rank.survey::<P>(lists)?;
    executor::run(rank, lists, halo, program, None, tally)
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
        store.degrees.read(rank.own.start, &mut cores)?;
        Ok(Self { thresholds, cores, external: context.buffer(rank.own.len())?, settled: set()?, members: set()? })
    }

    /// Writes this rank's lists of the unsettled vertices whose bound reaches `threshold`, if any rank has one.
    fn extract(&mut self, rank: &mut Rank, threshold: u32) -> Result<Option<(Arc<Lists>, Part)>> {
        let (Self { cores, external, settled, members, .. }, first) = (self, rank.own.start);
        let Engine { context, store, .. } = rank.engine;
        let mut pending = context.vertex_set(store.vertices())?;
        pending.extend(
            rank.own
                .clone()
                .filter(|&vertex| cores[(vertex - first) as usize] >= threshold && !settled.contains(vertex)),
        );
        members.copy_from(&pending);
        rank.unite(members)?;
        if members.is_empty() {
            return Ok(None);
        }
        external.fill(0);
        let (mut reader, mut entries) = (Reading::Neighbors.open(context, store)?, 0);
        let part = derive::subgraph(rank.engine, &mut reader, "dividing", &mut pending, |vertex, list| {
            external[(vertex - first) as usize] = settled.count_among(list);
            let inside = members.keep_in(list);
            entries += inside.len() as u64;
            inside
        })?;
        let [entries] = rank.exchange.sum([entries])?;
        Ok(Some((part, Part { threshold, vertices: members.count(), edges: entries / 2, messages: 0 })))
    }

    /// A member whose estimate stays at the threshold has its core number. Returns how many of all ranks do.
    fn conquer(&mut self, rank: &mut Rank, lists: &Arc<Lists>, threshold: u32, tally: &mut Tally) -> Result<u64> {
        let (Self { thresholds, cores, external, settled, members }, first) = (self, rank.own.start);
        let estimates = decompose(rank, lists, &mut Conquer { thresholds, members, external, first }, tally)?;
        let (before, mut own) = (settled.count(), rank.own.clone());
        while let Some(vertex) = members.pop_from(&mut own) {
            let estimate = estimates.own()[(vertex - first) as usize];
            settled.extend((estimate >= threshold).then_some(vertex));
            cores[(vertex - first) as usize] = estimate.max(threshold.saturating_sub(1));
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
    /// For the own vertices, from `first` on.
    external: &'a [u32],
    first: u32,
}

impl VertexProgram for Conquer<'_> {
    type Value = u32;
    type Aggregate = ();

    const STABLE_NAME: Option<&'static str> = Some("corewise::cluster::divide::Conquer<'_>");

    fn start(&self, vertex: &Vertex) -> u32 {
        vertex.degree()
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let outside = self.external[(vertex.number().get() - self.first) as usize];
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
