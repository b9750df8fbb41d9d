//! The journal's changes of edges in memory, for the writer: by pair of vertices, and by vertex.

use bytemuck::Zeroable;

use super::journal::{Change, Journal, Record};
use crate::base::{Buffer, Context, Result, Stack, mix};
use crate::store::format::lists::{IN, OUT};

/// What the changes have made of one entry of a list.
#[derive(Clone, Copy, Zeroable)]
pub(crate) struct Edit {
    vertex: u32,
    pub neighbor: u32,
    /// The bits of the direction that changes have decided, and those of them that are set.
    decided: u8,
    set: u8,
    /// The next edit in the chain of its pair and in that of its vertex, plus 1, or else 0.
    next: [u32; 2],
}

impl Edit {
    /// The entry's direction, given that in the shards.
    #[inline]
    pub fn direction(&self, stored: u8) -> u8 {
        stored & !self.decided | self.set
    }

    /// Whether the direction in the shards no longer matters.
    pub fn is_complete(&self) -> bool {
        self.decided == OUT | IN
    }
}

pub(crate) struct Delta {
    directed: bool,
    edits: Stack<Edit>,
    /// The first edit of each chain, plus 1: by the hash of a pair, and by that of a vertex.
    heads: [Buffer<u32>; 2],
}

impl Delta {
    pub const BYTES_PER_CHANGE: usize = 2 * size_of::<Edit>() + 8;

    /// Has room for `capacity` changes, which must be no fewer than the journal has.
    pub fn load(context: &Context, journal: &Journal, directed: bool, capacity: usize) -> Result<Self> {
        let heads = [context.buffer(capacity)?, context.buffer(capacity)?];
        let mut delta = Self { directed, edits: context.stack(2 * capacity)?, heads };
        journal.replay(context, |record, _| {
            if let Record::Edge(change) = record {
                delta.apply(change);
            }
            Ok(())
        })?;
        Ok(delta)
    }

    /// The bits of the direction that an edge has in the list of its source, and in that of its target.
    pub fn bits(&self) -> [u8; 2] {
        if self.directed { [OUT, IN] } else { [OUT | IN; 2] }
    }

    #[inline]
    fn bucket(&self, key: u64) -> usize {
        ((u128::from(mix(key)) * self.heads[0].len() as u128) >> 64) as usize
    }

    fn keys(vertex: u32, neighbor: u32) -> [u64; 2] {
        [u64::from(vertex) << 32 | u64::from(neighbor), vertex.into()]
    }

    #[inline]
    fn chain(&self, kind: usize, key: u64) -> impl Iterator<Item = usize> {
        let first = self.heads[kind][self.bucket(key)].checked_sub(1);
        std::iter::successors(first, move |&at| self.edits[at as usize].next[kind].checked_sub(1)).map(|at| at as usize)
    }

    fn find(&self, vertex: u32, neighbor: u32) -> Option<usize> {
        let is_it = |&at: &usize| (self.edits[at].vertex, self.edits[at].neighbor) == (vertex, neighbor);
        self.chain(0, Self::keys(vertex, neighbor)[0]).find(is_it)
    }

    pub fn edit(&self, vertex: u32, neighbor: u32) -> Option<&Edit> {
        self.find(vertex, neighbor).map(|at| &self.edits[at])
    }

    /// The edits of a list, in no order.
    #[inline]
    pub fn edits(&self, vertex: u32) -> impl Iterator<Item = &Edit> {
        self.chain(1, vertex.into()).map(|at| &self.edits[at]).filter(move |edit| edit.vertex == vertex)
    }

    pub fn apply(&mut self, Change { inserts, source, target, .. }: Change) {
        for ((vertex, neighbor), bits) in [(source, target), (target, source)].into_iter().zip(self.bits()) {
            let at = self.find(vertex, neighbor).unwrap_or_else(|| {
                let (buckets, at) = (Self::keys(vertex, neighbor).map(|key| self.bucket(key)), self.edits.len());
                let next = [0, 1].map(|kind| std::mem::replace(&mut self.heads[kind][buckets[kind]], at as u32 + 1));
                self.edits.push(Edit { vertex, neighbor, decided: 0, set: 0, next });
                at
            });
            let edit = &mut self.edits[at];
            (edit.decided, edit.set) = (edit.decided | bits, if inserts { edit.set | bits } else { edit.set & !bits });
        }
    }
}
