//! The one writer of a store, and how files come and go in its folder.
//!
//! A writer adds files, and then puts a new manifest in the place of the old. It removes a generation's files only when no
//! reader holds that generation, and it removes no file that Corewise did not write.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use super::ledger::Ledger;
use crate::base::folder::Place;
use crate::base::interruption::uninterrupted;
use crate::base::lock::Lock;
use crate::base::system::FolderEntry;
use crate::base::{Context, File, Result};
use crate::store::folder::{self, StoreFolder};
use crate::store::format::manifest::{self, Manifest, StorePart};
use crate::store::read::snapshot::Snapshot;

/// The right to change a store. It stays with the folder that it opened, wherever that is moved.
pub(crate) struct Writer {
    pub folder: StoreFolder,
    ledger: Arc<Ledger>,
}

impl Writer {
    pub fn lock(path: &Path) -> Result<Self> {
        folder::in_folder_at(path, |folder| {
            folder::require_store(folder)?;
            let ledger = Arc::new(Ledger::lock(folder)?);
            Ok(Self { folder: StoreFolder { folder: folder.clone(), ledger: Some(ledger.clone()) }, ledger })
        })
    }

    /// Makes `draft` the store's manifest, durably and in one step.
    pub fn commit(&self, context: &Context, committed: &Manifest, draft: &Manifest) -> Result<()> {
        // A writer that was killed may have left this manifest in place, and not yet durable.
        if draft == committed {
            return self.folder.sync();
        }
        let [old, new] = [committed, draft].map(|manifest| manifest.names().collect::<HashSet<_>>());
        let added: Vec<_> = draft.names().filter(|name| !old.contains(name)).collect();
        added.iter().try_for_each(|name| self.folder.place(name).sync())?;
        let journal = draft.name(StorePart::Journal);
        if old.contains(&journal) && draft.log.journal != committed.log.journal {
            File::amend(&self.folder.place(journal), &context.meter)?.sync()?;
        }
        if !added.is_empty() {
            self.folder.sync()?;
        }
        self.ledger.enter(old.difference(&new).cloned());
        self.replace(context, manifest::NAME, |next| next.write(0, &draft.to_bytes()))?;
        if old != new || draft.log.last_number != committed.log.last_number {
            self.tidy(draft, &[]);
        }
        Ok(())
    }

    /// Has `fill` write a file that then takes the place of the one called `name`, durably and in one step.
    fn replace(&self, context: &Context, name: &str, fill: impl FnOnce(&File) -> Result<()>) -> Result<()> {
        let next = self.ledger.create_like(manifest::DRAFT, name, &context.meter)?;
        fill(&next)?;
        next.sync()?;
        uninterrupted(|| self.folder.place(name).replace_by(&self.folder.place(manifest::DRAFT)))?;
        self.ledger.strike(manifest::DRAFT);
        self.folder.sync()
    }

    /// Clears away all that is not committed, and returns the manifest.
    pub fn clear(&self, context: &Context) -> Result<Manifest> {
        // A commit that failed may have taken effect. Nothing is removed until that is durable, or from a damaged store.
        let committed = Snapshot::in_folder(context, &self.folder)?.manifest;
        self.cut_tail(context, &committed)?;
        self.tidy(&committed, &[]);
        Ok(committed)
    }

    /// Cuts off the end of the journal that `committed` does not cover. If it covers none, `tidy` removes the file.
    fn cut_tail(&self, context: &Context, committed: &Manifest) -> Result<()> {
        let ((place, _), bytes) = (committed.locate(&self.folder, StorePart::Journal), committed.log.journal.bytes);
        match place.entry() {
            Some(found) if bytes > 0 && found.len > bytes && may_amend(&place, &found) => {
                File::amend(&place, &context.meter)?.set_len(bytes)
            }
            _ => Ok(()),
        }
    }

    /// The journal is the one file that changes in place. If a copy made of links shares it, or it is another user's, the
    /// writer makes its own.
    pub fn own_journal(&self, context: &Context, committed: &Manifest) -> Result<()> {
        let (name, bytes) = (committed.name(StorePart::Journal), committed.log.journal.bytes);
        let place = self.folder.place(&name);
        if bytes == 0
            || !self.folder.itself().is_writable()
            || place.entry().is_none_or(|found| may_amend(&place, &found))
        {
            return Ok(());
        }
        let (shared, mut buffer) = (File::open(&place, &context.meter)?, context.buffer::<u8>(64 << 10)?);
        // The shared file is closed before its name is taken over.
        self.replace(context, &name, move |own| {
            (0..bytes).step_by(buffer.len()).try_for_each(|at| {
                let part = &mut buffer[..(bytes - at).min(64 << 10) as usize];
                shared.read(at, part).and_then(|()| own.write(at, part))
            })
        })
    }

    /// Removes our files that neither `committed` nor one of the `drafts` needs, and that no reader holds. What stays is
    /// tried again later.
    pub fn tidy(&self, committed: &Manifest, drafts: &[&Manifest]) {
        // A draft's journal may have been made and not yet be counted.
        let of_drafts = drafts.iter().flat_map(|draft| draft.names().chain([draft.name(StorePart::Journal)]));
        let needed: HashSet<_> = committed.names().chain(of_drafts).chain([manifest::NAME.into()]).collect();
        let mut names = manifest::file_names(&self.folder).unwrap_or_default();
        names.retain(|name| !needed.contains(name));
        let spent = self.ledger.ours(Some(committed), &names);
        self.ledger.enter(spent.iter().cloned());
        // After a commit that failed at its last step, a power cut could still bring back the manifest that names them.
        if !spent.is_empty() && self.folder.sync().is_ok() {
            // The degrees go first, under their lock, so a reader that comes late finds them gone and starts again.
            let is_held = |name: &&String| {
                let place = self.folder.place(name);
                !matches!(Lock::exclusive(&place), Ok(Some(_lock)) if place.remove().is_ok())
            };
            let degrees = spent.iter().filter(|name| name.starts_with("degrees-"));
            let held: Vec<_> = degrees.filter(is_held).map(|name| manifest::number_in(name)).collect();
            // The first ids have no number, and may belong to any generation that is held.
            let may_be_read = |name: &str| held.iter().any(|&held| name == "ids" || held == manifest::number_in(name));
            spent.iter().filter(|name| !may_be_read(name)).for_each(|name| drop(self.folder.place(name).remove()));
        }
        self.ledger.settle(committed, &spent);
    }
}

/// Whether the file that was `found` at `place` can be changed where it lies, without changing a copy made of links.
fn may_amend(place: &Place, found: &FolderEntry) -> bool {
    found.is_file && !found.is_shared && place.is_writable()
}
