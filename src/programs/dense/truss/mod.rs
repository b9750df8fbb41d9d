//! Trusses, ignoring direction. The k-truss is the largest subgraph in which every edge lies in k - 2 triangles, and an edge's
//! truss number is the highest k whose truss has it.
//!
//! Only the edges that can matter are peeled: those among the vertices that have a triangle, or for one k-truss those of the
//! (k - 1)-core. Whenever a third of them is gone, the rest is copied. That keeps the lists short, and soon brings them into memory.

mod overlap;
mod peeling;
mod supports;

use std::ops::RangeInclusive;
use std::sync::Arc;

use self::peeling::EdgePeeling;
use super::{core_of, peeled, require_one_mode};
use crate::access::RowWriter;
use crate::access::column::{highest_value, members_where};
use crate::access::derive;
use crate::access::derive::edge_file::{EdgeFile, Pair};
use crate::access::rows::file::RowFile;
use crate::access::rows::pairs::PairNumbers;
use crate::base::sort;
use crate::programs::prelude::*;
use crate::programs::triangles::passes::{self, TriangleCredit};

const WORK: &str = "trusses on this graph";

pub(in crate::programs) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "truss",
        about: "The truss number of each edge, ignoring direction",
        example: "friends.csv -o trusses.tsv",
        columns: &["source", "target", "truss"],
        ..Program::new(Compute::Pairs(|runner, _, tally| run(runner.alone()?, tally)), summarize)
    }
}

pub(super) fn least_bytes(store: &Store) -> usize {
    let writing = 2 * RowWriter::<Pair>::BYTES + VertexSet::bytes(store.vertices());
    let sorting = sort::LEAST_BYTES + derive::bytes(store);
    (writing + EdgePeeling::least_bytes(store).max(sorting).max(EdgeFile::bytes(store))).max(passes::least_bytes(store))
}

pub(crate) fn run(engine: &Engine, tally: &mut Tally) -> Result<PairNumbers> {
    require_one_mode(engine, "a truss", tally)?;
    engine.context.budget.require(WORK, least_bytes(&engine.store))?;
    PairNumbers::new(engine, &decompose(engine, 3..=u32::MAX, tally)?.0, 2)
}

/// The lists and the vertices of the k-truss, with its k. Without a `k`, it is the highest that has an edge.
pub(super) fn select(
    engine: &Engine,
    k: Option<u32>,
    tally: &mut Tally,
) -> Result<(Option<Arc<Lists>>, VertexSet, u32)> {
    let numbers = match k {
        Some(k) => k.max(2)..=k.max(2),
        // The best truss of the innermost core bounds the core that holds the best of all.
        None => {
            let cores = peeled(engine, tally)?;
            let innermost = core_of(engine, &cores, highest_value(engine, &cores)?)?;
            drop(cores);
            peel(engine, innermost, 3..=u32::MAX, tally)?.1.max(3)..=u32::MAX
        }
    };
    let found = (*numbers.start() > 2).then(|| decompose(engine, numbers, tally)).transpose()?;
    let Some((pairs, highest)) = found.filter(|&(_, highest)| k.is_some() || highest > 2) else {
        return Ok((None, core_of(engine, &engine.store.degrees, 1)?, k.unwrap_or(2)));
    };
    let (lists, members) = derive::from_pairs(
        engine,
        pairs.iter().filter(|pair| pair.as_ref().map_or(true, |pair| pair.value == highest)),
    )?;
    Ok((Some(lists), members, k.unwrap_or(highest)))
}

/// The edges with a truss number in a range that starts at 3 or more, in no order, and the highest of those numbers or else 2.
/// A number beyond the range is given as its end.
fn decompose(engine: &Engine, numbers: RangeInclusive<u32>, tally: &mut Tally) -> Result<(RowFile<Pair>, u32)> {
    let members = match *numbers.start() {
        ..=3 => members_where(engine, &*engine.sum_triangles(WORK, TriangleCredit::One, tally)?, |count| count > 0)?,
        least => core_of(engine, &peeled(engine, tally)?, least - 1)?,
    };
    peel(engine, members, numbers, tally)
}

/// The same within the subgraph of some `members`.
fn peel(
    engine: &Engine,
    members: VertexSet,
    numbers: RangeInclusive<u32>,
    tally: &mut Tally,
) -> Result<(RowFile<Pair>, u32)> {
    let (context, (least, most)) = (&*engine.context, numbers.into_inner());
    let (mut file, mut settled) = (EdgeFile::among(engine, members)?, RowWriter::new(context)?);
    let (all, mut highest, mut level) = (file.pairs.len, 2, None);
    context.require_scratch(40 * all, 12 * all)?;
    while file.pairs.len > 0 {
        let mut rest = RowWriter::new(context)?;
        let mut peeling = EdgePeeling::new(engine, &file)?;
        if level.is_none() {
            peeling.count_triangles()?;
        }
        peeling.supports.level = level;
        context.progress.begin("peeling edges", Some(all), Unit::Edges);
        context.progress.advance(all - file.pairs.len);
        let (edges, mut reporter) = (peeling.edges(), EntryReporter::new(&*context.progress));
        let is_last = |level: Option<u32>| level.is_some_and(|level| level + 3 >= most);
        while peeling.supports.queued <= edges / 3 && !is_last(level) {
            let next = if level.is_none() { least - 3 } else { peeling.supports.lowest(edges)? };
            let removed = peeling.peel(next, &mut reporter)?.into();
            level = Some(next);
            tally.end_iteration(removed, removed)?;
        }

        file.members.clear();
        let EdgeFile { pairs, members } = &mut file;
        peeling.finish(pairs, |pair| {
            let number = (pair.value + 2).min(most);
            if Some(pair.value) > level && !is_last(level) {
                members.extend(pair.ends);
                rest.push(pair)
            } else if number >= least {
                highest = highest.max(number);
                settled.push(Pair { value: number, ..pair })
            } else {
                Ok(())
            }
        })?;
        file.pairs = rest.finish()?;
    }
    Ok((settled.finish()?, highest))
}

fn summarize(found: &Findings) -> Summary {
    let (highest, mean) = (found.totals.highest, found.totals.sum / found.totals.count.max(1) as f64);
    Summary::new(format!("highest truss number {}, mean {}", decimal(highest), decimal(mean)))
        .with("highest_truss", Scalar::Count(highest as u64))
}
