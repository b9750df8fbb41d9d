//! Random walks along the edges, by their weights if there are any. A walk ends early where no edge leads on.
//!
//! A step's random number is a hash of the seed, the walk and the step, so it does not depend on when the step is taken.

mod batches;
pub(crate) mod walker;

use self::walker::Walker;
use super::common;
use crate::access::rows::paths::Paths;
use crate::programs::prelude::*;

const SMALL: ParameterKind = ParameterKind::Count(u32::MAX as u64);
const WALKS: Parameter = Parameter::new("walks", SMALL, "N", "The walks that start at each vertex [default: 1]");
const LENGTH: Parameter =
    Parameter::new("length", SMALL, "L", "The vertices in a walk, its first included [default: 10]");
const SEED: Parameter =
    Parameter::new("seed", ParameterKind::Count(u64::MAX), "S", "The same seed gives the same walks [default: 1]");

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "walks",
        about: "Random walks from every vertex; by the weights if the graph has any",
        example: "friends.csv --walks 10 --length 80 -o walks.parquet",
        columns: &["walk", "step", "vertex"],
        traits: &[Trait::FollowsDirection],
        parameters: &[WALKS, LENGTH, SEED],
        check: |given| options(given).shape().map(drop),
        ..Program::new(Compute::Walks(|runner, given, tally| run(runner.alone()?, &options(given), tally)), summarize)
    }
}

/// How many walks to take, and how far.
///
/// ```
/// let options = corewise::WalkOptions::new().walks(10).length(80).seed(7);
/// ```
#[derive(Clone, Debug)]
pub struct WalkOptions {
    walks: u32,
    length: u32,
    seed: u64,
}

impl Default for WalkOptions {
    fn default() -> Self {
        Self { walks: 1, length: 10, seed: 1 }
    }
}

impl WalkOptions {
    /// One walk of 10 vertices from each vertex, with the seed 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// The walks that start at each vertex.
    #[must_use]
    pub fn walks(self, walks: u32) -> Self {
        Self { walks, ..self }
    }

    /// The vertices in a walk, its first included.
    #[must_use]
    pub fn length(self, length: u32) -> Self {
        Self { length, ..self }
    }

    /// The same seed gives the same random walks on the same store.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The walks from each vertex, and their length.
    pub(crate) fn shape(&self) -> Result<[u32; 2]> {
        match [self.walks, self.length] {
            [0, _] | [_, 0] => Err(Error::Usage(format!("{WALKS} and {LENGTH} must be 1 or more"))),
            shape => Ok(shape),
        }
    }
}

pub(crate) fn run(engine: &Engine, options: &WalkOptions, tally: &mut Tally) -> Result<Paths> {
    common::check_weights(&engine.store, "walks")?;
    let seed = mix(options.seed);
    let next = |walker: &Walker| {
        let random = mix(mix(seed ^ mix(walker.walk())).wrapping_add(walker.step().into()));
        walker.choose((random >> 11) as f64 / (1u64 << 53) as f64)
    };
    engine.walk("walks on this graph", options.shape()?, next, tally)
}

fn options(given: &Arguments) -> WalkOptions {
    let WalkOptions { walks, length, seed } = WalkOptions::new();
    WalkOptions {
        walks: given.count(&WALKS).map_or(walks, |walks| walks as u32),
        length: given.count(&LENGTH).map_or(length, |length| length as u32),
        seed: given.count(&SEED).unwrap_or(seed),
    }
}

fn summarize(found: &Findings) -> Summary {
    let (walks, visits) = (found.totals.count, found.totals.sum as u64);
    let mut line = format!("{} with {} in all", counted(walks, "walk", "walks"), counted(visits, "vertex", "vertices"));
    if visits < walks * u64::from(options(found.arguments).length) {
        line += "; some end early, where no edge leads on";
    }
    Summary::new(line).with("walks", Scalar::Count(walks)).with("visits", Scalar::Count(visits))
}
