//! Many lists at once, whose pages several threads can write side by side.
//!
//! Where a page starts depends on all lists before it. So the threads take turns to measure their lists, which is quick, and
//! then each encodes, checksums and writes its own pages.

use super::page_fill::PageFill;
use crate::base::{Result, vectorized};
use crate::store::format::pages::{Page, SkippedPages};
use crate::store::format::weights::SkippedWeights;

/// The lists of consecutive vertices, end to end.
pub(crate) struct WholeLists<'a> {
    pub first: u32,
    /// For each list: where it ends among the entries, and its load.
    pub records: &'a [[u32; 2]],
    pub neighbors: &'a [u32],
    /// Each of these two is empty in a store that has none.
    pub directions: &'a [u8],
    pub weights: &'a [f64],
    pub least_weight: f64,
}

/// Where a piece starts.
#[derive(Clone, Copy)]
pub(super) struct PieceMark {
    pub list: usize,
    entry: usize,
    pub is_begun: bool,
}

impl WholeLists<'_> {
    #[inline(always)]
    pub(super) fn mark(&self, list: usize) -> PieceMark {
        let entry = list.checked_sub(1).map_or(0, |before| self.records[before][0] as usize);
        PieceMark { list, entry, is_begun: false }
    }

    /// The neighbours and the directions from a mark to the end of its list.
    #[inline(always)]
    pub(super) fn rest(&self, mark: PieceMark) -> (&[u32], &[u8]) {
        let span = mark.entry..self.records[mark.list][0] as usize;
        (&self.neighbors[span.clone()], self.directions.get(span).unwrap_or_default())
    }

    /// Puts the pieces from `mark` on in a page, up to the list `end`. Returns whether the page was full before that.
    pub(super) fn fill<const WRITES: bool>(
        &self,
        mark: &mut PieceMark,
        end: usize,
        fill: &mut PageFill,
        page: &mut Page,
    ) -> bool {
        vectorized!(|_| {
            while mark.list < end {
                let (entries, directions) = self.rest(*mark);
                if !fill.takes(entries.len(), mark.is_begun) {
                    return true;
                }
                let count = fill.put::<WRITES>(self.first + mark.list as u32, entries, directions, page);
                let is_begun = count < entries.len();
                *mark = PieceMark { list: mark.list + usize::from(!is_begun), entry: mark.entry + count, is_begun };
            }
            false
        })
    }
}

/// Pages of lists that have been measured, and are still to be written.
pub(crate) struct SkippedLists<'l> {
    pub(super) pages: SkippedPages,
    pub(super) lists: &'l WholeLists<'l>,
    pub(super) first: PieceMark,
}

/// All that a `StoreWriter` has left out of some `WholeLists`. The store is not whole until it has been written.
#[must_use]
pub(crate) struct Unwritten<'l>(pub(super) SkippedLists<'l>, pub(super) Option<SkippedWeights<'l>>);

impl Unwritten<'_> {
    /// `room` holds one page at least.
    pub fn write(self, room: &mut [Page]) -> Result<()> {
        let Self(SkippedLists { pages, lists, first: mut mark }, weights) = self;
        pages.write(room, |page| {
            _ = lists.fill::<true>(&mut mark, lists.records.len(), &mut PageFill::default(), page)
        })?;
        weights.map_or(Ok(()), |weights| weights.write(room))
    }
}
