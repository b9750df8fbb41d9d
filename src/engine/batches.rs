//! Runs a `BatchProgram`: on an array if that fits, and else on sliding windows. Either way, the vertices of one batch of the edge map
//! are put on a tray, and the verdict on that is carried out.

use std::marker::PhantomData;
use std::sync::Mutex;

use bytemuck::{Pod, Zeroable};

use super::checkpoint::TransferState;
use super::psw::plan::Plan;
use super::psw::{self, EachInBatch, Manner};
use super::scheduler::{Scheduler, Sweeper, Swept, edge_hooks};
use super::start::start_values_bytes;
use super::stats::Executor;
use super::tally::Tally;
use crate::access::column::write_run;
use crate::access::rows::saved::{Saved, SavedEdge, Saver};
use crate::access::{Column, EdgeMap, Engine, IN, Named, OUT, Outcome, Shape, Turn, list_room};
use crate::base::threads::lock;
use crate::base::{Buffer, Error, File, Result, vectorized};
use crate::model::batch_program::{BatchProgram, Newcomers, Sequel, Sight, Tray};
use crate::model::{EdgeProgram, EdgeUpdate, Iteration, Vertex};
use crate::store::Store;
use crate::store::format::id::Id;
use crate::store::format::ids::IdBlock;

const WORK: &str = "this program";
/// With memory to spare, a tray has up to so many entries, beside which a call takes no time.
const MOST_ENTRIES: usize = 1 << 18;

/// The value of an edge. It keeps the one before too, for the updates of the iteration that wrote it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Stamped {
    pub value: u64,
    before: u64,
    /// The first iteration that sees `value`.
    since: u64,
}

impl Stamped {
    fn seen_in(self, iteration: u64) -> u64 {
        if iteration < self.since { self.before } else { self.value }
    }
}

/// The program as the scheduler and the windows take it. An edge holds `Stamped`, or else a copy of its source's value.
struct Adapter<'a, E> {
    program: &'a dyn BatchProgram,
    sight: Sight,
    failure: Option<Error>,
    edges: PhantomData<E>,
}

impl<E: Pod + Send + Sync> EdgeProgram for Adapter<'_, E> {
    type Value = u64;
    type Edge = E;
    type Aggregate = ();

    const IGNORES_DIRECTION: bool = size_of::<E>() == size_of::<u64>();
    const WEIGHTED: bool = true;

    fn start(&self, _: &Vertex) -> u64 {
        0
    }

    /// Only the passes that publish copies come here.
    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        vertex.broadcast(bytemuck::cast(vertex.value));
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, (): ()) {
        match self
            .program
            .after_iteration(iteration.number(), iteration.scheduled())
            .map_err(|error| self.failure = Some(error))
        {
            Ok(Sequel::Woken) => {}
            Ok(Sequel::All) => iteration.schedule_all(),
            Ok(Sequel::Stop) | Err(()) => iteration.stop(),
        }
    }
}

impl<'a, E: Pod + Send + Sync> Adapter<'a, E> {
    fn new(program: &'a dyn BatchProgram, sight: Sight) -> Self {
        Self { program, sight, failure: None, edges: PhantomData }
    }

    fn on_windows(&mut self, engine: &Engine, saver: Option<&mut Saver<E>>, tally: &mut Tally) -> Result<Outcome<u64>> {
        let (Engine { context, store, .. }, trays) =
            (engine, tray_bytes(&engine.store, Shape::MOST_ENTRIES, self.sight));
        context.budget.require(WORK, trays + engine.least_for_edges::<Self>())?;
        let (_trays, earlier) = (context.budget.lease(trays)?, Some(first_values(engine, self.program)?));
        let (plan, copies_values) = (Plan::fitting::<Self>(store, context.budget.free()), Self::IGNORES_DIRECTION);
        let manner = Manner { plan, earlier, copies_values, publishes: copies_values, writes_blindly: copies_values };
        tally.stats.executor = Some(Executor::Windows);
        let (values, _) = context
            .pool
            .install(|| psw::run_in_batches(engine, self, (manner, Some(Self::update_all)), saver, tally))?;
        self.failure.take().map_or(Ok(values), Err)
    }

    fn update_all(&self, each: EachInBatch<Self>) -> Result<()> {
        let mut tray = Tray::default();
        each(false, &mut |vertex| {
            let EdgeUpdate { around, inward, outward, edges, sweep, value, .. } = *vertex;
            tray.iteration = sweep.iteration;
            tray.push(around, value);
            if Self::IGNORES_DIRECTION {
                return tray.seen.push(around, self.sight.ways()[0], |at, _| bytemuck::cast(edges.get(inward[at])));
            }
            let value = |place: u32| bytemuck::cast::<E, Stamped>(edges.get(place)).seen_in(sweep.iteration);
            tray.seen.push(around, IN, |_, own| value(inward[own]));
            tray.outward.push(around, OUT, |_, own| value(outward[own]));
        })?;
        let verdict = self.program.update(tray)?;
        let (mut slot, mut written) = (0, verdict.outward.iter());
        each(true, &mut |vertex| {
            vertex.value = verdict.values.get(slot).copied().unwrap_or(vertex.value);
            for (&place, &value) in vertex.outward.iter().zip(&mut written) {
                let (before, since) =
                    (bytemuck::cast::<E, Stamped>(vertex.edges.get(place)).value, vertex.sweep.iteration + 1);
                vertex.edges.set(place, bytemuck::cast(Stamped { value, before, since }));
            }
            verdict.wake(slot, vertex.around, self.sight, vertex.sweep.next);
            slot += 1;
        })
    }
}

/// That of a tray and its verdict, and as much again for what the program computes from them.
fn tray_bytes(store: &Store, entries: usize, sight: Sight) -> usize {
    let columns = (1 + usize::from(store.manifest.weighted)) * if sight == Sight::Edges { 3 } else { 1 };
    2 * size_of::<u64>() * (columns + 1) * entries.max(list_room(store))
}

fn first_values(Engine { context, store, .. }: &Engine, program: &dyn BatchProgram) -> Result<File> {
    let (file, mut block, _lease) =
        (context.scratch_file()?, IdBlock::new(context)?, context.budget.lease(start_values_bytes::<u64>())?);
    for page in 0..store.ids.pages.len() {
        store.ids.read(page, &mut block)?;
        let (mut rows, mut degrees) = (vec![0; block.keys.len()], vec![0; block.keys.len()]);
        block.places.iter().enumerate().for_each(|(row, &place)| rows[usize::from(place)] = row);
        block.runs().try_for_each(|(first, places)| store.degrees.read(first, &mut degrees[places]))?;
        let numbers = block.runs().flat_map(|(first, places)| (u64::from(first)..).take(places.len())).collect();
        let ranks = rows.iter().map(|&row| u64::from(store.ids.rank_of(&block)) + row as u64).collect();
        let ids = rows.iter().map(|&row| Id::on(store.ids.side(block.side), block.id(row))).collect();
        let values = program
            .start(Newcomers { ids, columns: [numbers, ranks, degrees.into_iter().map(u64::from).collect()] })?;
        block.runs().try_for_each(|(first, places)| write_run(&file, first, &values[places]))?;
    }
    Ok(file)
}

struct OnArray<'a> {
    map: EdgeMap<'a, Tray>,
    old: Buffer<u64>,
    new: Mutex<Buffer<u64>>,
}

impl Sweeper<Adapter<'_, u64>, ()> for OnArray<'_> {
    fn sweep(&mut self, adapter: &Adapter<u64>, scheduler: &mut Scheduler, tally: &mut Tally) -> Result<Swept<()>> {
        let (Self { map, old, new }, sweep, way) = (self, scheduler.sweep(), adapter.sight.ways()[0]);
        tally.begin_iteration(&map.engine.context, sweep.count);
        map.run((sweep.scheduled, sweep.patience), 0..old.len() as u32, &|tray, batch, turn, _| {
            let (slots, old) = (0..batch.vertices.len(), &old[..]);
            if turn == Turn::Early {
                tray.iteration = sweep.iteration;
                tray.seen.values.reserve_exact(batch.reader.held.neighbors.len());
                return vectorized!(|_| {
                    for around in slots.map(|slot| batch.around(slot)) {
                        tray.push(around, old[around.vertex as usize]);
                        tray.seen.push(
                            around,
                            way,
                            #[inline(always)]
                            |at, _| old[around.neighbors[at] as usize],
                        );
                    }
                    Ok(())
                });
            }
            let (verdict, mut new) = (adapter.program.update(std::mem::take(tray))?, lock(new));
            for (slot, vertex) in slots.map(|slot| (slot, batch.vertices[slot] as usize)) {
                new[vertex] = verdict.values.get(slot).copied().unwrap_or(old[vertex]);
                verdict.wake(slot, batch.around(slot), adapter.sight, sweep.next);
            }
            Ok(())
        })?;
        let new = lock(new);
        let changed = sweep
            .scheduled
            .iter()
            .map(|it| it as usize)
            .filter(|&at| std::mem::replace(&mut old[at], new[at]) != new[at]);
        Ok(Swept { aggregate: (), updated: sweep.count, changed: changed.count() as u64 })
    }

    fn checkpoint(&mut self, _: u64, _: &mut Tally, _: TransferState) -> Result<()> {
        Ok(())
    }
}

impl Engine {
    /// Returns the vertices' last values, and the edges' if those have any.
    pub fn run_batches(
        &self,
        program: &dyn BatchProgram,
        sight: Sight,
        tally: &mut Tally,
    ) -> Result<(Outcome<u64>, Option<Saved<Stamped>>)> {
        let (Self { context, store, .. }, shape) = (self, |entries| Shape { entries, weighted: true });
        if sight == Sight::Edges {
            context.budget.require(WORK, Named::<SavedEdge<Stamped>, 2>::least_bytes(self))?;
            let mut saver = Saver::new(context)?;
            let values = Adapter::new(program, sight).on_windows(self, Some(&mut saver), tally)?;
            return Ok((values, Some(Saved { rows: saver.finish()?, lists: None })));
        }
        let mut adapter = Adapter::<u64>::new(program, sight);
        let arrays = 2 * Buffer::<u64>::bytes(store.vertices() as usize)
            + store.lists_bytes()
            + Scheduler::bytes(store, false, 0);
        let fits = |&(entries, lanes): &(usize, usize)| {
            arrays + lanes * (shape(entries).bytes(store) + tray_bytes(store, entries, sight)) <= context.budget.free()
        };
        // One thread fills the next tray while the program has the last.
        let sizes = [MOST_ENTRIES, Shape::MOST_ENTRIES].map(|entries| (entries, context.threads().min(2)));
        let size = sizes
            .into_iter()
            .chain([(Shape::MOST_ENTRIES, 1)])
            .find(fits)
            .filter(|_| tally.executor != Executor::Windows);
        let Some((entries, lanes)) = size else { return Ok((adapter.on_windows(self, None, tally)?, None)) };

        let (file, lists, vertices) = (first_values(self, program)?, store.lists(context)?, store.vertices() as usize);
        let _trays = context.budget.lease(lanes * tray_bytes(store, entries, sight))?;
        let mut map = EdgeMap::new(self, &lists, shape(entries), (0..lanes).map(|_| Ok(Tray::default())))?;
        map.least = entries;
        let mut array = OnArray { map, old: context.buffer(vertices)?, new: Mutex::new(context.buffer(vertices)?) };
        Column::read(&file, 0, &mut array.old)?;
        let mut scheduler = Scheduler::new(self, false, 0)?;
        lists.pin(context, context.budget.free())?;
        tally.stats.executor = Some(Executor::Array);
        context.pool.install(|| scheduler.iterate(&mut adapter, edge_hooks(), &mut array, tally))?;
        adapter.failure.map_or(Ok((Box::new(array.old), None)), Err)
    }
}
