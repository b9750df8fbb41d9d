//! Closeness and harmonic centrality, from the distances to each vertex.
//!
//! Closeness is the inverse of the mean distance from the vertices that reach one, times the share of all that do (Wasserman and Faust,
//! 1994). Harmonic centrality is the sum of the inverse distances. Without weights, 64 searches go at once, a bit for each (Then et
//! al., 2014).

use super::sources::{self, Formula, Search, TermSums};
use crate::access::buckets::nearest::Nearest;
use crate::programs::common;
use crate::programs::prelude::*;

pub(in crate::programs) fn closeness<R: Runner>() -> Program<R> {
    const FORMULA: Formula =
        |terms, sources, _| f64::from(terms.count) / terms.sum * (f64::from(terms.count) / sources);
    Program {
        name: "closeness",
        about: "Closeness centrality: the inverse of the mean distance from the other vertices",
        example: "friends.csv --samples 1000 --top 20",
        columns: &["vertex", "closeness"],
        ..sources::entry(Compute::Reals(|runner: &R, given, tally| {
            run::<false>(runner.alone()?, ("closeness", FORMULA), given, tally)
        }))
    }
}

pub(in crate::programs) fn harmonic<R: Runner>() -> Program<R> {
    const FORMULA: Formula = |terms, sources, others| terms.sum * (others / sources);
    Program {
        name: "harmonic",
        about: "Harmonic centrality: the sum of the inverse distances from the other vertices",
        example: "friends.csv --samples 1000 --top 20",
        columns: &["vertex", "harmonic"],
        ..sources::entry(Compute::Reals(|runner: &R, given, tally| {
            run::<true>(runner.alone()?, ("harmonic", FORMULA), given, tally)
        }))
    }
}

fn run<const INVERTS: bool>(
    engine: &Engine,
    kind: (&str, Formula),
    given: &Arguments,
    tally: &mut Tally,
) -> Result<Outcome<f64>> {
    let average = if engine.store.manifest.weighted {
        sources::average::<ByLength<INVERTS>>
    } else {
        sources::average::<ByHops<INVERTS>>
    };
    average(engine, kind, given, tally)?.ok_or_else(|| common::out_of_range(kind.0))
}

#[inline(always)]
fn term<const INVERTS: bool>(distance: f64) -> f64 {
    if INVERTS && distance > 0.0 { 1.0 / distance } else { distance }
}

struct ByHops<const INVERTS: bool> {
    /// The searches that have reached each vertex, and those that had when this level began.
    reached: PagedArray<u64>,
    settled: PagedArray<u64>,
    frontier: VertexSet,
    next: VertexSet,
    visited: VertexSet,
    room: Buffer<u32>,
}

impl<const INVERTS: bool> Search for ByHops<INVERTS> {
    const TOGETHER: usize = 64;
    const BYTES_PER_VERTEX: usize = 16;

    fn new(Engine { context, store, .. }: &Engine, bytes: usize) -> Result<Self> {
        let (vertices, set) = (store.vertices(), || context.vertex_set(store.vertices()));
        let shares = share_out(bytes, [7, 1].map(|weight| PagedArray::<u64>::claim(vertices, weight)));
        let [reached, settled] = shares.map(|bytes| PagedArray::new(context, vertices, bytes));
        Ok(Self {
            reached: reached?,
            settled: settled?,
            frontier: set()?,
            next: set()?,
            visited: set()?,
            room: context.buffer(list_room(store))?,
        })
    }

    fn run(&mut self, reader: &mut ListReader, sources: &[u32], terms: &mut PagedArray<TermSums>) -> Result<bool> {
        let Self { reached, settled, frontier, next, visited, room } = self;
        sources.iter().zip(0..).try_for_each(|(&source, bit)| reached.set(source, 1 << bit))?;
        frontier.extend(sources.iter().copied());
        let (mut hops, mut gained) = (0.0, [0; 256]);
        while !frontier.is_empty() {
            vectorized!(|_| {
                for vertex in frontier.iter() {
                    let bits = reached.get(vertex)?;
                    let fresh = bits ^ std::mem::replace(settled.at(vertex)?, bits);
                    terms.at(vertex)?.add(term::<INVERTS>(hops), if hops > 0.0 { fresh.count_ones() } else { 0 });
                }
                Ok::<_, Error>(())
            })?;
            reader.try_for_each(
                Wanted::Members(frontier),
                0..u32::MAX,
                #[inline(always)]
                |_, vertex, held, span| {
                    let bits = settled.get(vertex)?;
                    for some in sources::running(held, span, OUT, room).chunks(gained.len()) {
                        let mut count = 0;
                        reached.change_each(some, |other, theirs| {
                            (gained[count % 256], count) = (other, count + usize::from(bits & !*theirs != 0));
                            *theirs |= bits;
                        })?;
                        next.extend(gained[..count].iter().copied());
                    }
                    Ok(())
                },
            )?;
            frontier.words().for_each(|(word, bits)| visited.add_word(word, bits));
            frontier.clear();
            std::mem::swap(frontier, next);
            hops += 1.0;
        }
        visited.iter().try_for_each(|vertex| reached.set(vertex, 0).and_then(|()| settled.set(vertex, 0)))?;
        visited.clear();
        Ok(true)
    }
}

/// Dijkstra's algorithm.
struct ByLength<const INVERTS: bool> {
    nearest: Nearest,
    visited: VertexSet,
}

impl<const INVERTS: bool> Search for ByLength<INVERTS> {
    const BYTES_PER_VERTEX: usize = Nearest::BYTES_PER_VERTEX;

    fn new(Engine { context, store, .. }: &Engine, bytes: usize) -> Result<Self> {
        Ok(Self {
            nearest: Nearest::new(context, store.vertices(), bytes)?,
            visited: context.vertex_set(store.vertices())?,
        })
    }

    fn run(&mut self, reader: &mut ListReader, sources: &[u32], terms: &mut PagedArray<TermSums>) -> Result<bool> {
        let (Self { nearest, visited }, mut furthest) = (self, 0.0f64);
        nearest.offer(sources[0], 0.0)?;
        vectorized!(|cpu| {
            while let Some((vertex, distance)) = nearest.take()? {
                visited.add(vertex);
                terms.at(vertex)?.add(term::<INVERTS>(distance), (vertex != sources[0]).into());
                let around = reader.list(cpu, vertex, Wanted::NONE)?;
                for (at, other) in around.running(OUT) {
                    nearest.offer(other, (distance + around.weight(at, OUT)).min(f64::MAX))?;
                }
                furthest = distance;
            }
            Ok::<_, Error>(())
        })?;
        visited.iter().try_for_each(|vertex| nearest.forget(vertex))?;
        visited.clear();
        Ok(furthest < f64::MAX)
    }
}
