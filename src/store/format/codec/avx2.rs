//! Decoding a block of eight gaps in one AVX2 register.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::shuffles::LAYOUTS;
use super::{BLOCK, PIECES_END, Piece};
use crate::base::Simd;

/// Does what the portable `unpack` does, but writes whole blocks. A list of one block has no branch that depends on its
/// length: lanes past its end are computed and ignored.
#[inline(always)]
pub(super) fn unpack(avx2: Simd, piece: &Piece, limit: u32, out: &mut [u32]) -> Option<usize> {
    let (page, mut at) = (piece.page, piece.blocks_at);
    let gaps = piece.count.saturating_sub(1);
    let whole = gaps.saturating_sub(1) / BLOCK;
    let (first, out) = out.split_first_mut()?;
    let (last, blocks) = out.as_chunks_mut::<BLOCK>().0[..=whole].split_last_mut()?;
    *first = piece.first;
    // SAFETY: the intrinsics take no pointers and need only AVX2, of which `avx2` is the proof.
    unsafe {
        let mut carry = _mm256_set1_epi32(piece.first as i32);
        let mut greatest = carry;
        for block in blocks {
            let (gaps, width) = gaps_at(avx2, page.get(at..)?.first_chunk()?);
            let sums = prefix_sums(avx2, _mm256_add_epi32(gaps, _mm256_set1_epi32(1)));
            let entries = _mm256_add_epi32(sums, carry);
            (*block, greatest) = (cast(entries), _mm256_max_epu32(greatest, entries));
            carry = _mm256_add_epi32(carry, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7)));
            at += 1 + width;
        }

        let left = gaps - whole * BLOCK;
        let (gaps, width) = gaps_at(avx2, page[at.min(PIECES_END - 1)..].first_chunk()?);
        // A lane in use is all ones, or -1: subtracting it adds the 1 that the encoder took off each gap.
        let used = _mm256_cmpgt_epi32(_mm256_set1_epi32(left as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
        let entries = _mm256_add_epi32(prefix_sums(avx2, _mm256_sub_epi32(_mm256_and_si256(gaps, used), used)), carry);
        *last = cast(entries);
        let greatest = _mm256_max_epu32(greatest, entries);
        let too_great = _mm256_cmpeq_epi32(_mm256_max_epu32(greatest, _mm256_set1_epi32(limit as i32)), greatest);
        let end = at + usize::from(left > 0) + (left * width).div_ceil(8);
        ((_mm256_movemask_epi8(too_great) == 0) & (end <= PIECES_END)).then_some(end)
    }
}

/// The gaps of the block that `bytes` start with, and their width.
#[inline(always)]
fn gaps_at(_: Simd, bytes: &[u8; 33]) -> (__m256i, usize) {
    let width = bytes[0].min(32) as usize;
    let layout = &LAYOUTS[width];
    let half = |from: usize| pod_read_unaligned::<__m128i>(&bytes[from..from + 16]);
    // SAFETY: as in `unpack`.
    unsafe {
        let lanes = _mm256_shuffle_epi8(_mm256_set_m128i(half(1 + width / 2), half(1)), cast(layout.bytes));
        (_mm256_and_si256(_mm256_srlv_epi32(lanes, cast(layout.shifts)), cast(layout.masks)), width)
    }
}

#[inline(always)]
fn prefix_sums(_: Simd, lanes: __m256i) -> __m256i {
    // SAFETY: as in `unpack`.
    unsafe {
        let pairs = _mm256_add_epi32(lanes, _mm256_slli_si256::<4>(lanes));
        let halves = _mm256_add_epi32(pairs, _mm256_slli_si256::<8>(pairs));
        let totals = _mm256_shuffle_epi32::<0xff>(halves);
        _mm256_add_epi32(halves, _mm256_permute2x128_si256::<0x08>(totals, totals))
    }
}
