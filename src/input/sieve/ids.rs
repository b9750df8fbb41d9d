//! Some ids in memory, by which rows are kept or dropped.

use byteorder::{ByteOrder, LE};

use crate::base::hash::hash;
use crate::base::numerals::{plain_number, whole_number};
use crate::base::{Buffer, Context, Result, Stack};
use crate::input::raw::spell;
use crate::store::format::id::{IdKind, IdRef, LONGEST_ID, SidedId};

/// A slot has the place of its key in its low bits, and some bits of its hash above them.
const PLACE_BITS: u32 = 40;
/// What a key has before its bytes: its side, and its length.
const KEY_HEAD: usize = 3;

/// What is known of the ids that a set is for.
#[derive(Clone, Copy)]
pub(crate) struct IdSpace {
    pub kind: IdKind,
    /// For each side, one more than its greatest id, if they are numbers.
    pub slots: [u64; 2],
    pub two_mode: bool,
    pub reads_numbers: bool,
}

enum IdTable {
    /// A bit for each number, of each side.
    Dense([Buffer<u64>; 2]),
    Hashed {
        slots: Buffer<u64>,
        keys: Stack<u8>,
        room: usize,
    },
}

pub(crate) struct IdSet {
    space: IdSpace,
    table: IdTable,
    /// Whether a row needs both its ends in the set, or else neither.
    pub holds_kept: bool,
}

impl IdSet {
    /// An empty set in at most `bytes`, for up to `count` ids with about `id_bytes` each.
    pub fn new(context: &Context, space: IdSpace, bytes: usize, count: u64, id_bytes: usize) -> Result<Self> {
        let words = space.slots.map(|slots| slots / 64 + 1);
        let table =
            if space.kind == IdKind::Unsigned && words[0] + words[1] <= (bytes as u64 / 8).min(4 * count + (1 << 20)) {
                IdTable::Dense([context.buffer(words[0] as usize)?, context.buffer(words[1] as usize)?])
            } else {
                let room = (count as usize).min(bytes / (16 + KEY_HEAD + id_bytes)).max(1);
                let for_keys =
                    (bytes.saturating_sub(16 * room)).min(room * (KEY_HEAD + 2 * id_bytes)) + KEY_HEAD + LONGEST_ID;
                IdTable::Hashed { slots: context.buffer(2 * room)?, keys: context.stack(for_keys)?, room }
            };
        Ok(Self { space, table, holds_kept: false })
    }

    pub fn clear(&mut self) {
        match &mut self.table {
            IdTable::Dense(sides) => sides.iter_mut().for_each(|bits| bits.fill(0)),
            IdTable::Hashed { slots, keys, room } => {
                slots.fill(0);
                keys.clear();
                *room = slots.len() / 2;
            }
        }
    }

    /// Adds an id that it does not have. Returns whether there was room.
    pub fn insert(&mut self, SidedId { side, id }: SidedId) -> bool {
        let bits = match id {
            IdRef::Unsigned(id) => id,
            IdRef::Signed(id) => id as u64,
            IdRef::Text(_) => 0,
        };
        let (number, key) = (bits.to_le_bytes(), if let IdRef::Text(text) = id { Some(text.as_bytes()) } else { None });
        let key = key.unwrap_or(&number);
        match &mut self.table {
            IdTable::Dense(sides) => sides[side][(bits / 64) as usize] |= 1 << (bits % 64),
            IdTable::Hashed { keys, room, .. } if *room == 0 || keys.room() < KEY_HEAD + key.len() => return false,
            IdTable::Hashed { slots, keys, room } => {
                let (at, tag) = probe(slots, keys, side, key).unwrap_err();
                keys.extend(&[side as u8, key.len() as u8, (key.len() >> 8) as u8]);
                (slots[at], *room) = (tag | keys.len() as u64, *room - 1);
                keys.extend(key);
            }
        }
        true
    }

    #[inline(always)]
    fn has_number(&self, side: usize, bits: u64) -> bool {
        match &self.table {
            IdTable::Dense(sides) => {
                sides[side].get((bits / 64) as usize).is_some_and(|word| word >> (bits % 64) & 1 != 0)
            }
            _ if self.space.kind == IdKind::Text => self.has_key(side, spell(IdRef::Unsigned(bits), &mut [0; 20])),
            _ => self.has_key(side, &bits.to_le_bytes()),
        }
    }

    fn has_key(&self, side: usize, key: &[u8]) -> bool {
        matches!(&self.table, IdTable::Hashed { slots, keys, .. } if probe(slots, keys, side, key).is_ok())
    }

    #[inline]
    fn has_cell(&self, side: usize, cell: &[u8]) -> bool {
        let respelled = || whole_number(cell).filter(|_| self.space.reads_numbers);
        match self.space.kind {
            IdKind::Text if !self.space.reads_numbers => self.has_key(side, cell),
            IdKind::Text => {
                self.has_key(side, respelled().map(|number| number.to_string()).as_ref().map_or(cell, String::as_bytes))
            }
            _ => plain_number(cell).or_else(respelled).is_some_and(|number| self.has_number(side, number as u64)),
        }
    }

    /// Whether a row with these ends is kept.
    #[inline(always)]
    pub fn admits_numbers(&self, [source, target]: [u64; 2]) -> bool {
        (self.has_number(0, source) == self.holds_kept)
            & (self.has_number(self.space.two_mode.into(), target) == self.holds_kept)
    }

    #[inline]
    pub fn admits_cells(&self, [source, target]: [&[u8]; 2]) -> bool {
        self.has_cell(0, source) == self.holds_kept
            && self.has_cell(self.space.two_mode.into(), target) == self.holds_kept
    }
}

/// Finds a key, or else the free slot for it and the bits of its hash that go there.
#[inline]
fn probe(slots: &[u64], keys: &[u8], side: usize, key: &[u8]) -> Result<(), (usize, u64)> {
    let hashed = hash(key).rotate_left(16 * side as u32);
    let (mut at, tag) = (((u128::from(hashed) * slots.len() as u128) >> 64) as usize, hashed << PLACE_BITS);
    while slots[at] != 0 {
        let start = (slots[at] ^ tag) as usize;
        if start >> PLACE_BITS == 0 {
            let head = &keys[start - KEY_HEAD..start];
            if usize::from(head[0]) == side
                && usize::from(LE::read_u16(&head[1..])) == key.len()
                && keys[start..].starts_with(key)
            {
                return Ok(());
            }
        }
        at = if at + 1 == slots.len() { 0 } else { at + 1 };
    }
    Err((at, tag))
}
