//! Finds the vertices that hold more than some number of edges each, by a maximum flow (Goldberg, 1984).
//!
//! For a density p/q, each edge is q units that its two ends share, and a vertex has room for p. A vertex with too many pushes them
//! along its edges towards room, as in the push-relabel method of Goldberg and Tarjan. When nothing more can move, those that cannot
//! reach room are the largest set S with the most of q · edges(S) - p · |S|.

use crate::access::DenseNumbers;
use crate::access::column::paged;
use crate::access::derive::edge_file::EdgeFile;
use crate::access::derive::edge_lists::EdgeLists;
use crate::programs::prelude::*;

/// The label of a vertex from which no path leads to room.
const TRAPPED: u32 = u32::MAX;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Excess {
    /// What it holds beyond its room.
    excess: i64,
    /// At its current label, nothing can be pushed along so many of its first entries.
    spent: u64,
}

struct Flow {
    lists: EdgeLists,
    units: u32,
    /// For each edge, the units that its lower end holds.
    shares: PagedArray<u32>,
    loads: PagedArray<Excess>,
    /// No path to room is shorter than this.
    labels: PagedArray<u32>,
    /// The vertices in the order of the last search, and a ring of those with an excess.
    reached: PagedArray<u32>,
    ring: PagedArray<u32>,
    waiting: std::ops::Range<u64>,
}

pub(super) fn least_bytes(store: &Store) -> usize {
    DenseNumbers::bytes(store) + 7 * paged::LEAST_BYTES
}

/// Leaves just those vertices as the members of `file`, for a density of `edges` to `vertices`.
pub(super) fn keep_crowded(
    engine: &Engine,
    file: &mut EdgeFile,
    (edges, vertices): (u64, u32),
    tally: &mut Tally,
) -> Result<()> {
    let mut flow = Flow::new(engine, file, edges, vertices)?;
    let (context, stage) = (
        &engine.context,
        format!("seeking more than {} edges per vertex", decimal(edges as f64 / f64::from(vertices))),
    );
    context.progress.begin(&stage, None, Unit::Vertices);
    while let active @ 1.. = flow.label_all()? {
        // Searching again pays once the pushes have cost as much as a search.
        let mut work = 0;
        while work < 2 * u64::from(flow.lists.edges) && !flow.waiting.is_empty() {
            work += flow.discharge_next()?;
        }
        context.progress.advance(active);
        tally.end_iteration(active, active)?;
    }
    file.members.clear();
    for number in 0..flow.lists.vertices {
        if flow.labels.get(number)? == TRAPPED {
            file.members.add(flow.lists.heads.get(number)?.vertex);
        }
    }
    Ok(())
}

impl Flow {
    fn new(engine @ Engine { context, store, .. }: &Engine, file: &EdgeFile, room: u64, units: u32) -> Result<Self> {
        let (vertices, edges, [heads, entries]) =
            (file.members.count(), file.pairs.len, EdgeLists::claims(file, [8, 8]));
        let words = |weight| PagedArray::<u32>::claim(vertices, weight);
        let claims = [
            heads,
            entries,
            PagedArray::<u32>::claim(edges, 16),
            PagedArray::<Excess>::claim(vertices, 16),
            words(32),
            words(1),
            words(1),
        ];
        let [heads, entries, shares, loads, labels, reached, ring] =
            share_out(context.budget.free() - DenseNumbers::bytes(store), claims);
        let (mut shares, mut loads) =
            (PagedArray::new(context, edges, shares)?, PagedArray::<Excess>::new(context, vertices, loads)?);
        (0..vertices).try_for_each(|number| loads.set(number, Excess { excess: -(room as i64), spent: 0 }))?;
        let lists = EdgeLists::new(engine, file, [heads, entries], |edge, [low, high], _| {
            loads.at(low)?.excess += i64::from(units / 2);
            loads.at(high)?.excess += i64::from(units - units / 2);
            shares.set(edge, units / 2)
        })?;
        let [labels, reached, ring] = [labels, reached, ring].map(|bytes| PagedArray::new(context, vertices, bytes));
        Ok(Self { lists, units, shares, loads, labels: labels?, reached: reached?, ring: ring?, waiting: 0..0 })
    }

    /// Makes each label exact, by a search from the vertices with room. Queues those with an excess that it reaches, the furthest first,
    /// and returns how many they are.
    fn label_all(&mut self) -> Result<u64> {
        let Self { lists, units, shares, loads, labels, reached, ring, .. } = self;
        let (mut next, mut end) = (0u32, 0u32);
        for vertex in 0..lists.vertices {
            let load = loads.at(vertex)?;
            load.spent = 0;
            labels.set(vertex, if load.excess < 0 { 0 } else { TRAPPED })?;
            if load.excess < 0 {
                reached.set(end, vertex).map(|()| end += 1)?;
            }
        }
        while next < end && end < lists.vertices {
            let vertex = reached.get(next)?;
            let label = labels.get(vertex)? + 1;
            lists.entries.for_each(lists.heads.get(vertex)?.entries(), |[other, edge]| {
                if labels.get(other)? == TRAPPED && shares.get(edge)? != if other < vertex { 0 } else { *units } {
                    labels.set(other, label)?;
                    reached.set(end, other).map(|()| end += 1)?;
                }
                Ok(())
            })?;
            next += 1;
        }
        let mut count = 0u64;
        for place in (0..end).rev() {
            let vertex = reached.get(place)?;
            if loads.get(vertex)?.excess > 0 {
                ring.set(count, vertex).map(|()| count += 1)?;
            }
        }
        self.waiting = 0..count;
        Ok(count)
    }

    /// Pushes the excess of the first vertex in the ring to neighbours with a lower label. If some is left, its own label rises, and it
    /// waits again. Returns the entries that this took.
    fn discharge_next(&mut self) -> Result<u64> {
        let Self { lists, units, shares, loads, labels, ring, waiting, .. } = self;
        let places = u64::from(lists.vertices);
        let vertex = ring.get(waiting.next().unwrap_or(0) % places)?;
        let (head, label, mut load) = (lists.heads.get(vertex)?, labels.get(vertex)?, loads.get(vertex)?);
        let (mut rest, before) = (head.start + load.spent..head.entries().end, load.spent);
        let mut wait = |vertex: u32| ring.set(waiting.end % places, vertex).map(|()| waiting.end += 1);
        'list: while let Some(piece) = lists.entries.piece(&mut rest, usize::MAX)? {
            for &[other, edge] in piece {
                if labels.get(other)? < label {
                    let (share, theirs) = (shares.at(edge)?, &mut loads.at(other)?.excess);
                    let amount = load.excess.min((if vertex < other { *share } else { *units - *share }).into());
                    *share = if vertex < other { *share - amount as u32 } else { *share + amount as u32 };
                    (load.excess, *theirs) = (load.excess - amount, *theirs + amount);
                    if (1..=amount).contains(theirs) {
                        wait(other)?;
                    }
                    if load.excess == 0 {
                        break 'list;
                    }
                }
                load.spent += 1;
            }
        }
        let work = 1 + load.spent - before;
        if load.excess > 0 {
            load.spent = 0;
            labels.set(vertex, label + 1)?;
            (label + 1 < lists.vertices).then(|| wait(vertex)).transpose()?;
        }
        loads.set(vertex, load).map(|()| work)
    }
}
