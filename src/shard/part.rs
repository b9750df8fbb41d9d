//! The steps of sharding for one rank of a cluster, which has read a part of the rows and writes a part of the lists.
//!
//! All ranks number the vertices alike. Each spools its edges with those numbers, and sends them to the owners of their ends. What
//! it gets, it sorts and writes as one machine would, into a draft of the store in which the other ranks' lists are empty.

use std::sync::{Mutex, PoisonError};

use super::arcs::{Arcs, EdgeFeeder, EdgeOutlet, weight_in};
use super::numbering::{Blueprint, Load};
use super::peers::Peers;
use super::{ShardOptions, renumber};
use crate::base::sort::chunk::{self, Key};
use crate::base::sort::spool::Spool;
use crate::base::threads::lock;
use crate::base::{Buffer, Context, Result, Stack, VertexRanges};
use crate::input::batch::frame;
use crate::input::raw::{EdgeReel, FRAME_BYTES, Frame, RawEdges, RowTally};
use crate::store::StoreFolder;
use crate::store::format::manifest::Manifest;

/// Takes an edge under one of its ends: that end and the other, whether it is the source, and the bits of the weight.
pub(crate) type TakeArc<'t> = &'t mut dyn FnMut([u32; 2], bool, u64) -> Result<()>;

/// A rank's edges, with the numbers that their ends have in the store.
pub(crate) struct NumberedPart<'a> {
    blueprint: Blueprint<'a>,
    spooled: SpooledEdges,
}

struct SpooledEdges {
    manifest: Manifest,
    load: Load,
    spool: Mutex<Spool>,
}

struct SpoolFeeder<'s> {
    spool: &'s Mutex<Spool>,
    framed: Stack<u8>,
}

impl EdgeOutlet for SpooledEdges {
    fn feeders(&self, context: &Context) -> Result<Vec<(EdgeReel, Box<dyn EdgeFeeder + '_>)>> {
        let each = EdgeReel::BYTES + Buffer::<u8>::bytes(Spool::framed(FRAME_BYTES));
        let feeder = || {
            Ok(Box::new(SpoolFeeder { spool: &self.spool, framed: context.stack(Spool::framed(FRAME_BYTES))? }) as _)
        };
        (0..context.budget.workers(context.budget.free(), each))
            .map(|_| Ok((EdgeReel::new(context)?, feeder()?)))
            .collect()
    }
}

impl EdgeFeeder for SpoolFeeder<'_> {
    fn push_all(&mut self, ends: &[u64], weights: &[u64]) -> Result<()> {
        self.framed.clear();
        frame(Frame::Unsigned, [0; 2], weights, &mut self.framed, |out| chunk::pack(ends, out).0);
        lock(self.spool).append(&self.framed)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

impl<'a> NumberedPart<'a> {
    /// Numbers the vertices of all `ranks`, and writes their ids to the draft. `edges` has the tally of the whole input, of which
    /// its own rows are the `own` part.
    pub fn new(
        draft: (&'a Context, &'a StoreFolder),
        (inputs, mut edges, own): (String, RawEdges, &RowTally),
        options: &ShardOptions,
        (peers, ranks): (&mut dyn Peers, usize),
    ) -> Result<Self> {
        let blueprint =
            Blueprint::new(draft, (inputs, &edges), &options.input, (options.shards.unwrap_or(0), ranks as u64));
        (edges.tally.rows, edges.tally.name_bytes) = (own.rows, own.name_bytes);
        let open = |manifest, load, _| Ok(SpooledEdges { manifest, load, spool: Spool::new(draft.0)?.into() });
        Ok(Self { spooled: renumber(&blueprint, edges, peers, &open)?, blueprint })
    }

    /// It has no shards yet.
    pub fn manifest(&self) -> &Manifest {
        &self.spooled.manifest
    }

    /// Where up to so many `shards` with about equal edges would end.
    pub fn even_ends(&self, shards: usize) -> Vec<u32> {
        self.spooled.load.even_ends(shards)
    }

    /// Writes the draft with the lists of the `own` vertices, in so many `shards` of which the first have these `ends`. `deal`
    /// is to send this rank's edges away, and to hand over the arcs of the own vertices from all ranks.
    pub fn write(
        self,
        own: &VertexRanges,
        (shards, ends): (usize, &[u32]),
        deal: impl FnOnce(&mut UnsentEdges, TakeArc) -> Result<()>,
    ) -> Result<Manifest> {
        let Self { blueprint, mut spooled } = self;
        let blueprint = Blueprint { arcs: spooled.load.keep(own), shards, ends: Some(ends), ..blueprint };
        match blueprint.has_short_arcs(spooled.manifest.vertices().into()) {
            true => spooled.write::<u64>(&blueprint, deal),
            false => spooled.write::<u128>(&blueprint, deal),
        }
    }
}

impl SpooledEdges {
    fn write<K: Key>(
        self,
        blueprint: &Blueprint,
        deal: impl FnOnce(&mut UnsentEdges, TakeArc) -> Result<()>,
    ) -> Result<Manifest> {
        let (context, arcs) = (blueprint.context, Arcs::<K>::new(blueprint, self.manifest, self.load, 0)?);
        let spool = self.spool.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut unsent = UnsentEdges { spool, reel: EdgeReel::new(context)?, row: None };
        let mut feeder = Box::new(arcs.feeder(context.budget.free())?);
        deal(&mut unsent, &mut |ends, is_source, weight| feeder.push_arc(ends, is_source, weight))?;
        drop(unsent);
        feeder.finish()?;
        arcs.write(blueprint)
    }
}

pub(crate) struct UnsentEdges {
    spool: Spool,
    reel: EdgeReel,
    /// The next one on the reel, if that has any left.
    row: Option<usize>,
}

impl UnsentEdges {
    /// Hands `send` the next edges that are no loops, each with the bits of its weight, until it returns `false`. Returns whether
    /// any may be left.
    #[inline]
    pub fn send(&mut self, mut send: impl FnMut([u32; 2], u64) -> bool) -> Result<bool> {
        while self.row.is_some() || self.reel.pop(&mut self.spool)? {
            let (first, (ends, weights)) = (self.row.take().unwrap_or(0), self.reel.numbers());
            for (row, &[source, target]) in ends.as_chunks().0.iter().enumerate().skip(first) {
                if source != target && !send([source as u32, target as u32], weight_in(weights, row)) {
                    self.row = Some(row + 1);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
