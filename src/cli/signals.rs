//! Leaves no temporary store and no half-written result when the process is interrupted.

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use crate::base::interruption;

/// If this fails, a signal ends the process as usual, and the next run removes what is left.
pub(super) fn clean_up_on_signals() {
    interruption::expect();
    let Ok(mut signals) =
        Signals::new([SIGINT, SIGTERM, SIGHUP, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal)))
    else {
        return;
    };
    std::thread::spawn(move || {
        // Merely catching SIGXFSZ turns a file-size limit into an error that names the file.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            interruption::clean_up_and(|| drop(emulate_default_handler(signal)));
        }
    });
}

/// Whether a hang-up may be meant to be ignored, as under `nohup`. Catching it would undo that.
fn is_ignored(signal: i32) -> bool {
    let status = || std::fs::read_to_string("/proc/self/status").ok();
    let mask = |status: String| {
        u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
    };
    signal == SIGHUP && status().and_then(mask).is_none_or(|ignored| ignored >> (signal - 1) & 1 != 0)
}
