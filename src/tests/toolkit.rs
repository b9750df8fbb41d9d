//! Communities, centralities and factors against brute force on a matrix. Here their arrays are paged, and their blocks are small.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{
    Accuracy, AlsOptions, Convergence, Duplicates, Graph, LeidenOptions, Measure, Measures, Resources, Sampling,
    ShardOptions, Values,
};

type Matrix = Vec<Vec<f64>>;

fn load(rows: impl Iterator<Item = (usize, usize, f64)>, options: ShardOptions, weighted: bool, memory: u64) -> Graph {
    let file = tempfile::NamedTempFile::new().unwrap();
    let row = |(a, b, weight)| if weighted { format!("{a} {b} {weight}\n") } else { format!("{a} {b}\n") };
    std::fs::write(&file, rows.map(row).collect::<String>()).unwrap();
    let options = if weighted { options.weighted(true).duplicates(Duplicates::Min) } else { options };
    Graph::load(&[file.path()], &options.header(false), &Resources::new().memory(memory).threads(3)).unwrap()
}

/// A graph on the vertices from 0, as a store and as the matrix of its weights.
#[derive(Clone, Debug)]
struct Case {
    matrix: Matrix,
    directed: bool,
    weighted: bool,
}

impl Case {
    fn any(most: usize) -> impl Strategy<Value = Self> {
        let edges = |n| (Just(n), prop::collection::vec((0..n, 0..n, 1..4u8), 0..3 * n), any::<[bool; 2]>());
        (1..most).prop_flat_map(edges).prop_map(|(n, edges, [directed, weighted])| {
            let mut matrix = vec![vec![0.0; n]; n];
            for (a, b, weight) in edges.into_iter().filter(|(a, b, _)| a != b) {
                matrix[a][b] = if weighted { f64::from(weight) / 2.0 } else { 1.0 };
                matrix[b][a] = if directed { matrix[b][a] } else { matrix[a][b] };
            }
            Self { matrix, directed, weighted }
        })
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + Clone + use<> {
        let n = self.matrix.len();
        (0..n * n).map(move |at| (at / n, at % n))
    }

    /// A loop brings in each vertex.
    fn graph(&self) -> Graph {
        let rows = self
            .pairs()
            .filter(|&(a, b)| a == b || self.matrix[a][b] > 0.0)
            .map(|(a, b)| (a, b, self.matrix[a][b].max(0.5)));
        load(rows, ShardOptions::new().directed(self.directed), self.weighted, 16 << 20)
    }

    /// The length and the number of the shortest paths between each two vertices, by Floyd and Warshall.
    fn paths(&self) -> (Matrix, Matrix) {
        let (mut lengths, mut counts) = (self.matrix.clone(), self.matrix.clone());
        for (a, b) in self.pairs() {
            (lengths[a][b], counts[a][b]) =
                if lengths[a][b] > 0.0 { (lengths[a][b], 1.0) } else { (f64::INFINITY, 0.0) };
        }
        for via in 0..lengths.len() {
            for (a, b) in self.pairs().filter(|&(a, b)| a != b && a != via && b != via) {
                let (length, count) = (lengths[a][via] + lengths[via][b], counts[a][via] * counts[via][b]);
                if length <= lengths[a][b] {
                    (lengths[a][b], counts[a][b]) =
                        (length, count + if length < lengths[a][b] { 0.0 } else { counts[a][b] });
                }
            }
        }
        (lengths, counts)
    }

    /// For each vertex, the sum of weight times value over the edges into it, or else out of it.
    fn times(&self, values: &[f64], inward: bool) -> Vec<f64> {
        let weight = |own: usize, other: usize| if inward { self.matrix[other][own] } else { self.matrix[own][other] };
        (0..values.len())
            .map(|own| values.iter().enumerate().map(|(other, value)| weight(own, other) * value).sum())
            .collect()
    }

    fn tie(&self, a: usize, b: usize) -> f64 {
        let (there, back) = (self.matrix[a][b], self.matrix[b][a]);
        if self.directed && self.weighted { there + back } else { there.max(back) }
    }

    fn modularity(&self, labels: &[usize], resolution: f64) -> f64 {
        let strengths =
            Vec::from_iter((0..labels.len()).map(|a| (0..labels.len()).map(|b| self.tie(a, b)).sum::<f64>()));
        let total = strengths.iter().sum::<f64>().max(1e-9);
        let inside = self.pairs().filter(|&(a, b)| labels[a] == labels[b]);
        inside.map(|(a, b)| self.tie(a, b) - resolution * strengths[a] * strengths[b] / total).sum::<f64>() / total
    }

    /// That of the best partition which goes on from these `labels`.
    fn best_modularity(&self, labels: &[usize]) -> f64 {
        if labels.len() == self.matrix.len() {
            return self.modularity(labels, 1.0);
        }
        let choices = 0..=labels.iter().max().map_or(0, |highest| highest + 1);
        choices.map(|label| self.best_modularity(&[labels, &[label]].concat())).fold(f64::MIN, f64::max)
    }

    fn leiden(&self, options: &LeidenOptions) -> (Vec<usize>, f64) {
        let found = self.graph().leiden(options).unwrap();
        (
            found.iter().map(|row| row.unwrap().1.to_string().parse().unwrap()).collect(),
            found.stats().modularity.unwrap(),
        )
    }
}

fn numbers(values: crate::Result<Values<f64>>) -> Vec<f64> {
    values.unwrap().iter().map(|row| row.unwrap().1).collect()
}

fn vectors(table: &Measures) -> BTreeMap<String, Vec<f64>> {
    let real = |cell| if let Measure::Real(real) = cell { real } else { panic!("{cell:?}") };
    table
        .iter()
        .map(Result::unwrap)
        .map(|(id, cells)| (id.to_string(), cells.into_iter().map(real).collect()))
        .collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn scaled(values: Vec<f64>, norm: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let norm = norm(&values).max(1e-300);
    values.into_iter().map(|value| value / norm).collect()
}

fn unit(values: Vec<f64>) -> Vec<f64> {
    scaled(values, |values| dot(values, values).sqrt())
}

#[track_caller]
fn assert_close(got: &[f64], wanted: impl IntoIterator<Item = f64>, within: f64) {
    let wanted = Vec::from_iter(wanted);
    assert!(
        got.len() == wanted.len() && got.iter().zip(&wanted).all(|(a, b)| (a - b).abs() <= within),
        "{got:?}, not {wanted:?}"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(48) })]

    #[test]
    fn centralities_by_paths_are_their_definitions(case in Case::any(80)) {
        let (graph, (lengths, counts), all) = (case.graph(), case.paths(), &Sampling::new());
        let (vertices, others) = (0..lengths.len(), lengths.len() as f64 - 1.0);
        let inward = |own: usize| lengths.iter().map(move |row| row[own]).filter(|length| length.is_finite());
        let closeness = |own| (inward(own).count() as f64).powi(2) / (others * inward(own).sum::<f64>()).max(1e-9);
        assert_close(&numbers(graph.closeness(all)), vertices.clone().map(closeness), 1e-12);
        assert_close(&numbers(graph.harmonic(all)), vertices.clone().map(|own| inward(own).map(f64::recip).sum()), 1e-9);
        let betweenness = |via: usize| {
            let passing = case.pairs().filter(|&(a, b)| counts[a][b] > 0.0 && lengths[a][via] + lengths[via][b] == lengths[a][b]);
            passing.map(|(a, b)| counts[a][via] * counts[via][b] / counts[a][b] / others / (others - 1.0)).sum()
        };
        assert_close(&numbers(graph.betweenness(all)), vertices.map(betweenness), 1e-12);
    }

    #[test]
    fn centralities_by_iteration_are_their_limits(case in Case::any(25)) {
        let (graph, ones, until) = (case.graph(), vec![1.0; case.matrix.len()], &Convergence::new().max_iterations(300));
        let limit = |step: &dyn Fn(&[f64]) -> Vec<f64>| (0..3000).fold(ones.clone(), |values, _| step(&values));
        let katz = limit(&|values| case.times(values, true).iter().map(|sum| 0.04 * sum + 1.0).collect());
        assert_close(&numbers(graph.katz(0.04, until)), unit(katz), 1e-7);

        let eigenvector = graph.eigenvector(until).unwrap();
        if eigenvector.stats().accuracy == Accuracy::Exact {
            let wanted = limit(&|values| unit(case.times(values, true).iter().zip(values).map(|(sum, own)| sum + own).collect()));
            assert_close(&numbers(Ok(eigenvector)), wanted, 1e-6);
        }
        let (scores, shares) = (graph.hits(until).unwrap(), |values| scaled(values, |values| values.iter().sum()));
        if scores.stats()[0].accuracy == Accuracy::Exact {
            let (hubs, scores) = (limit(&|hubs| shares(case.times(&case.times(hubs, true), false))), vectors(&scores));
            for (vertex, (authority, hub)) in shares(case.times(&hubs, true)).into_iter().zip(hubs.clone()).enumerate() {
                assert_close(&scores[&vertex.to_string()], [hub, authority], 1e-6);
            }
        }
    }

    #[test]
    fn communities_are_connected_and_have_the_modularity_that_is_reported(case in Case::any(90), resolution in 0.0..3.0, seed: u64) {
        let (labels, modularity) = case.leiden(&LeidenOptions::new().resolution(resolution).seed(seed));
        assert_close(&[modularity], [case.modularity(&labels, resolution)], 1e-9);
        let mut reached = BTreeSet::from_iter((0..labels.len()).filter(|&vertex| labels[vertex] == vertex));
        while let Some((_, next)) = case.pairs().find(|&(a, b)| {
            labels[a] == labels[b] && case.tie(a, b) > 0.0 && reached.contains(&a) && !reached.contains(&b)
        }) {
            reached.insert(next);
        }
        prop_assert!(reached.len() == labels.len() && labels.iter().enumerate().all(|(vertex, &label)| label <= vertex));
    }

    #[test]
    fn no_partition_is_much_better(case in Case::any(9)) {
        prop_assert!(case.leiden(&LeidenOptions::new()).1 >= case.best_modularity(&[]) - 0.06);
    }

    /// The side that was solved last has no gradient left.
    #[test]
    fn factors_are_least_squares(
        ratings in prop::collection::btree_map((0..30usize, 0..12usize), 0..6u8, 1..150), factors in 1..20u64, implicit: bool,
    ) {
        let graph = load(ratings.iter().map(|(&(a, b), &it)| (a, b, it.into())), ShardOptions::new().two_mode(true), true, 16 << 20);
        let options = AlsOptions::new().factors(factors).iterations(3).regularization(0.3);
        let table = graph.als(&if implicit { options.implicit(2.0) } else { options }).unwrap();
        let (found, users) = (vectors(&table), BTreeSet::from_iter(ratings.keys().map(|pair| pair.0)));
        let (mut squares, mut weights) = (0.0, 0.0);
        for item in BTreeSet::from_iter(ratings.keys().map(|pair| pair.1)) {
            let (own, mut terms) = (&found[&format!("target:{item}")], Vec::new());
            for user in &users {
                let (theirs, rating) = (&found[&format!("source:{user}")], ratings.get(&(*user, item)).map(|&it| f64::from(it)));
                let count = rating.unwrap_or(0.0);
                let term = if implicit { Some((count.min(1.0), 1.0 + 2.0 * count)) } else { rating.map(|rating| (rating, 1.0)) };
                terms.extend(term.map(|(target, weight)| (theirs, weight, target - dot(own, theirs))));
            }
            let penalty = 0.3 * if implicit { 1.0 } else { terms.len() as f64 };
            let pull = |at: usize| terms.iter().map(|(theirs, weight, error)| weight * error * theirs[at]).sum::<f64>() / penalty;
            assert_close(own, (0..own.len()).map(pull), 0.02);
            terms.iter().for_each(|(_, weight, error)| (squares, weights) = (squares + weight * error * error, weights + weight));
        }
        assert_close(&table.stats()[0].errors[2..], [(squares / weights).sqrt()], 1e-4);
    }
}
