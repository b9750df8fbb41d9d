//! Brings the values of all ranks to rank 0, in scratch space.

use std::collections::VecDeque;
use std::ops::Range;

use bytemuck::Pod;

use super::exchange::PARCEL;
use super::rank::Rank;
use crate::access::column::require_known;
use crate::access::{Column, DegreeArray, Outcome};
use crate::base::{File, Result, Unit, VertexRanges};

/// A file with a place for the value of each vertex, of which a rank has filled its own.
pub(super) struct ValueFile {
    file: File,
    /// The values of the vertices below `narrow` have one byte, and the others `width`.
    narrow: u32,
    width: usize,
    /// Those that can be read: all on rank 0, once it has collected them. Another rank keeps its own, for a later run to start from.
    known: VertexRanges,
}

/// Whether values go to rank 0, or back to their owners.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passage {
    ToFirst,
    Back,
}

impl ValueFile {
    /// Refuses a run whose result would find no room.
    fn new(rank: &Rank, narrow: u32, width: usize) -> Result<Self> {
        let (context, all) = (&rank.engine.context, rank.engine.store.vertices());
        let known = if rank.number() == 0 { VertexRanges::below(all) } else { rank.own.clone() };
        let this = Self { file: context.scratch_file()?, narrow, width, known };
        let bytes = this.known.ranges().map(|range| this.offset(range.end) - this.offset(range.start)).sum();
        context.require_scratch(bytes, this.offset(all)).map(|()| this)
    }

    pub fn of<T>(rank: &Rank) -> Result<Self> {
        Self::new(rank, 0, size_of::<T>())
    }

    /// For numbers that a degree bounds, as a `DegreeArray` has them.
    pub fn of_counts(rank: &Rank) -> Result<Self> {
        Self::new(rank, rank.engine.store.degrees.small, size_of::<u32>())
    }

    fn offset(&self, vertex: u32) -> u64 {
        u64::from(vertex.min(self.narrow)) + u64::from(vertex.saturating_sub(self.narrow)) * self.width as u64
    }

    /// Writes the values of those `vertices` that lie in `bounds`, which are end to end in `values`.
    fn write<T: Pod>(&self, vertices: &VertexRanges, bounds: Range<u32>, mut values: &[T]) -> Result<()> {
        vertices.within(bounds).filter(|_| size_of::<T>() > 0).try_for_each(|(range, _)| {
            let run = values.split_off(..range.len()).unwrap_or_default();
            self.file.write(self.offset(range.start), bytemuck::cast_slice(run))
        })
    }

    /// Writes the counts of some `vertices`, which has them by their numbers.
    pub fn write_counts(&self, vertices: &VertexRanges, counts: &DegreeArray) -> Result<()> {
        self.write(vertices, 0..self.narrow, &counts.small)?;
        self.write(vertices, self.narrow..u32::MAX, &counts.large)
    }

    /// Reads the counts of the vertices from `first` on.
    pub fn read_counts(&self, first: u32, counts: &mut DegreeArray) -> Result<()> {
        self.file.read(self.offset(first), &mut counts.small)?;
        self.file.read(self.offset(first.max(self.narrow)), bytemuck::cast_slice_mut(&mut counts.large))
    }

    /// Copies the values of each other rank's vertices between its file and that of rank 0.
    pub fn pass(&self, rank: &mut Rank, passage: Passage) -> Result<()> {
        let (context, own, owners) = (&rank.engine.context, rank.number(), rank.owners);
        context.progress.begin("gathering", None, Unit::Bytes);
        let spans_of =
            |owner: usize| owners.vertices(owner).ranges().map(|it| self.offset(it.start)..self.offset(it.end));
        let between = |peer: usize| match (own, peer) {
            (0, 1..) | (1.., 0) => spans_of(own.max(peer)).filter(|span| !span.is_empty()).collect(),
            _ => VecDeque::new(),
        };
        let (mut spans, sends) =
            (Vec::from_iter((0..owners.ranks()).map(between)), (own == 0) == (passage == Passage::Back));
        let fill = |spans: &mut Vec<VecDeque<_>>, peer: usize, parcel: &mut Vec<u8>| {
            while let Some((offset, len)) = sends.then(|| advance(&mut spans[peer], PARCEL - parcel.len())).flatten() {
                let start = parcel.len();
                parcel.resize(start + len, 0);
                self.file.read(offset, &mut parcel[start..])?;
            }
            Ok(sends && !spans[peer].is_empty())
        };
        rank.exchange.swap(&mut spans, fill, |spans, sender, mut parcel| {
            context.progress.advance(parcel.len() as u64);
            while let Some((offset, len)) = advance(&mut spans[sender], parcel.len()) {
                self.file.write(offset, parcel.split_off(..len).unwrap_or_default())?;
            }
            Ok(parcel.is_empty().then_some(()))
        })?;
        spans.iter().position(|left| !left.is_empty()).map_or(Ok(()), |peer| Err(rank.exchange.out_of_step(peer)))
    }

    /// The result of a run that leaves each rank with the `values` of its own vertices, by their numbers.
    pub fn gather<T: Pod>(self, rank: &mut Rank, values: &[T]) -> Result<Outcome<T>> {
        self.write(rank.own, 0..u32::MAX, values)?;
        self.pass(rank, Passage::ToFirst)?;
        Ok(Box::new(self))
    }
}

/// Takes up to `most` bytes off the first of some spans, and returns their offset and their length.
fn advance(spans: &mut VecDeque<Range<u64>>, most: usize) -> Option<(u64, usize)> {
    let span = spans.front_mut().filter(|_| most > 0)?;
    let (offset, len) = (span.start, (span.end - span.start).min(most as u64));
    span.start += len;
    if span.is_empty() {
        spans.pop_front();
    }
    Some((offset, len as usize))
}

impl<T: Pod> Column<T> for ValueFile {
    fn read(&self, first: u32, out: &mut [T]) -> Result<()> {
        require_known(&self.known, first..first + out.len() as u32)?;
        if self.narrow == 0 {
            return Column::read(&self.file, first, out);
        }
        let counts: &mut [u32] = bytemuck::cast_slice_mut(out);
        let (narrow, wide) = counts.split_at_mut(counts.len().min(self.narrow.saturating_sub(first) as usize));
        let mut bytes = [0; PARCEL];
        for (counts, offset) in narrow.chunks_mut(PARCEL).zip((u64::from(first)..).step_by(PARCEL)) {
            self.file.read(offset, &mut bytes[..counts.len()])?;
            counts.iter_mut().zip(&bytes).for_each(|(count, &byte)| *count = byte.into());
        }
        self.file.read(self.offset(first + narrow.len() as u32), bytemuck::cast_slice_mut(wide))
    }

    fn limited_to(&self) -> Option<&VertexRanges> {
        Some(&self.known)
    }
}
