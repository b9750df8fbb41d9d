//! The links of the vertices of one batch, as a thread reads them for its updates.

use super::links::Links;
use super::mirror::Mirror;
use crate::access::{Engine, Shape, Wanted};
use crate::base::{Buffer, Result, Stack};
use crate::store::Store;
use crate::store::format::codec::SLACK;
use crate::store::read::cursor::{self, Cursor};

/// Where the values of one batch's vertices and edges are.
pub(super) struct BatchLinks {
    pub own: Stack<u32>,
    /// For the in-edges and for the out-edges: the places, their reader, and where those of each slot start.
    pub places: [Stack<u32>; 2],
    cursors: [Cursor; 2],
    starts: [Buffer<u32>; 2],
    /// If the windows are mirrored: the first places within the interval, of the vertices that have any.
    firsts: Option<Stack<u32>>,
}

impl BatchLinks {
    pub fn bytes(store: &Store, shape: Shape) -> usize {
        let slots = 2 * Buffer::<u32>::bytes(shape.slots() + SLACK) + 2 * Buffer::<u32>::bytes(shape.slots() + 1);
        slots + 2 * (cursor::BYTES + Buffer::<u32>::bytes(shape.room(store)))
    }

    pub fn new(Engine { context, store, .. }: &Engine, links: &Links, shape: Shape) -> Result<Self> {
        let cursors = [Cursor::new(context, &links.inward)?, Cursor::new(context, &links.outward)?];
        let places = [context.stack(shape.room(store))?, context.stack(shape.room(store))?];
        let starts = [context.buffer(shape.slots() + 1)?, context.buffer(shape.slots() + 1)?];
        let firsts = links.is_mirrored.then(|| context.stack(shape.slots() + SLACK)).transpose()?;
        Ok(Self { own: context.stack(shape.slots())?, places, cursors, starts, firsts })
    }

    /// The value of the vertex `first` is at place 0. The links fit, since they are no more than the neighbours.
    pub fn read(&mut self, vertices: &[u32], first: u32, mirror: &Mirror) -> Result<()> {
        self.own.clear();
        vertices.iter().for_each(|vertex| self.own.push(vertex - first));
        let Self { places: [inward, outward], cursors, starts, firsts, .. } = self;
        for ((cursor, places), starts) in
            cursors.iter_mut().zip([&mut *inward, firsts.as_mut().unwrap_or(outward)]).zip(&mut *starts)
        {
            places.clear();
            cursor.append_many((vertices, Wanted::Listed(vertices)), (places, None), &mut starts[1..], usize::MAX)?;
        }
        if let Some(firsts) = firsts {
            outward.clear();
            let outward = outward.grow(inward.len());
            mirror.reflect(inward, outward);
            for (ends, own) in starts[0][..=vertices.len()].windows(2).zip(starts[1].windows(2)) {
                if own[0] < own[1] {
                    let span = ends[0] as usize..ends[1] as usize;
                    mirror.place_own(&inward[span.clone()], firsts[own[0] as usize], &mut outward[span]);
                }
            }
        }
        Ok(())
    }

    /// The places of the values of one vertex's in-edges, and of its out-edges.
    #[inline(always)]
    pub fn of(&self, slot: usize) -> (&[u32], &[u32]) {
        let span = |starts: &[u32]| starts[slot] as usize..starts[slot + 1] as usize;
        (
            &self.places[0][span(&self.starts[0])],
            &self.places[1][span(&self.starts[usize::from(self.firsts.is_none())])],
        )
    }
}
