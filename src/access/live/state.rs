//! Arrays with a number for each vertex, of which memory holds the pages in use: the kept state's fields, and some for the
//! algorithms' own marks and queues.
//!
//! A page is read when it is first asked for. One that has changed goes to scratch space when its slot in the pool is needed, so any
//! budget serves. The cells of kept fields that change are noted, and `save` writes those alone.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::base::{Backing, Context, Eviction, File, PagePool, Result, VertexSet};
use crate::store::changes::journal::{JournalWriter, Record};
use crate::store::changes::kept::{BEHIND, CELLS, KeptWriter, NewerCells, most_cells};
use crate::store::format::family::{Family, Field};
use crate::store::format::manifest::Manifest;
use crate::store::read::snapshot::Snapshot;

/// How many arrays there are for the algorithms' own use. They start as zeros.
const SPARE_ARRAYS: usize = 8;
const ARRAYS: usize = Field::KEPT.len() + SPARE_ARRAYS;
const LEAST_SLOTS: usize = 64;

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
}

/// Where the pages are that the pool lacks. Pages are numbered through all arrays.
struct StateFiles {
    context: Arc<Context>,
    snapshot: Arc<Snapshot>,
    newer: NewerCells,
    /// How many pages each array has.
    stride: usize,
    scratch: Option<File>,
    in_scratch: VertexSet,
}

impl Backing<StatePage> for StateFiles {
    fn read(&mut self, number: u64, page: &mut StatePage) -> Result<()> {
        if let Some(scratch) = self.scratch.as_ref().filter(|_| self.in_scratch.contains(number as u32)) {
            return scratch.read(number * size_of::<StatePage>() as u64, bytemuck::bytes_of_mut(page));
        }
        *page = StatePage::zeroed();
        let Some(&field) = Field::KEPT.get(number as usize / self.stride) else { return Ok(()) };
        self.snapshot.kept.read(&self.newer, field, (number as usize % self.stride) as u32 * CELLS, &mut page.cells)
    }

    fn write(&mut self, number: u64, page: &StatePage) -> Result<()> {
        let scratch = match &self.scratch {
            Some(scratch) => scratch,
            None => self.scratch.insert(self.context.scratch_file()?),
        };
        scratch.write(number * size_of::<StatePage>() as u64, bytemuck::bytes_of(page))?;
        self.in_scratch.add(number as u32);
        Ok(())
    }
}

pub(crate) struct State {
    /// No page is marked as used. That costs one in constant use a read for each turn of the pool, and spares every
    /// access a write.
    pool: PagePool<StatePage>,
    files: StateFiles,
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
        families * NewerCells::bytes(vertices)
            + 2 * VertexSet::bytes(pages as u32)
            + PagePool::<StatePage>::bytes(LEAST_SLOTS, pages)
    }

    /// What must be free on top of that for no page of `families`, or of a spare array, ever to leave memory.
    pub fn whole_bytes(vertices: u32, families: &[Family]) -> usize {
        let fields: usize = families.iter().map(|family| family.fields().len()).sum();
        PagePool::<StatePage>::bytes((fields + SPARE_ARRAYS) * stride(vertices), 0)
    }

    /// Reads every page of `families` now.
    pub fn load_whole(&mut self, families: &[Family]) -> Result<()> {
        for &field in families.iter().flat_map(|family| family.fields()) {
            self.pages_of(field).try_for_each(|page| self.pool.fetch(page.into(), &mut self.files).map(drop))?;
        }
        Ok(())
    }

    /// Arrays for up to `vertices` vertices. It takes the memory that is free, but for `spared` bytes.
    pub fn new(context: &Arc<Context>, snapshot: Arc<Snapshot>, vertices: u32, spared: usize) -> Result<Self> {
        let newer = NewerCells::load(context, &snapshot.journal, &snapshot.kept, &Family::ALL)?;
        let (stride, pages) = (stride(vertices), ARRAYS * stride(vertices));
        let (in_scratch, unsaved) = (context.vertex_set(pages as u32)?, context.vertex_set(pages as u32)?);
        let slots = PagePool::<StatePage>::slots_in(context.budget.free().saturating_sub(spared), pages);
        Ok(Self {
            pool: PagePool::new(context, slots.min(pages).max(LEAST_SLOTS), pages, Eviction::LeastRecent)?,
            files: StateFiles { context: context.clone(), snapshot, newer, stride, scratch: None, in_scratch },
            unsaved,
            unsaved_cells: [0; ARRAYS],
        })
    }

    /// Whether the work may go on, for loops that may never leave the pages in memory.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.files.context.meter.check()
    }

    fn pages_of(&self, field: Field) -> Range<u32> {
        (field as usize * self.files.stride) as u32..((field as usize + 1) * self.files.stride) as u32
    }

    #[inline(always)]
    pub fn get(&mut self, array: Array, at: u32) -> Result<u32> {
        let place = self.pool.fetch((array.0 * self.files.stride) as u64 + u64::from(at / CELLS), &mut self.files)?;
        Ok(self.pool[place].cells[(at % CELLS) as usize])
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
        let (page, cell) = (array.0 * self.files.stride + (at / CELLS) as usize, (at % CELLS) as usize);
        let place = self.pool.fetch(page as u64, &mut self.files)?;
        let frame = &mut self.pool[place];
        let value = new(frame.cells[cell]);
        if std::mem::replace(&mut frame.cells[cell], value) != value {
            let (word, bit) = (&mut frame.unsaved[cell / 32], 1 << (cell % 32));
            if array.0 < Field::KEPT.len() && *word & bit == 0 {
                *word |= bit;
                self.unsaved_cells[array.0] += 1;
                self.unsaved.add(page as u32);
            }
            self.pool.mark_changed(place);
        }
        Ok(value)
    }

    /// Adds the cells that have changed to the journal, or, where they are many, writes their family's file again.
    /// Families that `draft` no longer keeps are left out. If it `defers`, only the file of the core numbers is written again,
    /// and the other families fall behind until a later call.
    pub fn save(&mut self, journal: &mut JournalWriter, draft: &mut Manifest, defers: bool) -> Result<()> {
        for family in Family::ALL {
            let cells: u64 =
                family.fields().iter().map(|&field| std::mem::take(&mut self.unsaved_cells[field as usize])).sum();
            let most = most_cells(draft.current_vertices());
            let logs = draft.log.kept[family as usize].as_mut().is_some_and(|kept| {
                kept.cells = Some(kept.cells.saturating_add(cells)).filter(|&all| all <= most).unwrap_or(BEHIND);
                kept.cells != BEHIND
            });
            for &field in family.fields() {
                self.take_unsaved(field, |at, value| match logs {
                    true => journal.push(draft, Record::Cell { field, at, value }),
                    false => Ok(()),
                })?;
            }
            if !logs && draft.log.keeps(family) && (!defers || family == Family::Cores) {
                journal.flush(draft)?;
                let mut writer = KeptWriter::new(&self.files.context, &self.files.snapshot.folder, draft, family)?;
                family
                    .fields()
                    .iter()
                    .try_for_each(|&field| writer.field(field, |at| self.get(Array::kept(field), at)))?;
                writer.finish(&self.files.context, draft)?;
            }
        }
        Ok(())
    }

    fn take_unsaved(&mut self, field: Field, mut visit: impl FnMut(u32, u32) -> Result<()>) -> Result<()> {
        let (pages, mut left) = (self.pages_of(field), self.pages_of(field));
        while let Some(page) = self.unsaved.pop_from(&mut left) {
            let place = self.pool.fetch(page.into(), &mut self.files)?;
            self.pool.mark_changed(place);
            let frame = &mut self.pool[place];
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
