//! Weakly connected components. If a column of parents fits, one scan of the edges unites their ends.
//!
//! Otherwise it is a vertex program, in which each vertex takes the smallest id among its neighbours, until none changes.
//! If all ids spread at once, a vertex of a mesh changes once for each step to the smallest. So the first phase lets only
//! the smallest spread, and each later one sixteen times as many of those that are left. A large component mostly falls
//! to one id, in one pass of a frontier.

use super::common;
use super::prelude::*;
use crate::access::Neighborhood;
use crate::access::column::forest::Forest;
use crate::access::rows::labels::{self, name_classes};

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "wcc",
        about: "The smallest id in each vertex's component, ignoring direction",
        example: "edges.txt.gz -o components.tsv",
        columns: &["vertex", "component"],
        traits: &[Trait::OnExecutors, Trait::RunsOnCluster],
        ..Program::new(Compute::Labels(|runner, _, tally| run(runner, tally)), |found| {
            common::summarize_groups(found, "component", "components")
        })
    }
}

/// Gives each vertex the rank of the smallest id in its component.
pub(crate) fn run(runner: &impl Runner, tally: &mut Tally) -> Result<Outcome<u32>> {
    let engine @ Engine { store, .. } = runner.engine()?;
    let forest = Forest::bytes(store.vertices());
    let bytes = (forest + StripedMap::least_bytes(store, false)).max(labels::NAMING_BYTES);
    match if labels::can_name(engine, forest) { runner.with_column(bytes, false, tally)? } else { None } {
        Some(engine) => name_classes(engine, Box::new(unite(engine, tally)?)),
        None => runner.run("wcc on this graph", &mut Components { limit: 1, waiting: Least::default() }, tally),
    }
}

/// It goes through the degree groups from the lowest. As in Afforest (Sutton, Ben-Nun and Barak, 2018), a vertex that has joined
/// the largest hub is left out, since any other vertex still takes its edge to it. So the lists of most hubs are never read.
fn unite(engine @ Engine { context, store, .. }: &Engine, tally: &mut Tally) -> Result<Forest> {
    let (forest, mut map) = (Forest::new(context, store.vertices())?, StripedMap::new(engine, false)?);
    let groups = store.ids.starts.windows(2).map(|ends| ends[0]..ends[1]).filter(|group| !group.is_empty());
    for group in groups {
        map.frontier().add_all(group.clone());
        if group.start > 0 {
            let largest = forest.root(store.vertices() - 1);
            map.frontier().retain(|vertex| forest.root(vertex) != largest);
        }
        let size = map.size();
        tally.begin_iteration(context, size.vertices);
        map.run(
            size,
            |neighbor| forest.expect(neighbor),
            #[inline(always)]
            |Neighborhood { vertex, neighbors, .. }, _| {
                // No vertex of the first group is left out, so each of its edges is taken from one end.
                let lower =
                    if group.start == 0 { neighbors.iter().take_while(|&&other| other < vertex).count() } else { 0 };
                forest.unite(vertex, &neighbors[lower..]);
            },
        )?;
        tally.end_iteration(size.vertices, size.vertices)?;
    }
    Ok(forest)
}

#[derive(Clone, Copy)]
struct Components {
    /// The labels below this spread.
    limit: u32,
    /// The smallest label that was postponed in this phase.
    waiting: Least,
}

impl VertexProgram for Components {
    type Value = u32;
    type Aggregate = Least;

    const PHASED: bool = true;
    const SPARSE: bool = true;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::wcc::Components");

    fn start(&self, vertex: &Vertex) -> u32 {
        vertex.id_rank()
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let widen = |(least, most): (u32, u32), theirs: u32| (least.min(theirs), most.max(theirs));
        let (least, most) = vertex.neighbor_values().fold((vertex.value(), 0), widen);
        vertex.set_value(least);
        if most > least && least < self.limit {
            vertex.notify_neighbors_where(|theirs| theirs > least);
        } else if most > least {
            vertex.postpone(vertex.number());
            vertex.aggregate(Least(least));
        }
    }

    fn before_iteration(&mut self, iteration: &mut Iteration) {
        if iteration.starts_phase() {
            let Least(first) = std::mem::take(&mut self.waiting);
            self.limit = first.saturating_add(16u32.saturating_pow(iteration.phase() as u32));
        }
    }

    fn after_iteration(&mut self, _: &mut Iteration, Least(waiting): Least) {
        self.waiting.0 = self.waiting.0.min(waiting);
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.progress(&mut self.limit);
        state.progress(&mut self.waiting);
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Least(u32);

impl Default for Least {
    fn default() -> Self {
        Self(u32::MAX)
    }
}

impl Aggregate for Least {
    fn merge(&mut self, part: Self) {
        self.0 = self.0.min(part.0);
    }
}
