//! The connection to one peer, as timely sees it: a stream that never fails.
//!
//! Timely waits for ever on a silent socket, and panics on a broken one. So its bytes travel in checksummed frames, between
//! heartbeats. When anything goes wrong, a link records the fault, shows timely a clean end, and swallows what it writes.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use byteorder::{ByteOrder, LE};
use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

use crate::base::threads::lock;
use crate::base::{Error, KIB, Meter};

/// A frame is its kind and length (4), a checksum of those and its content (4), and the content.
const HEAD: usize = 8;
const LONGEST_FRAME: usize = 40 * KIB;
/// A heartbeat is a frame of data that has none.
const DATA: u8 = 1;
const ABORT: u8 = 2;
/// Timely ends a stream with the header of a message that is all zeros.
const END: [u8; 48] = [0; 48];
const HEARTBEAT: Duration = Duration::from_millis(200);

/// What ended a run, and whom to name for it.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub rank: usize,
    pub problem: String,
}

impl Fault {
    /// What `rank` tells the others of its error. It passes on that of another.
    pub fn of(rank: usize, error: &Error) -> Self {
        match error {
            Error::Peer { rank, problem, .. } => Self { rank: *rank, problem: problem.clone() },
            error => Self { rank, problem: format!("failed: {error}") },
        }
    }
}

/// What the links of a run share.
pub(super) struct Health {
    /// The first.
    pub fault: OnceLock<Fault>,
    pub bytes_sent: AtomicU64,
    pub timeout: Duration,
    /// Halted by a fault, so that long work notices at its next read.
    pub meter: Arc<Meter>,
}

pub(super) struct Wire {
    socket: TcpStream,
    peer: usize,
    writing: Mutex<()>,
    health: Arc<Health>,
}

fn frame(kind: u8, content: &[u8]) -> Vec<u8> {
    let head = (u32::from(kind) << 24 | content.len() as u32).to_le_bytes();
    [&head, &checksum(&head, content).to_le_bytes(), content].concat()
}

fn checksum(head: &[u8], content: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(LE::read_u32(head));
    hasher.update(content);
    hasher.finalize()
}

/// Tells the other end why the run ends, if that can be done at once, and hangs up. Nothing else may be writing.
pub(super) fn abort(mut socket: &TcpStream, Fault { rank, problem }: &Fault) {
    let content = [&(*rank as u32).to_le_bytes(), &problem.as_bytes()[..problem.len().min(4 * KIB)]].concat();
    let _ = socket.set_write_timeout(Some(HEARTBEAT)).and_then(|()| socket.write_all(&frame(ABORT, &content)));
    let _ = socket.shutdown(Shutdown::Both);
}

/// The system's reason, as the middle of a sentence.
pub(super) fn describe(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::UnexpectedEof => "the connection was closed".into(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().trim_end_matches('.').to_lowercase(),
    }
}

impl Wire {
    pub fn new(socket: TcpStream, peer: usize, health: &Arc<Health>) -> io::Result<Arc<Self>> {
        socket.set_read_timeout(Some(health.timeout))?;
        Ok(Arc::new(Self { socket, peer, writing: Mutex::default(), health: health.clone() }))
    }

    /// A failure is left for the reader to find, who may first learn its cause.
    fn send(&self, content: &[u8]) {
        let (frame, _turn) = (frame(DATA, content), lock(&self.writing));
        self.health.bytes_sent.fetch_add(frame.len() as u64, Relaxed);
        let _ = (&self.socket).write_all(&frame);
    }

    /// Shows that this process lives, however long it computes, until `alive` is closed.
    pub fn beat(&self, alive: &Receiver<()>) {
        while alive.recv_timeout(HEARTBEAT.min(self.health.timeout / 4)) == Err(RecvTimeoutError::Timeout) {
            self.send(&[]);
        }
    }

    /// A writer may be stuck on a peer that does not read. Hanging up frees it.
    pub fn abort(&self, fault: &Fault) {
        let deadline = Instant::now() + HEARTBEAT;
        while Instant::now() < deadline {
            match self.writing.try_lock() {
                Ok(_turn) => return abort(&self.socket, fault),
                Err(_) => std::thread::sleep(Duration::from_millis(1)),
            }
        }
        let _ = self.socket.shutdown(Shutdown::Both);
    }

    /// Appends the data of the next frame.
    fn receive(&self, inbox: &mut Vec<u8>) -> Result<(), Fault> {
        let (mut socket, mut head, start) = (&self.socket, [0; HEAD], inbox.len());
        let fault = |problem: String| Fault { rank: self.peer, problem };
        let garbled = || fault("sent data that arrived damaged".into());
        let lost = |error: io::Error| match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::TimedOut => {
                fault(format!("fell silent for {} s", self.health.timeout.as_secs_f64()))
            }
            _ => fault(format!("was lost: {}", describe(&error))),
        };
        socket.read_exact(&mut head).map_err(lost)?;
        let len = LE::read_u24(&head) as usize;
        if len.max(start) > LONGEST_FRAME {
            return Err(garbled());
        }
        inbox.resize(start + len, 0);
        socket.read_exact(&mut inbox[start..]).map_err(lost)?;
        match (head[3], &inbox[start..]) {
            (_, content) if checksum(&head, content) != LE::read_u32(&head[4..]) => Err(garbled()),
            (DATA, _) => Ok(()),
            (ABORT, content @ [_, _, _, _, text @ ..]) => {
                Err(Fault { rank: LE::read_u32(content) as usize, problem: String::from_utf8_lossy(text).into() })
            }
            _ => Err(garbled()),
        }
    }
}

/// Timely has one for reading and one for writing.
pub(super) struct Link {
    wire: Arc<Wire>,
    inbox: Vec<u8>,
    /// The start of the inbox that is the rest of a whole message. Timely gets no other, so an end never cuts one.
    ready: usize,
    is_over: bool,
}

impl Link {
    pub fn new(wire: &Arc<Wire>) -> Self {
        Self { wire: wire.clone(), inbox: Vec::new(), ready: 0, is_over: false }
    }
}

impl Read for Link {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ready == 0 && !self.is_over {
            if let Some(header) = MessageHeader::try_read(&self.inbox) {
                (self.ready, self.is_over) = (header.required_bytes(), header.length == 0);
            } else if let Err(fault) = self.wire.receive(&mut self.inbox) {
                let Wire { socket, health, .. } = &*self.wire;
                health.fault.get_or_init(|| fault);
                health.meter.is_halted.store(true, Relaxed);
                let _ = socket.shutdown(Shutdown::Both);
                self.inbox = END.into();
            }
        }
        let count = self.ready.min(out.len());
        out[..count].copy_from_slice(self.inbox.drain(..count).as_slice());
        self.ready -= count;
        Ok(count)
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let content = &bytes[..bytes.len().min(LONGEST_FRAME)];
        self.wire.send(content);
        Ok(content.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::new(&self.wire))
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        let _turn = lock(&self.wire.writing);
        let _ = self.wire.socket.shutdown(how);
        Ok(())
    }
}
