//! Numbers some of the vertices from 0, in ascending order, in two bits for each vertex of the graph.

use std::hint::select_unpredictable;

use crate::access::engine::Engine;
use crate::base::bitset::ones;
use crate::base::{Buffer, Context, Result, vectorized};
use crate::store::Store;

pub(crate) struct DenseNumbers {
    /// For each 32 vertices: a bit for each member, and how many members come before them.
    pub words: Buffer<[u32; 2]>,
}

impl DenseNumbers {
    pub fn bytes(store: &Store) -> usize {
        Buffer::<[u32; 2]>::bytes(store.vertices() as usize / 32 + 1)
    }

    /// `mark` is to `add` the members.
    pub fn new(Engine { context, store, .. }: &Engine, mark: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        let mut numbers = Self { words: context.buffer(store.vertices() as usize / 32 + 1)? };
        mark(&mut numbers)?;
        numbers.words.iter_mut().fold(0, |count, [bits, before]| {
            *before = count;
            count + bits.count_ones()
        });
        Ok(numbers)
    }

    /// Without members, for the numbers below `len`.
    pub fn empty(context: &Context, len: u32) -> Result<Self> {
        Ok(Self { words: context.buffer(len as usize / 32 + 1)? })
    }

    /// Adds a member that is higher than all the others, of which there are `count`.
    #[inline(always)]
    pub fn push(&mut self, vertex: u32, count: u32) {
        let [bits, before] = &mut self.words[vertex as usize / 32];
        (*bits, *before) = (*bits | 1 << (vertex % 32), if *bits == 0 { count } else { *before });
    }

    /// `push` for ascending `members` that are all higher than the others. It does not wait for its own stores.
    #[inline(always)]
    pub fn push_all(&mut self, members: impl Iterator<Item = u32>, count: u32) {
        let (mut members, words) = (members.peekable(), &mut self.words[..]);
        let Some(mut word) = members.peek().map(|&first| first as usize / 32) else { return };
        let [mut bits, mut before] = if words[word][0] == 0 { [0, count] } else { words[word] };
        for (vertex, count) in members.zip(count..) {
            let is_same = std::mem::replace(&mut word, vertex as usize / 32) == vertex as usize / 32;
            bits = select_unpredictable(is_same, bits, 0) | 1 << (vertex % 32);
            before = select_unpredictable(is_same, before, count);
            words[word] = [bits, before];
        }
    }

    pub fn clear(&mut self) {
        self.words.fill([0; 2]);
    }

    /// Doing this for each member that was pushed leaves none.
    #[inline(always)]
    pub fn forget(&mut self, vertex: u32) {
        self.words[vertex as usize / 32][0] = 0;
    }

    /// Whether `vertex` is a member, and its number if it is.
    #[inline(always)]
    pub fn find(&self, vertex: u32) -> (bool, u32) {
        let [bits, before] = self.words[vertex as usize / 32];
        let upto = bits << (31 - vertex % 32);
        (upto >> 31 != 0, before.wrapping_add(upto.count_ones()).wrapping_sub(1))
    }

    #[inline(always)]
    pub fn add(&mut self, vertex: u32, is_member: bool) {
        self.words[vertex as usize / 32][0] |= u32::from(is_member) << (vertex % 32);
    }

    /// In ascending order.
    pub fn members(&self) -> impl Iterator<Item = u32> {
        (0..)
            .step_by(32)
            .zip(self.words.iter())
            .flat_map(|(first, &[bits, _]): (usize, _)| ones(0, bits.into()).map(move |at| (first + at) as u32))
    }

    pub fn len(&self) -> usize {
        self.words.last().map_or(0, |[bits, before]| before + bits.count_ones()) as usize
    }

    #[inline]
    pub fn contains(&self, vertex: u32) -> bool {
        self.words.get(vertex as usize / 32).is_some_and(|[bits, _]| bits >> (vertex % 32) & 1 != 0)
    }

    /// How many members come before `vertex`, which is its number if it is one.
    #[inline(always)]
    pub fn of(&self, vertex: u32) -> u32 {
        let [bits, before] = self.words[vertex as usize / 32];
        before + (bits & ((1 << (vertex % 32)) - 1)).count_ones()
    }

    /// Writes the numbers of `vertices` at the start of `room`, and returns them.
    pub fn look_up<'a>(&self, vertices: &[u32], room: &'a mut [u32]) -> &'a [u32] {
        vectorized!(|_| room.iter_mut().zip(vertices).for_each(|(number, &vertex)| *number = self.of(vertex)));
        &room[..vertices.len()]
    }
}
