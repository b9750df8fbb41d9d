//! Turns the sorted arcs into lists, and hands those and their weights to the writer.

use super::merge::{DIRECTION_BITS, Merged, WEIGHT_BITS, gather, merged, weight_of};
use super::numbering::Blueprint;
use crate::base::budget::Lease;
use crate::base::sort::chunk::{CHUNK, Key};
use crate::base::wording::{DIRECTED, DUPLICATES};
use crate::base::{Buffer, Error, Result, vectorized};
use crate::input::row::quoted;
use crate::store::format::id::Id;
use crate::store::format::ids::{IdBlock, Ids};
use crate::store::format::lists::IN;
use crate::store::format::manifest::Manifest;
use crate::store::format::pages::Page;
use crate::store::write::whole_lists::Unwritten;
use crate::store::write::writer::StoreWriter;

pub(super) struct ListBuilder<'a> {
    blueprint: &'a Blueprint<'a>,
    manifest: &'a Manifest,
    writer: StoreWriter<'a>,
    /// Where the vertex starts in an arc without its weight.
    vertex_shift: u32,
    /// The first `len` are the part of the current list that the writer has not seen.
    neighbors: Buffer<u32>,
    directions: Buffer<u8>,
    len: usize,
    /// The arcs of the current list, repeats included.
    arcs: u64,
    /// The last arc of a weighted graph, which may yet be repeated, and its weight so far.
    open: Option<(u64, f64)>,
    /// For naming an edge in a message, when the sorter has taken all other memory.
    reserve: Option<Lease>,
}

impl<'a> ListBuilder<'a> {
    pub fn new(blueprint: &'a Blueprint<'a>, manifest: &'a Manifest, vertex_shift: u32) -> Result<Self> {
        let &Blueprint { context, folder, shards, arcs, ends, .. } = blueprint;
        Ok(Self {
            blueprint,
            manifest,
            writer: StoreWriter::new(context, folder, manifest, shards, arcs)?.cut_at(ends),
            vertex_shift,
            neighbors: context.buffer(CHUNK)?,
            directions: context.buffer(CHUNK)?,
            len: 0,
            arcs: 0,
            open: None,
            reserve: manifest.weighted.then(|| context.budget.lease(IdBlock::BYTES)).transpose()?,
        })
    }

    pub fn add<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        vectorized!(|_| match (self.manifest.weighted && K::BYTES > 8, self.manifest.directed) {
            (false, false) => self.add_arcs::<K, false, 0>(keys),
            (false, true) => self.add_arcs::<K, true, 0>(keys),
            (true, false) => self.add_weighted::<K, false>(keys),
            (true, true) => self.add_weighted::<K, true>(keys),
        })
    }

    /// `add` for arcs of which most have been merged already. `room` holds one page at least.
    pub fn add_merged<'m, K: Key>(&mut self, arcs: &'m Merged<K>, room: &mut [Page]) -> Result<Unwritten<'m>> {
        self.add(arcs.before)?;
        self.close_arc()?;
        self.end_list(self.manifest.directed)?;
        let unwritten = self.writer.add_whole(&arcs.lists, room)?;
        self.add(arcs.after).map(|()| unwritten)
    }

    /// Adds arcs that stand above `BELOW` other bits.
    #[inline(always)]
    fn add_arcs<K: Key, const DIRECTED: bool, const BELOW: u32>(&mut self, mut keys: &[K]) -> Result<()> {
        let vertex_shift = self.vertex_shift;
        while let Some(&first) = keys.first() {
            let vertex = (first >> BELOW >> vertex_shift).low() as u32;
            while self.writer.vertex() < vertex {
                self.end_list(DIRECTED)?;
            }
            if self.len == CHUNK {
                // The last entry stays, since the next arc may repeat it.
                let directions = if DIRECTED { &self.directions[..CHUNK - 1] } else { &[] };
                self.writer.extend(&self.neighbors[..CHUNK - 1], directions)?;
                (self.neighbors[0], self.directions[0]) = (self.neighbors[CHUNK - 1], self.directions[CHUNK - 1]);
                self.len = 1;
            }

            let (some, list) =
                (&keys[..keys.len().min(CHUNK - self.len)], (&mut *self.neighbors, &mut *self.directions));
            let (taken, len) = gather::<K, DIRECTED, BELOW>(some, vertex, vertex_shift, list, self.len);
            (self.len, self.arcs, keys) = (len, self.arcs + taken as u64, &keys[taken..]);
        }
        Ok(())
    }

    #[inline]
    fn end_list(&mut self, directed: bool) -> Result<()> {
        let (len, arcs) = (std::mem::take(&mut self.len), std::mem::take(&mut self.arcs));
        self.writer.end_list(&self.neighbors[..len], &self.directions[..if directed { len } else { 0 }], arcs)
    }

    /// The repeats of an arc come in ascending order of weight, so their sum does not depend on the input's order.
    #[inline(always)]
    fn add_weighted<K: Key, const DIRECTED: bool>(&mut self, keys: &[K]) -> Result<()> {
        let (arc_of, shift) = (|key: K| (key >> WEIGHT_BITS).low(), self.vertex_shift);
        for list in keys.chunk_by(|&a, &b| arc_of(a) >> shift == arc_of(b) >> shift) {
            // Its weight belongs to a list that is about to end.
            if self.open.is_some_and(|(arc, _)| arc != arc_of(list[0])) {
                self.close_arc()?;
            }
            self.add_arcs::<K, DIRECTED, WEIGHT_BITS>(list)?;
            for &key in list {
                let (arc, weight) = (arc_of(key), weight_of(key.low()));
                let weight = match self.open {
                    Some((open, so_far)) if open == arc => self.merge(arc, so_far, weight)?,
                    _ => self.close_arc().map(|()| weight)?,
                };
                self.open = Some((arc, weight));
            }
        }
        Ok(())
    }

    #[inline]
    fn close_arc(&mut self) -> Result<()> {
        self.open.take().map_or(Ok(()), |(_, weight)| self.writer.push_weight(weight))
    }

    #[inline]
    fn merge(&mut self, arc: u64, so_far: f64, next: f64) -> Result<f64> {
        if let Some(weight) = merged(self.blueprint.duplicates, so_far, next) {
            return Ok(weight);
        }
        let problem = match self.blueprint.duplicates {
            Some(_) => "has weights whose sum is too large for a 64-bit float".into(),
            None => {
                let hint = if self.manifest.directed {
                    String::new()
                } else {
                    format!(", or {DIRECTED} if each way has its own weight")
                };
                format!("occurs with the weights {so_far} and {next}; pass {DUPLICATES} sum, min, max or count{hint}")
            }
        };
        let problem = format!("the edge {} {problem}", self.describe(arc)?);
        Err(Error::Input { file: self.blueprint.inputs.clone(), line: None, problem })
    }

    #[cold]
    fn describe(&mut self, arc: u64) -> Result<String> {
        let (&Blueprint { context, folder, .. }, directed) = (self.blueprint, self.manifest.directed);
        let rest = arc & ((1 << self.vertex_shift) - 1);
        let mut ends = [arc >> self.vertex_shift, if directed { rest >> DIRECTION_BITS } else { rest }];
        if directed && arc as u8 & IN != 0 {
            ends.reverse();
        }
        self.reserve = None;
        let (ids, mut block) = (Ids::open(context, folder, self.manifest), IdBlock::new(context)?);
        let [source, target] = ends.map(|vertex| {
            ids.id_of(vertex as u32, &mut block).map(|id| match id {
                Id::Text(_) | Id::Sided(..) => quoted(id.to_string().as_bytes()),
                number => number.to_string(),
            })
        });
        let (before, between) = if directed { ("from", "to") } else { ("between", "and") };
        Ok(format!("{before} {} {between} {}", source?, target?))
    }

    pub fn finish(mut self) -> Result<Manifest> {
        self.close_arc()?;
        if self.len > 0 {
            self.end_list(self.manifest.directed)?;
        }
        self.writer.finish()
    }
}
