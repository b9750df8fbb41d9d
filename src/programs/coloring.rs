//! Greedy colouring against a degeneracy order, which takes at most the highest core number plus one colours.
//!
//! It is three runs, each from the values of the one before. The first finds the core numbers. In the second a vertex leaves
//! once no more neighbours than its core number are still there, in its shell or above. In the third it takes the lowest
//! colour that none of those neighbours has, as soon as they all have one.

use super::cores::CORES;
use super::cores::options::CoreOptions;
use super::prelude::*;
use crate::access::column::spill;

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "coloring",
        about: "A colour for each vertex that no neighbour has, from at most the highest core number plus one",
        example: "conflicts.txt -o colors.csv",
        columns: &["vertex", "color"],
        traits: &[Trait::OnExecutors],
        ..Program::new(Compute::Integers(|runner, _, tally| run(runner.alone()?, tally)), summarize)
    }
}

fn summarize(found: &Findings) -> Summary {
    let count = found.totals.count.min(found.totals.highest as u64 + 1);
    Summary::new(counted(count, "colour", "colours")).with("colors", Scalar::Count(count))
}

pub(crate) fn run(engine: &Engine, tally: &mut Tally) -> Result<Outcome<u32>> {
    const WORK: &str = "coloring this graph";

    let least =
        [engine.least_for_vertices::<Leaving>(tally.executor), engine.least_for_vertices::<Greedy>(tally.executor)];
    engine.context.budget.require(WORK, least[0].max(least[1]))?;
    engine.require_scratch::<Painted>(1)?;
    let cores = CORES.run(engine, &CoreOptions::new(), tally)?;
    let earlier = spill(engine, Box::new(Mapped(cores, |core| OrderKey { core, left: u32::MAX })))?;
    let places = engine.run_vertices(WORK, &mut Leaving, Some(earlier), tally)?;
    let earlier = spill(engine, Box::new(Mapped(places, |place| Painted { place, color: NONE, awaited: NONE })))?;
    let states = engine.run_vertices(WORK, &mut Greedy, Some(earlier), tally)?;
    Ok(Box::new(Mapped(states, |state: Painted| state.color)))
}

/// With the vertex's number after it, this is its place in a degeneracy order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct OrderKey {
    core: u32,
    /// The iteration in which it left.
    left: u32,
}

struct Leaving;

impl VertexProgram for Leaving {
    type Value = OrderKey;
    type Aggregate = ();

    const SPARSE: bool = true;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::coloring::Peeling");

    fn start(&self, _: &Vertex) -> OrderKey {
        OrderKey::zeroed()
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let present = vertex.value();
        if present.left != u32::MAX {
            return;
        }
        let staying = vertex.neighbor_values().filter(|&theirs| theirs >= present).count() as u32;
        if staying > present.core {
            vertex.ignore_notifications(staying - present.core - 1);
        } else {
            vertex.set_value(OrderKey { left: vertex.iteration() as u32, ..present });
            vertex.notify_neighbors_where(|theirs| theirs == present);
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Painted {
    place: OrderKey,
    color: u32,
    /// The neighbour without a colour that is likely to get one last. Only that one notifies this vertex.
    awaited: u32,
}

const NONE: u32 = u32::MAX;

struct Greedy;

impl VertexProgram for Greedy {
    type Value = Painted;
    type Aggregate = ();

    const SPARSE: bool = true;
    const SCRATCH: usize = 1;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::coloring::Greedy");

    fn start(&self, _: &Vertex) -> Painted {
        Painted::zeroed()
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let (own, number) = (vertex.value(), vertex.number());
        let later = |&(neighbor, theirs): &(VertexNumber, Painted)| (theirs.place, neighbor) > (own.place, number);
        let later = vertex.neighbors().zip(vertex.neighbor_values()).filter(later);
        let mut awaited = None;
        let color = vertex.with_scratch(|taken| {
            let taken = taken.get_mut(..own.place.core as usize).unwrap_or_default();
            taken.fill(0);
            for (neighbor, theirs) in later {
                if let Some(mark) = taken.get_mut(theirs.color as usize) {
                    *mark = 1;
                } else if theirs.color == NONE && awaited.is_none_or(|(place, _)| theirs.place < place) {
                    awaited = Some((theirs.place, neighbor));
                }
            }
            taken.iter().take_while(|&&mark| mark != 0).count() as u32
        });
        if let Some((_, neighbor)) = awaited {
            return vertex.set_value(Painted { awaited: neighbor.get(), ..own });
        }
        vertex.set_value(Painted { color, awaited: NONE, ..own });
        vertex.notify_neighbors_where(|theirs| theirs.awaited == number.get());
    }
}
