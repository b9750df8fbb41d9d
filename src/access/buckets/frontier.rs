//! The vertices that are queued for removal, and the order in which they are taken.
//!
//! Any order gives the same core numbers, so it is chosen for the disk. A sweep goes from low to high, and each page is
//! read once in it. It turns back only as far as the cache is likely to reach: that follows a cascade through a mesh in
//! one sweep, and leaves what is further back for the next.

use std::sync::Arc;

use crate::base::{Stack, VertexRanges, VertexSet};
use crate::store::Store;
use crate::store::format::groups::GROUPS;
use crate::store::format::lists::Lists;

pub(super) struct Frontier<'a> {
    pub queued: VertexSet,
    lists: &'a Arc<Lists>,
    /// If only these vertices are peeled, all else here goes by their numbers among them.
    only: Option<&'a VertexRanges>,
    group_starts: [u32; GROUPS + 1],
    highest_degrees: &'a [u32; GROUPS],
    /// How many pages a sweep may turn back, unless all are cached.
    pub reach: Option<usize>,
    /// The lowest vertex that this sweep may still take, and the highest that it has.
    from: u32,
    highest: u32,
}

impl<'a> Frontier<'a> {
    pub fn new(
        store: &'a Store,
        (lists, only): (&'a Arc<Lists>, Option<&'a VertexRanges>),
        queued: VertexSet,
        cached_pages: usize,
    ) -> Self {
        let reach = (cached_pages < lists.pages.len()).then_some(cached_pages / 8);
        let group_starts = store.ids.starts.map(|start| only.map_or(start, |only| only.before(start)));
        let highest_degrees = &store.manifest.highest_degrees;
        Self { queued, lists, only, group_starts, highest_degrees, reach, from: 0, highest: 0 }
    }

    /// Returns whether anything is queued.
    pub fn start_sweep(&mut self) -> bool {
        (self.from, self.highest) = (0, 0);
        !self.queued.is_empty()
    }

    /// Moves ascending vertices to `out`, until their lists may have `entries` entries. Returns whether it stopped short.
    pub fn take(&mut self, out: &mut Stack<u32>, entries: usize) -> bool {
        let (mut next, mut group, mut most) = (self.queued.next(self.from), 0, 0);
        while let Some(first) = next.filter(|_| most < entries && out.room() >= 64) {
            while self.group_starts[group + 1] <= first {
                group += 1;
            }
            let (word, degree) = (first as usize / 64, self.highest_degrees[group] as usize);
            let mut bits = self.queued.take_word(word);
            while bits != 0 && most < entries {
                out.push(64 * word as u32 + bits.trailing_zeros());
                (bits, most) = (bits & (bits - 1), most + degree);
            }
            self.queued.add_word(word, bits);
            next = self.queued.next(first);
        }
        self.only.inspect(|only| only.look_up(out));
        if let (Some(reach), Some(&last)) = (self.reach, out.last())
            && last > self.highest
        {
            self.highest = last;
            let from = self.lists.vertices_in(self.lists.pages_of(last).start.saturating_sub(reach)).start;
            self.from = self.only.map_or(from, |only| only.before(from));
        }
        next.is_some()
    }
}
