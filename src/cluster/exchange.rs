//! Moves parcels between the ranks on a timely dataflow, in step.
//!
//! In each epoch, a rank sends each other one parcel at most. Timely's progress tracking tells when all of an epoch's have
//! arrived, and no rank gets more than one epoch ahead. That bounds the memory, which timely's own queues do not.

use std::cell::RefCell;
use std::net::TcpStream;
use std::path::Path;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant};

use bytemuck::Pod;
use timely::WorkerConfig;
use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::bytes_slab::BytesRefill;
use timely::communication::allocator::zero_copy::initialize::{CommsGuard, initialize_networking_from_sockets};
use timely::communication::allocator::{Allocator, ProcessBuilder};
use timely::dataflow::InputHandleVec;
use timely::dataflow::channels::pact;
use timely::dataflow::operators::generic::operator::Operator;
use timely::worker::Worker;

use super::link::{Fault, Health, Link, Wire};
use super::settings::Cluster;
use crate::base::{Error, KIB, Meter, Result};

/// The most bytes in a parcel.
pub(super) const PARCEL: usize = 32 * KIB;
/// Timely asks for buffers of 1 MiB, several for each peer, but needs only room for a message.
const SLAB: usize = 3 * PARCEL;
/// For each peer: slabs and parcels on their way, and three threads.
const PER_PEER: usize = 768 * KIB;
/// The code of timely and of the handshake, and the threads that answer strangers.
const FIXED: usize = 1024 * KIB;
const GLANCE: Duration = Duration::from_millis(20);

/// The epoch, the sender, the receiver, whether the sender has more for anyone, and the content.
type Parcel = (u64, u32, u32, bool, Vec<u8>);

#[derive(Default)]
struct Inbox {
    parcels: Vec<Parcel>,
    /// All parcels of the epochs before this have arrived.
    frontier: u64,
}

/// The fields are dropped in this order: the threads end once the worker has.
pub(super) struct Exchange<'a> {
    cluster: &'a Cluster,
    input: Option<InputHandleVec<u64, Parcel>>,
    worker: Worker,
    _threads: CommsGuard,
    _heartbeats: Vec<mpsc::Sender<()>>,
    wires: Vec<Arc<Wire>>,
    health: Arc<Health>,
    inbox: Rc<RefCell<Inbox>>,
    epoch: u64,
}

impl<'a> Exchange<'a> {
    pub fn bytes(ranks: usize) -> usize {
        FIXED + (ranks - 1) * PER_PEER
    }

    pub fn new(cluster: &'a Cluster, sockets: Vec<Option<TcpStream>>, meter: &Arc<Meter>) -> Result<Self> {
        Self::start(cluster, sockets, meter).map_err(Error::io("start", Path::new("the connections")))
    }

    fn start(cluster: &'a Cluster, sockets: Vec<Option<TcpStream>>, meter: &Arc<Meter>) -> std::io::Result<Self> {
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

        let (mut input, inbox) = (InputHandleVec::new(), Rc::<RefCell<Inbox>>::default());
        worker.dataflow(|scope| {
            let (to_receiver, inbox) = (pact::Exchange::new(|parcel: &Parcel| parcel.2.into()), inbox.clone());
            input.to_stream(scope).sink(to_receiver, "inbox", move |(arrivals, frontier)| {
                let mut inbox = inbox.borrow_mut();
                arrivals.for_each(|_, parcels| inbox.parcels.append(parcels));
                inbox.frontier = frontier.frontier().first().copied().unwrap_or(u64::MAX);
            });
        });
        let input = Some(input);
        Ok(Self { cluster, input, worker, _threads: threads, _heartbeats: heartbeats, wires, health, inbox, epoch: 0 })
    }

    pub fn bytes_sent(&self) -> u64 {
        self.health.bytes_sent.load(Relaxed)
    }

    /// Runs epochs until no rank has more to send. All ranks call it together.
    ///
    /// `fill` writes the next parcel for a peer, and tells whether more will follow. `take` gets each with its sender.
    pub fn swap<S>(
        &mut self,
        state: &mut S,
        mut fill: impl FnMut(&mut S, usize, &mut Vec<u8>) -> bool,
        mut take: impl FnMut(&mut S, usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let state = RefCell::new(state);
        self.run_epochs(&mut |peer, parcel| fill(&mut state.borrow_mut(), peer, parcel), &mut |sender, parcel| {
            take(&mut state.borrow_mut(), sender, parcel)
        })
    }

    fn run_epochs(
        &mut self,
        fill: &mut dyn FnMut(usize, &mut Vec<u8>) -> bool,
        take: &mut dyn FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let (rank, ranks) = (self.cluster.rank, self.cluster.hosts.len());
        let mut has_more = true;
        while std::mem::take(&mut has_more) {
            let filled = (0..ranks).filter(|&peer| peer != rank).map(|peer| {
                let mut content = Vec::new();
                has_more |= fill(peer, &mut content);
                (peer, content)
            });
            let (filled, epoch): (Vec<_>, _) = (filled.collect(), self.epoch);
            self.epoch += 1;
            if let Some(input) = &mut self.input {
                for (peer, content) in filled.into_iter().filter(|(_, content)| has_more || !content.is_empty()) {
                    input.send((epoch, rank as u32, peer as u32, has_more, content));
                }
                input.advance_to(self.epoch);
            }
            while self.inbox.borrow().frontier <= epoch {
                self.health.meter.check()?;
                self.worker.step_or_park(Some(GLANCE));
            }
            let arrived: Vec<_> = self.inbox.borrow_mut().parcels.extract_if(.., |parcel| parcel.0 == epoch).collect();
            for (_, sender, _, they_have_more, content) in arrived {
                has_more |= they_have_more;
                take(sender as usize, &content)?;
            }
        }
        Ok(())
    }

    /// What each rank has to say, by rank.
    pub fn all_gather<T: Pod>(&mut self, own: T) -> Result<Vec<T>> {
        let all = self.all_gather_bytes(bytemuck::bytes_of(&own))?;
        Ok(all.iter().map(|bytes| bytemuck::pod_read_unaligned(bytes)).collect())
    }

    /// Every rank must give as many.
    fn all_gather_bytes(&mut self, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        let ranks = self.cluster.hosts.len();
        let (mut unsent, mut all) = (vec![bytes; ranks], vec![Vec::new(); ranks]);
        all[self.cluster.rank].extend(bytes);
        let fill = |(): &mut (), peer: usize, parcel: &mut Vec<u8>| {
            let count = unsent[peer].len().min(PARCEL);
            parcel.extend(unsent[peer].split_off(..count).unwrap_or_default());
            !unsent[peer].is_empty()
        };
        self.swap(&mut (), fill, |(), sender, parcel| {
            all[sender].extend(parcel);
            Ok(())
        })?;
        all.iter()
            .position(|theirs| theirs.len() != bytes.len())
            .map_or(Ok(all), |rank| Err(out_of_step(self.cluster, rank)))
    }

    /// The sums over all ranks.
    pub fn sum<const N: usize>(&mut self, own: [u64; N]) -> Result<[u64; N]> {
        let all = self.all_gather(own)?;
        Ok(std::array::from_fn(|at| all.iter().map(|figures| figures[at]).sum()))
    }

    /// Ends a run that has its result, whatever becomes of the others now.
    pub fn close(mut self) {
        self.input = None;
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
}

/// The error for a parcel that makes no sense where it came.
pub(super) fn out_of_step(cluster: &Cluster, rank: usize) -> Error {
    cluster.error(Fault { rank, problem: "is out of step; a program's hooks must do the same on every rank".into() })
}
