//! What the machine offers, for the defaults: memory, the size of its pages, and a scratch folder on a disk.

use std::path::PathBuf;

use super::system;

/// Assumed where the system does not tell how much memory it has.
const UNKNOWN_MEMORY: u64 = 4 << 30;

/// The memory that is available, or the limit of the process's container if that is less.
pub(crate) fn available_memory() -> u64 {
    system::available_memory().unwrap_or(UNKNOWN_MEMORY)
}

#[cfg(test)]
thread_local! {
    /// The page size for which the budgets that this thread makes are to account, in place of the system's.
    pub(crate) static PRETENDED_PAGE: std::cell::Cell<Option<usize>> = const { std::cell::Cell::new(None) };
}

/// The size of the system's pages of memory: 4 KiB on x86, and 4, 16 or 64 KiB on Arm.
pub(crate) fn page_size() -> usize {
    #[cfg(test)]
    if let Some(size) = PRETENDED_PAGE.get() {
        return size;
    }
    system::page_size()
}

/// The first of the usual folders that can be written and is not backed by memory, where scratch files would defeat
/// the budget.
pub(crate) fn scratch_folder() -> Option<PathBuf> {
    let mut usual = system::temporary_folders().into_iter().chain([".".into()]);
    usual.find(|folder| system::may_write((None, folder)).is_ok() && !system::is_in_memory(folder))
}
