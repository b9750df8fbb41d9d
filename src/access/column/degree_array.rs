//! A number for each vertex, in about a byte: a degree, a core number, a count of neighbours.
//!
//! Nearly all vertices are in the small degree groups, where no such number exceeds 255. They come first, so in a sorted
//! list the branch between the two kinds changes once.

use super::Column;
use crate::base::{Buffer, Checkpointed, Context, Result, Transfer, VertexRanges};
use crate::store::Store;

pub(crate) struct DegreeArray {
    pub small: Buffer<u8>,
    /// For the vertices after the small ones.
    pub large: Buffer<u32>,
}

impl DegreeArray {
    pub fn bytes(store: &Store) -> usize {
        Self::bytes_for(store, &VertexRanges::below(store.vertices()))
    }

    /// The same for an array of some `vertices`, each at its number among them.
    pub fn bytes_for(store: &Store, vertices: &VertexRanges) -> usize {
        let small = vertices.before(store.degrees.small) as usize;
        Buffer::<u8>::bytes(small) + Buffer::<u32>::bytes(vertices.len() - small)
    }

    pub fn zeros(context: &Context, store: &Store) -> Result<Self> {
        Self::zeros_for(context, store, &VertexRanges::below(store.vertices()))
    }

    pub fn zeros_for(context: &Context, store: &Store, vertices: &VertexRanges) -> Result<Self> {
        let small = vertices.before(store.degrees.small) as usize;
        Ok(Self { small: context.buffer(small)?, large: context.buffer(vertices.len() - small)? })
    }

    pub fn degrees(context: &Context, store: &Store) -> Result<Self> {
        Self::degrees_of(context, store, &VertexRanges::below(store.vertices()))
    }

    pub fn degrees_of(context: &Context, store: &Store, vertices: &VertexRanges) -> Result<Self> {
        let (Self { mut small, mut large }, degrees) = (Self::zeros_for(context, store, vertices)?, &store.degrees);
        for (range, first) in vertices.within(0..degrees.small) {
            degrees.read_small(range.start, &mut small[first..][..range.len()])?;
        }
        for (range, first) in vertices.within(degrees.small..u32::MAX) {
            degrees.read(range.start, &mut large[first - small.len()..][..range.len()])?;
        }
        Ok(Self { small, large })
    }

    #[inline(always)]
    pub fn get(&self, vertex: u32) -> u32 {
        match self.small.get(vertex as usize) {
            Some(&number) => number.into(),
            None => self.large[vertex as usize - self.small.len()],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, vertex: u32, number: u32) {
        let split = self.small.len();
        match self.small.get_mut(vertex as usize) {
            Some(slot) => {
                debug_assert!(number <= u8::MAX.into());
                *slot = number as u8;
            }
            None => self.large[vertex as usize - split] = number,
        }
    }

    /// Replaces each of `vertices` by its number.
    #[inline]
    pub fn look_up(&self, vertices: &mut [u32]) {
        let (small, large) = (&self.small[..], &self.large[..]);
        for slot in vertices {
            let vertex = *slot as usize;
            *slot = small.get(vertex).map_or_else(|| large[vertex - small.len()], |&number| number.into());
        }
    }

    /// The numbers of all vertices in turn.
    pub fn iter(&self) -> impl Iterator<Item = u32> + Clone {
        self.small.iter().map(|&number| number.into()).chain(self.large.iter().copied())
    }

    pub fn highest(&self) -> u32 {
        self.iter().max().unwrap_or(0)
    }
}

impl Column<u32> for DegreeArray {
    fn read(&self, first: u32, out: &mut [u32]) -> Result<()> {
        let small = self.small.get(first as usize..).unwrap_or_default();
        let (bytes, words) = out.split_at_mut(small.len().min(out.len()));
        bytes.iter_mut().zip(small).for_each(|(slot, &number)| *slot = number.into());
        words.copy_from_slice(&self.large[(first as usize).saturating_sub(self.small.len())..][..words.len()]);
        Ok(())
    }
}

impl Checkpointed for DegreeArray {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        self.small.transfer(transfer)?;
        self.large.transfer(transfer)
    }
}
