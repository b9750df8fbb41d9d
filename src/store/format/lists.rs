//! A sorted list for each vertex, in pages, and the index that finds one list in one read.
//!
//! A page holds pieces of the lists of consecutive vertices, and from its end down where each starts. A list that does not
//! fit goes on in the next page, so a hub is read piece by piece and never has to be in memory whole.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use byteorder::{ByteOrder, LE};

use super::codec::{PIECES_END, Piece, SLACK};
use super::pages::{PAYLOAD, Page, Pages, read_records};
use super::pinned::Pinned;
use crate::base::progress::Progress;
use crate::base::{Buffer, Context, Error, Meter, Result, Simd, Stack, VertexRanges, first_not, prefetch};

/// In a directed store, an entry's direction has this bit if the list's vertex has an edge to that neighbour.
pub(crate) const OUT: u8 = 1;
/// The same for an edge from that neighbour.
pub(crate) const IN: u8 = 2;

/// An index record: the first vertex of a page, and whether its list began in an earlier page.
pub(crate) const INDEX_RECORD: usize = 5;

pub(crate) struct Lists {
    pub pages: Pages,
    pub pinned: OnceLock<Arc<Pinned>>,
    /// The first vertex of each page, and then the number of vertices.
    first: Buffer<u32>,
    continued: Buffer<u8>,
    /// For every `1 << hint_shift`th vertex, the last page that starts with it or before it. It shortens the search.
    hints: Buffer<u32>,
    hint_shift: u32,
    /// Every entry is below this.
    limit: u32,
    pub directed: bool,
    /// A reader that serves lists from memory asks this whether the work may go on, as a read would.
    pub meter: Arc<Meter>,
    pub progress: Arc<dyn Progress>,
}

/// The runs of pages that hold the lists of some `vertices`, by an `index` of so many `pages`.
pub(crate) fn pages_with(index: &Pages, pages: usize, vertices: &VertexRanges) -> Result<Vec<Range<usize>>> {
    // The first page that starts after the start of the list of `vertex`, or else with it.
    let search = |vertex: u32, or_with_it: bool| {
        let mut start = (0, false);
        let is_before = |page: u64| {
            read_records::<INDEX_RECORD>(index, 0, page as usize..page as usize + 1, |_, record| {
                start = (LE::read_u32(&record[0]), record[0][4] != 0);
            })?;
            Ok(start < (vertex, !or_with_it))
        };
        first_not(0..pages as u64, is_before).map(|page| page as usize)
    };
    let mut runs: Vec<Range<usize>> = Vec::new();
    for range in vertices.ranges() {
        let start = search(range.start, false)?.checked_sub(1);
        let start = start.ok_or_else(|| index.damage(0, "starts an index that is out of order"))?;
        let end = search(range.end, true)?.max(start + 1);
        match runs.last_mut() {
            Some(last) if last.end >= start => last.end = end.max(last.end),
            _ => runs.push(start..end),
        }
    }
    Ok(runs)
}

impl Lists {
    /// The memory that the index of `pages` pages takes.
    pub const fn bytes(pages: usize) -> usize {
        Buffer::<u32>::bytes(pages + 1) + Buffer::<u8>::bytes(pages) + Buffer::<u32>::bytes(pages / 4 + 3)
    }

    pub fn load(
        context: &Context,
        pages: Pages,
        index: &Pages,
        vertices: u32,
        limit: u32,
        directed: bool,
    ) -> Result<Arc<Self>> {
        let count = pages.len();
        let (mut first, mut continued) = (context.buffer(count + 1)?, context.buffer(count)?);
        let mut loaded = 0;
        for run in pages.unselected(0..count) {
            let (start, is_first) = (loaded, run.start == 0);
            read_records::<INDEX_RECORD>(index, 0, run, |_, records| {
                for record in records {
                    (first[loaded], continued[loaded], loaded) = (LE::read_u32(record), record[4], loaded + 1);
                }
            })?;
            // A run of selected pages may start with the end of a list that nobody will ask for.
            if !is_first {
                continued[start] = 0;
            }
        }
        let starts_late = pages.unselected(0..count).next().is_none_or(|run| run.start > 0);
        first[count] = vertices;
        let continues = |page: usize| continued.get(page).is_some_and(|&flag| flag != 0);
        let ascends =
            |page: usize| first[page] < first[page + 1] || first[page] == first[page + 1] && continues(page + 1);
        if first[0] != 0 && !starts_late || continues(0) || !(0..count).all(ascends) {
            return Err(index.damage(0, "starts an index that is out of order"));
        }
        let hint_shift = u64::from(vertices).div_ceil(count as u64 / 4 + 1).next_power_of_two().ilog2();
        let (mut hints, mut page) = (context.buffer(count / 4 + 3)?, 0);
        for (hint, slot) in (0u64..).zip(hints.iter_mut()) {
            while page + 1 < count && u64::from(first[page + 1]) <= hint << hint_shift {
                page += 1;
            }
            *slot = page as u32;
        }
        let (meter, progress) = (context.meter.clone(), context.progress.clone());
        Ok(Arc::new(Self {
            pages,
            pinned: OnceLock::new(),
            first,
            continued,
            hints,
            hint_shift,
            limit,
            directed,
            meter,
            progress,
        }))
    }

    /// Spends up to `bytes` on keeping the last pages for all readers, unless it keeps some already.
    pub fn pin(&self, context: &Context, bytes: usize) -> Result<()> {
        if self.pinned.get().is_none() {
            Pinned::new(context, &self.pages, bytes)?.map(|pinned| self.pinned.set(Arc::new(pinned)));
        }
        Ok(())
    }

    /// The pages that are read together with this one in any case, and whether they are not pinned in memory.
    pub fn span_of(&self, page: usize) -> (Range<usize>, bool) {
        self.pinned
            .get()
            .filter(|pinned| page >= pinned.first)
            .map_or((page..page + 1, true), |pinned| pinned.run_of(page))
    }

    pub fn vertices(&self) -> u32 {
        self.first[self.pages.len()]
    }

    /// What `pin` takes to keep all pages.
    pub fn whole_bytes(&self) -> usize {
        Pinned::bytes(self.pages.len())
    }

    /// The vertices that have a piece in `page`.
    #[inline]
    pub fn vertices_in(&self, page: usize) -> Range<u32> {
        self.first[page]..self.first[page + 1] + u32::from(self.continued_from(page))
    }

    /// The page that holds the whole list of `vertex`, if one does.
    #[inline(always)]
    pub fn page_of(&self, vertex: u32) -> Option<usize> {
        let pages = self.pages_of(vertex);
        (pages.start + 1 == pages.end).then_some(pages.start)
    }

    /// Whether the last list of `page` goes on in the next.
    #[inline]
    pub fn continued_from(&self, page: usize) -> bool {
        self.continued.get(page + 1).is_some_and(|&flag| flag != 0)
    }

    /// The pages that hold the list of `vertex`.
    #[inline(always)]
    pub fn pages_of(&self, vertex: u32) -> Range<usize> {
        let (first, hint) = (&self.first[..], (u64::from(vertex) >> self.hint_shift) as usize);
        let (low, high) = (self.hints[hint] as usize, self.hints[hint + 1] as usize);
        // The pages after `high` start beyond the vertex, so a few can be counted all at once, without a search.
        let last = low
            + match first[low + 1..].first_chunk::<8>().filter(|_| high - low <= 8) {
                Some(next) => next.iter().map(|&from| u32::from(from <= vertex)).sum::<u32>() as usize,
                None => first[low + 1..=high].partition_point(|&from| from <= vertex),
            };
        let mut start = last;
        while first[start] == vertex && self.continued[start] != 0 {
            start -= 1;
        }
        start..last + 1
    }

    /// The lists in `page`, which is the page with that `number`.
    #[inline(always)]
    pub fn view<'a>(&'a self, number: usize, page: &'a Page) -> ListPage<'a> {
        ListPage { lists: self, number, page, first: self.first[number], limit: self.limit }
    }

    /// The error for a list that does not fit the room for the store's highest degree.
    #[cold]
    pub fn overlong(&self, vertex: u32) -> Error {
        self.pages.damage(self.pages_of(vertex).start, "holds a list that is longer than the manifest allows")
    }

    #[cold]
    fn malformed(&self, page: usize) -> Error {
        self.pages.damage(page, "holds a malformed list")
    }
}

/// One page of lists, in memory.
#[derive(Clone, Copy)]
pub(crate) struct ListPage<'a> {
    lists: &'a Lists,
    number: usize,
    page: &'a Page,
    first: u32,
    limit: u32,
}

impl<'a> ListPage<'a> {
    /// Where the directory tells the start of the piece of `vertex`.
    #[inline(always)]
    fn entry(&self, vertex: u32) -> usize {
        (PAYLOAD - 2).saturating_sub(2 * (vertex - self.first) as usize)
    }

    #[inline(always)]
    fn start(&self, vertex: u32) -> usize {
        LE::read_u16(&self.page[self.entry(vertex)..]) as usize
    }

    #[inline(always)]
    pub fn prefetch_entry(&self, vertex: u32) {
        prefetch(self.page, self.entry(vertex));
    }

    /// Asks for where the piece of `vertex` would be if those of the page, up to the vertex `end`, were all alike. They nearly
    /// are, since vertices are grouped by degree.
    #[inline(always)]
    pub fn prefetch_guess(&self, vertex: u32, end: u32) {
        let (place, count) = (vertex - self.first, end - self.first);
        let start = place * (PIECES_END as u32).saturating_sub(count.saturating_mul(2)) / count.max(1);
        [0, 63].into_iter().for_each(|offset| prefetch(self.page, start as usize + offset));
    }

    #[inline(always)]
    pub fn prefetch_piece(&self, vertex: u32) {
        prefetch(self.page, self.start(vertex));
        prefetch(self.page, self.start(vertex) + 63);
    }

    #[inline(always)]
    pub fn piece(&self, vertex: u32) -> Result<Piece<'a>> {
        Piece::at(self.page, self.start(vertex), vertex).ok_or_else(|| self.lists.malformed(self.number))
    }

    /// Appends the entries of a piece to `entries`, and their directions to `directions` if that is given. Returns `false`
    /// if `entries` lacks room for them and `SLACK` more.
    #[inline(always)]
    pub fn append(
        &self,
        cpu: Option<Simd>,
        piece: Piece,
        entries: &mut Stack<u32>,
        mut directions: Option<&mut Stack<u8>>,
    ) -> Result<bool> {
        if entries.room() < piece.count + SLACK {
            return Ok(false);
        }
        self.decode(cpu, piece, entries.spare(), directions.as_mut().map(|stack| stack.spare()))?;
        entries.grow(piece.count);
        directions.map(|stack| stack.grow(piece.count));
        Ok(true)
    }

    /// `decode` without directions, for a caller that goes through many lists. It tries the quick way for short ones until a
    /// list is not, since a branch that goes either way would cost more than it gains.
    #[inline(always)]
    pub fn decode_next(
        &self,
        cpu: Option<Simd>,
        piece: Piece,
        entries: &mut [u32],
        are_short: &mut bool,
    ) -> Result<()> {
        if *are_short {
            match piece.decode_short(self.limit) {
                Some(short) => {
                    entries[..short.len()].copy_from_slice(&short);
                    return Ok(());
                }
                None => *are_short = false,
            }
        }
        self.decode(cpu, piece, entries, None)
    }

    /// Writes the entries of a piece to `entries`, and their directions to `directions` if wanted. Both need room for
    /// `SLACK` more.
    #[inline(always)]
    pub fn decode(
        &self,
        cpu: Option<Simd>,
        piece: Piece,
        entries: &mut [u32],
        directions: Option<&mut [u8]>,
    ) -> Result<()> {
        let Some(end) = piece.decode(cpu, self.limit, entries) else { return Err(self.lists.malformed(self.number)) };
        directions
            .map_or(Some(()), |out| piece.decode_directions(end, out))
            .ok_or_else(|| self.lists.malformed(self.number))
    }
}
