//! A dictionary that any number of threads fill at once. It is split by hash into parts, each behind a lock of its own.
//!
//! So a key is held once, however many threads meet it.

use std::sync::Mutex;

use super::dictionary::{Dictionary, Keys};
use super::runs::Runs;
use crate::base::buffer::Buffer;
use crate::base::bytes::MIB;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::threads::{lock, share};

/// Each part takes a file descriptor.
const MOST_PARTS: usize = 32;
/// A smaller part is full so soon that it is not worth having.
const PART_BYTES: usize = 2 * MIB;

pub(crate) struct SharedDictionary {
    parts: Vec<Mutex<Dictionary>>,
    /// The room of each part, less what threads have set aside for the keys that they are numbering.
    rooms: Mutex<[[usize; 2]; MOST_PARTS]>,
}

/// One thread's keys on their way into a shared dictionary.
pub(crate) struct SharedKeys {
    pub keys: Keys,
    /// Their places, in the order of their parts.
    order: Buffer<u16>,
}

impl SharedKeys {
    pub const BYTES: usize =
        Keys::bytes(Dictionary::MOST_KEYS, Dictionary::MOST_BYTES) + Buffer::<u16>::bytes(Dictionary::MOST_KEYS);

    pub fn new(context: &Context) -> Result<Self> {
        let keys = Keys::new(context, Dictionary::MOST_KEYS, Dictionary::MOST_BYTES)?;
        Ok(Self { keys, order: context.buffer(Dictionary::MOST_KEYS)? })
    }
}

impl SharedDictionary {
    /// For so many `threads`, in the memory that is free, and for up to `keys` keys of about `key_bytes` each.
    pub fn new(context: &Context, threads: usize, keys: u64, key_bytes: usize) -> Result<Self> {
        let free = context.budget.free();
        let count = 1 << (3 * threads - 2).min(free / PART_BYTES).clamp(1, MOST_PARTS).ilog2();
        let bytes = free / count - Dictionary::MAPS * context.budget.most_padding();
        let part = |_| Dictionary::new(context, bytes, keys, key_bytes).map(Mutex::new);
        let parts = (0..count).map(part).collect::<Result<Vec<_>>>()?;
        let rooms = Mutex::new([lock(&parts[0]).room(); MOST_PARTS]);
        Ok(Self { parts, rooms })
    }

    /// Every number is below this.
    pub fn capacity(&self) -> usize {
        self.parts.len() * lock(&self.parts[0]).capacity()
    }

    /// Every number that has been given is below this, and few below it have not been.
    pub fn span(&self) -> usize {
        self.parts.len() * self.parts.iter().map(|part| lock(part).len()).max().unwrap_or(0)
    }

    /// Hands `visit` the place and the number of each key. If they might not fit, it does nothing and returns
    /// `false`. They always fit an empty dictionary that no other thread is using.
    #[inline]
    pub fn number(
        &self,
        SharedKeys { keys, order }: &mut SharedKeys,
        mut visit: impl FnMut(usize, u64),
    ) -> Result<bool> {
        let count = self.parts.len();
        let (part_of, mut needs) =
            (|bits: u8| usize::from(bits) & (count - 1) & (MOST_PARTS - 1), [[0; 2]; MOST_PARTS]);
        for (bits, bytes) in keys.needs() {
            let [so_many, so_long] = &mut needs[part_of(bits)];
            (*so_many, *so_long) = (*so_many + 1, *so_long + bytes);
        }
        {
            let mut rooms = lock(&self.rooms);
            if rooms.as_flattened().iter().zip(needs.as_flattened()).any(|(room, need)| need > room) {
                return Ok(false);
            }
            rooms.as_flattened_mut().iter_mut().zip(needs.as_flattened()).for_each(|(room, need)| *room -= need);
        }
        let (mut ends, mut sum) = ([0; MOST_PARTS], 0);
        ends.iter_mut().zip(needs).for_each(|(end, [need, _])| (*end, sum) = (sum, sum + need));
        for (at, (bits, _)) in keys.needs().enumerate() {
            order[ends[part_of(bits)]] = at as u16;
            ends[part_of(bits)] += 1;
        }

        // The bits of the parts that are still to do. A thread only waits if all of those are busy.
        let mut left = (0..count).filter(|&part| needs[part][0] > 0).fold(0u32, |left, part| left | 1 << part);
        while left != 0 {
            let free = (0..count)
                .filter(|part| left >> part & 1 == 1)
                .find_map(|at| Some((at, self.parts[at].try_lock().ok()?)));
            let last = left.ilog2() as usize;
            let (part, mut dictionary) = free.unwrap_or_else(|| (last, lock(&self.parts[last])));
            let (places, before) = (&order[ends[part] - needs[part][0]..ends[part]], dictionary.room());
            let visit = |at, number| visit(at, u64::from(number) * count as u64 + part as u64);
            dictionary.number(keys, places.len(), |at| places[at].into(), visit)?;
            needs[part] = [0, 1].map(|kind| needs[part][kind] - (before[kind] - dictionary.room()[kind]));
            left ^= 1 << part;
        }
        lock(&self.rooms)
            .as_flattened_mut()
            .iter_mut()
            .zip(needs.as_flattened())
            .for_each(|(room, unused)| *room += unused);
        Ok(true)
    }

    /// Writes each part as a run, with `offset` added to the numbers, and forgets the keys.
    pub fn spill(&mut self, context: &Context, offset: u64) -> Result<()> {
        let spill = |part: usize| lock(&self.parts[part]).spill(offset + part as u64, self.parts.len() as u64);
        context.pool.install(|| share(self.parts.len(), &spill))?;
        *lock(&self.rooms) = [lock(&self.parts[0]).room(); MOST_PARTS];
        Ok(())
    }

    /// The runs that have been spilled.
    pub fn finish(self) -> Vec<Runs> {
        let parts =
            self.parts.into_iter().map(|part| part.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()));
        parts.map(Dictionary::finish).collect()
    }
}
