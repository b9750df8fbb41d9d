//! Values that name a vertex, such as the smallest of a component. They are kept as the rank of its id.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::by_id::{RowCursor, Rows};
use super::lookup::IdLookup;
use crate::access::column::{Column, Outcome, for_each_run, run_len, spill, write_run};
use crate::access::derive::numbering::DenseNumbers;
use crate::access::engine::Engine;
use crate::base::pipeline::in_any_order;
use crate::base::threads::share_items;
use crate::base::{Buffer, Error, MIB, Result, Stack};
use crate::store::format::id::IdRef;
use crate::store::format::sides::Side;
use crate::store::read::finder::IdFinder;

impl Engine {
    /// The number of the vertex whose id is spelled as `name`, if there is one. In a two-mode graph, that is `SIDE:ID`.
    /// It reads a few pages.
    pub fn find_vertex(&self, name: &str) -> Result<Option<u32>> {
        let (side, name) = self.store.manifest.side_and_id(name)?;
        IdFinder::new(&self.context, &self.store.ids, 0)?.find(&self.store.ids, side, name)
    }
}

const LEAST_CLASSES: usize = if cfg!(test) { 16 } else { 1 << 16 };

/// The least memory for `name_classes`, once it has moved the classes to scratch space.
pub(crate) const NAMING_BYTES: usize = Rows::<u32>::BYTES + Buffer::<u32>::bytes(LEAST_CLASSES);

fn in_memory_bytes(engine: &Engine) -> usize {
    2 * Buffer::<u32>::bytes(engine.store.vertices() as usize) + 2 * MIB
}

/// Whether `name_classes` will have the memory to work in, beside classes that take `held` bytes, or else the scratch space.
pub(crate) fn can_name(engine @ Engine { context, store, .. }: &Engine, held: usize) -> bool {
    let column = u64::from(store.vertices()) * size_of::<u32>() as u64;
    held + in_memory_bytes(engine) <= context.budget.free() || context.has_scratch(2 * column, column)
}

/// Gives each vertex the lowest rank of an id among those in its class. `classes` are below the number of vertices.
///
/// It takes as many classes at a time as fit the memory.
pub(crate) fn name_classes(engine: &Engine, classes: Outcome<u32>) -> Result<Outcome<u32>> {
    let Engine { context, store, .. } = engine;
    if !cfg!(test) && in_memory_bytes(engine) <= context.budget.free() {
        return name_in_memory(engine, classes);
    }
    let (classes, names, vertices) = (spill(engine, classes)?, context.scratch_file()?, store.vertices());
    context.budget.require("naming the classes", NAMING_BYTES)?;
    let room = if cfg!(test) {
        LEAST_CLASSES
    } else {
        (context.budget.free() - Rows::<u32>::BYTES - Buffer::<u32>::bytes(0)) / 4
    };
    let (mut lowest, mut named) = (context.buffer::<u32>(room.min(vertices as usize))?, Vec::new());
    for first in (0..vertices).step_by(room) {
        lowest.fill(u32::MAX);
        let (mut cursor, mut ranks) = (RowCursor::<u32>::new(engine, &classes)?, 0..vertices);
        while let Some((class, rank)) = cursor.next()?.map(|row| cursor.rows.get(row).1).zip(ranks.next()) {
            if class >= vertices {
                return Err(no_class(class));
            }
            if let Some(lowest) = class.checked_sub(first).and_then(|at| lowest.get_mut(at as usize)) {
                *lowest = rank.min(*lowest);
            }
        }
        for_each_run(engine, &classes, |start, run: &[u32]| {
            named.resize(run.len(), 0);
            if first > 0 {
                Column::read(&names, start, &mut named)?;
            }
            for (name, class) in named.iter_mut().zip(run) {
                *name = class.checked_sub(first).and_then(|at| lowest.get(at as usize)).copied().unwrap_or(*name);
            }
            write_run(&names, start, &named)
        })?;
    }
    Ok(Box::new(names))
}

fn no_class(class: u32) -> Error {
    Error::Usage(format!("the class {class} is not below the number of vertices"))
}

/// The same on all threads, for all classes at once.
fn name_in_memory(engine: &Engine, classes: Outcome<u32>) -> Result<Outcome<u32>> {
    let Engine { context, store, .. } = engine;
    // The complement of the lowest rank, so that it starts as the highest.
    let lowest = context.buffer::<AtomicU32>(store.vertices() as usize)?;
    let workers = 0..context.budget.workers(context.budget.free(), Rows::<u32>::BYTES);
    let mut workers = workers.map(|_| Ok((Rows::<u32>::new(context)?, 0))).collect::<Result<Vec<_>>>()?;
    let mut pages = 0..store.ids.pages.len();
    let take = |(_, page): &mut (_, usize)| Ok(pages.next().map(|next| *page = next).is_some());
    in_any_order(&context.pool, &mut workers, take, |(rows, page)| {
        rows.load(engine, &*classes, *page)?;
        for ((_, class), rank) in rows.iter().zip(store.ids.rank_of(&rows.ids)..) {
            let lowest = lowest.get(class as usize).ok_or_else(|| no_class(class))?;
            if lowest.load(Relaxed) < !rank {
                lowest.fetch_max(!rank, Relaxed);
            }
        }
        Ok(())
    })?;
    drop(workers);
    let mut names = context.buffer::<u32>(store.vertices() as usize)?;
    let name = |(at, run): (usize, &mut [u32])| {
        classes.read((at * run_len::<u32>()) as u32, run)?;
        run.iter_mut().for_each(|slot| *slot = lowest.get(*slot as usize).map_or(0, |rank| !rank.load(Relaxed)));
        Ok(())
    };
    context.pool.install(|| share_items(names.chunks_mut(run_len::<u32>()).enumerate(), name))?;
    Ok(Box::new(names))
}

/// The ids that all the labels of a result stand for, if memory holds them at once.
pub(crate) struct LabelIds<'a> {
    labels: DenseNumbers,
    ids: IdLookup<'a>,
}

#[cfg_attr(not(feature = "cli"), allow(dead_code))]
impl<'a> LabelIds<'a> {
    /// Takes the memory that is free.
    pub fn new(engine: &'a Engine, labels: &dyn Column<u32>) -> Result<Option<Self>> {
        let Engine { context, store, .. } = engine;
        if DenseNumbers::bytes(store) + IdLookup::least_bytes(engine, size_of::<u32>()) > context.budget.free() {
            return Ok(None);
        }
        let labels = DenseNumbers::new(engine, |found| {
            for_each_run(engine, labels, |_, run| {
                run.chunk_by(u32::eq).for_each(|equal| found.add(equal[0], true));
                Ok(())
            })
        })?;
        let mut ids = IdLookup::new(engine, size_of::<u32>())?;
        if labels.len() > ids.capacity() {
            return Ok(None);
        }
        let mut ranks = context.stack(labels.len())?;
        labels.members().for_each(|rank| ranks.push(rank));
        ids.by_rank = true;
        Ok((ids.load(ranks.iter().copied())? == ranks.len()).then_some(Self { labels, ids }))
    }

    #[inline(always)]
    pub fn get(&self, label: u32) -> IdRef<'_> {
        self.ids.get(self.labels.of(label) as usize)
    }
}

/// An id, and its side if the graph has any.
type OnSide<'s, 'i> = (Option<&'s Side>, IdRef<'i>);

/// Reads the vertices in order of id, each with the id that its label stands for.
///
/// One cursor runs ahead and gathers a batch of labels to look up. The other follows with the same `Recent`, and so finds
/// each label at the same position of the batch.
pub(crate) struct LabelReader<'a> {
    ahead: RowCursor<'a, u32>,
    behind: RowCursor<'a, u32>,
    recent: Recent,
    batch: Stack<u32>,
    ids: IdLookup<'a>,
    loaded: usize,
}

impl<'a> LabelReader<'a> {
    pub fn least_bytes(engine: &Engine) -> usize {
        2 * Rows::<u32>::BYTES
            + Buffer::<[u32; 2]>::bytes(Recent::LEN)
            + IdLookup::least_bytes(engine, size_of::<u32>())
    }

    /// Takes the memory that is free.
    pub fn new(engine: &'a Engine, labels: &'a dyn Column<u32>) -> Result<Self> {
        let context = &engine.context;
        context.budget.require("reading the result", Self::least_bytes(engine))?;
        let (ahead, behind) = (RowCursor::new(engine, labels)?, RowCursor::new(engine, labels)?);
        let recent = Recent { slots: context.buffer(Recent::LEN)?, count: 0 };
        let mut ids = IdLookup::new(engine, size_of::<u32>())?;
        ids.by_rank = true;
        Ok(Self { ahead, behind, recent, batch: context.stack(ids.capacity())?, ids, loaded: 0 })
    }

    /// The vertex and its label, each with its side.
    #[inline(always)]
    pub fn next(&mut self) -> Result<Option<[OnSide<'a, '_>; 2]>> {
        let Some(row) = self.behind.next()? else { return Ok(None) };
        let label = self.behind.rows.get(row).1;
        let mut position = self.recent.position(label);
        if position >= self.loaded {
            self.load_from(row)?;
            position = self.recent.position(label);
        }
        let (ids, rows) = (&self.ids.engine.store.ids, &self.behind.rows);
        Ok(Some([(ids.side(rows.ids.side), rows.get(row).0), (ids.side_of_rank(label), self.ids.get(position))]))
    }

    #[inline(never)]
    fn load_from(&mut self, row: usize) -> Result<()> {
        (self.ahead.pages, self.ahead.unread) = (self.behind.pages - 1, 0..0);
        self.ahead.next()?;
        self.ahead.unread.start = row;
        self.batch.clear();
        self.recent.clear();
        while self.batch.room() > 0
            && let Some(row) = self.ahead.next()?
        {
            let label = self.ahead.rows.get(row).1;
            if self.recent.position(label) == self.batch.len() {
                self.batch.push(label);
            }
        }
        self.recent.clear();
        self.loaded = self.ids.load(self.batch.iter().copied())?;
        Ok(())
    }
}

/// Gives a label the next position in a batch, unless it has just had one.
struct Recent {
    /// One more than a label, and its position.
    slots: Buffer<[u32; 2]>,
    count: u32,
}

impl Recent {
    const LEN: usize = 1 << 12;

    fn clear(&mut self) {
        self.slots.fill([0; 2]);
        self.count = 0;
    }

    #[inline]
    fn position(&mut self, label: u32) -> usize {
        let slot = &mut self.slots[label as usize % Self::LEN];
        if slot[0] != label + 1 {
            (*slot, self.count) = ([label + 1, self.count], self.count + 1);
        }
        slot[1] as usize
    }
}
