//! Finds the places of out-edges from those of the in-edges, where every edge runs both ways.
//!
//! The two windows between two intervals are then in the same order, so an out-edge lies at a fixed distance from its in-edge.

use super::layout::EdgeLayout;

/// With so many cells for each window, few cells hold the ends of two.
const CELLS_PER_WINDOW: usize = 8;

#[derive(Default)]
pub(super) struct Mirror {
    /// For each interval: where the in-edges from it end, and how far from them the out-edges are.
    windows: Vec<(u32, u32)>,
    own: usize,
    /// The window at every `1 << bits`th place from `start` on.
    cells: Vec<u32>,
    start: u32,
    bits: u32,
}

impl Mirror {
    pub fn turn_to(&mut self, layout: &EdgeLayout, interval: usize) {
        self.windows.clear();
        self.start = u32::MAX;
        for (inward, first_out) in layout.windows_of(interval) {
            self.windows.push((inward.end, first_out.wrapping_sub(inward.start)));
            self.start = self.start.min(inward.start);
        }
        let len = (self.windows[self.windows.len() - 1].0 - self.start) as usize;
        (self.own, self.bits) =
            (interval, len.div_ceil(CELLS_PER_WINDOW * self.windows.len()).next_power_of_two().ilog2());
        self.cells.clear();
        for (window, &(end, _)) in self.windows.iter().enumerate() {
            self.cells.resize((end - self.start).div_ceil(1 << self.bits) as usize, window as u32);
        }
    }

    /// The out-edges within the interval are in one run instead, from the place `first` on.
    #[inline(always)]
    pub fn reflect(&self, inward: &[u32], mut first: u32, outward: &mut [u32]) {
        let (windows, cells, &Self { own, start, bits, .. }) = (&self.windows[..], &self.cells[..], self);
        for (slot, &place) in outward.iter_mut().zip(inward) {
            let mut window = cells[((place - start) >> bits) as usize] as usize;
            window += usize::from(windows[window].0 <= place);
            while windows[window].0 <= place {
                window += 1;
            }
            *slot = if window == own { first } else { place.wrapping_add(windows[window].1) };
            first += u32::from(window == own);
        }
    }
}
