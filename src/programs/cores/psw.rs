//! Core numbers by repeated h-index, with the estimates passed along the edges. This is GC_M of Khaouid, Barsky,
//! Srinivasan and Thomo, "K-Core Decomposition of Large Networks on a Single PC".
//!
//! The first iteration sends each vertex's degree. After that, a vertex whose estimate falls sends the new one,
//! but not to a neighbour whose own is lower. Estimates only fall, so to that neighbour the old one and the new one are
//! alike above its cap. Every estimate is what it would be if all were sent.

use super::h_index::{h_index, loses_supporter};
use super::{CoreAlgorithm, CoreEntry, Feature};
use crate::model::{EdgeProgram, EdgeUpdate, Vertex};

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::Psw,
    name: "psw",
    about: "The same with the estimates on the edges, by parallel sliding windows",
    features: &[Feature::Automatic, Feature::StopsEarly],
    least_bytes: |engine| engine.least_for_edges::<Estimates>(),
    run: |engine, _, tally| engine.run_edges("psw", &mut Estimates, tally),
};

struct Estimates;

impl EdgeProgram for Estimates {
    type Value = u32;
    type Edge = u32;
    type Aggregate = ();

    const IGNORES_DIRECTION: bool = true;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::cores::psw::Estimates");

    fn start(&self, vertex: &Vertex) -> u32 {
        vertex.degree()
    }

    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        let old = vertex.value();
        if vertex.iteration() == 0 {
            vertex.broadcast(old);
            return vertex.schedule(vertex.number());
        }
        let new = h_index(vertex.in_values(), old);
        if new < old {
            vertex.set_value(new);
            for (theirs, edge) in vertex.in_values().zip(vertex.out_edges()).filter(|&(theirs, _)| theirs >= new) {
                edge.set_value(new);
                if loses_supporter(theirs, old, new) {
                    vertex.notify(edge.neighbor());
                }
            }
        }
    }
}
