//! The resources of a run: what the caller allows, and the budget, threads and meter made from that.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytemuck::Zeroable;

use super::bitset::VertexSet;
use super::budget::{Budget, Lease};
use super::buffer::{Buffer, Stack};
use super::bytes::MIB;
use super::cancel::CancelToken;
use super::error::{Error, Result};
use super::file::{self, File, Meter};
use super::fork::ThisProcess;
use super::progress::{Progress, Silent};
use super::threads::Threads;
use super::wording::TMP;
use super::{machine, space};

/// The least budget that the command line takes, and so the least default.
pub(crate) const LEAST_MEMORY: u64 = 16 << 20;

/// The memory, threads and scratch space that a [`Graph`](crate::Graph) may use.
///
/// None of them changes a result, except which of several valid degeneracy orders is found.
///
/// ```
/// let resources = corewise::Resources::new().memory(256 << 20).threads(2);
/// ```
#[derive(Clone, Default)]
pub struct Resources {
    memory: Option<u64>,
    threads: usize,
    scratch: Option<PathBuf>,
    cancel: CancelToken,
    /// The part of `memory` that the process takes without the engine.
    pub(crate) resident: usize,
    pub(crate) progress: Option<Arc<dyn Progress>>,
    /// Whether to keep the page cache from serving reads.
    pub(crate) cold: bool,
}

impl Resources {
    /// A quarter of the memory available, every core, and a scratch folder on a disk.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most memory, in bytes, that the engine may add to the process. Results that are still held count too.
    #[must_use]
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// The most threads that compute; 0 is one for each core. A small budget may run fewer.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// The folder for scratch files. It must exist, and should be on a disk.
    #[must_use]
    pub fn scratch(mut self, folder: impl Into<PathBuf>) -> Self {
        self.scratch = Some(folder.into());
        self
    }

    /// Lets another thread stop the work.
    #[must_use]
    pub fn cancel_token(mut self, token: CancelToken) -> Self {
        self.cancel = token;
        self
    }
}

impl fmt::Debug for Resources {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { memory, threads, scratch, .. } = self;
        f.debug_struct("Resources").field("memory", memory).field("threads", threads).field("scratch", scratch).finish()
    }
}

/// Memory that is lent to reading ahead.
pub(crate) struct ReadingAhead(Option<(Arc<Meter>, Lease)>);

impl Drop for ReadingAhead {
    fn drop(&mut self) {
        self.0.iter().for_each(|(meter, _)| meter.count_read(meter.ahead.close()));
    }
}

/// What all the work on one graph shares.
pub(crate) struct Context {
    pub budget: Arc<Budget>,
    pub meter: Arc<Meter>,
    pub pool: ThisProcess<Threads>,
    pub progress: Arc<dyn Progress>,
    scratch: Option<PathBuf>,
}

impl Context {
    pub fn new(resources: &Resources) -> Result<Arc<Self>> {
        /// More than any machine has, and little enough that sums of sizes cannot overflow.
        const MOST_MEMORY: u64 = (usize::MAX >> 8) as u64;
        const MOST_THREADS: usize = 1024;

        let memory = resources.memory.unwrap_or_else(|| (machine::available_memory() / 4).max(LEAST_MEMORY));
        let threads = match resources.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        };
        let budget = Budget::new(memory.min(MOST_MEMORY) as usize, resources.resident, threads.min(MOST_THREADS));
        let pool = Threads::new(budget.threads());
        let pool = pool.map_err(|error| Error::io("start", Path::new("threads"))(std::io::Error::other(error)))?;
        Ok(Arc::new(Self {
            pool: ThisProcess::new(pool),
            budget,
            meter: Arc::new(Meter::new(resources.cold, resources.cancel.clone())),
            progress: resources.progress.clone().unwrap_or_else(|| Arc::new(Silent)),
            scratch: resources.scratch.clone().or_else(machine::scratch_folder),
        }))
    }

    #[cfg(test)]
    pub fn for_tests(memory: usize, threads: usize) -> Arc<Self> {
        Self::new(&Resources::new().memory(memory as u64).threads(threads)).unwrap()
    }

    pub fn threads(&self) -> usize {
        self.budget.threads()
    }

    pub fn buffer<T: Zeroable>(&self, len: usize) -> Result<Buffer<T>> {
        Buffer::new(&self.budget, len)
    }

    pub fn stack<T: Zeroable + Copy>(&self, capacity: usize) -> Result<Stack<T>> {
        Stack::new(&self.budget, capacity)
    }

    pub fn vertex_set(&self, vertices: u32) -> Result<VertexSet> {
        VertexSet::new(&self.budget, vertices)
    }

    /// The share of reading ahead, beside work that needs `least` bytes: a sixteenth of the rest.
    pub fn ahead_bytes(&self, least: usize) -> usize {
        (self.budget.free().saturating_sub(least) / 16).min(8 * MIB)
    }

    /// Lends that share to reading ahead, for as long as the result is held.
    pub fn read_ahead(&self, least: usize) -> Result<ReadingAhead> {
        self.read_ahead_in(self.ahead_bytes(least))
    }

    /// The same for so many `bytes`.
    pub fn read_ahead_in(&self, bytes: usize) -> Result<ReadingAhead> {
        let lease = self.budget.lease(bytes)?;
        Ok(ReadingAhead(self.meter.ahead.open(lease.bytes()).then(|| (self.meter.clone(), lease))))
    }

    pub fn scratch_folder(&self) -> Result<&Path> {
        let advice = || format!("found no folder on a disk for scratch files; name one with {TMP}");
        self.scratch.as_deref().ok_or_else(|| Error::Usage(advice()))
    }

    /// Refuses work that needs `bytes` of scratch space, and `longest` of them in one file.
    pub fn require_scratch(&self, bytes: u64, longest: u64) -> Result<()> {
        let folder = self.scratch_folder()?;
        space::require(&file::scratch_name(folder), folder, bytes, longest)
    }

    /// The same question, for work that can do without. A folder that cannot be written has no room.
    pub fn has_scratch(&self, bytes: u64, longest: u64) -> bool {
        self.require_scratch(bytes, longest).is_ok() && self.scratch_file().is_ok()
    }

    pub fn scratch_file(&self) -> Result<File> {
        File::scratch(self.scratch_folder()?, &self.meter)
    }
}
