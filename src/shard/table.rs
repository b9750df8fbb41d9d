//! Numbers the vertices through a table with a slot for each id. It serves ids that are small and dense enough.
//!
//! The slots of a second side follow those of the first.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::arcs::EdgeOutlet;
use super::numbering::{Blueprint, Census, Numbering, OpenOutlet};
use super::peers::Peers;
use crate::base::pipeline::in_any_order;
use crate::base::{Buffer, Context, Result, Unit, prefetch, sort};
use crate::input::raw::{EdgeReel, RawEdges};
use crate::store::format::id::IdKind;

/// How many ids ahead a slot of the table is prefetched.
const AHEAD: usize = 64;

/// Whether the table fits, and is not so sparse that hashing the ids would be quicker than walking it.
pub(super) fn suits(Blueprint { context, rows, .. }: &Blueprint, edges: &RawEdges) -> bool {
    let room = context.budget.free().saturating_sub(2 * sort::LEAST_BYTES) as u64;
    edges.tally.id_kind() == IdKind::Unsigned
        && edges.slots().iter().fold(0u64, |sum, &slots| sum.saturating_add(slots))
            <= (room / 5).min(32 * rows + (1 << 16))
}

/// The slots of the ends on a reel, and the bits of their weights. The second side starts at the slot `second`.
#[inline]
fn slots(reel: &mut EdgeReel, second: u64) -> (&mut [u64], &[u64]) {
    let starts = reel.sides().map(|side| side as u64 * second);
    let (ends, weights) = reel.numbers();
    if starts != [0; 2] {
        ends.as_chunks_mut()
            .0
            .iter_mut()
            .for_each(|[source, target]| (*source, *target) = (*source + starts[0], *target + starts[1]));
    }
    (ends, weights)
}

pub(super) fn renumber<O: EdgeOutlet>(
    blueprint: &Blueprint,
    mut edges: RawEdges,
    peers: &mut dyn Peers,
    open: OpenOutlet<O>,
) -> Result<O> {
    let (context, [second, _]) = (blueprint.context, edges.slots());
    let mut table = count_mentions(context, &mut edges)?;
    peers.sum_mentions(&mut table)?;
    let mut census = Census::default();
    let mentioned = |slot: &mut AtomicU32| Some(u64::from(*slot.get_mut())).filter(|&mentions| mentions > 0);
    table.iter_mut().filter_map(mentioned).for_each(|mentions| census.count(mentions));
    let mut numbering = Numbering::new(blueprint, &census)?;
    for (side, slots) in <[_; 2]>::from(table.split_at_mut(second as usize)).into_iter().enumerate() {
        numbering.turn_to(side)?;
        for (id, slot) in (0..).zip(slots) {
            if let Some(mentions) = mentioned(slot) {
                *slot.get_mut() = numbering.assign(id, mentions)?;
            }
        }
    }

    let (manifest, load) = numbering.finish(context)?;
    let outlet = open(manifest, load, size_of_val(&table[..]))?;
    let mut workers = outlet.feeders(context)?;
    context.progress.begin("distributing", Some(edges.tally.rows), Unit::Edges);
    edges.spool.rewind();
    in_any_order(
        &context.pool,
        &mut workers,
        |(reel, _)| reel.pop(&mut edges.spool),
        |(reel, feeder)| {
            let (ends, weights) = slots(reel, second);
            context.progress.advance(ends.len() as u64 / 2);
            look_up(&table, ends);
            feeder.push_all(ends, weights)
        },
    )?;
    workers.into_iter().try_for_each(|(_, feeder)| feeder.finish())?;
    Ok(outlet)
}

/// How often each id occurs.
///
/// Each thread counts in bytes of its own, which are four times as likely to be in cache as the shared table and need
/// no atomic instruction, and carries into the table when one overflows.
fn count_mentions(context: &Context, edges: &mut RawEdges) -> Result<Buffer<AtomicU32>> {
    let [second, rest] = edges.slots();
    let len = (second + rest) as usize;
    let mut table: Buffer<AtomicU32> = context.buffer(len)?;
    let workers = context.budget.workers(context.budget.free(), Buffer::<u8>::bytes(len) + EdgeReel::BYTES);
    let worker = |_| Ok((EdgeReel::new(context)?, context.buffer::<u8>(len)?));
    let mut workers = (0..workers).map(worker).collect::<Result<Vec<_>>>()?;
    context.progress.begin("counting", Some(edges.tally.rows), Unit::Edges);
    in_any_order(
        &context.pool,
        &mut workers,
        |(reel, _)| reel.next(&mut edges.spool),
        |(reel, counts)| {
            let (ends, _) = slots(reel, second);
            count(ends, counts, &table);
            context.progress.advance(ends.len() as u64 / 2);
            Ok(())
        },
    )?;
    for (_, counts) in workers {
        for (sum, &count) in table.iter_mut().map(AtomicU32::get_mut).zip(counts.iter()) {
            *sum = sum.saturating_add(count.into());
        }
    }
    Ok(table)
}

#[inline(never)]
fn count(ids: &[u64], counts: &mut [u8], carries: &[AtomicU32]) {
    for (i, &id) in ids.iter().enumerate() {
        prefetch(counts, ids.get(i + AHEAD).map_or(0, |&later| later as usize));
        let count = &mut counts[id as usize];
        *count = count.wrapping_add(1);
        if *count == 0 {
            let _ = carries[id as usize].fetch_update(Relaxed, Relaxed, |sum| Some(sum.saturating_add(256)));
        }
    }
}

#[inline(never)]
fn look_up(table: &[AtomicU32], ids: &mut [u64]) {
    for i in 0..ids.len() {
        prefetch(table, ids.get(i + AHEAD).map_or(0, |&later| later as usize));
        ids[i] = table[ids[i] as usize].load(Relaxed).into();
    }
}
