//! A graph whose vertices are groups of another's. Two are *tied* by the sum of the weights between their members, whichever way
//! those edges run. It lies in scratch space and is read in sweeps, so it may be as large as the store.

use bytemuck::{Pod, Zeroable};

use crate::access::engine::Engine;
use crate::access::rows::file::{RowFile, RowWindow, RowWriter};
use crate::base::sort::{self, Feeder, Sorter};
use crate::base::{Context, EntryReporter, Result, Unit};
use crate::store::Store;
use crate::store::read::cursor::Wanted;
use crate::store::read::list_reader::Reading;
use crate::store::read::runs::ListRunReader;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct WeightedTie {
    other: u32,
    weight: f32,
}

pub(crate) struct Contracted {
    /// Where the ties of each vertex start, and then where the last end.
    starts: RowFile<u64>,
    ties: RowFile<WeightedTie>,
    pub longest: u32,
}

/// Takes the ties of a graph that is being contracted, in any order and in any number of parts.
pub(crate) struct Contraction<'s, 'a> {
    feeder: Feeder<'s, 'a, u128>,
    /// The first vertex of each bucket but the first.
    splitters: &'s [u32],
    bits: u32,
}

impl Contraction<'_, '_> {
    /// What adds to the ties of `vertex`. Their other ends must be told too.
    #[inline(always)]
    pub fn of(&mut self, vertex: u32) -> impl FnMut(u32, f32) -> Result<()> {
        let (bucket, own) = (self.splitters.partition_point(|&first| first <= vertex), u64::from(vertex) << self.bits);
        move |other, weight| {
            self.feeder.push(bucket, u128::from(own | u64::from(other)) << 32 | u128::from(weight.to_bits()))
        }
    }
}

impl Contracted {
    /// The least that `new` takes.
    pub const BYTES: usize = sort::LEAST_BYTES + RowWriter::<u64>::BYTES + RowWriter::<WeightedTie>::BYTES;

    /// A graph with a vertex for each of the `sizes`, which should go by how many of about so many `ties` it will get. `feed` gives
    /// the ties while this takes `bytes`. Once that has returned, this takes the free memory.
    pub fn new(
        context: &Context,
        (sizes, ties): (&RowFile<f64>, u64),
        bytes: usize,
        feed: impl FnOnce(&mut Contraction) -> Result<()>,
    ) -> Result<Self> {
        context.require_scratch(20 * ties, 12 * ties)?;
        let buckets = Sorter::<u128>::buckets_for(context, ties, bytes / 2, context.budget.limit() / 2);
        let (each, mut sum, mut splitters) = (sizes.iter().sum::<Result<f64>>()? / buckets as f64, 0.0, Vec::new());
        for (vertex, size) in (0..).zip(sizes.iter()) {
            sum += size?;
            if sum > each && splitters.len() + 1 < buckets {
                splitters.push(vertex + 1);
                sum = 0.0;
            }
        }
        let (sorter, bits) = (Sorter::new(context, splitters.len() + 1)?, u64::BITS - sizes.len.leading_zeros());
        let mut contraction = Contraction { feeder: sorter.feeder(bytes / 2)?, splitters: &splitters, bits };
        feed(&mut contraction)?;
        contraction.feeder.finish()?;

        let (mut starts, mut ties, mut longest, mut start) = (RowWriter::new(context)?, RowWriter::new(context)?, 0, 0);
        // Ends the lists before that of a vertex.
        let mut skip_to = |vertex: u64, len: u64| {
            while starts.len() <= vertex {
                longest = longest.max(len - std::mem::replace(&mut start, len));
                starts.push(len)?;
            }
            Ok(())
        };
        let mut end_tie = |ends: u64, weight: f64| {
            skip_to(ends >> bits, ties.len())?;
            let tie = WeightedTie { other: (ends & ((1 << bits) - 1)) as u32, weight: weight as f32 };
            if weight > 0.0 { ties.push(tie) } else { Ok(()) }
        };
        let (mut ends, mut weight) = (0, 0.0);
        sorter.drain(&mut |keys| {
            for &key in keys {
                if (key >> 32) as u64 != ends {
                    end_tie(std::mem::replace(&mut ends, (key >> 32) as u64), std::mem::take(&mut weight))?;
                }
                weight += f64::from(f32::from_bits(key as u32));
            }
            Ok(())
        })?;
        end_tie(ends, weight).and_then(|()| end_tie(sizes.len << bits, 0.0))?;
        Ok(Self { starts: starts.finish()?, ties: ties.finish()?, longest: longest as u32 })
    }

    pub fn ties(&self) -> u64 {
        self.ties.len
    }
}

/// Reads the ties of ascending vertices, from the store or from a contracted graph.
pub(crate) enum TieReader<'a> {
    /// With the factor by which its weights are scaled.
    Stored(Box<ListRunReader<'a>>, f64),
    Contracted(RowWindow<'a, u64>, RowWindow<'a, WeightedTie>, EntryReporter<'a>),
}

impl<'a> TieReader<'a> {
    pub fn bytes(store: &Store) -> usize {
        Reading::WeightedPieces.opening_bytes(store).max(RowWindow::<u64>::BYTES + RowWindow::<WeightedTie>::BYTES)
    }

    pub fn stored(Engine { context, store, .. }: &'a Engine, scale: f64) -> Result<Self> {
        Ok(Self::Stored(ListRunReader::new(store, Reading::WeightedPieces.open(context, store)?).into(), scale))
    }

    pub fn contracted(context: &'a Context, graph: &'a Contracted) -> Result<Self> {
        let (starts, ties) = (RowWindow::new(context, &graph.starts)?, RowWindow::new(context, &graph.ties)?);
        Ok(Self::Contracted(starts, ties, EntryReporter::new(&*context.progress)))
    }

    /// Starts a stage of the work.
    pub fn begin(&mut self, context: &Context, stage: &str) {
        match self {
            Self::Stored(run, _) => run.reader.begin(stage),
            Self::Contracted(..) => context.progress.begin(stage, None, Unit::Edges),
        }
    }

    /// Hands `visit` the other end and the weight of each tie of `vertex` that weighs more than 0.
    #[inline(always)]
    pub fn for_each(
        &mut self,
        vertex: u32,
        wanted: Wanted,
        mut visit: impl FnMut(u32, f64) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Stored(reader, scale) => reader.pieces(
                vertex,
                wanted,
                #[inline(always)]
                |around| {
                    for (at, &other) in around.neighbors.iter().enumerate() {
                        let weight = if around.weights.is_empty() { 1.0 } else { around.tie(at) * *scale };
                        if weight > 0.0 {
                            visit(other, weight)?;
                        }
                    }
                    Ok(())
                },
            ),
            Self::Contracted(starts, ties, reporter) => {
                let (mut start, end) = (starts.get(vertex)?, starts.get(vertex + 1)?);
                reporter.add(end - start);
                while start < end {
                    let piece = ties.from(start)?;
                    let piece = &piece[..piece.len().min((end - start) as usize)];
                    for tie in piece {
                        visit(tie.other, tie.weight.into())?;
                    }
                    start += piece.len() as u64;
                }
                Ok(())
            }
        }
    }
}
