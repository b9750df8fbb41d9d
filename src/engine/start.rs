//! The values that a run starts with.

use bytemuck::Pod;

use crate::access::column::write_run;
use crate::access::rows::by_id::Rows;
use crate::access::{Column, DenseNumbers, Engine};
use crate::base::pipeline::in_order;
use crate::base::{Buffer, File, Result, VertexRanges, VertexSet};
use crate::model::Vertex;
use crate::store::format::ids::MOST_IDS;

pub(crate) const fn start_values_bytes<T: Pod>() -> usize {
    Rows::<T>::BYTES + 2 * Buffer::<u32>::bytes(MOST_IDS)
}

/// The part of a graph that one rank of a cluster works on asynchronously.
pub(crate) struct Share<'a> {
    /// The vertices that it updates.
    pub own: &'a VertexRanges,
    /// Those whose values it holds, which are these and their neighbours. The values lie in that order.
    pub held: &'a DenseNumbers,
    /// The own vertices whose value has changed, by their numbers among those.
    pub changed: VertexSet,
}

/// The values that a run starts with, in an array: those that an `earlier` run left, or else those that `start` gives.
pub(super) fn start_array<T: Pod + Send>(
    engine: &Engine,
    share: Option<&Share>,
    earlier: Option<File>,
    start: &(dyn Fn(&Vertex) -> T + Sync),
) -> Result<Buffer<T>> {
    let mut values = engine.context.buffer(share.map_or(engine.store.vertices() as usize, |share| share.held.len()))?;
    match (earlier, share) {
        (Some(file), None) => Column::read(&file, 0, &mut values)?,
        (Some(file), Some(share)) => {
            for range in share.own.ranges() {
                Column::read(&file, range.start, &mut values[share.held.of(range.start) as usize..][..range.len()])?;
            }
        }
        (None, _) => start_values(engine, start, &mut |first, run| {
            match share {
                None => values[first as usize..][..run.len()].copy_from_slice(run),
                Some(Share { held, .. }) => {
                    let run = (first..).zip(run).filter(|&(vertex, _)| held.contains(vertex));
                    run.for_each(|(vertex, &value)| values[held.of(vertex) as usize] = value);
                }
            }
            Ok(())
        })?,
    }
    Ok(values)
}

/// The same in scratch space.
pub(super) fn start_file<T: Pod + Send>(
    engine: &Engine,
    earlier: Option<File>,
    start: &(dyn Fn(&Vertex) -> T + Sync),
) -> Result<File> {
    let new = || {
        let file = engine.context.scratch_file()?;
        start_values(engine, start, &mut |first, run| write_run(&file, first, run)).map(|()| file)
    };
    earlier.map_or_else(new, Ok)
}

type PutRun<'a, T> = &'a mut (dyn FnMut(u32, &[T]) -> Result<()> + Send);

/// Asks `start` for the value of every vertex, and hands them to `put` in runs, each with its first vertex.
pub(crate) fn start_values<T: Pod + Send>(
    engine: &Engine,
    start: &(dyn Fn(&Vertex) -> T + Sync),
    put: PutRun<T>,
) -> Result<()> {
    let Engine { context, store, .. } = engine;
    let workers = 0..context.budget.workers(context.budget.free(), start_values_bytes::<T>());
    let worker = |_| Ok((Rows::new(context)?, [context.buffer(MOST_IDS)?, context.buffer(MOST_IDS)?], 0));
    let (mut workers, mut pages) = (workers.map(worker).collect::<Result<Vec<_>>>()?, 0..store.ids.pages.len());
    in_order(
        &context.pool,
        &mut workers,
        |(.., page)| Ok(pages.next().map(|next| *page = next).is_some()),
        |(Rows { ids, values }, [numbers, degrees], page)| {
            store.ids.read(*page, ids)?;
            for (first, places) in ids.runs() {
                store.degrees.read(first, &mut degrees[places.clone()])?;
                numbers[places].iter_mut().zip(first..).for_each(|(slot, number)| *slot = number);
            }
            let first_rank = store.ids.rank_of(ids);
            for (row, place) in ids.places.iter().map(|&place| place as usize).enumerate() {
                let (number, degree, id_rank) = (numbers[place], degrees[place], first_rank + row as u32);
                values[place] = start(&Vertex { id: ids.id(row).into(), number, id_rank, degree });
            }
            Ok(())
        },
        |(Rows { ids, values }, ..)| ids.runs().try_for_each(|(first, places)| put(first, &values[places])),
    )
}
