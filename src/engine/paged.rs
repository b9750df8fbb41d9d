//! The executor that keeps the vertices' values on disk, behind a cache, and updates on one thread.
//!
//! It is for traversals of meshes and road networks. Their frontier needs few pages, and nearly the same ones in the next
//! iteration, where sliding windows would read and write them again.

use std::cell::Cell;

use bytemuck::{Zeroable, bytes_of, bytes_of_mut};

use super::batch::Shape;
use super::reader::BatchReader;
use super::scheduler::{HeldValues, Scheduler, vertex_hooks};
use super::start::{start_file, start_values_bytes};
use super::tally::Tally;
use crate::access::cached_file::PooledFile;
use crate::access::column::Outcome;
use crate::access::engine::Engine;
use crate::base::buffer::Buffer;
use crate::base::error::Result;
use crate::base::file::File;
use crate::base::transfer::{Checkpointed, Transfer};
use crate::model::own_vertex::same;
use crate::model::vertex_program::{VertexProgram, VertexUpdate};
use crate::store::Store;
use crate::store::read::cursor::Wanted;
use crate::store::read::entries::list_room;
use crate::store::read::list_reader::Reading;

fn shape<P: VertexProgram>(store: &Store) -> Shape {
    Shape::new(store, 1, P::WEIGHTED, None)
}

pub(super) fn least_bytes<P: VertexProgram>(store: &Store) -> usize {
    let sweeps = Scheduler::bytes(store, P::PHASED, P::SCRATCH)
        + BatchReader::bytes(store, shape::<P>(store))
        + Buffer::<P::Value>::bytes(list_room(store))
        + Buffer::<u32>::bytes(list_room(store))
        + PooledFile::LEAST_BYTES;
    store.lists_bytes() + sweeps.max(start_values_bytes::<P::Value>()).max(Reading::Pieces.bytes(store))
}

/// Whether nearly all edges join vertices with close numbers, judging by a sample of the lists.
pub(super) fn is_local(Engine { context, store, .. }: &Engine) -> Result<bool> {
    const SAMPLES: usize = 128;

    let lists = store.lists(context)?;
    let (mut scan, mut near, mut all) = (Reading::Pieces.of(context, store, &lists)?, 0, 0);
    for page in (0..lists.pages.len()).step_by(lists.pages.len().div_ceil(SAMPLES).max(1)) {
        let vertex = lists.vertices_in(page).start;
        let (mut close, mut degree) = (0, 0);
        scan.pieces(vertex, Wanted::NONE, |neighbors, _, _| {
            close += neighbors.iter().filter(|neighbor| neighbor.abs_diff(vertex) <= store.vertices() / 64).count();
            degree += neighbors.len();
            Ok(())
        })?;
        (near, all) = (near + usize::from(2 * close >= degree), all + 1);
    }
    Ok(10 * near >= 9 * all)
}

pub(super) fn run<P: VertexProgram>(
    engine: &Engine,
    program: &mut P,
    earlier: Option<File>,
    tally: &mut Tally,
) -> Result<Outcome<P::Value>> {
    let Engine { context, store, .. } = engine;
    let (file, size) = (start_file(engine, earlier, |vertex| program.start(vertex))?, size_of::<P::Value>());
    let lists = store.lists(context)?;
    let mut reader = BatchReader::new(engine, &lists, shape::<P>(store))?;
    let (mut gathered, mut places) = (context.buffer::<P::Value>(list_room(store))?, context.buffer(list_room(store))?);
    places.iter_mut().zip(0..).for_each(|(slot, place)| *slot = place);
    let spare = context.budget.free().saturating_sub(Scheduler::bytes(store, P::PHASED, P::SCRATCH));
    // For each vertex of the frontier, a block of values is a quarter of a page of lists.
    let share = (spare / 4).min(2 * size * store.vertices() as usize).max(PooledFile::LEAST_BYTES);
    let mut values = PagedValues(
        PooledFile::new(context, file, u64::from(store.vertices()) * size as u64, share)?,
        u64::from(store.vertices()) * size as u64,
    );
    let scheduler = Scheduler::new(engine, P::PHASED, P::SCRATCH)?;
    reader.cache()?;

    let offset = |vertex: u32| u64::from(vertex) * size as u64;
    scheduler.iterate(program, &mut values, tally, vertex_hooks(), |program, PagedValues(values, _), sweep| {
        let (mut aggregate, mut changed) = (P::Aggregate::default(), 0);
        reader.one_by_one(
            sweep,
            #[inline(always)]
            |around| {
                let mut value = P::Value::zeroed();
                values.read(offset(around.vertex), bytes_of_mut(&mut value))?;
                for (slot, &neighbor) in gathered.iter_mut().zip(around.neighbors) {
                    values.read(offset(neighbor), bytes_of_mut(slot))?;
                }
                let mut vertex = VertexUpdate {
                    around,
                    sweep,
                    value,
                    places: &places[..around.neighbors.len()],
                    values: Cell::from_mut(&mut gathered[..]).as_slice_of_cells(),
                    out_degree: None,
                    aggregate: &mut aggregate,
                };
                program.update(&mut vertex);
                if same(&vertex.value, &value) {
                    return Ok(());
                }
                changed += 1;
                values.write(offset(around.vertex), bytes_of(&vertex.value))
            },
        )?;
        Ok((aggregate, changed))
    })?;
    Ok(Box::new(values.0.into_file()?))
}

/// With their bytes.
struct PagedValues(PooledFile, u64);

impl HeldValues for PagedValues {}

impl Checkpointed for PagedValues {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        transfer.file(self.0.file()?, self.1)
    }
}
