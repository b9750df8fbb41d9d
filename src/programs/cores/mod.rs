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
use super::common::{check_weights, require_weights, spelled_by};
use crate::access::kept::KeptCores;
use crate::base::wording::{ALGORITHM, DEGREE, Setting, SettingValue};
use crate::engine::truth::{Gap, Truth, gap};
use crate::programs::prelude::*;
use crate::store::read::snapshot::Snapshot;

pub(super) fn program<R: Runner>() -> Program<R> {
    let summarize = |found: &Findings| {
        let (highest, mean) = (found.totals.highest, found.totals.sum / found.vertices.max(1) as f64);
        Summary::new(format!("highest core {}, mean {}", decimal(highest), decimal(mean)))
            .with("highest_core", Scalar::Count(highest as u64))
    };
    Program {
        name: "cores",
        about: "The core number of each vertex, so that it can stand in a list of programs",
        example: "friends.csv --top 3",
        columns: &["vertex", "core"],
        traits: &[Trait::RunsOnCluster],
        ..Program::new(Compute::Cores, summarize)
    }
}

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
    /// The setting that asks for this kind.
    pub setting: Option<Setting<'static>>,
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
    setting: None,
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

const BY_WEIGHT: Setting = DEGREE.to("weighted");

pub(crate) static WEIGHTED: CoreTable<f64> = CoreTable {
    setting: Some(BY_WEIGHT),
    check: |store| require_weights(store, BY_WEIGHT, "").and_then(|()| check_weights(store, BY_WEIGHT)),
    entries: &[weighted::ENTRY, nimble::WEIGHTED_ENTRY],
    kept: None,
    from_cores: None,
    gap: Some(gap::<f64>),
};

pub(crate) static ONION: CoreTable<[u32; 2]> = CoreTable {
    setting: Some(Setting::new("onion").switched(true)),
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

        let (all, algorithm) = (self.settings(&asked).join(" with "), ALGORITHM.to(options.algorithm.name()));
        if !able.is_empty() {
            return Err(Error::Usage(format!(
                "{algorithm} does not take {all}; those that do are {}",
                names(able.into_iter())
            )));
        }
        let having = |feature| names(CORES.entries.iter().filter(move |entry| entry.features.contains(feature)));
        let own = self.setting.map(|setting| (setting, names(self.entries.iter())));
        let each = own.into_iter().chain(asked.iter().map(|(feature, setting)| (*setting, having(feature))));
        let each = Vec::from_iter(each.map(|(setting, names)| format!("{setting} works with {names}")));
        Err(Error::Usage(format!("no algorithm takes {all}; {}", each.join("; "))))
    }

    /// The settings that ask for this kind of result and for these features.
    fn settings(&self, asked: &[(Feature, Setting)]) -> Vec<String> {
        self.setting.iter().chain(asked.iter().map(|(_, setting)| setting)).map(Setting::to_string).collect()
    }

    /// Whether the algorithm of this name has a feature. `auto` has none.
    #[cfg(feature = "cli")]
    pub fn has(&self, algorithm: CoreAlgorithm, feature: Feature) -> bool {
        self.entries.iter().any(|entry| entry.algorithm == algorithm && entry.features.contains(&feature))
    }

    /// What a checkpoint is of. It is part of their format, and so the same whatever the front end.
    pub fn job(&self, options: &CoreOptions) -> String {
        let settings = self.setting.into_iter().chain(options.degree.name().map(|name| DEGREE.to(name)));
        settings.fold(format!("cores --algorithm {}", options.algorithm), |job, Setting { name, value }| match value {
            SettingValue::Word(word) => format!("{job} --{name} {word}"),
            _ => format!("{job} --{name}"),
        })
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
        let graph = [vec!["this graph".into()], self.settings(&options.asked()?)].concat().join(" with ");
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
        // Those that `auto` may pick know better what they can spare.
        let _ahead =
            (!has(Feature::Automatic)).then(|| engine.context.read_ahead((entry.least_bytes)(engine))).transpose()?;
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
