//! The tags of the records in a journal.

use super::family::Field;

pub(crate) const VERTEX: u8 = 0;

pub(crate) const DELETE: u8 = 1;

pub(crate) const INSERT: u8 = 2;

/// A new vertex on the second side of a two-mode graph.
pub(crate) const SECOND_VERTEX: u8 = 3;

/// An insertion that adds its weight to that of an edge which exists, or leaves the lesser, or the greater.
pub(crate) const MERGES: [u8; 3] = [4, 5, 6];

/// Plus the number of the field.
pub(crate) const CELL: u8 = 16;

/// Whether a journal could start with these bytes: with the length of a frame, and the tag of a record.
pub(crate) fn could_start(bytes: &[u8]) -> bool {
    let is_tag = |tag: u8| tag <= MERGES[2] || (CELL..CELL + Field::KEPT.len() as u8).contains(&tag);
    matches!(*bytes, [low, high, 0, 0, tag, ..] if [low, high] != [0; 2] && is_tag(tag))
}
