//! Sorting byte strings out of core, by merging sorted runs of them. Each string comes with two numbers.
//!
//! A run is its length in 8 bytes, and then its records: the bytes that the key shares with the one before, the bytes
//! that follow, and the two numbers, all as LEB128, and then those bytes.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use crate::base::budget::LEAST_PAGE;
use crate::base::buffer::{Buffer, Stack};
use crate::base::bytes::KIB;
use crate::base::bytes::{LONGEST_VARINT, common_prefix, read_varint, write_varint};
use crate::base::context::Context;
use crate::base::error::{Error, Result};
use crate::base::file::File;

pub(crate) const LONGEST_KEY: usize = 8 * KIB - 1;
const LONGEST_RECORD: usize = 4 * LONGEST_VARINT + LONGEST_KEY;
const WRITTEN_AT_ONCE: usize = 128 * KIB - 1;
/// The least and the most that a reader reads at once.
const READ_AT_ONCE: Range<usize> = 32 * KIB - 1..256 * KIB - 1;
const HEAD: usize = 8;

/// A scratch file of runs.
pub(crate) struct Runs {
    file: File,
    len: u64,
    count: usize,
}

pub(crate) struct RunWriter {
    runs: Runs,
    /// Where the current run starts.
    start: u64,
    pending: Stack<u8>,
    previous: Stack<u8>,
}

impl RunWriter {
    pub const BYTES: usize = Buffer::<u8>::bytes(WRITTEN_AT_ONCE) + Buffer::<u8>::bytes(LONGEST_KEY);

    pub fn new(context: &Context) -> Result<Self> {
        let runs = Runs { file: context.scratch_file()?, len: HEAD as u64, count: 0 };
        Ok(Self { runs, start: 0, pending: context.stack(WRITTEN_AT_ONCE)?, previous: context.stack(LONGEST_KEY)? })
    }

    /// `key` must not be below the one before it in the run.
    #[inline]
    pub fn push(&mut self, key: &[u8], numbers: [u64; 2]) -> Result<()> {
        let shared = common_prefix(&self.previous, key);
        for number in [shared as u64, (key.len() - shared) as u64, numbers[0], numbers[1]] {
            let len = write_varint(number, self.pending.spare());
            self.pending.grow(len);
        }
        self.pending.extend(&key[shared..]);
        self.previous.truncate(shared);
        self.previous.extend(&key[shared..]);
        if self.pending.room() < LONGEST_RECORD { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.runs.file.write(self.runs.len, &self.pending)?;
        self.runs.len += self.pending.len() as u64;
        self.pending.clear();
        Ok(())
    }

    pub fn end_run(&mut self) -> Result<()> {
        self.flush()?;
        self.runs.file.write(self.start, &(self.runs.len - self.start).to_le_bytes())?;
        (self.start, self.runs.len, self.runs.count) =
            (self.runs.len, self.runs.len + HEAD as u64, self.runs.count + 1);
        self.previous.clear();
        Ok(())
    }

    /// The runs that have been ended.
    pub fn finish(self) -> Runs {
        self.runs
    }
}

impl Runs {
    /// Merges all runs, of which there must be one at least, into one, in as many passes as the free memory needs.
    pub fn merge(context: &Context, mut files: Vec<Self>) -> Result<Self> {
        /// More would take too many memory maps, and save no pass in practice.
        const MOST_AT_ONCE: usize = 1024;

        loop {
            let count: usize = files.iter().map(|runs| runs.count).sum();
            if let Some(only) = files.iter().position(|runs| runs.count == count).filter(|_| count == 1) {
                return Ok(files.swap_remove(only));
            }
            let mut writer = RunWriter::new(context)?;
            let free = context.budget.free();
            let each = RunReader::BYTES + 2 * context.budget.most_padding();
            let at_once = (free / each).clamp(2, MOST_AT_ONCE).min(count);
            let spare = (free / at_once).saturating_sub(each) / LEAST_PAGE * LEAST_PAGE;
            let (mut heap, size) = (BinaryHeap::new(), (READ_AT_ONCE.start + spare).min(READ_AT_ONCE.end));
            let mut left = count;
            for runs in &files {
                let mut start = 0;
                for _ in 0..runs.count {
                    let mut reader = Box::new(RunReader::at(context, &runs.file, start, size)?);
                    (start, left) = (reader.unread.end, left - 1);
                    if reader.advance()? {
                        heap.push(reader);
                    }
                    if left.is_multiple_of(at_once) {
                        drain(&mut heap, &mut writer)?;
                    }
                }
            }
            drop(heap);
            files = vec![writer.finish()];
        }
    }

    /// Reads the first run.
    pub fn reader(&self, context: &Context) -> Result<RunReader<'_>> {
        RunReader::at(context, &self.file, 0, READ_AT_ONCE.start)
    }
}

fn drain(heap: &mut BinaryHeap<Box<RunReader>>, writer: &mut RunWriter) -> Result<()> {
    while let Some(mut least) = heap.peek_mut() {
        writer.push(&least.key, least.numbers)?;
        if !least.advance()? {
            PeekMut::pop(least);
        }
    }
    writer.end_run()
}

pub(crate) struct RunReader<'a> {
    file: &'a File,
    unread: Range<u64>,
    bytes: Stack<u8>,
    at: usize,
    /// The current record, and whether its key is that of the one before.
    pub key: Stack<u8>,
    pub numbers: [u64; 2],
    pub repeats: bool,
}

impl<'a> RunReader<'a> {
    pub const BYTES: usize = Buffer::<u8>::bytes(READ_AT_ONCE.start) + Buffer::<u8>::bytes(LONGEST_KEY);

    fn at(context: &Context, file: &'a File, start: u64, size: usize) -> Result<Self> {
        let mut len = [0; HEAD];
        file.read(start, &mut len)?;
        let unread = start + HEAD as u64..start + u64::from_le_bytes(len);
        let (bytes, key) = (context.stack(size)?, context.stack(LONGEST_KEY)?);
        Ok(Self { file, unread, bytes, at: 0, key, numbers: [0; 2], repeats: false })
    }

    /// Moves to the next record, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        if self.bytes.len() - self.at < LONGEST_RECORD && !self.unread.is_empty() {
            self.refill()?;
        }
        if self.at == self.bytes.len() {
            return Ok(false);
        }
        self.decode().map(|()| true).ok_or_else(|| Error::damaged(self.file.path(), "it holds a malformed record"))
    }

    #[inline]
    fn decode(&mut self) -> Option<()> {
        let mut rest = &self.bytes[self.at..];
        let (shared, len) = (read_varint(&mut rest)? as usize, read_varint(&mut rest)? as usize);
        self.numbers = [read_varint(&mut rest)?, read_varint(&mut rest)?];
        self.repeats = len == 0 && shared == self.key.len();
        self.key.truncate(shared);
        self.key.spare().get_mut(..len)?.copy_from_slice(rest.split_off(..len)?);
        self.key.grow(len);
        self.at = self.bytes.len() - rest.len();
        Some(())
    }

    fn refill(&mut self) -> Result<()> {
        self.bytes.drop_front(std::mem::take(&mut self.at));
        let count = (self.bytes.room() as u64).min(self.unread.end - self.unread.start);
        self.file.read(self.unread.start, self.bytes.grow(count as usize))?;
        self.unread.start += count;
        Ok(())
    }
}

/// Reversed, so that the top of a heap has the least key.
impl Ord for RunReader<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.key[..].cmp(&self.key)
    }
}

impl PartialOrd for RunReader<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for RunReader<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for RunReader<'_> {}
