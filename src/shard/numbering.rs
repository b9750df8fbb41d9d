//! Gives each id its vertex number, writes the ids, and learns on the way where the edges will fall.

use crate::base::{Buffer, Context, Error, Result};
use crate::input::options::Duplicates;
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
    /// Two for each row that is no loop.
    pub arcs: u64,
    pub shards: usize,
}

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
