//! All that the edges of a run hold: a value, and if the program asks for them, a mark of removal and a list's handle.
//!
//! Each has a file of its own, with the same layout and the same blocks.

use super::layout::EdgeLayout;
use crate::access::column::heap::{Handle, Heap};
use crate::access::column::window::{Window, WindowCells, block_bits};
use crate::base::{Context, File, Result};
use crate::model::EdgeProgram;
use crate::model::edge_program::Riders;

pub(super) fn edge_block_bits<P: EdgeProgram>() -> u32 {
    block_bits(size_of::<P::Edge>().max(if P::EDGE_LISTS { size_of::<Handle>() } else { 0 }))
}

pub(super) struct EdgeFiles {
    values: File,
    removed: Option<File>,
    handles: Option<File>,
    value_bytes: usize,
}

impl EdgeFiles {
    /// They hold zeros, which are an edge that is present, with an empty list.
    pub fn new(context: &Context, edges: u64, value_bytes: usize, [removes, has_lists]: [bool; 2]) -> Result<Self> {
        let file = |is_used: bool| is_used.then(|| context.scratch_file()).transpose();
        let (values, removed, handles) = (context.scratch_file()?, file(removes)?, file(has_lists)?);
        let files = Self { values, removed, handles, value_bytes };
        for (file, bytes) in files.each() {
            file.set_len(edges * bytes as u64)?;
            file.expect_jumps();
        }
        Ok(files)
    }

    /// Each file, with its bytes for an edge.
    pub fn each(&self) -> Vec<(&File, usize)> {
        let files = [Some(&self.values), self.removed.as_ref(), self.handles.as_ref()];
        let sizes = [self.value_bytes, size_of::<u8>(), size_of::<Handle>()];
        files.into_iter().zip(sizes).filter_map(|(file, bytes)| Some((file?, bytes))).collect()
    }
}

/// What memory holds of those files for one interval.
pub(super) struct EdgeWindows<'a, P: EdgeProgram> {
    values: Window<'a, P::Edge>,
    removed: Option<Window<'a, u8>>,
    handles: Option<Window<'a, Handle>>,
}

impl<'a, P: EdgeProgram> EdgeWindows<'a, P> {
    pub fn bytes(len: usize) -> usize {
        let bits = edge_block_bits::<P>();
        Window::<P::Edge>::bytes(len, bits)
            + usize::from(P::REMOVES_EDGES) * Window::<u8>::bytes(len, bits)
            + usize::from(P::EDGE_LISTS) * Window::<Handle>::bytes(len, bits)
    }

    pub fn new(context: &Context, files: &'a EdgeFiles, len: usize) -> Result<Self> {
        let bits = edge_block_bits::<P>();
        Ok(Self {
            values: Window::new(context, &files.values, len, bits)?,
            removed: files.removed.as_ref().map(|file| Window::new(context, file, len, bits)).transpose()?,
            handles: files.handles.as_ref().map(|file| Window::new(context, file, len, bits)).transpose()?,
        })
    }

    pub fn slide(&mut self, layout: &EdgeLayout, interval: usize) {
        self.values.slide(layout.segments(interval));
        self.removed.iter_mut().for_each(|window| window.slide(layout.segments(interval)));
        self.handles.iter_mut().for_each(|window| window.slide(layout.segments(interval)));
    }

    pub fn load_blocks(&mut self, blocks: &[u32]) -> Result<()> {
        self.values.load_blocks(blocks)?;
        self.removed.iter_mut().try_for_each(|window| window.load_blocks(blocks))?;
        self.handles.iter_mut().try_for_each(|window| window.load_blocks(blocks))
    }

    pub fn write_back(&mut self) -> Result<()> {
        self.values.write_back()?;
        self.removed.iter_mut().try_for_each(Window::write_back)?;
        self.handles.iter_mut().try_for_each(Window::write_back)
    }

    pub fn cells<'s>(&'s mut self, heap: Option<&'s Heap<'s>>) -> (WindowCells<'s, P::Edge>, Riders<'s>) {
        let (removed, lists) =
            (self.removed.as_mut().map(Window::cells), self.handles.as_mut().map(Window::cells).zip(heap));
        (self.values.cells(), Riders { removed, lists })
    }
}
