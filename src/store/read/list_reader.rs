//! The list reader: decodes a vertex's neighbours, with the directions and the weights of its edges if they are wanted.
//!
//! It reads only the pages that hold the lists which it is asked for, in runs where later vertices are `Wanted`.

use super::cursor::{self, Cursor, Wanted};
use super::entries::{Entries, Extras, Neighborhood};
use super::weight_reader::WeightReader;
use crate::base::context::Context;
use crate::base::cpu::{Avx2, vectorized};
use crate::base::error::Result;
use crate::store::Store;
use crate::store::format::codec::{MOST_ENTRIES, SLACK};
use crate::store::format::lists::Lists;

/// Reads whole lists into the caller's `Entries`, which must have the same `Extras`.
pub(crate) struct ListReader<'a> {
    lists: &'a Lists,
    cursor: Cursor<&'a Lists>,
    weights: Option<Box<WeightReader<'a>>>,
    /// What programs keep for each neighbour is sized by this, so a longer list is refused even where it has room.
    highest_degree: usize,
}

impl<'a> ListReader<'a> {
    pub fn bytes(store: &Store, extras: Extras) -> usize {
        cursor::BYTES + if extras.has_weights() { WeightReader::bytes(store) } else { 0 }
    }

    /// `lists` are those of `store`.
    pub fn new(context: &Context, store: &'a Store, lists: &'a Lists, extras: Extras) -> Result<Self> {
        let weights = extras.has_weights().then(|| WeightReader::new(context, store).map(Box::new)).transpose()?;
        Ok(Self {
            lists,
            cursor: Cursor::new(context, lists)?,
            weights,
            highest_degree: store.manifest.highest_degree() as usize,
        })
    }

    /// Spends up to `bytes` on keeping the pages that it reads. Each file gets an equal part, since a frontier needs a page
    /// of each for every vertex.
    pub fn cache(&mut self, context: &Context, bytes: usize) -> Result<()> {
        let spared = context.budget.free().saturating_sub(bytes);
        self.cache_parts(context, |files_left| context.budget.free().saturating_sub(spared) / files_left)
    }

    /// The smaller files come first, since each vertex costs a read of each file.
    fn cache_parts(&mut self, context: &Context, bytes: impl Fn(usize) -> usize) -> Result<()> {
        let mut shares = (1..=1 + self.weights.as_ref().map_or(0, |weights| weights.files())).rev().map(bytes);
        let mut share = || shares.next().unwrap_or(0);
        self.weights.iter_mut().try_for_each(|weights| weights.cache_offsets(context, &mut share))?;
        self.cursor.cache(context, share())?;
        self.weights.iter_mut().try_for_each(|weights| weights.cache_values(context, &mut share))
    }

    /// Appends the list of `vertex`. Returns `false`, with only a part appended, if there is no room for it.
    #[inline(always)]
    pub fn append(&mut self, cpu: Option<Avx2>, vertex: u32, wanted: Wanted, to: &mut Entries) -> Result<bool> {
        let before = to.neighbors.len();
        let is_whole = match self.weights {
            Some(_) => self.append_weighted(vertex, wanted, to),
            None => {
                let directions = self.lists.directed.then_some(&mut to.directions);
                self.cursor.append(cpu, vertex, wanted, &mut to.neighbors, directions)
            }
        }?;
        if to.neighbors.len() - before > self.highest_degree { Err(self.lists.overlong(vertex)) } else { Ok(is_whole) }
    }

    /// It is kept out of the loops that `append` is inlined into, which mostly run without weights.
    #[inline(never)]
    fn append_weighted(&mut self, vertex: u32, wanted: Wanted, to: &mut Entries) -> Result<bool> {
        self.decode(vertex, wanted, to, |_| Ok(()))
    }

    /// Makes `to`, which has room for the longest list, hold that of `vertex`.
    #[inline(always)]
    pub fn load<'e>(
        &mut self,
        cpu: Option<Avx2>,
        vertex: u32,
        wanted: Wanted,
        to: &'e mut Entries,
    ) -> Result<Neighborhood<'e>> {
        to.truncate(0);
        if !self.append(cpu, vertex, wanted, to)? {
            return Err(self.lists.overlong(vertex));
        }
        Ok(to.around(vertex, 0..to.neighbors.len()))
    }

    /// As `append`, and it calls `after_piece` when the part of the list that one page holds has been appended.
    #[inline]
    fn decode(
        &mut self,
        vertex: u32,
        wanted: Wanted,
        to: &mut Entries,
        mut after_piece: impl FnMut(&mut Entries) -> Result<()>,
    ) -> Result<bool> {
        let directed = self.lists.directed;
        let mut weights = self.weights.as_mut().map(|weights| weights.of(vertex)).transpose()?;
        let is_whole = self.cursor.pieces(vertex, wanted, |page, piece| {
            let fits = vectorized(
                #[inline(always)]
                |cpu| page.append(cpu, piece, &mut to.neighbors, directed.then_some(&mut to.directions)),
            )?;
            if let Some(weights) = weights.as_mut().filter(|_| fits) {
                let directions = &to.directions[to.directions.len().saturating_sub(piece.count)..];
                weights.read(wanted, directions, to.weights.grow(piece.count + directions.len()))?;
            }
            if fits { after_piece(to).map(|()| true) } else { Ok(false) }
        })?;
        weights.filter(|_| is_whole).map_or(Ok(()), |weights| weights.finish())?;
        Ok(is_whole)
    }
}

/// A list reader that hands over lists piece by piece, so that a hub takes no more memory than a leaf.
pub(crate) struct Scan<'a> {
    reader: ListReader<'a>,
    piece: Entries,
}

impl<'a> Scan<'a> {
    const ROOM: usize = MOST_ENTRIES + SLACK;
    pub const BYTES: usize = cursor::BYTES + Entries::bytes(Self::ROOM, Extras::DIRECTIONS);

    /// It gives no weights, so `lists` need not be those of a store.
    pub fn new(context: &Context, lists: &'a Lists) -> Result<Self> {
        let reader =
            ListReader { lists, cursor: Cursor::new(context, lists)?, weights: None, highest_degree: usize::MAX };
        Ok(Self { reader, piece: Entries::new(context, Self::ROOM, Extras::DIRECTIONS)? })
    }

    pub fn weighted_bytes(store: &Store) -> usize {
        let extras = Extras::new(store, true);
        ListReader::bytes(store, extras) + Entries::bytes(Self::ROOM, extras)
    }

    /// It gives the weights too, if the store has any.
    pub fn weighted(context: &Context, store: &'a Store, lists: &'a Lists) -> Result<Self> {
        let extras = Extras::new(store, true);
        Ok(Self {
            reader: ListReader::new(context, store, lists, extras)?,
            piece: Entries::new(context, Self::ROOM, extras)?,
        })
    }

    /// Spends the free memory on keeping pages, for vertices that come in no order.
    pub fn cache(&mut self, context: &Context) -> Result<()> {
        self.reader.cache_parts(context, |_| context.budget.free())
    }

    /// As `ListReader::cache`.
    pub fn cache_evenly(&mut self, context: &Context, bytes: usize) -> Result<()> {
        self.reader.cache(context, bytes)
    }

    /// Hands `visit` the neighbours of `vertex`, their directions and their weights, some at a time. They are laid out as in
    /// a `Neighborhood`.
    #[inline]
    pub fn list(
        &mut self,
        vertex: u32,
        wanted: Wanted,
        mut visit: impl FnMut(&[u32], &[u8], &[f64]) -> Result<()>,
    ) -> Result<()> {
        self.piece.truncate(0);
        let hand_over = |piece: &mut Entries| {
            visit(&piece.neighbors, &piece.directions, &piece.weights).map(|()| piece.truncate(0))
        };
        match self.reader.decode(vertex, wanted, &mut self.piece, hand_over)? {
            true => Ok(()),
            false => Err(self.reader.lists.overlong(vertex)),
        }
    }
}
