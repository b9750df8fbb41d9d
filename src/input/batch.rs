//! Packs one thread's edges into frames for the spool.
//!
//! Whether the ids of a graph are numbers is only known at the end of its input. So each row is packed as what it is,
//! two numbers or two names, and the numbers are spelled again later if they turn out to be text.

use byteorder::{ByteOrder, LE};

use super::options::InputOptions;
use super::raw::{FLOAT, FRAME_BYTES, Frame, HEAD, HUGE, MARK, NAME_BYTES, NEGATIVE, RowTally, TEXT};
use super::row::{is_float_of_whole, is_missing, quoted};
use crate::base::hash::hash;
use crate::base::moment::Moment;
use crate::base::numerals::{plain_number, whole_number};
use crate::base::sort::chunk::{self, CHUNK};
use crate::base::sort::spool::Spool;
use crate::base::{Buffer, Context, Result, Stack, mix};
use crate::store::format::id::LONGEST_ID;

/// What becomes of the cells of a row.
#[derive(Clone, Copy, Default)]
pub(crate) struct RowRules {
    pub weighted: bool,
    pub two_mode: bool,
    pub skips_missing: bool,
    pub reads_numbers: bool,
    /// Whether there are conditions or times, and whether there are times.
    pub reads_further: bool,
    pub timed: bool,
}

impl RowRules {
    pub fn of(options: &InputOptions) -> Self {
        let InputOptions { two_mode, skips_missing, reads_numbers, .. } = *options;
        Self {
            weighted: options.reads_weights(),
            two_mode,
            skips_missing,
            reads_numbers,
            reads_further: options.reads_further(),
            timed: options.time.is_some(),
        }
    }

    #[inline]
    pub fn edge_sides(self) -> [usize; 2] {
        [0, self.two_mode.into()]
    }
}

pub(crate) struct RowBatch {
    pub rules: RowRules,
    /// The sides of the two ids of each row. They may only change while the batch is sealed.
    pub sides: [usize; 2],
    /// The bits of two numbers for each row, and whether the highest is a sign, once that matters.
    ends: Stack<u64>,
    signed: Option<bool>,
    /// Two ids for each row, each after its length.
    names: Stack<u8>,
    named_rows: usize,
    /// Of the rows in `ends`, and of those in `names`. A row that has a time has it before its weight.
    weights: [Stack<u64>; 2],
    /// That of the next row, packed.
    time: u64,
    frames: Stack<u8>,
    tally: RowTally,
}

impl RowBatch {
    /// The room for frames that a batch needs if it is drained whenever it `has_frames`.
    pub const LEAST_ROOM: usize = 2 * Spool::framed(FRAME_BYTES);

    pub const fn bytes(room: usize) -> usize {
        Buffer::<u64>::bytes(CHUNK)
            + Buffer::<u8>::bytes(NAME_BYTES)
            + 2 * Buffer::<u64>::bytes(CHUNK / 2)
            + Buffer::<u8>::bytes(room)
    }

    pub fn new(context: &Context, rules: RowRules, room: usize) -> Result<Self> {
        Ok(Self {
            rules,
            sides: rules.edge_sides(),
            ends: context.stack(CHUNK)?,
            signed: None,
            names: context.stack(NAME_BYTES)?,
            named_rows: 0,
            weights: [context.stack(CHUNK / 2)?, context.stack(CHUNK / 2)?],
            time: 0,
            frames: context.stack(room)?,
            tally: RowTally::default(),
        })
    }

    pub fn has_frames(&self) -> bool {
        !self.frames.is_empty()
    }

    /// Whether it must be drained before the next row. That row and sealing add a frame of each kind at most.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.frames.room() < Self::LEAST_ROOM
    }

    /// Room for rows without weights whose ids are below 2^63, to be taken in with `grow`. There is always some.
    #[inline]
    pub fn spare(&mut self) -> &mut [[u64; 2]] {
        self.ends.spare().as_chunks_mut().0
    }

    #[inline]
    pub fn grow(&mut self, rows: usize) {
        self.ends.grow(2 * rows);
        if self.ends.room() == 0 || self.weights[0].room() == 0 {
            self.frame_numbers();
        }
    }

    /// Adds a row of two ids as they were spelled, or says what is wrong with it.
    #[inline]
    pub fn push_cells(&mut self, cells: [&[u8]; 2], weight: f64, line: u64) -> Result<(), String> {
        let numbers = cells.map(plain_number);
        if let [Some(source), Some(target)] = numbers {
            return self.push_numbers([source, target], weight, line);
        }
        if self.skips(cells) {
            return Ok(());
        }
        match self.rules.reads_numbers {
            true => self.push_respelled(cells, weight, line),
            false => self.push_texts(cells, numbers, weight, line),
        }
    }

    /// Whether a row with these ids is left out for a missing end. It counts those that are.
    #[inline]
    pub fn skips(&mut self, cells: [&[u8]; 2]) -> bool {
        let skips = self.rules.skips_missing && cells.into_iter().any(is_missing);
        self.tally.missing += u64::from(skips);
        skips
    }

    /// Counts a row that fails a condition. Returns that it does not pass.
    #[inline]
    pub fn leave_out(&mut self) -> bool {
        self.tally.filtered += 1;
        false
    }

    /// Gives the next row its time.
    #[inline]
    pub fn set_time(&mut self, time: Moment) -> Result<(), String> {
        self.time = time.pack().ok_or_else(|| format!("the time {time} is too large"))?;
        let span = &mut self.tally.times[usize::from(time.is_date)];
        *span = Some(span.map_or([time.nanos; 2], |[first, last]| [first.min(time.nanos), last.max(time.nanos)]));
        Ok(())
    }

    /// Adds a row in which each whole number gets its plain spelling.
    #[inline(never)]
    fn push_respelled(&mut self, cells: [&[u8]; 2], weight: f64, line: u64) -> Result<(), String> {
        let wholes = cells.map(whole_number);
        let numbers = wholes.map(|whole| whole.filter(|id| (i64::MIN.into()..=u64::MAX.into()).contains(id)));
        if let [Some(source), Some(target)] = numbers {
            return self.push_numbers([source, target], weight, line);
        }
        let plain = wholes.map(|whole| whole.map(|id| id.to_string()));
        self.push_texts(
            [0, 1].map(|end| plain[end].as_ref().map_or(cells[end], String::as_bytes)),
            numbers,
            weight,
            line,
        )
    }

    /// Adds a row of which not both cells are `numbers`.
    #[inline]
    fn push_texts(
        &mut self,
        cells: [&[u8]; 2],
        numbers: [Option<i128>; 2],
        weight: f64,
        line: u64,
    ) -> Result<(), String> {
        if let Some(cell) = cells.iter().find(|cell| !(1..=LONGEST_ID).contains(&cell.len())) {
            return Err(match cell.len() {
                0 => "an id is empty".into(),
                len => format!("the id {} is {len} bytes long; the limit is {LONGEST_ID}", quoted(cell)),
            });
        }
        let RowTally { texts, marks, floats, oddities, .. } = &mut self.tally;
        for (text, _) in cells.into_iter().zip(numbers).filter(|(_, number)| number.is_none()) {
            let mut count = |count: &mut u64, kind: usize| {
                *count += 1;
                oddities[kind].get_or_insert_with(|| (line, String::from_utf8_lossy(text).into()));
            };
            count(texts, TEXT);
            if is_missing(text) {
                count(marks, MARK);
            } else if is_float_of_whole(text) {
                count(floats, FLOAT);
            }
        }
        self.push_names(cells, cells.map(hash), weight)
    }

    /// The same for two numbers that each fit 64 bits, with a sign or without.
    #[inline]
    pub fn push_numbers(&mut self, ids: [i128; 2], weight: f64, line: u64) -> Result<(), String> {
        let bits = ids.map(|id| id as u64);
        if (bits[0] | bits[1]) >> 63 != 0 && !self.settle_sign(ids, line) {
            let [source, target] = ids.map(|id| id.to_string());
            return self.push_names([source.as_bytes(), target.as_bytes()], bits, weight);
        }
        self.push_weight(0, bits, weight)?;
        self.spare()[0] = bits;
        self.grow(1);
        Ok(())
    }

    /// Whether the highest bits of `ids` mean what they mean in the rows before.
    fn settle_sign(&mut self, ids: [i128; 2], line: u64) -> bool {
        ids.into_iter().filter(|&id| id as u64 >> 63 != 0).fold(true, |agree, id| {
            self.tally.oddities[if id < 0 { NEGATIVE } else { HUGE }].get_or_insert_with(|| (line, id.to_string()));
            agree & (*self.signed.get_or_insert(id < 0) == (id < 0))
        })
    }

    #[inline]
    fn push_names(&mut self, names: [&[u8]; 2], hashes: [u64; 2], weight: f64) -> Result<(), String> {
        self.push_weight(1, hashes, weight)?;
        for name in names {
            let slot = self.names.grow(2 + name.len());
            LE::write_u16(slot, name.len() as u16);
            slot[2..].copy_from_slice(name);
        }
        self.tally.loops += u64::from(hashes[0] == hashes[1] && names[0] == names[1] && self.sides[0] == self.sides[1]);
        self.tally.fingerprint = self.tally.fingerprint.wrapping_add(row_hash(hashes));
        self.named_rows += 1;
        if self.named_rows == CHUNK / 2 || self.weights[1].room() == 0 || self.names.room() < 2 * (2 + LONGEST_ID) {
            self.frame_names();
        }
        Ok(())
    }

    #[inline]
    fn push_weight(&mut self, pile: usize, ends: [u64; 2], weight: f64) -> Result<(), String> {
        if self.rules.timed {
            self.weights[pile].push(self.time);
        }
        if self.rules.weighted {
            if !weight.is_finite() {
                return Err(format!("the weight {weight} is not a finite number"));
            }
            // Adding zero turns -0 into 0, so that equal weights have equal bits.
            let bits = (weight + 0.0).to_bits();
            self.weights[pile].push(bits);
            self.tally.fingerprint = self.tally.fingerprint.wrapping_add(mix(row_hash(ends) ^ bits));
        }
        Ok(())
    }

    #[inline(never)]
    fn frame_numbers(&mut self) {
        let (mut equal, mut ascending, mut greatest, mut fingerprint) = (0, 0, [0; 2], self.tally.fingerprint);
        for &[source, target] in self.ends.as_chunks().0 {
            (equal, ascending) = (equal + u64::from(source == target), ascending + u64::from(source < target));
            greatest = [source.max(greatest[0]), target.max(greatest[1])];
            fingerprint = fingerprint.wrapping_add(row_hash([source, target]));
        }
        let kind = if self.signed == Some(true) { Frame::Signed } else { Frame::Unsigned };
        let tally = &mut self.tally;
        frame(kind, self.sides, &self.weights[0], &mut self.frames, |out| {
            let (len, least, _) = chunk::pack(&self.ends, out);
            tally.has_zero |= least == 0;
            len
        });
        for (place, greatest) in if self.rules.two_mode { self.sides } else { [0, 1] }.into_iter().zip(greatest) {
            tally.greatest[place] = tally.greatest[place].max(greatest);
        }
        tally.rows += self.ends.len() as u64 / 2;
        tally.loops += if self.sides[0] == self.sides[1] { equal } else { 0 };
        tally.ascending += ascending;
        tally.fingerprint = fingerprint;
        self.ends.clear();
        self.weights[0].clear();
    }

    fn frame_names(&mut self) {
        frame(Frame::Names, self.sides, &self.weights[1], &mut self.frames, |out| {
            out[..self.names.len()].copy_from_slice(&self.names);
            self.names.len()
        });
        self.tally.name_bytes += (self.names.len() - 4 * self.named_rows) as u64;
        self.tally.rows += std::mem::take(&mut self.named_rows) as u64;
        self.names.clear();
        self.weights[1].clear();
    }

    /// Frames the rows that are left.
    pub fn seal(&mut self) {
        if !self.ends.is_empty() {
            self.frame_numbers();
        }
        if !self.names.is_empty() {
            self.frame_names();
        }
    }

    /// Forgets the rows of a sealed batch.
    pub fn discard(&mut self) -> RowTally {
        self.frames.clear();
        self.signed = None;
        std::mem::take(&mut self.tally)
    }

    /// Moves all rows to `spool`, and returns what they held.
    pub fn drain(&mut self, spool: &mut Spool) -> Result<RowTally> {
        self.seal();
        spool.append(&self.frames)?;
        Ok(self.discard())
    }
}

/// Adds a frame to `out`. `write_ids` returns the bytes that it wrote.
pub(crate) fn frame(
    kind: Frame,
    sides: [usize; 2],
    weights: &[u64],
    out: &mut Stack<u8>,
    write_ids: impl FnOnce(&mut [u8]) -> usize,
) {
    Spool::frame_with(out, |out| {
        let end = HEAD + write_ids(&mut out[HEAD..]);
        LE::write_u32(out, end as u32);
        out[HEAD - 1] = kind.tag(sides);
        end + if weights.is_empty() { 0 } else { chunk::pack(weights, &mut out[end..]).0 }
    });
}

#[inline]
fn row_hash([source, target]: [u64; 2]) -> u64 {
    let mixed = (source.rotate_left(32) ^ target).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ mixed >> 29
}
