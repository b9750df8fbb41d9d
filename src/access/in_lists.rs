//! The in-edges of a graph in memory, compressed, for synchronous rounds that read nothing else.
//!
//! Such a round may take its vertices in any order. Most lists are short, and cost more in mispredicted branches than in
//! entries. So those are kept as they are and sorted by length, and only the long ones are encoded. A long list starts with
//! neighbours of low degree, whose values are in no cache. Those stay plain too, so that they can be asked for early.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::cpu::{Avx2, compress, prefetch};
use crate::base::error::Result;
use crate::store::Store;
use crate::store::format::codec::{self, PIECES_END, Piece};
use crate::store::format::lists::{IN, OUT};
use crate::store::format::pages::PAGE;
use crate::store::read::entries::Entries;

const SHORT: usize = 16;
/// How many short lists of one length wait to be written together.
const RUN: usize = 128;
/// A record starts with its vertex, its out-degree and its in-degree.
const HEAD: usize = 3;
/// The codec takes a whole page, wherever a piece starts.
const PAGE_WORDS: usize = PAGE / 4;

/// Drops the neighbours that have no edge to the vertex from its list, which is all of `entries`. Returns its out-degree.
#[inline(always)]
pub(crate) fn keep_in_edges(cpu: Option<Avx2>, entries: &mut Entries) -> u32 {
    let Entries { neighbors, directions, .. } = entries;
    if directions.is_empty() {
        return neighbors.len() as u32;
    }
    let (mut kept, mut out_degree) = (0, 0);
    let (list, (blocks, rest)) = (&mut neighbors[..], directions.as_chunks::<8>());
    for (at, &block) in blocks.iter().enumerate() {
        const LOW_BITS: u64 = u64::from_le_bytes([1; 8]);
        let bits = |direction: u8| (u64::from_le_bytes(block) / u64::from(direction)) & LOW_BITS;
        let mask = (bits(IN).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        let packed = compress(cpu, list.as_chunks().0[at], mask);
        list[kept..kept + 8].copy_from_slice(&packed);
        (kept, out_degree) = (kept + mask.count_ones() as usize, out_degree + bits(OUT).count_ones());
    }
    for (at, direction) in (8 * blocks.len()..).zip(rest) {
        list[kept] = list[at];
        (kept, out_degree) = (kept + usize::from(direction & IN != 0), out_degree + u32::from(direction & OUT != 0));
    }
    neighbors.truncate(kept);
    out_degree
}

/// Records of in-lists, end to end.
pub(crate) struct InLists(Stack<u32>);

impl InLists {
    /// Enough for all in-lists of a store.
    pub fn most_bytes(store: &Store) -> usize {
        let arcs = store.manifest.edges << u32::from(!store.manifest.directed);
        (arcs * 17 / 4 + 24 * u64::from(store.vertices())) as usize + 4 * PAGE
    }

    /// Hands `visit` each vertex of the records in `words` with its in-neighbours and its out-degree. `room` takes the
    /// longest list and `SLACK` more. `expect` is told of vertices that the next list may have.
    #[inline(always)]
    pub fn for_each(
        &self,
        cpu: Option<Avx2>,
        words: Range<usize>,
        room: &mut [u32],
        expect: impl Fn(u32),
        mut visit: impl FnMut(u32, &[u32], u32),
    ) {
        let (all, mut at) = (&self.0[..], words.start);
        while at < words.end {
            let head = &all[at..at + HEAD];
            let (vertex, out_degree, len) = (head[0], head[1], head[2]);
            at += HEAD;
            let list = if len as usize <= SHORT {
                at += len as usize;
                &all[at - len as usize..at]
            } else {
                let mut count = SHORT;
                room[..SHORT].copy_from_slice(&all[at..at + SHORT]);
                at += SHORT;
                while count < len as usize {
                    let piece = cast_slice(&all[at..]).first_chunk().and_then(|page| Piece::at(page, 0, vertex));
                    let piece = piece.expect("the piece was encoded here");
                    let end = piece.decode(cpu, u32::MAX, &mut room[count..]).expect("the piece was encoded here");
                    (at, count) = (at + end.div_ceil(4), count + piece.count);
                }
                all[at + HEAD..at + HEAD + SHORT].iter().for_each(|&neighbor| expect(neighbor));
                (8..12).for_each(|line| prefetch(all, at + 16 * line));
                &room[..count]
            };
            visit(vertex, list, out_degree);
        }
    }
}

pub(crate) struct InListWriter {
    words: Stack<u32>,
    /// For each length, the records that wait and their words.
    waiting: Buffer<[u32; RUN * (HEAD + SHORT)]>,
    lens: [usize; SHORT + 1],
    is_full: bool,
}

impl InListWriter {
    const WAITING_BYTES: usize = Buffer::<[u32; RUN * (HEAD + SHORT)]>::bytes(SHORT + 1);
    pub const LEAST_BYTES: usize = Self::WAITING_BYTES + 4 * PAGE;

    /// It takes at most `bytes`, which are `LEAST_BYTES` or more.
    pub fn new(context: &Context, bytes: usize) -> Result<Self> {
        let words = context.stack((bytes - Self::WAITING_BYTES - PAGE) / 4)?;
        Ok(Self { words, waiting: context.buffer(SHORT + 1)?, lens: [0; SHORT + 1], is_full: false })
    }

    /// Whether a record has been left out for lack of room.
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    #[inline(always)]
    pub fn push(&mut self, vertex: u32, mut list: &[u32], out_degree: u32) {
        let (head, len) = ([vertex, out_degree, list.len() as u32], list.len());
        if len <= SHORT {
            let record = &mut self.waiting[len][self.lens[len]..][..HEAD + len];
            record[..HEAD].copy_from_slice(&head);
            record[HEAD..].copy_from_slice(list);
            self.lens[len] += HEAD + len;
            if self.lens[len] == RUN * (HEAD + len) {
                self.write_waiting(len);
            }
            return;
        }
        if self.has_room(HEAD + SHORT) {
            self.words.extend(&head);
            self.words.extend(list.split_off(..SHORT).unwrap_or_default());
        }
        while !list.is_empty() && self.has_room(PAGE_WORDS) {
            let Some(page) = cast_slice_mut(self.words.spare()).first_chunk_mut() else { return };
            let (count, end) = codec::encode(vertex, list, &[], page, 0, PIECES_END);
            self.words.grow(end.div_ceil(4));
            list = &list[count..];
        }
    }

    /// A page is always left, for the reader of the last piece.
    #[inline(always)]
    fn has_room(&mut self, words: usize) -> bool {
        self.is_full |= self.words.room() < words + PAGE_WORDS;
        !self.is_full
    }

    fn write_waiting(&mut self, len: usize) {
        let words = std::mem::take(&mut self.lens[len]);
        if self.has_room(words) {
            self.words.extend(&self.waiting[len][..words]);
        }
    }

    /// Writes the records that wait. Returns where all end, unless one has been left out.
    pub fn flush(&mut self) -> Option<usize> {
        (0..=SHORT).for_each(|len| self.write_waiting(len));
        (!self.is_full).then_some(self.words.len())
    }

    pub fn finish(mut self) -> InLists {
        self.words.grow(PAGE_WORDS);
        InLists(self.words)
    }
}
