//! Decoded lists in a fixed amount of memory. The one that was used least recently makes room.

use bytemuck::Zeroable;

use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::hash::mix;

const ENTRIES: usize = 57;
/// Block 0 holds no list. It ends every chain, and closes the ring of ages.
const NONE: u32 = 0;

/// A vertex, and whether the list is only a part of its neighbours.
pub(super) type ListKey = (u32, bool);

/// A list is a chain of blocks. Only in the first do the fields after `next` count.
#[derive(Clone, Copy, Zeroable)]
struct ListBlock {
    entries: [u32; ENTRIES],
    next: u32,
    key: ListKey,
    len: u32,
    /// The next list with the same hash, and the lists that were used just before and after this one.
    colliding: u32,
    older: u32,
    newer: u32,
}

pub(super) struct Cache {
    blocks: Buffer<ListBlock>,
    buckets: Buffer<u32>,
    /// The blocks from this one on have never been used. Those that are free again are a chain.
    fresh: u32,
    free: u32,
    vacant: usize,
}

impl Cache {
    pub const LEAST_BYTES: usize = 64 << 10;

    pub fn new(context: &Context, bytes: usize) -> Result<Self> {
        let count = (bytes.max(Self::LEAST_BYTES) - (8 << 10)) / (size_of::<ListBlock>() + 4);
        Ok(Self {
            blocks: context.buffer(count)?,
            buckets: context.buffer(count)?,
            fresh: 1,
            free: NONE,
            vacant: count - 1,
        })
    }

    fn bucket(&self, (vertex, is_partial): ListKey) -> usize {
        ((u128::from(mix(u64::from(vertex) << 1 | u64::from(is_partial))) * self.buckets.len() as u128) >> 64) as usize
    }

    fn block(&mut self, number: u32) -> &mut ListBlock {
        &mut self.blocks[number as usize]
    }

    /// The first block of a list, and that of the list before it in its bucket.
    fn find(&self, key: ListKey) -> Option<(u32, u32)> {
        let (mut before, mut first) = (NONE, self.buckets[self.bucket(key)]);
        while first != NONE && self.blocks[first as usize].key != key {
            (before, first) = (first, self.blocks[first as usize].colliding);
        }
        (first != NONE).then_some((first, before))
    }

    /// Copies a list to `out`, if it is there.
    pub fn get(&mut self, key: ListKey, out: &mut Stack<u32>) -> bool {
        let Some((first, _)) = self.find(key) else { return false };
        self.unlink(first);
        self.link_as_newest(first);
        out.clear();
        let mut number = first;
        for chunk in out.grow(self.blocks[first as usize].len as usize).chunks_mut(ENTRIES) {
            let block = &self.blocks[number as usize];
            chunk.copy_from_slice(&block.entries[..chunk.len()]);
            number = block.next;
        }
        true
    }

    /// Keeps a list that is not there, unless it would push out most others.
    pub fn put(&mut self, key: ListKey, list: &[u32]) {
        let count = list.len().div_ceil(ENTRIES);
        if count == 0 || count > self.blocks.len() / 2 {
            return;
        }
        while self.vacant < count {
            let oldest = self.blocks[NONE as usize].newer;
            self.forget(self.blocks[oldest as usize].key);
        }
        self.vacant -= count;
        let (mut first, mut last) = (NONE, NONE);
        for chunk in list.chunks(ENTRIES) {
            let number = if self.free == NONE { self.fresh } else { self.free };
            match self.free {
                NONE => self.fresh += 1,
                _ => self.free = self.block(number).next,
            }
            self.block(number).entries[..chunk.len()].copy_from_slice(chunk);
            *(if last == NONE { &mut first } else { &mut self.block(last).next }) = number;
            last = number;
        }
        self.block(last).next = NONE;
        let bucket = self.bucket(key);
        let colliding = std::mem::replace(&mut self.buckets[bucket], first);
        let head = self.block(first);
        (head.key, head.len, head.colliding) = (key, list.len() as u32, colliding);
        self.link_as_newest(first);
    }

    pub fn forget(&mut self, key: ListKey) {
        let Some((first, before)) = self.find(key) else { return };
        let (bucket, colliding) = (self.bucket(key), self.block(first).colliding);
        *(if before == NONE { &mut self.buckets[bucket] } else { &mut self.block(before).colliding }) = colliding;
        self.unlink(first);
        let mut last = first;
        self.vacant += 1;
        while self.block(last).next != NONE {
            (last, self.vacant) = (self.block(last).next, self.vacant + 1);
        }
        self.block(last).next = std::mem::replace(&mut self.free, first);
    }

    fn unlink(&mut self, first: u32) {
        let ListBlock { older, newer, .. } = *self.block(first);
        (self.block(older).newer, self.block(newer).older) = (newer, older);
    }

    fn link_as_newest(&mut self, first: u32) {
        let older = std::mem::replace(&mut self.block(NONE).older, first);
        (self.block(first).older, self.block(first).newer, self.block(older).newer) = (older, NONE, first);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_what_a_list_by_age_would() {
        let context = Context::for_tests(16 << 20, 1);
        let (mut cache, mut out) = (Cache::new(&context, 0).unwrap(), context.stack(2000).unwrap());
        let list = |vertex: u32| (0..=vertex * 13).map(|entry| entry ^ vertex).collect::<Vec<_>>();
        let (room, mut by_age) = (cache.vacant, Vec::new());
        for step in 0..20_000 {
            let (vertex, forgets) = ((mix(step) % 60) as u32, mix(!step).is_multiple_of(9));
            let was_there = by_age.iter().position(|&held| held == vertex).map(|at| by_age.remove(at)).is_some();
            if forgets {
                cache.forget((vertex, false));
                continue;
            }
            assert!(!cache.get((vertex, true), &mut out));
            assert_eq!(cache.get((vertex, false), &mut out), was_there);
            if was_there {
                assert_eq!(out[..], list(vertex))
            } else {
                cache.put((vertex, false), &list(vertex))
            }
            by_age.push(vertex);
            while by_age.iter().map(|&held| list(held).len().div_ceil(ENTRIES)).sum::<usize>() > room {
                by_age.remove(0);
            }
        }
    }
}
