//! Reads a whole store, and checks every checksum and that the files describe one simple graph.

use std::sync::Arc;

use super::cursor::Wanted;
use super::list_reader::Reading;
use super::snapshot::Snapshot;
use crate::base::{Context, EntryReporter, Error, Result, Unit, mix};
use crate::store::Store;
use crate::store::format::groups::GROUPS;
use crate::store::format::id::Id;
use crate::store::format::ids::IdBlock;
use crate::store::format::lists::{IN, Lists, OUT};
use crate::store::format::manifest;
use crate::store::format::pages::RUN;

/// Of the journal and the kept state, it checks the bytes and not their meaning.
pub(crate) fn verify(context: &Context, snapshot: &Snapshot) -> Result<()> {
    verify_shards(context, &snapshot.shards(context))?;
    snapshot.journal.replay(context, |_, _| Ok(()))?;
    let mut run = context.buffer(RUN)?;
    for pages in snapshot.kept.pages() {
        (0..pages.len())
            .step_by(RUN)
            .try_for_each(|first| pages.read(first, &mut run[..RUN.min(pages.len() - first)]))
            .map_err(|error| error.advising(&crate::store::changes::kept::REMEDY))?;
    }
    Ok(())
}

fn verify_shards(context: &Context, store: &Store) -> Result<()> {
    context.budget.require("verifying this store", Reading::WeightedPieces.opening_bytes(store) + IdBlock::BYTES)?;
    context.progress.begin("verifying", Some(store.manifest.entries() / 2), Unit::Edges);
    let lists = store.lists(context)?;
    let files = [&store.ids.pages, &store.degrees.pages, &lists.pages, &store.weights.values, &store.weights.offsets];
    files.into_iter().try_for_each(|pages| pages.check_files())?;
    verify_ids(context, store)?;
    verify_lists(context, store, &lists)
}

fn disagreement(store: &Store, about: &str) -> Error {
    Error::damaged(store.folder.place(manifest::NAME).path(), format!("the other files disagree with it about {about}"))
}

fn verify_ids(context: &Context, store: &Store) -> Result<()> {
    let (ids, mut block) = (&store.ids, IdBlock::new(context)?);
    let mut next: [u32; GROUPS] = std::array::from_fn(|group| ids.starts[group]);
    let mut previous = None;
    for page in 0..ids.pages.len() {
        ids.read(page, &mut block)?;
        let last = block.keys.len() - 1;
        let id = |row| Id::on(ids.side(block.side), block.id(row));
        let ascending = previous.replace(id(last)) < Some(id(0))
            && block.runs().all(|(first, places)| {
                [first, first + places.len() as u32 - 1].iter().all(|&end| ids.side_of(end) == ids.side(block.side))
            })
            && (0..last).all(|row| block.id(row) < block.id(row + 1));
        let mut runs = block.runs_by_group().iter().zip(&mut next);
        if !ascending || !runs.all(|(run, next)| std::mem::replace(next, run.end) == run.start) {
            return Err(ids.pages.damage(page, "holds ids that are out of order"));
        }
    }
    if next == ids.starts[1..] { Ok(()) } else { Err(disagreement(store, "the vertices")) }
}

fn verify_lists(context: &Context, store: &Store, lists: &Arc<Lists>) -> Result<()> {
    let manifest = &store.manifest;
    let (mut scan, mut reporter) =
        (Reading::WeightedPieces.of(context, store, lists)?, EntryReporter::new(&*context.progress));
    // Each edge adds its hash at one end and takes it off at the other, so the lists mirror each other if it ends as 0.
    let (mut balance, mut arcs) = (0u64, 0u64);
    let (mut least_weight, mut finite) = (f64::INFINITY, true);
    let (mut group, mut highest_degrees) = (0, [0; GROUPS]);
    for shard in &manifest.shards {
        let mut entries = 0;
        store.degrees.for_each(shard.vertices.clone(), |vertex, degree| {
            let (mut found, mut previous, mut sound) = (0, None, true);
            scan.pieces(vertex, Wanted::Below(manifest.vertices()), |neighbors, directions, weights| {
                for (i, &neighbor) in neighbors.iter().enumerate() {
                    let direction = directions.get(i).copied().unwrap_or(IN | OUT);
                    sound &= previous.replace(neighbor) < Some(neighbor) && neighbor != vertex && direction != 0;
                    let slots = if manifest.directed { [2 * i, 2 * i + 1] } else { [i, i] };
                    let [to, from] = slots.map(|slot| weights.get(slot).copied().unwrap_or(0.0));
                    balance = balance.wrapping_add(u64::from(direction & OUT != 0) * hash(vertex, neighbor, to));
                    balance = balance.wrapping_sub(u64::from(direction & IN != 0) * hash(neighbor, vertex, from));
                    if manifest.weighted && direction & OUT != 0 {
                        (least_weight, finite) = (to.min(least_weight), finite && to.is_finite());
                    }
                    arcs += u64::from(direction & OUT != 0);
                }
                found += neighbors.len();
                Ok(())
            })?;
            if !sound || found != degree as usize {
                let problem = "holds a list that is out of order, or not as long as its degree";
                return Err(lists.pages.damage(lists.pages_of(vertex).start, problem));
            }
            while store.ids.starts[group + 1] <= vertex {
                group += 1;
            }
            highest_degrees[group] = degree.max(highest_degrees[group]);
            reporter.add(degree.into());
            entries += u64::from(degree);
            Ok(())
        })?;
        if entries != shard.entries {
            return Err(disagreement(store, "the size of a shard"));
        }
    }
    if !finite || least_weight != manifest.least_weight {
        return Err(disagreement(store, "the weights"));
    }
    let edges = if manifest.directed { arcs } else { arcs / 2 };
    let agree = balance == 0 && edges == manifest.edges && highest_degrees == manifest.highest_degrees;
    if agree { Ok(()) } else { Err(disagreement(store, "the edges")) }
}

fn hash(source: u32, target: u32, weight: f64) -> u64 {
    mix(mix(u64::from(source) << 32 | u64::from(target)) ^ weight.to_bits())
}
