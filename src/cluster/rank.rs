//! One rank's part in a run on a store: which vertices are its own, and whether all ranks have the memory for theirs.

use std::ops::Range;
use std::sync::Arc;

use super::exchange::Exchange;
use super::handshake::JobDigest;
use super::owners::Owners;
use super::settings::Cluster;
use crate::access::{Engine, Lists};
use crate::base::{Error, Result, VertexRanges};
use crate::engine::Tally;
use crate::engine::stats::Traffic;
use crate::store::format::manifest::{MOST_SHARDS, Manifest, StorePart};

/// A bit for each shard whose files a rank has.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct HeldShards([u64; MOST_SHARDS / 64]);

impl HeldShards {
    fn of(Engine { store, .. }: &Engine) -> Self {
        let mut words = [0; MOST_SHARDS / 64];
        (0..store.manifest.shards.len())
            .for_each(|shard| words[shard / 64] |= u64::from(store.has_shard(shard)) << (shard % 64));
        Self(words)
    }

    pub fn has(&self, shard: usize) -> bool {
        self.0[shard / 64] >> (shard % 64) & 1 != 0
    }
}

pub(super) struct Rank<'a> {
    pub engine: &'a Engine,
    pub exchange: &'a mut Exchange,
    pub owners: &'a Owners,
    pub own: &'a VertexRanges,
    /// The shards of rank 0.
    pub shards_of_first: HeldShards,
    /// The values that all ranks have sent so far.
    pub messages: u64,
    /// Those that hold the lists of the own vertices.
    pages: Vec<Range<usize>>,
    /// What was free when the run began.
    free: usize,
}

/// What a rank works on, as far as its memory depends on that.
#[derive(Clone, Copy)]
pub(super) struct Portion<'a> {
    pub own: &'a VertexRanges,
    /// Those of their lists.
    pub pages: usize,
    /// The own vertices with their neighbours.
    pub held: usize,
    pub ranks: usize,
}

/// The least memory of a run.
pub(super) type Needs<'a> = &'a (dyn Fn(Portion) -> usize + Sync);

impl Cluster {
    /// Meets the other ranks for `job`, shares out the vertices, and has `run` do it.
    pub(super) fn work<R: Send>(
        &self,
        engine: &Engine,
        job: &JobDigest,
        tally: &mut Tally,
        needs: Needs,
        run: impl FnOnce(&mut Rank, &mut Tally) -> Result<R> + Send,
    ) -> Result<R> {
        let context = &engine.context;
        if self.connection_bytes(context) > context.budget.free() {
            context.budget.require(job.name, self.connection_bytes(context) + self.guess(engine, needs)?)?;
        }
        let ((result, messages), traffic) = self.meet(context, job, |exchange| {
            let (owners, shards_of_first) = share_out(engine, exchange, tally)?;
            let mut rank = Rank::new(engine, exchange, &owners, shards_of_first)?;
            // Only a pass over its lists tells how many values a rank holds, and that takes memory already.
            let [least, enough] =
                [rank.own.len(), engine.store.vertices() as usize].map(|held| needs(rank.portion(held)));
            rank.require_naming(job.name, least, enough)?;
            run(&mut rank, tally).map(|result| (result, rank.messages))
        })?;
        tally.stats.traffic = Some(Traffic { messages, ..traffic });
        Ok(result)
    }

    /// The most that a rank needs, for one that cannot even meet the others to ask which shards they have.
    fn guess(&self, engine @ Engine { context, store, .. }: &Engine, needs: Needs) -> Result<usize> {
        let (here, ranks) = (HeldShards::of(engine), self.hosts.len());
        let has_all = (0..store.manifest.shards.len()).all(|shard| here.has(shard));
        let owners =
            Owners::new(&store.manifest, ranks, |rank, shard| has_all || (rank == self.rank) == here.has(shard));
        (0..ranks).map(|rank| owners.vertices(rank)).try_fold(0, |most, own| {
            let pages = store.pages_with(context, own)?.iter().map(Range::len).sum();
            Ok(needs(Portion { own, pages, held: store.vertices() as usize, ranks }).max(most))
        })
    }
}

/// Returns the owners that the ranks' files allow, and the shards of rank 0.
fn share_out(
    engine @ Engine { store, .. }: &Engine,
    exchange: &mut Exchange,
    tally: &mut Tally,
) -> Result<(Owners, HeldShards)> {
    let (all, manifest) = (exchange.all_gather(HeldShards::of(engine))?, &store.manifest);
    let is_lost =
        |&shard: &usize| !manifest.shards[shard].vertices.is_empty() && !all.iter().any(|held| held.has(shard));
    if let Some(shard) = (0..manifest.shards.len()).find(is_lost) {
        let [lists, weights] =
            [StorePart::Shard(shard), StorePart::Weights(shard)].map(|it| manifest.locate(&store.folder, it).0);
        return Err(Error::damaged(if lists.exists() { weights } else { lists }.path(), "it is missing on every rank"));
    }
    let owners = Owners::new(manifest, all.len(), |rank, shard| all[rank].has(shard));
    if !owners.is_spread {
        let remedy = "shard the graph on these machines, or let each read the whole store";
        tally.stats.notes.push(format!("the ranks own whole shards, which shares work and memory unevenly; {remedy}"));
    }
    Ok((keep_owners(owners, manifest, exchange, tally)?, all[0]))
}

/// A checkpoint has the state of one rank's vertices, so its name tells their `owners`. A name that does not is from the first
/// release, in which each rank owned consecutive shards. A run that finds one goes on with those owners.
fn keep_owners(owners: Owners, manifest: &Manifest, exchange: &mut Exchange, tally: &mut Tally) -> Result<Owners> {
    let Some(checkpoints) = &mut tally.checkpoints else { return Ok(owners) };
    if exchange.sum([checkpoints.has_plain_file()?.into()])? != [0] {
        return Ok(Owners::consecutive(manifest, owners.ranks()));
    }
    checkpoints.variant = format!("-{:08x}", owners.digest());
    Ok(owners)
}

impl<'a> Rank<'a> {
    fn new(
        engine: &'a Engine,
        exchange: &'a mut Exchange,
        owners: &'a Owners,
        shards_of_first: HeldShards,
    ) -> Result<Self> {
        let (own, free) = (owners.vertices(exchange.rank()), engine.context.budget.free());
        let pages = engine.store.pages_with(&engine.context, own)?;
        Ok(Self { engine, exchange, owners, own, shards_of_first, messages: 0, pages, free })
    }

    pub fn number(&self) -> usize {
        self.exchange.rank()
    }

    /// The lists of the own vertices, with an index of just their pages.
    pub fn lists(&self) -> Result<Arc<Lists>> {
        self.engine.store.lists_in(&self.engine.context, |pages| pages.selected(&self.pages))
    }

    /// This rank's, if it holds the values of so many vertices.
    pub fn portion(&self, held: usize) -> Portion<'a> {
        Portion { own: self.own, pages: self.pages.iter().map(Range::len).sum(), held, ranks: self.owners.ranks() }
    }

    /// The budget under which this rank would have had `bytes` at the start of the run, or 0 if it had.
    pub fn budget_for(&self, bytes: usize) -> u64 {
        let budget = &self.engine.context.budget;
        match budget.require("", bytes.saturating_sub(self.free.saturating_sub(budget.free()))) {
            Err(Error::Budget { needed, .. }) => needed,
            _ => 0,
        }
    }

    /// Refuses `work` on all ranks unless each has the `bytes` that it needs.
    pub fn require(&mut self, work: &str, bytes: usize) -> Result<()> {
        self.require_naming(work, bytes, bytes)
    }

    /// If any rank lacks its `least` bytes, all name a budget under which every one has `enough`.
    fn require_naming(&mut self, work: &str, least: usize, enough: usize) -> Result<()> {
        let all = self.exchange.all_gather([least, enough].map(|bytes| self.budget_for(bytes)))?;
        match all.iter().map(|&[_, needed]| needed).max().filter(|_| all.iter().any(|&[lacks, _]| lacks > 0)) {
            Some(needed) => Err(Error::Budget { work: format!("{work} with {} processes", all.len()), needed }),
            None => Ok(()),
        }
    }
}
