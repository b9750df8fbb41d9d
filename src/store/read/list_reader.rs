//! The list reader, which is the one way to read a list: whole, piece by piece, or into a batch of many.
//!
//! It decodes a vertex's neighbours, with the directions and the weights of its edges if they are wanted. It reads only
//! the pages that hold the lists which it is asked for, in runs where later vertices are `Wanted`.

use std::sync::Arc;

use super::cursor::{self, Cursor, SCATTERED, Wanted};
use super::entries::{Entries, Extras, Neighborhood, list_room};
use super::weight_reader::WeightReader;
use crate::base::{Context, Result, Simd, Unit, vectorized};
use crate::store::Store;
use crate::store::format::codec::{MOST_ENTRIES, Piece, SLACK};
use crate::store::format::lists::{IN, ListPage, Lists, OUT};
use crate::store::format::pages::{PAGE, RUN};

/// What a reader is for, which decides the memory that it takes.
#[derive(Clone, Copy)]
pub(crate) enum Reading {
    /// Whole lists of neighbours, with no directions and no weights.
    Neighbors,
    /// Whole lists with their directions, and with their weights if those are asked for and the store has any.
    Edges {
        weighted: bool,
    },
    /// As `Edges`, with room to `load` lists of so many entries.
    Batches {
        weighted: bool,
        entries: usize,
    },
    /// Lists with their directions, a page's piece at a time, so that a hub takes no more memory than a leaf.
    Pieces,
    WeightedPieces,
}

impl Reading {
    /// The entries that the reader has room for, and what comes with each.
    pub fn room(self, store: &Store) -> (usize, Extras) {
        match self {
            Self::Neighbors => (list_room(store), Extras::NONE),
            Self::Edges { weighted } => (list_room(store), Extras::new(store, weighted)),
            Self::Batches { weighted, entries } => {
                (list_room(store).max(entries + SLACK), Extras::new(store, weighted))
            }
            Self::Pieces => (MOST_ENTRIES + SLACK, Extras::new(store, false)),
            Self::WeightedPieces => (MOST_ENTRIES + SLACK, Extras::new(store, true)),
        }
    }

    /// The memory of one reader.
    pub fn bytes(self, store: &Store) -> usize {
        let (room, extras) = self.room(store);
        cursor::BYTES + Entries::bytes(room, extras) + if extras.has_weights() { WeightReader::bytes(store) } else { 0 }
    }

    /// The same with the index of the store's lists, which `open` loads.
    pub fn opening_bytes(self, store: &Store) -> usize {
        store.lists_bytes() + self.bytes(store)
    }

    /// A reader of the store's lists.
    pub fn open<'a>(self, context: &Context, store: &'a Store) -> Result<ListReader<'a>> {
        self.of(context, store, &store.lists(context)?)
    }

    /// A reader of `lists`, which are those of `store`, or are derived from them and have no weights.
    pub fn of<'a>(self, context: &Context, store: &'a Store, lists: &Arc<Lists>) -> Result<ListReader<'a>> {
        let (room, extras) = self.room(store);
        let mut reader = ListReader::with_room(context, lists, room, extras)?;
        reader.highest_degree = store.manifest.highest_degree() as usize;
        reader.weights = extras.has_weights().then(|| WeightReader::new(context, store).map(Box::new)).transpose()?;
        Ok(reader)
    }
}

/// The alignment keeps the readers of several threads off each other's cache lines.
#[repr(align(128))]
pub(crate) struct ListReader<'a> {
    /// The list or the piece that was read last. The caller may change it.
    pub held: Entries,
    cursor: Cursor,
    has_directions: bool,
    weights: Option<Box<WeightReader<'a>>>,
    /// What programs keep for each neighbour is sized by this, so a longer list is refused even where it has room.
    highest_degree: usize,
}

impl ListReader<'_> {
    /// A reader with no weights, for a caller that chooses its room.
    pub fn with_room(context: &Context, lists: &Arc<Lists>, room: usize, extras: Extras) -> Result<Self> {
        let (cursor, has_directions) = (Cursor::new(context, lists)?, lists.directed && extras.has_directions());
        let held = Entries::new(context, room, extras)?;
        Ok(Self { held, cursor, has_directions, weights: None, highest_degree: usize::MAX })
    }

    #[inline]
    pub fn lists(&self) -> &Arc<Lists> {
        &self.cursor.lists
    }

    pub fn has_weights(&self) -> bool {
        self.weights.is_some()
    }

    /// Starts bringing the lists of some ascending vertices into the processor's cache, as far as memory holds them.
    pub fn expect(&self, vertices: &[u32]) {
        if self.are_scattered(vertices) && !self.lists().pages.is_slow() {
            return;
        }
        self.cursor.expect(vertices);
        self.weights.iter().for_each(|weights| weights.expect(vertices));
    }

    /// Starts a stage of the work in which the vertices ascend, and reports its progress from now on.
    pub fn begin(&mut self, stage: &str) {
        self.cursor.begin(stage);
    }

    /// Reads as many of the lists as fit `bytes` into memory, as they are compressed. It takes those of the hubs.
    pub fn pin(&mut self, context: &Context, bytes: usize) -> Result<()> {
        self.lists().pin(context, bytes)?;
        let Lists { pages, pinned, .. } = &**self.lists();
        let Some(pinned) = pinned.get() else { return Ok(()) };
        context.progress.begin("loading", Some(((pages.len() - pinned.first) * PAGE) as u64), Unit::Bytes);
        (pinned.first..pages.len())
            .step_by(RUN)
            .try_for_each(|first| pinned.fetch(pages, first).map(|_| context.progress.advance((RUN * PAGE) as u64)))
    }

    /// Spends up to `bytes` on keeping the pages that it reads. Each file gets an equal part, since a frontier needs a page
    /// of each for every vertex.
    pub fn cache(&mut self, context: &Context, bytes: usize) -> Result<()> {
        let spared = context.budget.free().saturating_sub(bytes);
        self.cache_parts(context, |files_left| context.budget.free().saturating_sub(spared) / files_left)
    }

    /// Shares the free memory among the caches of several readers.
    pub fn cache_all(context: &Context, mut readers: Vec<&mut Self>) -> Result<()> {
        let share = context.budget.free() / readers.len().max(1);
        readers.iter_mut().try_for_each(|reader| reader.cache(context, share))
    }

    /// The same for readers of the same lists, which share one copy if all fit.
    pub fn keep_pages(context: &Context, readers: Vec<&mut Self>) -> Result<()> {
        match !readers[0].has_weights() && readers[0].lists().whole_bytes() <= context.budget.free() {
            true => readers[0].lists().pin(context, context.budget.free()),
            false => Self::cache_all(context, readers),
        }
    }

    /// Spends the free memory on keeping pages, and fills one file's share before the next gets any.
    pub fn cache_in_turn(&mut self, context: &Context) -> Result<()> {
        self.cache_parts(context, |_| context.budget.free())
    }

    /// The smaller files come first, since each vertex costs a read of each file.
    fn cache_parts(&mut self, context: &Context, bytes: impl Fn(usize) -> usize) -> Result<()> {
        let Self { cursor, weights, .. } = self;
        let mut shares = (1..=1 + weights.as_ref().map_or(0, |weights| weights.files())).rev().map(bytes);
        let mut share = || shares.next().unwrap_or(0);
        weights.iter_mut().try_for_each(|weights| weights.cache_offsets(context, &mut share))?;
        cursor.cache(context, share())?;
        weights.iter_mut().try_for_each(|weights| weights.cache_values(context, &mut share))
    }

    /// The neighbours of `vertex`, in ascending order.
    pub fn neighbors(&mut self, vertex: u32, wanted: Wanted) -> Result<&mut [u32]> {
        vectorized!(|cpu| self.list(cpu, vertex, wanted).map(drop))?;
        Ok(&mut self.held.neighbors)
    }

    /// The whole list of `vertex`, for a loop that is `vectorized` already.
    #[inline(always)]
    pub fn list(&mut self, cpu: Option<Simd>, vertex: u32, wanted: Wanted) -> Result<Neighborhood<'_>> {
        self.held.truncate(0);
        self.append(cpu, vertex, wanted)?;
        Ok(self.held.around(vertex, 0..self.held.neighbors.len()))
    }

    /// Holds the lists of the first `vertices` end to end: of one at least, and of more until it has `enough` entries or no
    /// more room, or as is quickest. With `usize::MAX` it takes all that have room. Returns how many. `starts` gets where each starts, and where the last ends.
    pub fn load(&mut self, vertices: &[u32], wanted: Wanted, starts: &mut [u32], enough: usize) -> Result<usize> {
        self.held.truncate(0);
        starts[0] = 0;
        let scattered = if enough < usize::MAX { self.load_scattered(vertices, starts)? } else { 0 };
        // After a list that was not in memory, the next ones mostly are.
        let enough = if enough < usize::MAX && self.are_scattered(vertices) { 1 } else { enough };
        let count = if scattered > 0 {
            scattered
        } else if self.weights.is_some() {
            self.load_weighted(vertices, wanted, &mut starts[1..], enough)?
        } else {
            let to = (&mut self.held.neighbors, self.has_directions.then_some(&mut self.held.directions));
            self.cursor.append_many((vertices, wanted), to, &mut starts[1..], enough)?
        };
        let longest = starts[..=count].windows(2).fold(0, |longest, ends| longest.max(ends[1] - ends[0]));
        match vertices.first() {
            Some(&first) if count == 0 || longest as usize > self.highest_degree => Err(self.lists().overlong(first)),
            _ => Ok(count),
        }
    }

    /// The quick way for a frontier on a mesh, whose lists are short, far apart, and mostly in memory. It may take none.
    fn load_scattered(&mut self, vertices: &[u32], starts: &mut [u32]) -> Result<usize> {
        if !self.are_scattered(vertices) {
            return Ok(0);
        }
        let Self { held, cursor, weights, .. } = self;
        let mut spans = [&[][..]; SCATTERED];
        let found = weights.as_ref().map_or(vertices.len(), |weights| weights.find_scattered(vertices, &mut spans));
        let mut count = cursor.append_scattered(&vertices[..found], &mut held.neighbors, &mut starts[1..])?;
        if weights.is_some() {
            // The other way reports weights that do not match their list.
            count = spans[..count]
                .iter()
                .zip(starts.windows(2))
                .take_while(|(span, ends)| span.len() == (ends[1] - ends[0]) as usize)
                .count();
            spans[..count]
                .iter()
                .flat_map(|span| *span)
                .for_each(|&bytes| held.weights.push(f64::from_le_bytes(bytes)));
            held.truncate(starts[count] as usize);
        }
        Ok(count)
    }

    fn are_scattered(&self, vertices: &[u32]) -> bool {
        let is_far = |(first, last): (&u32, &u32)| (last - first) as usize >= 32 * (vertices.len() - 1);
        vertices.len() <= SCATTERED && !self.has_directions && vertices.first().zip(vertices.last()).is_some_and(is_far)
    }

    fn load_weighted(&mut self, vertices: &[u32], wanted: Wanted, ends: &mut [u32], enough: usize) -> Result<usize> {
        vectorized!(|cpu| {
            for (count, (&vertex, end)) in vertices.iter().zip(ends).enumerate() {
                let before = self.held.neighbors.len();
                if before >= enough || !self.decode_weighted(cpu, vertex, wanted, |_| Ok(()))? {
                    self.held.truncate(before);
                    return Ok(count);
                }
                *end = self.held.neighbors.len() as u32;
            }
            Ok(vertices.len())
        })
    }

    /// Whether its cache takes the pages that it reads from now on. Those of hubs are seldom wanted twice.
    pub fn admit_pages(&mut self, admits: bool) {
        self.cursor.pages.admits_all = admits;
        self.weights.iter_mut().for_each(|weights| weights.admit_pages(admits));
    }

    /// Appends the list of `vertex` to those that it holds.
    #[inline(always)]
    fn append(&mut self, cpu: Option<Simd>, vertex: u32, wanted: Wanted) -> Result<()> {
        let (before, Entries { neighbors, directions, .. }) = (self.held.neighbors.len(), &mut self.held);
        let is_whole = match self.weights {
            Some(_) => self.append_weighted(vertex, wanted, &mut |_| Ok(())),
            None => self.cursor.append(cpu, vertex, wanted, neighbors, self.has_directions.then_some(directions)),
        }?;
        let is_sound = is_whole && self.held.neighbors.len() - before <= self.highest_degree;
        if is_sound { Ok(()) } else { Err(self.lists().overlong(vertex)) }
    }

    /// It calls `after_piece` when the part of the list that one page holds has been appended, and returns whether all had
    /// room. It is kept out of the loops that `append` is inlined into, which mostly run without weights.
    #[inline(never)]
    fn append_weighted(
        &mut self,
        vertex: u32,
        wanted: Wanted,
        after_piece: &mut dyn FnMut(&mut Entries) -> Result<()>,
    ) -> Result<bool> {
        vectorized!(|cpu| self.decode_weighted(cpu, vertex, wanted, after_piece))
    }

    #[inline(always)]
    fn decode_weighted(
        &mut self,
        cpu: Option<Simd>,
        vertex: u32,
        wanted: Wanted,
        mut after_piece: impl FnMut(&mut Entries) -> Result<()>,
    ) -> Result<bool> {
        let mut weights = self.weights.as_mut().map(|weights| weights.of(vertex)).transpose()?;
        let is_whole = self.cursor.pieces(
            vertex,
            wanted,
            #[inline(always)]
            |page, piece| {
                let Entries { neighbors, directions, .. } = &mut self.held;
                let fits = page.append(cpu, piece, neighbors, self.has_directions.then_some(directions))?;
                if let Some(weights) = weights.as_mut().filter(|_| fits) {
                    weights.append(wanted, piece.count, &mut self.held)?;
                }
                if fits { after_piece(&mut self.held).map(|()| true) } else { Ok(false) }
            },
        )?;
        weights.filter(|_| is_whole).map_or(Ok(()), |weights| weights.finish())?;
        Ok(is_whole)
    }

    /// Hands `visit` the neighbours of `vertex`, their directions and their weights, some at a time. They are laid out as in
    /// a `Neighborhood`.
    pub fn pieces(
        &mut self,
        vertex: u32,
        wanted: Wanted,
        mut visit: impl FnMut(&[u32], &[u8], &[f64]) -> Result<()>,
    ) -> Result<()> {
        self.held.truncate(0);
        let mut hand_over = |piece: &mut Entries| {
            visit(&piece.neighbors, &piece.directions, &piece.weights).map(|()| piece.truncate(0))
        };
        let is_whole = match self.weights {
            Some(_) => self.append_weighted(vertex, wanted, &mut hand_over)?,
            None => self.cursor.pieces(vertex, wanted, |page, piece| {
                let held = &mut self.held;
                Ok(decode_piece(page, piece, self.has_directions, held)? && hand_over(held).map(|()| true)?)
            })?,
        };
        if is_whole { Ok(()) } else { Err(self.lists().overlong(vertex)) }
    }

    /// Which way the edges between `vertex` and `other` run, or 0 if there is none. It searches the pages of the list of
    /// `vertex`, so a hub costs a few reads.
    pub fn direction(&mut self, vertex: u32, other: u32) -> Result<u8> {
        let Self { held, cursor, has_directions, .. } = self;
        let mut pages = cursor.lists.pages_of(vertex);
        while !pages.is_empty() {
            let middle = pages.start.midpoint(pages.end);
            let page = cursor.page(middle, Wanted::NONE)?;
            held.truncate(0);
            if !decode_piece(page, page.piece(vertex)?, *has_directions, held)? {
                return Err(cursor.lists.overlong(vertex));
            }
            match held.neighbors.binary_search(&other) {
                Ok(at) => return Ok(held.directions.get(at).copied().unwrap_or(OUT | IN)),
                Err(0) => pages.end = middle,
                Err(at) if at == held.neighbors.len() => pages.start = middle + 1,
                Err(_) => break,
            }
        }
        Ok(0)
    }
}

#[inline]
fn decode_piece(page: ListPage, piece: Piece, has_directions: bool, to: &mut Entries) -> Result<bool> {
    vectorized!(|cpu| page.append(cpu, piece, &mut to.neighbors, has_directions.then_some(&mut to.directions)))
}
