//! The store of the rows in a window of time. It follows the window by changes if they are few, and is otherwise made anew.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use crate::access::column::for_each_value;
use crate::access::{Column, Engine};
use crate::api::graph::{Graph, stage};
use crate::base::backlog::Backlog;
use crate::base::hash::hash;
use crate::base::staging::Staging;
use crate::base::{Context, Error, Result, VertexSet};
use crate::input::timed::{TimedRow, TimedRows};
use crate::shard::{self, ShardOptions};
use crate::store::read::finder::IdFinder;
use crate::update::Updater;
use crate::update::options::UpdateOptions;

/// Following one change takes as long as sharding and peeling so many rows, and a transaction at least as long as these many.
/// `docs/time.md` has the measurement.
const ROWS_PER_CHANGE: u64 = if cfg!(test) { 3 } else { 1000 };
const LEAST_ROWS: u64 = if cfg!(test) { 0 } else { 300_000 };
/// The bits by which most rows are known not to repeat a pair that is leaving.
const SIEVE_BITS: usize = 1 << 18;

/// A store in scratch space that holds the rows of some slices.
pub(super) struct WindowStore {
    staging: Staging,
    slices: Range<usize>,
    /// The rows that have left since it was made. Their vertices are still in it.
    departed: u64,
    /// If any has left: the ends of the loops among its rows, which have no edge to show that they are there.
    loops: Backlog,
}

/// The rows of a table, and how a store is made of them.
pub(super) struct TimedTable {
    pub context: Arc<Context>,
    pub name: String,
    pub rows: TimedRows,
    pub options: ShardOptions,
}

impl TimedTable {
    pub fn store(&self, slices: Range<usize>) -> Result<WindowStore> {
        let (context, read) = (&self.context, || self.rows.edges(&self.context, slices.clone(), &self.name));
        let (staging, _) =
            stage(context, |folder| shard::shard_from(context, self.name.clone(), read, folder, &self.options))?;
        Ok(WindowStore { staging, slices, departed: 0, loops: Backlog::default() })
    }

    /// Brings `store` to later `slices` by changes, unless making it anew is quicker or all that the budget allows.
    pub fn advance(&self, mut store: WindowStore, slices: Range<usize>) -> Result<Option<WindowStore>> {
        let (leaving, arriving) = (store.slices.start..slices.start, store.slices.end..slices.end);
        let [rows, left, come] = [&slices, &leaving, &arriving].map(|slices| self.rows.count(slices.clone()));
        store.departed += left;
        // Rows that leave cost a scan of those that stay.
        let cost = LEAST_ROWS + (left + come) * ROWS_PER_CHANGE + if left > 0 { rows / 4 } else { 0 };
        if left + come > 0 {
            if cost > rows || store.departed > rows {
                return Ok(None);
            }
            match self.change(&mut store, leaving, arriving) {
                Err(Error::Budget { .. }) => return Ok(None),
                outcome => outcome?,
            }
        }
        Ok(Some(WindowStore { slices, ..store }))
    }

    fn change(&self, store: &mut WindowStore, leaving: Range<usize>, arriving: Range<usize>) -> Result<()> {
        let (context, rows, is_two_mode) = (&self.context, &self.rows, self.rows.sides.is_some());
        let pair = |row: TimedRow| {
            let [source, target] = row.ends;
            if is_two_mode || source < target {
                [source.to_vec(), target.to_vec()]
            } else {
                [target.to_vec(), source.to_vec()]
            }
        };
        let bit = |row: TimedRow| hash(row.ends[0]).wrapping_add(hash(row.ends[1])) as usize % SIEVE_BITS;

        // An edge goes with the last of its rows.
        let (mut gone, mut suspects, mut bytes) = (HashSet::new(), context.vertex_set(SIEVE_BITS as u32)?, 0);
        rows.for_each(context, leaving.clone(), |row| {
            bytes += 200 + row.ends[0].len() + row.ends[1].len();
            Ok(())
        })?;
        let _lease = context.budget.lease(bytes)?;
        rows.for_each(context, leaving.clone(), |row| {
            suspects.add(bit(row) as u32);
            gone.insert(pair(row));
            Ok(())
        })?;
        store.loops = Backlog::default();
        if !gone.is_empty() || store.departed > 0 && rows.tally.loops > 0 {
            rows.for_each(context, leaving.end..arriving.end, |row| {
                if suspects.contains(bit(row) as u32) {
                    gone.remove(&pair(row));
                }
                if !is_two_mode && row.ends[0] == row.ends[1] {
                    store.loops.push(context, &[row.ends[0]])
                } else {
                    Ok(())
                }
            })?;
        }

        // The updater takes the memory that is free.
        let for_rows = context.budget.lease(TimedRows::READING_BYTES)?;
        let mut updater = Updater::open_in(context.clone(), store.staging.item().path(), &UpdateOptions::new())?;
        updater.transaction.expect(gone.len() as u64 + rows.count(arriving.clone()));
        let mut change = |inserts, ends: [&[u8]; 2]| {
            let ids = ends.map(|end| rows.id(end).to_string());
            updater.change(inserts, [&ids[0], &ids[1]], None)
        };
        gone.iter().try_for_each(|[source, target]| change(false, [source, target]))?;
        drop(for_rows);
        rows.for_each(context, arriving, |row| change(true, row.ends))?;
        updater.commit().map(drop)
    }

    pub fn graph(&self, store: &WindowStore) -> Result<Graph> {
        Graph::open_in(self.context.clone(), store.staging.item().path())
    }

    /// The vertices of the rows in `store`, given the bits of their `cores`, unless those are all that it has.
    pub fn members(&self, store: &WindowStore, engine: &Engine, cores: &dyn Column<u64>) -> Result<Option<VertexSet>> {
        if store.departed == 0 {
            return Ok(None);
        }
        let (mut members, ids) = (self.context.vertex_set(engine.store.vertices())?, &engine.store.ids);
        for_each_value(cores, engine.store.vertices(), |vertex, core| {
            members.extend((core > 0).then_some(vertex));
            Ok(())
        })?;
        let (mut finder, mut loops) =
            (IdFinder::new(&self.context, ids, self.context.budget.free() / 2)?, store.loops.reader());
        while let Some(end) = loops.next()? {
            members.extend(finder.find(ids, 0, &self.rows.id(end).to_string())?);
        }
        Ok(Some(members))
    }
}
