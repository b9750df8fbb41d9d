//! One pass of a rank over some of its vertices, with the values that it holds.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::halo::Halo;
use crate::access::engine::Engine;
use crate::access::shared::Shared;
use crate::base::bitset::VertexSet;
use crate::base::buffer::Buffer;
use crate::base::error::Result;
use crate::base::file::Meter;
use crate::engine::batch::Shape;
use crate::engine::reader::{BatchReader, WORTH_THREADS};
use crate::model::iteration::Sweep;
use crate::model::own_vertex::same;
use crate::model::vertex_program::{VertexProgram, VertexUpdate};
use crate::store::Store;
use crate::store::format::lists::Lists;
use crate::store::read::entries::Neighborhood;

/// So many neighbours are worth a thread's looking up.
const LOOKUPS: usize = 1 << 15;

pub(super) struct Sweeper<'a, P: VertexProgram> {
    meter: &'a Meter,
    reader: BatchReader<'a>,
    halo: &'a Halo,
    own: Range<u32>,
    /// Of the neighbours of a batch.
    places: Buffer<u32>,
    /// In synchronous rounds, the own values that the round has changed.
    new: Buffer<P::Value>,
    /// The own vertices whose value has changed, counted from the first.
    pub changed: VertexSet,
}

/// What the updates of a pass share.
struct Pass<'a, P: VertexProgram> {
    program: &'a P,
    sweep: Sweep<'a>,
    values: Shared<'a, P::Value>,
    new: Shared<'a, P::Value>,
    changed: &'a VertexSet,
    /// The first own vertex, and the place of its value.
    first: (u32, usize),
}

impl<'a, P: VertexProgram> Sweeper<'a, P> {
    pub fn bytes(store: &Store, own: usize, entries: usize) -> usize {
        let shape = Shape::new(store, entries, P::WEIGHTED, None);
        let new = Buffer::<P::Value>::bytes(if P::SYNCHRONOUS { own } else { 0 });
        BatchReader::bytes(store, shape) + Buffer::<u32>::bytes(shape.most_room()) + new + VertexSet::bytes(own as u32)
    }

    /// It takes up to a quarter of the `spare` bytes for larger batches.
    pub fn new(
        engine: &'a Engine,
        lists: &'a Arc<Lists>,
        halo: &'a Halo,
        own: Range<u32>,
        spare: usize,
    ) -> Result<Self> {
        let (Engine { context, store, .. }, mut entries) = (engine, Shape::MOST_ENTRIES);
        let bytes = |entries| Self::bytes(store, own.len(), entries);
        while bytes(entries) > bytes(Shape::LEAST_ENTRIES) + spare / 4 {
            entries /= 2;
        }
        let shape = Shape::new(store, entries, P::WEIGHTED, None);
        Ok(Self {
            meter: &context.meter,
            reader: BatchReader::new(engine, lists, shape)?,
            halo,
            places: context.buffer(shape.most_room())?,
            new: context.buffer(if P::SYNCHRONOUS { own.len() } else { 0 })?,
            changed: context.vertex_set(own.len() as u32)?,
            own,
        })
    }

    /// Spends the free memory on keeping the pages that it reads.
    pub fn cache(&mut self) -> Result<()> {
        self.reader.cache()
    }

    /// Adds to the aggregate, and to the count of changes.
    pub fn sweep(
        &mut self,
        program: &P,
        sweep: Sweep,
        values: &mut [P::Value],
        total: &mut (P::Aggregate, u64),
    ) -> Result<()> {
        let Self { meter, reader, halo, own, places, new, changed } = self;
        let first = (own.start, halo.place(own.start) as usize);
        // SAFETY: a synchronous update writes only its own new value, which no other reads. Any other writes its own value
        // and reads those of the vertices in its list, each of which has a place of its own in the halo. `Waves` puts
        // none of those in the same wave, whatever the lists hold.
        let (shared, shared_new) = unsafe { (Shared::new(values), Shared::new(new)) };
        let pass = Pass { program, sweep, values: shared, new: shared_new, changed, first };
        if sweep.count < if P::SPARSE { WORTH_THREADS } else { WORTH_THREADS / 64 } {
            reader.one_by_one(sweep, |around| {
                let places = &mut places[..around.neighbors.len()];
                halo.look_up(around.neighbors, places);
                total.1 += u64::from(pass.update(around, places, &mut total.0));
                Ok(())
            })?;
        } else {
            reader.sweep(sweep, |batch| {
                let (neighbors, places) = (&batch.entries.neighbors[..], &mut places[..]);
                let chunks = neighbors.par_chunks(LOOKUPS).zip(places.par_chunks_mut(LOOKUPS));
                chunks.for_each(|(neighbors, places)| halo.look_up(neighbors, places));
                batch.waves.run(meter, total, |slot, aggregate| {
                    pass.update(batch.around(slot), &places[batch.span(slot)], aggregate)
                })
            })?;
        }
        if P::SYNCHRONOUS {
            changed.iter().for_each(|at| values[first.1 + at as usize] = new[at as usize]);
        }
        Ok(())
    }
}

impl<P: VertexProgram> Pass<'_, P> {
    /// Tells whether the vertex's value changed.
    #[inline(always)]
    fn update(&self, around: Neighborhood, places: &[u32], aggregate: &mut P::Aggregate) -> bool {
        let (at, values): (_, &[Cell<_>]) = (around.vertex - self.first.0, self.values.cells());
        let own = &values[self.first.1 + at as usize];
        let value = VertexUpdate::run(self.program, self.sweep, around, own.get(), (places, values), aggregate);
        let has_changed = !same(&value, &own.get());
        if has_changed {
            if P::SYNCHRONOUS { &self.new.cells()[at as usize] } else { own }.set(value);
            self.changed.insert(at);
        }
        has_changed
    }
}
