//! Gives each id its vertex number, writes the ids, and learns on the way where the edges will fall.

use crate::base::{Buffer, Context, Error, Result};
use crate::input::options::{Duplicates, InputOptions};
use crate::input::raw::RawEdges;
use crate::store::StoreFolder;
use crate::store::format::groups::{GROUPS, group_of};
use crate::store::format::id::IdKind;
use crate::store::format::ids::IdWriter;
use crate::store::format::manifest::{MOST_VERTICES, Manifest, StorePart};
use crate::store::format::sides::Sides;

/// What is known of the store before its vertices are.
pub(super) struct Blueprint<'a> {
    pub context: &'a Context,
    pub folder: &'a StoreFolder,
    /// As a message names them.
    pub inputs: String,
    pub directed: bool,
    pub weighted: bool,
    pub duplicates: Option<Duplicates>,
    pub id_kind: IdKind,
    pub sides: Option<Sides>,
    pub salt: u32,
    /// Loops included.
    pub rows: u64,
    /// Two for each row that is no loop.
    pub arcs: u64,
    pub shards: usize,
    /// Where the shards end, if that is settled before the lists are written.
    pub ends: Option<&'a [u32]>,
}

impl<'a> Blueprint<'a> {
    /// For a store of so many `shards`. Another `variant` gives the same edges other checksums.
    pub fn new(
        (context, folder): (&'a Context, &'a StoreFolder),
        (inputs, edges): (String, &RawEdges),
        options: &InputOptions,
        (shards, variant): (usize, u64),
    ) -> Self {
        let sides = edges.sides.as_ref().map(|[first, second]| Sides::named([first, second]));
        let (rows, arcs, directed) =
            (edges.tally.rows, 2 * (edges.tally.rows - edges.tally.loops), edges.directed == Some(true));
        let (weighted, duplicates, id_kind) = (options.keeps_weights(), options.duplicates, edges.tally.id_kind());
        let kind = u64::from(directed) + 2 * u64::from(weighted) + 4 * duplicates.map_or(0, |rule| rule as u64 + 1);
        let kind = kind + 32 * u64::from(sides.is_some()) + 64 * variant;
        let salt = crc32fast::hash([edges.tally.fingerprint, shards as u64, kind].map(u64::to_le_bytes).as_flattened());
        Self {
            context,
            folder,
            inputs,
            directed,
            weighted,
            duplicates,
            id_kind,
            sides,
            salt,
            rows,
            arcs,
            shards,
            ends: None,
        }
    }

    /// Whether an arc fits 64 bits, with its two ends among so many `vertices` and its direction.
    pub fn has_short_arcs(&self, vertices: u64) -> bool {
        vertices < (1 << 31) - 1 && !self.weighted
    }
}

/// Makes the outlet for the edges, once the vertices are numbered. It is told the bytes of the table that numbers them.
pub(super) type OpenOutlet<'o, O> = &'o dyn Fn(Manifest, Load, usize) -> Result<O>;

/// The sizes of the degree groups. Every vertex is counted here before any is numbered.
#[derive(Default)]
pub(super) struct Census([u64; GROUPS]);

impl Census {
    #[inline]
    pub fn count(&mut self, mentions: u64) {
        self.0[group(mentions)] += 1;
    }
}

#[inline]
fn group(mentions: u64) -> usize {
    group_of(mentions.try_into().unwrap_or(u32::MAX))
}

pub(super) struct Numbering {
    manifest: Manifest,
    ids: IdWriter,
    load: Load,
}

impl Numbering {
    pub fn new(blueprint: &Blueprint, census: &Census) -> Result<Self> {
        let &Blueprint { context, folder, directed, weighted, id_kind, salt, .. } = blueprint;
        let vertices: u64 = census.0.iter().sum();
        // An arc with its direction and its weight must fit 128 bits.
        let most = if directed && weighted { MOST_VERTICES / 2 } else { MOST_VERTICES };
        if vertices > most.into() {
            return Err(Error::Usage(format!("the graph has {vertices} vertices; a store of its kind holds {most}")));
        }
        let manifest = Manifest {
            weighted,
            sides: blueprint.sides.clone(),
            ..Manifest::new(directed, id_kind, salt, census.0.map(|size| size as u32))
        };
        let ids = IdWriter::new(manifest.create(context, folder, StorePart::Ids)?, &manifest.group_starts());
        Ok(Self { manifest, ids, load: Load::new(context, vertices as u32)? })
    }

    /// Goes on with the ids of `side`, which is not before the last.
    #[inline]
    pub fn turn_to(&mut self, side: usize) -> Result<()> {
        self.ids.turn_to(side)
    }

    /// The number of the next vertex in order of id.
    #[inline]
    pub fn assign(&mut self, key: u64, mentions: u64) -> Result<u32> {
        let vertex = self.ids.push(key, group(mentions))?;
        self.load.add(vertex, mentions);
        Ok(vertex)
    }

    /// The same for an id that is text.
    #[inline]
    pub fn assign_text(&mut self, id: &[u8], mentions: u64) -> Result<u32> {
        let vertex = self.ids.push_text(id, group(mentions))?;
        self.manifest.longest_id = self.manifest.longest_id.max(id.len());
        self.load.add(vertex, mentions);
        Ok(vertex)
    }

    pub fn finish(mut self, context: &Context) -> Result<(Manifest, Load)> {
        self.ids.finish(context, &mut self.manifest)?;
        Ok((self.manifest, self.load))
    }
}

/// How many arcs fall on each cell, which is a short range of vertices.
///
/// Degrees grow towards the last vertex, so cells shrink towards it: a cell is the exponent and the first bits of the
/// distance from the end, as a float. That finds an arc's bucket without a search.
pub(super) struct Load {
    pub vertices: u32,
    arcs: Buffer<u64>,
}

#[inline]
pub(super) fn cell(vertices: u32, vertex: u32) -> usize {
    const MANTISSA_BITS: u32 = 10;
    ((((vertices - vertex) as f32).to_bits() - 1f32.to_bits()) >> (f32::MANTISSA_DIGITS - 1 - MANTISSA_BITS)) as usize
}

impl Load {
    pub fn new(context: &Context, vertices: u32) -> Result<Self> {
        Ok(Self { vertices, arcs: context.buffer(cell(vertices.max(1), 0) + 1)? })
    }

    #[inline]
    pub fn add(&mut self, vertex: u32, arcs: u64) {
        self.arcs[cell(self.vertices, vertex)] += arcs;
    }

    /// Leaves just the cells that have any of some `vertices`, and returns their arcs.
    #[cfg(feature = "cluster")]
    pub fn keep(&mut self, vertices: &crate::base::VertexRanges) -> u64 {
        let mut kept_from = self.arcs.len();
        for range in vertices.ranges() {
            let [first, last] = [range.start, range.end - 1].map(|vertex| cell(self.vertices, vertex));
            self.arcs[(first + 1).min(kept_from)..kept_from].fill(0);
            kept_from = last;
        }
        self.arcs[..kept_from].fill(0);
        self.arcs.iter().sum()
    }

    /// Where up to so many `shards` with about equal arcs end. None of them is empty.
    #[cfg(feature = "cluster")]
    pub fn even_ends(&self, shards: usize) -> Vec<u32> {
        let (mut left, mut taken, mut ends) = (self.arcs.iter().sum::<u64>(), 0, Vec::new());
        for (at, &arcs) in self.arcs.iter().enumerate().rev().filter(|&(_, &arcs)| arcs > 0) {
            taken += arcs;
            if taken >= left.div_ceil((shards - ends.len()) as u64) {
                let is_before = |vertex: u64| Ok(cell(self.vertices, vertex as u32) >= at);
                ends.extend(crate::base::first_not(0..self.vertices.into(), is_before).map(|end| end as u32));
                left -= std::mem::take(&mut taken);
            }
        }
        ends
    }

    /// The bucket of each cell, for `buckets` buckets of about equal size.
    pub fn routes(&self, context: &Context, buckets: usize) -> Result<Buffer<u16>> {
        let size = self.arcs.iter().sum::<u64>() / buckets as u64 + 1;
        let (mut routes, mut before) = (context.buffer(self.arcs.len())?, 0);
        for (route, &arcs) in routes.iter_mut().zip(self.arcs.iter()).rev() {
            *route = ((before + arcs / 2) / size) as u16;
            before += arcs;
        }
        Ok(routes)
    }
}
