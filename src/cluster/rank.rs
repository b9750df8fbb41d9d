//! One rank's part in a run, from meeting the others to parting.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::Relaxed;

use super::exchange::Exchange;
use super::handshake::{JobDigest, Terms};
use super::join::join;
use super::owners::Owners;
use super::settings::Cluster;
use crate::access::Engine;
use crate::base::wording::Setting;
use crate::base::{Error, Result, system};
use crate::engine::Tally;
use crate::engine::stats::Traffic;

pub(super) struct Rank<'a> {
    pub cluster: &'a Cluster,
    pub engine: &'a Engine,
    pub exchange: Exchange<'a>,
    pub owners: Owners,
    pub own: Range<u32>,
    /// The values that all ranks have sent so far.
    pub messages: u64,
    /// What was free when the run began.
    free: usize,
}

/// The least memory of a run, from the number of vertices whose values this rank holds.
pub(super) type Needs<'a> = &'a (dyn Fn(&Owners, usize) -> usize + Sync);

impl Cluster {
    /// Meets the other ranks for `job`, and has `run` do it. An error or a panic on one rank ends the run on all.
    pub(super) fn work<R: Send>(
        &self,
        engine: &Engine,
        job: &JobDigest,
        tally: &mut Tally,
        needs: Needs,
        run: impl FnOnce(&mut Rank, &mut Tally) -> Result<R> + Send,
    ) -> Result<R> {
        let (mut run, mut result) = (Some(run), None);
        self.take_part(engine, job, tally, needs, &mut |rank, tally| {
            run.take().map(|run| run(rank, tally)).transpose().map(|done| result = done)
        })?;
        Ok(result.expect("a rank that ends well has done its work"))
    }

    fn take_part(
        &self,
        engine: &Engine,
        job: &JobDigest,
        tally: &mut Tally,
        needs: Needs,
        run: &mut (dyn FnMut(&mut Rank, &mut Tally) -> Result<()> + Send),
    ) -> Result<()> {
        let (Engine { context, store, .. }, ranks) = (engine, self.hosts.len());
        let owners = Owners::new(&store.manifest, ranks);
        let most_held = |rank| {
            let (own, entries) = (owners.vertices(rank).len(), owners.entries(&store.manifest, rank) as usize);
            (own + entries).min(store.vertices() as usize)
        };
        let (own, most) = (owners.vertices(self.rank), most_held(self.rank));
        // The halo has a set for each rank, and a set is three maps.
        let padding = 3 * ranks * context.budget.most_padding();
        if Exchange::bytes(ranks) + padding > context.budget.free() {
            let all_held = store.vertices() as usize;
            context.budget.require(job.name, Exchange::bytes(ranks) + padding + needs(&owners, all_held))?;
        }
        let _connections = context.budget.lease(Exchange::bytes(ranks))?;
        let _padding = context.budget.lease_padding(padding)?;

        let sockets = join(self, Terms::new(self.rank, ranks, &store.manifest, job), context)?;
        let outcome = context.pool.install(move || {
            let (exchange, free) = (Exchange::new(self, sockets, &context.meter)?, context.budget.free());
            let mut rank = Rank { cluster: self, engine, exchange, owners, own, messages: 0, free };
            // Timely must not be dropped while a panic unwinds, or its threads panic too.
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
                // Only a pass over its lists tells how many values a rank holds, and that takes memory already.
                rank.require_naming(job.name, needs(&rank.owners, rank.own.len()), needs(&rank.owners, most))?;
                run(&mut rank, tally).and_then(|()| rank.account(tally))
            }));
            match outcome {
                Ok(Ok(())) => {
                    rank.exchange.close();
                    Ok(Ok(()))
                }
                Ok(Err(error)) => Err(rank.exchange.abort(error)),
                Err(payload) => {
                    rank.exchange.abort(Error::Usage("its vertex program broke down".into()));
                    Ok(Err(payload))
                }
            }
        });
        context.meter.is_halted.store(false, Relaxed);
        outcome.map(|result| result.unwrap_or_else(|payload| panic::resume_unwind(payload)))
    }
}

impl Rank<'_> {
    pub fn number(&self) -> usize {
        self.cluster.rank
    }

    /// Refuses `work` on all ranks unless each has what it needs for the values that it holds.
    pub fn require(&mut self, work: &str, held: usize, needs: Needs) -> Result<()> {
        let bytes = needs(&self.owners, held);
        self.require_naming(work, bytes, bytes)
    }

    /// If any rank lacks its `least` bytes, all name a budget under which every one has `enough`.
    fn require_naming(&mut self, work: &str, least: usize, enough: usize) -> Result<()> {
        let budget = &self.engine.context.budget;
        let held = self.free.saturating_sub(budget.free());
        let needed = |bytes: usize| match budget.require(work, bytes.saturating_sub(held)) {
            Err(Error::Budget { needed, .. }) => needed,
            _ => 0,
        };
        let all = self.exchange.all_gather([needed(least), needed(enough)])?;
        match all.iter().map(|&[_, needed]| needed).max().filter(|_| all.iter().any(|&[lacks, _]| lacks > 0)) {
            Some(needed) => Err(Error::Budget { work: format!("{work} with {} processes", all.len()), needed }),
            None => Ok(()),
        }
    }

    fn account(&mut self, tally: &mut Tally) -> Result<()> {
        let (sent, read) = (self.exchange.bytes_sent(), self.engine.context.meter.bytes_read());
        let ranks = self.exchange.all_gather([sent, read, system::peak_memory().unwrap_or(0)])?;
        let bytes_sent = ranks.iter().map(|&[sent, ..]| sent).sum();
        tally.stats.traffic = Some(Traffic { messages: self.messages, bytes_sent, ranks });
        let (shards, ranks) = (self.engine.store.manifest.shards.len(), self.owners.ranks());
        if shards < ranks {
            let advice = format!("shard it with {}", Setting::new("shards").at(4 * ranks as u64));
            tally
                .stats
                .notes
                .push(format!("the store has shards for only {shards} of the {ranks} processes; {advice}"));
        }
        Ok(())
    }
}
