//! The edges as they were read, loops and repeats included, in a spool of frames.
//!
//! A frame holds up to `CHUNK / 2` rows, in no particular order: where its ids end (4 bytes), its kind and sides (1),
//! the ids, and then the weights, if there are any. Where rows have times, each has its time before its weight.

use byteorder::{ByteOrder, LE};

use crate::base::hash::hash;
use crate::base::sort::Sorter;
use crate::base::sort::chunk::{self, CHUNK};
use crate::base::sort::spool::Spool;
use crate::base::{Buffer, Checkpointed, Context, KIB, Result, Transfer};
use crate::store::format::id::{IdKind, IdRef};

pub(super) const HEAD: usize = 5;
/// The most bytes of names in a frame.
pub(crate) const NAME_BYTES: usize = 64 * KIB - 1;
pub(crate) const FRAME_BYTES: usize = HEAD + chunk::packed_bytes::<u64>(CHUNK) + chunk::packed_bytes::<u64>(CHUNK / 2);

/// How a frame holds its ids.
#[derive(Clone, Copy)]
pub(crate) enum Frame {
    /// As a packed chunk.
    Unsigned,
    Signed,
    /// Each after its length, in two bytes.
    Names,
}

impl Frame {
    /// The byte that says how a frame holds its ids, and which side each of its two ends is on.
    pub(super) fn tag(self, sides: [usize; 2]) -> u8 {
        self as u8 | (sides[0] as u8) << 2 | (sides[1] as u8) << 3
    }
}

/// An edge that is to be inserted or deleted.
#[derive(Clone, Copy)]
pub(crate) struct NamedChange<'a> {
    pub inserts: bool,
    /// Those of the two ends. A declared vertex is a loop on one side.
    pub sides: [usize; 2],
    pub ends: [&'a str; 2],
    pub weight: Option<f64>,
    /// From 1, or 0 if it is not known.
    pub line: u64,
}

pub(crate) struct RawEdges {
    pub spool: Spool,
    pub tally: RowTally,
    /// Whether the frames hold weights.
    pub weighted: bool,
    /// Rows of an id and its label.
    pub labels: Option<Spool>,
    /// What the flags say, or else the input.
    pub directed: Option<bool>,
    /// The names of the sides of a two-mode graph.
    pub sides: Option<[String; 2]>,
    /// The first header of a table of text, and the inputs whose first row held the numbers of vertices and edges.
    pub header: Option<String>,
    pub counted: Vec<String>,
    /// What the readers had to guess, and what they doubt, for the user to see.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl RawEdges {
    /// For each side, the slots of a table that any of its ids could index, if they are numbers.
    pub fn slots(&self) -> [u64; 2] {
        let [first, second] = self.tally.greatest.map(|greatest| greatest.saturating_add(1));
        if self.sides.is_some() { [first, second] } else { [first.max(second), 0] }
    }

    /// Hands `visit` the sides, the ids and the weight of each row. A declared vertex comes as a loop on one side.
    pub fn for_each_row(
        &mut self,
        context: &Context,
        mut visit: impl FnMut([usize; 2], [&str; 2], Option<f64>) -> Result<()>,
    ) -> Result<()> {
        // The readers have checked the text.
        self.for_each_spelled(context, |sides, ids, extras| {
            visit(
                sides,
                ids.map(|id| str::from_utf8(id).unwrap_or_default()),
                extras.last().copied().map(f64::from_bits),
            )
        })
    }

    /// The same with the bits of whatever else a row has: its time, and its weight.
    pub(super) fn for_each_spelled(
        &mut self,
        context: &Context,
        mut visit: impl FnMut([usize; 2], [&[u8]; 2], &[u64]) -> Result<()>,
    ) -> Result<()> {
        let (mut reel, mut text, mut ends) =
            (EdgeReel::new(context)?, context.stack::<u8>(20 * CHUNK)?, context.stack(CHUNK + 1)?);
        self.spool.rewind();
        while reel.next(&mut self.spool)? {
            text.clear();
            ends.clear();
            ends.push(0);
            let sides = reel.sides();
            let weights = reel.names(|name| {
                text.extend(name);
                ends.push(text.len());
            });
            let each = weights.len() / (ends.len() / 2).max(1);
            for (row, bounds) in ends.windows(3).step_by(2).enumerate() {
                visit(sides, [0, 1].map(|end| &text[bounds[end]..bounds[end + 1]]), &weights[row * each..][..each])?;
            }
        }
        Ok(())
    }
}

/// The distinct ids in `spool` from the frame at `start` on, as far as their hashes tell them apart.
pub(super) fn count_ids(context: &Context, spool: &mut Spool, start: u64) -> Result<u64> {
    let (sorter, mut reel) = (Sorter::<u64>::new(context, 1)?, EdgeReel::new(context)?);
    let (mut feeder, mut outcome) = (sorter.feeder(context.budget.free())?, Ok(()));
    spool.seek(start);
    while outcome.is_ok() && reel.next(spool)? {
        reel.names(|name| outcome = std::mem::replace(&mut outcome, Ok(())).and_then(|()| feeder.push(0, hash(name))));
    }
    spool.rewind();
    outcome.and_then(|()| feeder.finish())?;
    drop(reel);
    let (mut count, mut previous) = (0, None);
    sorter.drain(&mut |hashes| {
        count += hashes.iter().filter(|&&hash| previous.replace(hash) != Some(hash)).count() as u64;
        Ok(())
    })?;
    Ok(count)
}

/// Holds one frame. Loading and unpacking are apart, so that threads can unpack in parallel.
pub(crate) struct EdgeReel {
    bytes: Buffer<u8>,
    len: usize,
    ends: Buffer<u64>,
    weights: Buffer<u64>,
}

impl EdgeReel {
    pub const BYTES: usize =
        Buffer::<u8>::bytes(FRAME_BYTES) + Buffer::<u64>::bytes(CHUNK) + Buffer::<u64>::bytes(CHUNK / 2);

    pub fn new(context: &Context) -> Result<Self> {
        let (ends, weights) = (context.buffer(CHUNK)?, context.buffer(CHUNK / 2)?);
        Ok(Self { bytes: context.buffer(FRAME_BYTES)?, len: 0, ends, weights })
    }

    /// Loads the first unread frame, if there is one.
    pub fn next(&mut self, spool: &mut Spool) -> Result<bool> {
        Ok(spool.next_frame(&mut self.bytes)?.map(|len| self.len = len).is_some())
    }

    /// Loads the last unread frame, if there is one, and gives its space back to the system.
    pub fn pop(&mut self, spool: &mut Spool) -> Result<bool> {
        Ok(spool.pop_frame(&mut self.bytes)?.map(|len| self.len = len).is_some())
    }

    /// The sides of the first and the second id in each row.
    pub fn sides(&self) -> [usize; 2] {
        [2, 3].map(|bit| usize::from(self.bytes[HEAD - 1] >> bit & 1))
    }

    fn ids_end(&self) -> usize {
        LE::read_u32(&self.bytes) as usize
    }

    fn unpack_weights(&mut self) -> usize {
        let at = self.ids_end();
        if at == self.len { 0 } else { chunk::unpack(&self.bytes[at..], &mut self.weights) }
    }

    /// The bits of the ids of a frame of numbers, and those of its weights.
    pub fn numbers(&mut self) -> (&mut [u64], &[u64]) {
        let (ends, weights) = (chunk::unpack(&self.bytes[HEAD..], &mut self.ends), self.unpack_weights());
        (&mut self.ends[..ends], &self.weights[..weights])
    }

    /// Hands `visit` each id of a frame of any kind as text. Returns the bits of the weights.
    #[inline]
    pub fn names(&mut self, mut visit: impl FnMut(&[u8])) -> &[u64] {
        let kind = self.bytes[HEAD - 1] & 3;
        if kind != Frame::Names as u8 {
            let (ends, weights) = self.numbers();
            let id =
                |bits| if kind == Frame::Signed as u8 { IdRef::Signed(bits as i64) } else { IdRef::Unsigned(bits) };
            ends.iter().for_each(|&bits| visit(spell(id(bits), &mut [0; 20])));
            return weights;
        }
        let mut names = &self.bytes[HEAD..self.ids_end()];
        while let Some((len, rest)) = names.split_first_chunk() {
            let (name, rest) = rest.split_at(u16::from_le_bytes(*len).into());
            visit(name);
            names = rest;
        }
        let weights = self.unpack_weights();
        &self.weights[..weights]
    }
}

// The places in `RowTally::oddities`.
pub(super) const TEXT: usize = 0;
pub(super) const NEGATIVE: usize = 1;
pub(super) const HUGE: usize = 2;
pub(super) const MARK: usize = 3;
pub(super) const FLOAT: usize = 4;
pub(super) const ODDITIES: usize = 5;

/// What some rows held.
#[derive(Clone, Default)]
pub(crate) struct RowTally {
    /// Loops included. A declared vertex is a loop.
    pub rows: u64,
    pub loops: u64,
    pub declared: u64,
    /// The rows that were left out for a missing end, which are none of the above.
    pub missing: u64,
    /// The same for those that failed a condition.
    pub filtered: u64,
    /// The first and the last time in billionths: among those that are plain numbers, and among the dates.
    pub times: [Option<[i128; 2]>; 2],
    /// The rows of numbers whose first is the lower.
    pub ascending: u64,
    /// The bytes of the ids in the rows that are packed as names.
    pub name_bytes: u64,
    /// The greatest of the numbers' bits at each end of an edge, or on each side if there are two, and whether any is 0.
    pub greatest: [u64; 2],
    pub has_zero: bool,
    /// A hash of the rows that does not depend on their order.
    pub fingerprint: u64,
    /// The ids that are no plain numbers; those of them that mark a missing value; and those that spell a float.
    pub texts: u64,
    pub marks: u64,
    pub floats: u64,
    /// The line and the spelling of the first id that is no number, is negative, is too large to be signed, is such a mark, and
    /// is such a float.
    pub oddities: [Option<(u64, String)>; ODDITIES],
}

impl RowTally {
    pub fn add(&mut self, later: Self) {
        self.rows += later.rows;
        self.loops += later.loops;
        self.declared += later.declared;
        self.missing += later.missing;
        self.filtered += later.filtered;
        for (span, later) in self.times.iter_mut().zip(later.times) {
            *span = span.iter().copied().chain(later).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]);
        }
        self.ascending += later.ascending;
        self.texts += later.texts;
        self.marks += later.marks;
        self.floats += later.floats;
        self.name_bytes += later.name_bytes;
        self.has_zero |= later.has_zero;
        self.greatest = [0, 1].map(|at| self.greatest[at].max(later.greatest[at]));
        self.fingerprint = self.fingerprint.wrapping_add(later.fingerprint);
        self.oddities.iter_mut().zip(later.oddities).for_each(|(first, later)| *first = first.take().or(later));
    }

    /// Makes the ids text, even if each is spelled like a number.
    pub fn keep_as_text(&mut self) {
        self.oddities[TEXT].get_or_insert_default();
    }

    /// Gives these rows ids of the kind that those of the `whole` have, of which they are a part.
    pub fn take_kind_of(&mut self, whole: &Self) {
        self.oddities.clone_from(&whole.oddities);
    }

    /// Whether an id is a number that is too large to be signed.
    #[cfg(feature = "cli")]
    pub fn has_wide_id(&self) -> bool {
        self.oddities[HUGE].is_some()
    }

    pub fn id_kind(&self) -> IdKind {
        match self.oddities {
            [None, None, ..] => IdKind::Unsigned,
            [None, Some(_), None, ..] => IdKind::Signed,
            _ => IdKind::Text,
        }
    }
}

/// Without the times.
impl Checkpointed for RowTally {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        let Self {
            rows,
            loops,
            declared,
            missing,
            filtered,
            ascending,
            name_bytes,
            fingerprint,
            texts,
            marks,
            floats,
            ..
        } = self;
        let counts =
            [rows, loops, declared, missing, filtered, ascending, name_bytes, fingerprint, texts, marks, floats];
        counts.into_iter().chain(&mut self.greatest).try_for_each(|count| transfer.value(count))?;
        transfer.flag(&mut self.has_zero)?;
        self.oddities
            .iter_mut()
            .try_for_each(|first| transfer.maybe(first, |it, (line, id)| it.value(line).and(it.text(id))))
    }
}

/// An id as text. A number is written into `digits`.
#[inline]
pub(crate) fn spell<'a>(id: IdRef<'a>, digits: &'a mut [u8; 20]) -> &'a [u8] {
    let (mut rest, negative) = match id {
        IdRef::Text(text) => return text.as_bytes(),
        IdRef::Unsigned(id) => (id, false),
        IdRef::Signed(id) => (id.unsigned_abs(), id < 0),
    };
    let mut at = digits.len();
    while rest > 0 || at == digits.len() {
        at -= 1;
        (digits[at], rest) = (b'0' + (rest % 10) as u8, rest / 10);
    }
    if negative {
        at -= 1;
        digits[at] = b'-';
    }
    &digits[at..]
}
