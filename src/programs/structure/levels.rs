//! The size of every shell and every core.

use std::sync::Arc;

use crate::access::column::{for_each_value, highest_value};
use crate::programs::prelude::*;

/// The figures of one core number.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Level {
    /// The vertices that have it.
    pub shell: u32,
    /// The vertices that have it or a higher one, and the edges among them.
    pub vertices: u32,
    pub edges: u64,
}

impl Level {
    pub fn average_degree(&self) -> f64 {
        2.0 * self.edges as f64 / f64::from(self.vertices.max(1))
    }
}

/// A level for each core number, from 0 to the highest.
pub(crate) struct Levels(pub Buffer<Level>);

/// The core numbers that are held at once. It keeps the passes over the lists to 256 at most.
fn least_window(store: &Store) -> usize {
    (store.vertices() as usize).div_ceil(256).max(1 << 14)
}

impl Levels {
    pub fn least_bytes(store: &Store) -> usize {
        // A k-core has more than k / 2 vertices with k / 2 neighbours each, even if edges count both ways.
        let highest = 2 * store.manifest.entries().isqrt().min(store.manifest.highest_degree().into()) as usize + 2;
        Buffer::<Level>::bytes(highest + 1) + Reading::Pieces.bytes(store) + Buffer::<u32>::bytes(least_window(store))
    }

    /// By `Degree::Neighbors`, two vertices with an edge each way have one edge; by the others, two.
    pub fn count(engine: &Engine, lists: &Arc<Lists>, cores: &dyn Column<u32>, degree: Degree) -> Result<Self> {
        Self::count_from(0, engine, lists, cores, degree)
    }

    /// The core of highest average degree, with its k. The innermost core has at least half its k in edges per vertex, and no densest
    /// core has a vertex with fewer neighbours than that. So only the inner lists are read.
    pub fn densest_core(
        engine: &Engine,
        lists: &Arc<Lists>,
        cores: &dyn Column<u32>,
        degree: Degree,
    ) -> Result<(u32, Level)> {
        let from = if degree == Degree::Neighbors { highest_value(engine, cores)? / 2 } else { 0 };
        Self::count_from(from, engine, lists, cores, degree)
            .map(|levels| (levels.densest(), levels.at(levels.densest())))
    }

    /// The levels below `from` lack some of their edges.
    fn count_from(
        from: u32,
        engine: &Engine,
        lists: &Arc<Lists>,
        cores: &dyn Column<u32>,
        degree: Degree,
    ) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        let vertices = store.vertices();
        let mut buffer = context.buffer::<Level>(highest_value(engine, cores)? as usize + 1)?;
        let levels = &mut buffer[..];
        for_each_value(cores, vertices, |_, core| {
            levels[core as usize].shell += 1;
            Ok(())
        })?;

        // An edge is in the cores up to the lower core number of its ends. Each pass takes the edges whose later end
        // is in the window.
        let mut scan = Reading::Pieces.of(context, store, lists)?;
        let room = (context.budget.free() / size_of::<u32>()).saturating_sub(1024).max(least_window(store));
        let mut window = context.buffer(room.min(vertices as usize))?;
        for start in (0..vertices).step_by(room) {
            let window = &mut window[..room.min((vertices - start) as usize)];
            let end = start + window.len() as u32;
            cores.read(start, window)?;
            scan.begin("measuring cores");
            for_each_value(cores, end, |vertex, core| {
                if core < from {
                    return Ok(());
                }
                scan.pieces(vertex, Wanted::Below(end), |neighbors, directions, _| {
                    let first = neighbors.partition_point(|&neighbor| neighbor < start.max(vertex));
                    for at in first..neighbors.partition_point(|&neighbor| neighbor < end).max(first) {
                        let edges = if degree == Degree::Neighbors { 1 } else { directions[at].count_ones() };
                        levels[core.min(window[(neighbors[at] - start) as usize]) as usize].edges += u64::from(edges);
                    }
                    Ok(())
                })
            })?;
        }

        let (mut vertices, mut edges) = (0, 0);
        for level in levels.iter_mut().rev() {
            (vertices, edges) = (vertices + level.shell, edges + level.edges);
            (level.vertices, level.edges) = (vertices, edges);
        }
        Ok(Self(buffer))
    }

    pub fn highest(&self) -> u32 {
        self.0.len() as u32 - 1
    }

    pub fn at(&self, core: u32) -> Level {
        self.0[core as usize]
    }

    /// The core numbers that some vertex has, in ascending order.
    pub fn shells(&self) -> impl Iterator<Item = (u32, Level)> {
        (0..).zip(self.0.iter().copied()).filter(|(_, level)| level.shell > 0)
    }

    /// The core of highest average degree. Of equal ones, the largest.
    pub fn densest(&self) -> u32 {
        let is_denser = |a: Level, b: Level| {
            u128::from(a.edges) * u128::from(b.vertices) > u128::from(b.edges) * u128::from(a.vertices)
        };
        self.shells().reduce(|best, next| if is_denser(next.1, best.1) { next } else { best }).map_or(0, |best| best.0)
    }
}
