//! Numbers the vertices through hash tables, for ids of any kind and any number of them.
//!
//! The threads replace the ids of their edges with tickets from one dictionary. A full dictionary is written out in order
//! of id and starts a new epoch, so an id has a ticket for each epoch that met it. Merging the epochs counts and numbers
//! the ids. Sorting those numbers by ticket then gives each epoch a table that fits in memory.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use byteorder::{BE, ByteOrder};

use super::arcs::EdgeOutlet;
use super::numbering::{Blueprint, Census, Load, Numbering, OpenOutlet};
use super::peers::{ALL_MENTIONS, Peers};
use crate::base::sort::chunk::{self, CHUNK, Key};
use crate::base::sort::dictionary::Dictionary;
use crate::base::sort::runs::{RunReader, Runs};
use crate::base::sort::shared::{SharedDictionary, SharedKeys};
use crate::base::sort::spool::Spool;
use crate::base::sort::{self, Sorter};
use crate::base::threads::lock;
use crate::base::{Buffer, Context, File, MIB, Result, Stack, Unit, prefetch};
use crate::input::batch::frame;
use crate::input::raw::{EdgeReel, FRAME_BYTES, Frame, RawEdges};
use crate::store::format::id::IdKind;
use crate::store::format::manifest::Manifest;

/// With less for each thread, their buffers would crowd out the dictionary.
const WORKER_BYTES: usize = 4 * MIB;

/// The edges with tickets for ids. A ticket is its epoch times `capacity`, plus its number in the dictionary.
struct Ticketed {
    /// Its frames are in the order of their epochs.
    spool: Mutex<Spool>,
    capacity: u64,
    epochs: u64,
    /// The most tickets in an epoch, and the tickets in all.
    fullest: usize,
    tickets: u64,
}

pub(super) fn renumber<O: EdgeOutlet>(
    blueprint: &Blueprint,
    edges: RawEdges,
    peers: &mut dyn Peers,
    open: OpenOutlet<O>,
) -> Result<O> {
    let (context, rows) = (blueprint.context, edges.tally.rows);
    let (ticketed, runs) = issue_tickets(blueprint, edges)?;
    context.progress.begin("numbering", None, Unit::Bytes);
    let ids = peers.unite_ids(Runs::merge(context, runs)?)?;
    let (numbers, manifest, load) = match (ticketed.epochs * ticketed.capacity).bits() <= u32::BITS {
        true => number::<u64>(blueprint, ids, &ticketed)?,
        false => number::<u128>(blueprint, ids, &ticketed)?,
    };
    let table = context.buffer(ticketed.fullest)?;
    let outlet = open(manifest, load, size_of_val(&table[..]))?;
    context.progress.begin("distributing", Some(rows), Unit::Edges);
    distribute(context, &ticketed, (&numbers, table), &outlet).map(|()| outlet)
}

/// Has the workers load the frames of a spool from its end, and `work` on them, until one finds that its frame belongs to
/// a later round and returns `false`. A worker that holds such a frame is marked, and starts that round with it. Returns
/// whether there is another round.
fn one_round<W: Send>(
    context: &Context,
    spool: &Mutex<Spool>,
    workers: &mut [((EdgeReel, W), bool)],
    work: impl Fn(&mut EdgeReel, &mut W) -> Result<bool> + Sync,
) -> Result<bool> {
    let is_over = AtomicBool::new(false);
    let run = |((reel, worker), holds_frame): &mut ((EdgeReel, W), bool)| {
        while *holds_frame || !is_over.load(Relaxed) && reel.pop(&mut lock(spool))? {
            *holds_frame = !work(reel, worker)?;
            if *holds_frame {
                break;
            }
        }
        Ok(())
    };
    context.pool.each(workers, &|worker| {
        let outcome = run(worker);
        is_over.store(true, Relaxed);
        outcome
    })?;
    Ok(workers.iter().any(|&(_, holds_frame)| holds_frame))
}

struct Clerk {
    keys: SharedKeys,
    tickets: Buffer<u64>,
    framed: Stack<u8>,
}

fn issue_tickets(
    blueprint @ &Blueprint { context, id_kind: kind, .. }: &Blueprint,
    edges: RawEdges,
) -> Result<(Ticketed, Vec<Runs>)> {
    const CLERK_BYTES: usize = EdgeReel::BYTES
        + SharedKeys::BYTES
        + Buffer::<u64>::bytes(CHUNK)
        + Buffer::<u8>::bytes(Spool::framed(FRAME_BYTES));
    const _: () =
        assert!(CHUNK <= Dictionary::MOST_KEYS && CLERK_BYTES + Dictionary::LEAST_BYTES <= 2 * sort::LEAST_BYTES);

    let clerk = |_| {
        let (tickets, framed) = (context.buffer(CHUNK)?, context.stack(Spool::framed(FRAME_BYTES))?);
        Ok(((EdgeReel::new(context)?, Clerk { keys: SharedKeys::new(context)?, tickets, framed }), false))
    };
    let mut clerks =
        (0..context.budget.workers(context.budget.free(), WORKER_BYTES)).map(clerk).collect::<Result<Vec<_>>>()?;
    let ends = 2 * edges.tally.rows;
    let key_bytes = if kind == IdKind::Text { edges.tally.name_bytes / ends.max(1) } else { 0 }.max(8) as usize;
    let key_bytes = key_bytes + usize::from(blueprint.sides.is_some());
    let mut dictionary = SharedDictionary::new(context, clerks.len(), ends, key_bytes)?;
    let (spool, capacity) = (Mutex::new(Spool::new(context)?), dictionary.capacity() as u64);
    let mut ticketed = Ticketed { spool, capacity, epochs: 0, fullest: 0, tickets: 0 };
    context.progress.begin("counting", Some(edges.tally.rows), Unit::Edges);
    let (unticketed, mut goes_on) = (Mutex::new(edges.spool), true);
    while goes_on {
        let first = ticketed.epochs * capacity;
        goes_on = one_round(context, &unticketed, &mut clerks, |reel, clerk| {
            let Some(ends) = clerk.exchange(reel, blueprint, &dictionary, first)? else { return Ok(false) };
            context.progress.advance(ends as u64 / 2);
            lock(&ticketed.spool).append(&clerk.framed).map(|()| true)
        })?;
        let span = dictionary.span();
        (ticketed.epochs, ticketed.fullest, ticketed.tickets) =
            (ticketed.epochs + 1, ticketed.fullest.max(span), ticketed.tickets + span as u64);
        dictionary.spill(context, first)?;
    }
    Ok((ticketed, dictionary.finish()))
}

impl Clerk {
    /// Frames the edges on a reel with tickets for their ids, from `first` on. Returns how many ends they have, unless the
    /// dictionary lacks the room. In a two-mode graph, a key starts with the number of its side.
    #[inline(never)]
    fn exchange(
        &mut self,
        reel: &mut EdgeReel,
        &Blueprint { id_kind: kind, ref sides, .. }: &Blueprint,
        dictionary: &SharedDictionary,
        first: u64,
    ) -> Result<Option<usize>> {
        let Self { keys, tickets, framed } = self;
        keys.keys.clear();
        let (keys_in_turn, on) = (&mut keys.keys, reel.sides().map(|side| side as u8));
        let weights = match (kind, sides) {
            (IdKind::Text, None) => reel.names(|name| keys_in_turn.push(name)),
            (IdKind::Text, Some(_)) => reel.names(|name| keys_in_turn.push_after(on[keys_in_turn.len() % 2], name)),
            (_, sides) => {
                let (ends, weights) = reel.numbers();
                let all = ends.iter().map(|&bits| kind.flip(bits).to_be_bytes());
                match sides {
                    None => all.for_each(|key| keys_in_turn.push(&key)),
                    Some(_) => all.enumerate().for_each(|(at, key)| keys_in_turn.push_after(on[at % 2], &key)),
                }
                weights
            }
        };
        let tickets = &mut tickets[..keys.keys.len()];
        if !dictionary.number(keys, |at, number| tickets[at] = first + number)? {
            return Ok(None);
        }
        framed.clear();
        frame(Frame::Unsigned, [0; 2], weights, framed, |out| chunk::pack(tickets, out).0);
        Ok(Some(tickets.len()))
    }
}

/// Hands `visit` each id's mentions, and how many records it has.
fn each_id(mut reader: RunReader, mut visit: impl FnMut(u64, usize) -> Result<()>) -> Result<()> {
    let (mut mentions, mut on_all_ranks, mut records) = (0, None, 0);
    while reader.advance()? {
        if !reader.repeats && records > 0 {
            visit(on_all_ranks.take().unwrap_or(mentions), std::mem::take(&mut records))?;
            mentions = 0;
        }
        (mentions, records) = (mentions + reader.numbers[0], records + 1);
        on_all_ranks = on_all_ranks.or((reader.numbers[1] == ALL_MENTIONS).then_some(reader.numbers[0]));
    }
    if records > 0 { visit(on_all_ranks.unwrap_or(mentions), records) } else { Ok(()) }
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
    // The last epoch may be nearly empty, so the buckets are cut for the fullest.
    let buckets = Sorter::<P>::buckets_for(context, span.min(4 * ticketed.tickets), free, free);
    let (sorter, per_bucket) = (Sorter::<P>::new(context, buckets)?, span.div_ceil(buckets as u64));
    let mut feeder = sorter.feeder(context.budget.free())?;
    each_id(ahead, |mentions, records| {
        let mut vertex = 0;
        for record in 0..records {
            reader.advance()?;
            if record == 0 {
                let (side, key) = reader.key.split_at(blueprint.sides.is_some().into());
                numbering.turn_to(side.first().map_or(0, |&side| side.into()))?;
                vertex = match blueprint.id_kind {
                    IdKind::Text => numbering.assign_text(key, mentions)?,
                    _ => numbering.assign(BE::read_u64(key), mentions)?,
                };
            }
            let ticket = reader.numbers[1];
            if ticket != ALL_MENTIONS {
                feeder.push((ticket / per_bucket) as usize, P::from(ticket) << u32::BITS | P::from(vertex.into()))?;
            }
        }
        Ok(())
    })?;
    feeder.finish()?;
    drop(reader);
    drop(ids);
    let (manifest, load) = numbering.finish(context)?;

    let (file, mut vertices) = (context.scratch_file()?, context.buffer::<u32>(CHUNK)?);
    file.set_len(4 * ((ticketed.epochs - 1) * ticketed.capacity + ticketed.fullest as u64))?;
    let ticket = |pair: P| (pair >> u32::BITS).low();
    sorter.drain(&mut |pairs| {
        // Some tickets were never issued. What is written in their places is never used.
        for run in pairs.chunk_by(|&a, &b| ticket(a) / CHUNK as u64 == ticket(b) / CHUNK as u64) {
            let place = |pair: P| (ticket(pair) - ticket(run[0])) as usize;
            run.iter().for_each(|&pair| vertices[place(pair)] = pair.low() as u32);
            file.write(4 * ticket(run[0]), bytemuck::cast_slice(&vertices[..=place(run[run.len() - 1])]))?;
        }
        Ok(())
    })?;
    Ok((file, manifest, load))
}

/// Feeds the edges, the last epoch first, with the vertices that the file has for their tickets.
fn distribute(
    context: &Context,
    Ticketed { spool, capacity, epochs, .. }: &Ticketed,
    (vertices, mut table): (&File, Buffer<u32>),
    outlet: &dyn EdgeOutlet,
) -> Result<()> {
    const AHEAD: usize = 64;

    let mut workers = Vec::from_iter(outlet.feeders(context)?.into_iter().map(|worker| (worker, false)));
    let (mut next, mut goes_on) = (AtomicU64::new((epochs - 1) * capacity), true);
    while goes_on {
        let first = std::mem::take(next.get_mut());
        vertices.read(4 * first, bytemuck::cast_slice_mut(&mut table))?;
        goes_on = one_round(context, spool, &mut workers, |reel, feeder| {
            let (ends, weights) = reel.numbers();
            if let Some(earlier) = ends.first().filter(|&&ticket| ticket < first) {
                next.fetch_max(earlier / capacity * capacity, Relaxed);
                return Ok(false);
            }
            for i in 0..ends.len() {
                prefetch(&table, ends.get(i + AHEAD).map_or(0, |&later| (later - first) as usize));
                ends[i] = table[(ends[i] - first) as usize].into();
            }
            context.progress.advance(ends.len() as u64 / 2);
            feeder.push_all(ends, weights).map(|()| true)
        })?;
    }
    workers.into_iter().try_for_each(|((_, feeder), _)| feeder.finish())
}
