//! Numbers the vertices through hash tables, for ids of any kind and any number of them.
//!
//! Each thread replaces the ids of its edges with tickets from a dictionary of its own. A full dictionary is written
//! out in order of id and starts a new epoch, so an id has a ticket for each epoch that met it. Merging the epochs
//! counts and numbers the ids. Sorting those numbers by ticket then gives each epoch a table that fits in memory.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use byteorder::{BE, ByteOrder};

use super::arcs::{ArcFeeder, Arcs};
use super::numbering::{Blueprint, Census, Load, Numbering};
use crate::base::pipeline::in_any_order;
use crate::base::sort::chunk::{self, CHUNK, Key};
use crate::base::sort::dictionary::{Dictionary, Keys};
use crate::base::sort::runs::{RunReader, Runs};
use crate::base::sort::spool::Spool;
use crate::base::sort::{self, Sorter};
use crate::base::threads::share_items;
use crate::base::{Buffer, Context, File, MIB, Result, Stack, Unit, prefetch};
use crate::input::batch::frame;
use crate::input::raw::{EdgeReel, FRAME_BYTES, Frame, RawEdges};
use crate::store::format::id::IdKind;
use crate::store::format::manifest::Manifest;

/// Every thread may meet every id, and one thread merges what they have met: more would only add to that.
const MOST_WORKERS: usize = 4;
/// A smaller dictionary fills so soon that another thread is not worth it.
const WORKER_BYTES: usize = 4 * MIB;

/// The edges with tickets for ids. A ticket is its epoch times `capacity`, plus its number in the dictionary.
struct Ticketed {
    /// One for each thread, so that the edges of an epoch stay together.
    spools: Vec<Spool>,
    capacity: u64,
    epochs: u64,
    /// The most tickets in an epoch, and the tickets in all.
    fullest: usize,
    tickets: u64,
}

pub(super) fn renumber<'a, K: Key>(blueprint: &Blueprint<'a>, edges: RawEdges) -> Result<Arcs<'a, K>> {
    let (context, rows) = (blueprint.context, edges.tally.rows);
    let (ticketed, runs) = issue_tickets(context, blueprint.id_kind, edges)?;
    context.progress.begin("numbering", None, Unit::Bytes);
    let ids = Runs::merge(context, runs)?;
    let (numbers, manifest, load) = match (ticketed.epochs * ticketed.capacity).bits() <= u32::BITS {
        true => number::<u64>(blueprint, ids, &ticketed)?,
        false => number::<u128>(blueprint, ids, &ticketed)?,
    };

    let free = context.budget.free();
    let beside = EdgeReel::BYTES + Buffer::<u32>::bytes(ticketed.fullest);
    let workers = ticketed.spools.len();
    let arcs = Arcs::new(blueprint, manifest, load, free / workers - beside, free)?;
    let feeder_bytes = context.budget.free() / workers - beside;
    let worker =
        |spool| Ok((spool, EdgeReel::new(context)?, context.buffer(ticketed.fullest)?, arcs.feeder(feeder_bytes)?));
    let workers = ticketed.spools.into_iter().map(worker).collect::<Result<Vec<_>>>()?;
    context.progress.begin("distributing", Some(rows), Unit::Edges);
    let work =
        |(spool, reel, table, feeder)| distribute(context, spool, reel, (&numbers, ticketed.capacity), table, feeder);
    context.pool.install(|| share_items(workers.into_iter(), work))?;
    Ok(arcs)
}

struct Clerk {
    reel: EdgeReel,
    forwards: bool,
    keys: Keys,
    tickets: Stack<u64>,
    framed: Stack<u8>,
    spool: Spool,
    dictionary: Dictionary,
    /// The first ticket of the current epoch.
    first: u64,
    fullest: usize,
    issued: u64,
}

fn issue_tickets(context: &Context, kind: IdKind, mut edges: RawEdges) -> Result<(Ticketed, Vec<Runs>)> {
    const FIXED_BYTES: usize = EdgeReel::BYTES
        + Keys::bytes(CHUNK, Dictionary::MOST_BYTES)
        + Buffer::<u64>::bytes(CHUNK)
        + Buffer::<u8>::bytes(Spool::framed(FRAME_BYTES));
    const _: () =
        assert!(CHUNK <= Dictionary::MOST_KEYS && FIXED_BYTES + Dictionary::LEAST_BYTES <= 2 * sort::LEAST_BYTES);

    let (free, ends) = (context.budget.free(), 2 * edges.tally.rows);
    let workers = context.budget.workers(free, WORKER_BYTES).min(MOST_WORKERS);
    let key_bytes = if kind == IdKind::Text { edges.tally.name_bytes / ends.max(1) } else { 0 }.max(8) as usize;
    let clerk = |epoch| {
        let dictionary = Dictionary::new(context, free / workers - FIXED_BYTES, ends, key_bytes)?;
        Ok(Clerk {
            reel: EdgeReel::new(context)?,
            forwards: epoch % 2 == 1,
            keys: Keys::new(context, CHUNK, Dictionary::MOST_BYTES)?,
            tickets: context.stack(CHUNK)?,
            framed: context.stack(Spool::framed(FRAME_BYTES))?,
            spool: Spool::new(context)?,
            first: (epoch * dictionary.capacity()) as u64,
            dictionary,
            fullest: 0,
            issued: 0,
        })
    };
    let mut clerks = (0..workers).map(clerk).collect::<Result<Vec<_>>>()?;
    let (capacity, epochs) = (clerks[0].dictionary.capacity() as u64, AtomicU64::new(workers as u64));
    context.progress.begin("counting", Some(edges.tally.rows), Unit::Edges);
    // Rows that are near each other tend to share ids, so half of the threads start at each end.
    let take = |Clerk { reel, forwards, .. }: &mut Clerk| {
        if *forwards { reel.next(&mut edges.spool) } else { reel.pop(&mut edges.spool) }
    };
    in_any_order(&context.pool, &mut clerks, take, |clerk| {
        clerk.exchange(kind, || capacity * epochs.fetch_add(1, Relaxed))?;
        context.progress.advance(clerk.tickets.len() as u64 / 2);
        Ok(())
    })?;
    let last = |clerk: &mut Clerk| end_epoch(&mut clerk.dictionary, clerk.first, &mut clerk.fullest, &mut clerk.issued);
    context.pool.each(&mut clerks, &last)?;

    let fullest = clerks.iter().map(|clerk| clerk.fullest).max().unwrap_or(0);
    let tickets = clerks.iter().map(|clerk| clerk.issued).sum();
    let (spools, runs) = clerks.into_iter().map(|clerk| (clerk.spool, clerk.dictionary.finish())).unzip();
    Ok((Ticketed { spools, capacity, epochs: epochs.into_inner(), fullest, tickets }, runs))
}

impl Clerk {
    /// Spools the frame on the reel with tickets for its ids. `next_epoch` gives the first ticket of a new epoch.
    #[inline(never)]
    fn exchange(&mut self, kind: IdKind, next_epoch: impl Fn() -> u64) -> Result<()> {
        let Self { reel, keys, tickets, framed, spool, dictionary, first, fullest, issued, .. } = self;
        let weights = if kind == IdKind::Text {
            reel.names(|name| keys.push(name))
        } else {
            let (ends, weights) = reel.numbers();
            for &bits in ends.iter() {
                keys.push(&kind.flip(bits).to_be_bytes());
            }
            weights
        };
        if !dictionary.has_room(keys) {
            end_epoch(dictionary, std::mem::replace(first, next_epoch()), fullest, issued)?;
        }
        tickets.clear();
        dictionary.number(keys, |number| tickets.push(*first + u64::from(number)))?;
        framed.clear();
        frame(Frame::Unsigned, weights, framed, |out| chunk::pack(tickets, out).0);
        spool.append(framed)
    }
}

fn end_epoch(dictionary: &mut Dictionary, first: u64, fullest: &mut usize, issued: &mut u64) -> Result<()> {
    (*fullest, *issued) = (dictionary.len().max(*fullest), *issued + dictionary.len() as u64);
    dictionary.spill(first)
}

/// Hands `visit` each id's mentions, and how many records it has.
fn each_id(mut reader: RunReader, mut visit: impl FnMut(u64, usize) -> Result<()>) -> Result<()> {
    let (mut mentions, mut records) = (0, 0);
    while reader.advance()? {
        if !reader.repeats && records > 0 {
            visit(std::mem::take(&mut mentions), std::mem::take(&mut records))?;
        }
        (mentions, records) = (mentions + reader.numbers[0], records + 1);
    }
    if records > 0 { visit(mentions, records) } else { Ok(()) }
}

/// Numbers the vertices. Returns a file with the vertex of each ticket, sorted as one `P` with it.
fn number<P: Key>(blueprint: &Blueprint, ids: Runs, ticketed: &Ticketed) -> Result<(File, Manifest, Load)> {
    let (context, mut census) = (blueprint.context, Census::default());
    each_id(ids.reader(context)?, |mentions, _| {
        census.count(mentions);
        Ok(())
    })?;
    let mut numbering = Numbering::new(blueprint, &census)?;
    let (ahead, mut reader) = (ids.reader(context)?, ids.reader(context)?);
    let (free, span) = (context.budget.free(), ticketed.epochs * ticketed.capacity);
    // Each thread's last epoch may be nearly empty, so the buckets are cut for the fullest.
    let buckets = Sorter::<P>::buckets_for(context, span.min(4 * ticketed.tickets), free, free);
    let (sorter, per_bucket) = (Sorter::<P>::new(context, buckets)?, span.div_ceil(buckets as u64));
    let mut feeder = sorter.feeder(context.budget.free())?;
    each_id(ahead, |mentions, records| {
        let mut vertex = 0;
        for record in 0..records {
            reader.advance()?;
            if record == 0 {
                vertex = match blueprint.id_kind {
                    IdKind::Text => numbering.assign_text(&reader.key, mentions)?,
                    _ => numbering.assign(BE::read_u64(&reader.key), mentions)?,
                };
            }
            let ticket = reader.numbers[1];
            feeder.push((ticket / per_bucket) as usize, P::from(ticket) << u32::BITS | P::from(vertex.into()))?;
        }
        Ok(())
    })?;
    feeder.finish()?;
    drop(reader);
    drop(ids);
    let (manifest, load) = numbering.finish(context)?;

    let (file, mut vertices) = (context.scratch_file()?, context.buffer::<u32>(CHUNK)?);
    let ticket = |pair: P| (pair >> u32::BITS).low();
    sorter.drain(&mut |pairs| {
        for run in pairs.chunk_by(|&a, &b| ticket(a) + 1 == ticket(b)).flat_map(|run| run.chunks(CHUNK)) {
            vertices.iter_mut().zip(run).for_each(|(vertex, pair)| *vertex = pair.low() as u32);
            file.write(4 * ticket(run[0]), bytemuck::cast_slice(&vertices[..run.len()]))?;
        }
        Ok(())
    })?;
    Ok((file, manifest, load))
}

/// Feeds the edges of one spool, with the vertices that the file has for their tickets.
fn distribute<K: Key>(
    context: &Context,
    mut spool: Spool,
    mut reel: EdgeReel,
    (vertices, capacity): (&File, u64),
    mut table: Buffer<u32>,
    mut feeder: ArcFeeder<K>,
) -> Result<()> {
    const AHEAD: usize = 64;

    // The tickets that are in the table.
    let mut held = 0..0;
    while reel.pop(&mut spool)? {
        let (ends, weights) = reel.numbers();
        let last = ends.iter().copied().max().unwrap_or(0);
        let first = last / capacity * capacity;
        if held.start != first {
            held = first..first;
        }
        if held.end <= last {
            let missing = &mut table[(held.end - first) as usize..=(last - first) as usize];
            vertices.read(4 * held.end, bytemuck::cast_slice_mut(missing))?;
            held.end = last + 1;
        }
        for i in 0..ends.len() {
            prefetch(&table, ends.get(i + AHEAD).map_or(0, |&later| (later - first) as usize));
            ends[i] = table[(ends[i] - first) as usize].into();
        }
        feeder.push_all(ends, weights)?;
        context.progress.advance(ends.len() as u64 / 2);
    }
    feeder.finish()
}
