//! A vector of floats for each vertex, in scratch space. Memory holds those of the vertices that some work is about to need.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};

use super::{Column, Outcome};
use crate::access::derive::numbering::DenseNumbers;
use crate::access::engine::Engine;
use crate::base::{Buffer, Context, File, KIB, Result, VertexSet, prefetch};
use crate::store::Store;

/// A vector is padded with zeros to a whole number of these.
pub(crate) type Octet = [f32; 8];

/// So many octets are read at once.
const RUN: usize = if cfg!(test) { 64 } else { 256 * KIB / size_of::<Octet>() };

pub(crate) struct Vectors {
    file: File,
    vertices: u32,
    /// The octets of each.
    pub width: usize,
    held: Buffer<Octet>,
    /// The place of each vector that is held.
    places: DenseNumbers,
    run: Buffer<Octet>,
}

impl Vectors {
    pub fn least_bytes(store: &Store) -> usize {
        DenseNumbers::bytes(store) + 2 * Buffer::<Octet>::bytes(RUN)
    }

    /// Vectors of `len` zeros. It takes the free memory, up to what it needs to hold `most` of them.
    pub fn new(Engine { context, store, .. }: &Engine, len: usize, most: u32) -> Result<Self> {
        let (vertices, width) = (store.vertices(), len.div_ceil(8));
        let bytes = u64::from(vertices) * (width * size_of::<Octet>()) as u64;
        context.require_scratch(2 * bytes, bytes)?;
        let (file, places, run) =
            (context.scratch_file()?, DenseNumbers::empty(context, vertices)?, context.buffer(RUN)?);
        file.set_len(bytes)?;
        let room =
            if cfg!(test) { 8 * width } else { (context.budget.free() - Buffer::<u8>::bytes(0)) / size_of::<Octet>() };
        Ok(Self { file, vertices, width, held: context.buffer(room.min(most as usize * width))?, places, run })
    }

    /// How many it can hold.
    pub fn capacity(&self) -> usize {
        self.held.len() / self.width
    }

    fn offset(&self, vertex: u32) -> u64 {
        u64::from(vertex) * (self.width * size_of::<Octet>()) as u64
    }

    /// Writes those of the vertices from `first` on. Any that are held stay as they were.
    pub fn write(&self, first: u32, vectors: &[Octet]) -> Result<()> {
        self.file.write(self.offset(first), cast_slice(vectors))
    }

    /// Reads those of some ascending `vertices` into `out`, end to end.
    pub fn read_each(&self, vertices: &[u32], mut out: &mut [Octet]) -> Result<()> {
        vertices.chunk_by(|a, b| a + 1 == *b).try_for_each(|run| {
            self.file.read(
                self.offset(run[0]),
                cast_slice_mut(out.split_off_mut(..run.len() * self.width).unwrap_or_default()),
            )
        })
    }

    /// Holds those of some `members` in place of the others, as many as have room.
    pub fn hold(&mut self, members: &VertexSet) -> Result<()> {
        let (width, mut in_run) = (self.width, 0..0);
        self.places.clear();
        for (place, vertex) in members.iter().take(self.capacity()).enumerate() {
            if !in_run.contains(&vertex) {
                // A gap of a few pages costs more than another read.
                let (end, gap, mut last) = (vertex.saturating_add((RUN / width) as u32), (256 / width) as u32, vertex);
                while let Some(next) = members.next(last + 1).filter(|&next| next < end && next - last <= gap) {
                    last = next;
                }
                in_run = vertex..last + 1;
                self.file.read(self.offset(vertex), cast_slice_mut(&mut self.run[..in_run.len() * width]))?;
            }
            self.places.push(vertex, place as u32);
            self.held[place * width..][..width]
                .copy_from_slice(&self.run[(vertex - in_run.start) as usize * width..][..width]);
        }
        Ok(())
    }

    /// Fills `out` with those of the first `vertices`, end to end, and starts bringing the next into the processor's cache. One that is
    /// not held costs a read.
    #[inline(always)]
    pub fn gather(&self, vertices: &[u32], mut out: &mut [Octet]) -> Result<()> {
        const AHEAD: usize = 16;

        let (width, held) = (self.width, &self.held[..]);
        for (at, &vertex) in vertices.iter().enumerate() {
            let Some(own) = out.split_off_mut(..width) else { break };
            let later = vertices.get(at + AHEAD).map_or(0, |&later| self.places.find(later).1 as usize * width);
            let (is_held, place) = self.places.find(vertex);
            if !is_held {
                self.read_each(&[vertex], own)?;
                continue;
            }
            for (octet, slot) in own.iter_mut().enumerate() {
                prefetch(held, later + octet);
                *slot = held[place as usize * width + octet];
            }
        }
        Ok(())
    }

    /// A column for each of the first `len` places of the vectors.
    pub fn into_columns(self, context: &Context, len: usize) -> Result<Vec<Outcome<f32>>> {
        struct Stretch(Arc<File>, u64);

        impl Column<f32> for Stretch {
            fn read(&self, first: u32, out: &mut [f32]) -> Result<()> {
                File::read(&self.0, self.1 + 4 * u64::from(first), cast_slice_mut(out))
            }
        }

        let Self { file, vertices, width, mut run, .. } = self;
        let (columns, start) =
            (Arc::new(context.scratch_file()?), |place: usize| 4 * u64::from(vertices) * place as u64);
        let mut values = Vec::new();
        for first in (0..vertices).step_by(RUN / width) {
            let run = &mut run[..(RUN / width).min((vertices - first) as usize) * width];
            file.read(u64::from(first) * (width * size_of::<Octet>()) as u64, cast_slice_mut(run))?;
            for place in 0..len {
                values.clear();
                values.extend(run.chunks(width).map(|vector| vector[place / 8][place % 8]));
                columns.write(start(place) + 4 * u64::from(first), cast_slice(&values))?;
            }
        }
        Ok((0..len).map(|place| Box::new(Stretch(columns.clone(), start(place))) as _).collect())
    }
}
