//! The counters of one rank's vertices, and the rounds in which the ranks settle what they owe each other.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::decrements::{self, Decrements};
use super::margins::HubMargins;
use crate::access::Counters;
use crate::access::buckets::peeling::Countdown;
use crate::access::buckets::sieve::sieve;
use crate::base::{Buffer, Result, VertexSet, vectorized};
use crate::cluster::exchange::PARCEL;
use crate::cluster::rank::Rank;

/// So many neighbours are sorted out at a time.
const TOGETHER: usize = if cfg!(test) { 16 } else { 2048 };
/// The sums of the hubs are used once there has been a decrement for each so many of those that are not withheld.
const HUBS_PER_DECREMENT: usize = 64;

/// What a rank tells all others in each round. Merged, it is that of the whole cluster.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct RoundReport {
    /// Since the run began or resumed: the vertices that have gone, the entries in their lists, and the sums that were sent.
    pub removed: u64,
    pub entries: u64,
    pub messages: u64,
    /// The lowest counter of a live vertex, and a vertex below which none is alive.
    pub lowest: u32,
    pub alive_from: u32,
    /// How many ranks are in the middle of a cascade, which voids all else; owe decrements; have not looked for their lowest
    /// counter; and find a checkpoint due.
    pub midway: u16,
    pub owing: u16,
    pub unsure: u16,
    pub due: u16,
    /// They come with the lowest counter.
    pub margins: HubMargins,
}

impl RoundReport {
    fn merge(self, other: Self) -> Self {
        Self {
            removed: self.removed + other.removed,
            entries: self.entries + other.entries,
            messages: self.messages + other.messages,
            lowest: self.lowest.min(other.lowest),
            alive_from: self.alive_from.min(other.alive_from),
            midway: self.midway + other.midway,
            owing: self.owing + other.owing,
            unsure: self.unsure + other.unsure,
            due: self.due + other.due,
            margins: self.margins.merge(other.margins),
        }
    }
}

pub(super) struct RankCounters<'a, 'r> {
    pub rank: &'a mut Rank<'r>,
    /// By the numbers of the own vertices.
    pub own: Counters,
    /// No vertex of any rank below this is alive.
    pub alive_from: u32,
    pub messages: u64,
    pub owed: Decrements,
    /// The decrements for hubs since those of the own ones were last applied, and whether any of them went to the sums.
    for_hubs: usize,
    has_own_sums: bool,
    /// Room for the numbers of some own neighbours, and for those of them with small and with large counters.
    room: Buffer<[u32; TOGETHER]>,
    /// Where the decrements of a parcel are written.
    out: Buffer<u8>,
}

impl<'a, 'r> RankCounters<'a, 'r> {
    pub const LEAST_BYTES: usize =
        Decrements::LEAST_BYTES + Buffer::<[u32; TOGETHER]>::bytes(3) + Buffer::<u8>::bytes(PARCEL);

    /// It takes up to `spare` bytes more than the least.
    pub fn new(rank: &'a mut Rank<'r>, own: Counters, spare: usize) -> Result<Self> {
        let (context, spare) = (&rank.engine.context, if rank.owners.ranks() > 1 { spare } else { 0 });
        let (owed, room) = (Decrements::new(context, &rank.engine.store, spare)?, context.buffer(3)?);
        let out = context.buffer(PARCEL - size_of::<RoundReport>())?;
        Ok(Self { rank, own, alive_from: 0, messages: 0, owed, for_hubs: 0, has_own_sums: false, room, out })
    }

    /// Withholds the decrements for the groups from `first` on, as far as they are mirrored.
    pub fn withhold_from(&mut self, first: usize) {
        self.owed.withhold_from(self.rank.engine.store.ids.starts[first]);
        self.has_own_sums = true;
    }

    /// The lowest counter of a live vertex, and the margins.
    pub fn look_ahead(&mut self) -> (u32, HubMargins) {
        let (starts, own) = (&self.rank.engine.store.ids.starts, (self.rank.own, &self.own.array));
        let margins = HubMargins::new(starts, self.alive_from, own, &self.owed);
        (self.own.lowest().unwrap_or(u32::MAX), margins)
    }

    /// Applies the sums of the own hubs that are due.
    pub fn settle(&mut self, queued: &mut VertexSet) {
        self.for_hubs = 0;
        if std::mem::take(&mut self.has_own_sums) {
            let take_off = |own: &mut Counters, number, sum| own.take_off(number, sum, queued);
            self.owed.drain_hubs((self.rank.own, 0), &mut self.own, take_off, |_| true);
        }
    }

    /// Counts down the own ones of some neighbours, which are given as distances from `first`, and notes the others.
    fn sort_out(&mut self, first: u32, distances: &[u32], queued: &mut VertexSet) -> Result<()> {
        for distances in distances.chunks(TOGETHER) {
            if self.owed.loose.room() < distances.len() {
                self.exchange(RoundReport { midway: 1, ..RoundReport::default() }, queued)?;
            }
            let [numbers, small, large] = &mut self.room[..] else { unreachable!("the room has three parts") };
            let (own, owed, mut here, mut there) = (self.rank.own, &mut self.owed, 0, 0);
            for vertex in distances.iter().map(|distance| first + distance) {
                if vertex >= owed.withheld_from {
                    owed.add_withheld(vertex);
                    continue;
                }
                let (number, loose) = (own.number(vertex), owed.loose.spare());
                (numbers[here], loose[there]) = (number.unwrap_or(0), vertex.into());
                (here, there) = (here + usize::from(number.is_some()), there + usize::from(number.is_none()));
            }
            self.owed.loose.grow(there);
            let [low, high] = self.own.alive();
            let (smalls, larges) = vectorized!(|cpu| (
                sieve(cpu, &numbers[..here], low, small),
                sieve(cpu, &numbers[..here], high, large)
            ));
            self.own.count_down(&small[..smalls], &large[..larges], queued);
        }
        Ok(())
    }

    /// Makes a round: sends `report` and all that is owed, and applies what comes. Returns the reports of all ranks, merged.
    pub fn exchange(&mut self, report: RoundReport, queued: &mut VertexSet) -> Result<RoundReport> {
        let Self { rank: Rank { engine, exchange, owners, own: vertices, .. }, own, messages, owed, out, .. } = self;
        owed.sort(&engine.context.meter)?;
        // For each peer: whether the reports have been swapped, and the vertex from which its decrements are unsent.
        let (mut all, mut peers) = (report, vec![(false, Some(0)); owners.ranks()]);
        let fill = |peers: &mut Vec<(bool, Option<u32>)>, peer: usize, parcel: &mut Vec<u8>| {
            let (has_reported, unsent) = &mut peers[peer];
            let (len, records, next) =
                unsent.map(|from| owed.write(owners.vertices(peer), from, out)).unwrap_or_default();
            *parcel = [if *has_reported { &[] } else { bytemuck::bytes_of(&report) }, &out[..len]].concat();
            (*messages, *unsent) = (*messages + records, next);
            Ok(next.is_some())
        };
        let mut take = |has_reported: &mut bool, mut parcel: &[u8]| {
            if !std::mem::replace(has_reported, true) {
                all = all.merge(bytemuck::pod_read_unaligned(parcel.split_off(..size_of::<RoundReport>())?));
            }
            decrements::read(parcel, vertices.len(), |number, sum| own.take_off(number, sum, queued))
        };
        exchange.swap(&mut peers, fill, |peers, sender, parcel| Ok(take(&mut peers[sender].0, parcel)))?;
        owed.clear(!self.has_own_sums);
        Ok(all)
    }
}

impl Countdown for RankCounters<'_, '_> {
    fn alive(&self) -> [Range<u32>; 2] {
        let (from, hubs) = (self.alive_from, self.owed.mirrored_from);
        [from.min(hubs)..hubs, from.max(hubs)..self.rank.engine.store.vertices()]
    }

    fn count_down(&mut self, [others, hubs]: [&[u32]; 2], queued: &mut VertexSet) -> Result<()> {
        let [low, high] = self.alive();
        self.for_hubs += hubs.len();
        if !hubs.is_empty() && self.for_hubs * HUBS_PER_DECREMENT > (high.start..self.owed.withheld_from).len() {
            self.owed.add_to_hubs(high.start, hubs);
            self.has_own_sums = true;
        } else {
            self.sort_out(high.start, hubs, queued)?;
        }
        self.sort_out(low.start, others, queued)
    }
}
