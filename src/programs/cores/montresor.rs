//! Core numbers by repeated h-index, after Montresor, De Pellegrini and Miorandi. On an array, this is WG_M of Khaouid,
//! Barsky, Srinivasan and Thomo, "K-Core Decomposition of Large Networks on a Single PC".
//!
//! An estimate starts at the degree and only falls. When none can fall further, they are the core numbers.

use super::h_index::{h_index_and_slack, loses_supporter};
use super::{CoreAlgorithm, CoreEntry, Feature};
use crate::programs::prelude::*;

pub(super) const ENTRY: CoreEntry<u32> = CoreEntry {
    algorithm: CoreAlgorithm::Montresor,
    name: "montresor",
    about: "Repeat the h-index over the neighbours' estimates, in an array if that fits",
    features: &[Feature::Automatic, Feature::Directions, Feature::StopsEarly],
    least_bytes: |engine| engine.least_for_vertices::<Montresor>(Executor::Auto),
    run: |engine, options, tally| engine.run("montresor", &mut Montresor(options.degree), tally),
};

pub(crate) struct Montresor(pub Degree);

impl VertexProgram for Montresor {
    type Value = u32;
    type Aggregate = ();

    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::cores::montresor::Montresor");

    fn start(&self, vertex: &Vertex) -> u32 {
        vertex.degree().saturating_mul(self.0.most_per_neighbor())
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let old = vertex.value();
        let (new, slack) = match self.0 {
            Degree::Neighbors => h_index_and_slack(vertex.neighbor_values(), old),
            degree => {
                let each_edge = |(theirs, &way)| std::iter::repeat_n(theirs, degree.to_vertex(way) as usize);
                let (new, slack) =
                    h_index_and_slack(vertex.neighbor_values().zip(vertex.directions()).flat_map(each_edge), old);
                (new, slack / degree.most_per_neighbor())
            }
        };
        vertex.ignore_notifications(slack);
        if new < old {
            vertex.set_value(new);
            vertex.notify_neighbors_where(|theirs| loses_supporter(theirs, old, new));
        }
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.setting(self.0 as u8);
    }
}
