//! Asynchronous updates of an array: each sees what the earlier ones of its sweep wrote.
#![allow(unsafe_code)]

use std::sync::{Arc, Mutex};

use bytemuck::Pod;

use crate::access::column::pooled_file::PooledFile;
use crate::access::{EdgeMap, Engine, Lists, Shape, Shared, Turn, cells_of};
use crate::base::threads::lock;
use crate::base::{Buffer, Context, Result, Stack};
use crate::engine::scheduler::VertexPass;
use crate::engine::start::Share;
use crate::model::{VertexProgram, VertexUpdate, same};
use crate::store::Store;

pub(super) struct InTurns<'a, T> {
    context: &'a Context,
    pub map: EdgeMap<'a, LaneValues<T>>,
}

/// What one thread holds beside its batch.
pub(super) struct LaneValues<T> {
    /// Where the values of a vertex's neighbours are, unless that is at their own numbers.
    places: Buffer<u32>,
    /// Those values, if the array is paged.
    gathered: Buffer<T>,
    /// The vertices that changed in the early turn, with their new values.
    unwritten: Stack<(u32, T)>,
}

impl<'a, T: Pod + Send + Sync> InTurns<'a, T> {
    /// One lane has no early turn.
    fn lens(store: &Store, shape: Shape, lanes: usize, needs: [bool; 2]) -> [usize; 3] {
        let [places, gathered] =
            needs.map(|is_needed| usize::from(is_needed) * store.manifest.highest_degree() as usize);
        [places, gathered, if lanes > 1 { shape.slots() } else { 0 }]
    }

    /// `needs` tells whether the places of the values are others than their numbers, and whether they are paged.
    pub fn bytes(store: &Store, shape: Shape, lanes: usize, needs: [bool; 2]) -> usize {
        let [places, gathered, unwritten] = Self::lens(store, shape, lanes, needs);
        let values = Buffer::<T>::bytes(gathered) + Buffer::<(u32, T)>::bytes(unwritten);
        lanes * (shape.bytes(store) + Buffer::<u32>::bytes(places) + values)
    }

    pub fn new(engine: &'a Engine, lists: &Arc<Lists>, shape: Shape, lanes: usize, needs: [bool; 2]) -> Result<Self> {
        let (context, [places, gathered, unwritten]) =
            (&engine.context, Self::lens(&engine.store, shape, lanes, needs));
        let lane = |_| {
            let mut places = context.buffer(places)?;
            places.iter_mut().zip(0..gathered as u32).for_each(|(slot, place)| *slot = place);
            Ok(LaneValues { places, gathered: context.buffer(gathered)?, unwritten: context.stack(unwritten)? })
        };
        Ok(Self { context, map: EdgeMap::new(engine, lists, shape, (0..lanes).map(lane))? })
    }

    pub fn update<P: VertexProgram<Value = T>>(
        &mut self,
        pass: &VertexPass<P>,
        values: &mut [T],
        share: Option<&Share>,
    ) -> Result<()> {
        let place_of = |vertex: u32| share.map_or(vertex, |share| share.held.of(vertex)) as usize;
        // SAFETY: values are written only in the due turn of their own batch, when all earlier batches are done. The early
        // updates of later batches read no member of an unfinished one, whatever the lists hold.
        let values = unsafe { Shared::new(cells_of(values)) };
        self.map.run(
            (pass.sweep.scheduled, pass.sweep.patience),
            0..u32::MAX,
            &|LaneValues { places, unwritten, .. }, batch, turn, slots| {
                let values = values.get();
                let write = |(vertex, value): (u32, T)| {
                    values[place_of(vertex)].set(value);
                    share.inspect(|share| share.changed.insert(share.own.before(vertex)));
                };
                unwritten.iter().copied().for_each(write);
                unwritten.clear();
                pass.update_each(self.context, slots, |slot, aggregate| {
                    let around = batch.around(slot);
                    let places = share.map_or(around.neighbors, |share| share.held.look_up(around.neighbors, places));
                    let old = values[place_of(around.vertex)].get();
                    let new = VertexUpdate::run(pass.program, &pass.sweep, around, old, (places, values), aggregate);
                    match turn {
                        _ if same(&new, &old) => return Ok(false),
                        Turn::Early => unwritten.push((around.vertex, new)),
                        Turn::Due => write((around.vertex, new)),
                    }
                    Ok(true)
                })
            },
        )
    }

    /// The same in one lane, with a copy of the neighbours' values for each update.
    pub fn update_paged<P: VertexProgram<Value = T>>(
        &mut self,
        pass: &VertexPass<P>,
        values: &mut PooledFile,
    ) -> Result<()> {
        let values = Mutex::new(values);
        self.map.run(
            (pass.sweep.scheduled, pass.sweep.patience),
            0..u32::MAX,
            &|LaneValues { places, gathered, .. }, batch, _, slots| {
                let mut values = lock(&values);
                pass.update_each(self.context, slots, |slot, aggregate| {
                    let around = batch.around(slot);
                    for (slot, &neighbor) in gathered.iter_mut().zip(around.neighbors) {
                        *slot = values.get(neighbor)?;
                    }
                    let (old, theirs) =
                        (values.get(around.vertex)?, (&places[..around.neighbors.len()], cells_of(gathered)));
                    let new = VertexUpdate::run(pass.program, &pass.sweep, around, old, theirs, aggregate);
                    if same(&new, &old) { Ok(false) } else { values.set(around.vertex, new).map(|()| true) }
                })
            },
        )
    }
}
