//! For each vertex, the places of its edges' values in the window of its interval.
//!
//! GraphChi finds them anew in every iteration, by going through all of a shard. Here they are worked out once, so that
//! an update costs its own edges and no more. They ascend, so they are kept as compressed lists, like the graph.
//!
//! Where every edge runs both ways, the two windows between two intervals are in the same order. An out-edge's place then
//! follows from that of the in-edge, and only the first one within the interval is kept.
//!
//! Updates on several threads write through these places, so a store whose lists do not mirror each other must not make
//! strangers share one. An edge that leaves the interval has a place to itself. Those within it are checked here.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::sync::Arc;

use super::layout::EdgeLayout;
use super::plan::Plan;
use crate::access::column::heap::interval_of;
use crate::access::{Engine, IN, ListReader, Lists, OUT, Reading, Wanted};
use crate::base::sort::chunk::Key;
use crate::base::sort::radix;
use crate::base::{Buffer, Context, Error, Result, Stack, Unit, mix};
use crate::store::Store;
use crate::store::write::list_writer::ListWriter;

pub(super) struct Links {
    pub inward: Arc<Lists>,
    pub outward: Arc<Lists>,
    pub is_mirrored: bool,
}

impl Links {
    pub fn bytes(store: &Store) -> usize {
        2 * Lists::bytes(ListWriter::most_pages(store.vertices(), store.manifest.entries()))
    }

    pub fn building_bytes(store: &Store, plan: Plan) -> usize {
        2 * ListWriter::BYTES + LinkBuilder::bytes(store, plan)
    }

    /// Works out the links of every vertex, and adds every shard to `layout`.
    pub fn build(
        engine: &Engine,
        lists: &Arc<Lists>,
        plan: Plan,
        layout: &mut EdgeLayout,
        directed: bool,
    ) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        context.progress.begin("laying out windows", Some(store.manifest.entries() / 2), Unit::Edges);
        let (mut inward, mut outward) = (ListWriter::scratch(context)?, ListWriter::scratch(context)?);
        let cuts = layout.cuts().to_vec();
        let workers = context
            .budget
            .workers(context.budget.free(), LinkBuilder::bytes(store, plan))
            .min(layout.intervals().max(1));
        let mut builders = (0..workers).map(|_| LinkBuilder::new(engine, lists, plan)).collect::<Result<Vec<_>>>()?;
        let directed = directed && lists.directed;
        for first in (0..layout.intervals()).step_by(workers) {
            let builders = &mut builders[..workers.min(layout.intervals() - first)];
            builders.iter_mut().zip(first..).for_each(|(builder, interval)| builder.interval = interval);
            context.pool.each(builders, &|builder| builder.count_edges(&cuts, directed))?;
            for builder in builders.iter_mut() {
                if !layout.add_shard(&mut builder.windows) {
                    return Err(unmirrored(lists, cuts[builder.interval]));
                }
            }
            context.pool.each(builders, &|builder| builder.place_edges(context, &cuts, directed))?;
            let write = |(way, writer): &mut (usize, &mut ListWriter)| {
                builders.iter().try_for_each(|it| it.write(*way, writer))
            };
            context.pool.each(&mut [(0, &mut inward), (1, &mut outward)], &write)?;
            context.progress.advance(builders.iter().map(|builder| builder.entries as u64 / 2).sum());
        }
        drop(builders);
        // An empty list decodes as a 0.
        let limit = layout.places().end.max(1) as u32;
        Ok(Self {
            inward: inward.into_lists(context, limit)?,
            outward: outward.into_lists(context, limit)?,
            is_mirrored: !directed,
        })
    }
}

#[cold]
fn unmirrored(lists: &Lists, vertex: u32) -> Error {
    lists.pages.damage(lists.pages_of(vertex).start, "starts lists that do not mirror those of their neighbours")
}

/// Stands for the link of an edge that does not run that way.
const ABSENT: u32 = u32::MAX;

/// Works out the links of one interval.
///
/// Each edge takes the next place of its window, so it is enough to visit the edges in the order of the windows. Towards
/// earlier intervals that is the order of the lists. Towards later ones it takes a sort by neighbour.
struct LinkBuilder<'a> {
    lists: &'a Lists,
    scan: ListReader<'a>,
    interval: usize,
    entries: usize,
    /// How many keys there are to sort.
    unsorted: usize,
    /// Two arrays for the sort. The in-links and out-links of all entries end up in the two halves of one of them.
    arrays: [Buffer<u64>; 2],
    links_in: usize,
    /// The degree of each vertex, and in the end how many links of each kind it has.
    degrees: Stack<[u32; 2]>,
    /// For each interval: the number of edges from it and to it, and later the next place for each.
    windows: Vec<[u32; 2]>,
}

impl<'a> LinkBuilder<'a> {
    fn bytes(store: &Store, plan: Plan) -> usize {
        Reading::Pieces.bytes(store)
            + 2 * Buffer::<u64>::bytes(plan.most_entries)
            + Buffer::<[u32; 2]>::bytes(plan.vertices)
    }

    fn new(Engine { context, store, .. }: &'a Engine, lists: &'a Arc<Lists>, plan: Plan) -> Result<Self> {
        Ok(Self {
            lists,
            scan: Reading::Pieces.of(context, store, lists)?,
            interval: 0,
            entries: 0,
            unsorted: 0,
            arrays: [context.buffer(plan.most_entries)?, context.buffer(plan.most_entries)?],
            links_in: 0,
            degrees: context.stack(plan.vertices)?,
            windows: Vec::new(),
        })
    }

    /// Gives each edge its place, once the windows have theirs.
    fn place_edges(&mut self, context: &Context, cuts: &[u32], directed: bool) -> Result<()> {
        let unsorted = self.unsorted;
        let (interval, vertices) = (self.interval, cuts[self.interval]..cuts[self.interval + 1]);
        let Self { lists, scan, arrays: [keys, spare], degrees, windows, .. } = self;

        let (first_array, least) = (keys.as_ptr(), u64::from(vertices.start) << u32::BITS);
        let bits = u32::BITS..u32::BITS + u64::from(cuts[cuts.len() - 1] - vertices.start).bits();
        let (sorted, _) = radix::sort(&context.meter, &mut keys[..unsorted], &mut spare[..unsorted], least, bits)?;
        self.links_in = usize::from(sorted.as_ptr() == first_array);
        let (sorted, links) = if self.links_in == 1 { (keys, spare) } else { (spare, keys) };
        let (inward, outward) = bytemuck::cast_slice_mut(links).split_at_mut(sorted.len());

        let take = |next: &mut u32, present: bool| {
            if present { std::mem::replace(next, next.wrapping_add(1)) } else { ABSENT }
        };
        let mut other = interval;
        for &key in &sorted[..unsorted] {
            let (neighbor, entry, direction) = ((key >> u32::BITS) as u32, key as u32 as usize >> 2, key as u8);
            while cuts[other + 1] <= neighbor {
                other += 1;
            }
            inward[entry] = take(&mut windows[other][0], direction & IN != 0);
            if directed {
                outward[entry] = take(&mut windows[other][1], direction & OUT != 0 && other != interval);
            }
        }
        // The edges within the interval take their places in one order from either end. So it is enough that both ends
        // list the same edges, which a sum of hashes tells, under a key that no forger knows.
        let (mut entry, mut balance, key) = (0, 0u64, RandomState::new().hash_one(0));
        let hash = |source: u32, target: u32| mix(key ^ (u64::from(source) << 32 | u64::from(target)));
        let mut firsts = 0;
        for (vertex, [_, out_links]) in vertices.clone().zip(degrees.iter_mut()) {
            let (first_out, mut own_edges) = (windows[interval][1], 0);
            scan.pieces(vertex, Wanted::Below(vertices.end), |neighbors, directions, _| {
                for (other, run) in runs(cuts, neighbors).take_while(|&(other, _)| other <= interval) {
                    let ([mut next_in, mut next_out], is_earlier) = (windows[other], other < interval);
                    let (inward, outward, directed) = (&mut inward[entry..], &mut outward[entry..], directed);
                    if !directed && !is_earlier {
                        (own_edges, next_out) = (own_edges + run.len(), next_out.wrapping_add(run.len() as u32));
                    }
                    for at in run {
                        let direction = if directed { directions[at] } else { IN | OUT };
                        if is_earlier {
                            inward[at] = take(&mut next_in, direction & IN != 0);
                        } else {
                            let [from, to] = [IN, OUT].map(|way| u64::from(direction & way != 0));
                            balance = balance.wrapping_add(
                                (to * hash(vertex, neighbors[at])).wrapping_sub(from * hash(neighbors[at], vertex)),
                            );
                        }
                        if directed {
                            outward[at] = take(&mut next_out, direction & OUT != 0);
                        }
                    }
                    windows[other] = [next_in, next_out];
                }
                entry += neighbors.len();
                Ok(())
            })?;
            if !directed {
                *out_links = u32::from(own_edges > 0);
                outward[firsts..][..*out_links as usize].fill(first_out);
                firsts += *out_links as usize;
            }
        }
        if balance != 0 {
            return Err(unmirrored(lists, vertices.start));
        }
        if directed {
            drop_absent(inward, degrees.iter_mut().map(|[in_degree, _]| in_degree));
            drop_absent(outward, degrees.iter_mut().map(|[_, out_degree]| out_degree));
        }
        Ok(())
    }

    /// Counts the edges of each window. Each entry in this interval or a later one becomes a key for the sort: its
    /// neighbour, its number among the entries, and its direction.
    fn count_edges(&mut self, cuts: &[u32], directed: bool) -> Result<()> {
        let Self { lists, scan, interval, arrays: [keys, _], degrees, windows, .. } = self;
        let (vertices, mut entries, mut unsorted) = (cuts[*interval]..cuts[*interval + 1], 0, 0);
        degrees.clear();
        windows.clear();
        windows.resize(cuts.len() - 1, [0; 2]);
        for vertex in vertices.clone() {
            let (before, mut previous) = (entries, None);
            scan.pieces(vertex, Wanted::Below(vertices.end), |neighbors, directions, _| {
                if entries + neighbors.len() > keys.len() {
                    return Err(lists
                        .pages
                        .damage(lists.pages_of(vertex).start, "holds a list longer than its degree"));
                }
                let is_next = neighbors.first().is_none_or(|first| previous < Some(*first));
                // With no early exit, this is vector code.
                if !neighbors.iter().zip(neighbors.iter().skip(1)).fold(is_next, |ascends, (a, b)| ascends & (a < b)) {
                    return Err(lists.pages.damage(lists.pages_of(vertex).start, "holds a list that is out of order"));
                }
                previous = neighbors.last().copied().or(previous);
                let (direction, first) = (move |at: usize| if directed { directions[at] } else { IN | OUT }, entries);
                for (other, run) in runs(cuts, neighbors) {
                    for (count, way) in windows[other].iter_mut().zip([IN, OUT]) {
                        *count += if directed {
                            run.clone().filter(|&at| direction(at) & way != 0).count()
                        } else {
                            run.len()
                        } as u32;
                    }
                    if other >= *interval {
                        for (key, at) in keys[unsorted..].iter_mut().zip(run.clone()) {
                            *key = u64::from(neighbors[at]) << u32::BITS
                                | ((first + at) as u64) << 2
                                | u64::from(direction(at));
                        }
                        unsorted += run.len();
                    }
                }
                entries += neighbors.len();
                Ok(())
            })?;
            degrees.push([(entries - before) as u32; 2]);
        }
        (self.entries, self.unsorted) = (entries, unsorted);
        Ok(())
    }

    /// Writes the links of the in-edges if `way` is 0, and those of the out-edges if it is 1.
    fn write(&self, way: usize, lists: &mut ListWriter) -> Result<()> {
        let links = &self.arrays[self.links_in];
        let mut links = &bytemuck::cast_slice(links)[way * links.len()..];
        self.degrees
            .iter()
            .try_for_each(|degrees| lists.end_list(links.split_off(..degrees[way] as usize).unwrap_or_default(), &[]))
    }
}

/// Each interval that some of the ascending `neighbors` are in, with which of them.
#[inline]
fn runs<'a>(cuts: &'a [u32], neighbors: &'a [u32]) -> impl Iterator<Item = (usize, Range<usize>)> + use<'a> {
    let (mut end, mut interval) = (0, 0);
    std::iter::from_fn(move || {
        let (start, &first) = (end, neighbors.get(end)?);
        if cuts[interval + 1] <= first {
            interval = if cuts[interval + 2] > first { interval + 1 } else { interval_of(cuts, first) };
        }
        end += neighbors[start..].iter().take_while(|&&neighbor| neighbor < cuts[interval + 1]).count();
        Some((interval, start..end))
    })
}

/// Closes the gaps in consecutive lists of `links`, and shortens their `lens`.
fn drop_absent<'a>(links: &mut [u32], lens: impl Iterator<Item = &'a mut u32>) {
    let (mut from, mut to) = (0, 0);
    for len in lens {
        let start = to;
        for at in from..from + *len as usize {
            links[to] = links[at];
            to += usize::from(links[at] != ABSENT);
        }
        (from, *len) = (from + *len as usize, (to - start) as u32);
    }
}
