//! The page cache: getting data from it to the disk, and hints for it, which cannot fail.

use std::fs::File;
use std::io;
use std::num::NonZeroU64;
use std::ops::Range;

use rustix::fs::{Advice, FallocateFlags, fadvise};

/// Returns once the bytes of a file would survive a power cut, and with `is_whole` all else that belongs to it.
pub(crate) fn sync(file: &File, is_whole: bool) -> io::Result<()> {
    if is_whole { file.sync_all() } else { file.sync_data() }
}

/// Frees the space of a range that will not be read again.
pub(crate) fn discard(file: &File, range: Range<u64>) {
    let _ = rustix::fs::fallocate(
        file,
        FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE,
        range.start,
        range.end - range.start,
    );
}

/// Asks the system not to read ahead by itself.
pub(crate) fn expect_jumps(file: &File) {
    let _ = fadvise(file, 0, None, Advice::Random);
}

/// Asks the system to bring a range into its page cache.
pub(crate) fn have_cached(file: &File, range: Range<u64>) {
    if let Some(bytes) = NonZeroU64::new(range.end - range.start) {
        let _ = fadvise(file, range.start, Some(bytes), Advice::WillNeed);
    }
}

/// Whether `uncache` works.
#[cfg(feature = "cli")]
pub(crate) const CAN_UNCACHE: bool = true;

/// Drops the clean pages of a range. An empty one reaches to the end of the file.
pub(crate) fn uncache(file: &File, range: &Range<u64>) {
    let _ = fadvise(file, range.start, NonZeroU64::new(range.end - range.start), Advice::DontNeed);
}
