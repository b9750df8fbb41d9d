//! Finds each triangle once, and credits its three corners.
//!
//! Every edge is oriented towards the higher number, and numbers ascend with the degree group, so no vertex has many
//! forward neighbours. A triangle u < v < w is then a w in the forward lists of both u and v. A pass holds the lists of as
//! many v as fit, and streams those of the u past them on all threads.

use std::ops::Range;
use std::sync::Arc;

use super::forward::{self, Forward, ForwardBlock};
use super::intersect::intersect;
use crate::access::column::sums::{self, Sums};
use crate::access::{Chunks, in_chunks};
use crate::programs::prelude::*;
use crate::store::format::pages::RUN;

/// What a triangle is worth to one of its corners.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TriangleCredit {
    /// 1, whichever way its edges run.
    One,
    /// The directed edges between the other two corners: 1 or 2. In an undirected graph, 1.
    OppositeEdges,
}

pub(crate) fn least_bytes(store: &Store) -> usize {
    store.lists_bytes() + TriangleWorker::bytes(store) + ForwardBlock::least_bytes(store) + sums::LEAST_BYTES
}

impl Engine {
    /// For each vertex, the credits of its triangles added up. `name` is how a refusal calls the program.
    pub fn sum_triangles(&self, name: &str, credit: TriangleCredit, tally: &mut Tally) -> Result<Outcome<u64>> {
        let counts_arcs = credit == TriangleCredit::OppositeEdges && self.store.manifest.directed;
        tally.shared(self, if counts_arcs { "arcs in triangles" } else { "triangles" }, |tally| {
            self.find_triangles(name, counts_arcs, tally)
        })
    }

    fn find_triangles(&self, name: &str, counts_arcs: bool, tally: &mut Tally) -> Result<Outcome<u64>> {
        let Self { context, store, .. } = self;
        let least = least_bytes(store) - sums::LEAST_BYTES;
        context.budget.require(name, least + sums::LEAST_BYTES)?;
        let _ahead = context.read_ahead(least + sums::LEAST_BYTES)?;
        sums::add_up(self, (context.budget.free() - least) / 2, |sums| {
            let lists = store.lists(context)?;
            let spare = context.budget.free().saturating_sub(least);
            let workers = 0..context.budget.workers(spare / 2, TriangleWorker::bytes(store));
            let mut workers =
                workers.map(|_| TriangleWorker::new(self, &lists, counts_arcs)).collect::<Result<Vec<_>>>()?;
            let mut block = ForwardBlock::new(context, store, counts_arcs)?;
            while block.vertices.end < store.vertices() {
                block.advance(&mut workers[0].forward, store.vertices())?;
                let within = block.lowest..block.vertices.end;
                let chunks = Chunks { lists: &lists, pages: RUN, within, wanted: Wanted::ALL, is_read: &|_| true };
                in_chunks(context, Some(&tally.stage()), chunks, &mut workers, &|worker, chunk| {
                    let work = if counts_arcs { TriangleWorker::work::<2> } else { TriangleWorker::work::<1> };
                    work(worker, chunk.vertices, &block, sums).map(|()| true)
                })?;
                tally.end_iteration((block.vertices.end - block.lowest).into(), block.vertices.len() as u64)?;
            }
            Ok(())
        })
    }
}

struct TriangleWorker<'a> {
    forward: Forward<'a>,
    /// What each forward neighbour of the current vertex has earned. They are zeros between vertices.
    marks: Buffer<u32>,
}

impl<'a> TriangleWorker<'a> {
    fn bytes(store: &Store) -> usize {
        Forward::bytes(store) + Buffer::<u32>::bytes(forward::room(store))
    }

    fn new(Engine { context, store, .. }: &'a Engine, lists: &'a Arc<Lists>, counts_arcs: bool) -> Result<Self> {
        let forward = Forward::new(context, store, lists, counts_arcs)?;
        Ok(Self { forward, marks: context.buffer(forward::room(store))? })
    }

    /// Finds the triangles whose lowest corner is one of `vertices`, and whose middle one is in `block`.
    fn work<const MOST_ARCS: u32>(&mut self, vertices: Range<u32>, block: &ForwardBlock, sums: &Sums) -> Result<()> {
        let Self { forward, marks } = self;
        vectorized!(|cpu| {
            for vertex in vertices.clone() {
                forward.read(vertex, vertices.end)?;
                let (neighbors, padded, arcs) = (forward.neighbors(), &forward.padded[..], &forward.arcs[..]);
                if neighbors.len() < 2 {
                    continue;
                }
                let place = |end: u32| match (neighbors[0] >= end, neighbors[neighbors.len() - 1] < end) {
                    (true, _) => 0,
                    (_, true) => neighbors.len(),
                    _ => neighbors.partition_point(|&neighbor| neighbor < end),
                };
                let middles = place(block.vertices.start)..place(block.vertices.end);
                let (marks, mut own) = (&mut marks[..], 0);
                for at in middles.start..middles.end.min(neighbors.len() - 1) {
                    block.prefetch(padded[at + 2]);
                    for far_arcs in 1..MOST_ARCS + 1 {
                        let later = (&padded[at + 1..], &arcs[at + 1..], &mut marks[at + 1..]);
                        let (count, weight) = intersect(cpu, later, block.list(padded[at], far_arcs), arcs[at]);
                        own += u64::from(count * far_arcs);
                        marks[at] += if MOST_ARCS > 1 { weight } else { count };
                    }
                }
                if own > 0 {
                    let earned = neighbors.iter().zip(marks).skip(middles.start);
                    let earned = earned.map(|(&neighbor, mark)| (neighbor, std::mem::take(mark).into()));
                    sums.add([(vertex, own)].into_iter().chain(earned))?;
                }
            }
            Ok(())
        })
    }
}
