//! What only macOS does. The functions are described in `linux`.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int, c_void};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::Path;

/// The system cannot be made to drop pages of code, so this must cover all phases of a run.
#[cfg(feature = "cli")]
pub(crate) const RESIDENT_CODE: usize = 8 << 20;

/// A shell starts with a limit of 256 open files, which a wide table can exceed.
#[cfg(feature = "cli")]
pub(crate) fn prepare_process() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    const OPEN_MAX: u64 = 10_240;
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let current = current.map(|current| current.max(maximum.unwrap_or(OPEN_MAX).min(OPEN_MAX)));
    let _ = setrlimit(Resource::Nofile, Rlimit { current, maximum });
}

fn figure<T: bytemuck::Pod>(name: &CStr) -> Option<T> {
    let (mut value, mut len) = (T::zeroed(), size_of::<T>());
    // SAFETY: the call writes at most `len` bytes, and any bytes are a valid value.
    let status =
        unsafe { libc::sysctlbyname(name.as_ptr(), (&raw mut value).cast(), &mut len, std::ptr::null_mut(), 0) };
    (status == 0 && len == size_of::<T>()).then_some(value)
}

/// The kernel gives the percentage that is neither wired nor compressed.
pub(crate) fn available_memory() -> Option<u64> {
    Some(figure::<u64>(c"hw.memsize")? / 100 * u64::from(figure::<u32>(c"kern.memorystatus_level").unwrap_or(50)))
}

/// Unlike other systems, macOS counts this in bytes.
#[cfg(feature = "cluster")]
pub(crate) fn peak_memory() -> Option<u64> {
    // SAFETY: zeros are a valid value, which the call fills.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage) == 0).then_some(usage.ru_maxrss as u64)
    }
}

#[cfg(feature = "cli")]
pub(crate) fn own_program() -> std::path::PathBuf {
    std::env::current_exe().unwrap_or_else(|_| "corewise".into())
}

#[cfg(feature = "cli")]
pub(crate) fn bytes_from_disk() -> Option<u64> {
    // SAFETY: zeros are a valid value, and the call fills a value of the version that it is asked for.
    unsafe {
        let mut usage: libc::rusage_info_v2 = std::mem::zeroed();
        let status = libc::proc_pid_rusage(libc::getpid(), libc::RUSAGE_INFO_V2, (&raw mut usage).cast());
        (status == 0).then_some(usage.ri_diskio_bytesread)
    }
}

pub(crate) fn is_in_memory(folder: &Path) -> bool {
    rustix::fs::statfs(folder)
        .is_ok_and(|system| system.f_fstypename.map(|letter| letter as u8).starts_with(b"tmpfs\0"))
}

/// `fsync` leaves the data in the drive's own cache. It is all that some file systems offer, such as those on a network.
pub(crate) fn sync(file: &File, _is_whole: bool) -> io::Result<()> {
    use rustix::io::Errno;

    match rustix::fs::fcntl_fullfsync(file) {
        Err(Errno::NOTSUP | Errno::INVAL | Errno::NOTTY) => Ok(rustix::fs::fsync(file)?),
        outcome => Ok(outcome?),
    }
}

/// A hole must consist of whole blocks.
pub(crate) fn discard(file: &File, range: Range<u64>) {
    const BLOCK: u64 = 1 << 14;

    let (start, end) = (range.start.next_multiple_of(BLOCK), range.end / BLOCK * BLOCK);
    let hole = libc::fpunchhole_t {
        fp_flags: 0,
        reserved: 0,
        fp_offset: start as i64,
        fp_length: end.saturating_sub(start) as i64,
    };
    if start < end {
        // SAFETY: the call only reads `hole`.
        unsafe { libc::fcntl(file.as_raw_fd(), libc::F_PUNCHHOLE, &raw const hole) };
    }
}

pub(crate) fn expect_jumps(file: &File) {
    // SAFETY: the call takes no pointer.
    unsafe { libc::fcntl(file.as_raw_fd(), libc::F_RDAHEAD, 0 as c_int) };
}

pub(crate) fn have_cached(file: &File, range: Range<u64>) {
    let _ = rustix::fs::fcntl_rdadvise(file, range.start, (range.end - range.start).min(1 << 30));
}

/// Only the whole cache can be dropped, and only by root.
#[cfg(feature = "cli")]
pub(crate) const CAN_UNCACHE: bool = false;

pub(crate) fn uncache(_: &File, _: &Range<u64>) {}

pub(crate) fn trim_heap() {
    unsafe extern "C" {
        fn malloc_zone_pressure_relief(zone: *mut c_void, goal: usize) -> usize;
    }
    // SAFETY: this touches no block that is in use. No zone and no goal stand for all.
    unsafe { malloc_zone_pressure_relief(std::ptr::null_mut(), 0) };
}

pub(crate) fn stop_hoarding() {}

/// It frees what it can, which is the allocator's part.
pub(crate) fn shed_code() {
    trim_heap();
}

pub(crate) fn advise_on_pages(_: &memmap2::MmapMut) {}
