//! What several programs share: checks of the graph, the source of a search, and summaries.

use std::fmt::Display;

use super::entry::Totals;
use super::prelude::*;
use crate::base::grouped;
use crate::base::wording::WEIGHTED;

pub(super) const SOURCE: Parameter = Parameter {
    is_required: true,
    is_repeatable: true,
    ..Parameter::new(
        "source",
        ParameterKind::Id,
        "ID",
        "The vertex to start from; with several, distances are to the nearest",
    )
};

pub(super) const SEED: Parameter =
    Parameter::new("seed", ParameterKind::Count(u64::MAX), "S", "The same seed gives the same result [default: 1]");

/// A number from 0 up to 1 that depends only on a `seed` and on two numbers that tell what it is drawn for.
#[inline(always)]
pub(super) fn draw(seed: u64, a: u32, b: u32) -> f64 {
    (mix(mix(seed) ^ (u64::from(a) << 32 | u64::from(b))) >> 11) as f64 / (1u64 << 53) as f64
}

/// Spells an enum of algorithms by the `name` of each `algorithm` among some entries, or else as `auto`.
macro_rules! spelled_by {
    ($type:ty, $entries:expr) => {
        impl $type {
            pub(crate) fn name(self) -> &'static str {
                $entries.iter().find(|entry| entry.algorithm == self).map_or("auto", |entry| entry.name)
            }
        }

        /// The algorithm's name, as the command line and Python take it.
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                let named = $entries.iter().map(|entry| entry.algorithm).filter(|&algorithm| algorithm != Self::Auto);
                let all = [Self::Auto].into_iter().chain(named);
                all.clone().find(|algorithm| algorithm.name() == name).ok_or_else(|| {
                    let names = Vec::from_iter(all.map(Self::name)).join(", ");
                    Error::Usage(format!("there is no algorithm {name:?}; choose from {names}"))
                })
            }
        }
    };
}

pub(super) use spelled_by;

/// The vertices with these ids, in ascending order, for a run of `P`. Finding them takes memory too, so `work` is first refused as
/// a whole.
pub(super) fn sources_for<P: VertexProgram>(
    on: &impl Runner,
    work: &str,
    names: &[&str],
    tally: &Tally,
) -> Result<Sources> {
    let engine = on.engine()?;
    if on.is_alone() {
        engine.require_for_vertices::<P>(work, tally.executor)?;
    }
    Sources::named(engine, names)
}

/// Where a search starts, in ascending order.
#[derive(Clone)]
pub(super) struct Sources(pub Vec<VertexNumber>);

impl Sources {
    pub fn named(engine: &Engine, names: &[&str]) -> Result<Self> {
        let mut sources =
            names.iter().map(|name| engine.vertex_named("the source", name)).collect::<Result<Vec<_>>>()?;
        sources.sort_unstable_by_key(|source| source.get());
        sources.dedup();
        Ok(Self(sources))
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().map(|source| source.get())
    }

    #[inline]
    pub fn has(&self, vertex: VertexNumber) -> bool {
        self.0.binary_search_by_key(&vertex.get(), |source| source.get()).is_ok()
    }

    pub fn schedule_only(&self, iteration: &mut Iteration) {
        self.0.first().into_iter().for_each(|&first| iteration.schedule_only(first));
        self.0.iter().for_each(|&source| iteration.schedule(source));
    }

    pub fn checkpoint(&self, state: &mut ProgramState) {
        self.iter().for_each(|source| state.setting(source));
    }
}

/// Refuses a number that was given for `parameter` if it is negative or not finite.
pub(super) fn check_amount(given: &Arguments, parameter: &Parameter) -> Result<()> {
    match given.real(parameter) {
        Some(amount) if !(0.0..f64::INFINITY).contains(&amount) => {
            Err(Error::Usage(format!("{parameter} must be a number of 0 or more")))
        }
        _ => Ok(()),
    }
}

/// Refuses a count of 0 that was given for `parameter`.
pub(super) fn check_count(given: &Arguments, parameter: &Parameter) -> Result<()> {
    if given.count(parameter) == Some(0) { Err(Error::Usage(format!("{parameter} must be 1 or more"))) } else { Ok(()) }
}

/// For weights whose sums leave the range of a float.
pub(super) fn out_of_range(program: &str) -> Error {
    Error::Usage(format!("the weights are too large or too small for {program} to compute with; scale them"))
}

pub(super) fn note_direction(engine: &Engine, tally: &mut Tally) {
    if engine.store.manifest.directed {
        tally
            .stats
            .notes
            .push("direction is ignored, so two vertices with an edge each way count as joined once".into());
    }
}

/// Refuses a store without weights. `advice` goes on from that of sharding it with them.
pub(super) fn require_weights(store: &Store, program: impl Display, advice: &str) -> Result<()> {
    let problem = format!("{program} needs weights, and this store has none; shard the graph with {WEIGHTED}{advice}");
    if store.manifest.weighted { Ok(()) } else { Err(Error::Usage(problem)) }
}

/// Refuses a store with a negative weight.
pub(super) fn check_weights(store: &Store, program: impl Display) -> Result<()> {
    match store.manifest.least_weight {
        least if store.manifest.weighted && least < 0.0 => Err(Error::Usage(format!(
            "{program} needs weights of 0 or more, and this graph has a negative one: {least}"
        ))),
        _ => Ok(()),
    }
}

pub(super) fn summarize_search(found: &Findings) -> Summary {
    let Totals { count, highest, sum } = found.totals;
    let (reached, mean) =
        (grouped(count), decimal(sum / count.saturating_sub(found.arguments.ids(&SOURCE).len() as u64).max(1) as f64));
    let all = counted(found.vertices, "vertex", "vertices");
    Summary::new(format!("reached {reached} of {all}; greatest distance {}, mean {mean}", decimal(highest)))
        .with("reached", Scalar::Count(count))
}

/// `one` and `several` are what a group is called.
pub(super) fn summarize_groups(found: &Findings, one: &str, several: &'static str) -> Summary {
    let (count, largest) = (found.totals.count, found.totals.highest as u64);
    Summary::new(format!(
        "{}, the largest with {}",
        counted(count, one, several),
        counted(largest, "vertex", "vertices")
    ))
    .with(several, Scalar::Count(count))
    .with("largest", Scalar::Count(largest))
}
