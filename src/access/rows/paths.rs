//! The vertices of all walks in scratch space. They are written step by step, and read walk by walk.

use bytemuck::{Pod, Zeroable};

use super::by_id::{RowCursor, Rows};
use super::named::{Named, Row};
use crate::access::column::Column;
use crate::access::engine::Engine;
use crate::base::wording::Setting;
use crate::base::{Buffer, Error, File, Result, Stack};

/// The places that a reader holds at least, and at most.
const LEAST_TILE: usize = 1 << 14;
const MOST_TILE: usize = 1 << 22;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Visit {
    pub walk: u64,
    pub step: u32,
    pub vertex: u32,
}

impl Row<1> for Visit {
    #[inline]
    fn vertices(&self) -> [u32; 1] {
        [self.vertex]
    }
}

pub(crate) type NamedVisits<'a> = Named<'a, Visit, 1>;

/// A matrix with a row for each step and a column for each walk. A place is one more than a vertex, or 0 after the end.
pub(crate) struct Paths {
    file: File,
    pub walks: u64,
    /// The vertices in the longest walk, and in all.
    steps: u32,
    pub visits: u64,
}

/// Each vertex's own number.
struct Numbers;

impl Column<u32> for Numbers {
    fn read(&self, first: u32, out: &mut [u32]) -> Result<()> {
        out.iter_mut().zip(first..).for_each(|(slot, number)| *slot = number);
        Ok(())
    }
}

impl Paths {
    /// For starting them, and for reading them.
    pub fn least_bytes(engine: &Engine) -> usize {
        Buffer::<u32>::bytes(LEAST_TILE) + NamedVisits::least_bytes(engine).max(Rows::<u32>::BYTES)
    }

    /// Puts `each` walks on every vertex, in order of id.
    pub fn start(engine: &Engine, each: u32, length: u32) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        let walks = u64::from(store.vertices()) * u64::from(each);
        if walks.checked_mul(length.into()).is_none_or(|places| places >= 1 << 60) {
            return Err(Error::Usage(format!(
                "no disk holds that many steps; lower {} or {}",
                Setting::new("walks"),
                Setting::new("length")
            )));
        }
        let mut paths = Self { file: context.scratch_file()?, walks, steps: 0, visits: 0 };
        let (mut cursor, mut places) = (RowCursor::new(engine, &Numbers)?, context.stack(LEAST_TILE)?);
        while let Some(row) = cursor.next()? {
            for _ in 0..each {
                places.push(cursor.rows.get(row).1 + 1);
                if places.room() == 0 {
                    paths.write(0, paths.visits, &places, places.len() as u64)?;
                    places.clear();
                }
            }
        }
        paths.write(0, paths.visits, &places, places.len() as u64).map(|()| paths)
    }

    fn offset(&self, step: u32, walk: u64) -> u64 {
        (u64::from(step) * self.walks + walk) * size_of::<u32>() as u64
    }

    /// Writes the places of the walks from `first` on, of which `visits` are not 0.
    pub fn write(&mut self, step: u32, first: u64, places: &[u32], visits: u64) -> Result<()> {
        if step == self.steps {
            self.steps += 1;
            self.file.set_len(self.offset(self.steps, 0))?;
        }
        self.visits += visits;
        self.file.write(self.offset(step, first), bytemuck::cast_slice(places))
    }

    pub fn read(&self, step: u32, first: u64, places: &mut [u32]) -> Result<()> {
        self.file.read(self.offset(step, first), bytemuck::cast_slice_mut(places))
    }

    /// Takes the memory that is free.
    pub fn reader<'a>(&'a self, engine: &'a Engine) -> Result<NamedVisits<'a>> {
        let budget = &engine.context.budget;
        budget.require("reading the result", Self::least_bytes(engine))?;
        let spare = (budget.free() - Self::least_bytes(engine)) / 8 / size_of::<u32>();
        let places = engine.context.buffer((LEAST_TILE + spare).min(MOST_TILE))?;
        let mut tile = Tile { paths: self, places, corner: (0, 0), width: 0, height: 0, next: (0, 0) };
        NamedVisits::new(engine, self.visits, move |out| tile.fill(out))
    }
}

/// A part of the matrix: some whole walks, or some steps of a very long one.
struct Tile<'a> {
    paths: &'a Paths,
    places: Buffer<u32>,
    /// Its first walk and step, and how many it has of each.
    corner: (u64, u32),
    width: usize,
    height: usize,
    /// The walk and the step to go on with.
    next: (u64, u32),
}

impl Tile<'_> {
    fn fill(&mut self, out: &mut Stack<Visit>) -> Result<()> {
        while self.next.0 < self.paths.walks && out.room() > 0 {
            let (walk, step) = self.next;
            let (column, row) = ((walk - self.corner.0) as usize, step.wrapping_sub(self.corner.1) as usize);
            if column >= self.width || row >= self.height {
                self.load()?;
                continue;
            }
            let vertex = self.places[row * self.width + column].checked_sub(1);
            vertex.inspect(|&vertex| out.push(Visit { walk, step, vertex }));
            self.next = if vertex.is_some() && step + 1 < self.paths.steps { (walk, step + 1) } else { (walk + 1, 0) };
        }
        Ok(())
    }

    fn load(&mut self) -> Result<()> {
        let (Paths { walks, steps, .. }, (walk, step)) = (self.paths, self.next);
        self.width = (walks - walk).min((self.places.len() / *steps as usize).max(1) as u64) as usize;
        (self.corner, self.height) = (self.next, ((steps - step) as usize).min(self.places.len()));
        let mut rows = self.places.chunks_mut(self.width).take(self.height).zip(step..);
        rows.try_for_each(|(row, step)| self.paths.read(step, walk, row))
    }
}
