//! For each vertex that a search has reached, the one before it on a shortest path.
//!
//! They are found from the distances afterwards, so they are the same whichever way the search ran: of the nearer neighbours on
//! a shortest path, the one with the lowest number. Each scan takes the neighbours in one window of the distances.

use super::common::{SOURCE, Sources};
use super::prelude::*;
use crate::access::column::{for_each_run_in, write_run};
use crate::access::rows::measured::MISSING;
use crate::base::File;

pub(crate) const PARENTS: Parameter = Parameter::new(
    "parents",
    ParameterKind::Switch,
    "",
    "Add the column parent: the vertex before each on a shortest path",
);
const LEAST_WINDOW: usize = if cfg!(test) { 8 } else { 1 << 16 };

/// `distances` are sums of weights if the search was `WEIGHTED`, and else hops.
pub(super) fn find<const WEIGHTED: bool>(
    engine: &Engine,
    given: &Arguments,
    distances: &dyn Column<u64>,
) -> Result<Vec<Measured>> {
    let (Engine { context, store, .. }, vertices) = (engine, engine.store.vertices());
    let reading = if WEIGHTED { Reading::WeightedPieces } else { Reading::Pieces };
    let least = reading.opening_bytes(store) + 2 * VertexSet::bytes(vertices) + Buffer::<u64>::bytes(LEAST_WINDOW);
    context.budget.require("finding the parents", least)?;
    let sources = Sources::named(engine, &given.ids(&SOURCE))?;
    let (mut orphans, mut settled) = (context.vertex_set(vertices)?, context.vertex_set(vertices)?);
    // One more than the parent, so that a vertex starts without any.
    let (parents, mut scan) = (context.scratch_file()?, reading.open(context, store)?);
    parents.set_len(4 * u64::from(vertices))?;

    let room =
        if cfg!(test) { LEAST_WINDOW } else { (context.budget.free() / 8).saturating_sub(1024).max(LEAST_WINDOW) };
    let (mut window, mut found) = (context.buffer::<u64>(room.min(vertices as usize))?, Vec::new());
    for start in (0..vertices).step_by(room) {
        let window = &mut window[..room.min((vertices - start) as usize)];
        distances.read(start, window)?;
        scan.begin("finding parents");
        for_each_run_in(0..vertices, distances, |first, run| {
            if start == 0 {
                orphans.extend((first..).zip(run).filter(|&(_, &own)| own != MISSING).map(|(vertex, _)| vertex));
                sources.iter().for_each(|source| orphans.remove(source));
            }
            found.resize(run.len(), 0);
            Column::read(&parents, first, &mut found)?;
            for ((vertex, &own), parent) in
                (first..).zip(run).zip(&mut found).filter(|((vertex, _), _)| orphans.contains(*vertex))
            {
                for_each_edge(&mut scan, vertex, Wanted::ALL, IN, |other, weight| {
                    let theirs = window.get(other.wrapping_sub(start) as usize).filter(|_| *parent == 0);
                    if theirs.is_some_and(|&theirs| theirs < own && leads_to::<WEIGHTED>(theirs, weight, own)) {
                        *parent = other + 1;
                    }
                    Ok(())
                })?;
            }
            (first..).zip(&found).filter(|&(_, &parent)| parent != 0).for_each(|(vertex, _)| orphans.remove(vertex));
            write_run(&parents, first, &found)
        })?;
    }
    if !orphans.is_empty() {
        settled.fill();
        settled.retain(|vertex| !orphans.contains(vertex));
        adopt_equals(&mut scan, distances, [&mut settled, &mut orphans], &parents)?;
    }
    Ok(vec![Measured::narrow(
        "parent",
        MeasureKind::Vertex,
        Box::new(Mapped(Box::new(parents), |parent: u32| parent.wrapping_sub(1))),
    )])
}

/// Whether an edge from a vertex at the distance `from` lies on a shortest path to one at the distance `to`.
#[inline]
fn leads_to<const WEIGHTED: bool>(from: u64, weight: f64, to: u64) -> bool {
    if WEIGHTED { f64::from_bits(from) + weight == f64::from_bits(to) } else { from + 1 == to }
}

/// Hands `visit` the other end and the weight of each edge of `vertex` that runs this `way`.
#[inline]
fn for_each_edge(
    scan: &mut ListReader,
    vertex: u32,
    wanted: Wanted,
    way: u8,
    mut visit: impl FnMut(u32, f64) -> Result<()>,
) -> Result<()> {
    scan.pieces(vertex, wanted, |neighbors, directions, weights| {
        let mut running =
            neighbors.iter().enumerate().filter(|(at, _)| directions.get(*at).is_none_or(|ways| ways & way != 0));
        running.try_for_each(|(at, &other)| {
            let slot = if directions.is_empty() { at } else { 2 * at + usize::from(way == IN) };
            visit(other, weights.get(slot).copied().unwrap_or(1.0))
        })
    })
}

/// Gives parents to the vertices that are only reached over edges of no weight. Each gets one that is settled, so there is no cycle.
fn adopt_equals(
    scan: &mut ListReader,
    distances: &dyn Column<u64>,
    [settled, orphans]: [&mut VertexSet; 2],
    parents: &File,
) -> Result<()> {
    let distance = |vertex| {
        let mut bits = [0];
        distances.read(vertex, &mut bits).map(|()| bits[0])
    };
    while !settled.is_empty() && !orphans.is_empty() {
        let mut ahead = 0..u32::MAX;
        while let Some(vertex) = settled.pop_from(&mut ahead) {
            for_each_edge(scan, vertex, Wanted::ALL, OUT, |other, weight| {
                if orphans.contains(other) && leads_to::<true>(distance(vertex)?, weight, distance(other)?) {
                    orphans.remove(other);
                    settled.add(other);
                    write_run(parents, other, &[vertex + 1])?;
                }
                Ok(())
            })?;
        }
    }
    Ok(())
}
