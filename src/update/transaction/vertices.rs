//! Finds the vertices that a change names, and adds those that are new.

use super::Transaction;
use crate::access::Engine;
use crate::base::{Error, Result};
use crate::input::row::quoted;
use crate::programs::maintain::build;
use crate::store::changes::journal::Record;
use crate::store::format::family::Family;
use crate::store::format::groups::GROUPS;
use crate::store::format::id::IdKind;
use crate::store::format::manifest::MOST_VERTICES;
use crate::store::read::snapshot::Snapshot;
use crate::store::write::compact;
use crate::update::names::Names;

impl Transaction {
    /// Makes room for two new vertices with these ids, and changes the kind of the store's ids if they need another.
    pub(super) fn admit(&mut self, ends: [&str; 2]) -> Result<()> {
        let holds = |kind: IdKind| ends.iter().all(|end| kind.parse(end).is_some());
        let has_room = self.names.as_ref().is_none_or(|names| names.added.added.has_room(&ends));
        if !has_room && self.draft.log.added > 0 || self.draft.group_sizes[GROUPS - 1] > 0 {
            self.fold(false)?;
        }
        if holds(self.id_kind()) {
            return Ok(());
        }
        let context = self.context.clone();
        if self.id_kind() == IdKind::Unsigned && holds(IdKind::Signed) && self.names()?.could_be_signed(&context)? {
            self.draft.log.has_signed_ids = true;
            return Ok(());
        }
        // Text has another order, so the baseline is turned into text too, or the two could not be compared.
        self.fold(true)?;
        let baseline = self.progress()?.baseline.clone();
        let store = Snapshot::of(&context, self.folder(), &baseline)?.graph(&context)?;
        let mut baseline = compact::compact(&context, &store, self.writer.folder.take_number(&mut self.draft)?, true)?;
        drop(store);
        let store = Snapshot::of(&context, self.folder(), &baseline)?.graph(&context)?;
        build::complete(&Engine { context, store, _temporary: None }, &mut baseline, &[Family::Cores], false)?;
        self.draft.log.last_number = baseline.log.last_number;
        let progress = self.progress()?;
        if baseline.vertices() > 0 {
            let odd = ends[usize::from(IdKind::Signed.parse(ends[0]).is_some())];
            let note =
                format!("the store's ids were numbers, and {} has turned them into text", quoted(odd.as_bytes()));
            progress.tally.stats.notes.push(note);
        }
        progress.baseline = baseline;
        Ok(())
    }

    /// The vertex with this id on `side`. If there is none and `adds`, it is a new one.
    pub(super) fn vertex(&mut self, side: usize, name: &str, adds: bool) -> Result<Option<u32>> {
        let (vertex, names) = (self.vertices(), self.names()?);
        let found = names.find(side, name)?;
        if found.is_some() || !adds {
            return Ok(found);
        }
        if !names.added.added.has_room(&[name]) {
            return Err(Error::path(self.folder().path(), format!("cannot have more than {MOST_VERTICES} vertices")));
        }
        names.added.push(side, name);
        self.journal.push(&mut self.draft, Record::Vertex(side, name))?;
        self.upkeep.as_mut().map_or(Ok(()), |upkeep| upkeep.add(vertex, &mut self.draft.log))?;
        Ok(Some(vertex))
    }

    pub(super) fn names(&mut self) -> Result<&mut Names> {
        if self.names.is_none() && !self.limits().admit_vertices(&self.draft) {
            self.fold(false)?;
        }
        let names = match self.names.take() {
            Some(names) => names,
            None => self.snapshot().and_then(|snapshot| Names::new(&self.context, &snapshot, &self.limits()))?,
        };
        Ok(self.names.insert(names))
    }
}
