//! The manifest: the one small file that says what a store holds, and the names of the others.

use std::io::{self, Read};
use std::ops::Range;

use byteorder::{ByteOrder, LE, ReadBytesExt};

use super::codec::MOST_ENTRIES;
use super::family::{Family, KeptFile};
use super::groups::{self, GROUPS, SMALL_GROUPS};
use super::id::{IdKind, LONGEST_ID};
use super::log::Log;
use super::pages::{Pages, open_in_store};
use super::recipe::Recipe;
use super::sides::{LONGEST_SIDE, Sides, split_side};
use crate::base::folder::{Folder, Place};
use crate::base::{Context, Error, Result};

pub(crate) const FORMAT_VERSION: u32 = 1;
pub(crate) const MOST_SHARDS: usize = 4096;
pub(crate) const MOST_VERTICES: u32 = u32::MAX - 1;

pub(crate) const NAME: &str = "manifest";
/// The next manifest, until it is whole and durable.
pub(crate) const DRAFT: &str = "manifest.next";
pub(crate) const MAGIC: &[u8; 8] = b"COREWISE";
const MOST_BYTES: u64 = 1 << 20;

// Feature bits. A reader refuses a store that has one it does not know, so new ones need no new version.
const DIRECTED: u32 = 1;
const SIGNED_IDS: u32 = 2;
const WEIGHTED: u32 = 4;
const TEXT_IDS: u32 = 8;
const UPDATED: u32 = 16;
const TWO_MODE: u32 = 32;
const RECIPE: u32 = 64;

/// A file of a store, other than the manifest.
#[derive(Clone, Copy)]
pub(crate) enum StorePart {
    Ids,
    Degrees,
    Index,
    Shard(usize),
    Offsets,
    Weights(usize),
    Journal,
    /// A family of the kept state, and the number of its file.
    Kept(Family, u32),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shard {
    pub vertices: Range<u32>,
    pub pages: usize,
    /// The lengths of its lists, added up.
    pub entries: u64,
    pub weight_pages: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Manifest {
    pub directed: bool,
    pub weighted: bool,
    /// Infinite if there are no weights.
    pub least_weight: f64,
    pub id_kind: IdKind,
    /// In bytes, if ids are text.
    pub longest_id: usize,
    pub sides: Option<Sides>,
    /// It is present, if only empty, wherever the journal may merge weights.
    pub recipe: Option<Recipe>,
    /// Seeds the checksums, so that a page of another store fails them.
    pub salt: u32,
    /// Part of the files' names, so that new lists can be written beside the old.
    pub generation: u32,
    pub edges: u64,
    pub id_pages: usize,
    pub group_sizes: [u32; GROUPS],
    pub highest_degrees: [u32; GROUPS],
    pub shards: Vec<Shard>,
    /// What has changed since. The other fields describe the shards alone.
    pub log: Log,
}

impl Manifest {
    /// A manifest that lacks what only the writer of the lists knows.
    pub fn new(directed: bool, id_kind: IdKind, salt: u32, group_sizes: [u32; GROUPS]) -> Self {
        let (highest_degrees, shards) = ([0; GROUPS], Vec::new());
        Self {
            directed,
            weighted: false,
            least_weight: f64::INFINITY,
            id_kind,
            longest_id: 0,
            sides: None,
            recipe: None,
            salt,
            generation: 0,
            edges: 0,
            id_pages: 0,
            group_sizes,
            highest_degrees,
            shards,
            log: Log::default(),
        }
    }

    pub fn vertices(&self) -> u32 {
        self.group_sizes.iter().sum()
    }

    pub fn group_starts(&self) -> [u32; GROUPS + 1] {
        groups::starts(&self.group_sizes)
    }

    /// The vertices below this have degrees that fit a byte.
    pub fn small_vertices(&self) -> u32 {
        self.group_starts()[SMALL_GROUPS]
    }

    pub fn entries(&self) -> u64 {
        self.shards.iter().map(|shard| shard.entries).sum()
    }

    pub fn list_pages(&self) -> usize {
        self.shards.iter().map(|shard| shard.pages).sum()
    }

    pub fn highest_degree(&self) -> u32 {
        self.highest_degrees.iter().copied().max().unwrap_or(0)
    }

    /// The files that each generation has of its own.
    pub fn generation_parts(&self) -> std::vec::IntoIter<StorePart> {
        let (mut parts, shards) = (vec![StorePart::Degrees, StorePart::Index], 0..self.shards.len());
        parts.extend(shards.clone().map(StorePart::Shard));
        if self.weighted {
            parts.push(StorePart::Offsets);
            parts.extend(shards.map(StorePart::Weights));
        }
        parts.into_iter()
    }

    /// All the files, but for a journal that is empty.
    pub fn parts(&self) -> std::vec::IntoIter<StorePart> {
        let mut parts = Vec::from_iter(self.generation_parts());
        parts.push(StorePart::Ids);
        parts.extend((self.log.journal.bytes > 0).then_some(StorePart::Journal));
        parts.extend(self.log.families().map(|(family, kept)| StorePart::Kept(family, kept.number)));
        parts.into_iter()
    }

    /// The names of `parts`.
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.parts().map(|part| self.name(part))
    }

    /// The vertices with those that the journal adds.
    pub fn current_vertices(&self) -> u32 {
        self.vertices() + self.log.added
    }

    pub fn current_edges(&self) -> u64 {
        self.edges + self.log.inserted - self.log.deleted
    }

    pub fn current_id_kind(&self) -> IdKind {
        if self.log.has_signed_ids { IdKind::Signed } else { self.id_kind }
    }

    /// The number of the side, and the id there, of a vertex as a user names it.
    pub fn side_and_id<'a>(&self, name: &'a str) -> Result<(usize, &'a str)> {
        self.sides.as_ref().map_or(Ok((0, name)), |sides| split_side(sides.names(), name).map_err(Error::Usage))
    }

    /// The numbers of the sides that the source and the target of an edge are on.
    pub fn edge_sides(&self) -> [usize; 2] {
        [0, self.sides.is_some().into()]
    }

    pub fn name(&self, part: StorePart) -> String {
        match part {
            StorePart::Ids if self.log.ids_number == 0 => "ids".into(),
            StorePart::Ids => format!("ids-{}", self.log.ids_number),
            StorePart::Journal => format!("journal-{}", self.generation),
            StorePart::Kept(family, number) => format!("{}-{number}", family.name()),
            StorePart::Degrees => format!("degrees-{}", self.generation),
            StorePart::Index => format!("index-{}", self.generation),
            StorePart::Shard(number) => format!("shard-{}-{number:04}", self.generation),
            StorePart::Offsets => format!("offsets-{}", self.generation),
            StorePart::Weights(number) => format!("weights-{}-{number:04}", self.generation),
        }
    }

    /// The place of a part, and the seed of its checksums.
    pub fn locate(&self, folder: &Folder, part: StorePart) -> (Place, u32) {
        (folder.place(self.name(part)), self.seed_of(part))
    }

    /// What the checksums of a file start from.
    pub fn seed_of(&self, part: StorePart) -> u32 {
        seed(self.salt, &self.name(part))
    }
}

impl Manifest {
    pub fn to_bytes(&self) -> Vec<u8> {
        let is_updated = self.log != Log::default();
        let features = u32::from(self.directed) * DIRECTED
            + u32::from(self.id_kind == IdKind::Signed) * SIGNED_IDS
            + u32::from(self.weighted) * WEIGHTED
            + u32::from(self.id_kind == IdKind::Text) * TEXT_IDS
            + u32::from(self.recipe.is_some()) * RECIPE
            + u32::from(is_updated) * UPDATED
            + u32::from(self.sides.is_some()) * TWO_MODE;
        let mut bytes = MAGIC.to_vec();
        bytes.extend([FORMAT_VERSION, features, self.salt, self.generation].map(u32::to_le_bytes).as_flattened());
        bytes.extend([self.edges, self.id_pages as u64].map(u64::to_le_bytes).as_flattened());
        bytes.extend(self.group_sizes.iter().chain(&self.highest_degrees).flat_map(|figure| figure.to_le_bytes()));
        bytes.extend((self.shards.len() as u32).to_le_bytes());
        for shard in &self.shards {
            bytes.extend(shard.vertices.end.to_le_bytes());
            bytes.extend([shard.pages as u64, shard.entries].map(u64::to_le_bytes).as_flattened());
        }
        if self.weighted {
            bytes.extend(self.least_weight.to_le_bytes());
            bytes.extend(self.shards.iter().flat_map(|shard| (shard.weight_pages as u64).to_le_bytes()));
        }
        if self.id_kind == IdKind::Text {
            bytes.extend((self.longest_id as u32).to_le_bytes());
        }
        if is_updated {
            self.log.write(&mut bytes);
        }
        self.sides.iter().for_each(|sides| sides.write(&mut bytes));
        self.recipe.iter().for_each(|recipe| recipe.write(&mut bytes));
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    pub fn read(context: &Context, folder: &Folder) -> Result<Self> {
        let place = folder.place(NAME);
        let (path, file) = (place.path(), open_in_store(&place, &context.meter)?);
        let mut bytes = vec![0; file.len()?.min(MOST_BYTES) as usize];
        file.read_even_if_cancelled(0, &mut bytes)?;
        let checked = bytes.split_last_chunk().filter(|(body, sum)| crc32fast::hash(body).to_le_bytes() == **sum);
        let body = checked.and_then(|(body, _)| body.strip_prefix(MAGIC)).filter(|body| body.len() >= 8);
        let body = body.ok_or_else(|| Error::damaged(path, "it fails its checksum"))?;

        let (version, features) = (LE::read_u32(body), LE::read_u32(&body[4..]));
        let upgrade =
            |what: String| Error::path(folder.path(), format!("is a store {what}; upgrade Corewise to open it"));
        if version != FORMAT_VERSION {
            return Err(upgrade(format!(
                "of format version {version}, and this release reads version {FORMAT_VERSION}"
            )));
        }
        if features & !(DIRECTED | SIGNED_IDS | WEIGHTED | TEXT_IDS | UPDATED | TWO_MODE | RECIPE) != 0 {
            return Err(upgrade(format!("with features ({features:#x}) that this release does not have")));
        }
        let manifest = Self::parse(features, &body[8..]).ok().filter(Self::adds_up);
        manifest.ok_or_else(|| Error::damaged(path, "its figures do not add up"))
    }

    fn parse(features: u32, mut bytes: impl Read) -> io::Result<Self> {
        let id_kind = match features & (SIGNED_IDS | TEXT_IDS) {
            0 => IdKind::Unsigned,
            SIGNED_IDS => IdKind::Signed,
            _ => IdKind::Text,
        };
        let mut manifest = Self::new(features & DIRECTED != 0, id_kind, bytes.read_u32::<LE>()?, [0; GROUPS]);
        manifest.generation = bytes.read_u32::<LE>()?;
        manifest.edges = bytes.read_u64::<LE>()?;
        manifest.id_pages = bytes.read_u64::<LE>()? as usize;
        bytes.read_u32_into::<LE>(&mut manifest.group_sizes)?;
        bytes.read_u32_into::<LE>(&mut manifest.highest_degrees)?;
        let mut start = 0;
        for _ in 0..bytes.read_u32::<LE>()? {
            let end = bytes.read_u32::<LE>()?;
            let (pages, entries) = (bytes.read_u64::<LE>()? as usize, bytes.read_u64::<LE>()?);
            let vertices = std::mem::replace(&mut start, end)..end;
            manifest.shards.push(Shard { vertices, pages, entries, weight_pages: 0 });
        }
        if features & WEIGHTED != 0 {
            (manifest.weighted, manifest.least_weight) = (true, bytes.read_f64::<LE>()?);
            for shard in &mut manifest.shards {
                shard.weight_pages = bytes.read_u64::<LE>()? as usize;
            }
        }
        if id_kind == IdKind::Text {
            manifest.longest_id = bytes.read_u32::<LE>()? as usize;
        }
        if features & UPDATED != 0 {
            manifest.log = Log::read(&mut bytes)?;
        }
        if features & TWO_MODE != 0 {
            manifest.sides = Some(Sides::read(&mut bytes)?);
        }
        if features & RECIPE != 0 {
            manifest.recipe = Some(Recipe::read(&mut bytes)?);
        }
        Ok(manifest)
    }

    /// Whether the figures agree well enough that nothing computed from them overflows.
    fn adds_up(&self) -> bool {
        let vertices: u64 = self.group_sizes.iter().copied().map(u64::from).sum();
        let sound = |shard: &Shard| {
            shard.vertices.start <= shard.vertices.end
                && shard.pages.max(shard.weight_pages) <= u32::MAX as usize
                && shard.entries <= shard.pages as u64 * MOST_ENTRIES as u64 * 4
        };
        let fits = |sides: &Sides| {
            sides.first_pages <= self.id_pages
                && sides.first_sizes.iter().zip(self.group_sizes).all(|(&first, all)| first <= all)
                && sides.names().iter().all(|name| name.len() <= LONGEST_SIDE)
        };
        vertices <= MOST_VERTICES.into()
            && self.sides.iter().all(fits)
            && self.id_pages as u64 <= vertices
            && self.longest_id <= LONGEST_ID
            && self.shards.len() <= MOST_SHARDS
            && self.shards.iter().all(sound)
            && self.shards.last().is_some_and(|last| u64::from(last.vertices.end) == vertices)
            && u64::from(self.highest_degree()) <= vertices
            && self.log.adds_up(self)
    }
}

/// The seed of the checksums in the file called `name`.
pub(crate) fn seed(salt: u32, name: &str) -> u32 {
    salt ^ crc32fast::hash(name.as_bytes())
}

/// The generation or the number in a name that a store could hold.
pub(crate) fn number_in(name: &str) -> Option<u32> {
    name.split('-').nth(1).filter(|_| is_store_file(name))?.parse().ok()
}

/// Whether a store could hold a file of this name.
pub(crate) fn is_store_file(name: &str) -> bool {
    let numbered = |prefix| {
        let rest = name.strip_prefix(prefix).and_then(|rest: &str| rest.strip_prefix('-'));
        rest.is_some_and(|rest| rest.split('-').all(|part| part.parse::<u32>().is_ok()))
    };
    let kinds = ["ids", "degrees", "index", "shard", "offsets", "weights", "journal"];
    [NAME, DRAFT, "ids"].contains(&name) || kinds.into_iter().chain(Family::ALL.map(Family::name)).any(numbered)
}

impl Log {
    /// Whether nothing that is computed from the figures overflows.
    pub(crate) fn adds_up(&self, manifest: &Manifest) -> bool {
        let (vertices, bytes) = (u64::from(manifest.vertices()) + u64::from(self.added), self.journal.bytes);
        let sound = |(_, kept): (Family, KeptFile)| {
            u64::from(kept.vertices) <= vertices
                && u64::from(kept.levels) <= vertices + 1
                && kept.from.max(kept.cells) <= bytes
        };
        bytes.max(manifest.edges) < 1 << 56
            && self.last_number.max(manifest.generation) < u32::MAX - 1024
            && vertices <= MOST_VERTICES.into()
            && [self.changes, self.added.into(), self.added_bytes].iter().all(|&count| count <= bytes)
            && self.inserted.max(self.deleted) <= self.changes
            && self.deleted <= manifest.edges + self.inserted
            && u64::from(self.degeneracy) <= vertices
            && (self.added == 0 || manifest.group_sizes[GROUPS - 1] == 0)
            && (!self.has_signed_ids || manifest.id_kind == IdKind::Unsigned)
            && self.families().all(sound)
    }
}

/// The names in a folder, up to more than any store has.
pub(crate) fn file_names(folder: &Folder) -> Result<Vec<String>> {
    let names = folder.names().map_err(Error::io("open", folder.path()))?.take(16 * MOST_SHARDS);
    names.map(|name| Ok(name.map_err(Error::io("read", folder.path()))?.to_string_lossy().into())).collect()
}

pub(crate) fn shard_pages(context: &Context, folder: &Folder, manifest: &Manifest) -> Pages {
    let shards = manifest.shards.iter().enumerate().map(|(number, shard)| (StorePart::Shard(number), shard.pages));
    part_pages(context, folder, manifest, shards)
}

pub(crate) fn part_pages(
    context: &Context,
    folder: &Folder,
    manifest: &Manifest,
    parts: impl IntoIterator<Item = (StorePart, usize)>,
) -> Pages {
    let file = |(part, pages)| {
        let (place, seed) = manifest.locate(folder, part);
        (place, seed, pages)
    };
    Pages::new(parts.into_iter().map(file), &context.meter)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_past_32_bits_come_back() {
        let (context, folder) = (Context::for_tests(16 << 20, 1), tempfile::tempdir().unwrap());
        let mut manifest = Manifest::new(true, IdKind::Signed, 7, [0; GROUPS]);
        (manifest.group_sizes[3], manifest.highest_degrees[3], manifest.edges) = (MOST_VERTICES, 100, 136 << 30);
        manifest.shards = [0..3 << 30, 3 << 30..MOST_VERTICES]
            .map(|vertices| Shard { vertices, pages: 1 << 26, entries: 136 << 30, weight_pages: 1 << 29 })
            .into();
        (manifest.weighted, manifest.least_weight) = (true, -0.5);
        std::fs::write(folder.path().join(NAME), manifest.to_bytes()).unwrap();
        let folder = Folder::open(folder.path()).unwrap();
        assert_eq!(Manifest::read(&context, &folder).unwrap(), manifest);
    }
}
