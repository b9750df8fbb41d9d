//! The vertices of a core, a shell, a crust or a corona.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use super::levels::Levels;
use crate::access::column::{highest_value, members_where};
use crate::access::rows::edges::EdgeScan;
use crate::programs::prelude::*;

/// Which vertices make a [`Subgraph`](crate::Subgraph), as NetworkX defines them. Each variant holds its k, where `None`
/// stands for the highest core number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// Those with a core number of k or more.
    Core(Option<u32>),
    /// Those with a core number of k.
    Shell(Option<u32>),
    /// Those with a core number of k or less.
    Crust(Option<u32>),
    /// Those of the k-core that have exactly k neighbours in it.
    Corona(Option<u32>),
    /// The core of highest average degree. No subgraph is more than twice as dense.
    Densest,
    /// The subgraph with the most edges per vertex, and of several the largest.
    DensestOfAll,
    /// The edges that lie in k - 2 triangles of such edges, and their ends. `None` stands for the highest truss number.
    Truss(Option<u32>),
    /// A largest clique. After the time limit, if there is one, it is the largest that was found, and
    /// [`Stats::bound`](crate::Stats::bound) tells how large another could be.
    Clique(Option<Duration>),
}

pub(crate) struct Selected {
    pub members: VertexSet,
    /// The lists of the edges that are selected, if those are not all among the members.
    pub within: Option<Arc<Lists>>,
    /// The lowest core number that was asked for, or for a crust the highest; and the highest of all, if that was needed.
    pub k: f64,
    pub highest_core: Option<f64>,
    pub edges: u64,
    /// The members that have no edge to another.
    pub isolated: u64,
}

impl Selection {
    pub(crate) fn least_bytes(self, store: &Store) -> usize {
        let set = VertexSet::bytes(store.vertices());
        match self {
            Self::Densest => Levels::least_bytes(store).max(set + Reading::Pieces.bytes(store)),
            Self::Corona(_) => 2 * set + Reading::Pieces.bytes(store),
            _ => set + Reading::Pieces.bytes(store),
        }
    }

    /// The core numbers of the vertices that it may hold, given its `k`.
    pub(crate) fn range(self, k: f64) -> RangeInclusive<f64> {
        match self {
            Self::Shell(_) | Self::Corona(_) => k..=k,
            Self::Crust(_) => f64::NEG_INFINITY..=k,
            _ => k..=f64::INFINITY,
        }
    }

    /// For a selection by core numbers. The `cores` go by `degree`.
    pub(crate) fn select(
        self,
        engine: &Engine,
        lists: &Arc<Lists>,
        cores: &dyn Column<u32>,
        degree: Degree,
    ) -> Result<Selected> {
        let Engine { context, store, .. } = engine;
        let highest_core = highest_value(engine, cores)?;
        let k = match self {
            Self::Core(k) | Self::Shell(k) | Self::Crust(k) | Self::Corona(k) => k.unwrap_or(highest_core),
            _ => Levels::densest_core(engine, lists, cores, degree)?.0,
        };
        let within = |wanted: RangeInclusive<f64>| members_where(engine, cores, |core| wanted.contains(&core.into()));
        let mut members = within(self.range(k.into()))?;

        if let Self::Corona(_) = self {
            let mut scan = Reading::Pieces.of(context, store, lists)?;
            // With total degrees, NetworkX counts a vertex's successors here.
            let (core, counted) =
                (within(Self::Core(None).range(k.into()))?, if degree == Degree::Total { Degree::Out } else { degree });
            let mut ahead = 0..u32::MAX;
            while let Some(vertex) = members.pop_from(&mut ahead) {
                if degree_in(&mut scan, vertex, &members, &core, counted)? == u64::from(k) {
                    members.add(vertex);
                }
            }
        }

        Selected::of(engine, lists, (members, None), k.into(), Some(highest_core.into()))
    }
}

impl Selected {
    /// Counts the edges among the `members`, or those of them that are `within` some lists.
    pub fn of(
        engine: &Engine,
        lists: &Arc<Lists>,
        (members, within): (VertexSet, Option<Arc<Lists>>),
        k: f64,
        highest_core: Option<f64>,
    ) -> Result<Self> {
        let (mut ends, mut isolated) = (0, 0);
        if within.is_some() {
            let mut scan = EdgeScan::new(engine, lists, &members)?.within(engine, within.as_ref())?;
            scan.scan.begin("selecting");
            for vertex in members.iter() {
                scan.edges_from(vertex, |_| {
                    ends += 2;
                    Ok(())
                })?;
            }
        } else {
            let mut scan = Reading::Pieces.of(&engine.context, &engine.store, lists)?;
            scan.begin("selecting");
            for vertex in members.iter() {
                let found = degree_in(&mut scan, vertex, &members, &members, Degree::Total)?;
                (ends, isolated) = (ends + found, isolated + u64::from(found == 0));
            }
        }
        Ok(Self { members, within, k, highest_core, edges: ends / 2, isolated })
    }
}

/// The degree of `vertex`, one of the `wanted`, towards `others`.
fn degree_in(
    scan: &mut ListReader,
    vertex: u32,
    wanted: &VertexSet,
    others: &VertexSet,
    degree: Degree,
) -> Result<u64> {
    let mut sum = 0;
    scan.pieces(vertex, Wanted::Members(wanted), |neighbors, directions, _| {
        let each = |(&neighbor, &way)| u32::from(others.contains(neighbor)) * degree.to_vertex(way);
        sum += u64::from(match directions.is_empty() {
            true => others.count_among(neighbors),
            false => neighbors.iter().zip(directions).map(each).sum(),
        });
        Ok(())
    })?;
    Ok(sum)
}
