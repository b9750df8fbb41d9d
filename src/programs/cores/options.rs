//! Which algorithm computes core numbers, and how.

use crate::base::wording::{DEGREE, MAX_ITERATIONS, PARTS, Setting, THRESHOLDS};
use crate::programs::prelude::*;

pub(crate) const MOST_PARTS: usize = 1024;

/// How to compute core numbers. All but the two estimates give the same, exact result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CoreAlgorithm {
    /// The fastest that fits the budget.
    #[default]
    Auto,
    /// Removes vertices level by level and reads each list once. It needs a little over a byte per vertex.
    Peel,
    /// Montresor's repeated h-index, with the estimates in an array if that fits, and else on sliding windows.
    Montresor,
    /// Montresor's repeated h-index, with the estimates on the edges, by parallel sliding windows.
    Psw,
    /// Batagelj and Zaversnik's bucket peeling, with the compressed graph in memory.
    Bz,
    /// EMCore: ranges of core classes from the top down, over partitions on disk.
    EmCore,
    /// SemiCore: repeated h-index of every vertex, in about a byte per vertex.
    SemiCore,
    /// SemiCore*: the same for only the vertices that will change, in about two bytes per vertex.
    SemiCoreStar,
    /// Divides the graph at its k-cores, and decomposes the parts one by one.
    DivideExact,
    /// Divides the graph by degree, and decomposes the parts one by one.
    DivideRough,
    /// Counts all degrees again after each round of removals. It is a slow baseline.
    Shaving,
    /// NimbleCore, an estimate from above in few passes.
    Nimble,
    /// An estimate from below: each vertex's core number among its neighbours.
    Egonet,
}

/// What an algorithm can do, or is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Feature {
    /// `auto` may pick it.
    Automatic,
    /// Its values need not be the true ones.
    Estimate,
    Directions,
    StopsEarly,
    Divides,
}

/// How to compute core numbers. An option that the algorithm lacks is an [`Error::Usage`] that names those that have it.
///
/// ```
/// use corewise::{CoreAlgorithm, CoreOptions};
///
/// let options = CoreOptions::new().algorithm(CoreAlgorithm::SemiCoreStar).max_iterations(5);
/// ```
#[derive(Clone, Debug, Default)]
pub struct CoreOptions {
    pub(crate) algorithm: CoreAlgorithm,
    pub(crate) degree: Degree,
    pub(crate) max_iterations: Option<u64>,
    pub(crate) parts: Option<usize>,
    pub(crate) thresholds: Option<Vec<u32>>,
    /// Whether a trace is to have the greatest error of each iteration, which takes an exact run first.
    pub(crate) measures_errors: bool,
}

impl CoreOptions {
    /// Exact core numbers that ignore direction, by the fastest algorithm that fits the budget.
    pub fn new() -> Self {
        Self::default()
    }

    /// The algorithm.
    #[must_use]
    pub fn algorithm(mut self, algorithm: CoreAlgorithm) -> Self {
        self.algorithm = algorithm;
        self
    }

    /// Which edges of a directed graph count.
    #[must_use]
    pub fn degree(mut self, degree: Degree) -> Self {
        self.degree = degree;
        self
    }

    /// Stops an iterative algorithm early. [`Stats::accuracy`](crate::Stats::accuracy) tells whether that left upper bounds.
    #[must_use]
    pub fn max_iterations(mut self, iterations: u64) -> Self {
        self.max_iterations = Some(iterations);
        self
    }

    /// How many parts of about equal size a dividing algorithm aims for, up to 1,024. By default, enough that each fits
    /// the budget.
    #[must_use]
    pub fn parts(mut self, parts: usize) -> Self {
        self.parts = Some(parts);
        self
    }

    /// The core numbers at which a dividing algorithm starts a new part.
    #[must_use]
    pub fn thresholds(mut self, thresholds: impl IntoIterator<Item = u32>) -> Self {
        self.thresholds = Some(thresholds.into_iter().collect());
        self
    }

    /// The features that these options need, each with its setting.
    pub(crate) fn asked(&self) -> Result<Vec<(Feature, Setting<'static>)>> {
        let problem = match (self.parts, &self.thresholds) {
            (Some(_), Some(_)) => Some(format!("give {PARTS} or {THRESHOLDS}, not both")),
            (Some(parts), _) if !(1..=MOST_PARTS).contains(&parts) => {
                Some(format!("{PARTS} must be from 1 to {MOST_PARTS}"))
            }
            (_, Some(thresholds)) if thresholds.len() >= MOST_PARTS || thresholds.contains(&0) => {
                Some(format!("{THRESHOLDS} takes up to {} core numbers, each 1 or more", MOST_PARTS - 1))
            }
            _ => (self.max_iterations == Some(0)).then(|| format!("{MAX_ITERATIONS} must be 1 or more")),
        };
        if let Some(problem) = problem {
            return Err(Error::Usage(problem));
        }
        let asked = [
            self.degree.name().map(|name| (Feature::Directions, DEGREE.to(name))),
            self.max_iterations.map(|_| (Feature::StopsEarly, MAX_ITERATIONS)),
            self.parts.map(|_| (Feature::Divides, PARTS)),
            self.thresholds.as_ref().map(|_| (Feature::Divides, THRESHOLDS)),
        ];
        Ok(asked.into_iter().flatten().collect())
    }
}
