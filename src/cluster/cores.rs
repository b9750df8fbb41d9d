//! Which algorithm computes core numbers on a cluster.

use super::divide;
use super::settings::Cluster;
use crate::access::{Engine, Outcome};
use crate::base::wording::ALGORITHM;
use crate::base::{Error, Result};
use crate::engine::Tally;
use crate::programs::cores::CoreTable;
use crate::programs::cores::montresor::Montresor;
use crate::programs::cores::options::{CoreAlgorithm, CoreOptions};
use crate::programs::entry::Trait;
use crate::programs::table;

/// `auto` is the first.
pub(super) const ALGORITHMS: [CoreAlgorithm; 3] =
    [CoreAlgorithm::Montresor, CoreAlgorithm::DivideExact, CoreAlgorithm::DivideRough];

type FromCores<T> = fn(Outcome<u32>) -> Outcome<T>;

/// Refuses what a cluster cannot do. It needs no graph, so ask before sharding one. Returns the algorithm with its name.
pub(crate) fn check<T>(
    table: &CoreTable<T>,
    options: &CoreOptions,
) -> Result<(CoreAlgorithm, &'static str, FromCores<T>)> {
    let from_cores =
        table.from_cores.ok_or_else(|| unable(&table.setting.map(|it| it.to_string()).unwrap_or_default()))?;
    let algorithm = if options.algorithm == CoreAlgorithm::Auto { ALGORITHMS[0] } else { options.algorithm };
    if !ALGORITHMS.contains(&algorithm) {
        return Err(unable(&ALGORITHM.to(algorithm.name()).to_string()));
    }
    Ok((algorithm, table.allowed(&options.clone().algorithm(algorithm))?[0].name, from_cores))
}

impl Cluster {
    pub(crate) fn decompose<T>(
        &self,
        engine: &Engine,
        table: &CoreTable<T>,
        options: &CoreOptions,
        tally: &mut Tally,
    ) -> Result<Outcome<T>> {
        let (algorithm, name, from_cores) = check(table, options)?;
        options.degree.check(&engine.store)?;
        (tally.stats.algorithm, tally.limit) = (Some(name), options.max_iterations);
        let work = format!("{name} on this graph");
        let cores = match algorithm {
            CoreAlgorithm::Montresor => self.run(engine, &work, &mut Montresor(options.degree), None, tally),
            _ => divide::run(self, engine, &work, options, tally),
        };
        cores.map(from_cores)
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
