//! Partitions in scratch space: any vertices in any order, each with a number and a sorted list, compressed as in a store.
//!
//! A partition is a run of pages, written once and read whole. To change one, a program writes a new one and discards
//! the old. A page holds records of a vertex, its number and a piece of its list, and ends with how many they are and
//! whether the last list goes on in the next page.

use std::ops::Range;

use byteorder::{ByteOrder, LE};

use crate::base::{Buffer, Context, Error, File, Result, Stack, vectorized};
use crate::store::Store;
use crate::store::format::codec::{self, PIECES_END, Piece, SLACK};
use crate::store::format::pages::{PAGE, Page, RUN};
use crate::store::read::entries::list_room;

const HEAD: usize = 8;
const RECORDS_AT: usize = PAGE - 3;
const CONTINUED_AT: usize = PAGE - 1;

pub(crate) struct Partitions {
    file: File,
}

#[derive(Clone, Debug)]
pub(crate) struct Partition {
    pages: Range<u64>,
}

impl Partitions {
    /// The memory of a writer and a reader.
    pub fn bytes(store: &Store) -> usize {
        2 * Buffer::<Page>::bytes(RUN) + Buffer::<u32>::bytes(list_room(store))
    }

    pub fn new(context: &Context) -> Result<Self> {
        Ok(Self { file: context.scratch_file()? })
    }

    /// There may be only one.
    pub fn writer(&self, context: &Context) -> Result<PartitionWriter<'_>> {
        Ok(PartitionWriter { file: &self.file, run: context.buffer(RUN)?, pages: 0..0, waiting: 0, at: 0, records: 0 })
    }

    pub fn reader(&self, context: &Context, store: &Store) -> Result<PartitionReader<'_>> {
        let (run, list) = (context.buffer(RUN)?, context.stack(list_room(store))?);
        Ok(PartitionReader { file: &self.file, run, list, vertices: store.vertices() })
    }

    /// Gives a partition's space back to the system.
    pub fn discard(&self, Partition { pages }: Partition) {
        self.file.discard(pages.start * PAGE as u64, (pages.end - pages.start) * PAGE as u64);
    }
}

pub(crate) struct PartitionWriter<'a> {
    file: &'a File,
    run: Buffer<Page>,
    /// The pages of the open partition: those in the file, and how many more are finished in `run`.
    pages: Range<u64>,
    waiting: usize,
    /// The bytes and records of the page being filled.
    at: usize,
    records: u16,
}

impl PartitionWriter<'_> {
    /// Adds a vertex to the open partition.
    pub fn push(&mut self, vertex: u32, number: u32, mut list: &[u32]) -> Result<()> {
        if self.at + HEAD + codec::most_bytes(1) > PIECES_END {
            self.end_page(false)?;
        }
        loop {
            let (page, at) = (&mut self.run[self.waiting], self.at);
            LE::write_u32_into(&[vertex, number], &mut page[at..at + HEAD]);
            let (count, end) = vectorized!(|_| codec::encode(vertex, list, &[], page, at + HEAD, PIECES_END));
            (self.at, self.records, list) = (end, self.records + 1, &list[count..]);
            if list.is_empty() {
                return Ok(());
            }
            self.end_page(true)?;
        }
    }

    fn end_page(&mut self, is_continued: bool) -> Result<()> {
        let page = &mut self.run[self.waiting];
        LE::write_u16(&mut page[RECORDS_AT..], self.records);
        page[CONTINUED_AT] = is_continued.into();
        (self.waiting, self.at, self.records) = (self.waiting + 1, 0, 0);
        if self.waiting == RUN { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.file.write(self.pages.end * PAGE as u64, self.run[..self.waiting].as_flattened())?;
        self.pages.end += std::mem::take(&mut self.waiting) as u64;
        Ok(())
    }

    /// Ends the open partition, and opens the next.
    pub fn close(&mut self) -> Result<Partition> {
        if self.records > 0 {
            self.end_page(false)?;
        }
        self.flush()?;
        let next = self.pages.end..self.pages.end;
        Ok(Partition { pages: std::mem::replace(&mut self.pages, next) })
    }
}

pub(crate) struct PartitionReader<'a> {
    file: &'a File,
    run: Buffer<Page>,
    list: Stack<u32>,
    vertices: u32,
}

impl PartitionReader<'_> {
    /// Starts fetching the first of the partitions that will be read next, if the disk is slow.
    pub fn expect<'p>(&self, partitions: impl Iterator<Item = &'p Partition>) {
        let mut left = self.file.depth() as u64 / 2;
        for Partition { pages } in partitions {
            let bytes = ((pages.end - pages.start) * PAGE as u64).min(left);
            self.file.prefetch(pages.start * PAGE as u64, bytes);
            left -= bytes;
            if left == 0 {
                break;
            }
        }
    }

    /// Hands `visit` each vertex of `partition` with its number and its list.
    pub fn read(
        &mut self,
        Partition { pages }: &Partition,
        mut visit: impl FnMut(u32, u32, &mut [u32]) -> Result<()>,
    ) -> Result<()> {
        let Self { file, run, list, vertices } = self;
        list.clear();
        for first in pages.clone().step_by(RUN) {
            let run = &mut run[..(pages.end - first).min(RUN as u64) as usize];
            file.prefetch(first * PAGE as u64, ((pages.end - first) * PAGE as u64).min(file.depth() as u64 / 2));
            file.read(first * PAGE as u64, run.as_flattened_mut())?;
            for page in &*run {
                let mut at = 0;
                for left in (0..LE::read_u16(&page[RECORDS_AT..])).rev() {
                    let record = append_record(page, &mut at, *vertices, list);
                    let [vertex, number] =
                        record.ok_or_else(|| Error::damaged(file.path(), "it is not as it was written"))?;
                    if left > 0 || page[CONTINUED_AT] == 0 {
                        visit(vertex, number, list)?;
                        list.clear();
                    }
                }
            }
        }
        Ok(())
    }
}

/// Appends the entries of the record at `at` to `list`, moves `at` past it, and returns its vertex and number.
#[inline]
fn append_record(page: &Page, at: &mut usize, vertices: u32, list: &mut Stack<u32>) -> Option<[u32; 2]> {
    let [vertex, number] = [*at, *at + 4].map(|at| LE::read_u32(&page[at..]));
    let piece = Piece::at(page, *at + HEAD, vertex).filter(|piece| piece.count + SLACK <= list.room())?;
    *at = vectorized!(|cpu| piece.decode(cpu, vertices, list.spare()))?;
    list.grow(piece.count);
    (vertex < vertices).then_some([vertex, number])
}
