//! Asynchronous updates of an array: each sees what the earlier ones of its sweep wrote.
#![allow(unsafe_code)]

use std::sync::Arc;

use bytemuck::Pod;

use crate::access::column::pooled_file::PooledFile;
use crate::access::{DenseNumbers, EdgeMap, Engine, Lists, Neighborhood, Shape, Shared, cells_of};
use crate::base::threads::share_items;
use crate::base::{Buffer, Context, Result};
use crate::engine::scheduler::{Pass, VertexPass};
use crate::engine::start::Share;
use crate::model::{VertexProgram, VertexUpdate, same};
use crate::store::Store;

/// A traversal's frontier of fewer vertices is over before threads have paid for themselves. Other programs do more for
/// each vertex, so theirs may be 64 times smaller.
const WORTH_THREADS: u64 = if cfg!(test) { 20 } else { 1 << 14 };

pub(super) struct InWaves<'a, T> {
    context: &'a Context,
    pub map: EdgeMap<'a>,
    /// Where the values of the neighbours are, unless that is at their own numbers.
    places: Buffer<u32>,
    /// Those of one vertex's neighbours, if the values are paged.
    gathered: Buffer<T>,
}

impl<'a, T: Pod + Send + Sync> InWaves<'a, T> {
    pub fn bytes(store: &Store, shape: Shape, maps_places: bool, is_paged: bool) -> usize {
        let [places, gathered] = [maps_places, is_paged].map(|is_used| usize::from(is_used) * shape.rooms(store)[0]);
        shape.bytes(store) + Buffer::<u32>::bytes(places) + Buffer::<T>::bytes(gathered)
    }

    pub fn new(
        engine: &'a Engine,
        lists: &Arc<Lists>,
        shape: Shape,
        maps_places: bool,
        is_paged: bool,
    ) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        let [places, gathered] = [maps_places, is_paged].map(|is_used| usize::from(is_used) * shape.rooms(store)[0]);
        let (mut places, gathered) = (context.buffer(places)?, context.buffer(gathered)?);
        places.iter_mut().zip(0..gathered.len() as u32).for_each(|(slot, place)| *slot = place);
        Ok(Self { context, map: EdgeMap::new(engine, lists, shape, ())?, places, gathered })
    }

    pub fn update<P: VertexProgram<Value = T>>(
        &mut self,
        pass: VertexPass<P>,
        values: &mut [T],
        share: Option<&Share>,
    ) -> Result<()> {
        let (Self { context, map, places: room, .. }, Pass { program, sweep, swept }) = (self, pass);
        let shift = share.map_or(0, |share| share.own.start as usize - share.places().start);
        // SAFETY: an update writes its own value and reads those of the vertices in its list, each of which has a place of
        // its own. `Waves` puts none of those in the same wave, whatever the lists hold.
        let values = unsafe { Shared::new(cells_of(values)) };
        let update = {
            #[inline(always)]
            |around: Neighborhood, places: &[u32], aggregate: &mut P::Aggregate| {
                let own = &values.get()[around.vertex as usize - shift];
                let new = VertexUpdate::run(program, &sweep, around, own.get(), (places, values.get()), aggregate);
                let has_changed = !same(&new, &own.get());
                // Writing would take the cache line from the other threads.
                if has_changed {
                    own.set(new);
                    share.inspect(|share| share.changed.insert(around.vertex - share.own.start));
                }
                has_changed
            }
        };
        if sweep.count < if P::SPARSE { WORTH_THREADS } else { WORTH_THREADS / 64 } {
            return map.inline(&sweep.stage(), sweep.scheduled, &mut |&around| {
                let places = share.map_or(around.neighbors, |share| share.held.look_up(around.neighbors, room));
                swept.changed += u64::from(update(around, places, &mut swept.aggregate));
                Ok(())
            });
        }
        map.in_batches(&sweep.stage(), (sweep.scheduled, sweep.count), &mut |batch| {
            let neighbors = &batch.entries.neighbors[..];
            let places = share.map_or(neighbors, |share| look_up_on_all_threads(share.held, neighbors, room));
            swept.add_waves(&context.meter, &batch.waves, |slot, aggregate| {
                update(batch.around(slot), &places[batch.span(slot)], aggregate)
            })
        })
    }

    /// The same on one thread, with a copy of the neighbours' values for each update.
    pub fn update_paged<P: VertexProgram<Value = T>>(
        &mut self,
        pass: VertexPass<P>,
        values: &mut PooledFile,
    ) -> Result<()> {
        let Pass { program, sweep, swept } = pass;
        self.map.inline(&sweep.stage(), sweep.scheduled, &mut |&around| {
            let (old, count) = (values.get(around.vertex)?, around.neighbors.len());
            for (slot, &neighbor) in self.gathered.iter_mut().zip(around.neighbors) {
                *slot = values.get(neighbor)?;
            }
            let theirs = (&self.places[..count], cells_of(&mut self.gathered));
            let new = VertexUpdate::run(program, &sweep, around, old, theirs, &mut swept.aggregate);
            if same(&new, &old) { Ok(()) } else { values.set(around.vertex, new).map(|()| swept.changed += 1) }
        })
    }
}

fn look_up_on_all_threads<'a>(held: &DenseNumbers, vertices: &[u32], room: &'a mut [u32]) -> &'a [u32] {
    const WORTH_A_THREAD: usize = 1 << 15;

    let chunks = vertices.chunks(WORTH_A_THREAD).zip(room.chunks_mut(WORTH_A_THREAD));
    _ = share_items(chunks, |(vertices, room)| {
        held.look_up(vertices, room);
        Ok(())
    });
    room
}
