//! Which algorithm computes core numbers on a cluster.

use super::checkpoint::StageFiles;
use super::handshake::JobDigest;
use super::rank::{Portion, Rank};
use super::settings::Cluster;
use super::{divide, peel, programs};
use crate::access::{Engine, Outcome};
use crate::base::wording::ALGORITHM;
use crate::base::{Error, Result};
use crate::engine::Tally;
use crate::model::{VertexProgram, name_of};
use crate::programs::cores::CoreTable;
use crate::programs::cores::montresor::Montresor;
use crate::programs::cores::options::{CoreAlgorithm, CoreOptions};
use crate::programs::entry::Trait;
use crate::programs::table;

/// `auto` is the first that takes the options.
const ALGORITHMS: [CoreAlgorithm; 4] =
    [CoreAlgorithm::Peel, CoreAlgorithm::Montresor, CoreAlgorithm::DivideExact, CoreAlgorithm::DivideRough];

type FromCores<T> = fn(Outcome<u32>) -> Outcome<T>;

/// Refuses what a cluster cannot do. It needs no graph, so ask before sharding one. Returns the algorithm.
pub(crate) fn check<T>(table: &CoreTable<T>, options: &CoreOptions) -> Result<(CoreAlgorithm, FromCores<T>)> {
    let from_cores =
        table.from_cores.ok_or_else(|| unable(&table.setting.map(|it| it.to_string()).unwrap_or_default()))?;
    let allowed = table.allowed(options)?;
    let algorithm = ALGORITHMS.into_iter().find(|&algorithm| allowed.iter().any(|entry| entry.algorithm == algorithm));
    Ok((algorithm.ok_or_else(|| unable(&ALGORITHM.to(options.algorithm.name()).to_string()))?, from_cores))
}

impl Cluster {
    pub(crate) fn decompose<T>(
        &self,
        engine @ Engine { store, .. }: &Engine,
        table: &CoreTable<T>,
        options: &CoreOptions,
        tally: &mut Tally,
    ) -> Result<Outcome<T>> {
        let ((algorithm, from_cores), is_auto) = (check(table, options)?, options.algorithm == CoreAlgorithm::Auto);
        options.degree.check(store)?;
        tally.limit = options.max_iterations;
        let work = &format!("{} on this graph", if is_auto { "cores" } else { algorithm.name() });
        let settings = CoreOptions { measures_errors: false, ..options.clone() };
        let job = JobDigest::of_run(work, &store.manifest, format!("{settings:?}").as_bytes(), tally);
        let needs = |algorithm, portion: Portion| match algorithm {
            CoreAlgorithm::Peel => peel::least_bytes(store, portion),
            CoreAlgorithm::Montresor => programs::least_bytes::<Montresor>(store, portion),
            _ => divide::least_bytes(store, portion),
        };
        let run = |rank: &mut Rank, tally: &mut Tally| {
            // A run that was stopped early has iterated, and `auto` goes on with that.
            let goes_on = is_auto && StageFiles::exist(rank, tally, name_of::<Montresor>(Montresor::STABLE_NAME))?;
            let algorithm = if goes_on { CoreAlgorithm::Montresor } else { algorithm };
            rank.require(work, needs(algorithm, rank.portion(rank.own.len())))?;
            tally.stats.algorithm = Some(algorithm.name());
            match algorithm {
                CoreAlgorithm::Peel => peel::run(rank, options.degree, tally),
                CoreAlgorithm::Montresor => programs::run(rank, work, &mut Montresor(options.degree), None, tally),
                _ => divide::run(rank, work, options, tally),
            }
        };
        self.work(engine, &job, tally, &|portion| needs(algorithm, portion), run).map(from_cores)
    }
}

/// The refusal of work that only one process can do.
pub(crate) fn unable(what: &str) -> Error {
    let (algorithms, programs) = (
        ALGORITHMS.map(|algorithm| algorithm.to_string()).join(", "),
        table::names(Some(Trait::RunsOnCluster)).replace("cores, ", ""),
    );
    Error::Usage(format!(
        "{what} does not run on a cluster; those that do are cores (by {algorithms}), {programs}, and a VertexProgram of your own"
    ))
}
