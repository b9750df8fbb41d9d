//! Sorting out of core, by distribution.
//!
//! Keys are dealt into buckets that cover ascending ranges, and each bucket is then sorted in memory. A caller that
//! knows its keys picks the buckets, so that every key is written and read once. A bucket that turns out too large is
//! dealt again, by splitters sampled from it, so any keys sort in any budget.
//!
//! A bucket is a chain of chunks, linked on disk, so memory does not grow with the keys. Each thread that deals keys
//! appends the chunks of all buckets to one file of its own, since writers to a shared file would wait for each other.

pub(crate) mod chunk;
pub(crate) mod dictionary;
pub(crate) mod quick;
pub(crate) mod radix;
pub(crate) mod runs;
pub(crate) mod shared;
pub(crate) mod spool;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use bytemuck::{Pod, Zeroable};

use self::chunk::{CHUNK, Key};
use super::budget::Lease;
use super::buffer::{Buffer, Stack};
use super::bytes::KIB;
use super::context::Context;
use super::cpu::prefetch;
use super::error::Result;
use super::file::File;
use super::pipeline::{OwnTurn, in_turns};
use super::threads::lock;

/// The least memory in which a sorter can be fed or drained.
pub(crate) const LEAST_BYTES: usize = 1024 * KIB;
/// Below this many bytes of keys per bucket, a feeder's reads and writes would be too small for a disk.
const LEAST_PENDING_BYTES: usize = 2 * KIB;
/// Above this many, they would crowd everything else out of the cache.
const MOST_PENDING_BYTES: usize = 16 * KIB;
/// Buckets of about this many bytes are sorted within the processor's cache.
const CACHED_BYTES: usize = 2048 * KIB;
/// Each feeder takes a file descriptor.
pub(crate) const MOST_FEEDERS: usize = 16;
/// A feeder writes this much at once.
const WRITE_BYTES: usize = 128 * KIB;
/// The work can be cancelled after this many keys.
const BETWEEN_CHECKS: usize = if cfg!(test) { 1 << 10 } else { 1 << 16 };
/// A chunk starts with a link to the one before it.
const LINK: usize = size_of::<ChunkLink>();

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct ChunkLink {
    offset: u64,
    len: u32,
    file: u32,
}

#[derive(Clone, Copy)]
struct Bucket<K> {
    last: ChunkLink,
    count: usize,
    least: K,
    greatest: K,
}

pub(crate) struct Sorter<'a, K> {
    context: &'a Context,
    files: [OnceLock<File>; MOST_FEEDERS],
    feeders: AtomicUsize,
    buckets: Vec<Mutex<Bucket<K>>>,
    _lease: Lease,
}

/// Some keys in ascending order, with memory that the visitor may use meanwhile.
pub(crate) struct SortedKeys<'k, K> {
    /// They may be overwritten, unless all are equal.
    pub keys: &'k mut [K],
    /// As long as the keys, unless all are equal.
    pub spare: &'k mut [K],
    /// 64 KiB or more, unless all keys are equal.
    pub room: &'k mut [u8],
}

type VisitSorted<'v, K> = &'v (dyn Fn(SortedKeys<K>, OwnTurn) -> Result<()> + Sync);

const fn chunk_bytes<K: Key>() -> usize {
    LINK + chunk::packed_bytes::<K>(CHUNK)
}

impl<'a, K: Key> Sorter<'a, K> {
    pub fn new(context: &'a Context, buckets: usize) -> Result<Self> {
        let empty = Bucket { last: ChunkLink::default(), count: 0, least: K::MAX, greatest: K::zeroed() };
        Ok(Self {
            context,
            files: Default::default(),
            feeders: AtomicUsize::new(0),
            _lease: context.budget.lease(2 * buckets * size_of::<Mutex<Bucket<K>>>())?,
            buckets: (0..buckets).map(|_| Mutex::new(empty)).collect(),
        })
    }

    /// How many buckets to deal `keys` keys into, when each feeder has `feeder_bytes` and draining has `drain_bytes`.
    pub fn buckets_for(context: &Context, keys: u64, feeder_bytes: usize, drain_bytes: usize) -> usize {
        // Buckets are never quite even, so aim below what fits.
        let fits = Self::capacity(drain_bytes / context.budget.workers(drain_bytes, LEAST_BYTES)) * 3 / 4;
        let buckets_of = |size: usize| keys.div_ceil(size.max(1) as u64) as usize;
        let pending = feeder_bytes.saturating_sub(Feeder::<K>::FIXED_BYTES);
        let comfortable = buckets_of(CACHED_BYTES / K::BYTES).min(pending / (8 * LEAST_PENDING_BYTES)).min(512);
        comfortable.max(buckets_of(fits)).min(pending / LEAST_PENDING_BYTES).clamp(1, u16::MAX as usize)
    }

    /// The most keys that a worker can sort in `bytes`.
    fn capacity(bytes: usize) -> usize {
        bytes.saturating_sub(chunk_bytes::<K>() + 16 * KIB) / (2 * K::BYTES)
    }

    /// A way in for one thread, within `bytes` of memory. There may be `MOST_FEEDERS`.
    pub fn feeder(&self, bytes: usize) -> Result<Feeder<'_, 'a, K>> {
        let buckets = self.buckets.len();
        // A whole number of cache lines, and an odd one, or the buckets' next slots would compete for one cache set.
        let lines = bytes.saturating_sub(Feeder::<K>::FIXED_BYTES + 4 * buckets) / buckets / 64;
        let room = ((lines.clamp(2, MOST_PENDING_BYTES / 64) - 1) | 1) * 64 / K::BYTES;
        let (number, file) = (self.feeders.fetch_add(1, Relaxed), self.context.scratch_file()?);
        Ok(Feeder {
            sorter: self,
            file: self.files[number].get_or_init(|| file),
            number: number as u32,
            written: 0,
            room,
            keys: self.context.buffer(buckets * room)?,
            lens: self.context.buffer(buckets)?,
            packed: self.context.stack(WRITE_BYTES + chunk_bytes::<K>())?,
        })
    }

    /// Unpacks the chunk at `link` into `keys`, and moves `link` on. Returns the number of keys: 0 after the last.
    fn follow(&self, link: &mut ChunkLink, packed: &mut [u8], keys: &mut [K]) -> Result<usize> {
        let Some(file) = self.files[link.file as usize].get().filter(|_| link.len > 0) else { return Ok(0) };
        file.read(link.offset, &mut packed[..link.len as usize])?;
        *link = bytemuck::pod_read_unaligned(&packed[..LINK]);
        Ok(chunk::unpack(&packed[LINK..], keys))
    }

    /// Hands all keys to `sink` in ascending order, repeats included, using the memory that is free.
    pub fn drain(self, sink: &mut (dyn FnMut(&[K]) -> Result<()> + Send)) -> Result<()> {
        let (meter, sink) = (&self.context.meter, Mutex::new(sink));
        self.drain_in_turns(&|SortedKeys { keys, .. }, turn| {
            turn.take(|| {
                keys.chunks(BETWEEN_CHECKS).try_for_each(|keys| meter.check().and_then(|()| lock(&sink)(keys)))
            })
        })
    }

    /// The same for a visitor that works on the threads that sort. The turns come in the order of the keys.
    pub fn drain_in_turns(self, visit: VisitSorted<K>) -> Result<()> {
        let budget = &self.context.budget;
        let capacity = Self::capacity(budget.free() / budget.workers(budget.free(), LEAST_BYTES));
        let buckets: Vec<_> =
            self.buckets.iter().map(|bucket| *lock(bucket)).filter(|bucket| bucket.count > 0).collect();
        for run in buckets.chunk_by(|a, b| a.count.max(b.count) <= capacity) {
            match run {
                [large] if large.count > capacity && large.least == large.greatest => self.repeat(large, visit)?,
                [large] if large.count > capacity => self.split(large)?.drain_in_turns(visit)?,
                _ => self.sort_in_memory(run, visit)?,
            }
        }
        Ok(())
    }

    fn sort_in_memory(&self, buckets: &[Bucket<K>], visit: VisitSorted<K>) -> Result<()> {
        struct BucketSorter<K> {
            bucket: Bucket<K>,
            /// The keys, and then as much room again for sorting them.
            keys: Buffer<K>,
            packed: Buffer<u8>,
        }
        let context = self.context;
        let most = buckets.iter().map(|bucket| bucket.count).max().unwrap_or(0);
        let each = Buffer::<K>::bytes(2 * most) + Buffer::<u8>::bytes(chunk_bytes::<K>());
        let worker = |_| {
            let (keys, packed) = (context.buffer(2 * most)?, context.buffer(chunk_bytes::<K>())?);
            Ok(BucketSorter { bucket: buckets[0], keys, packed })
        };
        let workers = context.budget.workers(context.budget.free(), each).min(buckets.len());
        let mut workers = (0..workers).map(worker).collect::<Result<Vec<_>>>()?;
        let mut buckets = buckets.iter();
        in_turns(
            &context.pool,
            &mut workers,
            |worker| Ok(buckets.next().map(|&bucket| worker.bucket = bucket).is_some()),
            |worker, turn| {
                let Bucket { last: mut link, count, least, greatest } = worker.bucket;
                let (keys, spare) = worker.keys[..2 * count].split_at_mut(count);
                let mut loaded = 0;
                while link.len > 0 {
                    loaded += self.follow(&mut link, &mut worker.packed, &mut keys[loaded..])?;
                }
                let (keys, spare) = radix::sort(&context.meter, keys, spare, least, 0..(greatest - least).bits())?;
                visit(SortedKeys { keys, spare, room: &mut worker.packed }, turn)
            },
        )
    }

    fn repeat(&self, bucket: &Bucket<K>, visit: VisitSorted<K>) -> Result<()> {
        let mut keys = self.context.buffer(CHUNK)?;
        keys.fill(bucket.least);
        (0..bucket.count).step_by(CHUNK).try_for_each(|done| {
            self.context.meter.check()?;
            let keys = &mut keys[..CHUNK.min(bucket.count - done)];
            visit(SortedKeys { keys, spare: &mut [], room: &mut [] }, OwnTurn::default())
        })
    }

    /// Deals a bucket that is too large, and holds two different keys at least, into smaller ones.
    fn split(&self, bucket: &Bucket<K>) -> Result<Self> {
        const SAMPLES_PER_BUCKET: usize = 32;

        let context = self.context;
        let (mut packed, mut keys) = (context.buffer(chunk_bytes::<K>())?, context.buffer(CHUNK)?);
        let mut each_chunk = |visit: &mut dyn FnMut(&[K]) -> Result<()>| {
            let mut link = bucket.last;
            while link.len > 0 {
                let count = self.follow(&mut link, &mut packed, &mut keys)?;
                visit(&keys[..count])?;
            }
            Ok(())
        };

        let free = context.budget.free();
        let buckets = Self::buckets_for(context, bucket.count as u64, free / 2, free).max(2);
        let stride = bucket.count.div_ceil(buckets * SAMPLES_PER_BUCKET);
        let mut samples: Stack<K> = context.stack(buckets * SAMPLES_PER_BUCKET)?;
        let mut skip = 0;
        each_chunk(&mut |keys| {
            while let Some(&key) = keys.get(skip) {
                samples.push(key);
                skip += stride;
            }
            skip -= keys.len();
            Ok(())
        })?;
        samples.sort_unstable();
        // Setting the least key apart guarantees progress, and isolates a key that fills a bucket by itself.
        let mut splitters: Stack<K> = context.stack(buckets)?;
        splitters.push(bucket.least + K::from(1));
        for &sample in samples.iter().step_by(SAMPLES_PER_BUCKET).skip(1) {
            if splitters.last().is_some_and(|&last| last < sample) {
                splitters.push(sample);
            }
        }
        drop(samples);

        let finer = Self::new(context, splitters.len() + 1)?;
        let mut feeder = finer.feeder(context.budget.free())?;
        let bucket_of = |key: K| splitters.partition_point(|&splitter| splitter <= key);
        each_chunk(&mut |keys| keys.iter().try_for_each(|&key| feeder.push(bucket_of(key), key)))?;
        feeder.finish()?;
        Ok(finer)
    }
}

/// Collects one thread's keys by bucket, and packs a bucket's when they fill a chunk.
pub(crate) struct Feeder<'s, 'a, K> {
    sorter: &'s Sorter<'a, K>,
    /// The slots of each bucket in `keys`.
    room: usize,
    keys: Buffer<K>,
    lens: Buffer<u32>,
    file: &'s File,
    number: u32,
    /// The chunks that follow the `written` bytes of the file.
    packed: Stack<u8>,
    written: u64,
}

impl<K: Key> Feeder<'_, '_, K> {
    const FIXED_BYTES: usize = WRITE_BYTES + chunk_bytes::<K>() + 16 * KIB;

    /// Every key of a bucket must be below every key of the next.
    #[inline(always)]
    pub fn push(&mut self, bucket: usize, key: K) -> Result<()> {
        self.push_all(&[bucket as u16], &[key])
    }

    /// `push` for many keys, each with its bucket.
    #[inline(always)]
    pub fn push_all(&mut self, buckets: &[u16], keys: &[K]) -> Result<()> {
        let mut pairs = buckets.iter().zip(keys);
        loop {
            let (slots, lens, room) = (&mut self.keys[..], &mut self.lens[..], self.room);
            let filled = pairs.find(|&(&bucket, &key)| {
                let len = lens[bucket as usize] as usize;
                let slot = bucket as usize * room + len;
                slots[slot] = key;
                prefetch(slots, slot + 64 / K::BYTES);
                lens[bucket as usize] = len as u32 + 1;
                len + 1 == room
            });
            let Some((&bucket, _)) = filled else { return Ok(()) };
            self.pack(bucket.into())?;
        }
    }

    #[inline(never)]
    fn pack(&mut self, bucket: usize) -> Result<()> {
        let keys = &self.keys[bucket * self.room..][..std::mem::take(&mut self.lens[bucket]) as usize];
        if keys.is_empty() {
            return Ok(());
        }
        let (len, least, greatest) = chunk::pack(keys, &mut self.packed.spare()[LINK..]);
        let link =
            ChunkLink { offset: self.written + self.packed.len() as u64, len: (LINK + len) as u32, file: self.number };
        let earlier = {
            let bucket = &mut *lock(&self.sorter.buckets[bucket]);
            bucket.count += keys.len();
            (bucket.least, bucket.greatest) = (bucket.least.min(least), bucket.greatest.max(greatest));
            std::mem::replace(&mut bucket.last, link)
        };
        self.packed.grow(LINK + len)[..LINK].copy_from_slice(bytemuck::bytes_of(&earlier));
        if self.packed.len() >= WRITE_BYTES {
            self.file.write(self.written, &self.packed[..WRITE_BYTES])?;
            self.written += WRITE_BYTES as u64;
            self.packed.drop_front(WRITE_BYTES);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        (0..self.lens.len()).try_for_each(|bucket| self.pack(bucket))?;
        self.file.write(self.written, &self.packed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sorts<K: Key + std::fmt::Debug>(mut keys: Vec<K>) {
        let context = Context::for_tests(LEAST_BYTES + 1400 * KIB, 2);
        let sorter = Sorter::new(&context, 1).unwrap();
        let mut feeder = sorter.feeder(LEAST_BYTES).unwrap();
        // The file starts with a hole, so that every link is past 4 GiB.
        feeder.written = 5 << 30;
        keys.iter().for_each(|&key| feeder.push(0, key).unwrap());
        feeder.finish().unwrap();
        let mut sorted = Vec::new();
        let mut collect = |keys: &[K]| {
            sorted.extend_from_slice(keys);
            Ok(())
        };
        sorter.drain(&mut collect).unwrap();
        keys.sort_unstable();
        assert!(sorted == keys);
    }

    fn scrambled(count: u64) -> impl Iterator<Item = u64> {
        (0..count).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_mul(0xbf58_476d_1ce4_e5b9))
    }

    #[test]
    fn sorts_many_times_its_memory() {
        sorts::<u64>(vec![]);
        sorts(scrambled(600_000).map(|key| key >> 30).collect());
        sorts(scrambled(300_000).chain([0, u64::MAX]).collect());
        sorts(scrambled(300_000).map(|key| u128::from(key) << (key % 65)).collect());
    }

    #[test]
    fn sorts_keys_that_repeat_more_often_than_fits() {
        sorts(scrambled(600_000).map(|key| [7, 1 << 40, u64::MAX, key][key as usize % 4]).collect());
    }
}
