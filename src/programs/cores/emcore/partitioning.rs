//! Fills EMCore's partitions, and tightens the upper bounds of their vertices.
//!
//! A few buckets are open at a time, and a vertex goes to the one that holds most of its neighbours. When a bucket is
//! full, each vertex's bound falls to the h-index of its neighbours' bounds, where those outside the bucket count as
//! unbounded. The bucket is then written as a partition.

use crate::access::derive::partitions::{Partition, PartitionWriter};
use crate::programs::cores::classes::{BANDS, count_edges};
use crate::programs::cores::h_index::h_index;
use crate::programs::prelude::*;

const BUCKETS: usize = 8;
/// In a bucket, a list follows its vertex, its deposit and its length.
const HEAD: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct PartitionPlan {
    pub buckets: usize,
    /// The words in a bucket.
    pub words: usize,
    pub most_partitions: usize,
}

impl PartitionPlan {
    fn total_words(store: &Store) -> u64 {
        store.manifest.entries() + HEAD as u64 * u64::from(store.vertices())
    }

    /// Buckets of this size take about as much memory as the table of the partitions.
    pub fn least(store: &Store) -> Self {
        let words = ((32 * Self::total_words(store)).isqrt() as usize).max(64);
        // A partition is over half full, but for the last of each bucket and of each rewriting.
        let most_partitions = (2 * Self::total_words(store) / words as u64) as usize + BUCKETS + BANDS;
        Self { buckets: BUCKETS, words, most_partitions }
    }

    /// Larger partitions make for larger reads and tighter bounds, but more of them hold a candidate.
    pub fn fitting(store: &Store, spare: usize) -> Self {
        let least = Self::least(store);
        let wanted = (spare / 4 / BUCKETS / 4).min(Self::total_words(store) as usize / 64).min(1 << 20);
        Self { words: least.words.max(wanted), ..least }
    }

    pub fn table_bytes(self) -> usize {
        self.most_partitions * size_of::<PartitionSummary>()
    }
}

/// What memory holds of a partition.
pub(super) struct PartitionSummary {
    pub partition: Partition,
    pub highest_bound: u32,
    /// Its entries, by the lower bound of their two ends. Bounds only fall, so no range will have more than these.
    pub entries: [u32; BANDS],
}

impl PartitionSummary {
    pub fn edges(&self) -> u64 {
        self.entries.iter().map(|&entries| u64::from(entries)).sum::<u64>() / 2
    }
}

pub(super) struct Partitioner<'a, 'w> {
    buckets: Vec<Stack<u32>>,
    /// For each vertex: its bucket plus one, or 0.
    homes: Buffer<u8>,
    writer: &'a mut PartitionWriter<'w>,
    bounds: &'a mut DegreeArray,
}

impl<'a, 'w> Partitioner<'a, 'w> {
    pub fn bytes(store: &Store, plan: PartitionPlan) -> usize {
        plan.buckets * Buffer::<u32>::bytes(plan.words) + Buffer::<u8>::bytes(store.vertices() as usize)
    }

    pub fn new(
        Engine { context, store, .. }: &Engine,
        plan: PartitionPlan,
        writer: &'a mut PartitionWriter<'w>,
        bounds: &'a mut DegreeArray,
    ) -> Result<Self> {
        let buckets = (0..plan.buckets).map(|_| context.stack(plan.words)).collect::<Result<_>>()?;
        Ok(Self { buckets, homes: context.buffer(store.vertices() as usize)?, writer, bounds })
    }

    /// Adds the next vertex of the store to the bucket with most of its neighbours, or else to the emptiest.
    pub fn place(&mut self, vertex: u32, list: &[u32], table: &mut Vec<PartitionSummary>) -> Result<()> {
        let mut held = [0u32; BUCKETS + 1];
        let earlier = &list[..list.partition_point(|&neighbor| neighbor < vertex)];
        for home in earlier.iter().map(|&neighbor| self.homes[neighbor as usize]).filter(|&home| home > 0) {
            held[home as usize] += 1;
        }
        let bucket = (0..self.buckets.len()).max_by_key(|&bucket| (held[bucket + 1], self.buckets[bucket].room()));
        self.add(bucket.unwrap_or(0), vertex, 0, list, table)
    }

    pub fn add(
        &mut self,
        bucket: usize,
        vertex: u32,
        deposit: u32,
        list: &[u32],
        table: &mut Vec<PartitionSummary>,
    ) -> Result<()> {
        if 2 * (HEAD + list.len()) > self.buckets[bucket].capacity() {
            let record = std::iter::once((vertex, deposit, list));
            return write(record, self.bounds, self.writer).map(|summary| table.push(summary));
        }
        if HEAD + list.len() > self.buckets[bucket].room() {
            self.flush(bucket, table)?;
        }
        self.buckets[bucket].extend(&[vertex, deposit, list.len() as u32]);
        self.buckets[bucket].extend(list);
        self.homes[vertex as usize] = bucket as u8 + 1;
        Ok(())
    }

    fn flush(&mut self, bucket: usize, table: &mut Vec<PartitionSummary>) -> Result<()> {
        let (words, homes, home) = (&mut self.buckets[bucket], &mut self.homes[..], bucket as u8 + 1);
        if words.is_empty() {
            return Ok(());
        }
        for (vertex, deposit, list) in records(words) {
            let (bounds, own) = (&*self.bounds, self.bounds.get(vertex));
            let is_inside = |neighbor: u32| homes[neighbor as usize] == home;
            if list.iter().any(|&neighbor| is_inside(neighbor) && bounds.get(neighbor) < own) {
                let bound = |&neighbor: &u32| if is_inside(neighbor) { bounds.get(neighbor) } else { u32::MAX };
                let all = list.iter().map(bound).chain(std::iter::repeat_n(u32::MAX, deposit as usize));
                let tighter = h_index(all, own);
                self.bounds.set(vertex, tighter);
            }
        }
        records(words).for_each(|(vertex, ..)| homes[vertex as usize] = 0);
        table.push(write(records(words), self.bounds, self.writer)?);
        words.clear();
        Ok(())
    }

    pub fn finish(mut self, table: &mut Vec<PartitionSummary>) -> Result<()> {
        (0..self.buckets.len()).try_for_each(|bucket| self.flush(bucket, table))
    }
}

/// Each vertex in a bucket, with its deposit and its list.
fn records(mut words: &[u32]) -> impl Iterator<Item = (u32, u32, &[u32])> {
    std::iter::from_fn(move || {
        let (&[vertex, deposit, len], rest) = words.split_first_chunk()?;
        let list;
        (list, words) = rest.split_at(len as usize);
        Some((vertex, deposit, list))
    })
}

fn write<'a>(
    records: impl Iterator<Item = (u32, u32, &'a [u32])>,
    bounds: &DegreeArray,
    writer: &mut PartitionWriter,
) -> Result<PartitionSummary> {
    let (mut highest_bound, mut entries) = (0, [0; BANDS]);
    for (vertex, deposit, list) in records {
        let own = bounds.get(vertex);
        highest_bound = own.max(highest_bound);
        count_edges(own, list, bounds, &mut entries);
        writer.push(vertex, deposit, list)?;
    }
    Ok(PartitionSummary { partition: writer.close()?, highest_bound, entries: entries.map(|count| count as u32) })
}
