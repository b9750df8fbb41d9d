//! Core numbers by repeated h-index, with the estimates passed along the edges. This is GC_M of Khaouid, Barsky,
//! Srinivasan and Thomo, "K-Core Decomposition of Large Networks on a Single PC".
//!
//! The first iteration sends each vertex's degree. After that, a vertex whose estimate falls sends the new one,
//! but not to a neighbour whose own is lower. Estimates only fall, so to that neighbour the old one and the new one are
//! alike above its cap. Every estimate is what it would be if all were sent.

use std::marker::PhantomData;

use super::h_index::{h_index_and_slack, loses_supporter};
use super::{CoreAlgorithm, CoreEntry, Feature};
use crate::model::{EdgeProgram, EdgeUpdate, name_of};
use crate::programs::prelude::*;

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::Psw,
    name: "psw",
    about: "The same with the estimates on the edges, by parallel sliding windows",
    features: &[Feature::Automatic, Feature::StopsEarly],
    least_bytes: |engine| match is_narrow(engine) {
        true => engine.least_for_edges::<Estimates<u16>>(),
        false => engine.least_for_edges::<Estimates<u32>>(),
    },
    // The checkpoints of the first release have wide edges for any graph.
    run: |engine, _, tally| match is_narrow(engine)
        && !tally.has_checkpoint(name_of::<()>(<Estimates<u32>>::STABLE_NAME))
    {
        true => engine.run_edges("psw", &mut Estimates::<u16>(PhantomData), true, tally),
        false => engine.run_edges("psw", &mut Estimates::<u32>(PhantomData), true, tally),
    },
};

/// An h-index of h takes h neighbours of degree h. If that bounds it below the highest `u16`, an edge can give that number
/// for any higher estimate, and no h-index changes.
fn is_narrow(engine: &Engine) -> bool {
    engine.store.manifest.entries().isqrt().min(engine.store.manifest.highest_degree().into()) < u16::MAX.into()
}

/// `E` holds an estimate on an edge.
struct Estimates<E>(PhantomData<E>);

impl<E: Pod + Send + Sync + Into<u32> + TryFrom<u32> + std::ops::Not<Output = E>> EdgeProgram for Estimates<E> {
    type Value = u32;
    type Edge = E;
    type Aggregate = ();

    const IGNORES_DIRECTION: bool = true;
    const STABLE_NAME: Option<&'static str> =
        Some(if size_of::<E>() < 4 { "corewise::psw::narrow" } else { "corewise::programs::cores::psw::Estimates" });

    fn start(&self, vertex: &Vertex) -> u32 {
        vertex.degree()
    }

    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        let (old, on_edge) = (vertex.value(), |estimate| E::try_from(estimate).unwrap_or(!E::zeroed()));
        if vertex.iteration() == 0 {
            vertex.broadcast(on_edge(old));
            return vertex.schedule(vertex.number());
        }
        let (new, slack) = h_index_and_slack(vertex.in_values().map(E::into), old);
        vertex.ignore_notifications(slack);
        if new < old {
            vertex.set_value(new);
            vertex.answer(
                on_edge(new),
                |theirs| theirs.into() >= new,
                |theirs| loses_supporter(theirs.into(), old, new),
            );
        }
    }
}
