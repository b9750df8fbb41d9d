//! The largest subgraph in which every vertex has enough neighbours, where each side of a two-mode graph may ask for another number.
//!
//! This is the (α, β)-core of Liu, Yuan, Lin, Qin, Zhang and Zhou (2019). A vertex with too few goes, and wakes its neighbours.

use super::prelude::*;

/// A vertex that has gone has this value. One that stays has 1 more than the number of its side.
pub(crate) const GONE: u8 = 0;

/// With `BY_WEIGHT`, a neighbour counts as often as the weight of its edge says.
pub(crate) fn run<const BY_WEIGHT: bool>(engine: &Engine, least: [u32; 2], tally: &mut Tally) -> Result<Outcome<u8>> {
    let first_side = engine.store.ids.side_sizes().map_or(u32::MAX, |[(_, size), _]| size);
    engine.run("filtering this table", &mut SidedCore::<BY_WEIGHT> { least, first_side }, tally)
}

struct SidedCore<const BY_WEIGHT: bool> {
    least: [u32; 2],
    /// The ranks of the ids of the first side are below this.
    first_side: u32,
}

impl<const BY_WEIGHT: bool> VertexProgram for SidedCore<BY_WEIGHT> {
    type Value = u8;
    type Aggregate = ();

    const WEIGHTED: bool = BY_WEIGHT;

    fn start(&self, vertex: &Vertex) -> u8 {
        let side = u8::from(vertex.id_rank() >= self.first_side);
        if !BY_WEIGHT && vertex.degree() < self.least[usize::from(side)] { GONE } else { 1 + side }
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let Some(least) = vertex.value().checked_sub(1).map(|side| self.least[usize::from(side)]) else { return };
        let stays = match BY_WEIGHT {
            true => {
                vertex.in_edges().filter(|edge| edge.value() != GONE).map(|edge| edge.weight()).sum::<f64>()
                    >= least.into()
            }
            false => {
                let left = vertex.neighbor_values().filter(|&theirs| theirs != GONE).count() as u32;
                left.checked_sub(least).inspect(|&spare| vertex.ignore_notifications(spare)).is_some()
            }
        };
        if !stays {
            vertex.set_value(GONE);
            vertex.notify_neighbors_where(|theirs| theirs != GONE);
        }
    }
}
