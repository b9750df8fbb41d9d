//! The executor that keeps the vertices' values in memory and reads only the graph from disk.
#![allow(unsafe_code)]

use std::cell::Cell;

use super::batch::Shape;
use super::reader::{BatchReader, WORTH_THREADS};
use super::scheduler::{Scheduler, vertex_hooks};
use super::start::{start_array, start_values_bytes};
use super::tally::Tally;
use crate::access::column::Outcome;
use crate::access::engine::Engine;
use crate::access::shared::Shared;
use crate::base::buffer::Buffer;
use crate::base::error::Result;
use crate::base::file::File;
use crate::model::iteration::Sweep;
use crate::model::own_vertex::same;
use crate::model::vertex_program::{VertexProgram, VertexUpdate};
use crate::store::Store;
use crate::store::read::entries::Neighborhood;

fn bytes<P: VertexProgram>(store: &Store, entries: usize) -> usize {
    let sweeps = store.lists_bytes()
        + Scheduler::bytes(store, P::PHASED, P::SCRATCH)
        + BatchReader::bytes(store, Shape::new(store, entries, P::WEIGHTED, None));
    Buffer::<P::Value>::bytes(store.vertices() as usize) + sweeps.max(start_values_bytes::<P::Value>())
}

pub(super) fn least_bytes<P: VertexProgram>(store: &Store) -> usize {
    bytes::<P>(store, Shape::LEAST_ENTRIES)
}

pub(super) fn run<P: VertexProgram>(
    engine: &Engine,
    program: &mut P,
    earlier: Option<File>,
    tally: &mut Tally,
) -> Result<Outcome<P::Value>> {
    let Engine { context, store, .. } = engine;
    // A traversal gains more from its cache than from large batches.
    let (least, free) = (least_bytes::<P>(store), context.budget.free());
    let (mut entries, room) =
        (Shape::MOST_ENTRIES, if P::SPARSE { least + free.saturating_sub(least) / 8 } else { free });
    while entries > Shape::LEAST_ENTRIES && bytes::<P>(store, entries) > room {
        entries /= 2;
    }
    let mut values = start_array(engine, earlier, |vertex| program.start(vertex))?;
    let lists = store.lists(context)?;
    let mut reader = BatchReader::new(engine, &lists, Shape::new(store, entries, P::WEIGHTED, None))?;
    let scheduler = Scheduler::new(engine, P::PHASED, P::SCRATCH)?;
    if P::SPARSE {
        reader.cache()?;
    }
    scheduler.iterate(program, &mut values, tally, vertex_hooks(), |program, values, sweep| {
        let mut total = <(P::Aggregate, u64)>::default();
        // SAFETY: an update writes its own value and reads those of the vertices in its list. `Waves` puts none of
        // those in the same wave, whatever the lists hold.
        let values = unsafe { Shared::new(values) };
        if P::SPARSE && sweep.count < WORTH_THREADS {
            reader.one_by_one(sweep, |around| {
                total.1 += u64::from(update(program, sweep, around, values.cells(), &mut total.0));
                Ok(())
            })?;
        } else {
            reader.sweep(sweep, |batch| {
                let update =
                    |slot, aggregate: &mut _| update(program, sweep, batch.around(slot), values.cells(), aggregate);
                batch.waves.run(&context.meter, &mut total, update)
            })?;
        }
        Ok(total)
    })?;
    Ok(Box::new(values))
}

/// Tells whether the vertex's value changed.
#[inline(always)]
fn update<P: VertexProgram>(
    program: &P,
    sweep: Sweep,
    around: Neighborhood,
    values: &[Cell<P::Value>],
    aggregate: &mut P::Aggregate,
) -> bool {
    let own = &values[around.vertex as usize];
    let new = VertexUpdate::run(program, sweep, around, own.get(), (around.neighbors, values), aggregate);
    let has_changed = !same(&new, &own.get());
    // Writing would take the cache line from the other threads.
    if has_changed {
        own.set(new);
    }
    has_changed
}
