//! The two kinds of vertex program.

use bytemuck::Pod;

use super::edge_update::EdgeUpdate;
use super::iteration::Iteration;
use super::program_state::ProgramState;
use super::update::VertexUpdate;
use crate::store::ids::Id;

/// A program in which each vertex has a value and reads its neighbours' values.
///
/// The first iteration updates every vertex, and each later one those that were scheduled; the run ends when none are.
/// Updates are asynchronous: a vertex sees what earlier vertices wrote in the same iteration. Whatever the threads, the
/// budget, the shards and the [`Executor`](crate::Executor), the outcome is that of one thread going through the
/// vertices in order of [`VertexNumber`]. The constants ask for more, such as synchronous rounds.
///
/// `examples/components.rs` is a whole program.
pub trait VertexProgram: Send + Sync {
    /// What each vertex holds: a number, an array of them, or a struct that derives [`Pod`].
    type Value: Pod + Send + Sync;
    /// What the updates of an iteration add up for [`after_iteration`](Self::after_iteration), or `()`.
    type Aggregate: Aggregate;

    /// Whether updates see the values as they were when the iteration began. An array then holds two for each vertex.
    const SYNCHRONOUS: bool = false;
    /// Whether updates see the weights of the edges. Otherwise, and in a graph without weights, every edge weighs 1.
    const WEIGHTED: bool = false;
    /// Whether updates may `postpone` vertices to the next phase, which starts once nothing else is scheduled.
    const PHASED: bool = false;
    /// How many numbers for each neighbour an update may ask of `with_scratch`.
    const SCRATCH: usize = 0;
    /// A hint that the program is a traversal, with many iterations of few vertices. Memory that is left over then
    /// caches the graph, so that a frontier does not read the same pages in every iteration.
    const SPARSE: bool = false;
    /// A promise that updates ask only for in-edges, `out_degree` and `out_weight`; asking for more panics. Synchronous
    /// rounds without weights then keep the in-edges in memory, as far as they fit.
    const IN_EDGES_ONLY: bool = false;

    /// What checkpoints and the ranks of a cluster know the program by. Without it they go by the path of its type, so
    /// moving the type would orphan its checkpoints.
    const STABLE_NAME: Option<&'static str> = None;

    /// The value that a vertex has before the first iteration.
    fn start(&self, vertex: &Vertex) -> Self::Value;

    /// Updates one vertex.
    fn update(&self, vertex: &mut VertexUpdate<Self>);

    /// Runs before each iteration, while no update does.
    fn before_iteration(&mut self, _iteration: &mut Iteration) {}

    /// Runs after each iteration, while no update does, with what its updates added up.
    fn after_iteration(&mut self, _iteration: &mut Iteration, _aggregate: Self::Aggregate) {}

    /// Names the program's fields, if it has any and is to have [checkpoints](crate::Graph::keep_checkpoints).
    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.is_undeclared = size_of_val(self) > 0;
    }
}

/// A program in which each vertex reads and writes its own value and the values of its edges: GraphChi's model.
///
/// It runs by parallel sliding windows, with all values on disk. An undirected edge is two edges, one each way, each with
/// a value of its own. Iterations, scheduling and the order of updates are those of a [`VertexProgram`].
///
/// `examples/distances.rs` is a whole program.
pub trait EdgeProgram: Send + Sync {
    /// What each vertex holds: a number, an array of them, or a struct that derives [`Pod`].
    type Value: Pod + Send + Sync;
    /// What each edge holds. It starts as all zeros.
    type Edge: Pod + Send + Sync;
    /// What the updates of an iteration add up for [`after_iteration`](Self::after_iteration), or `()`.
    type Aggregate: Aggregate;

    /// Whether the program sees a directed graph as undirected.
    const IGNORES_DIRECTION: bool = false;
    /// Whether each edge also holds a [list](crate::Edge::list) of any length. That takes 16 more bytes on each edge.
    const EDGE_LISTS: bool = false;
    /// Whether updates may [remove](crate::Edge::remove) edges from the run. That takes one more byte on each edge.
    const REMOVES_EDGES: bool = false;
    /// Whether updates see the weights of the edges. Otherwise, and in a graph without weights, every edge weighs 1.
    const WEIGHTED: bool = false;
    /// Whether updates may `postpone` vertices to the next phase, which starts once nothing else is scheduled.
    const PHASED: bool = false;
    /// How many numbers for each neighbour an update may ask of `with_scratch`.
    const SCRATCH: usize = 0;

    /// What checkpoints and the ranks of a cluster know the program by. Without it they go by the path of its type, so
    /// moving the type would orphan its checkpoints.
    const STABLE_NAME: Option<&'static str> = None;

    /// The value that a vertex has before the first iteration.
    fn start(&self, vertex: &Vertex) -> Self::Value;

    /// Updates one vertex and its edges.
    fn update(&self, vertex: &mut EdgeUpdate<Self>);

    /// Runs before each iteration, while no update does.
    fn before_iteration(&mut self, _iteration: &mut Iteration) {}

    /// Runs after each iteration, while no update does, with what its updates added up.
    fn after_iteration(&mut self, _iteration: &mut Iteration, _aggregate: Self::Aggregate) {}

    /// Names the program's fields, if it has any and is to have [checkpoints](crate::Graph::keep_checkpoints).
    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.is_undeclared = size_of_val(self) > 0;
    }
}

/// The name of the program `P`, whose `STABLE_NAME` is `stable`.
///
/// The stable name of a built-in program is the path that its type had in the first release, whose checkpoints hold that.
pub(crate) fn name_of<P>(stable: Option<&'static str>) -> &'static str {
    stable.unwrap_or_else(std::any::type_name::<P>)
}

/// A figure over all the updates of an iteration. Numbers add up; implement it for a maximum, or for several figures.
///
/// Parts are merged in any order, and the default must change nothing.
pub trait Aggregate: Pod + Default + Send + Sync {
    /// Takes `part` into this figure.
    fn merge(&mut self, part: Self);
}

impl Aggregate for () {
    fn merge(&mut self, (): Self) {}
}

macro_rules! sums {
    ($($type:ty),*) => {$(
        impl Aggregate for $type {
            fn merge(&mut self, part: Self) {
                *self += part;
            }
        }
    )*};
}

sums!(u64, i64, f64);

/// A vertex's place in its store, from 0. It is not the user's [`Id`]: stores number vertices by degree.
///
/// It has a meaning only in the graph that it came from. In another it stands for the vertex in the same place, and if
/// there is none, the run that is given it ends with [`Error::Usage`](crate::Error::Usage).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VertexNumber(pub(super) u32);

impl VertexNumber {
    /// The number itself, which is below the number of vertices.
    pub fn get(self) -> u32 {
        self.0
    }
}

/// What a program knows of a vertex when it chooses its first value.
#[derive(Debug)]
pub struct Vertex {
    pub(super) id: Id,
    pub(super) number: u32,
    pub(super) id_rank: u32,
    pub(super) degree: u32,
}

impl Vertex {
    /// The id that the input gave it.
    pub fn id(&self) -> &Id {
        &self.id
    }

    /// How many vertices have a lower id. It compares as the id does, in four bytes, whatever the kind of id.
    pub fn id_rank(&self) -> u32 {
        self.id_rank
    }

    /// Its place in the store.
    pub fn number(&self) -> VertexNumber {
        VertexNumber(self.number)
    }

    /// The number of its neighbours, whichever way the edges run.
    pub fn degree(&self) -> u32 {
        self.degree
    }
}
