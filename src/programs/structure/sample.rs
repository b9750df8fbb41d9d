//! The vertices and edges that a picture has room for: all of a small graph, and of a large one some from every depth.

use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::programs::prelude::*;

/// This many vertices are drawn by lot. With the hubs that they hang from, a sample has up to `MOST_VERTICES`.
const DRAWN: usize = 6000;
const MOST_VERTICES: usize = 8000;
/// The vertices share this many edges evenly.
const MOST_EDGES: usize = 64_000;

pub(crate) struct Sample {
    /// In ascending order of number.
    pub points: Vec<Point>,
    /// Places in `points`. The second end is no further out than the first.
    pub edges: Vec<[u16; 2]>,
}

/// Priority sampling, after Duffield, Lund and Thorup: the vertices with the lowest lots stay.
#[derive(Default)]
pub(super) struct Sampler(BinaryHeap<(u64, Point)>);

impl Sampler {
    /// A shell's share grows with the square root of its size, and within it the vertices of high degree are preferred.
    #[inline]
    pub fn offer(&mut self, point: Point, shell: u32) {
        let weight = f64::from(point.degree.max(1)) / f64::from(point.core.max(1)) / f64::from(shell).sqrt();
        // Positive floats are ordered as their bits.
        let lot = (mix(point.vertex.into()) as f64 / weight).to_bits();
        if self.0.len() < DRAWN {
            self.0.push((lot, point));
        } else if let Some(mut last) = self.0.peek_mut().filter(|last| lot < last.0) {
            *last = (lot, point);
        }
    }

    /// The sample holds the `listed` vertices in any case.
    pub fn finish(
        self,
        engine: &Engine,
        lists: &Arc<Lists>,
        cores: &dyn Column<u32>,
        listed: &[Point],
    ) -> Result<Sample> {
        let Engine { context, store, .. } = engine;
        let (mut members, mut scan) =
            (context.vertex_set(store.vertices())?, Reading::Pieces.of(context, store, lists)?);
        let mut points: Vec<Point> = self.0.into_sorted_vec().into_iter().map(|(_, point)| point).collect();
        members.extend(points.iter().map(|point| point.vertex));
        points.extend(listed.iter().filter(|point| !members.contains(point.vertex)));
        members.extend(listed.iter().map(|point| point.vertex));

        // Drawn vertices are seldom neighbours. The last of a list is in the highest degree group, and ties them together.
        for at in 0..points.len() {
            let (vertex, mut hub, mut is_tied) = (points[at].vertex, None, false);
            scan.pieces(vertex, Wanted::NONE, |neighbors, _, _| {
                is_tied |= neighbors.iter().any(|&neighbor| neighbor > vertex && members.contains(neighbor));
                hub = neighbors.last().copied().or(hub);
                Ok(())
            })?;
            if let Some(hub) = hub.filter(|&hub| !is_tied && !members.contains(hub) && points.len() < MOST_VERTICES) {
                let (mut degree, mut core) = ([0], [0]);
                store.degrees.read(hub, &mut degree).and_then(|()| cores.read(hub, &mut core))?;
                points.push(Point { vertex: hub, degree: degree[0], core: core[0] });
                members.add(hub);
            }
        }
        points.sort_unstable();
        points.dedup();

        let (mut edges, mut inward) = (Vec::with_capacity(MOST_EDGES), Vec::new());
        for (at, point) in points.iter().enumerate() {
            inward.clear();
            scan.pieces(point.vertex, Wanted::Members(&members), |neighbors, _, _| {
                let sampled = neighbors.iter().filter(|&&neighbor| members.contains(neighbor));
                let places = sampled.map(|&neighbor| points.partition_point(|other| other.vertex < neighbor));
                inward.extend(places.filter(|&other| (points[other].core, other) > (point.core, at)));
                Ok(())
            })?;
            inward.sort_unstable_by_key(|&other| mix((at << 16 | other) as u64));
            edges.extend(inward.iter().take(MOST_EDGES / points.len()).map(|&other| [at as u16, other as u16]));
        }
        Ok(Sample { points, edges })
    }
}

impl Sample {
    /// What making one takes, beyond a fixed amount.
    pub(super) fn bytes(store: &Store) -> usize {
        VertexSet::bytes(store.vertices()) + Reading::Pieces.bytes(store)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Point {
    pub vertex: u32,
    pub degree: u32,
    pub core: u32,
}
