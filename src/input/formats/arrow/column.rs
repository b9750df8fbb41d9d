//! The values of one column in one batch of an Arrow file.
//!
//! A batch may be of any size, so its buffers stay on disk: in the file, or once they are decompressed in scratch space.

use std::io::{BufReader, Read};
use std::ops::Range;

use super::flat::{FlatTable, number_at};
use super::schema::{ArrowType, BatchShare};
use crate::base::{Context, Error, KIB, Result};
use crate::input::formats::byte_window::ByteWindow;
use crate::input::formats::typed::{HeldCell, TypedCell};
use crate::input::formats::words::LONGEST;
use crate::input::source::{Seekable, damaged, recover};
use crate::input::zstd_frame::{ZSTD_STATE, zstd_window};

pub(super) fn malformed(name: &str) -> Error {
    damaged(name, "the Arrow file", "its parts do not fit each other")
}

/// The description of a batch (`RecordBatch` in `Message.fbs`), and the file that has its body.
pub(super) struct ArrowBatch<'a> {
    pub name: &'a str,
    pub table: FlatTable<'a>,
    pub file: &'a Seekable,
    pub body: Range<u64>,
}

/// A struct of two numbers that are not negative.
fn pair(bytes: &[u8]) -> Option<[u64; 2]> {
    Some([number_at(bytes, 0, 8)?.try_into().ok()?, number_at(bytes, 8, 8)?.try_into().ok()?])
}

impl ArrowBatch<'_> {
    pub fn rows(&self) -> u64 {
        self.table.number(0, 8).unwrap_or(0).max(0) as u64
    }

    /// Whether a column has nulls, and where its buffers are in the file.
    fn buffers(&self, kind: ArrowType, before: BatchShare) -> Option<(bool, Vec<Range<u64>>)> {
        let counts =
            self.table.structs(4, 8).map(|count| number_at(count, 0, 8).and_then(|count| usize::try_from(count).ok()));
        let mut counts = counts.take(before.views + 1);
        let first =
            counts.by_ref().take(before.views).try_fold(before.buffers, |sum, count| sum.checked_add(count?))?;
        let count = match kind {
            ArrowType::Null => 0,
            ArrowType::Text { .. } => 3,
            ArrowType::View => counts.next()??.checked_add(2)?,
            _ => 2,
        };
        let [len, nulls] = pair(self.table.structs(1, 16).nth(before.nodes)?)?;
        let place = |buffer| {
            let [offset, len] = pair(buffer)?;
            let start = self.body.start.checked_add(offset)?;
            Some(start..start.checked_add(len).filter(|&end| end <= self.body.end)?)
        };
        let buffers: Vec<_> = self.table.structs(2, 16).skip(first).take(count).map(place).collect::<Option<_>>()?;
        (buffers.len() == count && len == self.rows()).then_some((nulls > 0, buffers))
    }

    /// Adds what a compressed buffer holds to `out`. It starts with that length, or with -1 if it was left as it is.
    fn unpack(&self, context: &Context, codec: i64, buffer: &Range<u64>, out: &mut Seekable) -> Result<Range<u64>> {
        const STEP: usize = 32 * KIB;

        let (start, mut head) = (out.len, [0; 26]);
        let head = &mut head[..(buffer.end - buffer.start).min(26) as usize];
        let len = if self.file.read_at(buffer.start, head)? { number_at(head, 0, 8) } else { None };
        let Some(len) = len.filter(|&len| len != 0) else { return Ok(start..start) };
        let (mut packed, frame) = (self.file.clone(), &head[8..]);
        packed.at = buffer.start + 8;
        let packed = BufReader::with_capacity(STEP, packed.take(buffer.end - buffer.start - 8));
        let bytes = 2 * STEP
            + match (len, codec) {
                (-1, _) => 0,
                // A block as it comes and two as they go, of the size that the frame declares.
                (_, 0) => (3 << (8 + 2 * frame.get(5).map_or(0, |sizes| sizes >> 4 & 7))) + 128 * KIB,
                _ => zstd_window(frame).min(1 << 31) as usize + ZSTD_STATE,
            };
        context.budget.require(&format!("decompressing {}", self.name), bytes)?;
        let (_lease, failure) = (context.budget.lease(bytes)?, |error| recover(error, self.name));
        let (mut content, mut step): (Box<dyn Read>, _) = match (len, codec) {
            (-1, _) => (Box::new(packed), vec![0; STEP]),
            (_, 0) => (Box::new(lz4_flex::frame::FrameDecoder::new(packed).take(len as u64)), vec![0; STEP]),
            _ => (
                Box::new(zstd::Decoder::with_buffer(packed).map_err(failure)?.single_frame().take(len as u64)),
                vec![0; STEP],
            ),
        };
        while let count @ 1.. = content.read(&mut step).map_err(failure)? {
            out.append(&step[..count])?;
        }
        if len == -1 || out.len - start == len as u64 { Ok(start..out.len) } else { Err(malformed(self.name)) }
    }
}

pub(super) struct ArrowValues {
    kind: ArrowType,
    has_nulls: bool,
    /// The file that has the buffers, and the one in scratch space that serves batch after batch.
    file: Seekable,
    scratch: Option<Seekable>,
    buffers: Vec<Range<u64>>,
    /// On the bits that tell a null, on the values or their offsets, and on the text.
    windows: [ByteWindow; 3],
}

impl ArrowValues {
    /// It may take so many `bytes`, or the least that it needs, to hold on to values that are wanted in any order.
    pub fn new(context: &Context, kind: ArrowType, file: &Seekable, bytes: usize) -> Result<Self> {
        let windows = [
            ByteWindow::new(context, 0)?,
            ByteWindow::new(context, bytes / 3)?,
            ByteWindow::new(context, bytes / 3 * 2)?,
        ];
        Ok(Self { kind, has_nulls: false, file: file.clone(), scratch: None, buffers: Vec::new(), windows })
    }

    /// Turns to the column of `batch` that comes after those with this share.
    pub fn load(&mut self, context: &Context, batch: &ArrowBatch, before: BatchShare) -> Result<()> {
        (self.has_nulls, self.buffers) = batch.buffers(self.kind, before).ok_or_else(|| malformed(batch.name))?;
        self.windows.iter_mut().for_each(ByteWindow::clear);
        self.file = batch.file.clone();
        let Some(compression) = batch.table.table(3) else { return Ok(()) };
        let scratch = match &mut self.scratch {
            Some(scratch) => scratch,
            none => none.insert(Seekable::scratch(context)?),
        };
        scratch.len = 0;
        for buffer in &mut self.buffers {
            *buffer = batch.unpack(context, compression.number(0, 1).unwrap_or(0), buffer, scratch)?;
        }
        self.file = scratch.clone();
        Ok(())
    }

    /// Reads the value of a row into `cell`. Returns whether the buffers have one.
    #[inline]
    pub fn get(&mut self, row: u64, cell: &mut HeldCell) -> Result<bool> {
        let Self { file, buffers, windows: [nulls, values, texts], .. } = self;
        let [present, items, rest @ ..] = &buffers[..] else {
            cell.set(TypedCell::Null);
            return Ok(!buffers.is_empty() || self.kind == ArrowType::Null);
        };
        if self.has_nulls {
            let Some(bits) = nulls.get(file, present, row / 8, 1)? else { return Ok(false) };
            if bits[0] >> (row % 8) & 1 == 0 {
                cell.set(TypedCell::Null);
                return Ok(true);
            }
        }
        let (size, len) = match self.kind {
            ArrowType::Truth => {
                let bits = values.get(file, items, row / 8, 1)?;
                return Ok(bits.map(|bits| cell.set(TypedCell::Truth(bits[0] >> (row % 8) & 1 != 0))).is_some());
            }
            ArrowType::Time { bytes, .. } => (bytes, bytes),
            ArrowType::Integer { bytes, .. } | ArrowType::Float { bytes } | ArrowType::Decimal { bytes, .. } => {
                (bytes, bytes)
            }
            ArrowType::Fixed { bytes, .. } => (bytes, bytes.min(LONGEST)),
            ArrowType::Text { offset_bytes } => (offset_bytes, 2 * offset_bytes),
            ArrowType::View | ArrowType::Null | ArrowType::Other(_) => (16, 16),
        };
        let Some(item) = values.get(file, items, row.saturating_mul(size as u64), len)? else { return Ok(false) };
        let number = |at: usize, len: usize| number_at(item, at, len).unwrap_or(-1);
        let (buffer, start, len) = match self.kind {
            ArrowType::Text { .. } => (0, number(0, size), number(size, size).wrapping_sub(number(0, size))),
            ArrowType::View if number(0, 4) > 12 => (number(8, 4), number(12, 4), number(0, 4)),
            ArrowType::View => {
                return Ok(usize::try_from(number(0, 4)).map(|len| cell.set_text(&item[4..4 + len])).is_ok());
            }
            kind => {
                decode(kind, item, cell);
                return Ok(true);
            }
        };
        let (Some(buffer), Ok(start), Ok(len)) =
            (rest.get(buffer as usize), u64::try_from(start), usize::try_from(len))
        else {
            return Ok(false);
        };
        // The buffers of one column follow each other, and a window that holds them all need not move.
        let all = rest[0].start.min(buffer.start)..rest[rest.len() - 1].end.max(buffer.end);
        let is_inside = start.saturating_add(len as u64) <= buffer.end - buffer.start;
        let text = texts
            .get(file, &all, (buffer.start - all.start).saturating_add(start), len.min(LONGEST))?
            .filter(|_| is_inside);
        Ok(text.map(|text| cell.set_text(text)).is_some())
    }
}

/// Reads an item of a fixed size.
#[inline]
fn decode(kind: ArrowType, item: &[u8], cell: &mut HeldCell) {
    match kind {
        ArrowType::Integer { is_signed, .. } => cell.set(TypedCell::integer(item.iter().rev(), is_signed)),
        ArrowType::Decimal { scale, .. } => cell.set(TypedCell::decimal(item.iter().rev(), scale)),
        ArrowType::Time { bytes, unit } => {
            let count = number_at(item, 0, bytes).unwrap_or(0);
            cell.set(TypedCell::Time(
                i128::from(if bytes == 4 { (count as i32).into() } else { count }) * i128::from(unit),
            ))
        }
        ArrowType::Float { bytes: 4 } => {
            cell.set(TypedCell::Single(f32::from_bits(number_at(item, 0, 4).unwrap_or(0) as u32)))
        }
        ArrowType::Float { .. } => {
            cell.set(TypedCell::Float(f64::from_bits(number_at(item, 0, 8).unwrap_or(0) as u64)))
        }
        _ => {
            cell.set_text(item);
            if matches!(kind, ArrowType::Fixed { is_uuid: true, .. }) {
                cell.set(TypedCell::Uuid(&[]));
            }
        }
    }
}
