//! Strongly connected components by trimming and colouring, in four phases that repeat until no vertex is left.
//!
//! Each vertex takes as its colour the first vertex, in a random order, that reaches it. One that keeps its own colour is a
//! root, and those of its colour that reach it are its component. No other component has two colours, so each colour goes
//! on as a part of its own, and a long chain of components is split as in quicksort.

use super::common;
use super::prelude::*;
use crate::access::rows::labels::name_classes;
use crate::base::wording::DIRECTED;
use crate::model::vertex_program::Neighbor;

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "scc",
        about: "The smallest id in each vertex's strongly connected component; implies --directed",
        example: "links.csv -o components.tsv",
        columns: &["vertex", "component"],
        traits: &[Trait::NeedsDirection, Trait::OnExecutors],
        ..Program::new(Compute::Labels(|runner, _, tally| run(runner.alone()?, tally)), |found| {
            common::summarize_groups(found, "component", "components")
        })
    }
}

/// Gives each vertex the rank of the smallest id in its component.
pub(crate) fn run(engine: &Engine, tally: &mut Tally) -> Result<Outcome<u32>> {
    if !engine.store.manifest.directed {
        let advice = format!("shard the graph with {DIRECTED}, or run wcc");
        return Err(Error::Usage(format!("scc needs directions, and this store is undirected; {advice}")));
    }
    engine.require_scratch::<u32>(2)?;
    let states = engine.run("scc on this graph", &mut StrongComponents, tally)?;
    name_classes(engine, Box::new(Mapped(states, |state: Membership| state.color)))
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Membership {
    /// The colour of the round before, or `DONE`.
    part: u32,
    /// The number of a vertex. In the end, it is one of the same component.
    color: u32,
}

const DONE: u32 = u32::MAX;

struct StrongComponents;

impl VertexProgram for StrongComponents {
    type Value = Membership;
    type Aggregate = ();

    const PHASED: bool = true;
    const SPARSE: bool = true;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::scc::StrongComponents");

    fn start(&self, _: &Vertex) -> Membership {
        Membership { part: 0, color: 0 }
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let (Membership { part, color }, own, round) = (vertex.value(), vertex.number().get(), vertex.phase() / 4);
        if part == DONE {
            return;
        }
        let is_peer = |edge: &Neighbor<Membership>| edge.value().color == color && edge.value().part != DONE;
        let peers = |vertex: &VertexUpdate<Self>| match vertex.degree() {
            ..64 => usize::from(vertex.in_edges().any(|it| is_peer(&it)) && vertex.out_edges().any(|it| is_peer(&it))),
            _ => vertex.in_edges().filter(is_peer).count().min(vertex.out_edges().filter(is_peer).count()),
        };
        // A hub counts its peers on the side that has fewer, since it can lose all but one.
        let peers = if vertex.phase().is_multiple_of(4) { peers(vertex) } else { 0 };
        if peers > 0 {
            vertex.ignore_notifications(peers as u32 - 1);
        }
        match vertex.phase() % 4 {
            // A vertex that no cycle of its colour can enter, or leave, is a component by itself.
            0 if peers == 0 => {
                vertex.notify_neighbors_where(|theirs| theirs.color == color && theirs.part != DONE);
                return vertex.set_value(Membership { part: DONE, color: own });
            }
            1 => vertex.set_value(Membership { part: color, color: own }),
            2 => {
                let place =
                    |state: Membership| if state.part == part { shuffled(state.color, round) } else { u64::MAX };
                let first = vertex.in_neighbor_values().map(place).fold(place(vertex.value()), u64::min);
                vertex.set_value(Membership { part, color: first as u32 });
                let later = vertex.out_edges().filter(|edge| (first + 1..u64::MAX).contains(&place(edge.value())));
                later.for_each(|edge| vertex.notify(edge.number()));
            }
            3 if color == own || vertex.out_edges().any(|edge| edge.value().color == color && !is_peer(&edge)) => {
                vertex.in_edges().filter(is_peer).for_each(|edge| vertex.notify(edge.number()));
                return vertex.set_value(Membership { part: DONE, color });
            }
            _ => {}
        }
        vertex.postpone(vertex.number());
    }
}

/// The place of a vertex in the random order of a round, above its number.
#[inline]
fn shuffled(vertex: u32, round: u64) -> u64 {
    let hash = (u64::from(vertex) + (round << 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (hash ^ hash >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32 << 32 | u64::from(vertex)
}
