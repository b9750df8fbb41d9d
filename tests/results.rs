//! Results as a caller reads them: with `for`, and one vertex at a time.

use crate::common::{MIB, neighbors, rows, skewed};
use corewise::{Graph, Id, OrderAlgorithm, Resources, ShardOptions, UpdateOptions, Updater, WalkOptions};

fn resources() -> Resources {
    Resources::new().memory(32 * MIB)
}

#[test]
fn one_vertex_has_the_value_of_its_row_whatever_the_ids_and_the_updates() {
    let spellings: [fn(i128) -> String; 3] =
        [|id| (id * 1_000_003).to_string(), |id| (id - 50).to_string(), |id| format!("v{id}")];
    for spell in spellings {
        let folder = tempfile::tempdir().unwrap();
        let (file, store) = (folder.path().join("edges"), folder.path().join("store"));
        let text: String =
            skewed(6000, 5000, 1).iter().map(|&(a, b)| format!("{} {}\n", spell(2 * a), spell(2 * b))).collect();
        std::fs::write(&file, text).unwrap();
        Graph::shard(&[file], &store, &ShardOptions::new().header(false), &resources()).unwrap();
        for new in [0..0, 0..60] {
            let mut updater = Updater::open(&store, &UpdateOptions::new(), &resources()).unwrap();
            new.for_each(|at| updater.insert(spell(at * 197 % 400 * 30 + 1), spell(2 * at)).unwrap());
            updater.commit().unwrap();
            let graph = Graph::open(&store, &resources()).unwrap();
            let (cores, degrees, components) = (graph.cores().unwrap(), graph.degrees().unwrap(), graph.wcc().unwrap());
            for values in [cores, degrees] {
                assert!((&values).into_iter().flatten().all(|(id, value)| values.get(id).unwrap() == Some(value)));
                assert_eq!([spell(7), spell(99_999), "007".into()].map(|id| values.get(id).unwrap()), [None; 3]);
            }
            let some: Vec<(Id, Id)> = components.iter().flatten().step_by(97).collect();
            assert!(some.len() > 20 && some.into_iter().all(|(id, label)| components.get(id).unwrap() == Some(label)));
        }
    }
}

#[test]
fn a_result_that_is_given_to_a_loop_outlives_its_graph() {
    let (folder, edges) = (tempfile::tempdir().unwrap(), skewed(300, 900, 2));
    let file = crate::common::write_edges(folder.path(), &edges);
    let load = || Graph::load(&[&file], &ShardOptions::new(), &resources()).unwrap();
    let wanted = Vec::from_iter(neighbors(&edges).into_iter().map(|(vertex, list)| (vertex, list.len() as u32)));
    assert_eq!(rows(&load().degrees().unwrap()), wanted);

    let degrees = load().degrees().unwrap();
    assert!(degrees.into_iter().map(|row| row.unwrap().1).eq(wanted.iter().map(|&(_, degree)| degree)));
    let (components, order) = (load().wcc().unwrap(), load().order(OrderAlgorithm::Auto).unwrap());
    let walks = load().walks(&WalkOptions::new().length(1)).unwrap();
    let counts = [
        components.into_iter().flatten().count(),
        order.into_iter().flatten().count(),
        walks.into_iter().flatten().count(),
    ];
    assert_eq!(counts, [wanted.len(); 3]);
}

#[test]
fn a_loop_that_takes_the_free_memory_leaves_enough_to_ask_for_a_vertex() {
    let (folder, edges) = (tempfile::tempdir().unwrap(), Vec::from_iter((0..150_000).map(|at| (2 * at, 2 * at + 1))));
    let file = crate::common::write_edges(folder.path(), &edges);
    let graph = Graph::load(&[&file], &ShardOptions::new(), &Resources::new().memory(7 * MIB).threads(1)).unwrap();
    let components = graph.wcc().unwrap();
    for row in components.iter().step_by(50_001) {
        let (id, label) = row.unwrap();
        assert_eq!(components.get(id).unwrap(), Some(label));
    }
}
