//! Connects the ranks, within the timeout. Each calls the higher ones, and answers the lower ones on its own address.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use super::handshake::{self, HandshakeFailure, Terms};
use super::link::{self, Fault};
use super::settings::Cluster;
use crate::base::threads::lock;
use crate::base::wording::Setting;
use crate::base::{Context, Error, Result, Unit};

/// How often a wait looks up from its socket, and how long a caller rests between two tries.
const GLANCE: Duration = Duration::from_millis(20);
/// A connection that has not proved itself within this time is dropped, and so is one beyond this many unproved ones. A
/// true peer calls again.
const PATIENCE: Duration = Duration::from_secs(2);
const MOST_UNPROVED: usize = 16;
const WRONG_SECRET: &str = "has another secret; give every rank the same one";

enum JoinEvent {
    Met(usize, TcpStream),
    /// What keeps a rank from joining so far.
    Trouble(usize, String),
    Fatal(Fault),
}

/// What the threads that shake hands share.
struct Meeting {
    cluster: Cluster,
    terms: Terms,
    deadline: Instant,
    events: Sender<JoinEvent>,
    is_over: AtomicBool,
    unproved: AtomicUsize,
    has_wrong_caller: AtomicBool,
}

/// A socket for each other rank. The port is closed again, so nothing else connects while the run lasts.
pub(super) fn join(cluster: &Cluster, terms: Terms, context: &Context) -> Result<Vec<Option<TcpStream>>> {
    context.progress.begin("waiting for the other ranks", None, Unit::Bytes);
    let (listener, (events, news)) = (listen(cluster)?, mpsc::channel());
    let meeting = Arc::new(Meeting {
        cluster: cluster.clone(),
        terms,
        deadline: Instant::now() + cluster.timeout,
        events,
        is_over: false.into(),
        unproved: 0.into(),
        has_wrong_caller: false.into(),
    });
    let mut sockets: Vec<_> = cluster.hosts.iter().map(|_| None).collect();
    let mut troubles = vec![None; sockets.len()];
    let mut wait = || {
        (cluster.rank + 1..sockets.len()).try_for_each(|peer| spawn(&meeting, move |meeting| meeting.call(peer)))?;
        while let Some(missing) = (0..sockets.len()).find(|&peer| peer != cluster.rank && sockets[peer].is_none()) {
            context.meter.check()?;
            context.progress.advance(0);
            if Instant::now() >= meeting.deadline {
                return Err(cluster.error(meeting.absence(missing, troubles[missing].take())));
            }
            let caller = listener.accept().ok();
            let pause = if caller.is_some() { Duration::ZERO } else { GLANCE / 10 };
            if let Some((socket, _)) = caller.filter(|_| meeting.unproved.load(Relaxed) < MOST_UNPROVED + cluster.rank)
            {
                meeting.unproved.fetch_add(1, Relaxed);
                spawn(&meeting, |meeting| meeting.answer(socket))?;
            }
            match news.recv_timeout(pause) {
                Ok(JoinEvent::Met(peer, socket)) => sockets[peer] = Some(socket),
                Ok(JoinEvent::Trouble(peer, trouble)) => troubles[peer] = Some(trouble),
                Ok(JoinEvent::Fatal(fault)) => return Err(cluster.error(fault)),
                Err(_) => {}
            }
        }
        Ok(())
    };
    let outcome = wait();
    meeting.is_over.store(true, Relaxed);
    if let Err(error) = &outcome {
        sockets.iter().flatten().for_each(|socket| link::abort(socket, &Fault::of(cluster.rank, error)));
    }
    outcome.map(|()| sockets)
}

fn listen(cluster: &Cluster) -> Result<TcpListener> {
    let own = &cluster.hosts[cluster.rank];
    let bind = || TcpListener::bind(&resolve(own)?[..]);
    let listener = lock(&cluster.listener).take().map_or_else(bind, Ok);
    listener.and_then(|it| it.set_nonblocking(true).map(|()| it)).map_err(Error::io("listen on", Path::new(own)))
}

fn resolve(host: &str) -> io::Result<Vec<SocketAddr>> {
    let addresses: Vec<_> = host.to_socket_addrs()?.filter(|address| !address.ip().is_unspecified()).collect();
    if addresses.is_empty() { Err(io::Error::other("its name leads to no single address")) } else { Ok(addresses) }
}

/// The thread is not waited for, since looking up a name cannot be interrupted.
fn spawn(meeting: &Arc<Meeting>, work: impl FnOnce(&Meeting) + Send + 'static) -> Result<()> {
    let meeting = meeting.clone();
    std::thread::Builder::new()
        .spawn(move || work(&meeting))
        .map(drop)
        .map_err(Error::io("start", Path::new("threads")))
}

impl Meeting {
    fn call(&self, peer: usize) {
        let Cluster { hosts, secret, is_listening, .. } = &self.cluster;
        let fatal = |problem: &str| self.tell(JoinEvent::Fatal(Fault { rank: peer, problem: problem.into() }));
        while !self.is_over.load(Relaxed) {
            let shake = |socket: TcpStream| {
                let theirs = handshake::call(&mut self.watch(&socket, self.deadline)?, secret, self.terms, peer)?;
                Ok((theirs, socket))
            };
            match connect(&hosts[peer]).map_err(HandshakeFailure::Cut).and_then(shake) {
                Ok((theirs, _)) if theirs.rank() != peer => {
                    return fatal(&format!("says that it is rank {}", theirs.rank()));
                }
                Ok((theirs, socket)) => return self.meet(&theirs, socket),
                Err(HandshakeFailure::Secret) => return fatal(WRONG_SECRET),
                Err(HandshakeFailure::Cut(error)) if *is_listening && error.kind() == ErrorKind::ConnectionRefused => {
                    return fatal("ended before it joined");
                }
                Err(HandshakeFailure::Cut(error)) => self.tell(JoinEvent::Trouble(peer, link::describe(&error))),
                Err(HandshakeFailure::Stranger) => {
                    self.tell(JoinEvent::Trouble(peer, "another program has that port".into()))
                }
            }
            std::thread::sleep(GLANCE);
        }
    }

    fn answer(&self, socket: TcpStream) {
        let watched = self.watch(&socket, Instant::now() + PATIENCE).map_err(HandshakeFailure::Cut);
        match watched.and_then(|mut watched| handshake::answer(&mut watched, &self.cluster.secret, self.terms)) {
            Ok(theirs) if theirs.rank() < self.cluster.rank => self.meet(&theirs, socket),
            Err(HandshakeFailure::Secret) => self.has_wrong_caller.store(true, Relaxed),
            _ => {}
        }
        self.unproved.fetch_sub(1, Relaxed);
    }

    fn meet(&self, theirs: &Terms, socket: TcpStream) {
        self.tell(match self.terms.disagreement(theirs) {
            Some(problem) => JoinEvent::Fatal(Fault { rank: theirs.rank(), problem }),
            None => JoinEvent::Met(theirs.rank(), socket),
        });
    }

    fn tell(&self, event: JoinEvent) {
        let _ = self.events.send(event);
    }

    fn absence(&self, rank: usize, trouble: Option<String>) -> Fault {
        let is_suspect = rank < self.cluster.rank && self.has_wrong_caller.load(Relaxed);
        let why = trouble.or(is_suspect.then(|| "a caller had another secret".into())).map(|why| format!(" ({why})"));
        let (seconds, advice) =
            (self.cluster.timeout.as_secs_f64(), format!("start every rank, or raise {}", Setting::new("timeout")));
        Fault { rank, problem: format!("did not join within {seconds} s{}; {advice}", why.unwrap_or_default()) }
    }

    fn watch<'a>(&'a self, socket: &'a TcpStream, deadline: Instant) -> io::Result<Watched<'a>> {
        socket.set_nodelay(true)?;
        socket.set_nonblocking(true).map(|()| Watched { socket, deadline, is_over: &self.is_over })
    }
}

fn connect(host: &str) -> io::Result<TcpStream> {
    let unreached = Err(ErrorKind::AddrNotAvailable.into());
    let attempt = |address: &SocketAddr| {
        let socket = TcpStream::connect_timeout(address, PATIENCE)?;
        // Calling a closed port of the own machine may pick that very port to call from.
        if socket.local_addr()? == *address { Err(ErrorKind::ConnectionRefused.into()) } else { Ok(socket) }
    };
    resolve(host)?.iter().fold(unreached, |so_far, address| so_far.or_else(|_| attempt(address)))
}

/// A socket whose reads end at a deadline, or with the meeting. What is written fits its buffer.
///
/// It is polled, because Windows allows no further use of a socket on which a read has timed out.
struct Watched<'a> {
    socket: &'a TcpStream,
    deadline: Instant,
    is_over: &'a AtomicBool,
}

impl Drop for Watched<'_> {
    fn drop(&mut self) {
        let _ = self.socket.set_nonblocking(false);
    }
}

impl Read for Watched<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut pause = GLANCE / 100;
        while Instant::now() < self.deadline && !self.is_over.load(Relaxed) {
            match self.socket.read(out) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => std::thread::sleep(pause),
                outcome => return outcome,
            }
            pause = GLANCE.min(pause * 3 / 2);
        }
        Err(ErrorKind::TimedOut.into())
    }
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.socket.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
