//! Reads the lists of ascending vertices, and only the pages that hold them.

use std::ops::Range;
use std::sync::Arc;

use super::lookahead::Lookahead;
use super::page_reader::PageReader;
use crate::base::{Buffer, Context, Result, Simd, Stack, Unit, VertexSet, vectorized};
use crate::store::format::codec::{Piece, SLACK};
use crate::store::format::lists::{ListPage, Lists};
use crate::store::format::pages::{PAGE, Page, RUN};

/// The vertices that a cursor will be asked for, so that it reads their pages in runs.
#[derive(Clone, Copy)]
pub(crate) enum Wanted<'a> {
    Below(u32),
    Members(&'a VertexSet),
    MembersBelow(&'a VertexSet, u32),
    /// In ascending order.
    Listed(&'a [u32]),
}

impl Wanted<'_> {
    /// For vertices that come in no order.
    pub const NONE: Self = Self::Below(0);
    pub const ALL: Self = Self::Below(u32::MAX);

    /// The least wanted vertex that is not below `from`.
    #[inline]
    pub fn next(self, from: u32) -> Option<u32> {
        match self {
            Self::Below(end) => Some(from).filter(|&vertex| vertex < end),
            Self::Members(set) => set.next(from),
            Self::MembersBelow(set, end) => set.next(from).filter(|&vertex| vertex < end),
            Self::Listed(vertices) => vertices.get(vertices.partition_point(|&vertex| vertex < from)).copied(),
        }
    }

    /// Lists the first wanted vertices of a range, as many as have `room`. The range then starts after them.
    pub fn list<'r>(self, within: &mut Range<u32>, room: &'r mut [u32]) -> &'r [u32] {
        let mut len = 0;
        match self {
            Self::Members(set) => return set.list(within, room),
            Self::MembersBelow(set, end) => {
                within.end = within.end.min(end);
                return set.list(within, room);
            }
            Self::Below(end) => {
                len = (within.start..within.end.min(end)).len().min(room.len());
                room[..len].iter_mut().zip(within.start..).for_each(|(slot, vertex)| *slot = vertex);
            }
            Self::Listed(all) => {
                let listed = all[all.partition_point(|&vertex| vertex < within.start)..].iter();
                room.iter_mut()
                    .zip(listed.take_while(|&&vertex| vertex < within.end))
                    .for_each(|(slot, &vertex)| (*slot, len) = (vertex, len + 1));
            }
        }
        within.start = room[..len].last().map_or(within.end, |last| last + 1);
        &room[..len]
    }
}

/// So many lists that are far apart are brought into the processor's cache together.
pub(crate) const SCATTERED: usize = 64;

/// What a cursor takes from the budget, until it is told to keep pages.
pub(crate) const BYTES: usize = Buffer::<Page>::bytes(RUN);

pub(crate) struct Cursor {
    pub lists: Arc<Lists>,
    pub pages: PageReader,
    gauge: SweepGauge,
    lookahead: Lookahead,
    /// The page used last, its place in `pages`, and the vertices whose whole list is in it.
    near: usize,
    place: usize,
    whole: Range<u32>,
}

impl Cursor {
    pub fn new(context: &Context, lists: &Arc<Lists>) -> Result<Self> {
        let (lists, pages) = (lists.clone(), PageReader::new(context, RUN)?);
        Ok(Self {
            lists,
            pages,
            gauge: SweepGauge::IDLE,
            lookahead: Lookahead::default(),
            near: usize::MAX,
            place: 0,
            whole: 0..0,
        })
    }

    /// Starts a stage of the work in which the vertices ascend, and reports its progress from now on.
    pub fn begin(&mut self, stage: &str) {
        self.gauge = SweepGauge::begin(&self.lists, stage);
    }

    /// Spends up to `bytes` on keeping the pages that it reads, for vertices that come back or come in no order.
    pub fn cache(&mut self, context: &Context, bytes: usize) -> Result<()> {
        (self.near, self.whole) = (usize::MAX, 0..0);
        self.pages.cache(context, &self.lists.pages, bytes)
    }

    /// The same, but only the pages that the caller admits go into the pool.
    pub fn reserve(&mut self, context: &Context, bytes: usize) -> Result<()> {
        (self.near, self.whole) = (usize::MAX, 0..0);
        self.pages.reserve(context, &self.lists.pages, bytes)
    }

    /// A list in memory is two dependent loads away: its directory entry, and then itself. Each is begun for many at once.
    #[inline]
    pub fn expect(&self, vertices: &[u32]) {
        const TOGETHER: usize = 32;

        let held = |number: usize| Some(self.lists.view(number, &self.pages[self.pages.find(number)?]));
        for vertices in vertices.chunks(TOGETHER) {
            // The processor follows a run of lists by itself.
            if vertices[vertices.len() - 1] - vertices[0] < 2 * vertices.len() as u32 && vertices.len() > 1 {
                continue;
            }
            let (mut numbers, mut number, mut page, mut end) = ([0; TOGETHER], 0, None, 0);
            for (slot, &vertex) in numbers.iter_mut().zip(vertices) {
                if vertex >= end {
                    number = self.lists.pages_of(vertex).start;
                    end = self.lists.vertices_in(number).end;
                    page = held(number).inspect(|page| page.prefetch_guess(vertex, end));
                }
                *slot = number;
                page.inspect(|page| page.prefetch_entry(vertex));
            }
            for (&its_number, &vertex) in numbers.iter().zip(vertices) {
                if its_number != number {
                    (number, page) = (its_number, held(its_number));
                }
                page.inspect(|page| page.prefetch_piece(vertex));
            }
        }
    }

    /// The page with this number. The pages after it are read along if they hold `wanted` vertices.
    #[inline(always)]
    pub fn page(&mut self, number: usize, wanted: Wanted) -> Result<ListPage<'_>> {
        if number != self.near {
            self.turn_to(number, wanted)?;
        }
        Ok(self.lists.view(number, &self.pages[self.place]))
    }

    /// Hands `visit` each piece of the list of `vertex`, with its page, until it returns `false`. Returns whether it
    /// never did.
    #[inline(always)]
    pub fn pieces(
        &mut self,
        vertex: u32,
        wanted: Wanted,
        mut visit: impl FnMut(ListPage, Piece) -> Result<bool>,
    ) -> Result<bool> {
        let pages = if self.whole.contains(&vertex) { self.near..self.near + 1 } else { self.lists.pages_of(vertex) };
        for number in pages {
            let page = self.page(number, wanted)?;
            if !visit(page, page.piece(vertex)?)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Appends the list of `vertex` to `entries`, and its directions to `directions` if that is given. Returns `false`,
    /// with only a part appended, if `entries` lacks room for the list and `SLACK` more.
    #[inline(always)]
    pub fn append(
        &mut self,
        cpu: Option<Simd>,
        vertex: u32,
        wanted: Wanted,
        entries: &mut Stack<u32>,
        mut directions: Option<&mut Stack<u8>>,
    ) -> Result<bool> {
        self.pieces(
            vertex,
            wanted,
            #[inline(always)]
            |page, piece| page.append(cpu, piece, entries, directions.as_deref_mut()),
        )
    }

    /// Appends the lists of the first `vertices`, and for each where it ends in `entries`. It stops once `entries` has
    /// `enough`, or lacks room for the next. Returns how many it appended.
    pub fn append_many(
        &mut self,
        (vertices, wanted): (&[u32], Wanted),
        (entries, mut directions): (&mut Stack<u32>, Option<&mut Stack<u8>>),
        ends: &mut [u32],
        enough: usize,
    ) -> Result<usize> {
        vectorized!(|cpu| {
            let mut count = 0;
            while let Some(&vertex) = vertices.get(count).filter(|_| entries.len() < enough) {
                let before = entries.len();
                if !self.append(cpu, vertex, wanted, entries, directions.as_deref_mut())? {
                    entries.truncate(before);
                    directions.iter_mut().for_each(|directions| directions.truncate(before));
                    break;
                }
                (ends[count], count) = (entries.len() as u32, count + 1);
                // Most lists are short, and follow in the same page. This loop keeps all that it needs in registers.
                if directions.is_none() && vertices.get(count).is_some_and(|next| self.whole.contains(next)) {
                    let (page, whole, first) =
                        (self.lists.view(self.near, &self.pages[self.place]), self.whole.clone(), entries.len());
                    let (room, mut len, mut are_short) = (entries.spare(), 0, true);
                    for (vertex, end) in
                        vertices[count..].iter().zip(&mut ends[count..]).take_while(|(it, _)| whole.contains(it))
                    {
                        let piece = page.piece(*vertex)?;
                        if len + piece.count + SLACK > room.len() {
                            break;
                        }
                        page.decode_next(cpu, piece, &mut room[len..], &mut are_short)?;
                        (len, count) = (len + piece.count, count + 1);
                        *end = (first + len) as u32;
                    }
                    entries.grow(len);
                }
            }
            Ok(count)
        })
    }

    /// `append_many` for up to `SCATTERED` vertices that are far apart, without directions. It stops at the first list that is
    /// not whole in a page in memory. The loads that each list depends on are begun for all at once, as in `expect`.
    pub fn append_scattered(&self, vertices: &[u32], entries: &mut Stack<u32>, ends: &mut [u32]) -> Result<usize> {
        vectorized!(|cpu| {
            let (lists, mut pages, mut count) = (&*self.lists, [(0, &[0; PAGE]); SCATTERED], 0);
            for (slot, &vertex) in pages.iter_mut().zip(vertices) {
                let Some((number, place)) = lists.page_of(vertex).and_then(|it| Some((it, self.pages.find(it)?)))
                else {
                    break;
                };
                (*slot, count) = ((number, &self.pages[place]), count + 1);
                lists.view(number, slot.1).prefetch_entry(vertex);
            }
            let views = || {
                pages[..count].iter().zip(vertices).map(|(&(number, page), &vertex)| (lists.view(number, page), vertex))
            };
            views().for_each(|(page, vertex)| page.prefetch_piece(vertex));
            let (first, room, mut len, mut done, mut are_short) = (entries.len(), entries.spare(), 0, 0, true);
            for ((page, vertex), end) in views().zip(ends) {
                let piece = page.piece(vertex)?;
                if len + piece.count + SLACK > room.len() {
                    break;
                }
                page.decode_next(cpu, piece, &mut room[len..], &mut are_short)?;
                (len, done) = (len + piece.count, done + 1);
                *end = (first + len) as u32;
            }
            entries.grow(len);
            Ok(done)
        })
    }

    /// The place of a page in `pages`. If it must be read, so are those right after it that hold `wanted` vertices.
    #[inline(always)]
    pub fn fetch(&mut self, page: usize, wanted: Wanted) -> Result<usize> {
        self.pages.find(page).map_or_else(|| self.read_from(page, wanted), Ok)
    }

    #[inline(never)]
    fn read_from(&mut self, first: usize, wanted: Wanted) -> Result<usize> {
        (self.near, self.whole) = (usize::MAX, 0..0);
        if self.pages.pinned.is_none() {
            self.pages.pinned = self.lists.pinned.get().cloned();
        }
        self.lookahead.advance(&self.lists, first, &|from| wanted.next(from), &|page| self.pages.find(page).is_some());
        let is_due = |&page: &usize| {
            let within = self.lists.vertices_in(page);
            wanted.next(within.start).is_some_and(|vertex| vertex < within.end) && self.pages.find(page).is_none()
        };
        let count = 1 + (first + 1..self.lists.pages.len().min(first + RUN)).take_while(is_due).count();
        self.pages.read(&self.lists.pages, first..first + count)
    }

    fn turn_to(&mut self, page: usize, wanted: Wanted) -> Result<()> {
        self.lists.meter.check()?;
        self.place = self.fetch(page, wanted)?;
        let lists = &*self.lists;
        self.gauge.reach(lists, page);
        let (Range { start, end }, begun) = (lists.vertices_in(page), page > 0 && lists.continued_from(page - 1));
        (self.near, self.whole) = (page, start + u32::from(begun)..end - u32::from(lists.continued_from(page)));
        Ok(())
    }
}

/// The progress of a sweep. Hubs come last, so the place in the lists tells the time left better than the vertices do.
pub(crate) struct SweepGauge {
    passed: usize,
    /// The page after which it reports again.
    quiet_until: usize,
}

impl SweepGauge {
    pub const IDLE: Self = Self { passed: 0, quiet_until: usize::MAX };

    pub fn begin(lists: &Lists, stage: &str) -> Self {
        lists.progress.begin(stage, Some(lists.pages.len() as u64 * PAGE as u64), Unit::Bytes);
        Self { passed: 0, quiet_until: lists.pages.len() / 256 }
    }

    /// A sweep reports at most 256 times, since a sparse one turns a page for each vertex.
    #[inline]
    pub fn reach(&mut self, lists: &Lists, page: usize) {
        if page > self.quiet_until {
            self.quiet_until = page + lists.pages.len() / 256;
            lists.progress.advance((page - std::mem::replace(&mut self.passed, page)) as u64 * PAGE as u64);
        }
    }
}
