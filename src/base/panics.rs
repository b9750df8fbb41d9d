//! Panics of other crates that stand for errors in their input.
//!
//! The panic hook belongs to the program, so the library leaves it alone. Only a front end calls `hide_expected_panics`.

use std::cell::Cell;

thread_local!(static IS_EXPECTED: Cell<bool> = const { Cell::new(false) });

/// What `work` returns, unless it panics.
#[cfg(feature = "parquet")]
pub(crate) fn unless_it_panics<T>(work: impl FnOnce() -> T) -> Option<T> {
    let before = IS_EXPECTED.replace(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    IS_EXPECTED.set(before);
    outcome.ok()
}

/// Sets a hook that passes every panic on to the present one, except those that are about to become errors. It is for a
/// front end, which owns the hook, to call once at its start.
pub fn hide_expected_panics() {
    let before = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !IS_EXPECTED.get() {
            before(panic);
        }
    }));
}
