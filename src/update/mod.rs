//! The library's way to change a store.

mod commit;
pub(crate) mod files;
mod limits;
mod moves;
mod names;
pub(crate) mod options;
#[cfg(test)]
mod tests;
mod transaction;

use std::fmt::{self, Display};
use std::path::Path;
use std::sync::Arc;

pub use self::commit::Commit;
use self::files::ChangeFile;
pub(crate) use self::limits::Folding;
use self::options::UpdateOptions;
pub(crate) use self::transaction::Transaction;
use crate::base::context::Resources;
use crate::base::fork::ThisProcess;
use crate::base::{Context, Error, Result};
use crate::input;
use crate::input::raw::NamedChange;
use crate::programs::order::OrderAlgorithm;
use crate::shard::{ShardOptions, ShardReport};

/// The one writer of a store. It inserts and deletes edges in transactions, and keeps the core numbers current.
///
/// Readers see a transaction once it is committed, and never a part of it. Dropping the updater gives up the changes since
/// the last commit. A vertex is named by its id as a file would spell it: a number, a string or an [`Id`](crate::Id).
///
/// In a two-mode graph, an edge has its source on the first side and its target on the second, and both ids are bare. A
/// single vertex is named as `SIDE:ID`.
///
/// The updater stays with the folder that it opened, even if that is moved. In a forked child it refuses every call, holds
/// no lock, and does nothing when it is dropped.
///
/// ```
/// use corewise::{Graph, Resources, ShardOptions, UpdateOptions, Updater};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let store = folder.path().join("store");
/// let resources = Resources::new().memory(64 << 20);
/// Graph::shard(&["examples/sample.txt"], &store, &ShardOptions::new(), &resources)?;
///
/// let mut updater = Updater::open(&store, &UpdateOptions::new(), &resources)?;
/// updater.insert(1000, 1001)?;
/// assert_eq!(updater.core(1000)?, Some(1));
/// for row in updater.commit()?.iter() {
///     let (id, old, new) = row?;
///     println!("vertex {id} went from core {old} to {new}");
/// }
/// # Ok::<(), corewise::Error>(())
/// ```
pub struct Updater {
    pub(crate) transaction: ThisProcess<Transaction>,
    has_failed: bool,
}

impl Updater {
    /// Opens a store for changing it. If another updater has it open, in any process, this one is refused at once.
    pub fn open(folder: impl AsRef<Path>, options: &UpdateOptions, resources: &Resources) -> Result<Self> {
        Self::open_in(Context::new(resources)?, folder.as_ref(), options)
    }

    pub(crate) fn open_in(context: Arc<Context>, folder: &Path, options: &UpdateOptions) -> Result<Self> {
        if !matches!(options.order, OrderAlgorithm::Auto | OrderAlgorithm::Levels | OrderAlgorithm::DorderStar) {
            let order = options.order;
            return Err(Error::Usage(format!(
                "an update cannot keep the order of {order}; it keeps levels and dorder-star"
            )));
        }
        Ok(Self { transaction: ThisProcess::new(Transaction::new(context, folder, options)?), has_failed: false })
    }

    /// Inserts an edge into a store without weights, and its ends if they are new. An edge that exists is left as it is.
    /// A store that [counts](crate::Duplicates::Count) its edges takes this as one more.
    pub fn insert(&mut self, source: impl Display, target: impl Display) -> Result<()> {
        self.change(true, [&source.to_string(), &target.to_string()], None)
    }

    /// The same for a store with weights. An edge that exists merges the weight with its own, if the store or the
    /// [options](UpdateOptions::duplicates) have a rule for that. Otherwise, to change its weight, delete it first.
    pub fn insert_weighted(&mut self, source: impl Display, target: impl Display, weight: f64) -> Result<()> {
        self.change(true, [&source.to_string(), &target.to_string()], Some(weight))
    }

    /// Deletes an edge, if there is one. Its ends stay.
    pub fn delete(&mut self, source: impl Display, target: impl Display) -> Result<()> {
        self.change(false, [&source.to_string(), &target.to_string()], None)
    }

    /// The core number of a vertex after the changes so far, committed or not, or `None` if there is no such vertex.
    pub fn core(&mut self, id: impl Display) -> Result<Option<u32>> {
        let name = id.to_string();
        let (side, id) = self.transaction.committed.side_and_id(&name)?;
        self.attempt(|transaction| transaction.core(side, id))
    }

    /// Makes the changes since the last commit durable, all at once, and tells what they did.
    pub fn commit(&mut self) -> Result<Commit> {
        self.attempt(|transaction| transaction.commit(Folding::WhenLarge))
    }

    /// Tells what a commit would do, and then gives up the changes since the last one.
    pub fn preview(&mut self) -> Result<Commit> {
        let commit = self.attempt(|transaction| transaction.seal(Folding::Never))?;
        self.rollback().map(|()| commit)
    }

    /// Inserts the edges of a graph file. It is read as the store's own input was, except where `options` say otherwise. A
    /// table that lacks a column of that input is refused, unless it is a plain list of edges.
    pub fn insert_file(&mut self, path: impl AsRef<Path>, options: &ShardOptions) -> Result<ShardReport> {
        self.change_by_file(path.as_ref(), options, true)
    }

    /// The same for deleting them. An edge goes whole, whatever its weight.
    pub fn delete_file(&mut self, path: impl AsRef<Path>, options: &ShardOptions) -> Result<ShardReport> {
        self.change_by_file(path.as_ref(), options, false)
    }

    fn change_by_file(&mut self, path: &Path, options: &ShardOptions, inserts: bool) -> Result<ShardReport> {
        self.require_own()?;
        let mut file = ChangeFile::read(&mut self.transaction, path, &options.input, inserts)?;
        self.attempt(|transaction| {
            transaction.expect(file.edges.tally.rows);
            file.for_each(|change| {
                let NamedChange { inserts, sides, ends, weight, .. } = change;
                files::check(transaction, &input::named(&[path]), &change)?;
                transaction.change(inserts, sides, ends, weight.unwrap_or(1.0))
            })
        })?;
        Ok(file.report)
    }

    /// Commits, and folds the journal into the shards. That happens by itself when the journal has grown large.
    pub fn compact(&mut self) -> Result<Commit> {
        self.attempt(|transaction| transaction.commit(Folding::Always))
    }

    /// Gives up the changes since the last commit. After an error other than [`Error::Usage`], which changes nothing, this
    /// must come before anything else.
    pub fn rollback(&mut self) -> Result<()> {
        self.require_own()?;
        self.has_failed = true;
        self.transaction.rollback().map(|()| self.has_failed = false)
    }

    pub(crate) fn change(&mut self, inserts: bool, ends: [&str; 2], weight: Option<f64>) -> Result<()> {
        self.change_on(self.transaction.committed.edge_sides(), inserts, ends, weight)
    }

    /// A loop on one side adds its vertex.
    pub(crate) fn change_on(
        &mut self,
        sides: [usize; 2],
        inserts: bool,
        ends: [&str; 2],
        weight: Option<f64>,
    ) -> Result<()> {
        self.transaction.check(inserts, ends, weight).map_err(Error::Usage)?;
        self.attempt(|transaction| transaction.change(inserts, sides, ends, weight.unwrap_or(1.0)))
    }

    pub(crate) fn require_own(&self) -> Result<()> {
        let refusal = "this update belongs to the parent process; a forked child must open the store itself";
        if self.transaction.is_inherited() { Err(Error::Usage(refusal.into())) } else { Ok(()) }
    }

    /// Work that fails may have been left half done, so nothing more is done, and least of all committed.
    pub(crate) fn attempt<T>(&mut self, work: impl FnOnce(&mut Transaction) -> Result<T>) -> Result<T> {
        self.require_own()?;
        if std::mem::replace(&mut self.has_failed, true) {
            return Err(Error::Usage("this transaction has failed; roll it back".into()));
        }
        work(&mut self.transaction)
            .inspect(|_| self.has_failed = false)
            .map_err(|error| self.transaction.foresee(error))
    }
}

impl fmt::Debug for Updater {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Updater").field("folder", &self.transaction.folder().path()).finish_non_exhaustive()
    }
}
