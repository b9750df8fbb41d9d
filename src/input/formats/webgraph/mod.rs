//! WebGraph's BV format (Boldi and Vigna, 2004): `NAME.graph`, with its parameters in `NAME.properties`.
//!
//! A list is its length, blocks to copy from one of the lists just before it, intervals, and the gaps between the
//! remaining successors. Reading from the start needs no offsets.
//!
//! The `webgraph` crate is not used. It maps the whole file, which counts against the budget, holds lists of any length
//! in memory, and panics on a damaged one.

mod bits;
mod lists;
mod properties;

use self::bits::Bits;
use self::lists::RecentLists;
use self::properties::Properties;
use super::clues::Clues;
use super::{Format, Quality};
use crate::base::Result;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::store::format::id::IdRef;

pub(super) struct WebGraph;

impl Format for WebGraph {
    fn name(&self) -> &'static str {
        "webgraph"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Binary]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        let is_described =
            || clues.path.as_deref().and_then(properties::beside).is_some_and(|text| text.contains("BVGraph"));
        clues.has_extension(&["graph"]) && (clues.is_binary() || is_described())
    }

    fn read(&self, source: Source, sink: &mut Sink) -> Result<()> {
        let Some(text) = source.path.as_deref().and_then(properties::beside) else {
            let advice = "a WebGraph needs its .properties file beside it on disk, outside any archive";
            return Err(source.error(format!("this is binary data with no description; {advice}")));
        };
        let properties =
            Properties::parse(&text).map_err(|problem| source.error(format!("its .properties file {problem}")))?;
        sink.declare_direction(true);
        let lists = RecentLists::new(sink.context, properties.window as usize + 1 + SCRATCH_LISTS)?;
        let mut decoder = WebGraphDecoder { bits: Bits::new(source), properties, lists, arcs: 0 };
        (0..properties.nodes).try_for_each(|node| decoder.node(node, sink))?;
        if decoder.arcs != properties.arcs {
            return Err(decoder
                .bits
                .damage(format!("it has {} of the {} arcs declared", decoder.arcs, properties.arcs)));
        }
        decoder.bits.finish()
    }
}

// The lists that hold the first two parts of the current one. Those of the window follow them.
const COPIED: usize = 0;
const INTERVALS: usize = 1;
const SCRATCH_LISTS: usize = 2;

struct WebGraphDecoder<'a> {
    bits: Bits<'a>,
    properties: Properties,
    lists: RecentLists<'a>,
    arcs: u64,
}

impl WebGraphDecoder<'_> {
    fn list_of(&self, node: u64) -> usize {
        SCRATCH_LISTS + (node % (self.properties.window + 1)) as usize
    }

    fn check(&self, holds: bool, node: u64) -> Result<()> {
        if holds { Ok(()) } else { Err(self.bits.damage(format!("the list of vertex {node} makes no sense"))) }
    }

    fn node(&mut self, node: u64, sink: &mut Sink) -> Result<()> {
        let (own, degree) = (self.list_of(node), self.bits.read(self.properties.degrees)?);
        [own, COPIED, INTERVALS].into_iter().for_each(|list| self.lists.clear(list));
        if degree == 0 {
            return sink.vertex(IdRef::Unsigned(node), 0);
        }
        self.check(degree <= self.properties.nodes && degree <= self.properties.arcs - self.arcs, node)?;
        self.arcs += degree;
        self.copy(node)?;
        self.check(self.lists.len(COPIED) <= degree, node)?;
        self.intervals(node, degree - self.lists.len(COPIED))?;

        // Each of the three parts ascends, and no successor is in two.
        let mut residuals = degree - self.lists.len(COPIED) - self.lists.len(INTERVALS);
        let (mut taken, mut residual, mut least) = ([0; 2], u64::MAX, 0);
        if residuals > 0 {
            residual = near(node, self.bits.read(self.properties.residuals)?);
        }
        for _ in 0..degree {
            let copied = self.lists.get(COPIED, taken[COPIED])?;
            let in_interval = self.lists.get(INTERVALS, taken[INTERVALS])?;
            let target = copied.min(in_interval).min(residual);
            self.check((least..self.properties.nodes).contains(&target), node)?;
            if target == residual {
                residuals -= 1;
                residual =
                    if residuals > 0 { target + 1 + self.bits.read(self.properties.residuals)? } else { u64::MAX };
            } else {
                taken[usize::from(target == in_interval)] += 1;
            }
            least = target + 1;
            self.lists.push(own, target)?;
            sink.edge(IdRef::Unsigned(node), IdRef::Unsigned(target), None, 0)?;
        }
        Ok(())
    }

    /// Blocks of an earlier list are copied and passed over by turns. The last block is what the others leave.
    fn copy(&mut self, node: u64) -> Result<()> {
        let back = if self.properties.window > 0 { self.bits.read(self.properties.references)? } else { 0 };
        if back == 0 {
            return Ok(());
        }
        self.check(back <= self.properties.window.min(node), node)?;
        let (earlier, blocks) = (self.list_of(node - back), self.bits.read(self.properties.block_counts)?);
        let (mut start, len) = (0, self.lists.len(earlier));
        for block in 0..=blocks {
            let end = if block < blocks { start + self.bits.read(self.properties.blocks)? + block.min(1) } else { len };
            self.check(end <= len, node)?;
            for at in (start..end).take_while(|_| block % 2 == 0) {
                let target = self.lists.get(earlier, at)?;
                self.lists.push(COPIED, target)?;
            }
            start = end;
        }
        Ok(())
    }

    fn intervals(&mut self, node: u64, room: u64) -> Result<()> {
        let Properties { intervals: code, shortest_interval, nodes, .. } = self.properties;
        let count = if room > 0 && shortest_interval > 0 { self.bits.read(code)? } else { 0 };
        let mut end = 0;
        for interval in 0..count {
            let gap = self.bits.read(code)?;
            let start = if interval == 0 { near(node, gap) } else { end + 1 + gap };
            end = start.saturating_add(shortest_interval + self.bits.read(code)?);
            self.check(end <= nodes && self.lists.len(INTERVALS) + (end - start) <= room, node)?;
            (start..end).try_for_each(|target| self.lists.push(INTERVALS, target))?;
        }
        Ok(())
    }
}

/// The vertex at a distance from `node`, where even numbers go up and odd ones down. Below 0 it is beyond all vertices.
fn near(node: u64, distance: u64) -> u64 {
    if distance.is_multiple_of(2) { node + distance / 2 } else { node.wrapping_sub(distance / 2 + 1) }
}
