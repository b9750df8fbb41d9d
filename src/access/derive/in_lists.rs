//! The in-edges of a graph in memory, compressed, for synchronous rounds that read nothing else.
//!
//! Such a round may take its vertices in any order. Most lists are short, and cost more in mispredicted branches than in
//! entries. So those are kept as they are and sorted by length, and only the long ones are encoded. A long list starts with
//! neighbours of low degree, whose values are in no cache. Those stay plain too, so that they can be asked for early.

use std::ops::Range;
use std::sync::Mutex;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::access::engine::Engine;
use crate::access::map::{Chunks, in_chunks};
use crate::base::cpu::compress;
use crate::base::threads::lock;
use crate::base::{Buffer, Context, Result, Simd, Stack, prefetch};
use crate::store::format::codec::{self, PIECES_END, Piece};
use crate::store::format::lists::{IN, OUT};
use crate::store::format::pages::PAGE;
use crate::store::read::cursor::Wanted;
use crate::store::read::entries::Entries;
use crate::store::read::list_reader::ListReader;

const SHORT: usize = 16;
/// How many short lists of one length wait to be written together.
const RUN: usize = 128;
/// A record starts with its vertex, its out-degree and its in-degree.
const HEAD: usize = 3;
/// The codec takes a whole page, wherever a piece starts.
const PAGE_WORDS: usize = PAGE / 4;

/// Drops the neighbours that have no edge to the vertex from its list. Returns the rest, and its out-degree.
#[inline(always)]
pub(crate) fn keep_in_edges(cpu: Option<Simd>, entries: &mut Entries, span: Range<usize>) -> (&[u32], u32) {
    let list = &mut entries.neighbors[span.clone()];
    let Some(directions) = entries.directions.get(span.clone()) else { return (list, span.len() as u32) };
    let (mut kept, mut out_degree) = (0, 0);
    let (blocks, rest) = directions.as_chunks::<8>();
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
    (&list[..kept], out_degree)
}

/// The in-lists of as many chunks of the map as fit.
pub(crate) struct InLists {
    /// The records that each thread wrote, end to end.
    records: Vec<Stack<u32>>,
    /// For each chunk: which of those has its records, and where they start and end.
    chunks: Buffer<[usize; 3]>,
}

impl InLists {
    /// Takes the memory that is free, unless that is too little. `pages` make a chunk.
    pub fn load(
        Engine { context, store, .. }: &Engine,
        readers: &mut [ListReader],
        pages: usize,
    ) -> Result<Option<Self>> {
        let (lists, arcs) = (readers[0].lists().clone(), store.manifest.edges << u32::from(!store.manifest.directed));
        let (count, all) =
            (lists.pages.len().div_ceil(pages), (arcs * 17 / 4 + 24 * u64::from(store.vertices())) as usize + 4 * PAGE);
        let share = context.budget.free().saturating_sub(Buffer::<[usize; 3]>::bytes(count)) / readers.len();
        if share < InListWriter::LEAST_BYTES {
            return Ok(None);
        }
        let table = Mutex::new(context.buffer(count)?);
        let writers = readers.iter().map(|_| InListWriter::new(context, share.min(all + InListWriter::LEAST_BYTES)));
        let mut writers = writers.collect::<Result<Vec<_>>>()?;
        let chunks =
            Chunks { lists: &lists, pages, within: 0..store.vertices(), wanted: Wanted::ALL, is_read: &|_| true };
        in_chunks(
            context,
            Some("loading"),
            chunks,
            readers.iter_mut().zip(&mut writers).enumerate(),
            &|(own, (reader, writer)), chunk| {
                let start = writer.words.len();
                reader.for_each(
                    Wanted::Below(chunk.vertices.end),
                    chunk.vertices,
                    #[inline(always)]
                    |cpu, vertex, held, span| {
                        let (list, out_degree) = keep_in_edges(cpu, held, span);
                        writer.push(vertex, list, out_degree);
                    },
                )?;
                Ok(writer.flush().map(|end| lock(&table)[chunk.number] = [*own, start, end]).is_some())
            },
        )?;
        let records = writers.into_iter().map(InListWriter::finish).collect();
        Ok(Some(Self { records, chunks: table.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()) }))
    }

    pub fn holds(&self, chunk: usize) -> bool {
        self.chunks[chunk][2] > 0
    }

    /// Hands `visit` each vertex of a chunk that it holds, with its in-neighbours and its out-degree. `room` takes the
    /// longest list and `SLACK` more. `expect` is told of vertices that the next list may have.
    #[inline(always)]
    pub fn for_each(
        &self,
        cpu: Option<Simd>,
        chunk: usize,
        room: &mut [u32],
        expect: impl Fn(u32),
        mut visit: impl FnMut(u32, &[u32], u32),
    ) {
        let [thread, mut at, last] = self.chunks[chunk];
        let all = &self.records[thread][..];
        while at < last {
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

/// The alignment keeps threads off each other's cache lines.
#[repr(align(128))]
struct InListWriter {
    words: Stack<u32>,
    /// For each length, the records that wait and their words.
    waiting: Buffer<[u32; RUN * (HEAD + SHORT)]>,
    lens: [usize; SHORT + 1],
    /// Whether a record has been left out for lack of room.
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

    pub fn finish(mut self) -> Stack<u32> {
        self.words.grow(PAGE_WORDS);
        self.words
    }
}
