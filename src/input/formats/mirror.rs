//! Edges whose fate is only known at the end of a file, because it may list each from both ends, or may mix edges that
//! have a direction with edges that have none. They wait in scratch space.

use crate::base::hash::hash;
use crate::base::sort::spool::Tape;
use crate::base::{Context, Result, mix};
use crate::input::sink::Sink;
use crate::store::format::id::IdRef;

#[derive(Clone, Copy)]
pub(super) struct PendingEdge<'a> {
    pub ends: [IdRef<'a>; 2],
    pub weight: Option<f64>,
    pub line: u64,
}

impl PendingEdge<'_> {
    #[inline(always)]
    pub fn numbered(ends: [u64; 2], weight: Option<f64>, line: u64) -> Self {
        Self { ends: ends.map(IdRef::Unsigned), weight, line }
    }

    pub fn reversed(self) -> Self {
        Self { ends: [self.ends[1], self.ends[0]], ..self }
    }

    pub fn is_loop(&self) -> bool {
        self.ends[0] == self.ends[1]
    }

    #[inline(always)]
    pub fn add_to(self, sink: &mut Sink) -> Result<()> {
        sink.edge(self.ends[0], self.ends[1], self.weight, self.line)
    }

    /// Adds an edge that the file says has no direction. Under `--directed` it runs both ways.
    #[inline(always)]
    pub fn add_undirected_to(self, sink: &mut Sink) -> Result<()> {
        if sink.wants_both_ways() && !self.is_loop() {
            self.reversed().add_to(sink)?;
        }
        self.add_to(sink)
    }
}

/// Tells whether every edge was also seen from its other end, with the same weight, by a sum of hashes in which the
/// two cancel.
#[derive(Default)]
pub(super) struct Balance(u64);

impl Balance {
    /// Returns whether this is the backward one of the two.
    #[inline(always)]
    pub fn add(&mut self, edge: &PendingEdge) -> bool {
        let [source, target] = edge.ends.map(|id| match id {
            IdRef::Unsigned(id) => id,
            IdRef::Signed(id) => id as u64,
            IdRef::Text(id) => hash(id.as_bytes()),
        });
        let pair = mix(mix(mix(source.min(target)) ^ source.max(target)) ^ edge.weight.map_or(0, f64::to_bits));
        self.0 = self.0.wrapping_add(pair.wrapping_mul(source.cmp(&target) as i64 as u64));
        source > target
    }

    pub fn is_even(&self) -> bool {
        self.0 == 0
    }
}

/// For lists that may or may not give each undirected edge twice. If they do, the second is no repeat.
#[derive(Default)]
pub(super) struct Mirrors {
    balance: Balance,
    backward: HeldEdges,
}

impl Mirrors {
    /// Returns whether the edge is to be added now. If not, it is held back.
    #[inline]
    pub fn admit(&mut self, edge: PendingEdge, context: &Context) -> Result<bool> {
        if self.balance.add(&edge) { self.backward.push(edge, context).map(|()| false) } else { Ok(true) }
    }

    pub fn are_complete(&self) -> bool {
        self.balance.is_even()
    }

    /// Hands `take` the edges that were held back, unless they were all mirrors.
    pub fn finish(mut self, take: impl FnMut(PendingEdge) -> Result<()>) -> Result<()> {
        if self.are_complete() { Ok(()) } else { self.backward.release(take) }
    }
}

/// For a format in which each edge says whether it has a direction. One that has makes the graph directed, and there an
/// edge without runs both ways.
#[derive(Default)]
pub(super) struct Mixed {
    has_arcs: bool,
    has_edges: bool,
    reversed: HeldEdges,
}

impl Mixed {
    /// `directed` is `None` if the file does not say.
    #[inline]
    pub fn add(&mut self, edge: PendingEdge, directed: Option<bool>, sink: &mut Sink) -> Result<()> {
        self.has_arcs |= directed == Some(true);
        self.has_edges |= directed == Some(false);
        if directed == Some(false) && !edge.is_loop() {
            match sink.options.directed.or(self.has_arcs.then_some(true)) {
                Some(true) => edge.reversed().add_to(sink)?,
                Some(false) => {}
                None => self.reversed.push(edge.reversed(), sink.context)?,
            }
        }
        edge.add_to(sink)
    }

    pub fn finish(mut self, sink: &mut Sink) -> Result<()> {
        if self.has_arcs || self.has_edges {
            sink.declare_direction(self.has_arcs);
        }
        if self.has_edges && sink.options.directed.unwrap_or(self.has_arcs) {
            sink.note(BOTH_WAYS.into());
            self.reversed.release(|edge| edge.add_to(sink))?;
        }
        Ok(())
    }
}

/// For a format that says once whether its edges have a direction, and may do so after them.
#[derive(Default)]
pub(super) struct Unstated(HeldEdges);

impl Unstated {
    /// `directed` is what the file has said so far.
    #[inline]
    pub fn add(&mut self, edge: PendingEdge, directed: Option<bool>, sink: &mut Sink) -> Result<()> {
        if sink.wants_both_ways() && directed != Some(true) && !edge.is_loop() {
            self.0.push(edge.reversed(), sink.context)?;
        }
        edge.add_to(sink)
    }

    pub fn finish(mut self, directed: Option<bool>, sink: &mut Sink) -> Result<()> {
        directed.into_iter().for_each(|directed| sink.declare_direction(directed));
        if directed != Some(false) || !sink.wants_both_ways() {
            return Ok(());
        }
        sink.note(BOTH_WAYS.into());
        self.0.release(|edge| edge.add_to(sink))
    }
}

pub(super) const BOTH_WAYS: &str = "an edge that has no direction was read as one each way";

/// Edges in a scratch file, which is made for the first.
#[derive(Default)]
pub(super) struct HeldEdges {
    tape: Option<Tape>,
    line: u64,
}

impl HeldEdges {
    // The bits of an edge's first word. The lines since the edge before are above them.
    const TEXT: [u64; 2] = [1, 2];
    const SIGNED: [u64; 2] = [4, 8];
    const WEIGHTED: u64 = 16;
    const FLAGS: u32 = 5;

    pub fn push(&mut self, edge: PendingEdge, context: &Context) -> Result<()> {
        let tape = match &mut self.tape {
            Some(tape) => tape,
            none => none.insert(Tape::new(context)?),
        };
        let mut first = edge.line.saturating_sub(self.line) << Self::FLAGS | edge.weight.map_or(0, |_| Self::WEIGHTED);
        self.line = self.line.max(edge.line);
        let words = [0, 1].map(|end| {
            let (flag, word) = match edge.ends[end] {
                IdRef::Unsigned(id) => (0, id),
                IdRef::Signed(id) => (Self::SIGNED[end], id as u64),
                IdRef::Text(id) => (Self::TEXT[end], id.len() as u64),
            };
            first |= flag;
            word
        });
        [first, words[0], words[1]]
            .into_iter()
            .chain(edge.weight.map(f64::to_bits))
            .try_for_each(|word| tape.push(word))?;
        for end in edge.ends {
            let IdRef::Text(id) = end else { continue };
            let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
            id.as_bytes().chunks(8).try_for_each(|bytes| tape.push(word(bytes)))?;
        }
        Ok(())
    }

    pub fn release(&mut self, mut take: impl FnMut(PendingEdge) -> Result<()>) -> Result<()> {
        let Some(mut tape) = self.tape.take() else { return Ok(()) };
        let (mut line, mut texts) = (0, [Vec::new(), Vec::new()]);
        while let Some(first) = tape.next()? {
            let mut next = || tape.next().map(Option::unwrap_or_default);
            let words = [next()?, next()?];
            let weight = (first & Self::WEIGHTED != 0).then(&mut next).transpose()?.map(f64::from_bits);
            for end in (0..2).filter(|&end| first & Self::TEXT[end] != 0) {
                texts[end].clear();
                (0..words[end].div_ceil(8))
                    .try_for_each(|_| next().map(|word| texts[end].extend(word.to_le_bytes())))?;
                texts[end].truncate(words[end] as usize);
            }
            let ends = [0, 1].map(|end| match (first & Self::TEXT[end], first & Self::SIGNED[end]) {
                (0, 0) => IdRef::Unsigned(words[end]),
                (0, _) => IdRef::Signed(words[end] as i64),
                _ => IdRef::Text(str::from_utf8(&texts[end]).unwrap_or_default()),
            });
            line += first >> Self::FLAGS;
            take(PendingEdge { ends, weight, line })?;
        }
        Ok(())
    }
}
