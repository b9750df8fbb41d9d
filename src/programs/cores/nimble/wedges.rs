//! Lower bounds on core numbers, from sampled wedges and Turán's theorem.
//!
//! One pass samples a logarithmic number of each vertex's neighbours; each two of them are a wedge. The wedges are sorted
//! by the edge that would close them, so that a second pass finds the closed ones by a merge. Where s sampled neighbours
//! have t edges among them, s² / (s² - 2t) of them form a clique, and with the vertex they are a core of that order.

use crate::base::sort::chunk::Key;
use crate::base::sort::{self, Sorter};
use crate::programs::prelude::*;

pub(super) fn least_bytes(store: &Store) -> usize {
    2 * DegreeArray::bytes(store) + sort::LEAST_BYTES + (64 << 10)
}

pub(super) fn lower_bounds(engine: &Engine, scan: &mut ListReader, degree: Degree) -> Result<DegreeArray> {
    let Engine { context, store, .. } = engine;
    let (mut sampled, mut closed) = (DegreeArray::zeros(context, store)?, DegreeArray::zeros(context, store)?);
    // A clique proves nothing by in-degree or out-degree unless its edges count at both ends.
    let counts = |directions: &[u8], at: usize| {
        directions.get(at).is_none_or(|&way| degree.to_vertex(way) > 0 && degree.to_neighbor(way) > 0)
    };
    let (vertices, bits) = (store.vertices(), u64::from(store.vertices()).bits());
    let wedges = Sorter::<u128>::new(context, 1)?;

    scan.begin("sampling wedges");
    let (mut feeder, mut sample) = (wedges.feeder(context.budget.free())?, Vec::new());
    store.degrees.for_each(0..vertices, |vertex, neighbors| {
        let (mut places, mut passed) = (sample_places(vertex, neighbors).peekable(), 0);
        sample.clear();
        scan.pieces(vertex, Wanted::Below(vertices), |piece, directions, _| {
            while let Some(at) = places.next_if(|&place| place < passed + piece.len()).map(|place| place - passed) {
                sample.extend(counts(directions, at).then_some(u128::from(piece[at])));
            }
            passed += piece.len();
            Ok(())
        })?;
        sampled.set(vertex, sample.len() as u32);
        let mut pairs = (0..sample.len()).flat_map(|high| (0..high).map(move |low| (low, high)));
        pairs.try_for_each(|(low, high)| {
            feeder.push(0, (sample[low] << bits | sample[high]) << bits | u128::from(vertex))
        })
    })?;
    feeder.finish()?;

    scan.begin("closing wedges");
    let field = |wedge: u128, number: u32| (wedge >> (number * bits) & ((1 << bits) - 1)) as u32;
    wedges.drain(&mut |wedges| {
        wedges.chunk_by(|&a, &b| field(a, 2) == field(b, 2)).try_for_each(|wedges| {
            let mut open = wedges.iter().copied().peekable();
            scan.pieces(field(wedges[0], 2), Wanted::Below(vertices), |piece, directions, _| {
                while let Some(wedge) = open.next_if(|&wedge| Some(&field(wedge, 1)) <= piece.last()) {
                    if piece.binary_search(&field(wedge, 1)).is_ok_and(|at| counts(directions, at)) {
                        closed.set(field(wedge, 0), closed.get(field(wedge, 0)) + 1);
                    }
                }
                Ok(())
            })
        })
    })?;

    (0..vertices).for_each(|vertex| sampled.set(vertex, clique(sampled.get(vertex), closed.get(vertex))));
    Ok(sampled)
}

/// Ascending places in a list of `len` entries, evenly spaced from a start that the vertex's hash picks. Every place is
/// as likely as any other, and no run differs from the next.
fn sample_places(vertex: u32, len: u32) -> impl Iterator<Item = usize> {
    let (len, count) = (u64::from(len), u64::from(u32::BITS - len.leading_zeros()));
    let start = ((u64::from(vertex).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * len) >> 32;
    (0..count).map(move |number| ((start + number * len) / count) as usize)
}

/// The size of a clique that a graph must hold, by Turán's theorem.
fn clique(vertices: u32, edges: u32) -> u32 {
    let square = vertices * vertices;
    square.div_ceil((square - 2 * edges).max(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turan_bounds() {
        // No vertex, no edge, one edge, the densest graph without a triangle, one edge more, and a complete graph.
        let graphs = [(0, 0), (5, 0), (5, 1), (6, 9), (6, 10), (7, 21)];
        assert_eq!(graphs.map(|(vertices, edges)| clique(vertices, edges)), [0, 1, 2, 2, 3, 7]);
    }

    #[test]
    fn samples_are_distinct_places_in_the_list() {
        for (vertex, len) in (0..500).flat_map(|vertex| [0, 1, 2, 3, 8, 1000, u32::MAX].map(|len| (vertex, len))) {
            let places: Vec<usize> = sample_places(vertex, len).chain([len as usize]).collect();
            assert!(places.is_sorted_by(|a, b| a < b) && places.len() == 33 - len.leading_zeros() as usize);
        }
    }
}
