//! Core numbers. A vertex's is the highest k for which some subgraph holds it in which every degree is k or more.

pub(crate) mod bz;
mod classes;
pub(crate) mod divide;
mod egonet;
pub(crate) mod emcore;
pub(crate) mod h_index;
pub(crate) mod montresor;
mod nimble;
mod onion;
pub(crate) mod options;
pub(crate) mod peel;
mod psw;
mod semicore;
pub(crate) mod semicore_star;
mod shaving;
mod ties;
mod weighted;

use std::sync::Arc;

use self::options::{CoreAlgorithm, CoreOptions, Feature};
use super::common::spelled_by;
use crate::access::kept::KeptCores;
use crate::engine::truth::{Gap, Truth, gap};
use crate::programs::prelude::*;
use crate::store::read::snapshot::Snapshot;

/// An algorithm that gives each vertex a `T`.
pub(crate) struct CoreEntry<T> {
    pub algorithm: CoreAlgorithm,
    pub name: &'static str,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub about: &'static str,
    pub features: &'static [Feature],
    pub least_bytes: fn(&Engine) -> usize,
    run: fn(&Engine, &CoreOptions, &mut Tally) -> Result<Outcome<T>>,
}

/// The algorithms for one kind of result. Of those that are `Feature::Automatic`, `auto` takes the first that fits.
pub(crate) struct CoreTable<T: 'static> {
    /// The flag that asks for this kind.
    pub flag: Option<&'static str>,
    /// Refuses a store that has no such result.
    check: fn(&Store) -> Result<()>,
    pub entries: &'static [CoreEntry<T>],
    /// Reads the result from the kept state, if that is where updates keep it.
    pub kept: Option<ReadKept<T>>,
    /// Makes the result from the core numbers, if they are all that it is.
    #[cfg_attr(not(feature = "cluster"), allow(dead_code))]
    pub from_cores: Option<fn(Outcome<u32>) -> Outcome<T>>,
    /// How far estimates are from the result, if any of the algorithms has estimates.
    gap: Option<Gap>,
}

type ReadKept<T> = fn(&Engine, &Arc<Snapshot>) -> Result<Outcome<T>>;

pub(crate) static CORES: CoreTable<u32> = CoreTable {
    flag: None,
    check: |_| Ok(()),
    entries: &[
        peel::ENTRY,
        montresor::ENTRY,
        psw::ENTRY,
        bz::ENTRY,
        emcore::ENTRY,
        semicore::ENTRY,
        semicore_star::ENTRY,
        divide::exact::ENTRY,
        divide::rough::ENTRY,
        shaving::ENTRY,
        nimble::ENTRY,
        egonet::ENTRY,
    ],
    kept: Some(|engine, snapshot| Ok(Box::new(KeptCores::new(engine, snapshot)?))),
    from_cores: Some(std::convert::identity),
    gap: Some(gap::<u32>),
};

pub(crate) static WEIGHTED: CoreTable<f64> = CoreTable {
    flag: Some("--degree weighted"),
    check: weighted::check,
    entries: &[weighted::ENTRY, nimble::WEIGHTED_ENTRY],
    kept: None,
    from_cores: None,
    gap: Some(gap::<f64>),
};

pub(crate) static ONION: CoreTable<[u32; 2]> = CoreTable {
    flag: Some("--onion"),
    check: |_| Ok(()),
    entries: &[onion::ENTRY],
    kept: None,
    from_cores: None,
    gap: None,
};

impl<T> CoreTable<T> {
    /// The algorithms that `options` allow, of which there is one at least. It needs no graph, so ask before sharding one.
    pub fn allowed(&self, options: &CoreOptions) -> Result<Vec<&CoreEntry<T>>> {
        let asked = options.asked()?;
        let is_named = |entry: &&CoreEntry<T>| match options.algorithm {
            CoreAlgorithm::Auto => entry.features.contains(&Feature::Automatic),
            algorithm => entry.algorithm == algorithm,
        };
        let is_able = |entry: &&CoreEntry<T>| asked.iter().all(|(feature, _)| entry.features.contains(feature));
        let able: Vec<_> = self.entries.iter().filter(is_able).collect();
        let allowed: Vec<_> = able.iter().copied().filter(is_named).collect();
        if !allowed.is_empty() {
            return Ok(allowed);
        }

        let flags: Vec<_> = self.flag.into_iter().chain(asked.iter().map(|(_, flag)| flag.as_str())).collect();
        if able.is_empty() {
            let each = asked.iter().map(|(feature, flag)| {
                let able = CORES.entries.iter().filter(|entry| entry.features.contains(feature));
                format!("{flag} works with {}", names(able))
            });
            let own = self.flag.map(|flag| format!("{flag} works with {}", names(self.entries.iter())));
            let each: Vec<_> = own.into_iter().chain(each).collect();
            return Err(Error::Usage(format!("no algorithm takes {}; {}", flags.join(" with "), each.join("; "))));
        }

        let (flags, algorithm, able) = (flags.join(" with "), options.algorithm, names(able.into_iter()));
        Err(Error::Usage(format!("--algorithm {algorithm} does not take {flags}; those that do are {able}")))
    }

    /// Whether the algorithm of this name has a feature. `auto` has none.
    #[cfg(feature = "cli")]
    pub fn has(&self, algorithm: CoreAlgorithm, feature: Feature) -> bool {
        self.entries.iter().any(|entry| entry.algorithm == algorithm && entry.features.contains(&feature))
    }

    /// What a checkpoint is of.
    pub fn job(&self, options: &CoreOptions) -> String {
        let degree = options.degree.name().map(|name| format!("--degree {name}"));
        let flags = self.flag.map(String::from).into_iter().chain(degree);
        flags.fold(format!("cores --algorithm {}", options.algorithm), |job, flag| format!("{job} {flag}"))
    }

    pub fn run(&self, engine: &Engine, options: &CoreOptions, tally: &mut Tally) -> Result<Outcome<T>>
    where
        T: Pod,
    {
        let (allowed, budget) = (self.allowed(options)?, &engine.context.budget);
        options.degree.check(&engine.store).and((self.check)(&engine.store))?;
        // When none fits, the most frugal names the budget.
        let excess = |entry: &&CoreEntry<T>| (entry.least_bytes)(engine).saturating_sub(budget.free());
        let entry = allowed.into_iter().min_by_key(excess).unwrap_or(&self.entries[0]);
        let flags = self.flag.map(String::from).into_iter().chain(options.asked()?.into_iter().map(|(_, flag)| flag));
        let graph = flags.fold("this graph".into(), |graph, flag| format!("{graph} with {flag}"));
        let work = if options.algorithm == CoreAlgorithm::Auto { graph } else { format!("{} on {graph}", entry.name) };
        let has = |feature| entry.features.contains(&feature);
        let has_estimates = [Feature::StopsEarly, Feature::Estimate, Feature::Divides].into_iter().any(has);
        let gap = self.gap.filter(|_| options.measures_errors && has_estimates);
        let judge = gap.and_then(|gap| Some((self.exact(engine, options)?, gap)));
        let least = judge.map_or(0, |(exact, _)| (exact.least_bytes)(engine));
        budget.require(&work, least.max((entry.least_bytes)(engine)))?;
        if let Some((exact, gap)) = judge {
            let options = CoreOptions::new().degree(options.degree);
            // An algorithm can stop early because its estimates are upper bounds that only fall.
            let only_falls = has(Feature::StopsEarly);
            tally.learn_truth(|tally| Truth::new(engine, (exact.run)(engine, &options, tally)?, gap, only_falls))?;
        }
        (tally.stats.algorithm, tally.limit) = (Some(entry.name), options.max_iterations);
        (entry.run)(engine, options, tally)
    }

    /// The first exact algorithm for the degree of `options` that fits the budget, or else the most frugal.
    fn exact(&self, engine: &Engine, options: &CoreOptions) -> Option<&CoreEntry<T>> {
        let is_able = |entry: &&CoreEntry<T>| {
            let has = |feature| entry.features.contains(&feature);
            !has(Feature::Estimate) && (options.degree.name().is_none() || has(Feature::Directions))
        };
        let excess = |entry: &&CoreEntry<T>| (entry.least_bytes)(engine).saturating_sub(engine.context.budget.free());
        self.entries.iter().filter(is_able).min_by_key(excess)
    }
}

fn names<'a, T: 'a>(entries: impl Iterator<Item = &'a CoreEntry<T>> + Clone) -> String {
    let auto = entries.clone().any(|entry| entry.features.contains(&Feature::Automatic)).then_some("auto");
    auto.into_iter().chain(entries.map(|entry| entry.name)).collect::<Vec<_>>().join(", ")
}

spelled_by!(CoreAlgorithm, CORES.entries);
