//! Finds the places of out-edges from those of the in-edges, where every edge runs both ways.
//!
//! The two windows between two intervals are then in the same order, so an out-edge lies at a fixed distance from its in-edge.

use std::ops::Range;

use super::layout::EdgeLayout;

/// With so many cells, few hold the ends of two windows, and all stay in the nearest cache.
const CELLS: usize = 1 << 10;

#[derive(Default)]
pub(super) struct Mirror {
    /// For each interval: where the in-edges from it end, and how far from them the out-edges are.
    windows: Vec<(u32, u32)>,
    /// The in-edges from the interval itself.
    own: Range<u32>,
    /// For each `1 << bits` places from `start` on: the window of the first, and the one after it.
    cells: Vec<[(u32, u32); 2]>,
    start: u32,
    bits: u32,
}

impl Mirror {
    pub fn turn_to(&mut self, layout: &EdgeLayout, interval: usize) {
        self.windows.clear();
        self.start = u32::MAX;
        for (other, (inward, first_out)) in layout.windows_of(interval).enumerate() {
            self.start = self.start.min(inward.start);
            if !inward.is_empty() {
                self.windows.push((inward.end, first_out.wrapping_sub(inward.start)));
            }
            if other == interval {
                self.own = inward;
            }
        }
        let len = self.windows.last().map_or(0, |last| last.0 - self.start) as usize;
        self.bits = len.div_ceil(CELLS.min(16 * self.windows.len().max(1))).next_power_of_two().ilog2();
        self.cells.clear();
        for (at, &window) in self.windows.iter().enumerate() {
            let pair = [window, *self.windows.get(at + 1).unwrap_or(&window)];
            self.cells.resize((window.0 - self.start).div_ceil(1 << self.bits) as usize, pair);
        }
    }

    /// Writes the place of each in-edge's out-edge. Those within the interval are left to `place_own`.
    #[inline(never)]
    pub fn reflect(&self, inward: &[u32], outward: &mut [u32]) {
        let (windows, cells, &Self { start, bits, .. }) = (&self.windows[..], &self.cells[..], self);
        for (slot, &place) in outward.iter_mut().zip(inward) {
            let pair = &cells[((place - start) >> bits) as usize];
            let (end, mut distance) = pair[usize::from(pair[0].0 <= place)];
            if end <= place {
                distance = windows[windows.partition_point(|window| window.0 <= place)].1;
            }
            *slot = place.wrapping_add(distance);
        }
    }

    /// The out-edges of one vertex within the interval are in one run, from the place `first` on.
    pub fn place_own(&self, inward: &[u32], first: u32, outward: &mut [u32]) {
        let [from, to] = [self.own.start, self.own.end].map(|bound| inward.partition_point(|&place| place < bound));
        outward[from..to].iter_mut().zip(0..).for_each(|(slot, at)| *slot = first + at);
    }
}
