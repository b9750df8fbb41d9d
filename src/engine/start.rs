//! The values that a run starts with.

use bytemuck::Pod;

use crate::access::column::{Column, Rows, write_run};
use crate::access::engine::Engine;
use crate::base::buffer::Buffer;
use crate::base::error::Result;
use crate::base::file::File;
use crate::model::vertex::Vertex;
use crate::store::format::ids::MOST_IDS;

pub(crate) const fn start_values_bytes<T: Pod>() -> usize {
    Rows::<T>::BYTES + 2 * Buffer::<u32>::bytes(MOST_IDS)
}

/// The values that a run starts with, in an array: those that an `earlier` run left, or else those that `start` gives.
pub(super) fn start_array<T: Pod>(
    engine: &Engine,
    earlier: Option<File>,
    start: impl Fn(&Vertex) -> T,
) -> Result<Buffer<T>> {
    let mut values = engine.context.buffer(engine.store.vertices() as usize)?;
    match earlier {
        Some(file) => Column::read(&file, 0, &mut values)?,
        None => start_values(engine, start, |first, run| {
            values[first as usize..][..run.len()].copy_from_slice(run);
            Ok(())
        })?,
    }
    Ok(values)
}

/// The same in scratch space.
pub(super) fn start_file<T: Pod>(engine: &Engine, earlier: Option<File>, start: impl Fn(&Vertex) -> T) -> Result<File> {
    let new = || {
        let file = engine.context.scratch_file()?;
        start_values(engine, start, |first, run| write_run(&file, first, run)).map(|()| file)
    };
    earlier.map_or_else(new, Ok)
}

/// Asks `start` for the value of every vertex, and hands them to `put` in runs, each with its first vertex.
pub(crate) fn start_values<T: Pod>(
    engine: &Engine,
    start: impl Fn(&Vertex) -> T,
    mut put: impl FnMut(u32, &[T]) -> Result<()>,
) -> Result<()> {
    let Engine { context, store, .. } = engine;
    let Rows { mut ids, mut values } = Rows::new(context)?;
    let (mut numbers, mut degrees) = (context.buffer(MOST_IDS)?, context.buffer(MOST_IDS)?);
    let mut id_rank = 0;
    for page in 0..store.ids.pages.len() {
        store.ids.read(page, &mut ids)?;
        for (first, places) in ids.runs() {
            store.degrees.read(first, &mut degrees[places.clone()])?;
            numbers[places].iter_mut().zip(first..).for_each(|(slot, number)| *slot = number);
        }
        for (row, place) in ids.places.iter().map(|&place| place as usize).enumerate() {
            let (number, degree) = (numbers[place], degrees[place]);
            values[place] = start(&Vertex { id: ids.id(row).into(), number, id_rank, degree });
            id_rank += 1;
        }
        ids.runs().try_for_each(|(first, places)| put(first, &values[places]))?;
    }
    Ok(())
}
