//! The rows of a table in scratch space, sorted into slices of time, so that any window costs what it holds.
//!
//! The rows of a slice lie in blocks, each of which starts with where the one before it is. A row has its two ids, each as a
//! number of four or eight bytes or as a length and its text, and then maybe its weight.

use std::ops::Range;

use byteorder::{ByteOrder, LE};

use super::batch::RowRules;
use super::raw::{EdgeReel, RawEdges, RowTally};
use super::schedule::Schedule;
use super::spooler::Spooler;
use crate::base::moment::Moment;
use crate::base::{Buffer, Context, File, KIB, MIB, Result, Stack, Unit};
use crate::store::format::id::{IdKind, IdRef, LONGEST_ID};

const BLOCK: usize = 64 * KIB;
/// The start and the length of the block before, of which a slice's first block has 0.
const LINK: usize = 12;
const LONGEST_ROW: usize = 2 * (2 + LONGEST_ID) + 8;

/// One row, as it lies in a block.
#[derive(Clone, Copy)]
pub(crate) struct TimedRow<'a> {
    /// Two ids have the same bytes only if they are the same.
    pub ends: [&'a [u8]; 2],
    weight: f64,
}

pub(crate) struct TimedRows {
    /// Of the whole table.
    pub tally: RowTally,
    pub sides: Option<[String; 2]>,
    pub directed: Option<bool>,
    kind: IdKind,
    /// The bytes of a number, which for text is its length.
    width: usize,
    weighted: bool,
    file: File,
    len: u64,
    /// For each slice, the start and the length of its last block.
    last: Buffer<[u64; 2]>,
    /// For each slice, the rows before it, and after the last slice all of them.
    before: Buffer<u64>,
}

/// Rows on their way into the file.
struct WaitingRows {
    bytes: Stack<u8>,
    /// Of each row: the one before it in its slice, where it starts, and its length, in 23, 27 and 14 bits. Rows count from 1.
    keys: Stack<u64>,
    /// The last row of each slice.
    lasts: Buffer<u32>,
    block: Stack<u8>,
}

impl TimedRows {
    /// What `for_each` takes.
    pub const READING_BYTES: usize = Buffer::<u8>::bytes(BLOCK);

    pub fn new(context: &Context, mut edges: RawEdges, schedule: &Schedule) -> Result<Self> {
        let (kind, weighted, slices) = (edges.tally.id_kind(), edges.weighted, schedule.slices());
        let width = match kind {
            IdKind::Text => 2,
            IdKind::Unsigned if edges.slots().iter().all(|&slots| slots <= 1 << 32) => 4,
            _ => 8,
        };
        let mut this = Self {
            tally: edges.tally.clone(),
            sides: edges.sides.clone(),
            directed: edges.directed,
            kind,
            width,
            weighted,
            file: context.scratch_file()?,
            len: 0,
            last: context.buffer(slices + 1)?,
            before: context.buffer(slices + 2)?,
        };
        let room =
            (context.budget.free().saturating_sub(MIB) / 3).clamp(128 * KIB, (MIB + slices * 16 * KIB).min(32 * MIB));
        let mut waiting = WaitingRows {
            bytes: context.stack(room)?,
            keys: context.stack(room / 8)?,
            lasts: context.buffer(slices + 1)?,
            block: context.stack(BLOCK)?,
        };
        context.progress.begin("sorting by time", Some(edges.tally.rows), Unit::Edges);
        let mut slice = 0;
        let mut push = |ends: [(u64, &[u8]); 2], extras: &[u64]| {
            if waiting.bytes.room() < LONGEST_ROW || waiting.keys.room() == 0 {
                this.flush(context, &mut waiting)?;
            }
            let (start, WaitingRows { bytes, keys, lasts, .. }) = (waiting.bytes.len(), &mut waiting);
            for (number, text) in ends {
                LE::write_u64(bytes.spare(), number);
                bytes.grow(width);
                if !text.is_empty() {
                    bytes.extend(text);
                }
            }
            extras.get(1).into_iter().for_each(|weight| bytes.extend(&weight.to_le_bytes()));
            slice = schedule.slice_of(Moment::unpack(extras[0]), slice);
            keys.push(u64::from(lasts[slice]) << 41 | (start as u64) << 14 | (bytes.len() - start) as u64);
            (lasts[slice], this.before[slice + 1]) = (keys.len() as u32, this.before[slice + 1] + 1);
            Ok(())
        };
        if kind == IdKind::Text {
            edges.for_each_spelled(context, |_, ids, extras| push(ids.map(|id| (id.len() as u64, id)), extras))?;
        } else {
            let mut reel = EdgeReel::new(context)?;
            while reel.pop(&mut edges.spool)? {
                let (ends, extras) = reel.numbers();
                let mut rows = ends.as_chunks().0.iter().zip(extras.chunks(1 + usize::from(weighted)));
                rows.try_for_each(|(ends, extras)| push(ends.map(|bits| (bits, &[][..])), extras))?;
            }
        }
        this.flush(context, &mut waiting)?;
        (0..=slices).for_each(|slice| this.before[slice + 1] += this.before[slice]);
        Ok(this)
    }

    fn flush(&mut self, context: &Context, WaitingRows { bytes, keys, lasts, block }: &mut WaitingRows) -> Result<()> {
        for (slice, last) in lasts.iter_mut().enumerate() {
            while *last > 0 {
                block.clear();
                block.extend(&self.last[slice][0].to_le_bytes());
                block.extend(&(self.last[slice][1] as u32).to_le_bytes());
                while *last > 0 && block.room() >= LONGEST_ROW {
                    let key = keys[*last as usize - 1];
                    match &bytes[(key >> 14) as usize % (1 << 27)..][..key as usize % (1 << 14)] {
                        &[a, b, c, d, e, f, g, h] => block.extend(&[a, b, c, d, e, f, g, h]),
                        row => block.extend(row),
                    }
                    *last = (key >> 41) as u32;
                }
                self.file.write(self.len, block)?;
                (self.last[slice], self.len) = ([self.len, block.len() as u64], self.len + block.len() as u64);
            }
        }
        context.progress.advance(keys.len() as u64);
        keys.clear();
        bytes.clear();
        Ok(())
    }

    pub fn count(&self, slices: Range<usize>) -> u64 {
        self.before[slices.end].saturating_sub(self.before[slices.start])
    }

    /// Hands `visit` the rows of some slices, in no order.
    pub fn for_each(
        &self,
        context: &Context,
        slices: Range<usize>,
        mut visit: impl FnMut(TimedRow) -> Result<()>,
    ) -> Result<()> {
        let mut buffer = context.buffer::<u8>(BLOCK)?;
        for &[mut start, mut len] in &self.last[slices] {
            while len > 0 {
                self.file.read(start, &mut buffer[..len as usize])?;
                let (link, mut rest) = buffer[..len as usize].split_at(LINK);
                while !rest.is_empty() {
                    let mut end = || {
                        let len = self.width + if self.kind == IdKind::Text { LE::read_u16(rest).into() } else { 0 };
                        rest.split_off(..len).unwrap_or_default()
                    };
                    let ends = [end(), end()];
                    let weight = if self.weighted { rest.split_off(..8).map_or(1.0, LE::read_f64) } else { 1.0 };
                    visit(TimedRow { ends, weight })?;
                }
                (start, len) = (LE::read_u64(link), LE::read_u32(&link[8..]).into());
            }
        }
        Ok(())
    }

    /// The id that one of the `ends` of a row stands for.
    #[inline(always)]
    pub fn id<'a>(&self, end: &'a [u8]) -> IdRef<'a> {
        match (self.kind, self.width) {
            (IdKind::Unsigned, 4) => IdRef::Unsigned(LE::read_u32(end).into()),
            (IdKind::Unsigned, _) => IdRef::Unsigned(LE::read_u64(end)),
            (IdKind::Signed, _) => IdRef::Signed(LE::read_i64(end)),
            (IdKind::Text, _) => IdRef::Text(str::from_utf8(&end[2..]).unwrap_or_default()),
        }
    }

    /// The rows of some slices, as if they had just been read from the input `name`.
    pub fn edges(&self, context: &Context, slices: Range<usize>, name: &str) -> Result<RawEdges> {
        let rules = RowRules { weighted: self.weighted, two_mode: self.sides.is_some(), ..RowRules::default() };
        let mut rows = Spooler::new(context, rules)?;
        self.for_each(
            context,
            slices,
            #[inline(always)]
            |row| match [self.id(row.ends[0]), self.id(row.ends[1])] {
                [IdRef::Unsigned(source), IdRef::Unsigned(target)] if self.width == 4 && !self.weighted => {
                    rows.batch.spare()[0] = [source, target];
                    rows.batch.grow(1);
                    if rows.batch.has_frames() { rows.flush(name) } else { Ok(()) }
                }
                ids => rows.push(rules.edge_sides(), ids, row.weight, name, 0),
            },
        )?;
        rows.flush(name)?;
        rows.tally.take_kind_of(&self.tally);
        Ok(RawEdges { directed: self.directed, sides: self.sides.clone(), ..rows.into_edges() })
    }
}
