//! The centralities that are a mean over the searches from all other vertices, or from a sample of them (Eppstein and Wang, 2004).
//!
//! Each thread runs whole searches, in arrays of its own. If memory holds those of one thread only in part, they are paged.

use std::ops::Range;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::access::column::{paged, run_len, write_run};
use crate::access::map::CACHED_ENTRIES;
use crate::base::grouped;
use crate::base::threads::lock;
use crate::base::wording::Setting;
use crate::programs::common::{self, SEED};
use crate::programs::prelude::*;
use crate::store::read::entries::Entries;

pub(super) const SAMPLES: Parameter = Parameter::new(
    "samples",
    ParameterKind::Count(u64::MAX),
    "N",
    "Estimate the values from so many random sources, in place of all vertices",
);
/// The pace of the searches is known after the first of these times, and a run that will take the second gets a warning.
const TRIAL: Duration = Duration::from_secs(1);
const LONG: Duration = Duration::from_secs(3600);

/// What the sources have contributed to one vertex. The squares only serve to estimate an error.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct TermSums {
    pub sum: f64,
    squares: f32,
    pub count: u32,
}

impl TermSums {
    #[inline(always)]
    pub fn add(&mut self, term: f64, times: u32) {
        self.sum += term * f64::from(times);
        self.squares += (term * term) as f32 * times as f32;
        self.count += times;
    }

    /// The standard error of the mean of so many terms as were `drawn` from `all`, as a share of that mean.
    fn relative_error(&self, drawn: f64, all: f64) -> f64 {
        let spread = (f64::from(self.squares) * drawn / (self.sum * self.sum) - 1.0).clamp(0.0, drawn - 1.0);
        (spread / (drawn - 1.0) * (1.0 - drawn / all)).sqrt()
    }
}

pub(super) trait Search: Send + Sized {
    /// How many sources it takes at once.
    const TOGETHER: usize = 1;
    const BYTES_PER_VERTEX: usize;

    /// Its paged arrays, which are up to four, take at most `bytes`. It may have three sets and room for a list besides.
    fn new(engine: &Engine, bytes: usize) -> Result<Self>;

    /// Adds to the `terms` of the other vertices. Returns `false` if its numbers are too narrow for this graph.
    fn run(&mut self, reader: &mut ListReader, sources: &[u32], terms: &mut PagedArray<TermSums>) -> Result<bool>;
}

/// The value of a vertex from its terms, the number of sources other than itself, and the number of other vertices.
pub(super) type Formula = fn(TermSums, f64, f64) -> f64;

pub(super) fn entry<R>(compute: Compute<R>) -> Program<R> {
    let summarize = |found: &Findings| {
        let (weighted, mean) = (
            if found.is_weighted { "with weights as lengths, " } else { "" },
            found.totals.sum / found.totals.count.max(1) as f64,
        );
        Summary::new(format!("{weighted}highest value {}, mean {}", decimal(found.totals.highest), decimal(mean)))
    };
    let check = |given: &Arguments| match given.count(&SAMPLES) {
        Some(..2) => Err(Error::Usage(format!("{SAMPLES} must be 2 or more"))),
        _ => Ok(()),
    };
    Program {
        parameters: &[SAMPLES, SEED],
        traits: &[Trait::FollowsDirection],
        check,
        doubt,
        ..Program::new(compute, summarize)
    }
}

fn doubt(_: &Arguments, stats: &Stats) -> Option<String> {
    let error = stats.estimated_error?;
    Some(format!(
        "{} is an estimate from {} sources; its standard errors add up to about {}% of its values, and a low value can be off by far more",
        stats.algorithm?,
        grouped(stats.updates),
        format_args!("{:.*}", if error < 0.095 { 1 } else { 0 }, 100.0 * error),
    ))
}

/// Runs the searches, and gives each vertex its value by the `formula`. It is `None` if a search gave up.
pub(super) fn average<S: Search>(
    engine @ Engine { context, store, .. }: &Engine,
    (name, formula): (&str, Formula),
    given: &Arguments,
    tally: &mut Tally,
) -> Result<Option<Outcome<f64>>> {
    common::check_weights(store, name)?;
    let (vertices, reading) = (store.vertices(), Reading::Batches { weighted: true, entries: 2 * CACHED_ENTRIES });
    let fixed = reading.bytes(store) + 3 * VertexSet::bytes(vertices) + Buffer::<u32>::bytes(list_room(store));
    let least = fixed + 5 * paged::LEAST_BYTES;
    context
        .budget
        .require(&format!("{name} on this graph"), store.lists_bytes() + VertexSet::bytes(vertices) + least)?;
    let (lists, sources) = (store.lists(context)?, sample(engine, given)?);
    let (count, free) = (sources.count(), context.budget.free());

    let whole = least + vertices as usize * (S::BYTES_PER_VERTEX + size_of::<TermSums>());
    let workers = context.budget.workers(free, whole).min((count as usize).div_ceil(S::TOGETHER).max(1));
    let arrays = if whole <= free { whole } else { least + (free - least) / 8 * 7 } - fixed;
    let worker = |_| {
        let own =
            PagedArray::<u8>::claim(u64::from(vertices) * S::BYTES_PER_VERTEX as u64 + paged::LEAST_BYTES as u64, 7);
        let [terms, own] =
            share_out(arrays - 3 * paged::LEAST_BYTES, [PagedArray::<TermSums>::claim(vertices, 1), own]);
        let search = S::new(engine, own + 3 * paged::LEAST_BYTES)?;
        Ok((reading.of(context, store, &lists)?, search, PagedArray::new(context, vertices, terms)?))
    };
    let mut workers = (0..workers).map(worker).collect::<Result<Vec<_>>>()?;
    ListReader::keep_pages(context, workers.iter_mut().map(|(reader, ..)| reader).collect())?;

    context.progress.begin("searching", Some(count), Unit::Vertices);
    let queue = Mutex::new(SourceQueue { left: 0..vertices, done: 0, began: Some(Instant::now()), has_failed: false });
    context.pool.each(&mut workers, &|(reader, search, terms)| {
        let mut room = [0; 64];
        while let some @ [_, ..] = { sources.list(&mut lock(&queue).left, &mut room[..S::TOGETHER]) } {
            let outcome = search.run(reader, some, terms).and_then(|fits| context.meter.check().map(|()| fits));
            lock(&queue).account(context, name, some.len() as u64, count, matches!(outcome, Ok(true)));
            outcome?;
        }
        Ok(())
    })?;
    if lock(&queue).has_failed {
        return Ok(None);
    }
    tally.end_iteration(count, count)?;

    let (file, mut run, others) = (context.scratch_file()?, Vec::new(), f64::from(vertices) - 1.0);
    let (is_sample, mut errors, mut values) = (count < vertices.into(), 0.0, f64::MIN_POSITIVE);
    for first in (0..vertices).step_by(run_len::<f64>()) {
        run.clear();
        for vertex in (first..vertices).take(run_len::<f64>()) {
            let mut all = TermSums::zeroed();
            for (.., terms) in &mut workers {
                let TermSums { sum, squares, count } = terms.get(vertex)?;
                all = TermSums { sum: all.sum + sum, squares: all.squares + squares, count: all.count + count };
            }
            let drawn = (count - u64::from(sources.contains(vertex))) as f64;
            let value = if all.sum > 0.0 { formula(all, drawn, others) } else { 0.0 };
            if !(value.is_finite() && all.sum.is_finite()) {
                return Err(common::out_of_range(name));
            } else if is_sample && value > 0.0 {
                (errors, values) = (errors + value * all.relative_error(drawn, others).min(1.0), values + value);
            }
            run.push(value);
        }
        write_run(&file, first, &run)?;
    }
    if is_sample {
        (tally.stats.accuracy, tally.stats.estimated_error) = (Accuracy::Estimates, Some(errors / values));
    }
    Ok(Some(Box::new(file)))
}

/// Every set of that many vertices is as likely as any other.
fn sample(Engine { context, store, .. }: &Engine, given: &Arguments) -> Result<VertexSet> {
    let (mut wanted, seed) = (given.count(&SAMPLES).unwrap_or(u64::MAX), given.count(&SEED).unwrap_or(1));
    let mut sources = context.vertex_set(store.vertices())?;
    for vertex in 0..store.vertices() {
        if common::draw(seed, vertex, 0) * f64::from(store.vertices() - vertex) < wanted as f64 {
            sources.add(vertex);
            wanted -= 1;
        }
    }
    Ok(sources)
}

struct SourceQueue {
    left: Range<u32>,
    done: u64,
    /// Until the warning has been given.
    began: Option<Instant>,
    has_failed: bool,
}

impl SourceQueue {
    /// Counts the searches from `some` of `all` sources.
    fn account(&mut self, context: &Context, name: &str, some: u64, all: u64, is_sound: bool) {
        context.progress.advance(some);
        self.done += some;
        if !is_sound {
            (self.left, self.has_failed) = (0..0, true);
        }
        let Some(taken) = self.began.map(|began| began.elapsed()).filter(|&taken| taken >= TRIAL) else { return };
        let each = taken.as_secs_f64() / self.done as f64;
        let hours = each * (all - self.done) as f64 / LONG.as_secs_f64();
        if hours >= 1.0 && is_sound {
            let time = if hours < 48.0 {
                counted(hours.round() as u64, "hour", "hours")
            } else {
                counted((hours / 24.0) as u64, "day", "days")
            };
            let quick = Setting::new(SAMPLES.name).at(10u64.pow(((120.0 / each) as u64).clamp(100, 10_000).ilog10()));
            context.progress.tell(Remark::Warning(format!(
                "{name} from {} sources will take about {time} at this pace; {quick} gives an estimate far sooner",
                grouped(all)
            )));
            self.began = None;
        }
    }
}

/// The neighbours in a `span` of the `held` entries whose edge runs this `way`. It may put them in `room`.
#[inline(always)]
pub(super) fn running<'a>(held: &'a mut Entries, span: Range<usize>, way: u8, room: &'a mut [u32]) -> &'a mut [u32] {
    if held.directions.is_empty() {
        return &mut held.neighbors[span];
    }
    let mut len = 0;
    for (&neighbor, &ways) in held.neighbors[span.clone()].iter().zip(&held.directions[span]) {
        room[len] = neighbor;
        len += usize::from(ways & way != 0);
    }
    &mut room[..len]
}
