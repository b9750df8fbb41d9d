//! A page, and its checksum.

use byteorder::{ByteOrder, LE};

/// The smallest read, and what one checksum covers.
pub(crate) const PAGE: usize = 4096;
/// The bytes of a page before its checksum.
pub(crate) const PAYLOAD: usize = PAGE - 4;
/// How many pages are read or written at once in a sequential pass.
pub(crate) const RUN: usize = 32;

pub(crate) type Page = [u8; PAGE];

/// The seed sets apart files and stores, and the number sets apart pages: an intact page in the wrong place fails.
pub(super) fn checksum(page: &Page, seed: u32, number: usize) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(seed ^ number as u32);
    hasher.update(&page[..PAYLOAD]);
    hasher.finalize()
}

/// What sets a first page's checksum apart from the one that `seed` would give it. A CRC is linear, so with the seed that
/// a salt of 0 gives, this is the same for all files of one store.
pub(crate) fn fingerprint(page: &Page, seed: u32) -> u32 {
    checksum(page, seed, 0) ^ LE::read_u32(&page[PAYLOAD..])
}

pub(crate) fn fingerprint_of_salt(salt: u32) -> u32 {
    checksum(&[0; PAGE], 0, 0) ^ checksum(&[0; PAGE], salt, 0)
}

pub(super) fn seal(page: &mut Page, seed: u32, number: usize) {
    let checksum = checksum(page, seed, number);
    LE::write_u32(&mut page[PAYLOAD..], checksum);
}
