//! The budget on systems whose pages have 16 or 64 KiB.

use std::path::Path;

use crate::base::machine::PRETENDED_PAGE;
use crate::base::{KIB, MIB, mix};
use crate::programs::cores::CORES;
use crate::programs::order::ORDERS;
use crate::{
    CoreOptions, Error, Graph, PageRankOptions, Resources, Result, Selection, ShardOptions, UpdateOptions, Updater,
    WalkOptions,
};

/// Those of the command line under its least budget.
fn resources(threads: usize) -> Resources {
    let mut resources = Resources::new().memory(16 * MIB as u64).threads(threads);
    resources.resident = 4864 * KIB;
    resources
}

fn count<T>(mut rows: impl Iterator<Item = Result<T>>) -> Result<usize> {
    rows.try_fold(0, |count, row| row.map(|_| count + 1))
}

/// Runs `work` in the least memory that does, to within a page. Each refusal on the way there must come at the start, with
/// the name of the work, and not from a lease that its formula did not cover.
#[track_caller]
fn runs_whenever_it_starts(graph: &Graph, work: impl Fn() -> Result<()>) {
    let budget = &graph.context.budget;
    let (mut refused, mut served) = (0, budget.free());
    work().unwrap();
    while served - refused > 64 * KIB {
        let free = refused.midpoint(served);
        let _rest = budget.lease(budget.free() - free).unwrap();
        match work() {
            Ok(()) => served = free,
            Err(Error::Budget { work, .. }) if work != "this work" => refused = free,
            Err(error) => panic!("with {free} bytes free: {error}"),
        }
    }
}

fn analyse(store: &Path, threads: usize) {
    let graph = &Graph::open(store, &resources(threads)).unwrap();
    for entry in CORES.entries {
        runs_whenever_it_starts(graph, || graph.cores_by(entry.algorithm).map(drop));
    }
    for entry in ORDERS {
        runs_whenever_it_starts(graph, || graph.order(entry.algorithm).map(drop));
    }
    runs_whenever_it_starts(graph, || graph.weighted_cores(&CoreOptions::new()).map(drop));
    runs_whenever_it_starts(graph, || graph.pagerank(&PageRankOptions::new().iterations(2)).map(drop));
    runs_whenever_it_starts(graph, || graph.sssp("v1").map(drop));
    runs_whenever_it_starts(graph, || graph.communities(2).map(drop));
    runs_whenever_it_starts(graph, || graph.scc().map(drop));
    runs_whenever_it_starts(graph, || graph.coloring().map(drop));
    runs_whenever_it_starts(graph, || graph.lcc().map(drop));
    runs_whenever_it_starts(graph, || count(graph.msf()?.iter()).map(drop));
    runs_whenever_it_starts(graph, || count(graph.walks(&WalkOptions::new())?.iter()).map(drop));
    assert_eq!(count(graph.wcc().unwrap().iter()).unwrap() as u64, graph.vertices());
    assert!(count(graph.extract(Selection::Core(None), &CoreOptions::new()).unwrap().edges()).unwrap() > 0);
    graph.report().unwrap();
    graph.verify().unwrap();
}

#[test]
fn everything_runs_in_the_least_budget_and_in_what_it_asks_for() {
    for (page, threads) in [(16 * KIB, 1), (64 * KIB, 1), (64 * KIB, 4)] {
        PRETENDED_PAGE.set(Some(page));
        let folder = tempfile::tempdir().unwrap();
        let (file, store) = (folder.path().join("edges"), folder.path().join("store"));
        let row = |at: u64| format!("v{} v{} {}\n", (mix(at) % 2000) >> (at % 6), mix(!at) % 2000, at % 7 + 1);
        std::fs::write(&file, (0..10_000).map(row).collect::<String>()).unwrap();
        let options = ShardOptions::new().header(false).directed(true).weighted(true);
        Graph::shard(&[file], &store, &options.duplicates(crate::Duplicates::Sum), &resources(threads)).unwrap();

        // A journal adds to the maps that every reader holds.
        let mut updater = Updater::open(&store, &UpdateOptions::new(), &resources(threads)).unwrap();
        updater.change(true, ["v1", "new"], Some(1.0)).unwrap();
        updater.commit().unwrap();
        drop(updater);
        analyse(&store, threads);
    }
}
