//! The frame of all work on a cluster: the ranks join, work, tell each other their figures, and part.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::Relaxed;

use super::exchange::Exchange;
use super::handshake::{JobDigest, Terms};
use super::join::join;
use super::settings::Cluster;
use crate::base::{Context, Error, Result, system};
use crate::engine::stats::{RankFigures, Traffic};

impl Cluster {
    /// What the connections take from the budget, with the padding of the maps that a run has for each rank.
    pub(super) fn connection_bytes(&self, context: &Context) -> usize {
        Exchange::bytes(self.hosts.len()) + self.padding(context)
    }

    /// A halo has a set for each rank, and a set is three maps.
    fn padding(&self, context: &Context) -> usize {
        3 * self.hosts.len() * context.budget.most_padding()
    }

    /// Meets the other ranks for `job`, and has `run` do it. An error or a panic on one rank ends it on all.
    pub(super) fn meet<R: Send>(
        &self,
        context: &Context,
        job: &JobDigest,
        run: impl FnOnce(&mut Exchange) -> Result<R> + Send,
    ) -> Result<(R, Traffic)> {
        let (mut run, mut result) = (Some(run), None);
        let traffic = self.take_part(context, job, &mut |exchange| {
            run.take().map(|run| run(exchange)).transpose().map(|done| result = done)
        })?;
        Ok((result.expect("a rank that ends well has done its work"), traffic))
    }

    fn take_part(
        &self,
        context: &Context,
        job: &JobDigest,
        run: &mut (dyn FnMut(&mut Exchange) -> Result<()> + Send),
    ) -> Result<Traffic> {
        let _connections = context.budget.lease(Exchange::bytes(self.hosts.len()))?;
        let _padding = context.budget.lease_padding(self.padding(context))?;
        let (began, sockets) =
            (system::processor_time(), join(self, Terms::new(self.rank, self.hosts.len(), job), context)?);
        let outcome = context.pool.install(move || {
            let mut exchange = Exchange::new(self, sockets, &context.meter)?;
            // Timely must not be dropped while a panic unwinds, or its threads panic too.
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
                run(&mut exchange)?;
                let ranks = exchange.all_gather(RankFigures {
                    bytes_sent: exchange.bytes_sent(),
                    bytes_read: context.meter.bytes_read(),
                    peak_memory: system::peak_memory().unwrap_or(0),
                    processor_seconds: system::processor_time().saturating_sub(began).as_secs_f64(),
                })?;
                let (bytes_sent, Exchange { rounds, critical_time, .. }) =
                    (ranks.iter().map(|it| it.bytes_sent).sum(), &exchange);
                Ok(Traffic { messages: 0, bytes_sent, rounds: *rounds, critical_time: *critical_time, ranks })
            }));
            match outcome {
                Ok(Ok(traffic)) => {
                    exchange.close();
                    Ok(Ok(traffic))
                }
                Ok(Err(error)) => Err(exchange.abort(error)),
                Err(payload) => {
                    exchange.abort(Error::Usage("its vertex program broke down".into()));
                    Ok(Err(payload))
                }
            }
        });
        context.meter.is_halted.store(false, Relaxed);
        outcome.map(|result| result.unwrap_or_else(|payload| panic::resume_unwind(payload)))
    }
}
