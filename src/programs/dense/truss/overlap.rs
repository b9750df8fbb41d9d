//! The triangles on the edges of one vertex, the hub: what the lists of its neighbours have in common with its own.

use std::ops::Range;

use crate::access::DenseNumbers;
use crate::access::derive::edge_lists::{EdgeLists, ListHead};
use crate::programs::prelude::*;

/// In an entry, the edge of one that has been removed.
pub(super) const GONE: u32 = u32::MAX;
/// So many entries are looked at together.
const PIECE: usize = 256;
/// Marking an entry of the hub costs about this part of a search for one.
const SEARCH_COST: u64 = 24;

pub(super) struct Overlap {
    hub: ListHead,
    /// The place of each neighbour in the hub's list, if those are worth marking.
    places: DenseNumbers,
    is_marked: bool,
    found: [[u32; 2]; PIECE],
    sides: [u32; 2 * PIECE],
}

impl Overlap {
    pub fn new(context: &Context, vertices: u32) -> Result<Self> {
        let places = DenseNumbers::empty(context, vertices)?;
        Ok(Self { hub: ListHead::zeroed(), places, is_marked: false, found: [[0; 2]; PIECE], sides: [0; 2 * PIECE] })
    }

    /// Moves on to a `hub`, in whose list so many entries will be `sought`.
    pub fn turn_to(&mut self, lists: &mut EdgeLists, hub: ListHead, sought: u64) -> Result<()> {
        let mut marked = if self.is_marked { self.hub.entries() } else { 0..0 };
        if self.is_marked && self.hub.len > lists.vertices / 128 {
            self.places.clear();
            marked = 0..0;
        }
        while let Some(piece) = lists.entries.piece(&mut marked, usize::MAX)? {
            piece.iter().for_each(|&[neighbor, _]| self.places.forget(neighbor));
        }
        (self.hub, self.is_marked) = (hub, SEARCH_COST * sought > hub.len.into());
        let (mut marked, mut count) = (if self.is_marked { hub.entries() } else { 0..0 }, 0);
        while let Some(piece) = lists.entries.piece(&mut marked, usize::MAX)? {
            vectorized!(|_| self.places.push_all(piece.iter().map(|&[neighbor, _]| neighbor), count));
            count += piece.len() as u32;
        }
        Ok(())
    }

    /// The place of a neighbour's entry in the hub's list.
    #[inline(always)]
    pub fn place(&self, lists: &mut EdgeLists, neighbor: u32) -> Result<u64> {
        match self.is_marked {
            true => Ok(self.hub.start + u64::from(self.places.find(neighbor).1)),
            false => lists.place(self.hub.entries(), neighbor),
        }
    }

    /// Finds the hub's neighbours among `some` entries of another list. Hands `visit` both edges to each, a few at a time.
    #[inline(always)]
    pub fn common(
        &mut self,
        lists: &mut EdgeLists,
        mut some: Range<u64>,
        mut visit: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        let Self { hub, places, is_marked, found, sides } = self;
        while let Some(piece) = lists.entries.piece(&mut some, PIECE)? {
            let (mut count, mut len) = (0, 0);
            if *is_marked {
                for &[neighbor, edge] in piece {
                    let (is_common, place) = places.find(neighbor);
                    found[count % PIECE] = [place, edge];
                    count += usize::from(is_common & (edge != GONE));
                }
            } else {
                let (sought, mut rest) = (piece.len(), hub.entries());
                found[..sought].copy_from_slice(piece);
                for at in 0..sought {
                    let [neighbor, edge] = found[at];
                    if edge != GONE {
                        rest.start = lists.place(rest.clone(), neighbor)?;
                        found[count] = [(rest.start - hub.start) as u32, edge];
                        count += usize::from(!rest.is_empty() && lists.entries.get(rest.start)?[0] == neighbor);
                    }
                }
            }
            for &[place, edge] in &found[..count] {
                let [_, at_hub] = lists.entries.get(hub.start + u64::from(place))?;
                sides[len..len + 2].copy_from_slice(&[edge, at_hub]);
                len += 2 * usize::from(at_hub != GONE);
            }
            visit(&sides[..len])?;
        }
        Ok(())
    }
}
