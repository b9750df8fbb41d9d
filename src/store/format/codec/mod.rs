//! The list codec: ascending numbers as gaps, bit-packed eight at a time.
//!
//! Most lists are a few entries long, so the blocks of 128 that general codecs work in would leave them all to a scalar
//! tail. A block of eight gaps of `w` bits is exactly `w` bytes and one AVX2 register, or two of NEON. `docs/format.md` has the layout.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod shuffles;

use std::hint::select_unpredictable;

use byteorder::{ByteOrder, LE};

use super::pages::{PAGE, Page};
use crate::base::Simd;

/// The most entries in a piece, which is the part of a list that lies in one page.
pub(crate) const MOST_ENTRIES: usize = 8192;
/// Decoding writes whole blocks, so its output needs this much room after the last entry.
pub(crate) const SLACK: usize = 1 + BLOCK;
/// Pieces end here at the latest, so that a block can be loaded as 32 bytes wherever it starts.
pub(crate) const PIECES_END: usize = PAGE - 32;

/// The encoder writes whole blocks too.
pub(crate) const OVERRUN: usize = 32;

const BLOCK: usize = 8;
/// A gap that starts 7 bits into a byte must end within 32 bits. Wider ones are stored whole.
const WIDEST_PACKED: usize = 25;
/// In the tag, this count says that the real one follows.
const LONG: usize = 63;

/// The most bytes that a piece of `count` entries takes, directions included.
pub(crate) const fn most_bytes(count: usize) -> usize {
    7 + count.div_ceil(BLOCK) * (1 + 4 * BLOCK) + count.div_ceil(4)
}

/// Encodes as many of `entries` as fit in `page[at..end]`: one at least, given `most_bytes(1)` of room. `directions`
/// is as long as `entries`, or empty. May write zeros up to `OVERRUN` bytes past `end`.
///
/// Returns how many entries were taken, and where the piece ends.
#[inline(always)]
pub(crate) fn encode(
    vertex: u32,
    entries: &[u32],
    directions: &[u8],
    page: &mut Page,
    at: usize,
    end: usize,
) -> (usize, usize) {
    lay_out::<true>(vertex, entries, directions, page, at, end)
}

/// `encode`, which without `WRITES` only measures, and leaves nothing of use in the page.
#[inline(always)]
pub(crate) fn lay_out<const WRITES: bool>(
    vertex: u32,
    entries: &[u32],
    directions: &[u8],
    page: &mut Page,
    at: usize,
    end: usize,
) -> (usize, usize) {
    let entries = &entries[..entries.len().min(MOST_ENTRIES)];
    let Some(&first) = entries.first() else {
        page[at] = 0;
        return (0, at + 1);
    };
    let offset = first.wrapping_sub(vertex) as i32;
    let zigzag = ((offset << 1) ^ (offset >> 31)) as u32;
    let first_bytes = (zigzag | 1).ilog2() as usize / 8 + 1;
    let long = entries.len() >= LONG;
    let mut next = at + if long { 3 } else { 1 };
    LE::write_u32(&mut page[next..], zigzag);
    next += first_bytes;

    let mut count = 1;
    while count < entries.len() {
        let len = BLOCK.min(entries.len() - count);
        let mut gaps = [0; BLOCK];
        // Gaps wrap as they do in the decoders, so that whatever those return from a forged store can be encoded again.
        let gap = |from: u32, to: u32| to.wrapping_sub(from).wrapping_sub(1);
        match entries[count - 1..].first_chunk::<{ BLOCK + 1 }>() {
            Some(block) => gaps = std::array::from_fn(|i| gap(block[i], block[i + 1])),
            None => (0..len).for_each(|i| gaps[i] = gap(entries[count + i - 1], entries[count + i])),
        }
        let width = match (32 - gaps.iter().fold(0, |all, gap| all | gap).leading_zeros()) as usize {
            width @ ..=WIDEST_PACKED => width,
            _ => 32,
        };
        let after = next + 1 + (len * width).div_ceil(8);
        if after + if directions.is_empty() { 0 } else { (count + len).div_ceil(4) } > end {
            break;
        }
        if WRITES {
            page[next] = width as u8;
            pack(&gaps, width, &mut page[next + 1..]);
        }
        (next, count) = (after, count + len);
    }
    if !WRITES {
        return (count, next + count.min(directions.len()).div_ceil(4));
    }

    page[at] = (if long { LONG } else { count } << 2 | (first_bytes - 1)) as u8;
    if long {
        LE::write_u16(&mut page[at + 1..], count as u16);
    }
    for four in directions[..count.min(directions.len())].chunks(4) {
        page[next] = four.iter().rfold(0, |byte, direction| byte << 2 | direction);
        next += 1;
    }
    (count, next)
}

/// Writes `width` bytes, and may write zeros after them, up to 32 in all.
#[inline(always)]
fn pack(gaps: &[u32; BLOCK], width: usize, out: &mut [u8]) {
    let pair = |i: usize| u128::from(u64::from(gaps[i]) | u64::from(gaps[i + 1]) << width);
    let (low, high) = (pair(0) | pair(2) << (2 * width), pair(4) | pair(6) << (2 * width));
    // The upper four start in the middle of a byte if the width is odd.
    let shared = if width % 2 == 1 { low >> (width / 2 * 8) & 0xf } else { 0 };
    let out = &mut out[..32];
    LE::write_u128(out, low);
    LE::write_u128(&mut out[width / 2..], high << (width % 2 * 4) | shared);
}

/// The head of an encoded piece.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    page: &'a Page,
    pub count: usize,
    first: u32,
    blocks_at: usize,
}

impl<'a> Piece<'a> {
    /// The piece of `vertex` at `page[at..]`, unless it is malformed.
    #[inline(always)]
    pub fn at(page: &'a Page, mut at: usize, vertex: u32) -> Option<Self> {
        if at >= PIECES_END {
            return None;
        }
        let tag = page[at] as usize;
        let (mut count, first_bytes) = (tag >> 2, (tag & 3) + 1);
        at += 1;
        if count == LONG {
            count = LE::read_u16(&page[at..]) as usize;
            at += 2;
        }
        let zigzag = LE::read_u32(&page[at..]) & u32::MAX >> (32 - 8 * first_bytes);
        // An empty list is its tag alone. Masks, not branches, since lengths cannot be predicted.
        let present = u32::from(count > 0).wrapping_neg();
        let first = vertex.wrapping_add(zigzag >> 1 ^ (zigzag & 1).wrapping_neg()) & present;
        (count <= MOST_ENTRIES).then_some(Self { page, count, first, blocks_at: at + (first_bytes & present as usize) })
    }

    /// Writes the entries to `out`, which has room for `count + SLACK`. Returns where the blocks end, or `None` if they
    /// are malformed or an entry is not below `limit`.
    #[inline(always)]
    pub fn decode(&self, cpu: Option<Simd>, limit: u32, out: &mut [u32]) -> Option<usize> {
        match cpu {
            #[cfg(target_arch = "x86_64")]
            Some(avx2) => avx2::unpack(avx2, self, limit, out),
            #[cfg(target_arch = "aarch64")]
            Some(_) => neon::unpack(self, limit, out),
            _ => unpack(self, limit, out),
        }
    }

    /// The entries of a piece that has five at most, with gaps of 14 bits at most, if it is sound. On a mesh this is quicker
    /// than vector code. What follows the entries is of no use.
    #[inline(always)]
    pub fn decode_short(&self, limit: u32) -> Option<[u32; 5]> {
        let (&width, bytes) = self.page.get(self.blocks_at..)?.first_chunk::<9>()?.split_first()?;
        let (gaps, width) = (self.count.saturating_sub(1), select_unpredictable(self.count > 1, usize::from(width), 0));
        if (gaps > 4) | (width > 14) | (self.blocks_at + 9 > PIECES_END) {
            return None;
        }
        let (mut entries, bits) = ([self.first; 5], LE::read_u64(bytes) & ((1 << (gaps * width)) - 1));
        for at in 0..4 {
            entries[at + 1] =
                entries[at].wrapping_add((bits >> (at * width)) as u32 & ((1 << width) - 1)).wrapping_add(1);
        }
        // The entries that are not in use go on in steps of 1, so near the limit the other decoders must tell.
        ((entries[4] < limit) & (self.first < entries[4])).then_some(entries)
    }

    /// Writes the directions, which start at `at`, to `out`, which has room for `count + SLACK`.
    #[inline]
    pub fn decode_directions(&self, at: usize, out: &mut [u8]) -> Option<()> {
        let packed = self.page.get(at..at + self.count.div_ceil(4))?;
        for (four, &byte) in out.chunks_exact_mut(4).zip(packed) {
            let spread = u32::from(byte) | u32::from(byte) << 12;
            LE::write_u32(four, (spread | spread << 6) & 0x0303_0303);
        }
        Some(())
    }
}

/// The portable decoder.
fn unpack(piece: &Piece, limit: u32, out: &mut [u32]) -> Option<usize> {
    let (mut at, mut previous, mut greatest) = (piece.blocks_at, piece.first, piece.first);
    out[0] = previous;
    for block in out[1..piece.count.max(1)].chunks_mut(BLOCK) {
        let (&width, bytes) = piece.page.get(at..)?.first_chunk::<33>()?.split_first()?;
        let width = width.min(32) as usize;
        let mask = ((1u64 << width) - 1) as u32;
        for (i, entry) in block.iter_mut().enumerate() {
            let gap = LE::read_u32(&bytes[i * width / 8..]) >> (i * width % 8) & mask;
            previous = previous.wrapping_add(gap).wrapping_add(1);
            (*entry, greatest) = (previous, greatest.max(previous));
        }
        at += 1 + (block.len() * width).div_ceil(8);
    }
    (greatest < limit && at <= PIECES_END).then_some(at)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::base::cpu::vectorized;

    fn ascending() -> impl Strategy<Value = Vec<u32>> {
        (0..32u32, prop::collection::vec(any::<u32>(), 0..400)).prop_map(|(shift, gaps)| {
            let mut next = Some(0u32);
            let add = |gap: u32| {
                let entry = next?.checked_add(gap >> shift).filter(|&entry| entry < u32::MAX)?;
                next = entry.checked_add(1);
                Some(entry)
            };
            gaps.into_iter().filter_map(add).collect()
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(2000) })]

        #[test]
        fn both_decoders_return_what_fitted(
            entries in ascending(), vertex: u32, room in most_bytes(1)..1200, directed: bool,
        ) {
            let directions: Vec<u8> = entries.iter().filter(|_| directed).map(|entry| (entry % 3) as u8 + 1).collect();
            let (mut page, at) = ([0xa5; PAGE], PIECES_END - room);
            let (count, end) = encode(vertex, &entries, &directions, &mut page, at, PIECES_END);
            prop_assert!(end <= PIECES_END && end - at <= most_bytes(count));
            prop_assert!(count == entries.len() || (count > 0 && room < most_bytes(entries.len())));

            let piece = Piece::at(&page, at, vertex).unwrap();
            let (mut chosen, mut portable) = (vec![0; count + SLACK], vec![0; count + SLACK]);
            let blocks_end = vectorized!(|cpu| piece.decode(cpu, u32::MAX, &mut chosen)).unwrap();
            prop_assert_eq!(piece.decode(None, u32::MAX, &mut portable), Some(blocks_end));
            prop_assert_eq!(&chosen[..piece.count], &entries[..count]);
            prop_assert_eq!(&portable[..piece.count], &entries[..count]);
            prop_assert!(piece.decode_short(u32::MAX).is_none_or(|short| short[..count] == entries[..count]));
            if directed {
                let mut decoded = vec![0; count + SLACK];
                piece.decode_directions(blocks_end, &mut decoded).unwrap();
                prop_assert_eq!(&decoded[..count], &directions[..count]);
            }
        }

        #[test]
        fn both_decoders_treat_any_bytes_alike(
            bytes in prop::collection::vec(0..34u8, PAGE), tag: u8, at in 0..PAGE, limit: u32,
        ) {
            let mut page: Page = bytes.try_into().unwrap();
            page[at] = tag;
            if let Some(piece) = Piece::at(&page, at, 5) {
                let (mut chosen, mut portable) = (vec![0; piece.count + SLACK], vec![0; piece.count + SLACK]);
                let end = vectorized!(|cpu| piece.decode(cpu, limit, &mut chosen));
                prop_assert_eq!(end, piece.decode(None, limit, &mut portable));
                prop_assert!(piece.decode_short(limit).is_none_or(|short| end.is_some() && short[..piece.count] == chosen[..piece.count]));
                if end.is_some() {
                    prop_assert_eq!(&chosen[..piece.count], &portable[..piece.count]);
                    prop_assert!(chosen[..piece.count].iter().all(|&entry| entry < limit));
                }
            }
        }
    }
}
