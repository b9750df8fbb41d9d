//! Results that put each vertex in a group, named by an id.

use super::job::Job;
use crate::access::Engine;
use crate::access::column::for_each_run;
use crate::access::rows::lookup::IdLookup;
use crate::api::values::Values;
use crate::base::{Buffer, Result};
use crate::cli::digest::{aligned, printable};
use crate::cli::figures::grouped;
use crate::output::labels::write_labels;
use crate::programs::entry::Totals;
use crate::store::format::id::Id;

const TOP_ROWS: usize = 10;

/// Writes the result, or for a person the largest groups.
pub(super) fn print(mut job: Job, labels: &Values<u32>) -> Result<()> {
    let (totals @ Totals { count, .. }, top) = largest_groups(labels)?;
    let summary = job.summarize(labels.stats(), totals);
    if !job.wants_digest(job.graph.vertices()) {
        return job.write(&summary, labels.stats(), |layout, to| write_labels(labels, layout, to));
    }

    let (mut ids, mut rows) = (IdLookup::new(&labels.engine, 0)?, Vec::new());
    ids.by_rank = true;
    while let rest @ [_, ..] = &top[rows.len()..] {
        let loaded = ids.load(rest.iter().map(|&(_, label)| label))?;
        let id = |at: usize| Id::on(labels.engine.store.ids.side_of_rank(rest[at].1), ids.get(at));
        rows.extend((0..loaded).map(|at| vec![printable(&id(at)), grouped(rest[at].0.into())]));
    }
    let mut digest = aligned(&[job.program.columns[1], "vertices"], rows);
    if count > top.len() as u64 {
        digest += &format!("... and {} more; ", grouped(count - top.len() as u64));
    }
    job.show(&summary, &digest, labels.stats())
}

/// The totals of the groups, and the size and the label of the largest. It counts as many labels at a time as fit.
pub(super) fn largest_groups(labels: &Values<u32>) -> Result<(Totals, Vec<(u32, u32)>)> {
    let Engine { context, store, .. } = &*labels.engine;
    let room = (context.budget.free() - Buffer::<u32>::bytes(0)) / size_of::<u32>();
    let (mut count, mut top) = (0, Vec::new());
    for first in (0..store.vertices()).step_by(room) {
        let mut sizes = context.buffer::<u32>(room.min((store.vertices() - first) as usize))?;
        for_each_run(&labels.engine, &*labels.column, |_, run| {
            for equal in run.chunk_by(u32::eq) {
                if let Some(size) = sizes.get_mut(equal[0].wrapping_sub(first) as usize) {
                    *size += equal.len() as u32;
                }
            }
            Ok(())
        })?;
        for (&size, label) in sizes.iter().zip(first..).filter(|&(&size, _)| size > 0) {
            count += 1;
            if top.get(TOP_ROWS - 1).is_none_or(|&(last, _)| size > last) {
                top.insert(top.partition_point(|&(other, _)| other >= size), (size, label));
                top.truncate(TOP_ROWS);
            }
        }
    }
    Ok((Totals { count, highest: top.first().map_or(0.0, |&(size, _)| size.into()), sum: 0.0 }, top))
}
