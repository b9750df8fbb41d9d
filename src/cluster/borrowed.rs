//! The values that a rank asks of the others for one batch of a synchronous round.
//!
//! They lie behind its own values. A request has a word of bits for each 32 vertices of which any is wanted, and the answer has
//! just the values. The batches of a round over all vertices are chosen once, and kept in scratch space.

use std::collections::VecDeque;
use std::ops::Range;

use bytemuck::Pod;
use byteorder::{ByteOrder, LE};

use super::exchange::PARCEL;
use super::rank::Rank;
use crate::access::{DenseNumbers, ListReader, Wanted};
use crate::base::bitset::ones;
use crate::base::{File, Result, VertexRanges, VertexSet, vectorized};
use crate::store::Store;

/// A parcel has the length of its answer (4 bytes), that answer, and then a request: up to so many words, each with the number
/// that its first vertex has for the owner (4) and its bits (4).
const MOST_WORDS: usize = PARCEL / 4 / 8 - 1;
const ANSWER_BYTES: usize = PARCEL / 4 * 3;

pub(super) struct Borrowed<'a> {
    own: &'a VertexRanges,
    vertices: u32,
    /// Where the value of each neighbour of the batch is.
    pub places: DenseNumbers,
    /// The words of that which are not all own vertices. The few own vertices in them are borrowed like any other.
    foreign_words: Vec<Range<usize>>,
    room: usize,
    /// The directions in which a neighbour's value is read.
    ways: u8,
    /// The ends of the batches of a whole round, their `places`, and which of them is in memory.
    ends: Vec<u32>,
    file: File,
    loaded: Option<usize>,
}

/// The words of 32 vertices that are all `own`.
fn own_words(own: &VertexRanges) -> impl Iterator<Item = Range<usize>> {
    own.ranges()
        .map(|range| range.start.div_ceil(32) as usize..range.end as usize / 32)
        .filter(|words| !words.is_empty())
}

/// How many vertices a rank could have to borrow.
fn foreign(vertices: u32, own: &VertexRanges) -> usize {
    vertices as usize - 32 * own_words(own).map(|words| words.len()).sum::<usize>()
}

impl<'a> Borrowed<'a> {
    /// The fewest values to have room for. A batch costs a step for each 32 vertices of the graph, so it must not be much smaller.
    pub fn least_room(store: &Store, own: &VertexRanges) -> usize {
        foreign(store.vertices(), own)
            .min((2 * store.manifest.highest_degree() as usize).max(store.vertices() as usize / 32))
    }

    /// The room with so many `spare` values. It stops at one and a half times a rank's part of the vertices, so that more ranks
    /// take less memory each even where it is plentiful. Beyond 8 ranks that would cost more traffic than it is worth.
    pub fn room(rank: &Rank, spare: usize) -> usize {
        let (store, least) = (&rank.engine.store, Self::least_room(&rank.engine.store, rank.own));
        let most = if cfg!(test) { 0 } else { 3 * store.vertices() as usize / 2 / rank.owners.ranks().min(8) };
        (least + spare).min(most.min(foreign(store.vertices(), rank.own))).max(least)
    }

    pub fn new(rank: &Rank<'a>, room: usize, ways: u8) -> Result<Self> {
        let (context, own, vertices) = (&rank.engine.context, rank.own, rank.engine.store.vertices());
        let (mut places, mut foreign_words, mut after) = (DenseNumbers::empty(context, vertices)?, Vec::new(), 0);
        for words in own_words(own) {
            words.clone().for_each(|word| places.words[word] = [u32::MAX, own.before(32 * word as u32)]);
            foreign_words.push(std::mem::replace(&mut after, words.end)..words.start);
        }
        foreign_words.push(after..places.words.len());
        Ok(Self {
            own,
            vertices,
            places,
            foreign_words,
            room,
            ways,
            ends: Vec::new(),
            file: context.scratch_file()?,
            loaded: None,
        })
    }

    /// Makes the batch that starts with the vertex `from` the current one, and returns its end. It has the `scheduled` ones of the
    /// own vertices, or else all.
    pub fn choose(&mut self, from: u32, scheduled: Option<&VertexSet>, reader: &mut ListReader) -> Result<u32> {
        if from == self.vertices {
            return Ok(from);
        }
        let batch = scheduled.is_none().then(|| self.ends.partition_point(|&end| end <= from));
        let (loaded, bytes) = (std::mem::replace(&mut self.loaded, batch), size_of_val(&self.places.words[..]) as u64);
        match batch {
            None => self.mark(from, scheduled, reader),
            Some(batch) if loaded == Some(batch) => Ok(self.ends[batch]),
            Some(batch) if batch < self.ends.len() => self
                .file
                .read(batch as u64 * bytes, bytemuck::cast_slice_mut(&mut self.places.words))
                .map(|()| self.ends[batch]),
            Some(batch) => {
                let end = self.mark(from, None, reader)?;
                self.ends.push(end);
                self.file.write(batch as u64 * bytes, bytemuck::cast_slice(&self.places.words)).map(|()| end)
            }
        }
    }

    /// Gives places to the neighbours of as many vertices as the room allows, and returns the first vertex that is left out.
    fn mark(&mut self, from: u32, scheduled: Option<&VertexSet>, reader: &mut ListReader) -> Result<u32> {
        let (own, room, ways, most) = (self.own, self.room, self.ways, foreign(self.vertices, self.own));
        let (words, mut count) = (&mut self.places.words[..], 0);
        self.foreign_words.iter().for_each(|range| words[range.clone()].fill([0; 2]));
        let end = vectorized!(|cpu| {
            for (range, _) in own.within(from..u32::MAX) {
                let wanted = scheduled.map_or(Wanted::Below(range.end), |set| Wanted::MembersBelow(set, range.end));
                for vertex in std::iter::successors(wanted.next(range.start), |vertex| wanted.next(vertex + 1)) {
                    let around = reader.list(cpu, vertex, wanted)?;
                    if most.min(count + around.neighbors.len()) > room {
                        return Ok(Some(vertex));
                    }
                    for (_, neighbor) in around.running(ways) {
                        let (bits, bit) = (&mut words[neighbor as usize / 32][0], 1 << (neighbor % 32));
                        count += usize::from(*bits & bit == 0);
                        *bits |= bit;
                    }
                }
            }
            Result::<_>::Ok(None)
        })?;
        vectorized!(|_| {
            self.foreign_words.iter().cloned().flatten().fold(own.len() as u32, |place, word| {
                words[word][1] = place;
                place + words[word][0].count_ones()
            })
        });
        Ok(end.unwrap_or(self.vertices))
    }

    /// How many vertices below the first own one are neighbours of own ones.
    pub fn count_below(&mut self, reader: &mut ListReader) -> Result<usize> {
        let (room, first) = (std::mem::replace(&mut self.room, usize::MAX), self.own.vertex(0).unwrap_or(0));
        self.mark(0, None, reader)?;
        (self.room, self.loaded) = (room, None);
        Ok(self.places.members().take_while(|&vertex| vertex < first).count())
    }

    /// Answers the other ranks' requests, and borrows the `values` of the current batch if it `has_batch`. Returns how many it lent.
    pub fn fetch<T: Pod>(&self, rank: &mut Rank, has_batch: bool, values: &mut [T]) -> Result<u64> {
        let (Self { own, places, .. }, owners, size) = (self, rank.owners, size_of::<T>());
        if size == 0 {
            return Ok(0);
        }
        let rims = own.ranges().flat_map(|range| range.clone().take(32).chain(range.rev().take(32)));
        for vertex in rims.filter(|&vertex| places.contains(vertex)) {
            values[places.of(vertex) as usize] = values[own.before(vertex) as usize];
        }
        let loan = Loan { from: if has_batch { 0 } else { u32::MAX }, awaited: VecDeque::new(), answer: Vec::new() };
        let (mut loans, mut lent) = (vec![loan; owners.ranks()], 0);
        let fill = |loans: &mut Vec<Loan>, peer: usize, parcel: &mut Vec<u8>| {
            let loan = &mut loans[peer];
            parcel.reserve_exact(loan.answer.len() + 8 * MOST_WORDS + 4);
            parcel.extend((loan.answer.len() as u32).to_le_bytes());
            parcel.append(&mut loan.answer);
            Ok(loan.ask(places, owners.vertices(peer), (ANSWER_BYTES / size).max(1), parcel))
        };
        let mut take = |loan: &mut Loan, mut parcel: &[u8]| {
            let len = LE::read_u32(parcel.split_off(..4)?) as usize;
            let mut answer = parcel.split_off(..len)?;
            while !answer.is_empty() {
                let run: &mut [u8] = bytemuck::cast_slice_mut(&mut values[loan.awaited.pop_front()?]);
                run.copy_from_slice(answer.split_off(..run.len())?);
            }
            loan.answer.reserve_exact(if parcel.is_empty() { 0 } else { ANSWER_BYTES });
            for word in parcel.chunks_exact(8) {
                for bit in ones(0, LE::read_u32(&word[4..]).into()) {
                    let number = LE::read_u32(word).wrapping_add(bit as u32) as usize;
                    loan.answer.extend_from_slice(bytemuck::bytes_of(values[..own.len()].get(number)?));
                }
            }
            lent += (loan.answer.len() / size) as u64;
            Some(())
        };
        rank.exchange.swap(&mut loans, fill, |loans, sender, parcel| Ok(take(&mut loans[sender], parcel)))?;
        Ok(lent)
    }
}

/// What goes on between this rank and one other.
#[derive(Clone)]
struct Loan {
    /// The first vertex that has not been asked for.
    from: u32,
    /// The places of the values that have been asked for and have not come.
    awaited: VecDeque<Range<usize>>,
    /// To the other's last request.
    answer: Vec<u8>,
}

impl Loan {
    /// Writes a request for up to `left` of the values of `theirs` that have `places`. Returns whether it asks for any.
    fn ask(&mut self, places: &DenseNumbers, theirs: &VertexRanges, mut left: usize, parcel: &mut Vec<u8>) -> bool {
        let mut words = 0;
        for (range, first) in theirs.within(self.from..u32::MAX) {
            let (place, before) = (places.of(range.start) as usize, left);
            self.from = range.start;
            while self.from < range.end && left > 0 && words < MOST_WORDS {
                let (start, skipped) = (self.from & !31, self.from % 32);
                let mut end = range.end.min(start.saturating_add(32));
                let mut bits =
                    places.words[start as usize / 32][0] & u32::MAX << skipped & u32::MAX >> (32 - (end - start));
                while bits.count_ones() as usize > left {
                    end = start + bits.ilog2();
                    bits ^= 1 << bits.ilog2();
                }
                if bits != 0 {
                    let number = (first as u32).wrapping_add(start).wrapping_sub(range.start);
                    parcel.extend([number, bits].map(u32::to_le_bytes).as_flattened());
                    (words, left) = (words + 1, left - bits.count_ones() as usize);
                }
                self.from = end;
            }
            self.awaited.extend((left < before).then(|| place..place + before - left));
            if self.from < range.end {
                break;
            }
        }
        words > 0
    }
}
