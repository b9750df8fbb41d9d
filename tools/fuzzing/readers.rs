//! Runs the target of `src/fuzzing/` that `FUZZ_TARGET` names. `tools/fuzz` builds and starts it.
#![no_main]

use std::sync::LazyLock;

static TARGET: LazyLock<String> = LazyLock::new(|| {
    // The hook that libFuzzer has set by now aborts on any panic, even on one that the Parquet reader turns into an error.
    corewise::binding::hide_expected_panics();
    std::env::var("FUZZ_TARGET").expect("FUZZ_TARGET is not set")
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| corewise::fuzzing::run(&TARGET, bytes));
