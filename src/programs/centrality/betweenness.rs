//! Betweenness centrality (Brandes, 2001): the mean share of the shortest paths between two other vertices that pass through a vertex.
//!
//! A search counts the shortest paths σ from its source to each vertex. On the way back, the source's dependency on a vertex v is
//! δ(v) = σ(v) · Σ (1 + δ(w)) / σ(w), over the vertices w that follow v on those paths.

use super::sources::{self, Formula, Search, TermSums};
use crate::access::buckets::nearest::Nearest;
use crate::access::column::paged;
use crate::programs::common;
use crate::programs::prelude::*;

const KIND: (&str, Formula) = ("betweenness", |terms, sources, others| terms.sum / sources / (others - 1.0));
/// A large grid has more shortest paths than a float can count.
const MOST_PATHS: f64 = if cfg!(test) { 6.0 } else { 1e300 };

pub(in crate::programs) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "betweenness",
        about: "Betweenness centrality: the share of the shortest paths that pass through a vertex",
        example: "friends.csv --samples 1000 --top 20",
        columns: &["vertex", "betweenness"],
        ..sources::entry(Compute::Reals(|runner: &R, given, tally| run(runner.alone()?, given, tally)))
    }
}

fn run(engine: &Engine, given: &Arguments, tally: &mut Tally) -> Result<Outcome<f64>> {
    let graph = &engine.store.manifest;
    if graph.weighted && graph.least_weight <= 0.0 && graph.entries() > 0 {
        let problem = format!("betweenness needs weights above 0, and this graph has one of {}", graph.least_weight);
        return Err(Error::Usage(problem));
    }
    match if graph.weighted { None } else { sources::average::<PathsByHops>(engine, KIND, given, tally)? } {
        Some(values) => Ok(values),
        None => {
            sources::average::<PathsByLength>(engine, KIND, given, tally)?.ok_or_else(|| common::out_of_range(KIND.0))
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Reached {
    /// σ, and on the way back (1 + δ) / σ.
    value: f64,
    vertex: u32,
    /// The place in the order at which its level starts.
    level: u32,
}

/// A level's values are published only when it is complete, and all others that its vertices can see are 0. So a vertex adds up those
/// of all its neighbours, and never asks for their distance.
struct PathsByHops {
    values: PagedArray<f64>,
    order: PagedArray<Reached>,
    seen: VertexSet,
    frontier: VertexSet,
    next: VertexSet,
    room: Buffer<u32>,
}

impl Search for PathsByHops {
    const BYTES_PER_VERTEX: usize = size_of::<f64>() + size_of::<Reached>();

    fn new(Engine { context, store, .. }: &Engine, bytes: usize) -> Result<Self> {
        let (vertices, set) = (store.vertices(), || context.vertex_set(store.vertices()));
        let [values, order] =
            share_out(bytes, [PagedArray::<f64>::claim(vertices, 31), PagedArray::<Reached>::claim(vertices, 1)]);
        let (values, order) = (PagedArray::new(context, vertices, values)?, PagedArray::new(context, vertices, order)?);
        Ok(Self {
            values,
            order,
            seen: set()?,
            frontier: set()?,
            next: set()?,
            room: context.buffer(list_room(store))?,
        })
    }

    fn run(&mut self, reader: &mut ListReader, sources: &[u32], terms: &mut PagedArray<TermSums>) -> Result<bool> {
        let (Self { values, order, seen, frontier, next, room }, mut len, mut most) = (self, 0u32, 0.0f64);
        frontier.add(sources[0]);
        seen.add(sources[0]);
        while !frontier.is_empty() {
            let level = len;
            reader.try_for_each(
                Wanted::Members(frontier),
                0..u32::MAX,
                #[inline(always)]
                |_, vertex, held, span| {
                    let paths = values.sum(sources::running(held, span.clone(), IN, room))?.max(1.0);
                    for &other in &*seen.drop_from(sources::running(held, span, OUT, room)) {
                        seen.add(other);
                        next.add(other);
                    }
                    (len, most) = (len + 1, most.max(paths));
                    order.set(len - 1, Reached { value: paths, vertex, level })
                },
            )?;
            order.for_each(level.into()..len.into(), |it| values.set(it.vertex, it.value))?;
            frontier.clear();
            std::mem::swap(frontier, next);
        }
        seen.iter().try_for_each(|vertex| values.set(vertex, 0.0))?;

        while len > 1 && most <= MOST_PATHS {
            let level = order.get(len - 1)?.level;
            let mut place = level;
            order.for_each(level.into()..len.into(), |it| {
                frontier.add(it.vertex);
                Ok(())
            })?;
            reader.try_for_each(
                Wanted::Members(frontier),
                0..u32::MAX,
                #[inline(always)]
                |_, vertex, held, span| {
                    let (value, onward) =
                        (&mut order.at(place)?.value, values.sum(sources::running(held, span, OUT, room))?);
                    terms.at(vertex)?.add(*value * onward, 1);
                    (*value, place) = (1.0 / *value + onward, place + 1);
                    Ok(())
                },
            )?;
            order.for_each(level.into()..len.into(), |it| values.set(it.vertex, it.value))?;
            frontier.clear();
            len = level;
        }
        seen.iter().try_for_each(|vertex| values.set(vertex, 0.0))?;
        seen.clear();
        Ok(most <= MOST_PATHS)
    }
}

/// By Dijkstra's algorithm. It keeps the logarithm of σ, which never overflows.
struct PathsByLength {
    nearest: Nearest,
    /// ln σ and δ.
    values: PagedArray<[f64; 2]>,
    order: PagedArray<u32>,
    /// The vertices that some shortest path may go on from, and those that the way back has passed.
    inner: VertexSet,
    passed: VertexSet,
}

impl Search for PathsByLength {
    const BYTES_PER_VERTEX: usize = Nearest::BYTES_PER_VERTEX + size_of::<[f64; 2]>() + size_of::<u32>();

    fn new(Engine { context, store, .. }: &Engine, bytes: usize) -> Result<Self> {
        let (vertices, set) = (store.vertices(), || context.vertex_set(store.vertices()));
        let heap = PagedArray::<u8>::claim(u64::from(vertices) * Nearest::BYTES_PER_VERTEX as u64, 20);
        let claims = [heap, PagedArray::<[f64; 2]>::claim(vertices, 10), PagedArray::<u32>::claim(vertices, 1)];
        let [heap, values, order] = share_out(bytes - paged::LEAST_BYTES, claims);
        let (values, order) = (PagedArray::new(context, vertices, values)?, PagedArray::new(context, vertices, order)?);
        Ok(Self {
            nearest: Nearest::new(context, vertices, heap + paged::LEAST_BYTES)?,
            values,
            order,
            inner: set()?,
            passed: set()?,
        })
    }

    fn run(&mut self, reader: &mut ListReader, sources: &[u32], terms: &mut PagedArray<TermSums>) -> Result<bool> {
        let (Self { nearest, values, order, inner, passed }, mut len, mut furthest) = (self, 0u32, 0.0f64);
        nearest.offer(sources[0], 0.0)?;
        values.set(sources[0], [0.0; 2])?;
        vectorized!(|cpu| {
            while let Some((vertex, distance)) = nearest.take()? {
                order.set(len, vertex).map(|()| (len, furthest) = (len + 1, distance))?;
                let ([paths, _], around) = (values.get(vertex)?, reader.list(cpu, vertex, Wanted::NONE)?);
                for (at, other) in around.running(OUT) {
                    let offer = (distance + around.weight(at, OUT)).min(f64::MAX);
                    if let Some(known) = nearest.offer(other, offer)?.filter(|&known| offer <= known) {
                        let theirs = values.at(other)?;
                        let sum = |a: f64, b: f64| a.max(b) + (-(a - b).abs()).exp().ln_1p();
                        *theirs = [if offer < known { paths } else { sum(paths, theirs[0]) }, 0.0];
                        inner.add(vertex);
                    }
                }
            }
            for place in (1..len).rev() {
                let vertex = order.get(place)?;
                if inner.contains(vertex) {
                    let (distance, [paths, mut dependency]) = (nearest.distance(vertex)?, values.get(vertex)?);
                    let around = reader.list(cpu, vertex, Wanted::NONE)?;
                    for (at, other) in around.running(OUT) {
                        if distance + around.weight(at, OUT) == nearest.distance(other)? && passed.contains(other) {
                            let [their_paths, theirs] = values.get(other)?;
                            dependency += (paths - their_paths).exp() * (1.0 + theirs);
                        }
                    }
                    values.set(vertex, [paths, dependency])?;
                    terms.at(vertex)?.add(dependency, 1);
                }
                passed.add(vertex);
            }
            Ok::<_, Error>(())
        })?;
        order.for_each(0..len.into(), |vertex| nearest.forget(vertex))?;
        inner.clear();
        passed.clear();
        Ok(furthest < f64::MAX)
    }
}
