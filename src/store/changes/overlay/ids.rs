//! The journal's new vertices as the last degree group, which is numbered in order of id like any other.

use crate::base::{Context, Result};
use crate::store::Store;
use crate::store::changes::added::Added;
use crate::store::changes::overlaid::Renumbering;
use crate::store::format::groups::GROUPS;
use crate::store::format::id::{IdKind, IdRef, SidedId};
use crate::store::format::ids::{IdWriter, Ids};
use crate::store::format::manifest::Manifest;
use crate::store::format::pages::PageWriter;
use crate::store::read::snapshot::Snapshot;

const NEW: usize = GROUPS - 1;

/// The memory for the new vertices.
pub(super) fn bytes(manifest: &Manifest) -> usize {
    manifest.log.added_bytes as usize + manifest.log.added as usize * Added::BYTES_EACH
}

/// Gives `store` the new vertices and their ids.
pub(super) fn overlay(context: &Context, snapshot: &Snapshot, store: &mut Store) -> Result<Renumbering> {
    let (count, first, kind) = (snapshot.manifest.log.added, store.vertices(), snapshot.manifest.current_id_kind());
    if count == 0 {
        return Ok(Renumbering::NONE);
    }
    let added = Added::load(context, &snapshot.journal, &snapshot.manifest, 0, 0)?;
    let (mut numbers, mut arrivals) = (context.buffer(count as usize)?, context.buffer(count as usize)?);
    arrivals.iter_mut().zip(0..).for_each(|(slot, arrival)| *slot = arrival);
    added.sort(kind, &mut arrivals);
    arrivals.iter().zip(0..).for_each(|(&arrival, number)| numbers[arrival as usize] = number);

    let manifest = &mut store.manifest;
    (manifest.group_sizes[NEW], manifest.id_kind) = (count, kind);
    manifest.shards.last_mut().into_iter().for_each(|last| last.vertices.end += count);
    let mut writer = IdWriter::new(PageWriter::scratch(context)?, &manifest.group_starts());
    let mut new = arrivals.iter().map(|&arrival| added.id(kind, arrival)).peekable();
    let mut push_new = |writer: &mut IdWriter, before: Option<SidedId>| {
        while let Some(id) = new.next_if(|id| before.is_none_or(|before| id.compare(before).is_le())) {
            if new.peek().copied().into_iter().chain(before).any(|other| id.compare(other).is_eq()) {
                return Err(snapshot.journal.damage("it adds a vertex that exists"));
            }
            if let (IdKind::Text, IdRef::Text(text)) = (kind, id.id) {
                manifest.longest_id = manifest.longest_id.max(text.len());
            }
            writer.push_id(kind, id, NEW)?;
        }
        Ok(())
    };
    store.ids.for_each(context, |id, vertex| {
        push_new(&mut writer, Some(id))?;
        writer.push_id(kind, id, store.ids.group_of(vertex)).map(drop)
    })?;
    push_new(&mut writer, None)?;
    store.ids = Ids::new(writer.finish(context, manifest)?, manifest);
    Ok(Renumbering { first, tables: Some([numbers, arrivals]) })
}
