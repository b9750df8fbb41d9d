//! What every entry of the table of programs promises, whatever its program.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::api::answer::Answer;
use crate::programs::entry::{Arguments, Program, Scalar, Trait};
use crate::programs::table;
use crate::{Duplicates, Error, Executor, Graph, Resources, Result, ShardOptions};

/// Each row as its cells.
fn rows(answer: Answer) -> Vec<Vec<String>> {
    // The order of their sums goes by the threads.
    let is_rounded = matches!(answer.stats().algorithm, Some("closeness" | "harmonic" | "betweenness"));
    fn cells<R>(rows: impl IntoIterator<Item = Result<R>>, cells: impl Fn(R) -> Vec<String>) -> Vec<Vec<String>> {
        rows.into_iter().map(|row| cells(row.unwrap())).collect()
    }
    match answer {
        Answer::Integers(values) | Answer::Hops(values) => {
            cells(values, |(id, it)| vec![id.to_string(), it.to_string()])
        }
        Answer::Counts(values) => cells(values, |(id, it)| vec![id.to_string(), it.to_string()]),
        Answer::Reals(values) if is_rounded => cells(values, |(id, it)| vec![id.to_string(), format!("{it:.9e}")]),
        Answer::Reals(values) => cells(values, |(id, it)| vec![id.to_string(), it.to_string()]),
        Answer::Labels(labels) => cells(labels, |(id, it)| vec![id.to_string(), it.to_string()]),
        Answer::Columns(columns) => cells(columns.into_measures().unwrap().iter(), |(id, all)| {
            [id.to_string()].into_iter().chain(all.iter().map(|it| format!("{it:?}"))).collect()
        }),
        Answer::Edges(edges) => cells(edges, |(a, b, it)| vec![a.to_string(), b.to_string(), it.to_string()]),
        Answer::Pairs(pairs) => cells(pairs, |(a, b, it)| vec![a.to_string(), b.to_string(), it.to_string()]),
        Answer::Walks(walks) => cells(walks, |(a, b, it)| vec![a.to_string(), b.to_string(), it.to_string()]),
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(12) })]

    #[test]
    fn a_program_is_as_its_entry_says_in_any_budget(
        edges in prop::collection::vec((0..40u8, 0..40u8), 1..150), directed: bool, weighted: bool,
    ) {
        let folder = tempfile::tempdir().unwrap();
        let (file, store) = (folder.path().join("edges"), folder.path().join("store"));
        std::fs::write(&file, edges.iter().map(|(a, b)| format!("{a} {b}\n")).collect::<String>()).unwrap();
        let options = ShardOptions::new().header(false).directed(directed).shards(2);
        let options = if weighted { options.duplicates(Duplicates::Count) } else { options };
        Graph::shard(&[file], &store, &options, &Resources::new()).unwrap();

        for program in table::all::<Graph>() {
            let Program { name, parameters, columns, .. } = program;
            let required = parameters.iter().filter(|parameter| parameter.is_required);
            let mut arguments = Arguments(required.map(|it| (it.name.into(), Scalar::Id(edges[0].0.to_string()))).collect());
            if ["eigenvector", "katz", "hits"].contains(&name) {
                arguments = arguments.with("max_iterations", Scalar::Count(12));
            }
            let run = |memory, threads, executor| {
                Graph::open(&store, &Resources::new().memory(memory).threads(threads))?.answer(&program, &arguments, executor, None)
            };
            if program.has(Trait::NeedsDirection) && !directed || program.has(Trait::NeedsWeights) && !weighted || program.has(Trait::NeedsSides) {
                prop_assert!(matches!(run(64 << 20, 1, Executor::Auto), Err(Error::Usage(_))), "{name}");
                continue;
            }
            let roomy = run(64 << 20, 3, Executor::Auto).unwrap();
            let algorithm = if name == "cores" { "peel" } else { name };
            prop_assert_eq!((roomy.stats().algorithm, roomy.stats().can_resume), (Some(algorithm), program.has(Trait::OnExecutors)));
            let roomy = rows(roomy);
            prop_assert!(roomy.iter().all(|row| row.len() == columns.len()), "{name}");
            if program.has(Trait::OnExecutors) {
                for executor in [Executor::Array, Executor::Windows] {
                    let answer = run(64 << 20, 2, executor).unwrap();
                    prop_assert_eq!(answer.stats().executor, Some(executor), "{}", name);
                    prop_assert_eq!(&rows(answer), &roomy, "{}", name);
                }
            }
            prop_assert_eq!(rows(run(5 << 20, 1, Executor::Auto).unwrap()), roomy, "{}", name);
        }
    }
}
