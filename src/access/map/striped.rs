//! The map for searches, whose frontier pushes along its edges with atomic instructions, in any order.
//!
//! The lists are cut into stripes, which the threads own in turn. So each page is read by one thread, and stays in that
//! thread's caches from one frontier to the next. The frontier is sparse or dense by size: each stripe has a short queue for
//! the vertices that it pushes to itself, and all others go to a set.

use std::ops::Range;

use super::CACHED_ENTRIES;
use crate::access::engine::Engine;
use crate::base::context::ReadingAhead;
use crate::base::{Buffer, Result, VertexSet, vectorized};
use crate::store::Store;
use crate::store::format::groups::GROUPS;
use crate::store::read::cursor::{SCATTERED, Wanted};
use crate::store::read::entries::Neighborhood;
use crate::store::read::list_reader::{ListReader, Reading};

const STRIPES_PER_THREAD: usize = 32;
const QUEUED: usize = if cfg!(test) { 4 } else { 255 };
/// A smaller load is over before a second thread has started.
const WORTH_THREADS: u64 = if cfg!(test) { 100 } else { 1 << 13 };

/// The size of a set.
#[derive(Clone, Copy, Default)]
pub(crate) struct SetSize {
    pub vertices: u64,
    /// The work of reading their lists, in entries. It goes by the highest degree in each group.
    pub load: u64,
}

impl SetSize {
    /// Finding a list takes as long as decoding this many entries.
    const PER_LIST: u64 = 16;

    /// With `count` more vertices of a group.
    fn and(self, store: &Store, group: usize, count: usize) -> Self {
        let each = Self::PER_LIST + u64::from(store.manifest.highest_degrees[group]);
        Self { vertices: self.vertices + count as u64, load: self.load + count as u64 * each }
    }

    pub fn of_all(store: &Store) -> Self {
        (0..GROUPS).fold(Self::default(), |size, group| {
            size.and(store, group, (store.ids.starts[group + 1] - store.ids.starts[group]) as usize)
        })
    }
}

/// Its length, and its vertices.
type StripeQueue = (u32, [u32; QUEUED]);

/// Adds vertices to the next frontier.
pub(crate) struct Pusher<'a> {
    stripe: Range<u32>,
    queue: &'a mut StripeQueue,
    next: &'a VertexSet,
    /// For the visitor to count in.
    pub count: u64,
}

impl Pusher<'_> {
    #[inline(always)]
    pub fn push(&mut self, vertex: u32) {
        let (len, queued) = &mut *self.queue;
        match queued.get_mut(*len as usize).filter(|_| self.stripe.contains(&vertex)) {
            Some(slot) => (*slot, *len) = (vertex, *len + 1),
            None => self.next.insert(vertex),
        }
    }
}

/// What one thread works with.
struct StripeOwner<'a> {
    reader: ListReader<'a>,
    queues: Buffer<StripeQueue>,
    /// The vertices that it has visited, and its visitor's count.
    counts: [u64; 2],
}

type VisitLoaded<'v> = &'v (dyn Fn(&ListReader, &[u32], &[u32], &mut Pusher) + Sync);

pub(crate) struct StripedMap<'a> {
    engine: &'a Engine,
    owners: Vec<StripeOwner<'a>>,
    /// The first vertex of each stripe, and then the number of vertices.
    cuts: Vec<u32>,
    /// The part of the frontier that is in no queue, and that of the next.
    current: VertexSet,
    next: VertexSet,
    /// How many frontiers a stripe may go on by itself, with what it has pushed to itself. That saves meetings of the
    /// threads and keeps a part of a mesh in cache, but the frontiers then overlap.
    pub lead: usize,
    _ahead: ReadingAhead,
}

impl<'a> StripedMap<'a> {
    fn reading(weighted: bool) -> Reading {
        Reading::Batches { weighted, entries: 2 * CACHED_ENTRIES }
    }

    fn owner_bytes(store: &Store, weighted: bool) -> usize {
        Self::reading(weighted).bytes(store) + Buffer::<StripeQueue>::bytes(STRIPES_PER_THREAD)
    }

    pub fn least_bytes(store: &Store, weighted: bool) -> usize {
        store.lists_bytes() + 2 * VertexSet::bytes(store.vertices()) + Self::owner_bytes(store, weighted)
    }

    /// It starts with an empty frontier, and takes up to a quarter of the free memory for further threads.
    pub fn new(engine @ Engine { context, store, .. }: &'a Engine, weighted: bool) -> Result<Self> {
        let (_ahead, lists) = (context.read_ahead(Self::least_bytes(store, weighted))?, store.lists(context)?);
        let (current, next) = (context.vertex_set(store.vertices())?, context.vertex_set(store.vertices())?);
        let threads = context.budget.workers(context.budget.free() / 4, Self::owner_bytes(store, weighted));
        let owner = |_| {
            let reader = Self::reading(weighted).of(context, store, &lists)?;
            Ok(StripeOwner { reader, queues: context.buffer(STRIPES_PER_THREAD)?, counts: [0; 2] })
        };
        let pages = (0..lists.pages.len()).step_by(lists.pages.len().div_ceil(threads * STRIPES_PER_THREAD).max(1));
        let cuts = pages.map(|page| lists.vertices_in(page).start).chain([store.vertices()]).collect();
        Ok(Self {
            engine,
            owners: (0..threads).map(owner).collect::<Result<_>>()?,
            cuts,
            current,
            next,
            lead: 0,
            _ahead,
        })
    }

    /// Spends the free memory on keeping the pages that it reads, for later frontiers.
    pub fn keep_pages(&mut self) -> Result<()> {
        ListReader::keep_pages(&self.engine.context, self.owners.iter_mut().map(|owner| &mut owner.reader).collect())
    }

    /// The whole frontier, which the caller may change.
    pub fn frontier(&mut self) -> &mut VertexSet {
        for (len, queued) in self.owners.iter_mut().flat_map(|owner| owner.queues.iter_mut()) {
            self.current.extend(queued[..std::mem::take(len) as usize].iter().copied());
        }
        &mut self.current
    }

    /// The size of the frontier. A vertex that was pushed twice may count twice.
    pub fn size(&self) -> SetSize {
        let (store, starts, mut size) = (&self.engine.store, &self.engine.store.ids.starts, SetSize::default());
        for group in (0..GROUPS).filter(|&group| starts[group] < starts[group + 1]) {
            size = size.and(store, group, self.current.count_within(starts[group]..starts[group + 1]));
        }
        let queues = self.owners.iter().flat_map(|owner| owner.queues.iter()).filter(|(len, _)| *len > 0);
        queues.fold(size, |size, (len, queued)| size.and(store, store.ids.group_of(queued[0]), *len as usize))
    }

    /// Hands `visit` each vertex of the frontier, which has this `size`. Those that it pushes make the next. `expect` is told of
    /// the neighbours that it will soon see. Returns how many it visited, and the sum of its counts.
    #[inline(always)]
    pub fn run(
        &mut self,
        size: SetSize,
        expect: impl Fn(u32) + Sync,
        visit: impl Fn(Neighborhood, &mut Pusher) + Sync,
    ) -> Result<[u64; 2]> {
        self.run_stripes(size, &|reader, vertices, starts, pusher| {
            vectorized!(|_| {
                // In a long list, the processor gets ahead by itself.
                if reader.held.neighbors.len() <= 32 * vertices.len() {
                    reader.held.neighbors.iter().for_each(|&neighbor| expect(neighbor));
                }
                for (&vertex, ends) in vertices.iter().zip(starts.windows(2)) {
                    visit(reader.held.around(vertex, ends[0] as usize..ends[1] as usize), pusher);
                }
            });
        })
    }

    fn run_stripes(&mut self, size: SetSize, visit: VisitLoaded) -> Result<[u64; 2]> {
        let Self { engine: Engine { context, store, .. }, owners, cuts, current, next, lead, .. } = self;
        let threads = owners.len();
        let work = |(own, owner): &mut (usize, &mut StripeOwner)| {
            let (StripeOwner { reader, queues, counts }, mut member) = (&mut **owner, current.next(0));
            let (mut room, mut visited) = ([0; QUEUED + 1], 0);
            for (ends, queue) in cuts.windows(2).skip(*own).step_by(threads).zip(queues.iter_mut()) {
                member = member.and_then(|member| if member < ends[0] { current.next(ends[0]) } else { Some(member) });
                let mut unseen = member.map_or(0..0, |member| member..ends[1]);
                if unseen.is_empty() && queue.0 == 0 {
                    continue;
                }
                reader.admit_pages(ends[0] < store.degrees.small);
                let mut pusher = Pusher { stripe: ends[0]..ends[1], queue, next, count: 0 };
                for _ in 0..=*lead {
                    let queued = take_sorted(pusher.queue, &mut room);
                    visited += visit_all(reader, queued, Wanted::Listed(queued), &mut pusher, visit)?;
                    while let members @ [_, ..] = current.list(&mut unseen, &mut room) {
                        visited +=
                            visit_all(reader, members, Wanted::MembersBelow(current, ends[1]), &mut pusher, visit)?;
                    }
                    if pusher.queue.0 == 0 {
                        break;
                    }
                }
                counts[1] += pusher.count;
                if visited >= 1 << 12 {
                    context.progress.advance(visited);
                    counts[0] += std::mem::take(&mut visited);
                }
            }
            counts[0] += visited;
            context.progress.advance(visited);
            context.meter.check()
        };
        if size.load * (1 + *lead as u64).min(8) >= WORTH_THREADS {
            context.pool.each(&mut Vec::from_iter(owners.iter_mut().enumerate()), &work)?;
        } else {
            owners.iter_mut().enumerate().try_for_each(|mut owner| work(&mut owner))?;
        }
        current.clear();
        std::mem::swap(current, next);
        let counts = owners.iter_mut().map(|owner| std::mem::take(&mut owner.counts));
        Ok(counts.fold([0; 2], |sums, counts| [sums[0] + counts[0], sums[1] + counts[1]]))
    }
}

/// Empties a queue, and gives each of its vertices once, in ascending order.
fn take_sorted<'r>((len, queued): &mut StripeQueue, room: &'r mut [u32]) -> &'r [u32] {
    let (queued, mut count) = (&mut queued[..std::mem::take(len) as usize], 0);
    queued.sort_unstable();
    for (at, &vertex) in queued.iter().enumerate() {
        room[count] = vertex;
        count += usize::from(queued.get(at + 1) != Some(&vertex));
    }
    &room[..count]
}

/// Returns how many the vertices are.
fn visit_all(
    reader: &mut ListReader,
    vertices: &[u32],
    wanted: Wanted,
    pusher: &mut Pusher,
    visit: VisitLoaded,
) -> Result<u64> {
    let mut starts = [0; SCATTERED + 1];
    for mut rest in vertices.chunks(SCATTERED) {
        reader.expect(rest);
        while !rest.is_empty() {
            let count = reader.load(rest, wanted, &mut starts, CACHED_ENTRIES)?;
            visit(reader, rest.split_off(..count).unwrap_or_default(), &starts, pusher);
        }
    }
    Ok(vertices.len() as u64)
}
