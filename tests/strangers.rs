//! A `VertexNumber` of a larger graph is a usage error, wherever a program hands it in.

use crate::common::{MIB, fan};
use corewise::{
    EdgeProgram, EdgeUpdate, Error, Executor, Graph, Iteration, Resources, RunOptions, ShardOptions, Vertex,
    VertexArray, VertexNumber, VertexProgram, VertexUpdate, WalkOptions,
};

fn load(leaves: i128) -> Graph {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, fan(leaves).iter().map(|(a, b)| format!("{a} {b} 1\n")).collect::<String>()).unwrap();
    let options = ShardOptions::new().header(false).weighted(true);
    Graph::load(&[file.path()], &options, &Resources::new().memory(32 * MIB).threads(2)).unwrap()
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Schedule,
    Notify,
    Postpone,
    Before,
    After,
}

struct Careless<const ROUNDS: bool>(Way, VertexNumber);

impl<const ROUNDS: bool> VertexProgram for Careless<ROUNDS> {
    type Value = u32;
    type Aggregate = ();

    const SYNCHRONOUS: bool = ROUNDS;
    const PHASED: bool = true;

    fn start(&self, _: &Vertex) -> u32 {
        0
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        match self.0 {
            Way::Schedule => vertex.schedule(self.1),
            Way::Notify => vertex.notify(self.1),
            Way::Postpone => vertex.postpone(self.1),
            Way::Before | Way::After => {}
        }
    }

    fn before_iteration(&mut self, iteration: &mut Iteration) {
        if self.0 == Way::Before {
            iteration.schedule_only(self.1);
        }
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, (): ()) {
        if self.0 == Way::After {
            iteration.schedule(self.1);
        }
        iteration.stop();
    }
}

struct OnEdges(VertexNumber);

impl EdgeProgram for OnEdges {
    type Value = u32;
    type Edge = u32;
    type Aggregate = ();

    fn start(&self, _: &Vertex) -> u32 {
        0
    }

    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        vertex.notify(self.0);
    }
}

#[test]
fn a_vertex_of_another_graph_is_a_usage_error() {
    let graph = load(10);
    let refuses = |error: Option<Error>| assert!(matches!(error, Some(Error::Usage(_))), "{error:?}");
    // The hub has the highest degree by far, so it comes last. The first of these lies in the same word of a bitmap as
    // the vertices that exist.
    for stranger in [50, 5000].map(|leaves| load(leaves).vertex_number(0).unwrap()) {
        assert!(u64::from(stranger.get()) >= graph.vertices());
        for way in [Way::Schedule, Way::Notify, Way::Postpone, Way::Before, Way::After] {
            for options in
                [Executor::Array, Executor::Windows, Executor::Paged].map(|on| RunOptions::new().executor(on))
            {
                refuses(graph.run_vertex_program(&mut Careless::<false>(way, stranger), &options).err());
            }
            for options in [Executor::Array, Executor::Windows].map(|on| RunOptions::new().executor(on)) {
                refuses(graph.run_vertex_program(&mut Careless::<true>(way, stranger), &options).err());
            }
        }
        refuses(graph.run_edge_program(&mut OnEdges(stranger)).err());
        refuses(graph.walks_by(&WalkOptions::new(), |_| Some(stranger)).err());
        refuses(
            graph.choose_edges(|values: &mut VertexArray<u8>, _, _| values.get(stranger.get()).map(|_| true)).err(),
        );
        refuses(graph.choose_edges(|values, _, _| values.set(stranger.get(), 1u8).map(|()| true)).err());
    }
    let own = graph.vertex_number(0).unwrap();
    graph.run_vertex_program(&mut Careless::<false>(Way::Notify, own), &RunOptions::new()).unwrap();
}
