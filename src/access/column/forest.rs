//! Union-find for many threads, as in ConnectIt (Dhulipala, Hong and Shun, 2020). As a column, it gives each vertex its root.
//!
//! A root is always linked below a lower one, and a path is halved when it is followed. So a parent is only ever replaced by
//! another ancestor, and no race can make a cycle.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::Column;
use crate::base::{Buffer, Context, Result, prefetch};

/// For each vertex, how far below it its parent is. So it starts with every vertex as a root.
pub(crate) struct Forest(Buffer<AtomicU32>);

impl Forest {
    pub fn bytes(vertices: u32) -> usize {
        Buffer::<u32>::bytes(vertices as usize)
    }

    pub fn new(context: &Context, vertices: u32) -> Result<Self> {
        context.buffer(vertices as usize).map(Self)
    }

    #[inline(always)]
    pub fn expect(&self, vertex: u32) {
        prefetch(&self.0, vertex as usize);
    }

    #[inline(always)]
    fn parent(&self, vertex: u32) -> u32 {
        vertex - self.0[vertex as usize].load(Relaxed)
    }

    #[inline(always)]
    pub fn root(&self, mut vertex: u32) -> u32 {
        loop {
            let parent = self.parent(vertex);
            let above = self.parent(parent);
            if above == parent {
                return parent;
            }
            self.0[vertex as usize].store(vertex - above, Relaxed);
            vertex = above;
        }
    }

    /// Puts `vertex` and all the `others` in one class.
    #[inline(always)]
    pub fn unite(&self, vertex: u32, others: &[u32]) {
        let mut own = self.root(vertex);
        for &other in others {
            let mut theirs = other;
            while self.parent(theirs) != own {
                let roots = [self.root(own), self.root(theirs)];
                (own, theirs) = (roots[0].min(roots[1]), roots[0].max(roots[1]));
                if own == theirs || self.0[theirs as usize].compare_exchange(0, theirs - own, Relaxed, Relaxed).is_ok()
                {
                    break;
                }
            }
        }
    }
}

impl Column<u32> for Forest {
    fn read(&self, first: u32, out: &mut [u32]) -> Result<()> {
        out.iter_mut().zip(first..).for_each(|(slot, vertex)| *slot = self.root(vertex));
        Ok(())
    }
}
