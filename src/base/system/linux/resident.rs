//! The resident memory that no lease covers: the program's code, and what the allocator keeps of freed blocks.
//!
//! Both only grow by themselves. Left alone, the code of the flag parser and of a file's decoder would still count
//! when an algorithm fills the budget, and so would the decoder's window.
#![allow(unsafe_code)]

use crate::base::bytes::KIB;

/// The resident size of the optimised command and the C library, with some to spare.
#[cfg(feature = "cli")]
pub(crate) const RESIDENT_CODE: usize = 4864 * KIB;

/// The first thing that the command does.
#[cfg(feature = "cli")]
pub(crate) fn prepare_process() {
    stripe_code();
}

/// Large maps ask for huge pages, which speeds up random access. Small ones side by side must not be merged into a huge page, which
/// would make all of them resident.
pub(crate) fn advise_on_pages(map: &memmap2::MmapMut) {
    let _ = map.advise(if map.len() >= 2 << 20 { memmap2::Advice::HugePage } else { memmap2::Advice::NoHugePage });
}

/// Makes the allocator return every large block to the system when it is freed, and keep no more heaps than threads can run at once. It changes the whole process, so it is
/// for one whose budget covers all of it.
pub(crate) fn stop_hoarding() {
    // SAFETY: this only sets parameters of the allocator, under the allocator's lock. The first value is its default,
    // which it raises by itself unless it has been set.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 128 << 10);
        libc::mallopt(libc::M_ARENA_MAX, std::thread::available_parallelism().map_or(1, usize::from) as i32 + 1);
    }
}

/// Returns the allocator's free pages to the system.
pub(crate) fn trim_heap() {
    // SAFETY: this touches no block that is in use, and may be called from any thread.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Has the program's code become resident a little at a time. Since Linux 6.18, one fault maps a whole block of the page cache, of up to
/// 2 MiB, unless that crosses the end of a mapping. Giving every other stripe a flag makes each a mapping of its own.
fn stripe_code() {
    const STRIPE: usize = 128 * KIB;
    static STRIPED: std::sync::Once = std::sync::Once::new();

    STRIPED.call_once(|| {
        for_each_constant_segment(&mut |segment| {
            for start in segment.clone().step_by(2 * STRIPE) {
                // SAFETY: this only leaves the pages out of a core dump, as those of a file are by default.
                unsafe { libc::madvise(start as *mut _, STRIPE.min(segment.end - start), libc::MADV_DONTDUMP) };
            }
        });
    });
}

/// Unmaps the pages of code and constants, if more are resident than one phase of the work needs. Those that are still
/// needed come back from the page cache, in about a millisecond.
pub(crate) fn shed_code() {
    const ONE_PHASE: usize = 2560 * KIB;

    let sizes = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
    let from_files = sizes.split(' ').nth(2).and_then(|pages| pages.parse::<usize>().ok());
    if from_files.is_none_or(|pages| pages * rustix::param::page_size() <= ONE_PHASE) {
        return;
    }
    stripe_code();
    for_each_constant_segment(&mut |segment| {
        // SAFETY: these pages are mapped from a file and never written, so the next access finds the same bytes.
        unsafe { libc::madvise(segment.start as *mut _, segment.len(), libc::MADV_DONTNEED) };
    });
}

/// Calls `visit` with the whole pages of each segment of the program and its libraries that cannot be written. The
/// loader's lock keeps them mapped meanwhile.
fn for_each_constant_segment(mut visit: &mut dyn FnMut(std::ops::Range<usize>)) {
    use std::ffi::{c_int, c_void};

    unsafe extern "C" fn each(object: *mut libc::dl_phdr_info, _: usize, visit: *mut c_void) -> c_int {
        // SAFETY: the loader passes a valid description of an object, and the pointer that it was given below.
        let (object, visit) = unsafe { (&*object, &mut *visit.cast::<&mut dyn FnMut(std::ops::Range<usize>)>()) };
        // SAFETY: that is where the description says the headers are, and how many.
        let headers = unsafe { std::slice::from_raw_parts(object.dlpi_phdr, object.dlpi_phnum.into()) };
        for header in headers.iter().filter(|it| it.p_type == libc::PT_LOAD && it.p_flags & libc::PF_W == 0) {
            let (start, page) = (object.dlpi_addr as usize + header.p_vaddr as usize, rustix::param::page_size());
            visit(start.next_multiple_of(page)..(start + header.p_filesz as usize) / page * page);
        }
        0
    }

    // SAFETY: `each` has the type that is asked for, and `visit` outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(each), (&raw mut visit).cast()) };
}
