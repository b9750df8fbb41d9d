//! The map for asynchronous updates. A thread that runs ahead reads the members' lists into batches, and plans their waves.

use std::ops::Range;
use std::sync::Arc;

use super::batch::{Batch, Shape};
use super::waves::Slot;
use crate::access::engine::Engine;
use crate::base::pipeline::{Relay, relay};
use crate::base::{Context, Result, Stack, VertexSet, vectorized};
use crate::store::format::lists::Lists;
use crate::store::read::cursor::Wanted;
use crate::store::read::entries::{Entries, Neighborhood};
use crate::store::read::list_reader::{ListReader, Reading};

/// A sweep over fewer vertices is over before a thread has started.
const WORTH_A_THREAD: u64 = if cfg!(test) { 2 } else { 256 };
/// A program's updates may be slow, so the work can be cancelled after this many.
pub(crate) const UPDATES_BETWEEN_CHECKS: usize = 64;

/// Adds something of its own to each batch, on the reading thread.
pub(crate) trait Loader: Send {
    type Cargo: Send;

    /// The cargo of a batch that has room for so many slots and entries.
    fn cargo(&self, context: &Context, slots: usize, entries: usize) -> Result<Self::Cargo>;

    /// The vertex before which a batch must end if it starts with `first`.
    fn end(&self, _first: u32) -> u32 {
        u32::MAX
    }

    /// The batch holds some of `members`. `is_ahead` tells whether its updates will wait for those of other batches.
    fn load(&mut self, _batch: &mut Batch<Self::Cargo>, _members: &VertexSet, _is_ahead: bool) -> Result<()> {
        Ok(())
    }
}

impl Loader for () {
    type Cargo = ();

    fn cargo(&self, _: &Context, _: usize, _: usize) -> Result<()> {
        Ok(())
    }
}

pub(crate) struct EdgeMap<'a, L: Loader = ()> {
    context: &'a Context,
    pub reader: ListReader<'a>,
    pub loader: L,
    batches: Vec<Batch<L::Cargo>>,
    shape: Shape,
}

impl<'a, L: Loader> EdgeMap<'a, L> {
    pub fn new(engine: &'a Engine, lists: &Arc<Lists>, shape: Shape, loader: L) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        let batch = |room| Batch::new(engine, shape, room, loader.cargo(context, shape.slots(), room)?);
        let batches = shape.rooms(store).into_iter().map(batch).collect::<Result<_>>()?;
        let reader = Reading::Batches { weighted: shape.weighted }.of(context, store, lists)?;
        Ok(Self { context, reader, loader, batches, shape })
    }

    /// Hands `visit` the members one by one on this thread, with no cargo. For a few, that is quicker than batches.
    pub fn inline(
        &mut self,
        stage: &str,
        members: &VertexSet,
        visit: &mut dyn FnMut(&Neighborhood) -> Result<()>,
    ) -> Result<()> {
        self.reader.begin(stage);
        vectorized!(|cpu| {
            for (count, vertex) in members.iter().enumerate() {
                visit(&self.reader.load(cpu, vertex, Wanted::Members(members), &mut self.batches[0].entries)?)?;
                if count % UPDATES_BETWEEN_CHECKS == 0 {
                    self.context.meter.check()?;
                }
            }
            Ok(())
        })
    }

    /// Hands `consume` the members, of which there are `count`, batch by batch.
    pub fn in_batches(
        &mut self,
        stage: &str,
        (members, count): (&VertexSet, u64),
        consume: &mut dyn FnMut(&Batch<L::Cargo>) -> Result<()>,
    ) -> Result<()> {
        let Self { context, reader, loader, batches, shape } = self;
        let (is_ahead, most_room) =
            (context.threads() > 1 && count >= WORTH_A_THREAD, batches[0].entries.neighbors.capacity());
        reader.begin(stage);
        let produce = |relay: &mut Relay<Batch<L::Cargo>>| {
            let (mut next, mut room) = (members.next(0), 0);
            while let Some(first) = next {
                let batch = relay.take(|batch| batch.entries.neighbors.capacity() >= room)?;
                next = fill(
                    reader,
                    members,
                    first..loader.end(first),
                    shape.entries,
                    &mut batch.slots,
                    &mut batch.entries,
                )?;
                if next != Some(first) {
                    loader.load(batch, members, is_ahead)?;
                    batch.waves.plan(&batch.slots, &batch.entries.neighbors, members, context.threads());
                    relay.ship(batch)?;
                    room = 0;
                } else if batch.entries.neighbors.capacity() < most_room {
                    relay.put_back(batch);
                    room = most_room;
                } else {
                    return Err(reader.lists().overlong(first));
                }
            }
            Ok(())
        };
        relay(is_ahead, batches, produce, |batch| consume(batch))
    }
}

/// Fills a batch that has `room` with the first members `within`. Returns the first that it did not take.
fn fill(
    reader: &mut ListReader,
    members: &VertexSet,
    within: Range<u32>,
    room: usize,
    slots: &mut Stack<Slot>,
    entries: &mut Entries,
) -> Result<Option<u32>> {
    slots.clear();
    entries.truncate(0);
    vectorized!(|cpu| {
        let mut next = Some(within.start);
        // Stopping at half the room means that a list rarely overflows it and has to be decoded again.
        while let Some(vertex) = next.filter(|&vertex| vertex < within.end)
            && slots.room() > 1
            && let start = entries.neighbors.len()
            && start <= room / 2
        {
            if !reader.append(cpu, vertex, Wanted::Members(members), entries)? {
                entries.truncate(start);
                break;
            }
            slots.push(Slot { vertex, neighbors: start as u32 });
            next = members.next(vertex + 1);
        }
        slots.push(Slot { vertex: u32::MAX, neighbors: entries.neighbors.len() as u32 });
        Ok(next)
    })
}
