//! Counts a run's iterations, holds it to a limit on them, reports each to a trace, and takes checkpoints between them.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use bytemuck::Pod;

use super::checkpoint::Checkpoints;
use super::stats::{Accuracy, Executor, Stats};
use super::truth::Truth;
use crate::access::column::spill;
use crate::access::{Column, Engine, Outcome};
use crate::base::threads::lock;
use crate::base::wording::MAX_ITERATIONS;
use crate::base::{Context, Error, File, Meter, Result, Transfer, Unit};

/// What one iteration did. The bytes and seconds are those since the iteration before.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct Step {
    /// From 1.
    pub iteration: u64,
    pub updated: u64,
    pub changed: u64,
    pub bytes_read: u64,
    pub bytes_written: u64,
    pub seconds: f64,
    /// The greatest difference between an estimate and its true value, if the run has both.
    pub max_error: Option<f64>,
}

pub(crate) type Trace<'a> = &'a mut (dyn FnMut(&Step) -> Result<()> + Send);

/// What the programs of one list have computed so far that a later one may need too, each in scratch space under its name.
pub(crate) type SharedPasses = Arc<Mutex<Vec<(&'static str, Arc<File>)>>>;

pub(crate) struct Tally<'a> {
    pub stats: Stats,
    pub limit: Option<u64>,
    pub checkpoints: Option<Checkpoints>,
    /// The one that vertex programs are to run on.
    pub executor: Executor,
    pub passes: Option<SharedPasses>,
    meter: Arc<Meter>,
    trace: Option<Trace<'a>>,
    truth: Option<Truth>,
    /// For the iteration that is about to end.
    max_error: Option<f64>,
    /// The bytes read and written when the run began, and when the last iteration ended.
    began: [u64; 2],
    last: [u64; 2],
    last_time: Instant,
    /// How many of the coming sweeps only prepare the first iteration, and are not counted.
    pub warm_ups: u32,
}

fn bytes(meter: &Meter) -> [u64; 2] {
    [meter.bytes_read(), meter.bytes_written()]
}

impl<'a> Tally<'a> {
    pub fn new(meter: &Arc<Meter>, trace: Option<Trace<'a>>) -> Self {
        let (began, last_time) = (bytes(meter), Instant::now());
        Self {
            stats: Stats::new(),
            limit: None,
            checkpoints: None,
            executor: Executor::Auto,
            passes: None,
            meter: meter.clone(),
            trace,
            truth: None,
            max_error: None,
            began,
            last: began,
            last_time,
            warm_ups: 0,
        }
    }

    /// The result of the pass called `name`, which is only made if no earlier program of the list has made it.
    pub fn shared<T: Pod>(
        &mut self,
        engine: &Engine,
        name: &'static str,
        pass: impl FnOnce(&mut Self) -> Result<Outcome<T>>,
    ) -> Result<Outcome<T>> {
        let Some(passes) = self.passes.clone() else { return pass(self) };
        if let Some((_, file)) = lock(&passes).iter().find(|(known, _)| *known == name) {
            return Ok(Box::new(file.clone()));
        }
        let file = Arc::new(spill(engine, pass(self)?)?);
        lock(&passes).push((name, file.clone()));
        Ok(Box::new(file))
    }

    /// Ask only when there is work for another iteration: a refusal marks the values as upper bounds.
    pub fn may_iterate(&mut self) -> bool {
        let may = self.limit.is_none_or(|limit| self.stats.iterations < limit);
        if !may {
            (self.stats.accuracy, self.stats.is_unfinished) = (Accuracy::UpperBounds, true);
        }
        may
    }

    /// Comes before a loop of iterations that can go on from a checkpoint.
    pub fn begin_stage(&mut self, name: &str) -> Result<()> {
        self.begin_stage_with(name, 0).map(drop)
    }

    /// The same for one whose state depends on a `setting`. Returns the one to use, which may be the checkpoint's.
    pub fn begin_stage_with(&mut self, name: &str, setting: u64) -> Result<u64> {
        self.stats.can_resume = true;
        self.checkpoints.as_mut().map_or(Ok(setting), |checkpoints| checkpoints.begin_stage(name, setting))
    }

    /// Whether the first stage with this name has a checkpoint to go on from.
    pub fn has_checkpoint(&self, name: &str) -> bool {
        self.checkpoints.as_ref().is_some_and(|checkpoints| checkpoints.place(name, 0).exists())
    }

    /// Comes before each iteration, with a function that lists all that iterations pass on. The first call of a stage
    /// may load that, and later ones may save it.
    #[inline]
    pub fn checkpoint(&mut self, mut state: impl FnMut(&mut Transfer) -> Result<()>) -> Result<()> {
        let Some(checkpoints) = &mut self.checkpoints else { return Ok(()) };
        let is_stopping = self.limit == Some(self.stats.iterations);
        if checkpoints.pass(&mut self.stats, is_stopping, &mut state)? { self.resume() } else { Ok(()) }
    }

    /// The counts have come from a checkpoint.
    pub fn resume(&mut self) -> Result<()> {
        let iterations = self.stats.iterations;
        if self.limit.is_some_and(|limit| limit < iterations) {
            return Err(Error::Usage(format!("the checkpoint is past {MAX_ITERATIONS}, at iteration {iterations}")));
        }
        (self.stats.resumed_after, self.warm_ups) = (Some(iterations), 0);
        Ok(())
    }

    /// How progress calls the coming iteration.
    pub fn stage(&self) -> String {
        format!("iteration {}", self.stats.iterations + 1)
    }

    /// Tells of the start of the coming iteration, in which so many vertices are scheduled.
    pub fn begin_iteration(&self, context: &Context, scheduled: u64) {
        context.progress.begin(&self.stage(), Some(scheduled), Unit::Scheduled);
    }

    /// Lets the trace tell the errors of the estimates. `find` is given a tally of its own.
    pub fn learn_truth(&mut self, find: impl FnOnce(&mut Tally) -> Result<Truth>) -> Result<()> {
        let mut uncounted = Tally::new(&self.meter, None);
        self.aside(|_| find(&mut uncounted)).map(|truth| self.truth = Some(truth))
    }

    /// Whether `measure` looks at the estimates.
    pub fn measures(&self) -> bool {
        self.truth.is_some()
    }

    /// Comes before `end_iteration`, with the estimates as that leaves them.
    pub fn measure<T: Pod>(&mut self, estimates: &dyn Column<T>) -> Result<()> {
        if self.measures() {
            self.max_error = self.aside(|truth| truth.map(|truth| truth.greatest_error(estimates)).transpose())?;
        }
        Ok(())
    }

    /// Leaves the bytes and the time of `work` out of the run's, since they are not the algorithm's.
    fn aside<R>(&mut self, work: impl FnOnce(Option<&mut Truth>) -> R) -> R {
        let (before, time) = (bytes(&self.meter), Instant::now());
        let result = work(self.truth.as_mut());
        let after = bytes(&self.meter);
        for counts in [&mut self.began, &mut self.last] {
            *counts = [0, 1].map(|at| counts[at] + after[at] - before[at]);
        }
        self.last_time += time.elapsed();
        result
    }

    pub fn end_iteration(&mut self, updated: u64, changed: u64) -> Result<()> {
        self.meter.check()?;
        if self.warm_ups > 0 {
            self.warm_ups -= 1;
            return Ok(());
        }
        self.stats.iterations += 1;
        self.stats.updates += updated;
        let Some(trace) = &mut self.trace else { return Ok(()) };
        let (now, time) = (bytes(&self.meter), Instant::now());
        let [read, written] = std::mem::replace(&mut self.last, now);
        trace(&Step {
            iteration: self.stats.iterations,
            updated,
            changed,
            bytes_read: now[0] - read,
            bytes_written: now[1] - written,
            seconds: (time - std::mem::replace(&mut self.last_time, time)).as_secs_f64(),
            max_error: self.max_error.take(),
        })
    }

    pub fn finish(self) -> Stats {
        self.checkpoints.filter(|_| !self.stats.is_unfinished).into_iter().for_each(Checkpoints::finish);
        let [read, written] = bytes(&self.meter);
        Stats { bytes_read: read - self.began[0], bytes_written: written - self.began[1], ..self.stats }
    }
}
