//! Finds and reads the weights of one vertex after another, for the list reader.

use std::ops::Range;

use byteorder::{ByteOrder, LE};

use super::cursor::{SCATTERED, Wanted};
use super::entries::Entries;
use super::page_reader::PageReader;
use crate::base::{Buffer, Context, Error, Result, prefetch};
use crate::store::Store;
use crate::store::format::lists::{IN, OUT};
use crate::store::format::pages::{PAYLOAD, Page, RUN};
use crate::store::format::weights::{OFFSET, VERTICES_PER_PAGE, WEIGHTS_PER_PAGE, Weights};

pub(crate) struct WeightReader<'a> {
    stored: WeightPages<'a>,
    /// For the vertices that the journal touches.
    patch: Option<WeightPages<'a>>,
}

/// The weights of one vertex that are still to be read.
pub(crate) struct Unread<'r, 'a> {
    pages: &'r mut WeightPages<'a>,
    vertex: u32,
    slots: Range<u64>,
    /// Whether the journal may have emptied the list, so that none of its stored weights are read.
    may_stay_unread: bool,
}

/// A page of offsets, and a run of pages of weights.
struct WeightPages<'a> {
    files: &'a Weights,
    vertices: u32,
    offsets: PageReader,
    /// The vertices of the page of offsets that was used last, and its place.
    covered: Range<u32>,
    place: usize,
    values: PageReader,
}

impl<'a> WeightReader<'a> {
    pub fn bytes(store: &Store) -> usize {
        (Buffer::<Page>::bytes(1) + Buffer::<Page>::bytes(RUN)) * (1 + usize::from(store.weights.patch.is_some()))
    }

    pub fn new(context: &Context, store: &'a Store) -> Result<Self> {
        let patch = store.weights.patch.as_ref().map(|patch| WeightPages::new(context, patch, store.vertices()));
        Ok(Self {
            stored: WeightPages::new(context, &store.weights, store.stored_vertices())?,
            patch: patch.transpose()?,
        })
    }

    /// How many files it reads.
    pub fn files(&self) -> usize {
        2 + 2 * usize::from(self.patch.is_some())
    }

    /// `share` tells how many bytes each file gets.
    pub fn cache_offsets(&mut self, context: &Context, mut share: impl FnMut() -> usize) -> Result<()> {
        self.patch.iter_mut().chain([&mut self.stored]).try_for_each(
            |WeightPages { files, offsets, covered, .. }| {
                *covered = 0..0;
                offsets.cache(context, &files.offsets, share())
            },
        )
    }

    pub fn cache_values(&mut self, context: &Context, mut share: impl FnMut() -> usize) -> Result<()> {
        let mut all = self.patch.iter_mut().chain([&mut self.stored]);
        all.try_for_each(|WeightPages { files, values, .. }| values.cache(context, &files.values, share()))
    }

    pub fn admit_pages(&mut self, admits: bool) {
        self.stored.values.admits_all = admits;
    }

    /// Starts bringing the stored weights of some ascending vertices nearer: into the processor's cache if memory holds them,
    /// and else from a slow disk.
    pub fn expect(&self, vertices: &[u32]) {
        let WeightPages { files, offsets, values, .. } = &self.stored;
        let vertices = &vertices[..vertices.partition_point(|&vertex| vertex < self.stored.vertices)];
        let held = |vertex: u32| {
            let page = &offsets[offsets.find((vertex / VERTICES_PER_PAGE) as usize)?];
            Some(&page[(vertex % VERTICES_PER_PAGE) as usize * OFFSET..][..2 * OFFSET])
        };
        let (is_slow, mut asked) = (files.values.is_slow(), 0..0);
        for &vertex in vertices {
            let page = (vertex / VERTICES_PER_PAGE) as usize;
            match held(vertex) {
                Some(offsets) => prefetch(offsets, 0),
                None if is_slow => files.offsets.prefetch(page..page + 1),
                None => {}
            }
        }
        for offsets in vertices.iter().filter_map(|&vertex| held(vertex)) {
            let (start, end) = (LE::read_u48(offsets), LE::read_u48(&offsets[OFFSET..]));
            let pages =
                (start / WEIGHTS_PER_PAGE) as usize..(end.div_ceil(WEIGHTS_PER_PAGE) as usize).min(files.values.len());
            match values.find(pages.start) {
                Some(place) => [0, 24]
                    .into_iter()
                    .for_each(|more| prefetch(&values[place], 8 * (start % WEIGHTS_PER_PAGE) as usize + more)),
                None if !is_slow || pages.is_empty() => {}
                None if (asked.start..=asked.end).contains(&pages.start) => asked.end = asked.end.max(pages.end),
                None => files.values.prefetch(std::mem::replace(&mut asked, pages)),
            }
        }
        files.values.prefetch(asked);
    }

    /// Finds the weights of the first `vertices`, as long as each has them in one page in memory. Returns how many.
    pub fn find_scattered<'s>(&'s self, vertices: &[u32], spans: &mut [&'s [[u8; 8]]; SCATTERED]) -> usize {
        let (WeightPages { offsets, values, vertices: stored, .. }, mut found, mut count) =
            (&self.stored, [&[0; 2 * OFFSET]; SCATTERED], 0);
        for (slot, &vertex) in
            found.iter_mut().zip(vertices).take_while(|&(_, vertex)| vertex < stored && self.patch.is_none())
        {
            let Some(place) = offsets.find((vertex / VERTICES_PER_PAGE) as usize) else { break };
            let Some(both) = offsets[place][(vertex % VERTICES_PER_PAGE) as usize * OFFSET..].first_chunk() else {
                break;
            };
            prefetch(both, 0);
            (*slot, count) = (both, count + 1);
        }
        for (at, both) in found[..count].iter().enumerate() {
            let (start, end) = (LE::read_u48(&both[..]), LE::read_u48(&both[OFFSET..]));
            let (slot, len) = ((start % WEIGHTS_PER_PAGE) as usize, end.wrapping_sub(start) as usize);
            let page = values.find((start / WEIGHTS_PER_PAGE) as usize).map(|place| &values[place][..PAYLOAD]);
            let Some(span) = page.and_then(|page| page.as_chunks().0[slot..].get(..len)) else { return at };
            [0, len.saturating_sub(1)].into_iter().for_each(|weight| prefetch(span, weight));
            spans[at] = span;
        }
        count
    }

    #[inline(always)]
    pub fn of(&mut self, vertex: u32) -> Result<Unread<'_, 'a>> {
        let Self { stored, patch } = self;
        let may_stay_unread = patch.is_some();
        let patched = patch.as_mut().map(|patch| patch.find(vertex).map(|slots| (patch, slots))).transpose()?;
        let (pages, slots) = match patched.filter(|(_, slots)| !slots.is_empty()) {
            Some(patched) => patched,
            None if vertex < stored.vertices => stored.find(vertex).map(|slots| (stored, slots))?,
            None => (stored, 0..0),
        };
        Ok(Unread { pages, vertex, slots, may_stay_unread })
    }
}

impl Unread<'_, '_> {
    /// Appends the weights of the last `count` neighbours of `to`.
    #[inline(always)]
    pub fn append(&mut self, wanted: Wanted, count: usize, to: &mut Entries) -> Result<()> {
        let directions = &to.directions[to.directions.len().saturating_sub(count)..];
        let out = to.weights.grow(count + directions.len());
        let arcs: usize = directions.iter().map(|direction| direction.count_ones() as usize).sum();
        let arcs = arcs.max(out.len() - directions.len());
        self.pages.read(self.vertex, wanted, &mut self.slots, &mut out[..arcs])?;
        spread(directions, out, arcs);
        self.may_stay_unread &= arcs == 0;
        Ok(())
    }

    /// The list has ended. Only the end of a shard leaves slots unused.
    #[inline]
    pub fn finish(self) -> Result<()> {
        let Range { start, end } = self.slots;
        let is_sound = start >= end || self.may_stay_unread || start.next_multiple_of(WEIGHTS_PER_PAGE) == end;
        if is_sound { Ok(()) } else { Err(self.pages.mismatch(self.vertex)) }
    }
}

/// Moves the first `arcs` weights to the slots of their directions, from the last down.
#[inline]
fn spread(directions: &[u8], weights: &mut [f64], mut arcs: usize) {
    for (entry, &direction) in directions.iter().enumerate().rev() {
        for (slot, bit) in [(2 * entry + 1, IN), (2 * entry, OUT)] {
            arcs -= usize::from(direction & bit != 0);
            weights[slot] = if direction & bit != 0 { weights[arcs] } else { 0.0 };
        }
    }
}

impl<'a> WeightPages<'a> {
    fn new(context: &Context, files: &'a Weights, vertices: u32) -> Result<Self> {
        let (offsets, values) = (PageReader::new(context, 1)?, PageReader::new(context, RUN)?);
        Ok(Self { files, vertices, offsets, covered: 0..0, place: 0, values })
    }

    /// The slots of the weights of `vertex`.
    #[inline(always)]
    fn find(&mut self, vertex: u32) -> Result<Range<u64>> {
        if !self.covered.contains(&vertex) {
            let page = vertex / VERTICES_PER_PAGE;
            self.covered = 0..0;
            self.place = self.offsets.fetch(&self.files.offsets, page as usize)?;
            let first = page * VERTICES_PER_PAGE;
            self.covered = first..first.saturating_add(VERTICES_PER_PAGE).min(self.vertices);
        }
        let offsets = &self.offsets[self.place][(vertex - self.covered.start) as usize * OFFSET..][..2 * OFFSET];
        Ok(LE::read_u48(offsets)..LE::read_u48(&offsets[OFFSET..]))
    }

    #[inline]
    fn offset(&self, vertex: u32) -> u64 {
        LE::read_u48(&self.offsets[self.place][(vertex - self.covered.start) as usize * OFFSET..])
    }

    /// Fills `out` from the start of `unread`, which is the rest of the slots of `vertex`.
    #[inline(always)]
    fn read(&mut self, vertex: u32, wanted: Wanted, unread: &mut Range<u64>, mut out: &mut [f64]) -> Result<()> {
        if unread.start + out.len() as u64 > unread.end {
            return Err(self.mismatch(vertex));
        }
        while !out.is_empty() {
            let (page, slot) = ((unread.start / WEIGHTS_PER_PAGE) as usize, (unread.start % WEIGHTS_PER_PAGE) as usize);
            let place = self.values.find(page).map_or_else(|| self.turn_to(page, vertex, wanted), Ok)?;
            let (here, rest) = out.split_at_mut(out.len().min(WEIGHTS_PER_PAGE as usize - slot));
            let stored = self.values[place][8 * slot..].as_chunks().0;
            // A copy of fixed length needs no call, and most lists are short.
            match (here.len(), stored.first_chunk::<4>()) {
                (..=4, Some(four)) => {
                    here.iter_mut().zip(four).for_each(|(weight, &bytes)| *weight = f64::from_le_bytes(bytes))
                }
                _ => LE::read_f64_into(stored[..here.len()].as_flattened(), here),
            }
            (unread.start, out) = (unread.start + here.len() as u64, rest);
        }
        Ok(())
    }

    /// Reads from `page` to the end of the weights of `vertex`, and on while the next wanted vertex leaves no gap.
    fn turn_to(&mut self, page: usize, mut vertex: u32, wanted: Wanted) -> Result<usize> {
        let pages_to = |vertex: u32| self.offset(vertex + 1).div_ceil(WEIGHTS_PER_PAGE) as usize;
        while pages_to(vertex) < page + RUN {
            let next = wanted.next(vertex + 1);
            let adjoins = |&next: &u32| (self.offset(next) / WEIGHTS_PER_PAGE) as usize <= pages_to(vertex);
            let Some(next) = next.filter(|next| self.covered.contains(next)).filter(adjoins) else { break };
            vertex = next;
        }
        let end = pages_to(vertex).clamp(page + 1, page + RUN);
        self.values.read(&self.files.values, page..end)
    }

    #[cold]
    fn mismatch(&self, vertex: u32) -> Error {
        self.files.offsets.damage((vertex / VERTICES_PER_PAGE) as usize, "holds offsets that do not match the lists")
    }
}
