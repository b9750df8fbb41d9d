//! The process: its memory, and the events that end it.
#![allow(unsafe_code)]

use std::fs::File;
use std::ptr::{null, null_mut};

use windows_sys::Win32::System::JobObjects::{
    JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
    JobObjectExtendedLimitInformation, QueryInformationJobObject,
};
use windows_sys::Win32::System::LibraryLoader::GetModuleHandleW;
use windows_sys::Win32::System::Memory::VirtualUnlock;
use windows_sys::Win32::System::ProcessStatus::{K32GetModuleInformation, MODULEINFO};
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

/// The system's own libraries are part of the working set.
#[cfg(feature = "cli")]
pub(crate) const RESIDENT_CODE: usize = 8 << 20;

#[cfg(feature = "cli")]
pub(crate) fn prepare_process() {}

/// On x86 and on Arm.
pub(crate) fn page_size() -> usize {
    4096
}

pub(crate) fn longest_file() -> Option<u64> {
    None
}

pub(crate) fn most_open_files() -> Option<u64> {
    None
}

/// Windows has no forks.
pub(crate) fn fork_depth() -> u64 {
    0
}

pub(in crate::base) fn close_in_children(_: &File, _: bool) {}

/// A container is a job.
pub(crate) fn available_memory() -> Option<u64> {
    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    // SAFETY: each call fills a value whose size it is told. Without a job, the second fails and leaves no limit set.
    let is_known = unsafe {
        QueryInformationJobObject(
            null_mut(),
            JobObjectExtendedLimitInformation,
            (&raw mut job).cast(),
            size_of_val(&job) as u32,
            null_mut(),
        );
        GlobalMemoryStatusEx(&mut status) != 0
    };
    let limits =
        [(JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit), (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit)];
    let set = limits
        .into_iter()
        .filter(|(flag, _)| job.BasicLimitInformation.LimitFlags & flag != 0)
        .map(|(_, bytes)| bytes as u64);
    set.chain(is_known.then_some(status.ullAvailPhys.min(status.ullAvailPageFile))).min()
}

#[cfg(feature = "cluster")]
pub(crate) fn peak_memory() -> Option<u64> {
    use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};

    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    // SAFETY: the call fills a value whose size it is told.
    let status = unsafe {
        K32GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size_of::<PROCESS_MEMORY_COUNTERS>() as u32)
    };
    (status != 0).then_some(counters.PeakWorkingSetSize as u64)
}

/// Windows counts it in steps of about 16 ms.
#[cfg(feature = "cluster")]
pub(crate) fn processor_time() -> std::time::Duration {
    use windows_sys::Win32::Foundation::FILETIME;
    use windows_sys::Win32::System::Threading::GetProcessTimes;

    let [mut began, mut ended, mut kernel, mut user] = [FILETIME::default(); 4];
    // SAFETY: the call fills these four values, or fails and leaves them as zeros.
    unsafe { GetProcessTimes(GetCurrentProcess(), &mut began, &mut ended, &mut kernel, &mut user) };
    let ticks = |time: FILETIME| u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime);
    std::time::Duration::from_nanos(100 * (ticks(kernel) + ticks(user)))
}

#[cfg(feature = "cli")]
pub(crate) fn own_program() -> std::path::PathBuf {
    std::env::current_exe().unwrap_or_else(|_| "corewise".into())
}

/// Its counters do not tell the disk from the cache.
#[cfg(feature = "cli")]
pub(crate) fn bytes_from_disk() -> Option<u64> {
    None
}

/// The heap returns large blocks by itself.
pub(crate) fn stop_hoarding() {}

pub(crate) fn trim_heap() {}

/// Unlocking pages that are not locked takes them out of the working set.
pub(crate) fn shed_code() {
    let mut image = MODULEINFO::default();
    // SAFETY: the first call fills a value whose size it is told. The second changes no byte, since the pages come back as they were.
    unsafe {
        if K32GetModuleInformation(
            GetCurrentProcess(),
            GetModuleHandleW(null()),
            &mut image,
            size_of::<MODULEINFO>() as u32,
        ) != 0
        {
            VirtualUnlock(image.lpBaseOfDll, image.SizeOfImage as usize);
        }
    }
}

pub(crate) fn advise_on_pages(_: &memmap2::MmapMut) {}

/// The events are Ctrl-C, Ctrl-Break and the closing of the console. Each comes on a thread of its own.
#[cfg(feature = "cli")]
pub(crate) fn on_interruption(handler: fn(&dyn Fn())) {
    use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
    use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

    static HANDLER: std::sync::OnceLock<fn(&dyn Fn())> = std::sync::OnceLock::new();

    extern "system" fn on_event(_: u32) -> i32 {
        HANDLER.get().inspect(|handler| handler(&|| std::process::exit(STATUS_CONTROL_C_EXIT)));
        0
    }

    HANDLER.get_or_init(|| handler);
    // SAFETY: `on_event` has the type that is asked for, and may run on any thread.
    unsafe { SetConsoleCtrlHandler(Some(on_event), 1) };
}
