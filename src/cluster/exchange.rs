//! Moves parcels between the ranks on a timely dataflow, in step.
//!
//! In each round, a rank sends each other one parcel, and waits for one from each. So no rank gets more than a round ahead,
//! which bounds the memory, as timely's own queues do not. Counting the parcels tells the end of a round after one trip through
//! the network, where timely's progress tracking would take two. That only tells the end of the run.
//!
//! Most rounds carry little, and cost what their messages do. So among four ranks or more, rank 0 relays the small parcels: each
//! rank sends it one bundle and gets one back, in place of a message to and from every other.

use std::cell::RefCell;
use std::net::TcpStream;
use std::path::Path;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant};

use bytemuck::Pod;
use serde_bytes::ByteBuf;
use timely::WorkerConfig;
use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::bytes_slab::BytesRefill;
use timely::communication::allocator::zero_copy::initialize::{CommsGuard, initialize_networking_from_sockets};
use timely::communication::allocator::{Allocator, ProcessBuilder};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact;
use timely::dataflow::operators::ActivateCapability;
use timely::dataflow::operators::core::unordered_input::{UnorderedHandle, UnorderedInput};
use timely::dataflow::operators::generic::operator::Operator;
use timely::worker::Worker;

use super::link::{Fault, Health, Link, Wire};
use super::settings::Cluster;
use crate::base::{Error, KIB, Meter, Result, system};

/// The most bytes in a parcel.
pub(super) const PARCEL: usize = 32 * KIB;
/// Timely asks for buffers of 1 MiB, several for each peer, but needs only room for a message.
const SLAB: usize = 3 * PARCEL;
/// For each peer: slabs and parcels on their way, and three threads.
const PER_PEER: usize = 768 * KIB;
/// The code of timely and of the handshake, and the threads that answer strangers. Unoptimised code is larger.
const FIXED: usize = if cfg!(debug_assertions) { 2560 * KIB } else { 1024 * KIB };
const GLANCE: Duration = Duration::from_millis(20);

const RELAYED_AMONG: usize = 4;
/// Copying a parcel of this size once more costs less than a message.
const LARGEST_RELAYED: usize = 4 * KIB;

/// The round, the sender and the receiver, what the sender knows of the round, and the content. That is one parcel, or else a
/// bundle with a place for each rank, which is empty if the parcel goes by itself.
type Message = ((u64, u32, u32), Outlook, Content);
type Content = Vec<Option<ByteBuf>>;
/// Whether a rank has more to send, and the processor time that it has taken since the round before. Merged, the greatest of each.
type Outlook = (bool, Duration);
/// All messages have the timestamp 1. Timely keeps their progress to itself for as long as the one before it is held.
type Inlet = (UnorderedHandle<u64, CapacityContainerBuilder<Vec<Message>>>, [ActivateCapability<u64>; 2]);

/// The fields are dropped in this order: the threads end once the worker has.
pub(super) struct Exchange {
    pub cluster: Cluster,
    inlet: Option<Inlet>,
    worker: Worker,
    _threads: CommsGuard,
    _heartbeats: Vec<mpsc::Sender<()>>,
    wires: Vec<Arc<Wire>>,
    health: Arc<Health>,
    inbox: Rc<RefCell<Vec<Message>>>,
    pub rounds: u64,
    /// The processor time of this process at the last round, and that of the busiest rank of each round added up.
    last_time: Duration,
    pub critical_time: Duration,
}

impl Exchange {
    pub fn bytes(ranks: usize) -> usize {
        FIXED + (ranks - 1) * PER_PEER
    }

    pub fn new(cluster: &Cluster, sockets: Vec<Option<TcpStream>>, meter: &Arc<Meter>) -> Result<Self> {
        Self::start(cluster, sockets, meter).map_err(Error::io("start", Path::new("the connections")))
    }

    fn start(cluster: &Cluster, sockets: Vec<Option<TcpStream>>, meter: &Arc<Meter>) -> std::io::Result<Self> {
        let health =
            Health { fault: OnceLock::new(), bytes_sent: 0.into(), timeout: cluster.timeout, meter: meter.clone() };
        let (health, mut wires, mut links, mut heartbeats) = (Arc::new(health), Vec::new(), Vec::new(), Vec::new());
        for (peer, socket) in sockets.into_iter().enumerate() {
            let wire = socket.map(|socket| Wire::new(socket, peer, &health)).transpose()?;
            links.push(wire.as_ref().map(Link::new));
            wires.extend(wire);
        }
        for wire in &wires {
            let (wire, (sender, alive)) = (wire.clone(), mpsc::channel());
            std::thread::Builder::new().spawn(move || wire.beat(&alive))?;
            heartbeats.push(sender);
        }
        let refill = BytesRefill { logic: Arc::new(|_| Box::new(vec![0; SLAB])), limit: Some(0) };
        let own = ProcessBuilder::new_typed_vector(1, refill.clone(), None);
        let hooks = Hooks { refill, ..Hooks::default() };
        let (mut builders, threads) = initialize_networking_from_sockets(own, links, cluster.rank, 1, hooks)?;
        // Without a clock, a worker that waits never sleeps.
        let mut worker =
            Worker::new(WorkerConfig::default(), Allocator::Tcp(builders.remove(0).build()), Some(Instant::now()));

        let inbox = Rc::<RefCell<Vec<Message>>>::default();
        let inlet = worker.dataflow(|scope| {
            let ((handle, held), stream) = scope.new_unordered_input();
            let (to_receiver, inbox) = (pact::Exchange::new(|message: &Message| message.0.2.into()), inbox.clone());
            stream.sink(to_receiver, "inbox", move |(arrivals, _)| {
                arrivals.for_each(|_, messages: &mut Vec<Message>| inbox.borrow_mut().append(messages));
            });
            (handle, [held.delayed(&1), held])
        });
        Ok(Self {
            cluster: cluster.clone(),
            inlet: Some(inlet),
            worker,
            _threads: threads,
            _heartbeats: heartbeats,
            wires,
            health,
            inbox,
            rounds: 0,
            last_time: system::processor_time(),
            critical_time: Duration::ZERO,
        })
    }

    pub fn rank(&self) -> usize {
        self.cluster.rank
    }

    pub fn ranks(&self) -> usize {
        self.cluster.hosts.len()
    }

    pub fn bytes_sent(&self) -> u64 {
        self.health.bytes_sent.load(Relaxed)
    }

    /// Runs rounds until no rank has more to send. All ranks call it together.
    ///
    /// `fill` writes the next parcel for each rank, this one too, and tells whether more will follow. `take` gets each that is
    /// not empty with its sender, and tells whether it made sense.
    pub fn deal<S>(
        &mut self,
        state: &mut S,
        mut fill: impl FnMut(&mut S, &mut [Vec<u8>]) -> Result<bool>,
        mut take: impl FnMut(&mut S, usize, &[u8]) -> Result<Option<()>>,
    ) -> Result<()> {
        loop {
            let mut parcels = vec![Vec::new(); self.ranks()];
            let has_more = fill(state, &mut parcels)?;
            let has_more = self.round(&mut parcels, has_more)?;
            for (sender, parcel) in parcels.iter().enumerate().filter(|(_, parcel)| !parcel.is_empty()) {
                take(state, sender, parcel)?.ok_or_else(|| self.out_of_step(sender))?;
            }
            if !has_more {
                return Ok(());
            }
        }
    }

    /// `deal` with a `fill` that writes for one other rank at a time.
    pub fn swap<S>(
        &mut self,
        state: &mut S,
        mut fill: impl FnMut(&mut S, usize, &mut Vec<u8>) -> Result<bool>,
        take: impl FnMut(&mut S, usize, &[u8]) -> Result<Option<()>>,
    ) -> Result<()> {
        let rank = self.rank();
        let fill_all = |state: &mut S, parcels: &mut [Vec<u8>]| {
            let mut others = parcels.iter_mut().enumerate().filter(|&(peer, _)| peer != rank);
            others.try_fold(false, |has_more, (peer, parcel)| Ok(fill(state, peer, parcel)? | has_more))
        };
        self.deal(state, fill_all, take)
    }

    /// `deal` with the same parcel for all.
    pub fn broadcast<S>(
        &mut self,
        state: &mut S,
        mut fill: impl FnMut(&mut S, &mut Vec<u8>) -> Result<bool>,
        take: impl FnMut(&mut S, usize, &[u8]) -> Result<Option<()>>,
    ) -> Result<()> {
        let fill_all = |state: &mut S, parcels: &mut [Vec<u8>]| {
            let mut parcel = Vec::new();
            fill(state, &mut parcel).inspect(|_| parcels.fill(parcel))
        };
        self.deal(state, fill_all, take)
    }

    /// Sends each rank its parcel, and leaves the one from that rank in its place. Returns whether any rank has more.
    fn round(&mut self, parcels: &mut [Vec<u8>], has_more: bool) -> Result<bool> {
        let (rank, ranks, now) = (self.rank(), self.ranks(), system::processor_time());
        let mut outlook = (has_more, now.saturating_sub(std::mem::replace(&mut self.last_time, now)));
        let (relays, mut bundle) = (ranks >= RELAYED_AMONG, vec![None; ranks]);
        for (peer, parcel) in parcels.iter_mut().enumerate().filter(|&(peer, _)| peer != rank) {
            let is_small = relays && parcel.len() + 16 <= LARGEST_RELAYED.min(PARCEL / ranks);
            let parcel = Some(ByteBuf::from(std::mem::take(parcel)));
            if is_small { bundle[peer] = parcel } else { self.send(peer, outlook, vec![parcel]) }
        }
        let mut arrived = if relays { self.relay(bundle, &mut outlook)? } else { bundle };
        for (sender, mut content) in self.receive(ranks - 1 - arrived.iter().flatten().count(), 1, &mut outlook)? {
            arrived[sender] = content.pop().flatten();
        }
        parcels
            .iter_mut()
            .zip(arrived)
            .for_each(|(slot, parcel)| parcel.into_iter().for_each(|it| *slot = it.into_vec()));
        (self.rounds, self.critical_time) = (self.rounds + 1, self.critical_time + outlook.1);
        Ok(outlook.0)
    }

    /// Swaps a `bundle` of the small parcels for each rank for one of those from each.
    fn relay(&mut self, bundle: Content, outlook: &mut Outlook) -> Result<Content> {
        let ranks = self.ranks();
        if self.rank() > 0 {
            self.send(0, *outlook, bundle);
            return Ok(self.receive(1, ranks, outlook)?.swap_remove(0).1);
        }
        let mut bundles = self.receive(ranks - 1, ranks, outlook)?;
        bundles.push((0, bundle));
        bundles.sort_unstable_by_key(|&(sender, _)| sender);
        let mut bundle_for = |peer: usize| Vec::from_iter(bundles.iter_mut().map(|(_, bundle)| bundle[peer].take()));
        (1..ranks).for_each(|peer| self.send(peer, *outlook, bundle_for(peer)));
        Ok(bundle_for(0))
    }

    /// It leaves with the next `receive`.
    fn send(&mut self, peer: usize, outlook: Outlook, content: Content) {
        let message = ((self.rounds, self.rank() as u32, peer as u32), outlook, content);
        if let Some((handle, [capability, _])) = &mut self.inlet {
            handle.activate().session(capability).give(message);
        }
    }

    /// Waits for `count` messages of this round that have so many `places`, and returns each with its sender.
    fn receive(&mut self, count: usize, places: usize, outlook: &mut Outlook) -> Result<Vec<(usize, Content)>> {
        let round = self.rounds;
        let is_due = |message: &Message| message.0.0 == round && message.2.len() == places;
        self.worker.step();
        while self.inbox.borrow().iter().filter(|message| is_due(message)).count() < count {
            self.health.meter.check()?;
            self.worker.step_or_park(Some(GLANCE));
        }
        let open = |((_, sender, _), (has_more, time), content): Message| {
            *outlook = (outlook.0 | has_more, outlook.1.max(time));
            (sender as usize, content)
        };
        Ok(self.inbox.borrow_mut().extract_if(.., |message| is_due(message)).map(open).collect())
    }

    /// What each rank has to say, by rank.
    pub fn all_gather<T: Pod>(&mut self, own: T) -> Result<Vec<T>> {
        let all = self.all_gather_bytes(bytemuck::bytes_of(&own))?;
        let read = |(rank, bytes): (usize, &Vec<u8>)| {
            bytemuck::try_pod_read_unaligned(bytes).map_err(|_| self.out_of_step(rank))
        };
        all.iter().enumerate().map(read).collect()
    }

    /// The same for a few bytes, however many each rank has.
    pub fn all_gather_bytes(&mut self, mut unsent: &[u8]) -> Result<Vec<Vec<u8>>> {
        let mut all = vec![Vec::new(); self.ranks()];
        let fill = |(): &mut (), parcel: &mut Vec<u8>| {
            parcel.extend(unsent.split_off(..unsent.len().min(PARCEL)).unwrap_or_default());
            Ok(!unsent.is_empty())
        };
        let take = |(): &mut (), sender: usize, parcel: &[u8]| {
            all[sender].extend(parcel);
            Ok(Some(()))
        };
        self.broadcast(&mut (), fill, take).map(|()| all)
    }

    /// The sums over all ranks.
    pub fn sum<const N: usize>(&mut self, own: [u64; N]) -> Result<[u64; N]> {
        let all = self.all_gather(own)?;
        Ok(std::array::from_fn(|at| all.iter().map(|figures| figures[at]).sum()))
    }

    /// Ends a run that has its result, whatever becomes of the others now.
    pub fn close(mut self) {
        self.inlet = None;
        while self.worker.step_or_park(Some(Duration::ZERO)) {
            if self.health.meter.check().is_err() {
                return self.wires.iter().for_each(|wire| wire.abort(&Fault::of(self.cluster.rank, &Error::Cancelled)));
            }
            if !self.worker.step_or_park(Some(GLANCE)) {
                break;
            }
        }
    }

    /// Ends the run on every rank. Returns the error to show, which is a peer's if that halted the work.
    pub fn abort(self, error: Error) -> Error {
        let halted_by = self.health.fault.get().filter(|_| matches!(error, Error::Cancelled));
        let error = halted_by.map_or(error, |fault| self.cluster.error(fault.clone()));
        self.wires.iter().for_each(|wire| wire.abort(&Fault::of(self.cluster.rank, &error)));
        error
    }

    /// The error for a parcel that makes no sense where it came.
    pub fn out_of_step(&self, rank: usize) -> Error {
        self.cluster
            .error(Fault { rank, problem: "is out of step; a program's hooks must do the same on every rank".into() })
    }
}
