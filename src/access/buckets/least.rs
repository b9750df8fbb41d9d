//! Vertices by a real key of 0 or more, under a tree of minima, so that the least is found in a few steps.

use crate::access::column::Column;
use crate::base::{Buffer, Context, Result};

/// The sign bit. As bits, keys sort as they do as numbers, and those with this set come after them all.
const REMOVED: u64 = 1 << 63;
const FANOUT: usize = 16;

/// As a column, it has the key with which each vertex was removed.
pub(crate) struct LeastFirst {
    levels: Vec<Buffer<u64>>,
}

impl LeastFirst {
    fn sizes(vertices: u32) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(vertices as usize), |&len| (len > 1).then(|| len.div_ceil(FANOUT)))
    }

    pub fn bytes(vertices: u32) -> usize {
        Self::sizes(vertices).map(Buffer::<u64>::bytes).sum()
    }

    /// Every key starts above all others.
    pub fn new(context: &Context, vertices: u32) -> Result<Self> {
        let mut levels: Vec<Buffer<u64>> =
            Self::sizes(vertices).map(|len| context.buffer(len)).collect::<Result<_>>()?;
        levels.iter_mut().for_each(|level| level.fill(u64::MAX));
        Ok(Self { levels })
    }

    #[inline(always)]
    pub fn get(&self, vertex: u32) -> Option<f64> {
        Some(self.levels[0][vertex as usize]).filter(|&bits| bits < REMOVED).map(f64::from_bits)
    }

    #[inline(always)]
    pub fn lower(&mut self, vertex: u32, key: f64) {
        let mut at = vertex as usize;
        for level in &mut self.levels {
            if level[at] <= key.to_bits() {
                return;
            }
            (level[at], at) = (key.to_bits(), at / FANOUT);
        }
    }

    /// Gives a vertex any key, higher or lower.
    pub fn set(&mut self, vertex: u32, key: f64) {
        self.set_bits(vertex, key.to_bits());
    }

    /// Takes a vertex out, and leaves it with this key.
    pub fn remove(&mut self, vertex: u32, key: f64) {
        self.set_bits(vertex, key.to_bits() | REMOVED);
    }

    fn set_bits(&mut self, vertex: u32, mut bits: u64) {
        let mut at = vertex as usize;
        for level in &mut self.levels {
            level[at] = bits;
            at /= FANOUT;
            bits = level[at * FANOUT..].iter().take(FANOUT).copied().fold(bits, u64::min);
        }
    }

    pub fn least(&self) -> Option<(u32, f64)> {
        let least = *self.levels.last()?.first().filter(|&&bits| bits < REMOVED)?;
        let child = |at: usize, level: &Buffer<u64>| {
            Some(at * FANOUT + level[at * FANOUT..].iter().position(|&bits| bits == least)?)
        };
        Some((self.levels.iter().rev().try_fold(0, child)? as u32, f64::from_bits(least)))
    }
}

impl Column<f64> for LeastFirst {
    fn read(&self, first: u32, out: &mut [f64]) -> Result<()> {
        let keys = self.levels[0][first as usize..].iter().map(|bits| f64::from_bits(bits & !REMOVED));
        out.iter_mut().zip(keys).for_each(|(slot, key)| *slot = key);
        Ok(())
    }
}
