//! The least sum of weights from a source, by relaxing edges in phases, as in delta-stepping.
//!
//! Left to itself, a distance that is still far too long would spread over the graph, and be corrected many times. So an offer
//! beyond a limit waits for a later phase. The step by which the limit moves grows while little work has to be done again, and
//! shrinks as soon as much has.
//!
//! If a column of distances fits, vertices push their offers into buckets. Else it is a vertex program that pulls them.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::common::{self, SOURCE, Sources};
use super::parents::{self, PARENTS};
use super::prelude::*;
use crate::access::buckets::distances::DistanceBuckets;
use crate::access::column::for_each_run;

const WORK: &str = "sssp on this graph";

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "sssp",
        about: "The least sum of weights from a source; implies --weighted",
        example: "roads.gr --source 1 -o distances.tsv",
        columns: &["vertex", "distance"],
        traits: &[Trait::NeedsWeights, Trait::FollowsDirection, Trait::OnExecutors, Trait::RunsOnCluster],
        parameters: &[SOURCE, PARENTS],
        further: |_, given| given.is_on(&PARENTS).then_some(parents::find::<true>),
        ..Program::new(
            Compute::Reals(|runner, given, tally| run(runner, &given.ids(&SOURCE), tally)),
            common::summarize_search,
        )
    }
}

/// A vertex that no source reaches gets infinity.
pub(crate) fn run(runner: &impl Runner, sources: &[&str], tally: &mut Tally) -> Result<Outcome<f64>> {
    let store = &runner.engine()?.store;
    common::require_weights(store, "sssp", ", or count hops with bfs")?;
    common::check_weights(store, "sssp")?;
    let sources = common::sources_for::<Distances>(runner, WORK, sources, tally)?;
    let bytes = DistanceBuckets::bytes(store.vertices()) + StripedMap::least_bytes(store, true);
    if let Some(engine) = runner.with_column(bytes, true, tally)? {
        return engine.context.pool.install(|| search(engine, &sources, tally));
    }
    let mut program = Distances { sources, limit: 0.0, step: 0.0, phase: Effort::default() };
    let distances = runner.run(WORK, &mut program, tally)?;
    refuse_overflow(program.phase.overflows != 0).map(|()| distances)
}

fn refuse_overflow(has_overflowed: bool) -> Result<()> {
    let problem = "the weights on a path add up to too much for a number; scale them";
    if has_overflowed { Err(Error::Usage(problem.into())) } else { Ok(()) }
}

fn search(
    engine @ Engine { context, store, .. }: &Engine,
    sources: &Sources,
    tally: &mut Tally,
) -> Result<Outcome<f64>> {
    let (mut buckets, mut map) =
        (DistanceBuckets::new(context, store.vertices(), sources.iter())?, StripedMap::new(engine, true)?);
    map.keep_pages()?;
    map.frontier().extend(sources.iter());
    // This is bucket fusion (Zhang et al., 2020).
    map.lead = 64;
    let may_overflow = AtomicBool::new(false);
    while let size @ SetSize { vertices: 1.., .. } = map.size() {
        tally.begin_iteration(context, size.vertices);
        let counts = map.run(
            size,
            |neighbor| buckets.expect(neighbor),
            #[inline(always)]
            |around, near| {
                let own = buckets.get(around.vertex);
                if own == f64::MAX {
                    may_overflow.store(true, Relaxed);
                }
                let offer = |(&neighbor, &weight): (&u32, &f64)| (neighbor, (own + weight).min(f64::MAX));
                match around.directions {
                    [] => buckets.offer(around.neighbors.iter().zip(around.weights).map(offer), near),
                    _ => buckets.offer(around.running(OUT).map(|(at, it)| offer((&it, &around.weight(at, OUT)))), near),
                }
            },
        )?;
        tally.end_iteration(counts[0], counts[0])?;
        buckets.advance(map.frontier(), counts);
    }
    let distances = buckets.into_column();
    if may_overflow.into_inner() {
        for_each_run(engine, &*distances, |_, run| refuse_overflow(run.contains(&f64::MAX)))?;
    }
    Ok(distances)
}

struct Distances {
    sources: Sources,
    limit: f64,
    step: f64,
    phase: Effort,
}

/// A sum that is too large stops at the largest number, so that it is not taken for no path.
#[inline]
fn offer(distance: f64, weight: f64) -> f64 {
    (distance + weight).min(f64::MAX).max(distance)
}

impl VertexProgram for Distances {
    type Value = f64;
    type Aggregate = Effort;

    const WEIGHTED: bool = true;
    const PHASED: bool = true;
    const SPARSE: bool = true;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::sssp::Distances");

    fn start(&self, _: &Vertex) -> f64 {
        f64::INFINITY
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let (old, offers) = (vertex.value(), vertex.in_edges().map(|edge| offer(edge.value(), edge.weight())));
        let best = if self.sources.has(vertex.number()) { 0.0 } else { offers.fold(f64::INFINITY, f64::min) };
        let (mut effort, work) = (Effort::default(), u64::from(vertex.degree()));
        if best < old && best <= self.limit {
            vertex.set_value(best);
            for edge in vertex.out_edges().filter(|edge| offer(best, edge.weight()) < edge.value()) {
                if best + edge.weight() <= self.limit {
                    vertex.notify(edge.number());
                } else {
                    vertex.postpone(edge.number());
                    effort.waiting = effort.waiting.min(offer(best, edge.weight()));
                }
            }
            *(if old.is_finite() { &mut effort.repeated } else { &mut effort.first }) = work;
            (effort.lowest, effort.highest) = (best, best);
            effort.overflows = i64::from(best == f64::MAX) - i64::from(old == f64::MAX);
        } else if best < old {
            vertex.postpone(vertex.number());
            effort.waiting = best;
        }
        vertex.aggregate(effort);
    }

    fn before_iteration(&mut self, iteration: &mut Iteration) {
        if iteration.number() == 0 {
            self.sources.schedule_only(iteration);
        } else if iteration.starts_phase() {
            let Effort { first, repeated, waiting, overflows, .. } = self.phase;
            let growth = if repeated <= first / 4 { 2.0 } else { 1.0 };
            self.step = (growth * self.step).max(waiting - self.limit);
            (self.limit, self.phase) = (waiting + self.step, Effort { overflows, ..Effort::default() });
        }
    }

    fn after_iteration(&mut self, _: &mut Iteration, effort: Effort) {
        self.phase.merge(effort);
        if self.phase.repeated > self.phase.first && effort.lowest <= effort.highest {
            self.step = (effort.highest - effort.lowest) / 2.0;
            (self.limit, self.phase.first, self.phase.repeated) = (effort.lowest + self.step, 0, 0);
        }
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        self.sources.checkpoint(state);
        state.progress(&mut self.limit);
        state.progress(&mut self.step);
        state.progress(&mut self.phase);
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Effort {
    /// The edges of the vertices that took their first distance, and of those that took another.
    first: u64,
    repeated: u64,
    /// Of the distances that were taken.
    lowest: f64,
    highest: f64,
    /// The least offer that was postponed.
    waiting: f64,
    /// The vertices whose distance is too large for a number.
    overflows: i64,
}

impl Default for Effort {
    fn default() -> Self {
        Self { lowest: f64::INFINITY, waiting: f64::INFINITY, ..Self::zeroed() }
    }
}

impl Aggregate for Effort {
    fn merge(&mut self, part: Self) {
        (self.first, self.repeated) = (self.first + part.first, self.repeated + part.repeated);
        (self.lowest, self.highest) = (self.lowest.min(part.lowest), self.highest.max(part.highest));
        (self.waiting, self.overflows) = (self.waiting.min(part.waiting), self.overflows + part.overflows);
    }
}
