//! How long work tells of its progress. The library only reports; the command line draws.

/// What the steps of a stage are.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unit {
    Bytes,
    Edges,
    Vertices,
    /// The vertices of one iteration. Nobody knows how many more will follow, so they tell no time.
    Scheduled,
}

#[derive(Clone, Debug)]
pub(crate) enum Remark {
    Note(String),
    Warning(String),
}

pub(crate) trait Progress: Send + Sync {
    /// Starts a stage of `total` steps, if that is known. The stage before it has ended.
    fn begin(&self, stage: &str, total: Option<u64>, unit: Unit);

    fn advance(&self, steps: u64);

    /// Says something that cannot wait for the end of the work.
    fn tell(&self, _remark: Remark) {}
}

pub(crate) struct Silent;

impl Progress for Silent {
    fn begin(&self, _: &str, _: Option<u64>, _: Unit) {}

    fn advance(&self, _: u64) {}
}

/// Reports list entries, of which an edge has two, as edges, and seldom enough for a loop over single lists.
pub(crate) struct EntryReporter<'a> {
    progress: &'a dyn Progress,
    unreported: u64,
}

impl<'a> EntryReporter<'a> {
    pub fn new(progress: &'a dyn Progress) -> Self {
        Self { progress, unreported: 0 }
    }

    #[inline]
    pub fn add(&mut self, entries: u64) {
        self.unreported += entries;
        if self.unreported >= 1 << 16 {
            self.progress.advance(std::mem::take(&mut self.unreported) / 2);
        }
    }
}
