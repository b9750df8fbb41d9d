//! A few lists of vertices of any length, in fixed memory. Each is written from its start and then read in order, so
//! one block of it is in memory and the others are in a scratch file.

use crate::base::{Buffer, Context, File, Result};

/// The entries in memory, of all lists together.
const ROOM: usize = 1 << 18;

pub(super) struct RecentLists<'a> {
    context: &'a Context,
    memory: Buffer<u32>,
    /// A block has two to this power of entries.
    block_bits: u32,
    states: Vec<DecodingState>,
    file: Option<File>,
}

#[derive(Clone, Copy, Default)]
struct DecodingState {
    len: u64,
    /// The block that is in memory, and whether the file lacks it.
    block: u64,
    is_dirty: bool,
}

impl<'a> RecentLists<'a> {
    pub fn new(context: &'a Context, count: usize) -> Result<Self> {
        let (block_bits, states) = ((ROOM / count).ilog2(), vec![DecodingState::default(); count]);
        Ok(Self { context, memory: context.buffer(count << block_bits)?, block_bits, states, file: None })
    }

    pub fn len(&self, list: usize) -> u64 {
        self.states[list].len
    }

    pub fn clear(&mut self, list: usize) {
        self.states[list] = DecodingState::default();
    }

    #[inline]
    pub fn push(&mut self, list: usize, vertex: u64) -> Result<()> {
        let slot = self.slot(list, self.states[list].len)?;
        self.memory[slot] = vertex as u32;
        self.states[list].len += 1;
        self.states[list].is_dirty = true;
        Ok(())
    }

    /// The entry at a place, or `u64::MAX` past the end.
    #[inline]
    pub fn get(&mut self, list: usize, at: u64) -> Result<u64> {
        if at < self.len(list) { self.slot(list, at).map(|slot| self.memory[slot].into()) } else { Ok(u64::MAX) }
    }

    #[inline]
    fn slot(&mut self, list: usize, at: u64) -> Result<usize> {
        if at >> self.block_bits != self.states[list].block {
            self.exchange(list, at >> self.block_bits)?;
        }
        Ok(list << self.block_bits | at as usize & ((1 << self.block_bits) - 1))
    }

    #[cold]
    fn exchange(&mut self, list: usize, block: u64) -> Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(self.context.scratch_file()?),
        };
        let bytes: &mut [u8] =
            bytemuck::cast_slice_mut(&mut self.memory[list << self.block_bits..][..1 << self.block_bits]);
        let (lists, size, state) = (self.states.len() as u64, bytes.len() as u64, &mut self.states[list]);
        let offset = |block| (block * lists + list as u64) * size;
        if std::mem::take(&mut state.is_dirty) {
            file.write(offset(state.block), bytes)?;
        }
        state.block = block;
        if block << self.block_bits < state.len { file.read(offset(block), bytes) } else { Ok(()) }
    }
}
