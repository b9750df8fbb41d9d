//! PageRank by synchronous power iteration, as LDBC Graphalytics defines it. The ranks sum to 1.
//!
//! A vertex's value is its rank for each unit of weight on its out-edges, so that its neighbours only add. The first
//! iteration makes the starting ranks into such shares, and the last leaves ranks. Rank that teleports, and that of a
//! vertex without out-edges, goes to all vertices alike, or to the source if there is one.
//!
//! Only the proportions among the weights of one vertex count. Where their sum is so small or so large that a share would
//! leave the range of a float, they are scaled by a power of two, and the share is stored negated to say so.

use super::common;
use super::entry::ParameterKind::{Count, Id, Real};
use super::prelude::*;

const WORK: &str = "pagerank on this graph";

const DAMPING: Parameter =
    Parameter::new("damping", Real, "D", "The chance of following an edge instead of teleporting [default: 0.85]");
const TOLERANCE: Parameter = Parameter::new(
    "tolerance",
    Real,
    "T",
    "Stop once a round changes the ranks by at most this, summed over all vertices [default: 1e-9]",
);
const ITERATIONS: Parameter = Parameter {
    excludes: Some(&MAX_ITERATIONS),
    ..Parameter::new("iterations", Count(u64::MAX), "N", "Run exactly this many rounds")
};
const MAX_ITERATIONS: Parameter = Parameter::new(
    "max_iterations",
    Count(u64::MAX),
    "N",
    "Give up converging after this many rounds, with a warning [default: 1000]",
);
const SOURCE: Parameter = Parameter::new("source", Id, "ID", "Personalise the ranks: teleport only to this vertex");

pub(super) fn program<R: Runner>() -> Program<R> {
    Program {
        name: "pagerank",
        about: "PageRank; by the weights if the graph has any, and personalised with --source",
        example: "links.csv --directed -o ranks.csv",
        columns: &["vertex", "rank"],
        traits: &[Trait::FollowsDirection, Trait::OnExecutors, Trait::RunsOnCluster],
        parameters: &[DAMPING, TOLERANCE, ITERATIONS, MAX_ITERATIONS, SOURCE],
        check: |given| options(given).check(),
        doubt,
        ..Program::new(Compute::Reals(|runner, given, tally| run(runner, &options(given), tally)), summarize)
    }
}

fn options(given: &Arguments) -> PageRankOptions {
    PageRankOptions {
        damping: given.real(&DAMPING),
        tolerance: given.real(&TOLERANCE),
        iterations: given.count(&ITERATIONS),
        max_iterations: given.count(&MAX_ITERATIONS),
        source: given.id(&SOURCE).map(String::from),
    }
}

fn doubt(given: &Arguments, stats: &Stats) -> Option<String> {
    let change = decimal(stats.change.filter(|_| stats.accuracy == Accuracy::Unconverged)?);
    let rounds = counted(stats.iterations, "round", "rounds");
    let limit = if given.count(&ITERATIONS).is_some() { ITERATIONS } else { MAX_ITERATIONS };
    let problem = format!("pagerank did not converge in {rounds}: the last changed the ranks by {change} in all");
    Some(format!("{problem}; raise {limit} or {TOLERANCE}"))
}

fn summarize(found: &Findings) -> Summary {
    let (weighted, change) = (if found.is_weighted { "weighted " } else { "" }, found.stats.change.unwrap_or(0.0));
    let personalised = if found.arguments.is_on(&SOURCE) { "personalised " } else { "" };
    Summary::new(format!(
        "highest {personalised}{weighted}rank {}, last change {}",
        decimal(found.totals.highest),
        decimal(change)
    ))
    .with("change", Scalar::Real(change))
}

/// How to compute PageRank.
///
/// ```
/// let options = corewise::PageRankOptions::new().damping(0.9).source("ann");
/// ```
#[derive(Clone, Debug, Default)]
pub struct PageRankOptions {
    damping: Option<f64>,
    tolerance: Option<f64>,
    iterations: Option<u64>,
    max_iterations: Option<u64>,
    source: Option<String>,
}

impl PageRankOptions {
    /// A damping of 0.85, and up to 1,000 rounds, until one changes the ranks by at most 10⁻⁹ in all.
    pub fn new() -> Self {
        Self::default()
    }

    /// The chance of following an edge instead of teleporting, from 0 to 1.
    #[must_use]
    pub fn damping(self, damping: f64) -> Self {
        Self { damping: Some(damping), ..self }
    }

    /// The sum of the changes to all ranks in one round at which the run has converged.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Runs exactly this many rounds.
    #[must_use]
    pub fn iterations(self, rounds: u64) -> Self {
        Self { iterations: Some(rounds), ..self }
    }

    /// Gives up converging after this many rounds.
    #[must_use]
    pub fn max_iterations(self, rounds: u64) -> Self {
        Self { max_iterations: Some(rounds), ..self }
    }

    /// Personalises the ranks: they start at the vertex with this id, and teleport only there.
    #[must_use]
    pub fn source(self, id: impl ToString) -> Self {
        Self { source: Some(id.to_string()), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.damping.is_some_and(|damping| !(0.0..=1.0).contains(&damping)) {
            return Err(Error::Usage(format!("{DAMPING} must be from 0 to 1")));
        }
        if self.tolerance.is_some_and(|tolerance| !(0.0..f64::INFINITY).contains(&tolerance)) {
            return Err(Error::Usage(format!("{TOLERANCE} must be a number of 0 or more")));
        }
        if self.iterations.is_some() && self.max_iterations.is_some() {
            return Err(Error::Usage(format!("{ITERATIONS} cannot be used with {MAX_ITERATIONS}")));
        }
        Ok(())
    }
}

pub(crate) fn run(runner: &impl Runner, options: &PageRankOptions, tally: &mut Tally) -> Result<Outcome<f64>> {
    let store = &runner.engine()?.store;
    options.check().and(common::check_weights(store, "pagerank"))?;
    let tolerance = options.tolerance.unwrap_or(1e-9);
    let most_rounds = options.iterations.or(options.max_iterations).unwrap_or(1000);
    let mut program = PageRank {
        damping: options.damping.unwrap_or(0.85),
        tolerance: if options.iterations.is_some() { -1.0 } else { tolerance },
        source: options
            .source
            .as_deref()
            .map(|id| common::sources_for::<PageRank>(runner, WORK, &[id], tally).map(|sources| sources.0[0]))
            .transpose()?,
        uniform: 1.0 / f64::from(store.vertices()),
        most_rounds,
        last_round: most_rounds,
        teleported: 1.0,
        change: 0.0,
    };
    tally.warm_ups += 1;
    let ranks = runner.run(WORK, &mut program, tally)?;
    if program.change.is_nan() {
        return Err(store.weights.values.damage(0, "starts weights of which some are not finite"));
    }
    tally.stats.change = Some(program.change);
    if program.change > tolerance && (options.iterations.is_none() || options.tolerance.is_some()) {
        tally.stats.accuracy = Accuracy::Unconverged;
    }
    Ok(ranks)
}

#[derive(Clone, Copy)]
struct PageRank {
    damping: f64,
    tolerance: f64,
    source: Option<VertexNumber>,
    uniform: f64,
    most_rounds: u64,
    last_round: u64,
    /// The rank that comes by no edge in this round.
    teleported: f64,
    /// The sum of the changes in the round before.
    change: f64,
}

impl VertexProgram for PageRank {
    type Value = f64;
    type Aggregate = RankSums;

    const SYNCHRONOUS: bool = true;
    const WEIGHTED: bool = true;
    const IN_EDGES_ONLY: bool = true;
    const STABLE_NAME: Option<&'static str> = Some("corewise::programs::pagerank::PageRank");

    fn start(&self, _: &Vertex) -> f64 {
        0.0
    }

    #[inline(always)]
    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let arrival = self.source.map_or(self.uniform, |source| f64::from(u8::from(source == vertex.number())));
        let inflow = match vertex.has_weights() {
            _ if vertex.iteration() == 0 => 0.0,
            true => vertex.in_edges().map(|edge| flow(edge.value(), edge.weight())).sum(),
            false => vertex.in_neighbor_sum(),
        };
        let (rank, out_weight) = (self.teleported * arrival + self.damping * inflow, vertex.out_weight());
        let (units, stuck) = if out_weight > 0.0 { (units(vertex, out_weight), 0) } else { (1.0, fixed(rank)) };
        let change = (rank - vertex.value() * units).abs();
        vertex.aggregate(RankSums { stuck, change: fixed(change), overflows: (!change.is_finite()).into() });
        vertex.set_value(if vertex.iteration() == self.last_round { rank } else { rank / units });
    }

    fn after_iteration(&mut self, iteration: &mut Iteration, totals: RankSums) {
        self.change = if totals.overflows > 0 { f64::NAN } else { totals.change as f64 / ONE };
        self.teleported = 1.0 - self.damping + self.damping * (totals.stuck as f64 / ONE);
        if iteration.number() < self.last_round && totals.overflows == 0 {
            if self.change <= self.tolerance {
                self.last_round = iteration.number() + 1;
            }
            iteration.schedule_all();
        }
    }

    fn checkpoint(&mut self, state: &mut ProgramState) {
        state.setting([self.damping, self.tolerance]);
        state.setting([self.source.map_or(u64::MAX, |source| source.get().into()), self.most_rounds]);
        state.progress(&mut self.last_round);
        state.progress(&mut self.teleported);
        state.progress(&mut self.change);
    }
}

/// 2 to the power of 256. Weights are scaled if their sum is further from 1 than its square.
const SCALE: f64 = f64::from_bits((1023 + 256) << 52);

/// What the rank of a vertex is divided by to give its share: the sum of its weights, or that of the scaled ones negated.
#[inline(always)]
fn units(vertex: &VertexUpdate<PageRank>, out_weight: f64) -> f64 {
    if !vertex.has_weights() || (1.0 / (SCALE * SCALE)..=SCALE * SCALE).contains(&out_weight) {
        return out_weight;
    }
    -vertex.scaled_out_weight(if out_weight < 1.0 { SCALE } else { 1.0 / SCALE })
}

/// The rank that comes along an edge. The size of a negated share tells which way its weights were scaled: it is at
/// least `SCALE` times the rank if they were tiny, and at most the rank over `SCALE` if they were huge. So only a rank
/// below 1 / `SCALE` can be misread, and then it passes on nothing.
#[inline(always)]
fn flow(share: f64, weight: f64) -> f64 {
    if share >= 0.0 {
        return share * weight;
    }
    -share * (weight * if share < -1.0 { SCALE } else { 1.0 / SCALE })
}

/// Sums in fixed point, which do not depend on the order of the updates.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct RankSums {
    stuck: i64,
    change: i64,
    overflows: i64,
}

const ONE: f64 = (1u64 << 61) as f64;

#[inline(always)]
fn fixed(rank: f64) -> i64 {
    (rank * ONE + 0.5) as i64
}

impl Aggregate for RankSums {
    #[inline(always)]
    fn merge(&mut self, part: Self) {
        self.stuck = self.stuck.wrapping_add(part.stuck);
        self.change = self.change.wrapping_add(part.change);
        self.overflows += part.overflows;
    }
}
