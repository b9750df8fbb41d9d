//! The vertices of a core, a shell, a crust or a corona.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::levels::Levels;
use crate::access::column::{for_each_value, highest_value};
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
}

pub(crate) struct Selected {
    pub members: VertexSet,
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
            Self::Core(_) | Self::Densest => k..=f64::INFINITY,
            Self::Shell(_) | Self::Corona(_) => k..=k,
            Self::Crust(_) => f64::NEG_INFINITY..=k,
        }
    }

    /// `cores` go by `degree`.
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
            Self::Densest => Levels::count(engine, lists, cores, degree)?.densest(),
        };
        let within = |wanted: RangeInclusive<f64>| {
            let mut set = context.vertex_set(store.vertices())?;
            for_each_value(cores, store.vertices(), |vertex, core| {
                set.extend(wanted.contains(&core.into()).then_some(vertex));
                Ok(())
            })
            .map(|()| set)
        };
        let mut members = within(self.range(k.into()))?;

        let mut scan = Reading::Pieces.of(context, store, lists)?;
        if let Self::Corona(_) = self {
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

        Selected::of(&mut scan, members, k.into(), Some(highest_core.into()))
    }
}

impl Selected {
    /// Counts the edges among the `members`.
    pub fn of(scan: &mut ListReader, members: VertexSet, k: f64, highest_core: Option<f64>) -> Result<Self> {
        scan.begin("selecting");
        let (mut ends, mut isolated) = (0, 0);
        for vertex in members.iter() {
            let found = degree_in(scan, vertex, &members, &members, Degree::Total)?;
            (ends, isolated) = (ends + found, isolated + u64::from(found == 0));
        }
        Ok(Self { members, k, highest_core, edges: ends / 2, isolated })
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
