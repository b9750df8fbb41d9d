//! Reads that are kept in flight while the workers compute.
//!
//! A reader says which ranges it will want. While reads are quick, as from the page cache, that costs nothing and does
//! nothing. Once they are slow, threads that do nothing else fetch many ranges at once, and hold each until it is asked for.

use std::collections::VecDeque;
use std::fs;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use memmap2::{MmapMut, MmapOptions};

use super::bytes::KIB;
use super::system::{self, Positioned};
use super::threads::lock;

/// No request is longer, so that many fit the room and are read at once.
const LONGEST: u64 = 124 * KIB as u64;
const MOST_REQUESTS: usize = 1024;
const MOST_THREADS: usize = if cfg!(test) { 2 } else { 64 };
/// What is resident of a thread that only reads.
const PER_THREAD: usize = 32 * KIB;
/// A read is slow if it takes this long, and a nanosecond more for each byte. Tests take every read for slow.
const SLOW: Duration = Duration::from_micros(60);
/// A slow read adds this to the slowness, and a quick one takes off 1. The disk is slow from three times this on.
const PENALTY: u32 = 8;
/// A range that waits in memory is dropped once this many other reads have gone by, if its room is needed. A read of the same
/// file counts as 64.
const MOST_PASSED: u32 = 1024;

#[derive(Debug, Default)]
pub(crate) struct ReadAhead {
    slowness: AtomicU32,
    /// The bytes that it may hold, which are none unless a run has lent it some.
    room: AtomicUsize,
    has_requests: AtomicBool,
    queue: Mutex<ReadQueue>,
    wanted: Condvar,
    arrived: Condvar,
}

#[derive(Debug, Default)]
struct ReadQueue {
    requests: VecDeque<ReadRequest>,
    tickets: u64,
    /// The bytes of the requests that are being read, or have been.
    held: usize,
    /// Those that were read in vain, and are still to be counted.
    wasted: usize,
    threads: Vec<JoinHandle<()>>,
    most_threads: usize,
    idle: usize,
}

#[derive(Debug)]
struct ReadRequest {
    ticket: u64,
    /// A request must not keep a file open, nor the space of a scratch file in use.
    file: Weak<fs::File>,
    range: Range<u64>,
    is_begun: bool,
    /// A map of its own, since the allocator would keep freed blocks for each thread, beyond the budget.
    bytes: Option<MmapMut>,
    unread: usize,
    passed: u32,
}

impl ReadRequest {
    fn len(&self) -> usize {
        (self.range.end - self.range.start) as usize
    }

    fn memory(&self) -> usize {
        self.len().next_multiple_of(system::page_size())
    }

    fn is_of(&self, file: &Arc<fs::File>) -> bool {
        self.file.as_ptr() == Arc::as_ptr(file)
    }

    fn covers(&self, file: &Arc<fs::File>, offset: u64) -> bool {
        self.range.contains(&offset) && self.is_of(file)
    }
}

impl ReadQueue {
    /// A thread that is reading for one of them gives back its room when it finds the request gone.
    fn drop_where(&mut self, is_dropped: impl Fn(&ReadRequest) -> bool) {
        let Self { requests, held, wasted, .. } = self;
        requests.retain(|request| {
            if is_dropped(request) && request.bytes.is_some() {
                (*held, *wasted) = (*held - request.memory(), *wasted + request.unread);
            }
            !is_dropped(request)
        });
    }
}

impl ReadAhead {
    pub fn is_slow(&self) -> bool {
        self.slowness.load(Relaxed) >= 3 * PENALTY
    }

    /// How many bytes it is worth asking for in advance. It is 0 while reads are quick.
    #[inline]
    pub fn depth(&self) -> usize {
        if self.is_slow() { self.room.load(Relaxed) } else { 0 }
    }

    /// Lets it use `bytes` of memory, for its threads and what they read, unless it has some already. Returns whether it did.
    pub fn open(&self, bytes: usize) -> bool {
        let (mut queue, threads) = (lock(&self.queue), (bytes / 4 / PER_THREAD).min(MOST_THREADS));
        let is_free = queue.most_threads == 0 && threads > 0;
        if is_free {
            // The rest is for the queue, and for ranges that are on their way back to the system.
            self.room.store((bytes - threads * PER_THREAD) / 4 * 3, Relaxed);
            queue.most_threads = threads;
        }
        is_free
    }

    /// Ends its threads and gives back its memory. Returns the bytes that were read in vain since that was last told.
    pub fn close(&self) -> usize {
        let mut queue = lock(&self.queue);
        queue.drop_where(|_| true);
        self.room.store(0, Relaxed);
        let threads = std::mem::take(&mut queue.threads);
        drop(queue);
        self.wanted.notify_all();
        self.arrived.notify_all();
        threads.into_iter().for_each(|thread| drop(thread.join()));
        let mut queue = lock(&self.queue);
        queue.most_threads = 0;
        std::mem::take(&mut queue.wasted)
    }

    /// Has a range read, as far as that has not been asked for already.
    pub fn request(self: &Arc<Self>, file: &Arc<fs::File>, Range { mut start, end }: Range<u64>) {
        let mut queue = lock(&self.queue);
        while start < end && queue.requests.len() < MOST_REQUESTS && self.room.load(Relaxed) > 0 {
            if let Some(earlier) = queue.requests.iter().rfind(|request| request.covers(file, start)) {
                start = earlier.range.end;
                continue;
            }
            // Equal parts, so that a run of pages does not leave a short one.
            let len = (end - start).div_ceil((end - start).div_ceil(LONGEST));
            let (ticket, file, range) = (queue.tickets, Arc::downgrade(file), start..start + len);
            queue.requests.push_back(ReadRequest {
                ticket,
                file,
                range,
                is_begun: false,
                bytes: None,
                unread: len as usize,
                passed: 0,
            });
            (queue.tickets, start) = (ticket + 1, start + len);
            self.has_requests.store(true, Relaxed);
            if queue.requests.len() > queue.threads.len() && queue.threads.len() < queue.most_threads {
                let this = self.clone();
                queue.threads.extend(std::thread::Builder::new().stack_size(64 * KIB).spawn(move || this.serve()));
            }
            if queue.idle > 0 {
                self.wanted.notify_one();
            }
        }
    }

    fn serve(&self) {
        let mut queue = lock(&self.queue);
        while let room @ 1.. = self.room.load(Relaxed) {
            let held = queue.held;
            let next = queue.requests.iter_mut().find(|request| !request.is_begun);
            let Some(request) = next.filter(|request| held + request.memory() <= room) else {
                queue.idle += 1;
                queue = wait(&self.wanted, queue);
                queue.idle -= 1;
                continue;
            };
            request.is_begun = true;
            let (ticket, file, offset, len) =
                (request.ticket, request.file.upgrade(), request.range.start, request.len());
            let memory = request.memory();
            queue.held += memory;
            drop(queue);
            let bytes = file.and_then(|file| {
                let mut bytes = MmapOptions::new().len(len).populate().map_anon().ok()?;
                self.read_timed(&file, offset, &mut bytes).is_ok().then_some(bytes)
            });
            queue = lock(&self.queue);
            match queue.requests.iter_mut().find(|request| request.ticket == ticket) {
                Some(request) if bytes.is_some() => request.bytes = bytes,
                // Whoever wants the range will read it again, and meet the error.
                _ => {
                    queue.drop_where(|request| request.ticket == ticket);
                    (queue.held, queue.wasted) = (queue.held - memory, queue.wasted + len);
                }
            }
            self.arrived.notify_all();
        }
    }

    /// Fills `out` from what has been read ahead, and the rest from the file.
    pub fn read(&self, file: &Arc<fs::File>, offset: u64, out: &mut [u8]) -> std::io::Result<()> {
        let done = if self.has_requests.load(Relaxed) { self.take(file, offset, out) } else { 0 };
        if done < out.len() { self.read_timed(file, offset + done as u64, &mut out[done..]) } else { Ok(()) }
    }

    /// Returns how many of the first bytes it had. What no thread has begun is left to the caller.
    fn take(&self, file: &Arc<fs::File>, offset: u64, out: &mut [u8]) -> usize {
        let (mut queue, mut done) = (lock(&self.queue), 0);
        while done < out.len() {
            let from = offset + done as u64;
            let found = queue.requests.iter().position(|request| request.covers(file, from) && request.is_begun);
            let Some(at) = found else { break };
            let request = &mut queue.requests[at];
            let Some(bytes) = &request.bytes else {
                queue = wait(&self.arrived, queue);
                continue;
            };
            let bytes = &bytes[(from - request.range.start) as usize..];
            let count = bytes.len().min(out.len() - done);
            out[done..done + count].copy_from_slice(&bytes[..count]);
            (request.unread, request.passed, done) = (request.unread.saturating_sub(count), 0, done + count);
        }
        let (is_miss, end) = (done < out.len(), offset + out.len() as u64);
        for request in queue.requests.iter_mut().filter(|request| is_miss && request.bytes.is_some()) {
            request.passed = request.passed.saturating_add(if request.is_of(file) { 64 } else { 1 });
        }
        let is_full = queue.held + LONGEST as usize > self.room.load(Relaxed) || queue.requests.len() == MOST_REQUESTS;
        let held = queue.held;
        queue.drop_where(|request| {
            let is_overtaken = !request.is_begun && request.is_of(file) && (offset..end).contains(&request.range.start);
            is_overtaken || request.unread == 0 || is_full && request.passed > MOST_PASSED
        });
        self.has_requests.store(!queue.requests.is_empty(), Relaxed);
        if queue.held < held && queue.idle > 0 && queue.requests.back().is_some_and(|last| !last.is_begun) {
            // Large ranges make room for many small ones.
            if held - queue.held > 16 * KIB { self.wanted.notify_all() } else { self.wanted.notify_one() }
        }
        done
    }

    /// Drops what has been read of a range. The caller has just written it.
    pub fn forget(&self, file: &Arc<fs::File>, range: Range<u64>) {
        if self.has_requests.load(Relaxed) {
            let overlaps = |it: &ReadRequest| it.range.start < range.end && range.start < it.range.end;
            lock(&self.queue).drop_where(|request| overlaps(request) && request.is_of(file));
            self.arrived.notify_all();
        }
    }

    fn read_timed(&self, file: &fs::File, offset: u64, out: &mut [u8]) -> std::io::Result<()> {
        let began = Instant::now();
        file.read_exact_at(out, offset)?;
        let (is_slow, before) =
            (began.elapsed() > SLOW + Duration::from_nanos(out.len() as u64), self.slowness.load(Relaxed));
        let after = if is_slow || cfg!(test) { (before + PENALTY).min(8 * PENALTY) } else { before.saturating_sub(1) };
        if after != before {
            self.slowness.store(after, Relaxed);
        }
        Ok(())
    }
}

fn wait<'a>(signal: &Condvar, queue: MutexGuard<'a, ReadQueue>) -> MutexGuard<'a, ReadQueue> {
    signal.wait(queue).unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use crate::base::{Context, KIB, mix};

    #[test]
    fn a_read_gives_what_was_written_last_whatever_was_asked_for_ahead() {
        const LEN: usize = 2048 * KIB;

        let context = Context::for_tests(32 << 20, 2);
        let (files, mut models) = ([(); 2].map(|()| context.scratch_file().unwrap()), [vec![0; LEN], vec![0; LEN]]);
        files.iter().for_each(|file| file.set_len(LEN as u64).unwrap());
        let (lent, mut taken) = (context.read_ahead(0).unwrap(), 0);
        for step in 0..4000 {
            let (which, start) = (mix(step) as usize % 2, mix(step << 20) as usize % LEN);
            let range = start..LEN.min(start + ((mix(!step) as usize % (300 * KIB)) >> (step % 9)));
            let (file, model) = (&files[which], &mut models[which][range.clone()]);
            match mix(step << 40) % 4 {
                0 => {
                    model.fill(step as u8);
                    file.write(start as u64, model).unwrap();
                }
                // Some reach past the end of the file.
                1 => file.prefetch(start as u64, 2 * range.len() as u64),
                _ => {
                    let (mut found, mut ahead) = (vec![0; range.len()], vec![0; range.len()]);
                    let count = context.meter.ahead.take(&file.file, start as u64, &mut ahead);
                    file.read(start as u64, &mut found).unwrap();
                    assert!(found == *model && ahead[..count] == model[..count], "step {step}");
                    taken += usize::from(count > 0);
                }
            }
        }
        assert!(taken > 0);
        drop(lent);
        assert_eq!(super::lock(&context.meter.ahead.queue).held, 0);
    }
}
