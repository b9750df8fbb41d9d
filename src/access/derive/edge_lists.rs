//! The lists of a subgraph as plain arrays, in which each entry has the number of its edge. So a value of an edge can be reached
//! from both its ends. The arrays are paged if they do not fit.
//!
//! The vertices are numbered from 0 in the store's order, and the edges in the order of their file.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::edge_file::EdgeFile;
use super::numbering::DenseNumbers;
use crate::access::column::paged::{Claim, PagedArray};
use crate::access::engine::Engine;
use crate::base::{EntryReporter, Error, Result, Unit};

/// Where a vertex's list is, and the vertex's number in the store.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ListHead {
    pub start: u64,
    pub len: u32,
    pub vertex: u32,
}

impl ListHead {
    #[inline(always)]
    pub fn entries(self) -> Range<u64> {
        self.start..self.start + u64::from(self.len)
    }
}

pub(crate) struct EdgeLists {
    pub heads: PagedArray<ListHead>,
    /// A neighbour and the edge to it. Each list ascends.
    pub entries: PagedArray<[u32; 2]>,
    pub vertices: u32,
    pub edges: u32,
}

impl EdgeLists {
    /// Those of the heads and of the entries.
    pub fn claims(file: &EdgeFile, weights: [usize; 2]) -> [Claim; 2] {
        [
            PagedArray::<ListHead>::claim(file.members.count(), weights[0]),
            PagedArray::<[u32; 2]>::claim(2 * file.pairs.len, weights[1]),
        ]
    }

    /// Takes `bytes` for those two, and for a while `DenseNumbers::bytes`. `each` gets the number, the ends and the value of each edge.
    pub fn new(
        engine @ Engine { context, .. }: &Engine,
        EdgeFile { pairs, members }: &EdgeFile,
        bytes: [usize; 2],
        mut each: impl FnMut(u32, [u32; 2], u32) -> Result<()>,
    ) -> Result<Self> {
        let too_many =
            || Error::Usage(format!("{} edges are left to work on, and the most is {}", pairs.len, u32::MAX - 1));
        let edges = u32::try_from(pairs.len).ok().filter(|&edges| edges < u32::MAX).ok_or_else(too_many)?;
        let numbers = DenseNumbers::new(engine, |numbers| {
            members.iter().for_each(|vertex| numbers.add(vertex, true));
            Ok(())
        })?;
        let vertices = numbers.len() as u32;
        let mut heads = PagedArray::<ListHead>::new(context, vertices, bytes[0])?;
        let mut entries = PagedArray::new(context, 2 * pairs.len, bytes[1])?;

        context.progress.begin("numbering edges", Some(pairs.len), Unit::Edges);
        let (mut reporter, mut start) = (EntryReporter::new(&*context.progress), 0);
        for pair in pairs.iter() {
            for end in pair?.ends {
                heads.at(numbers.of(end))?.len += 1;
            }
            reporter.add(1);
        }
        for (number, vertex) in (0u32..).zip(members.iter()) {
            let head = heads.at(number)?;
            (*head, start) = (ListHead { start, len: 0, vertex }, start + u64::from(head.len));
        }
        // All lower neighbours of a vertex come before its higher ones, and each kind ascends.
        let mut edge = 0;
        for pair in pairs.iter() {
            let pair = pair?;
            let [low, high] = [numbers.of(pair.ends[0]), numbers.of(pair.ends[1])];
            for (own, other) in [(low, high), (high, low)] {
                let head = heads.at(own)?;
                head.len += 1;
                entries.set(head.entries().end - 1, [other, edge])?;
            }
            each(edge, [low, high], pair.value).map(|()| edge += 1)?;
            reporter.add(1);
        }
        Ok(Self { heads, entries, vertices, edges })
    }

    /// The place of `neighbor` among some entries of one list, or where it would be.
    #[inline(always)]
    pub fn place(&mut self, among: Range<u64>, neighbor: u32) -> Result<u64> {
        self.entries.search(among, |&[other, _]| other < neighbor)
    }
}
