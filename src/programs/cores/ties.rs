//! A vertex's neighbours, each with what the edges between the two add to its degree: a count, or a weight.

use crate::access::Neighborhood;
use crate::programs::prelude::*;
use crate::store::format::codec::MOST_ENTRIES;

pub(super) trait Tie: Pod + From<u8> {
    const READING: Reading;

    /// The ties of a piece of a list. `room` holds ones at first.
    fn of_piece<'a>(degree: Degree, piece: Neighborhood<'a>, room: &'a mut [Self]) -> &'a [Self];
}

impl Tie for u32 {
    const READING: Reading = Reading::Pieces;

    #[inline(always)]
    fn of_piece<'a>(degree: Degree, piece: Neighborhood<'a>, room: &'a mut [u32]) -> &'a [u32] {
        if degree != Degree::Neighbors {
            room.iter_mut().zip(piece.directions).for_each(|(count, &way)| *count = degree.to_vertex(way));
        }
        room
    }
}

/// Weights count whichever way their edges run.
impl Tie for f64 {
    const READING: Reading = Reading::WeightedPieces;

    #[inline(always)]
    fn of_piece<'a>(_: Degree, piece: Neighborhood<'a>, room: &'a mut [f64]) -> &'a [f64] {
        if piece.directions.is_empty() {
            return piece.weights;
        }
        room.iter_mut().zip(piece.weights.as_chunks().0).for_each(|(sum, [out, inward])| *sum = out + inward);
        &room[..piece.neighbors.len()]
    }
}

pub(super) struct Ties<'a, T> {
    pub reader: ListReader<'a>,
    pub degree: Degree,
    room: Buffer<T>,
}

impl<'a, T: Tie> Ties<'a, T> {
    pub fn bytes(store: &Store) -> usize {
        T::READING.opening_bytes(store) + Buffer::<T>::bytes(MOST_ENTRIES)
    }

    pub fn new(Engine { context, store, .. }: &'a Engine, degree: Degree) -> Result<Self> {
        let mut room = context.buffer(MOST_ENTRIES)?;
        room.fill(T::from(1));
        Ok(Self { reader: T::READING.open(context, store)?, degree, room })
    }

    /// Hands `visit` the neighbours of `vertex` with their ties, some at a time.
    #[inline]
    pub fn of(&mut self, vertex: u32, wanted: Wanted, mut visit: impl FnMut(&[u32], &[T])) -> Result<()> {
        self.reader.pieces(vertex, wanted, |neighbors, directions, weights| {
            visit(
                neighbors,
                T::of_piece(self.degree, Neighborhood { vertex, neighbors, directions, weights }, &mut self.room),
            );
            Ok(())
        })
    }
}
