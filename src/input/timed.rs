//! The rows of a table in scratch space, sorted into slices of time, so that any window costs what it holds.
//!
//! The rows of a slice lie in blocks, each of which starts with where the one before it is. A row has its two ids, each as a
//! variable number or as such a length and its text, and then maybe its weight.

use std::ops::Range;

use byteorder::{ByteOrder, LE};

use super::batch::RowRules;
use super::raw::{EdgeReel, RawEdges, RowTally};
use super::schedule::Schedule;
use super::spooler::Spooler;
use crate::base::bytes::{read_varint, write_varint};
use crate::base::moment::Moment;
use crate::base::sort::quick;
use crate::base::{Buffer, Context, File, KIB, MIB, Result, Stack, Unit};
use crate::store::format::id::{IdKind, IdRef, LONGEST_ID};

const BLOCK: usize = 64 * KIB;
/// The start and the length of the block before, of which a slice's first block has 0.
const LINK: usize = 12;
const LONGEST_ROW: usize = 2 * (10 + LONGEST_ID) + 8;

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
    /// Of each row: its slice, where it starts, and its length, in 22, 28 and 14 bits.
    keys: Stack<u64>,
    block: Stack<u8>,
}

impl TimedRows {
    /// What `for_each` takes.
    pub const READING_BYTES: usize = Buffer::<u8>::bytes(BLOCK);

    pub fn new(context: &Context, mut edges: RawEdges, schedule: &Schedule) -> Result<Self> {
        let (kind, weighted, slices) = (edges.tally.id_kind(), edges.weighted, schedule.slices());
        let mut this = Self {
            tally: edges.tally.clone(),
            sides: edges.sides.clone(),
            directed: edges.directed,
            kind,
            weighted,
            file: context.scratch_file()?,
            len: 0,
            last: context.buffer(slices + 1)?,
            before: context.buffer(slices + 2)?,
        };
        let room = (context.budget.free().saturating_sub(MIB) / 3).clamp(128 * KIB, 32 * MIB);
        let mut waiting =
            WaitingRows { bytes: context.stack(room)?, keys: context.stack(room / 8)?, block: context.stack(BLOCK)? };
        context.progress.begin("sorting by time", Some(edges.tally.rows), Unit::Edges);
        let mut slice = 0;
        let mut push = |ends: [(u64, &[u8]); 2], extras: &[u64]| {
            if waiting.bytes.room() < LONGEST_ROW || waiting.keys.room() == 0 {
                this.flush(context, &mut waiting)?;
            }
            let (start, WaitingRows { bytes, keys, .. }) = (waiting.bytes.len(), &mut waiting);
            for (number, text) in ends {
                let len = write_varint(number, bytes.spare());
                bytes.grow(len);
                bytes.extend(text);
            }
            extras.get(1).into_iter().for_each(|weight| bytes.extend(&weight.to_le_bytes()));
            slice = schedule.slice_of(Moment::unpack(extras[0]), slice);
            keys.push((slice as u64) << 42 | (start as u64) << 14 | (bytes.len() - start) as u64);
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

    fn flush(&mut self, context: &Context, WaitingRows { bytes, keys, block }: &mut WaitingRows) -> Result<()> {
        if !keys.is_sorted() {
            quick::sort_by_key(&context.meter, keys, &|&key| key)?;
        }
        for rows in keys.chunk_by(|a, b| a >> 42 == b >> 42) {
            let (slice, mut rows) = ((rows[0] >> 42) as usize, rows.iter().peekable());
            self.before[slice + 1] += rows.len() as u64;
            while rows.peek().is_some() {
                block.clear();
                block.extend(&self.last[slice][0].to_le_bytes());
                block.extend(&(self.last[slice][1] as u32).to_le_bytes());
                while let Some(key) = rows.next_if(|_| block.room() >= LONGEST_ROW) {
                    block.extend(&bytes[(key >> 14) as usize % (1 << 28)..][..*key as usize % (1 << 14)]);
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
                    let ends = [(); 2].map(|()| {
                        let whole = rest;
                        let number = read_varint(&mut rest).unwrap_or(0);
                        rest = &rest[if self.kind == IdKind::Text { number as usize } else { 0 }..];
                        &whole[..whole.len() - rest.len()]
                    });
                    let weight = if self.weighted { rest.split_off(..8).map_or(1.0, LE::read_f64) } else { 1.0 };
                    visit(TimedRow { ends, weight })?;
                }
                (start, len) = (LE::read_u64(link), LE::read_u32(&link[8..]).into());
            }
        }
        Ok(())
    }

    /// The id that one of the `ends` of a row stands for.
    #[inline]
    pub fn id<'a>(&self, mut end: &'a [u8]) -> IdRef<'a> {
        match (read_varint(&mut end).unwrap_or(0), self.kind) {
            (bits, IdKind::Unsigned) => IdRef::Unsigned(bits),
            (bits, IdKind::Signed) => IdRef::Signed(bits as i64),
            (_, IdKind::Text) => IdRef::Text(str::from_utf8(end).unwrap_or_default()),
        }
    }

    /// The rows of some slices, as if they had just been read from the input `name`.
    pub fn edges(&self, context: &Context, slices: Range<usize>, name: &str) -> Result<RawEdges> {
        let rules = RowRules { weighted: self.weighted, two_mode: self.sides.is_some(), ..RowRules::default() };
        let mut rows = Spooler::new(context, rules)?;
        self.for_each(context, slices, |row| {
            rows.push(rules.edge_sides(), row.ends.map(|end| self.id(end)), row.weight, name, 0)
        })?;
        rows.flush(name)?;
        rows.tally.take_kind_of(&self.tally);
        Ok(RawEdges { directed: self.directed, sides: self.sides.clone(), ..rows.into_edges() })
    }
}
