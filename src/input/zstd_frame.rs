//! What decoding a zstd frame takes.

use crate::base::KIB;

/// zstd's code, its tables, and a few blocks on their way in and out.
pub(super) const ZSTD_STATE: usize = 768 * KIB;

/// The window that the header of a frame declares (RFC 8878, section 3.1.1.1), or its content if that is less.
pub(super) fn zstd_window(head: &[u8]) -> u64 {
    let [0x28, _, _, _, flags, size, ..] = *head else { return 0 };
    let content = zstd::zstd_safe::get_frame_content_size(head).ok().flatten();
    let base = 1u64 << (10 + (size >> 3));
    let window = if flags & 0x20 == 0 { Some(base + base / 8 * u64::from(size & 7)) } else { None };
    window.into_iter().chain(content).min().unwrap_or(0)
}
