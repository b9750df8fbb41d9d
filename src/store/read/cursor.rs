//! Reads the lists of ascending vertices, and only the pages that hold them.

use std::ops::Range;
use std::sync::Arc;

use super::page_reader::PageReader;
use crate::base::{Avx2, Buffer, Context, Result, Stack, Unit, VertexSet};
use crate::store::format::codec::Piece;
use crate::store::format::lists::{ListPage, Lists};
use crate::store::format::pages::{PAGE, Page, RUN};

/// The vertices that a cursor will be asked for, so that it reads their pages in runs.
#[derive(Clone, Copy)]
pub(crate) enum Wanted<'a> {
    Below(u32),
    Members(&'a VertexSet),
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
            Self::Listed(vertices) => vertices.get(vertices.partition_point(|&vertex| vertex < from)).copied(),
        }
    }
}

/// What a cursor takes from the budget, until it is told to keep pages.
pub(crate) const BYTES: usize = Buffer::<Page>::bytes(RUN);

pub(crate) struct Cursor {
    pub lists: Arc<Lists>,
    pub pages: PageReader,
    gauge: SweepGauge,
    /// The page used last, its place in `pages`, and the vertices whose whole list is in it.
    near: usize,
    place: usize,
    whole: Range<u32>,
}

impl Cursor {
    pub fn new(context: &Context, lists: &Arc<Lists>) -> Result<Self> {
        let (lists, pages) = (lists.clone(), PageReader::new(context, RUN)?);
        Ok(Self { lists, pages, gauge: SweepGauge::IDLE, near: usize::MAX, place: 0, whole: 0..0 })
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

    /// Reads as many of the lists as fit `bytes` into memory, as they are compressed. It takes those of the hubs.
    pub fn pin(&mut self, context: &Context, bytes: usize) -> Result<()> {
        (self.near, self.whole) = (usize::MAX, 0..0);
        self.pages.pin(context, &self.lists.pages, (bytes / PAGE).saturating_sub(1))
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
        cpu: Option<Avx2>,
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

    /// The place of a page in `pages`. If it must be read, so are those right after it that hold `wanted` vertices.
    #[inline(always)]
    pub fn fetch(&mut self, page: usize, wanted: Wanted) -> Result<usize> {
        self.pages.find(page).map_or_else(|| self.read_from(page, wanted), Ok)
    }

    #[inline(never)]
    fn read_from(&mut self, first: usize, wanted: Wanted) -> Result<usize> {
        (self.near, self.whole) = (usize::MAX, 0..0);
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
