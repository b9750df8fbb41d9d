//! Thresholds that give the parts about equally many edges, as the paper advises.
//!
//! An edge is in the rough subgraph of every threshold up to the lower degree of its ends, so one pass sizes them all.
//! Degrees run far above core numbers, so no threshold is taken from above what those subgraphs prove to be one.

use crate::programs::cores::CoreOptions;
use crate::programs::cores::classes::{BANDS, band_of, count_edges, lowest_in};
use crate::programs::cores::options::MOST_PARTS;
use crate::programs::prelude::*;
use crate::store::format::pages::PAGE;

/// For each band of degrees: its vertices, and the edges whose lower end is in it.
pub(crate) type Bands = [[u64; BANDS]; 2];

/// How many parts there must be for the lists of each to take `room` bytes.
pub(crate) fn parts_for(pages: usize, room: usize) -> usize {
    (pages * PAGE).div_ceil(room.max(1)).clamp(2, BANDS)
}

/// The thresholds in ascending order, for so many `parts` unless the options say otherwise.
pub(crate) fn choose(options: &CoreOptions, parts: usize, bands: impl FnOnce() -> Result<Bands>) -> Result<Vec<u32>> {
    let mut thresholds = match (&options.thresholds, options.parts.unwrap_or(parts)) {
        (Some(given), _) => given.clone(),
        (None, 1) => Vec::new(),
        (None, parts) => {
            let [vertices, mut edges] = bands()?;
            let top = band_of(proven_core(&vertices, &edges));
            edges[top] = edges[top..].iter_mut().map(std::mem::take).sum();
            balance(&edges, parts.min(MOST_PARTS))
        }
    };
    thresholds.sort_unstable();
    thresholds.dedup();
    Ok(thresholds)
}

/// Counts `some` of the vertices, and their edges to later ones.
pub(crate) fn count_bands(engine: &Engine, degrees: &DegreeArray, some: &VertexRanges) -> Result<Bands> {
    let Engine { context, store, .. } = engine;
    let mut all = context.vertex_set(store.vertices())?;
    let (mut vertices, mut edges) = ([0; BANDS], [0; BANDS]);
    some.ranges().for_each(|range| all.add_all(range));
    Reading::Neighbors.open(context, store)?.sweep("sizing parts", &mut all, |vertex, list, _| {
        let later = &list[list.partition_point(|&neighbor| neighbor < vertex)..];
        vertices[band_of(degrees.get(vertex))] += 1;
        count_edges(degrees.get(vertex), later, degrees, &mut edges);
        Ok(())
    })?;
    Ok([vertices, edges])
}

/// A core number that some vertex reaches: a subgraph with k edges for each vertex holds a k-core.
fn proven_core(vertices: &[u64; BANDS], edges: &[u64; BANDS]) -> u32 {
    let from = |counts: &[u64], band: usize| counts[band..].iter().sum::<u64>();
    (0..BANDS).map(|band| from(edges, band).div_ceil(from(vertices, band).max(1)) as u32).max().unwrap_or(0)
}

/// Cuts between bands that hold edges, so there are fewer parts than wanted if there are fewer such bands.
fn balance(edges: &[u64; BANDS], parts: usize) -> Vec<u32> {
    let bands: Vec<usize> = (0..BANDS).filter(|&band| edges[band] > 0).collect();
    let (mut thresholds, mut left, mut taken) = (Vec::new(), edges.iter().sum::<u64>(), 0);
    for (at, &band) in bands.iter().enumerate() {
        let parts_left = parts - thresholds.len();
        let is_full = taken + edges[band] / 2 >= left / parts_left as u64 || bands.len() - at < parts_left;
        if taken > 0 && parts_left > 1 && is_full {
            thresholds.push(lowest_in(band));
            left -= std::mem::take(&mut taken);
        }
        taken += edges[band];
    }
    thresholds
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_are_even_and_as_many_as_the_bands_allow() {
        let mut edges = [0; BANDS];
        edges[1..=6].copy_from_slice(&[10, 10, 10, 10, 20, 60]);
        assert_eq!(balance(&edges, 2), [6]);
        assert_eq!(balance(&edges, 3), [5, 6]);
        assert_eq!(balance(&edges, 100), [2, 3, 4, 5, 6]);
    }
}
