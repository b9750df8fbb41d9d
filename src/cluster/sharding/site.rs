//! Where a rank builds, and how the drafts of all ranks become the store.
//!
//! Each rank writes a draft beside its destination. Ranks that have one destination, on one machine or on a shared disk, find that
//! out from each other's staging folders, and the first of them builds for all. It gets the files that span all shards over the
//! network, and the others move their shards into its folder. Nothing is published until every rank has come that far.

use std::path::Path;

use crate::base::bytes::{LONGEST_VARINT, push_varint, read_varint};
use crate::base::folder::Folder;
use crate::base::hash::hash;
use crate::base::staging::Staging;
use crate::base::{Context, Result, Unit};
use crate::cluster::exchange::{Exchange, PARCEL};
use crate::store::format::groups::GROUPS;
use crate::store::format::manifest::{Manifest, StorePart};
use crate::store::write::assembly::{Assembly, Spanning};
use crate::store::write::target::Target;
use crate::store::{Store, StoreFolder};

/// The numbers of a file that spans all shards are read so many at a time.
const TOGETHER: usize = 1024;

/// The fields are dropped in this order, so the folders are closed before they are removed.
pub(super) struct Site {
    pub draft: StoreFolder,
    /// The folder that becomes the store. It is another rank's unless this one has the `target`.
    built: Folder,
    target: Option<Target>,
    staging: Staging,
}

impl Site {
    pub fn new(context: &Context, exchange: &mut Exchange, path: &Path, may_replace: bool) -> Result<Self> {
        let target = Target::at(path, may_replace)?;
        let staging = target.staging()?;
        let (own, draft, name) =
            (staging.create_folder()?, staging.create_drafts()?.into(), hash(target.name().as_encoded_bytes()));
        let all = exchange.all_gather([staging.token(), name])?;
        let shared = all[..exchange.rank()]
            .iter()
            .filter(|theirs| theirs[1] == name)
            .find_map(|theirs| staging.item_of(theirs[0]));
        let target = shared.is_none().then(|| target.claimed(context)).transpose()?;
        Ok(Self { draft, built: shared.unwrap_or(own), target, staging })
    }

    /// Makes the store of the drafts, and publishes it. `draft` is the manifest of this rank's, and each shard has its `home`.
    /// Returns the manifest of the store.
    pub fn publish(
        self,
        context: &Context,
        exchange: &mut Exchange,
        draft: Manifest,
        homes: &[usize],
    ) -> Result<Manifest> {
        context.progress.begin("joining", None, Unit::Bytes);
        let manifest = merge(exchange, &draft, homes)?;
        self.write_spanning_files(context, exchange, (draft, &manifest), homes)?;
        let Self { staging, target, built, draft } = self;
        let is_own = |part: &StorePart| match *part {
            StorePart::Shard(shard) | StorePart::Weights(shard) => homes[shard] == exchange.rank(),
            StorePart::Ids => target.is_some(),
            _ => false,
        };
        for name in manifest.parts().filter(is_own).map(|part| manifest.name(part)) {
            built.place(&name).replace_by(&draft.place(&name))?;
        }
        drop(draft);
        let mut leading = target.map(|target| (target, built));
        // All shards are in place before any folder is judged, and every folder has been before any is published.
        exchange.sum([0])?;
        leading.iter_mut().try_for_each(|(target, built)| target.approve(context, built).map(drop))?;
        exchange.sum([0])?;
        leading.map_or(Ok(()), |(target, built)| target.publish(context, staging, built)).map(|()| manifest)
    }

    fn write_spanning_files(
        &self,
        context: &Context,
        exchange: &mut Exchange,
        (draft, whole): (Manifest, &Manifest),
        homes: &[usize],
    ) -> Result<()> {
        let (draft, built) = (Store::new(context, &self.draft, draft), self.built.clone().into());
        let mut assembly = self.target.as_ref().map(|_| Assembly::new(context, &built, whole)).transpose()?;
        for (number, shard) in whole.shards.iter().enumerate().filter(|(_, shard)| !shard.vertices.is_empty()) {
            for &file in Spanning::all(whole) {
                let (count, mut written, mut numbers) = (file.count(shard), 0, Vec::new());
                let mut read = if homes[number] == exchange.rank() { 0 } else { count };
                let fill = |(): &mut (), parcel: &mut Vec<u8>| {
                    while read < count && parcel.len() + TOGETHER * LONGEST_VARINT <= PARCEL {
                        let some = read..count.min(read + TOGETHER);
                        read = some.end;
                        file.read(context, &draft, (number, some), |number| push_varint(number, parcel))?;
                    }
                    Ok(read < count)
                };
                exchange.broadcast(&mut (), fill, |(), _, mut parcel| {
                    while let Some(assembly) = assembly.as_mut().filter(|_| !parcel.is_empty()) {
                        numbers.clear();
                        numbers.extend(std::iter::from_fn(|| read_varint(&mut parcel)).take(TOGETHER));
                        assembly.write(file, (number, written), &numbers)?;
                        written += numbers.len();
                    }
                    Ok(Some(()))
                })?;
                if assembly.is_some() && written != count {
                    return Err(exchange.out_of_step(homes[number]));
                }
            }
        }
        assembly.map_or(Ok(()), |assembly| assembly.finish(context, &built))
    }
}

/// The manifest of the store, from those of the drafts.
fn merge(exchange: &mut Exchange, draft: &Manifest, homes: &[usize]) -> Result<Manifest> {
    let (mut whole, ranks) = (draft.clone(), exchange.ranks());
    let own = draft.shards.iter().zip(homes).filter(|&(_, &home)| home == exchange.rank());
    let sizes = Vec::from_iter(own.map(|(shard, _)| [shard.pages as u64, shard.entries, shard.weight_pages as u64]));
    let all = exchange.all_gather_bytes(bytemuck::cast_slice(&sizes))?;
    let mut all =
        Vec::from_iter(all.iter().map(|bytes| bytes.chunks_exact(24).map(bytemuck::pod_read_unaligned::<[u64; 3]>)));
    for (shard, &home) in whole.shards.iter_mut().zip(homes) {
        let [pages, entries, weight_pages] = all[home].next().ok_or_else(|| exchange.out_of_step(home))?;
        (shard.pages, shard.entries, shard.weight_pages) = (pages as usize, entries, weight_pages as usize);
    }
    let degrees: Vec<[u32; GROUPS]> = exchange.all_gather(draft.highest_degrees)?;
    whole.highest_degrees = std::array::from_fn(|group| (0..ranks).map(|rank| degrees[rank][group]).max().unwrap_or(0));
    whole.least_weight = exchange.all_gather(draft.least_weight)?.into_iter().fold(f64::INFINITY, f64::min);
    let [outward] = exchange.sum([draft.edges])?;
    whole.edges = if whole.directed { outward } else { whole.entries() / 2 };
    Ok(whole)
}
