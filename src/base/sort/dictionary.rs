//! Numbers and counts distinct byte strings in a hash table, and writes them as a sorted run when it is full.
//!
//! So strings that fit in memory cost one run, and any others only as many more as they need.

use std::sync::Arc;

use byteorder::{ByteOrder, LE};

use super::runs::{LONGEST_KEY, RunWriter, Runs};
use super::{BETWEEN_CHECKS, quick};
use crate::base::buffer::{Buffer, Stack};
use crate::base::bytes::KIB;
use crate::base::bytes::are_equal;
use crate::base::context::Context;
use crate::base::cpu::prefetch;
use crate::base::error::Result;
use crate::base::file::Meter;
use crate::base::hash::hash;

/// A record is how often its key came (4 bytes), its number (4), the length of its key (2), and the key.
const HEAD: usize = 10;
/// Two slots, which later hold the pair by which the key is sorted.
const TABLE_BYTES_PER_KEY: usize = 16;
/// Slots are far apart in memory, and so are records: both are fetched this many keys before they are needed.
const AHEAD: usize = 16;

pub(crate) struct Dictionary {
    /// The first `size` are in use. Each is 0, or the upper half of a key's hash and the end of its record's head.
    slots: Buffer<u64>,
    size: usize,
    records: Stack<u8>,
    len: usize,
    writer: RunWriter,
    meter: Arc<Meter>,
}

/// Keys on their way into a dictionary.
pub(crate) struct Keys {
    bytes: Stack<u8>,
    /// For each key: most of its hash, and in the bits of `END` where it ends.
    entries: Stack<u64>,
}

impl Keys {
    pub const fn bytes(keys: usize, bytes: usize) -> usize {
        Buffer::<u8>::bytes(bytes) + Buffer::<u64>::bytes(keys)
    }

    pub fn new(context: &Context, keys: usize, bytes: usize) -> Result<Self> {
        Ok(Self { bytes: context.stack(bytes)?, entries: context.stack(keys)? })
    }

    #[inline(always)]
    pub fn push(&mut self, key: &[u8]) {
        self.bytes.extend(key);
        self.entries.push(hash(key) & !END | self.bytes.len() as u64);
    }

    /// Adds a key that is `first` and then `rest`.
    #[inline(always)]
    pub fn push_after(&mut self, first: u8, rest: &[u8]) {
        self.bytes.push(first);
        self.bytes.extend(rest);
        self.entries.push((hash(rest) ^ u64::from(first).wrapping_neg()) & !END | self.bytes.len() as u64);
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    fn get(&self, at: usize) -> &[u8] {
        let start = at.checked_sub(1).map_or(0, |before| self.entries[before] & END);
        &self.bytes[start as usize..(self.entries[at] & END) as usize]
    }

    /// For each key: eight bits of its hash that a dictionary does not use, and the room that it takes there if it is new.
    pub(super) fn needs(&self) -> impl Iterator<Item = (u8, usize)> {
        let need = |start: &mut u64, entry: &u64| {
            Some((
                (entry >> END.count_ones()) as u8,
                HEAD + ((entry & END) - std::mem::replace(start, entry & END)) as usize,
            ))
        };
        self.entries.iter().scan(0, need)
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.entries.clear();
    }
}

const TAG: u64 = u64::MAX << 32;
const END: u64 = (1 << 24) - 1;

impl Dictionary {
    /// Enough for `MOST_KEYS` of `MOST_BYTES` in all.
    pub const LEAST_BYTES: usize = RunWriter::BYTES + 400 * KIB;
    pub const MAPS: usize = 4;
    /// The limits of one call of `number`.
    pub const MOST_KEYS: usize = 8192;
    pub const MOST_BYTES: usize = 21 * Self::MOST_KEYS;

    /// A dictionary in at most `bytes` of memory, for up to `keys` keys of about `key_bytes` each.
    pub fn new(context: &Context, bytes: usize, keys: u64, key_bytes: usize) -> Result<Self> {
        let least_records = HEAD * Self::MOST_KEYS + Self::MOST_BYTES;
        let room = (bytes.max(Self::LEAST_BYTES) - RunWriter::BYTES - 8 * KIB).min(u32::MAX as usize);
        let fitting =
            (room / (TABLE_BYTES_PER_KEY + HEAD + key_bytes)).min((room - least_records) / TABLE_BYTES_PER_KEY);
        let capacity = (fitting as u64).min(keys).max(Self::MOST_KEYS as u64) as usize;
        Ok(Self {
            slots: context.buffer(2 * capacity)?,
            size: 2 * Self::MOST_KEYS,
            records: context.stack(room - TABLE_BYTES_PER_KEY * capacity)?,
            len: 0,
            writer: RunWriter::new(context)?,
            meter: context.meter.clone(),
        })
    }

    /// Every number is below this.
    pub fn capacity(&self) -> usize {
        self.slots.len() / 2
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// How many more keys fit, and how many bytes for their records. An empty one has room for one call of `number`.
    pub fn room(&self) -> [usize; 2] {
        [self.capacity() - self.len, self.records.room()]
    }

    /// Takes the `count` of the `keys` that `which` picks, and hands `visit` the place and the number of each. There must be
    /// room for them all. New keys count on from 0.
    #[inline(always)]
    pub fn number(
        &mut self,
        keys: &Keys,
        count: usize,
        which: impl Fn(usize) -> usize,
        mut visit: impl FnMut(usize, u32),
    ) -> Result<()> {
        if 2 * (self.len + count) > self.size {
            self.enlarge()?;
        }
        for step in 0..count + 2 * AHEAD {
            let behind = |steps: usize| Some(step.wrapping_sub(steps)).filter(|&at| at < count).map(&which);
            if let Some(later) = behind(0) {
                prefetch(&self.slots, self.home(keys.entries[later]));
            }
            if let Some(soon) = behind(AHEAD) {
                let entry = keys.entries[soon];
                let at = self.slots[self.probe(self.home(entry), entry)] as u32 as usize;
                prefetch(&self.records, at.saturating_sub(HEAD));
                prefetch(&self.records, (at + keys.get(soon).len()).saturating_sub(1));
            }
            if let Some(at) = behind(2 * AHEAD) {
                visit(at, self.find_or_add(keys.entries[at] & TAG, keys.get(at)));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn home(&self, tag: u64) -> usize {
        (((tag >> 32) * self.size as u64) >> 32) as usize
    }

    /// The first slot from `at` on that is empty or has this tag.
    #[inline(always)]
    fn probe(&self, mut at: usize, tag: u64) -> usize {
        while self.slots[at] != 0 && (self.slots[at] ^ tag) & TAG != 0 {
            at = self.after(at);
        }
        at
    }

    #[inline(always)]
    fn after(&self, at: usize) -> usize {
        if at + 1 == self.size { 0 } else { at + 1 }
    }

    #[inline(always)]
    fn find_or_add(&mut self, tag: u64, key: &[u8]) -> u32 {
        let mut slot = self.probe(self.home(tag), tag);
        while self.slots[slot] != 0 {
            let at = self.slots[slot] as u32 as usize;
            if are_equal(key_at(&self.records, at), key) {
                let head = &mut self.records[at - HEAD..at];
                let count = LE::read_u32(head).saturating_add(1);
                LE::write_u32(head, count);
                return LE::read_u32(&head[4..]);
            }
            slot = self.probe(self.after(slot), tag);
        }
        let head = self.records.grow(HEAD);
        LE::write_u32_into(&[1, self.len as u32], &mut head[..8]);
        LE::write_u16(&mut head[8..], key.len() as u16);
        self.slots[slot] = tag | self.records.len() as u64;
        self.records.extend(key);
        self.len += 1;
        self.len as u32 - 1
    }

    /// The table grows with its keys, so that a few of them stay in the cache however large the budget is.
    fn enlarge(&mut self) -> Result<()> {
        self.slots[..self.size].fill(0);
        self.size = self.slots.len().min(4 * self.size);
        let (mut places, mut entries) = (places(&self.records), [0; 4 * AHEAD]);
        for done in (0..self.len).step_by(entries.len()) {
            self.meter.check()?;
            let entries = &mut entries[..(self.len - done).min(4 * AHEAD)];
            for (entry, at) in entries.iter_mut().zip(&mut places) {
                *entry = hash(key_at(&self.records, at)) & TAG | at as u64;
                prefetch(&self.slots, self.home(*entry));
            }
            for &mut entry in entries {
                let mut slot = self.home(entry);
                while self.slots[slot] != 0 {
                    slot = self.after(slot);
                }
                self.slots[slot] = entry;
            }
        }
        Ok(())
    }

    /// Writes the keys as a run, each with its count and with `offset` plus `stride` times its number, and forgets them.
    pub fn spill(&mut self, offset: u64, stride: u64) -> Result<()> {
        let (pairs, records) = (&mut self.slots.as_chunks_mut().0[..self.len], &self.records[..]);
        pairs.iter_mut().zip(places(records)).for_each(|(pair, at)| pair[1] = at as u64);
        sort(&self.meter, pairs, records, 0)?;
        for (i, &[_, at]) in pairs.iter().enumerate() {
            prefetch(records, pairs.get(i + AHEAD).map_or(0, |later| later[1] as usize));
            let head = &records[at as usize - HEAD..];
            let numbers = [LE::read_u32(head).into(), offset + stride * u64::from(LE::read_u32(&head[4..]))];
            self.writer.push(key_at(records, at as usize), numbers)?;
        }
        self.slots[..self.size].fill(0);
        self.records.clear();
        self.len = 0;
        self.writer.end_run()
    }

    /// The runs that have been spilled.
    pub fn finish(self) -> Runs {
        self.writer.finish()
    }
}

#[inline(always)]
fn key_at(records: &[u8], at: usize) -> &[u8] {
    &records[at..at + usize::from(LE::read_u16(&records[at - 2..]))]
}

/// Where each key starts.
fn places(records: &[u8]) -> impl Iterator<Item = usize> {
    let first = Some(HEAD).filter(|_| !records.is_empty());
    std::iter::successors(first, |&at| Some(at + key_at(records, at).len() + HEAD).filter(|&at| at <= records.len()))
}

/// Sorts the places of keys that are equal before `depth`, by eight bytes at a time, which it keeps beside each place.
fn sort(meter: &Meter, pairs: &mut [[u64; 2]], records: &[u8], depth: usize) -> Result<()> {
    const FEW: usize = 8;
    const DEEPEST: usize = 256;

    if pairs.len() <= FEW || depth == DEEPEST {
        return quick::sort_by_key(meter, pairs, &|&[_, at]| key_at(records, at as usize));
    }
    for part in pairs.chunks_mut(BETWEEN_CHECKS) {
        meter.check()?;
        for [word, at] in part {
            let rest = key_at(records, *at as usize).get(depth..).unwrap_or_default();
            let padded = || std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0));
            *word = u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded));
        }
    }
    quick::sort_by_key(meter, pairs, &|&[word, _]| word)?;
    pairs
        .chunk_by_mut(|a, b| a[0] == b[0])
        .filter(|same| same.len() > 1)
        .try_for_each(|same| sort(meter, same, records, depth + 8))
}

/// Sorts strings that come one at a time, and drops most repeats.
pub(crate) struct StringSorter {
    dictionary: Dictionary,
    keys: Keys,
}

impl StringSorter {
    const KEYS: usize = 1024;
    const KEY_BYTES: usize = 4 * LONGEST_KEY;

    /// A sorter in about `bytes` of memory, for up to `count` strings.
    pub fn new(context: &Context, bytes: usize, count: u64) -> Result<Self> {
        let keys = Keys::new(context, Self::KEYS, Self::KEY_BYTES)?;
        let bytes = bytes.saturating_sub(Keys::bytes(Self::KEYS, Self::KEY_BYTES));
        Ok(Self { dictionary: Dictionary::new(context, bytes, count, 32)?, keys })
    }

    pub fn push(&mut self, key: &[u8]) -> Result<()> {
        self.keys.push(key);
        if self.keys.entries.room() == 0 || self.keys.bytes.room() < LONGEST_KEY { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let ([most_keys, most_bytes], Self { dictionary, keys }) = (self.dictionary.room(), self);
        if keys.len() > most_keys || HEAD * keys.len() + keys.bytes.len() > most_bytes {
            dictionary.spill(0, 0)?;
        }
        dictionary.number(keys, keys.len(), |at| at, |_, _| {}).map(|()| keys.clear())
    }

    /// The strings as one run.
    pub fn finish(mut self, context: &Context) -> Result<Runs> {
        self.flush()?;
        self.dictionary.spill(0, 0)?;
        Runs::merge(context, vec![self.dictionary.finish()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::hash::mix;

    #[test]
    fn strings_of_many_times_the_memory_are_sorted_in_several_passes() {
        let key = |i: u64| match mix(i) % 1000 {
            0 => [vec![7; 4000 + i as usize % 4000], i.to_be_bytes().into()].concat(),
            1..100 => vec![0; 1 + i as usize % 300],
            kind => format!("{}{}", "prefix".repeat(kind as usize % 5), mix(i) % 100_000).into(),
        };
        let context = Context::for_tests(1800 * KIB, 1);
        let mut sorter = StringSorter::new(&context, 0, u64::MAX).unwrap();
        (0..300_000).for_each(|i| sorter.push(&key(i)).unwrap());
        let run = sorter.finish(&context).unwrap();

        let (mut reader, mut found) = (run.reader(&context).unwrap(), Vec::new());
        while reader.advance().unwrap() {
            assert_eq!(reader.repeats, found.last().is_some_and(|last: &Vec<u8>| last[..] == reader.key[..]));
            found.extend((0..reader.numbers[0]).map(|_| reader.key.to_vec()));
        }
        let mut wanted: Vec<_> = (0..300_000).map(key).collect();
        wanted.sort_unstable();
        assert!(found == wanted);
    }
}
