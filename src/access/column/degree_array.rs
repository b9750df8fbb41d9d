//! A number for each vertex, in about a byte: a degree, a core number, a count of neighbours.
//!
//! Nearly all vertices are in the small degree groups, where no such number exceeds 255. They come first, so in a sorted
//! list the branch between the two kinds changes once.

use super::Column;
use crate::base::{Buffer, Checkpointed, Context, Result, Transfer};
use crate::store::Store;

pub(crate) struct DegreeArray {
    pub small: Buffer<u8>,
    /// For the vertices after the small ones.
    pub large: Buffer<u32>,
}

impl DegreeArray {
    pub fn bytes(store: &Store) -> usize {
        let small = store.degrees.small;
        Buffer::<u8>::bytes(small as usize) + Buffer::<u32>::bytes((store.vertices() - small) as usize)
    }

    pub fn zeros(context: &Context, store: &Store) -> Result<Self> {
        let small = store.degrees.small;
        Ok(Self { small: context.buffer(small as usize)?, large: context.buffer((store.vertices() - small) as usize)? })
    }

    pub fn degrees(context: &Context, store: &Store) -> Result<Self> {
        let mut array = Self::zeros(context, store)?;
        store.degrees.read_small(&mut array.small)?;
        store.degrees.read(store.degrees.small, &mut array.large)?;
        Ok(array)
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
