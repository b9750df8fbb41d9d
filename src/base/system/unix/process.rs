//! The process: its limits, its forks, and the signals that end it.
#![allow(unsafe_code)]

use std::fs::File;
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use rustix::process::{Resource, getrlimit};

pub(crate) fn page_size() -> usize {
    rustix::param::page_size()
}

/// The processor time that all threads of this process have taken.
#[cfg(feature = "cluster")]
pub(crate) fn processor_time() -> std::time::Duration {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime);
    time.try_into().unwrap_or_default()
}

pub(crate) fn longest_file() -> Option<u64> {
    getrlimit(Resource::Fsize).current
}

pub(crate) fn most_open_files() -> Option<u64> {
    getrlimit(Resource::Nofile).current
}

static DEPTH: AtomicU64 = AtomicU64::new(0);
/// A bit for each descriptor that a child closes.
static PRIVATE: [AtomicU64; 1024] = [const { AtomicU64::new(0) }; 1024];

extern "C" fn in_child() {
    DEPTH.fetch_add(1, SeqCst);
    for (word, first) in PRIVATE.iter().zip((0..).step_by(64)).filter(|(word, _)| word.load(SeqCst) != 0) {
        let bits = word.swap(0, SeqCst);
        for bit in (0..64).filter(|bit| bits >> bit & 1 != 0) {
            // SAFETY: whoever called `close_in_children` neither uses nor closes the descriptor in a child.
            unsafe { libc::close(first + bit) };
        }
    }
}

/// From the first call on, it grows in the child with each fork. So it differs between a process and all that descend from it.
pub(crate) fn fork_depth() -> u64 {
    static IS_WATCHING: AtomicBool = AtomicBool::new(false);

    // Two threads may both register the handler, which does no harm.
    if !IS_WATCHING.load(SeqCst) {
        // SAFETY: the handler uses only atomics and `close`, which are safe in a child of a threaded process.
        unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
        IS_WATCHING.store(true, SeqCst);
    }
    DEPTH.load(SeqCst)
}

/// Says whether a forked child is to close `file`. The caller takes that back before it closes the file itself.
pub(in crate::base) fn close_in_children(file: &File, closes: bool) {
    let descriptor = file.as_raw_fd() as usize;
    if let Some(word) = PRIVATE.get(descriptor / 64) {
        let bit = 1 << (descriptor % 64);
        let _ = if closes { word.fetch_or(bit, SeqCst) } else { word.fetch_and(!bit, SeqCst) };
    }
}

/// When the process is asked to end, `handler` gets a function that ends it as usual. If this fails, it just ends.
#[cfg(feature = "cli")]
pub(crate) fn on_interruption(handler: fn(&dyn Fn())) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // SAFETY: zeros are a valid action, and without a new one the call only reads the old.
    let ignores_hang_up = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(SIGHUP, std::ptr::null(), &mut action) != 0 || action.sa_sigaction == libc::SIG_IGN
    };
    // Catching a hang-up would undo `nohup`.
    let wanted = [SIGINT, SIGTERM, SIGXFSZ].into_iter().chain((!ignores_hang_up).then_some(SIGHUP));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    std::thread::spawn(move || {
        // Merely catching SIGXFSZ turns a file-size limit into an error that names the file.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            handler(&|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    });
}
