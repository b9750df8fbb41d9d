//! Arrays with a number for each vertex, of which memory holds the pages in use: the kept state's fields, and some for the
//! algorithms' own marks and queues.
//!
//! A page is read when it is first asked for. One that has changed goes to scratch space when its frame is needed, so any
//! budget serves. The cells of kept fields that change are noted, and `save` writes those alone.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::base::bitset::VertexSet;
use crate::base::buffer::{Buffer, Stack};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::file::File;
use crate::store::changes::journal::{JournalWriter, Record};
use crate::store::changes::kept::{CELLS, KeptWriter, NewerCells, most_cells};
use crate::store::format::family::{Family, Field};
use crate::store::format::manifest::Manifest;
use crate::store::read::snapshot::Snapshot;

/// How many arrays there are for the algorithms' own use. They start as zeros.
const SPARE_ARRAYS: usize = 8;
const ARRAYS: usize = Field::KEPT.len() + SPARE_ARRAYS;
const LEAST_FRAMES: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Array(usize);

impl Array {
    pub const fn kept(field: Field) -> Self {
        Self(field as usize)
    }

    pub const fn spare(number: usize) -> Self {
        assert!(number < SPARE_ARRAYS);
        Self(Field::KEPT.len() + number)
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StatePage {
    cells: [u32; CELLS as usize],
    /// A bit for each cell that has changed since it was saved.
    unsaved: [u32; 32],
    page: u32,
    /// Whether it has changed since it was read.
    is_changed: u32,
}

pub(crate) struct State {
    context: Arc<Context>,
    snapshot: Arc<Snapshot>,
    newer: NewerCells,
    /// The pages of each array. Pages are numbered through all arrays.
    stride: usize,
    /// For each page: its frame plus 1, or 0.
    table: Buffer<u32>,
    frames: Stack<StatePage>,
    /// The frame that is taken next once all are in use.
    oldest: usize,
    scratch: Option<File>,
    in_scratch: VertexSet,
    /// The pages with unsaved cells, and the count of those cells in each array.
    unsaved: VertexSet,
    unsaved_cells: [u64; ARRAYS],
}

fn stride(vertices: u32) -> usize {
    (vertices / CELLS) as usize + 1
}

impl State {
    /// For `vertices` vertices, with `families` kept.
    pub fn least_bytes(vertices: u32, families: usize) -> usize {
        let pages = ARRAYS * stride(vertices);
        let tables = Buffer::<u32>::bytes(pages) + 2 * VertexSet::bytes(pages as u32);
        families * NewerCells::bytes(vertices) + tables + Buffer::<StatePage>::bytes(LEAST_FRAMES)
    }

    /// What must be free on top of that for no page of `families`, or of a spare array, ever to leave memory.
    pub fn whole_bytes(vertices: u32, families: &[Family]) -> usize {
        let fields: usize = families.iter().map(|family| family.fields().len()).sum();
        Buffer::<StatePage>::bytes((fields + SPARE_ARRAYS) * stride(vertices))
    }

    /// Reads every page of `families` now.
    pub fn load_whole(&mut self, families: &[Family]) -> Result<()> {
        for &field in families.iter().flat_map(|family| family.fields()) {
            let first = field as usize * self.stride;
            (first..first + self.stride).try_for_each(|page| self.frame(page).map(drop))?;
        }
        Ok(())
    }

    /// Arrays for up to `vertices` vertices. It takes the memory that is free, but for `spared` bytes.
    pub fn new(context: &Arc<Context>, snapshot: Arc<Snapshot>, vertices: u32, spared: usize) -> Result<Self> {
        let newer = NewerCells::load(context, &snapshot.journal, &snapshot.kept, &Family::ALL)?;
        let (stride, pages) = (stride(vertices), ARRAYS * stride(vertices));
        let (table, in_scratch, unsaved) =
            (context.buffer(pages)?, context.vertex_set(pages as u32)?, context.vertex_set(pages as u32)?);
        let frames = (context.budget.free().saturating_sub(spared) / size_of::<StatePage>()).saturating_sub(1);
        Ok(Self {
            context: context.clone(),
            snapshot,
            newer,
            stride,
            table,
            frames: context.stack(frames.min(pages).max(LEAST_FRAMES))?,
            oldest: 0,
            scratch: None,
            in_scratch,
            unsaved,
            unsaved_cells: [0; ARRAYS],
        })
    }

    /// Whether the work may go on, for loops that may never leave the pages in memory.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.context.meter.check()
    }

    #[inline(always)]
    fn frame(&mut self, page: usize) -> Result<&mut StatePage> {
        let number = match self.table[page] {
            0 => self.fetch(page)?,
            number => number as usize - 1,
        };
        Ok(&mut self.frames[number])
    }

    #[inline(always)]
    pub fn get(&mut self, array: Array, at: u32) -> Result<u32> {
        Ok(self.frame(array.0 * self.stride + (at / CELLS) as usize)?.cells[(at % CELLS) as usize])
    }

    #[inline]
    pub fn set(&mut self, array: Array, at: u32, value: u32) -> Result<()> {
        self.change(array, at, |_| value).map(drop)
    }

    /// Returns the new value.
    #[inline]
    pub fn add(&mut self, array: Array, at: u32, step: i32) -> Result<u32> {
        self.change(array, at, |value| value.wrapping_add_signed(step))
    }

    #[inline(always)]
    fn change(&mut self, array: Array, at: u32, new: impl FnOnce(u32) -> u32) -> Result<u32> {
        let (page, cell) = (array.0 * self.stride + (at / CELLS) as usize, (at % CELLS) as usize);
        let frame = self.frame(page)?;
        let value = new(frame.cells[cell]);
        if std::mem::replace(&mut frame.cells[cell], value) != value {
            frame.is_changed = 1;
            let (word, bit) = (&mut frame.unsaved[cell / 32], 1 << (cell % 32));
            if array.0 < Field::KEPT.len() && *word & bit == 0 {
                *word |= bit;
                self.unsaved_cells[array.0] += 1;
                self.unsaved.add(page as u32);
            }
        }
        Ok(value)
    }

    /// Brings a page into a frame, and returns that.
    #[cold]
    fn fetch(&mut self, page: usize) -> Result<usize> {
        let number = if self.frames.room() > 0 { self.frames.len() } else { self.evict()? };
        self.frames.grow(usize::from(number == self.frames.len()));
        let frame = &mut self.frames[number];
        *frame = StatePage { page: page as u32, ..StatePage::zeroed() };
        if let Some(scratch) = self.scratch.as_ref().filter(|_| self.in_scratch.contains(page as u32)) {
            scratch.read((page * size_of::<StatePage>()) as u64, bytemuck::bytes_of_mut(frame))?;
        } else if let Some(&field) = Field::KEPT.get(page / self.stride) {
            self.snapshot.kept.read(&self.newer, field, (page % self.stride) as u32 * CELLS, &mut frame.cells)?;
        }
        self.table[page] = number as u32 + 1;
        Ok(number)
    }

    /// Empties the frame that was filled first. That costs a page in constant use one read for each round, and spares
    /// every access the upkeep of an age.
    fn evict(&mut self) -> Result<usize> {
        let number = self.oldest;
        let frame = &mut self.frames[number];
        if std::mem::take(&mut frame.is_changed) != 0 {
            let scratch = match &self.scratch {
                Some(scratch) => scratch,
                None => self.scratch.insert(self.context.scratch_file()?),
            };
            scratch.write(u64::from(frame.page) * size_of::<StatePage>() as u64, bytemuck::bytes_of(frame))?;
            self.in_scratch.add(frame.page);
        }
        self.table[frame.page as usize] = 0;
        self.oldest = (number + 1) % self.frames.len();
        Ok(number)
    }

    /// Adds the cells that have changed to the journal, or, where they are many, writes their family's file again.
    /// Families that `draft` no longer keeps are left out.
    pub fn save(&mut self, journal: &mut JournalWriter, draft: &mut Manifest) -> Result<()> {
        for family in Family::ALL {
            let cells: u64 =
                family.fields().iter().map(|&field| std::mem::take(&mut self.unsaved_cells[field as usize])).sum();
            let most = most_cells(draft.current_vertices());
            let logs = draft.log.kept[family as usize].as_mut().is_some_and(|kept| {
                kept.cells += cells;
                kept.cells <= most
            });
            for &field in family.fields() {
                self.take_unsaved(field, |at, value| match logs {
                    true => journal.push(draft, Record::Cell { field, at, value }),
                    false => Ok(()),
                })?;
            }
            if !logs && draft.log.keeps(family) {
                journal.flush(draft)?;
                let mut writer = KeptWriter::new(&self.context, &self.snapshot.folder, draft, family)?;
                family
                    .fields()
                    .iter()
                    .try_for_each(|&field| writer.field(field, |at| self.get(Array::kept(field), at)))?;
                writer.finish(&self.context, draft)?;
            }
        }
        Ok(())
    }

    fn take_unsaved(&mut self, field: Field, mut visit: impl FnMut(u32, u32) -> Result<()>) -> Result<()> {
        let pages = (field as usize * self.stride) as u32..((field as usize + 1) * self.stride) as u32;
        while let Some(page) = self.unsaved.next(pages.start).filter(|page| pages.contains(page)) {
            self.unsaved.remove(page);
            let frame = self.frame(page as usize)?;
            frame.is_changed = 1;
            for (mut bits, first) in std::mem::take(&mut frame.unsaved).into_iter().zip((0..).step_by(32)) {
                while bits != 0 {
                    let cell = first + bits.trailing_zeros();
                    visit((page - pages.start) * CELLS + cell, frame.cells[cell as usize])?;
                    bits &= bits - 1;
                }
            }
        }
        Ok(())
    }
}

/// A list of vertices in an array, which may hold each once at most.
pub(crate) struct Pile {
    array: Array,
    pub len: u32,
}

impl Pile {
    pub const fn new(array: Array) -> Self {
        Self { array, len: 0 }
    }

    #[inline]
    pub fn push(&mut self, state: &mut State, vertex: u32) -> Result<()> {
        self.len += 1;
        state.set(self.array, self.len - 1, vertex)
    }

    /// The vertex at `at`, unless the pile ends before.
    #[inline]
    pub fn at(&self, state: &mut State, at: u32) -> Result<Option<u32>> {
        state.check()?;
        (at < self.len).then(|| state.get(self.array, at)).transpose()
    }

    /// The vertex at `*next`, which moves on. So the pile is a queue.
    #[inline]
    pub fn next(&self, state: &mut State, next: &mut u32) -> Result<Option<u32>> {
        Ok(self.at(state, *next)?.inspect(|_| *next += 1))
    }

    #[inline]
    pub fn pop(&mut self, state: &mut State) -> Result<Option<u32>> {
        let Some(last) = self.len.checked_sub(1) else { return Ok(None) };
        state.check()?;
        self.len = last;
        state.get(self.array, last).map(Some)
    }
}
