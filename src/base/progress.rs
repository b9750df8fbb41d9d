//! How long work tells of its progress. The library only reports; the command line draws.

/// What the steps of a stage are.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unit {
    Bytes,
    Edges,
    Vertices,
}

pub(crate) trait Progress: Send + Sync {
    /// Starts a stage of `total` steps, if that is known. The stage before it has ended.
    fn begin(&self, stage: &str, total: Option<u64>, unit: Unit);

    fn advance(&self, steps: u64);
}

pub(crate) struct Silent;

impl Progress for Silent {
    fn begin(&self, _: &str, _: Option<u64>, _: Unit) {}

    fn advance(&self, _: u64) {}
}
