//! Gives each id its vertex number, writes the ids, and learns on the way where the edges will fall.

use super::arcs::Load;
use crate::base::context::Context;
use crate::base::error::{Error, Result};
use crate::input::options::Duplicates;
use crate::store::StoreFolder;
use crate::store::groups::{GROUPS, group_of};
use crate::store::ids::{IdKind, IdWriter};
use crate::store::manifest::{MOST_VERTICES, Manifest, Part};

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
        let manifest =
            Manifest { weighted, ..Manifest::new(directed, id_kind, salt, census.0.map(|size| size as u32)) };
        let ids = IdWriter::new(manifest.create(context, folder, Part::Ids)?, &manifest.group_starts());
        Ok(Self { manifest, ids, load: Load::new(context, vertices as u32)? })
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

    pub fn finish(self, context: &Context) -> Result<(Manifest, Load)> {
        Ok((Manifest { id_pages: self.ids.finish(context)?.len(), ..self.manifest }, self.load))
    }
}
