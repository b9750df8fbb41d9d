//! Communities, centralities and factors, on graphs whose arrays do not fit the least budget.

use corewise::{AlsOptions, Convergence, LeidenOptions, Measure, Sampling, Values};

use super::*;

/// Rounded, since the order of a sum goes by the threads.
fn rounded(values: Values<f64>) -> Vec<(i128, f32)> {
    rows(&values).into_iter().map(|(vertex, value)| (vertex, value as f32)).collect()
}

type Centrality = fn(&Graph, &Sampling) -> Result<Values<f64>>;
const BY_PATHS: [Centrality; 3] = [Graph::closeness, Graph::harmonic, Graph::betweenness];

#[test]
fn leiden_finds_a_ring_of_cliques_and_gives_the_same_in_any_budget() {
    let clique =
        |first: i128| (0..144).map(move |at| (first + at / 12, first + at % 12)).chain([(first, (first + 13) % 360)]);
    let ring = Case::new((0..30).flat_map(|at| clique(12 * at)).collect(), false, None);
    let found = ring.run(|graph| labels(graph.leiden(&LeidenOptions::new())?));
    assert!(found.iter().all(|&(vertex, label)| label == vertex / 12 * 12));
    for case in [Case::new(skewed(20_000, 80_000, 1), true, Some(quarters)), Case::new(mesh(200), false, None)] {
        let seeded = |seed| case.run(|graph| labels(graph.leiden(&LeidenOptions::new().seed(seed))?));
        assert!(seeded(1) != seeded(2));
    }
}

#[test]
fn sampled_centralities_are_the_same_in_any_budget() {
    for weight in [None, Some((|a, b| 1.0 + quarters(a, b)) as fn(_, _) -> _)] {
        let case = Case::new([mesh(100), skewed(3000, 9000, 1)].concat(), weight.is_none(), weight);
        for centrality in BY_PATHS {
            let values = case.run(|graph| centrality(graph, &Sampling::new().samples(4)).map(rounded));
            assert!(values.iter().any(|&(_, value)| value > 0.0));
        }
    }
}

#[test]
fn the_error_of_an_estimate_is_about_what_it_says() {
    let case = Case::new([mesh(25), skewed(900, 2000, 1)].concat(), false, None);
    let graph = case.open(64 * MIB, 2);
    for centrality in BY_PATHS {
        let (exact, mut ratio) = (rows(&centrality(&graph, &Sampling::new()).unwrap()), 0.0);
        for seed in 0..8 {
            let estimate = centrality(&graph, &Sampling::new().samples(200).seed(seed)).unwrap();
            let off: f64 = rows(&estimate).iter().zip(&exact).map(|(got, wanted)| (got.1 - wanted.1).abs()).sum();
            assert_eq!(estimate.stats().accuracy, Accuracy::Estimates);
            ratio += off / exact.iter().map(|row| row.1).sum::<f64>() / estimate.stats().estimated_error.unwrap() / 8.0;
        }
        // A normal variable is off by 0.8 standard errors on average.
        assert!((0.5..1.2).contains(&ratio), "{ratio}");
    }
}

/// From one end to the other of a chain of 1,100 squares, there are 2¹¹⁰⁰ shortest paths.
#[test]
fn more_paths_than_a_float_can_count_are_shared_out() {
    let squares = (0..1100).flat_map(|at| [(0, 1), (0, 2), (1, 3), (2, 3)].map(|(a, b)| (3 * at + a, 3 * at + b)));
    let values =
        rows(&Case::new(squares.collect(), true, None).open(64 * MIB, 2).betweenness(&Sampling::new()).unwrap());
    let pairs = |vertex: usize| values[vertex].1 * 3300.0 * 3299.0;
    assert!((pairs(1650) - 1650.0 * 1650.0).abs() < 1e-2 && (pairs(1651) - 1651.0 * 1648.0 / 2.0).abs() < 1e-2);
}

#[test]
fn power_iterations_are_the_same_on_windows_and_at_any_scale() {
    let (edges, until) = (skewed(4000, 30_000, 1), &Convergence::new().tolerance(1e-7));
    let [plain, tiny] = [|_, _| 1.0, |_, _| 1e-30].map(|weight| Case::new(edges.clone(), false, Some(weight)));
    let wanted = plain.run(|graph| Ok(rows(&graph.eigenvector(until)?)));
    assert_close(rows(&tiny.open(64 * MIB, 2).eigenvector(until).unwrap()), wanted.into_iter().collect(), 1e-4);
}

#[test]
fn factors_that_do_not_fit_are_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let (file, store) = (folder.path().join("ratings"), folder.path().join("store"));
    let ratings = [skewed(9000, 40_000, 1), (0..9000).map(|user| (user, 0)).collect()].concat();
    std::fs::write(&file, ratings.iter().map(|&(a, b)| format!("{a} {b} {}\n", quarters(a, b))).collect::<String>())
        .unwrap();
    Graph::shard(&[file], &store, &ShardOptions::new().two_mode(true).weighted(true), &Resources::new()).unwrap();
    let case = Case { folder, ..Case::new(vec![(0, 0)], false, None) };
    for options in [AlsOptions::new().factors(24), AlsOptions::new().factors(5).implicit(1.0)] {
        let cells = case.run(|graph| graph.als(&options.clone().iterations(2))?.iter().collect::<Result<Vec<_>>>());
        assert!(cells.iter().flat_map(|row| &row.1).all(|cell| matches!(cell, Measure::Real(_))));
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_commands_say_what_is_doubtful() {
    let shell = crate::common::Shell::new();
    let told =
        |words: &str| String::from_utf8(shell.command(words).assert().success().get_output().stderr.clone()).unwrap();
    shell.write("edges", "1 2 0\n2 3 1\n3 1 2\n3 4 4\n4 5 1\n");
    shell.write("ratings", "user,item,stars\n1,1,5\n1,2,3\n2,1,4\n3,2,1\n");
    assert!(told("run eigenvector edges --max-iterations 2 --quiet").contains("did not converge in 2 rounds"));
    shell.write("line", "1 2\n2 3\n");
    assert!(told("run eigenvector line --directed").contains("has no cycle"));
    assert!(told("run hits,closeness line").contains("hits implies --directed"));
    assert!(told("run degree ratings --two-mode --where stars>1,5").contains("as text"));
    assert!(told("run harmonic edges --samples 3 --quiet").contains("an estimate from 3 sources"));
    assert!(!told("run harmonic edges --samples 5").contains("estimate"));
    assert!(told("run als ratings --iterations 2").contains("iteration 2: rmse"));
    assert_eq!(told("run als ratings --quiet"), "");
    for (words, why) in [
        ("katz edges --alpha 0.9", "must be below about 0.45"),
        ("katz edges --alpha 0.46 --tolerance 0.02", "must be below about 0.45"),
        ("betweenness edges --weighted", "above 0"),
        ("closeness edges --samples 1", "2 or more"),
        ("leiden edges --resolution -1", "0 or more"),
        ("als ratings --confidence 3", "goes with --implicit"),
        ("als ratings --factors 0", "1 or more"),
    ] {
        assert!(shell.refusal(&format!("run {words}"), 2).contains(why), "{words}");
    }
    let header = |words: &str| shell.run(words).lines().next().unwrap().replace('\t', " ");
    assert_eq!(header("run hits,leiden,wcc,katz edges"), "vertex hub authority community component katz");
    assert_eq!(header("run als,closeness ratings --factors 2"), "vertex side f1 f2 closeness");
    shell.run("shard edges -o store --directed");
    for program in ["hits", "katz", "eigenvector"] {
        assert_eq!(
            shell.run(&format!("run {program} store --processes 2")),
            shell.run(&format!("run {program} store"))
        );
    }
}
