//! Degree groups, by which vertices are numbered.
//!
//! Vertices are grouped by the logarithm of how often the input names them, which bounds their degree. They are numbered
//! group by group, and by id within a group. Hubs then share cache lines and pages, while a mesh keeps its locality.

pub(crate) const GROUPS: usize = 29;
/// In this many groups, a degree fits a byte.
pub(crate) const SMALL_GROUPS: usize = 5;

/// 0 up to 16, 1 up to 31, 2 up to 63, and so on.
#[inline]
pub(crate) fn group_of(mentions: u32) -> usize {
    if mentions <= 16 { 0 } else { mentions.ilog2() as usize - 3 }
}

/// The first vertex of each group, and then the number of vertices.
pub(crate) fn starts(sizes: &[u32; GROUPS]) -> [u32; GROUPS + 1] {
    std::array::from_fn(|group| sizes[..group].iter().sum())
}
