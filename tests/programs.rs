//! Users' own programs, through the public API.

use std::collections::BTreeMap;
use std::process::Command;

use crate::common::{Edges, MIB, neighbors, rows, skewed, write_edges};
use corewise::{
    EdgeProgram, EdgeUpdate, Executor, Graph, Iteration, Resources, RunOptions, ShardOptions, Vertex, VertexProgram,
    VertexUpdate,
};

fn load(edges: &Edges) -> Graph {
    let folder = tempfile::tempdir().unwrap();
    let resources = Resources::new().memory(16 * MIB).threads(3);
    Graph::load(&[write_edges(folder.path(), edges)], &ShardOptions::new().shards(6), &resources).unwrap()
}

/// After one full iteration, one vertex runs for `sparse` more, and writes its edges if `writes`.
struct OneVertex {
    sparse: u64,
    writes: bool,
}

impl EdgeProgram for OneVertex {
    type Value = u64;
    type Edge = u64;
    type Aggregate = ();

    fn start(&self, vertex: &Vertex) -> u64 {
        vertex.id().as_u64().unwrap()
    }

    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        if self.writes || vertex.iteration() == 0 {
            vertex.broadcast(vertex.iteration());
        }
        if vertex.value() == 40_000 && vertex.iteration() < self.sparse {
            vertex.schedule(vertex.number());
        }
    }
}

#[test]
fn a_sparse_iteration_touches_a_small_part_of_the_files() {
    let folder = tempfile::tempdir().unwrap();
    let file = write_edges(folder.path(), &skewed(50_000, 500_000, 1));
    // A larger budget would keep the values in memory.
    let graph = Graph::load(&[file], &ShardOptions::new(), &Resources::new().memory(6 * MIB).threads(2)).unwrap();
    let run = |sparse, writes| graph.run_edge_program(&mut OneVertex { sparse, writes }).unwrap().stats().clone();
    let (full, reading, writing) = (run(0, true), run(10, false), run(10, true));
    assert_eq!((writing.iterations, writing.updates), (11, graph.vertices() + 10));

    let edge_values = 2 * 8 * graph.edges();
    assert!(full.bytes_written > edge_values / 2);
    let (read, written) =
        ((writing.bytes_read - full.bytes_read) / 10, (writing.bytes_written - full.bytes_written) / 10);
    assert!(0 < read && read < edge_values / 40, "an iteration read {read} bytes of {edge_values}");
    assert!(0 < written && written < read, "an iteration wrote {written} bytes");
    assert_eq!(reading.bytes_written, full.bytes_written, "clean blocks were written");
}

/// Sums the neighbours' ids once, and counts the edges' ends in an aggregate.
#[derive(Default)]
struct IdSums {
    ends: u64,
}

impl VertexProgram for IdSums {
    type Value = [u64; 2];
    type Aggregate = u64;

    fn start(&self, vertex: &Vertex) -> [u64; 2] {
        [vertex.id().as_u64().unwrap(), 0]
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        vertex.set_value([vertex.value()[0], vertex.neighbor_values().map(|[id, _]| id).sum()]);
        vertex.aggregate(vertex.degree().into());
    }

    fn after_iteration(&mut self, _: &mut Iteration, ends: u64) {
        self.ends += ends;
    }
}

#[test]
fn one_program_runs_on_an_array_and_on_windows() {
    let edges = skewed(20_000, 200_000, 2);
    let graph = load(&edges);
    let sums =
        |(id, list): (i128, std::collections::BTreeSet<i128>)| (id, [id as u64, list.iter().sum::<i128>() as u64]);
    let wanted: Vec<_> = neighbors(&edges).into_iter().map(sums).collect();
    for executor in [Executor::Array, Executor::Windows] {
        let mut program = IdSums::default();
        let values = graph.run_vertex_program(&mut program, &RunOptions::new().executor(executor)).unwrap();
        assert!(rows(&values) == wanted);
        assert_eq!(program.ends, 2 * graph.edges());
        assert_eq!(values.stats().bytes_written == 0, executor == Executor::Array);
    }
}

struct Panics;

impl EdgeProgram for Panics {
    type Value = ();
    type Edge = ();
    type Aggregate = ();

    fn start(&self, _: &Vertex) {}

    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        assert_ne!(vertex.number().get(), 5000, "a bug in the program");
    }
}

#[test]
#[should_panic(expected = "a bug in the program")]
fn a_panic_in_a_program_reaches_the_caller() {
    let _ = load(&skewed(20_000, 200_000, 3)).run_edge_program(&mut Panics);
}

/// The hops from `source` to each vertex that it reaches.
fn breadth_first(edges: &Edges, source: i128) -> BTreeMap<i128, u32> {
    let (neighbors, mut hops) = (neighbors(edges), BTreeMap::from([(source, 0)]));
    let mut queue = std::collections::VecDeque::from([source]);
    while let Some(vertex) = queue.pop_front() {
        for &next in &neighbors[&vertex] {
            if !hops.contains_key(&next) {
                hops.insert(next, hops[&vertex] + 1);
                queue.push_back(next);
            }
        }
    }
    hops
}

/// What an example prints for `edges`. Cargo builds the examples beside the tests.
fn example(name: &str, edges: &Edges) -> String {
    let folder = tempfile::tempdir().unwrap();
    let binary = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().join("examples").join(name);
    let output = Command::new(binary).arg(write_edges(folder.path(), edges)).output().expect("run `cargo test` whole");
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_examples_agree_with_a_breadth_first_search() {
    let edges: Edges = skewed(400, 300, 4).into_iter().chain([(0, 1)]).collect();
    let line = |cell: &dyn Fn(i128) -> String| {
        neighbors(&edges).into_keys().map(|id| format!("{id}\t{}\n", cell(id))).collect::<String>()
    };
    let hops = breadth_first(&edges, 1);
    assert!(1 < hops.len() && hops.len() < neighbors(&edges).len());
    assert_eq!(example("distances", &edges), line(&|id| hops.get(&id).map(u32::to_string).unwrap_or_default()));
    assert_eq!(example("components", &edges), line(&|id| breadth_first(&edges, id).keys().next().unwrap().to_string()));
}

#[test]
fn the_truss_example_agrees_with_the_definition() {
    let edges = skewed(300, 2500, 5);
    let mut left = neighbors(&edges);
    let supports = loop {
        let support = |a: i128, b: i128| left[&a].intersection(&left[&b]).count();
        let supports =
            Vec::from_iter(left.iter().flat_map(|(&a, list)| list.iter().map(move |&b| (a, b, support(a, b)))));
        if supports.iter().all(|edge| edge.2 >= 2) {
            break supports;
        }
        supports.iter().filter(|edge| edge.2 < 2).for_each(|(a, b, _)| _ = left.get_mut(a).unwrap().remove(b));
    };
    assert!(100 < supports.len() && supports.len() < edges.len());
    let mut wanted = Vec::from_iter(supports.iter().map(|(a, b, support)| format!("{a}\t{b}\t{support}")));
    let mut found = Vec::from_iter(example("truss", &edges).lines().map(String::from));
    wanted.sort();
    found.sort();
    assert_eq!(found, wanted);
}
