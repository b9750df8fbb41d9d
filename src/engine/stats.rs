//! The figures of a run, and the executors that it can be asked to use.

use std::fmt;
use std::time::Duration;

use bytemuck::{Pod, Zeroable};

/// Where a [`VertexProgram`](crate::VertexProgram)'s values are kept. The result is the same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Executor {
    /// On an array if that fits the budget, and else on windows. A traversal of a mesh-like graph is paged instead.
    #[default]
    Auto,
    /// In an array in memory. Only the graph is read from disk.
    Array,
    /// On disk, by parallel sliding windows. Memory holds two bits for each vertex, and one interval's values.
    Windows,
    /// On disk, behind a cache, on one thread. It suits traversals of graphs whose edges join vertices with close ids. It
    /// does not run synchronous programs.
    Paged,
}

/// What a run took, and how far its values can be trusted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The name of the algorithm that ran, if it was a built-in one.
    pub algorithm: Option<&'static str>,
    /// Whether the values are the true ones.
    pub accuracy: Accuracy,
    /// Sweeps over the scheduled vertices; in peeling, levels; in EMCore, ranges of core classes.
    pub iterations: u64,
    /// Vertex computations.
    pub updates: u64,
    /// The bytes asked of the store and of scratch files, whatever the page cache held.
    pub bytes_read: u64,
    /// The bytes written to scratch files.
    pub bytes_written: u64,
    /// NimbleCore's own figure for its mean relative error, which the true one does not exceed. For a centrality from samples, the
    /// sum of the standard errors over the sum of the values.
    pub estimated_error: Option<f64>,
    /// The pass after which NimbleCore as published would have stopped.
    pub(crate) stopping_rule_met: Option<u64>,
    /// What the last round changed: for PageRank the sum over all ranks, for communities the number of labels, and for
    /// `eigenvector`, `katz` and `hits` a share of the whole vector.
    pub change: Option<f64>,
    /// If the search for a clique stopped at its time limit, the size that no clique exceeds.
    pub bound: Option<u32>,
    /// The modularity of Leiden's communities, at the resolution that was asked for.
    pub modularity: Option<f64>,
    /// The root-mean-square error of a matrix factorisation after each iteration.
    pub errors: Vec<f64>,
    /// How a divide-and-conquer algorithm split the graph.
    pub division: Option<Division>,
    /// What the processes of a cluster sent each other.
    pub traffic: Option<Traffic>,
    /// How many of the iterations were taken from a [checkpoint](crate::Graph::keep_checkpoints).
    pub resumed_after: Option<u64>,
    /// Whether the algorithm takes checkpoints, and whether it was stopped with work left, so that they stay.
    pub(crate) can_resume: bool,
    /// The one that ran the last vertex program on this machine alone.
    pub(crate) executor: Option<Executor>,
    pub(crate) is_unfinished: bool,
    /// Sentences for the user, such as that a part of the work did not fit in memory.
    pub notes: Vec<String>,
}

/// How a run's values relate to the true ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accuracy {
    /// They are the true values.
    Exact,
    /// None is below its true value: the run was stopped early, or its algorithm is an estimate.
    UpperBounds,
    /// None is above its true value: the algorithm is an estimate, or a search was stopped early.
    LowerBounds,
    /// The run reached its limit on iterations while the values were still changing.
    Unconverged,
    /// They come from a sample, and may be too high or too low.
    Estimates,
}

impl fmt::Display for Accuracy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::UpperBounds => "upper bounds",
            Self::LowerBounds => "lower bounds",
            Self::Unconverged => "unconverged",
            Self::Estimates => "estimates",
        })
    }
}

/// The parts of a divide-and-conquer run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Division {
    /// The time taken to choose the thresholds and extract the parts with their external information.
    pub time: Duration,
    /// The parts, from the innermost out.
    pub parts: Vec<Part>,
}

/// One part of a [`Division`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// The lowest core number that the part settles.
    pub threshold: u32,
    /// Its vertices.
    pub vertices: u64,
    /// The edges among them.
    pub edges: u64,
    /// The communication amount: how often one of its vertices sent a new estimate. On a cluster, its share of
    /// [`Traffic::messages`].
    pub messages: u64,
}

/// The communication of a run on a cluster, over all its processes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Traffic {
    /// The values that were sent, counted once for each process that received them. In peeling, they are sums of decrements.
    pub messages: u64,
    /// All bytes that were handed to the network: values, schedules, heartbeats and the result.
    pub bytes_sent: u64,
    /// How often the processes exchanged parcels.
    pub(crate) rounds: u64,
    /// The processor time of the busiest process between each two exchanges, added up. A run on a processor for each
    /// process takes about this long, beside the time that the network adds.
    pub(crate) critical_time: Duration,
    pub(crate) ranks: Vec<RankFigures>,
}

/// What one process of a cluster has taken.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RankFigures {
    pub bytes_sent: u64,
    pub bytes_read: u64,
    pub peak_memory: u64,
    pub processor_seconds: f64,
}

impl Stats {
    pub(crate) fn new() -> Self {
        Self {
            algorithm: None,
            accuracy: Accuracy::Exact,
            iterations: 0,
            updates: 0,
            bytes_read: 0,
            bytes_written: 0,
            estimated_error: None,
            stopping_rule_met: None,
            change: None,
            bound: None,
            modularity: None,
            errors: Vec::new(),
            division: None,
            traffic: None,
            resumed_after: None,
            can_resume: false,
            executor: None,
            is_unfinished: false,
            notes: Vec::new(),
        }
    }
}
