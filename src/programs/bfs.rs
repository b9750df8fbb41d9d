//! Hops from a source along the edges. Each iteration is one level, and updates only that level.
//!
//! If a column of hops fits, the search changes direction as in Beamer, Asanović and Patterson (2012): a small frontier pushes
//! along its edges, and a large one is looked for by the vertices that are left. Else it is a vertex program.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::common::{self, SOURCE, Sources};
use super::parents::{self, PARENTS};
use super::prelude::*;
use crate::base::prefetch;

const WORK: &str = "bfs on this graph";

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "bfs",
        about: "The hops from a source",
        example: "friends.csv --source ann",
        columns: &["vertex", "distance"],
        traits: &[Trait::FollowsDirection, Trait::OnExecutors, Trait::RunsOnCluster],
        parameters: &[SOURCE, PARENTS],
        further: |_, given| given.is_on(&PARENTS).then_some(parents::find::<false>),
        ..Program::new(
            Compute::Hops(|runner, given, tally| run(runner, &given.ids(&SOURCE), tally)),
            common::summarize_search,
        )
    }
}

/// A vertex that no source reaches gets `u32::MAX`.
pub(crate) fn run(runner: &impl Runner, sources: &[&str], tally: &mut Tally) -> Result<Outcome<u32>> {
    let mut program = Hops { sources: common::sources_for::<Hops>(runner, WORK, sources, tally)? };
    let store = &runner.engine()?.store;
    let own = Buffer::<u32>::bytes(store.vertices() as usize);
    match runner.with_column(own + StripedMap::least_bytes(store, false), true, tally)? {
        Some(engine) => engine.context.pool.install(|| search(engine, &program.sources, tally)),
        None => runner.run(WORK, &mut program, tally),
    }
}

fn search(
    engine @ Engine { context, store, .. }: &Engine,
    sources: &Sources,
    tally: &mut Tally,
) -> Result<Outcome<u32>> {
    // One more than the hops, so that a vertex starts as unreached.
    let levels = context.buffer::<AtomicU32>(store.vertices() as usize)?;
    let (mut map, mut left, mut level) = (StripedMap::new(engine, false)?, SetSize::of_all(store).load, 1);
    map.keep_pages()?;
    sources.iter().for_each(|source| levels[source as usize].store(level, Relaxed));
    map.frontier().extend(sources.iter());
    let (levels_of, level_of) = (&levels[..], |vertex: u32| levels[vertex as usize].load(Relaxed));
    while let frontier @ SetSize { vertices: 1.., .. } = map.size() {
        (left, level) = (left.saturating_sub(frontier.load), level + 1);
        // Pulling mostly stops at the first neighbour that it looks at, but it starts with a look at every vertex.
        let pulls = 2 * frontier.load > left + u64::from(store.vertices());
        if pulls {
            map.frontier().fill();
            map.frontier().retain(|vertex| level_of(vertex) == 0);
        }
        let size = if pulls { map.size() } else { frontier };
        tally.begin_iteration(context, size.vertices);
        if pulls {
            map.run(
                size,
                |_| (),
                #[inline(always)]
                |around, next| {
                    // Hubs come last, and are reached first.
                    if around.running(IN).rev().any(|(_, neighbor)| level_of(neighbor) == level - 1) {
                        levels_of[around.vertex as usize].store(level, Relaxed);
                        next.push(around.vertex);
                    }
                },
            )?;
        } else {
            map.run(
                size,
                |neighbor| prefetch(levels_of, neighbor as usize),
                #[inline(always)]
                |around, next| {
                    for (_, neighbor) in around.running(OUT) {
                        let theirs = &levels_of[neighbor as usize];
                        if theirs.load(Relaxed) == 0 && theirs.swap(level, Relaxed) == 0 {
                            next.push(neighbor);
                        }
                    }
                },
            )?;
        }
        tally.end_iteration(frontier.vertices, frontier.vertices)?;
    }
    Ok(Box::new(Mapped::<u32, _>(Box::new(levels), |level: u32| level.wrapping_sub(1))))
}

struct Hops {
    sources: Sources,
}

impl VertexProgram for Hops {
    type Value = u32;
    type Aggregate = ();

    const SPARSE: bool = true;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::bfs::Hops");

    fn start(&self, _: &Vertex) -> u32 {
        u32::MAX
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let hops = match self.sources.has(vertex.number()) {
            true => 0,
            false => vertex.in_neighbor_values().fold(u32::MAX, u32::min).saturating_add(1),
        };
        if hops < vertex.value() {
            vertex.set_value(hops);
            vertex.out_edges().filter(|edge| edge.value() > hops + 1).for_each(|edge| vertex.notify(edge.number()));
        }
    }

    fn before_iteration(&mut self, iteration: &mut Iteration) {
        if iteration.number() == 0 {
            self.sources.schedule_only(iteration);
        }
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        self.sources.checkpoint(state);
    }
}
