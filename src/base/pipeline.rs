//! The ways in which threads share a stream of work: workers that take turns, and assistants.
//!
//! All pass a fixed set of buffers around, so their memory is known before they start.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread::ThreadId;
use std::time::Duration;

use crossbeam::channel::{Receiver, Sender, TryRecvError, unbounded};

use super::error::{Error, Result};
use super::threads::{Threads, lock, poll_briefly};

/// The next message, or `None` once the senders are gone.
fn receive<T>(channel: &Receiver<T>) -> Option<T> {
    let mut message = Err(TryRecvError::Empty);
    poll_briefly(|| {
        message = channel.try_recv();
        !matches!(message, Err(TryRecvError::Empty))
    });
    message.ok().or_else(|| channel.recv().ok())
}

/// Runs each worker in a loop: `take` loads it with the next job or says that there is none, `work` does the job, and
/// `finish` hands over the outcome.
///
/// `work` runs in parallel. `take` and `finish` run one at a time, and jobs finish in the order in which they were
/// taken, so the outcome, and which error is the first, do not depend on the threads.
pub(crate) fn in_order<W: Send>(
    pool: &Threads,
    workers: &mut [W],
    take: impl FnMut(&mut W) -> Result<bool> + Send,
    work: impl Fn(&mut W) -> Result<()> + Sync,
    finish: impl FnMut(&mut W) -> Result<()> + Send,
) -> Result<()> {
    let finish = Mutex::new(finish);
    in_turns(pool, workers, take, |worker, turn| work(worker).and_then(|()| turn.take(|| lock(&finish)(worker))))
}

/// `in_order` for work that goes on in parallel after its turn. Unless it fails, `work` must take the turn that it is given.
pub(crate) fn in_turns<W: Send>(
    pool: &Threads,
    workers: &mut [W],
    take: impl FnMut(&mut W) -> Result<bool> + Send,
    work: impl Fn(&mut W, OwnTurn) -> Result<()> + Sync,
) -> Result<()> {
    let (source, turns, count) = (Mutex::new((take, Some(0))), Turns::default(), workers.len());
    pool.each(workers, &|worker| {
        let _unblock = StopOnPanic(&turns);
        let mut goes_on = turns.admit_thread(count);
        while goes_on {
            let (ticket, taken) = {
                let (take, next) = &mut *lock(&source);
                let Some(ticket) = *next else { break };
                let taken = take(worker);
                *next = matches!(taken, Ok(true)).then_some(ticket + 1);
                turns.begun.store(next.unwrap_or(ticket), Ordering::Release);
                (ticket, taken)
            };
            let turn = OwnTurn { turns: Some(&turns), ticket };
            let outcome = taken.and_then(|is_job| if is_job { work(worker, turn).map(|()| true) } else { Ok(false) });
            goes_on = outcome.map_err(|error| turns.fail(ticket, error)).unwrap_or(false);
        }
        Ok(())
    })?;
    lock(&turns.failure).take().map_or(Ok(()), Err)
}

/// The place of a job among those of [`in_turns`]. The default is that of a job which has no others to wait for.
#[derive(Default)]
pub(crate) struct OwnTurn<'a> {
    turns: Option<&'a Turns>,
    ticket: u64,
}

impl OwnTurn<'_> {
    /// Runs `step` after those of the earlier jobs, and before those of the later ones.
    pub fn take<R>(self, step: impl FnOnce() -> Result<R>) -> Result<R> {
        let Some(turns) = self.turns else { return step() };
        // The caller sees the error that stopped the work, and not this one.
        let result = if turns.wait_for(self.ticket) { step()? } else { return Err(Error::Cancelled) };
        turns.advance_to(self.ticket + 1);
        Ok(result)
    }
}

/// `in_order` for jobs with nothing to hand over, so that no worker waits for another.
pub(crate) fn in_any_order<W: Send>(
    pool: &Threads,
    workers: &mut [W],
    take: impl FnMut(&mut W) -> Result<bool> + Send,
    work: impl Fn(&mut W) -> Result<()> + Sync,
) -> Result<()> {
    let (take, has_failed) = (Mutex::new(take), AtomicBool::new(false));
    let run = |worker: &mut W| -> Result<()> {
        while !has_failed.load(Ordering::Relaxed) && lock(&take)(worker)? {
            work(worker)?;
        }
        Ok(())
    };
    pool.each(workers, &|worker| run(worker).inspect_err(|_| has_failed.store(true, Ordering::Relaxed)))
}

#[derive(Default)]
struct Turns {
    current: AtomicU64,
    /// How many jobs have been taken.
    begun: AtomicU64,
    sleepers: Mutex<usize>,
    changed: Condvar,
    threads: Mutex<Vec<ThreadId>>,
    failure: Mutex<Option<Error>>,
}

impl Turns {
    const STOPPED: u64 = u64::MAX;

    /// Whether the turn of `ticket` came before the work was stopped.
    fn wait_for(&self, ticket: u64) -> bool {
        self.wait_at_most(ticket, Duration::MAX) == ticket
    }

    /// Returns the current turn, once it is that of `ticket` or a later one, or once the time is up.
    fn wait_at_most(&self, ticket: u64, time: Duration) -> u64 {
        let waiting = || self.current.load(Ordering::Acquire) < ticket;
        poll_briefly(|| !waiting());
        if waiting() {
            let mut sleepers = lock(&self.sleepers);
            *sleepers += 1;
            let woken = self.changed.wait_timeout_while(sleepers, time, |_| waiting());
            *woken.unwrap_or_else(PoisonError::into_inner).0 -= 1;
        }
        self.current.load(Ordering::Acquire)
    }

    /// Whether this thread may become one of so many `workers`.
    ///
    /// A job may use the pool, as a user's program does if it calls rayon. A thread that waits within such a job is handed other
    /// tasks meanwhile, and as a worker it would then wait for that job for ever. So the workers try to start together, and one
    /// that comes late first sees the jobs under way take their turns. In a pool of two, a thread finds its worker before any
    /// part of a job.
    fn admit_thread(&self, workers: usize) -> bool {
        const PATIENCE: Duration = Duration::from_secs(1);

        let (own, begun) = (std::thread::current().id(), self.begun.load(Ordering::Acquire));
        if lock(&self.threads).contains(&own) {
            return false;
        }
        lock(&self.threads).push(own);
        let pool = rayon::current_num_threads();
        pool <= 2 || {
            poll_briefly(|| self.begun.load(Ordering::Acquire) > 0 || lock(&self.threads).len() >= workers.min(pool));
            self.wait_at_most(begun, PATIENCE) >= begun
        }
    }

    /// Stops the work once the jobs before `ticket` have had their turns, since an error of theirs comes first.
    fn fail(&self, ticket: u64, error: Error) {
        self.wait_for(ticket);
        lock(&self.failure).get_or_insert(error);
        self.advance_to(Self::STOPPED);
    }

    fn advance_to(&self, ticket: u64) {
        self.current.fetch_max(ticket, Ordering::AcqRel);
        if *lock(&self.sleepers) > 0 {
            self.changed.notify_all();
        }
    }
}

struct StopOnPanic<'a>(&'a Turns);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.advance_to(Turns::STOPPED);
        }
    }
}

/// The caller's end of [`with_assistants`]. They get jobs in turn, so jobs come back in the order in which they left.
pub(crate) struct Assistants<'a, J> {
    work: &'a (dyn Fn(&mut J) -> Result<()> + Sync),
    /// It is empty when there is no thread to spare.
    channels: Vec<(Sender<J>, Receiver<Result<J>>)>,
    /// The numbers of the jobs that they have.
    pending: Range<usize>,
}

impl<J> Assistants<'_, J> {
    /// Whether no job is with the assistants.
    pub fn is_idle(&self) -> bool {
        self.pending.is_empty()
    }

    /// Does a job on this thread.
    pub fn do_here(&self, job: &mut J) -> Result<()> {
        (self.work)(job)
    }

    /// Hands over a job, or gives it back if there are none.
    pub fn submit(&mut self, job: J) -> Result<(), J> {
        let Some(turn) = self.pending.end.checked_rem(self.channels.len()) else { return Err(job) };
        self.channels[turn].0.send(job).map(|()| self.pending.end += 1).map_err(|unsent| unsent.0)
    }

    /// Waits for the oldest job that was handed over, if there is one.
    pub fn receive(&mut self) -> Result<Option<J>> {
        let Some((_, done)) = self.pending.next().map(|oldest| &self.channels[oldest % self.channels.len()]) else {
            return Ok(None);
        };
        receive(done).ok_or_else(|| Error::Usage("the work was abandoned".into()))?.map(Some)
    }
}

/// Runs `body` with so many assistants, each on a thread of its own, that do `work` on the jobs they are handed.
pub(crate) fn with_assistants<J: Send, R>(
    count: usize,
    work: impl Fn(&mut J) -> Result<()> + Sync,
    body: impl FnOnce(&mut Assistants<J>) -> Result<R>,
) -> Result<R> {
    std::thread::scope(|scope| {
        let work = &work;
        let channels = (0..count).map(|_| {
            let ((jobs, inbox), (outbox, done)) = (unbounded::<J>(), unbounded());
            scope.spawn(move || {
                std::iter::from_fn(|| receive(&inbox)).all(|mut job| outbox.send(work(&mut job).map(|()| job)).is_ok())
            });
            (jobs, done)
        });
        body(&mut Assistants { work, channels: channels.collect(), pending: 0..0 })
    })
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;
    use crate::base::context::Context;

    fn count_to(last: u32) -> impl FnMut(&mut u32) -> Result<bool> {
        let mut jobs = 1..=last;
        move |worker| Ok(jobs.next().map(|job| *worker = job).is_some())
    }

    #[test]
    fn jobs_finish_in_order_and_the_first_error_wins() {
        let context = Context::for_tests(64 << 20, 4);
        let mut finished = Vec::new();
        let work = |job: &mut u32| if *job >= 900 { Err(Error::Usage(job.to_string())) } else { Ok(()) };
        let finish = |job: &mut u32| {
            finished.push(*job);
            Ok(())
        };
        let outcome = in_order(&context.pool, &mut [0; 4], count_to(1000), work, finish);
        assert_eq!(outcome.unwrap_err().to_string(), "900");
        assert!(finished.into_iter().eq(1..900));
    }

    #[test]
    fn a_job_may_use_the_pool_itself() {
        let context = Context::for_tests(64 << 20, 3);
        for round in 0..400 {
            let (parts, mut sum) = (AtomicU64::new(0), 0);
            let part = |_| {
                std::thread::yield_now();
                parts.fetch_add(1, Ordering::Relaxed);
                Ok(())
            };
            let add = |job: &mut u32| {
                sum += *job;
                Ok(())
            };
            let work = |_: &mut u32| match round % 2 {
                0 => crate::base::threads::share(8, &part),
                _ => (0..8).into_par_iter().try_for_each(part),
            };
            in_order(&context.pool, &mut [0; 8], count_to(10), work, add).unwrap();
            assert_eq!((sum, parts.into_inner()), (55, 80));
        }
    }

    #[test]
    #[should_panic(expected = "job 7")]
    fn a_panic_reaches_the_caller() {
        let context = Context::for_tests(64 << 20, 4);
        let work = |job: &mut u32| if *job == 7 { panic!("job 7") } else { Ok(()) };
        let _ = in_order(&context.pool, &mut [0; 4], count_to(1000), work, |_| Ok(()));
    }
}
