//! Results do not depend on the unit of the weights, from the least float to the greatest.

use std::collections::BTreeSet;

use crate::common::{MIB, rows, skewed};
use corewise::{
    CoreAlgorithm, CoreOptions, Error, Graph, PageRankOptions, Resources, ShardOptions, Values, WalkOptions,
};

const LEAST: f64 = f64::from_bits(1);
/// Seven times this is a float, and eight times is not.
const HUGE: f64 = f64::from_bits((1023 + 1021) << 52);

fn from_text(text: &str, directed: bool) -> Graph {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let options = ShardOptions::new().header(false).weighted(true).directed(directed);
    Graph::load(&[file.path()], &options, &Resources::new().memory(32 * MIB)).unwrap()
}

/// An edge weighs from 1 to 4 times the `unit` of its source.
fn weighted(directed: bool, unit: impl Fn(i128) -> f64) -> Graph {
    let edges = skewed(300, 2000, 1).into_iter().map(|(a, b)| if directed { (a, b) } else { (a.min(b), a.max(b)) });
    let row = |(a, b): (i128, i128)| format!("{a} {b} {:e}\n", ((a + 3 * b) % 4 + 1) as f64 * unit(a));
    from_text(&BTreeSet::from_iter(edges).into_iter().map(row).collect::<String>(), directed)
}

fn in_units(values: corewise::Result<Values<f64>>, unit: f64) -> Vec<f64> {
    rows(&values.unwrap()).into_iter().map(|(_, value)| value / unit).collect()
}

#[test]
fn ranks_follow_only_the_proportions_at_each_vertex() {
    let units = [LEAST, 1e-300, 1e-155, 1.0, 1e153, 1e300, HUGE];
    for (directed, options) in [(false, PageRankOptions::new()), (true, PageRankOptions::new().source(0))] {
        let wanted = in_units(weighted(directed, |_| 1.0).pagerank(&options), 1.0);
        let mixed = directed.then(|| weighted(true, |source| units[source as usize % units.len()]));
        for graph in units.map(|unit| weighted(directed, |_| unit)).into_iter().chain(mixed) {
            let ranks = in_units(graph.pagerank(&options), 1.0);
            assert!(ranks.iter().zip(&wanted).all(|(rank, wanted)| (rank - wanted).abs() <= 1e-9 * wanted));
        }
    }
}

#[test]
fn a_tiny_weight_beside_huge_ones_counts_for_nothing() {
    let ranks = |text| in_units(from_text(text, true).pagerank(&PageRankOptions::new()), 1.0);
    let (extreme, plain) =
        (ranks("1 2 1e308\n1 3 1e308\n1 4 1e-320\n4 1 1e-320\n"), ranks("1 2 1\n1 3 1\n1 4 0\n4 1 1\n"));
    assert!(extreme.iter().zip(plain).all(|(rank, wanted)| (rank - wanted).abs() < 1e-12));
}

#[test]
fn walks_and_forests_are_the_same_in_any_unit() {
    let [plain, tiny, huge] = [1.0, LEAST, HUGE].map(|unit| {
        let graph = weighted(false, |_| unit);
        let steps: Vec<_> = graph.walks(&WalkOptions::new()).unwrap().iter().map(Result::unwrap).collect();
        let forest = graph.msf().unwrap();
        (steps, forest.iter().map(Result::unwrap).map(|(a, b, weight)| (a, b, weight / unit)).collect::<Vec<_>>())
    });
    assert!(plain == tiny && plain == huge);
}

#[test]
fn distances_and_cores_scale_with_the_unit() {
    let [plain, tiny, large] = [1.0, LEAST, HUGE / 1024.0].map(|unit| {
        let graph = weighted(false, |_| unit);
        let [cores, bounds] = [CoreAlgorithm::Peel, CoreAlgorithm::Nimble]
            .map(|algorithm| in_units(graph.weighted_cores(&CoreOptions::new().algorithm(algorithm)), unit));
        assert!(cores.iter().zip(bounds).all(|(&core, bound)| (core..=2.0 * core).contains(&bound)), "{unit:e}");
        (in_units(graph.sssp(0), unit), cores)
    });
    assert!(plain == tiny && plain == large);
}

#[test]
fn weighted_cores_are_refused_only_if_one_of_them_is_too_large() {
    let cores = |text| from_text(text, false).weighted_cores(&CoreOptions::new());
    let star = cores("0 1 1e308\n0 2 1.5e308\n0 3 1e308\n0 4 1e-320\n");
    assert_eq!(in_units(star, 1.0), [1.5e308, 1e308, 1.5e308, 1e308, 1e-320]);
    assert!(matches!(cores("0 1 1e308\n1 2 1e308\n2 0 1e308\n"), Err(Error::Usage(_))));
}
