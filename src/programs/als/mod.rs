//! Matrix factorisation by alternating least squares. Each vertex gets a vector, and the dot product of two predicts their rating.
//!
//! With the vectors of one side fixed, each vector x of the other has a least-squares problem of its own. For ratings r it minimises
//! Σ (r - x·y)² + λ·n·|x|² over its n ratings (Zhou et al., 2008). For counts it minimises Σ c·(p - x·y)² + λ·|x|² over all pairs,
//! where p is 1 for a count above 0 and else 0, and c is 1 + α·count (Hu, Koren and Volinsky, 2008).
//!
//! The vectors lie on disk. A side is solved in blocks, each of as many vertices as memory can hold the neighbours' vectors of.

mod equations;
mod solver;

use std::sync::LazyLock;

use self::solver::{Model, Solver};
use super::common::{self, SEED};
use super::entry::ParameterKind::{Count, Real, Switch};
use super::prelude::*;
use crate::access::column::run_len;
use crate::access::column::vectors::Vectors;
use crate::access::{Chunks, in_chunks};
use crate::base::wording::TWO_MODE;

const MOST_FACTORS: u64 = 512;
const FACTORS: Parameter =
    Parameter::new("factors", Count(MOST_FACTORS), "K", "The numbers in each vertex's vector [default: 16]");
const ITERATIONS: Parameter =
    Parameter::new("iterations", Count(u64::MAX), "N", "How often each side is solved [default: 10]");
const REGULARIZATION: Parameter = Parameter::new(
    "regularization",
    Real,
    "L",
    "The penalty on long vectors; for ratings it grows with their number [default: 0.05]",
);
const IMPLICIT: Parameter = Parameter::new(
    "implicit",
    Switch,
    "",
    "The weights are counts, such as of plays, and a pair without an edge has a count of 0",
);
const CONFIDENCE: Parameter =
    Parameter::new("confidence", Real, "A", "For counts: a pair weighs 1 plus this times its count [default: 40]");

pub(super) fn program<R: Runner>() -> Program<R> {
    let summarize = |found: &Findings| {
        let rmse = found.stats.errors.last().copied().unwrap_or(0.0);
        let factors = counted(factors(found.arguments) as u64, "factor", "factors");
        Summary::new(format!("{factors}, rmse {}", decimal(rmse))).with("rmse", Scalar::Real(rmse))
    };
    Program {
        name: "als",
        about: "Vectors whose dot products predict ratings, by alternating least squares; implies --two-mode --weighted",
        example: "ratings.csv --factors 32 -o factors.parquet",
        columns: &["vertex", "f1"],
        traits: &[Trait::NeedsSides, Trait::NeedsWeights],
        parameters: &[FACTORS, ITERATIONS, REGULARIZATION, IMPLICIT, CONFIDENCE, SEED],
        check,
        ..Program::new(Compute::Columns(factors, |runner, given, tally| run(runner.alone()?, given, tally)), summarize)
    }
}

fn factors(given: &Arguments) -> usize {
    given.count(&FACTORS).unwrap_or(16) as usize
}

fn check(given: &Arguments) -> Result<()> {
    if given.is_on(&CONFIDENCE) && !given.is_on(&IMPLICIT) {
        return Err(Error::Usage(format!("{CONFIDENCE} goes with {IMPLICIT}")));
    }
    common::check_count(given, &FACTORS).and(common::check_count(given, &ITERATIONS))?;
    common::check_amount(given, &REGULARIZATION).and(common::check_amount(given, &CONFIDENCE))
}

fn run(engine @ Engine { context, store, .. }: &Engine, given: &Arguments, tally: &mut Tally) -> Result<Vec<Measured>> {
    static NAMES: LazyLock<Vec<String>> =
        LazyLock::new(|| (1..=MOST_FACTORS).map(|number| format!("f{number}")).collect());

    let confidence = given.is_on(&IMPLICIT).then(|| given.real(&CONFIDENCE).unwrap_or(40.0));
    let mut model = Model::new(factors(given), given.real(&REGULARIZATION).unwrap_or(0.05), confidence);
    let Some(sizes) = store.ids.side_sizes().map(|sides| sides.map(|(_, size)| size)) else {
        return Err(Error::Usage(format!(
            "als needs two kinds of vertex, such as users and items; shard the graph with {TWO_MODE}"
        )));
    };
    match confidence {
        Some(_) => common::check_weights(store, format_args!("als with {IMPLICIT}"))?,
        None => common::require_weights(store, "als", &format!(", or take each edge as a count of 1 with {IMPLICIT}"))?,
    }
    let each = Solver::bytes(store, model.factors);
    let least = Reading::Neighbors.opening_bytes(store)
        + 3 * VertexSet::bytes(store.vertices())
        + model.bytes()
        + Vectors::least_bytes(store);
    context.budget.require("als on this graph", least + each)?;

    let workers = 0..context.budget.workers((context.budget.free() - least) / 4, each);
    let (mut scan, _model) = (Reading::Neighbors.open(context, store)?, context.budget.lease(model.bytes())?);
    let lists = scan.lists().clone();
    let mut solvers = workers.map(|_| Solver::new(engine, &lists, model.factors)).collect::<Result<Vec<_>>>()?;
    let (sides, mut needed) = ([side(engine, 0)?, side(engine, 1)?], context.vertex_set(store.vertices())?);
    let mut vectors = Vectors::new(engine, model.factors, sizes[0].max(sizes[1]))?;
    start(&vectors, store.vertices(), model.factors, given.count(&SEED).unwrap_or(1))?;

    let mut squares = model.squares(&vectors, &sides[1], &mut solvers[0])?;
    for iteration in 1..=given.count(&ITERATIONS).unwrap_or(10) {
        let mut misfit = [0.0; 2];
        for (own, other) in [(0, 1), (1, 0)] {
            (model.fixed_squares, model.measures) = (squares, own == 1);
            context.progress.begin(&tally.stage(), Some(store.vertices().into()), Unit::Vertices);
            context.progress.advance(if own == 1 { sizes[0].into() } else { 0 });
            let mut left = 0..store.vertices();
            while sides[own].next(left.start).is_some() {
                let fits = sizes[other] as usize <= vectors.capacity();
                let end = if fits {
                    left.end
                } else {
                    end_of_block(&mut scan, &sides[own], left.start, &mut needed, vectors.capacity())?
                };
                vectors.hold(if fits { &sides[other] } else { &needed })?;
                let chunks = Chunks {
                    lists: &lists,
                    pages: 8,
                    within: left.start..end,
                    wanted: Wanted::Members(&sides[own]),
                    is_read: &|_| true,
                };
                in_chunks(context, None, chunks, &mut solvers, &|solver, chunk| {
                    solver
                        .solve(&model, &vectors, &sides[own], chunk.vertices)
                        .map(|count| context.progress.advance(count))
                        .map(|()| true)
                })?;
                left.start = end;
            }
            squares = model.squares(&vectors, &sides[own], &mut solvers[0])?;
        }
        solvers.iter_mut().map(Solver::take_misfit).for_each(|own| misfit = [misfit[0] + own[0], misfit[1] + own[1]]);
        let error = model.error(misfit, &squares, sizes);
        if !error.is_finite() {
            return Err(common::out_of_range("als"));
        }
        context.progress.tell(Remark::Note(format!("iteration {iteration}: rmse {}", decimal(error))));
        tally.stats.errors.push(error);
        tally.end_iteration(store.vertices().into(), store.vertices().into())?;
    }
    let columns = vectors.into_columns(context, model.factors)?.into_iter().zip(&*NAMES);
    Ok(columns.map(|(column, name)| Measured::real(name, Box::new(Mapped(column, shortened)))).collect())
}

fn side(Engine { context, store, .. }: &Engine, index: usize) -> Result<VertexSet> {
    let mut members = context.vertex_set(store.vertices())?;
    for (ends, first_size) in
        store.ids.starts.windows(2).zip(store.ids.sides.iter().flat_map(|sides| sides.first_sizes))
    {
        members.add_all(if index == 0 { ends[0]..ends[0] + first_size } else { ends[0] + first_size..ends[1] });
    }
    Ok(members)
}

/// The first factor starts at 1, where it can take up the mean, and the others small and random.
fn start(vectors: &Vectors, vertices: u32, factors: usize, seed: u64) -> Result<()> {
    let together = run_len::<f32>() / (8 * vectors.width);
    (0..vertices).step_by(together).try_for_each(|first| {
        let mut run = vec![[0.0; 8]; together.min((vertices - first) as usize) * vectors.width];
        for (vertex, vector) in (first..).zip(run.chunks_mut(vectors.width)) {
            for (place, slot) in (0..).zip(&mut vector.as_flattened_mut()[..factors]) {
                *slot = if place == 0 { 1.0 } else { common::draw(seed, vertex, place) as f32 - 0.5 };
            }
        }
        vectors.write(first, &run)
    })
}

/// Where the block of a `side` ends that starts at `first`. `needed` gets its neighbours, which are no more than have `room`, unless
/// it is one vertex.
fn end_of_block(
    scan: &mut ListReader,
    side: &VertexSet,
    first: u32,
    needed: &mut VertexSet,
    room: usize,
) -> Result<u32> {
    let (mut count, mut next) = (0, first);
    needed.clear();
    while let Some(vertex) = side.next(next) {
        let fresh = needed.drop_from(scan.neighbors(vertex, Wanted::Members(side))?);
        if count > 0 && count + fresh.len() > room {
            return Ok(vertex);
        }
        (count, next) = (count + fresh.len(), vertex + 1);
        needed.extend(fresh.iter().copied());
    }
    Ok(scan.lists().vertices())
}

/// The number with as many decimal digits as a factor has, so that it is not printed with twice as many.
fn shortened(factor: f32) -> f64 {
    static SCALES: LazyLock<[f64; 256]> = LazyLock::new(|| {
        std::array::from_fn(|exponent| {
            10f64.powi(7 - ((exponent as f64 - 127.0) * std::f64::consts::LOG10_2).floor() as i32)
        })
    });

    let scale = SCALES[usize::from((factor.to_bits() >> 23) as u8)];
    (f64::from(factor) * scale).round() / scale
}
