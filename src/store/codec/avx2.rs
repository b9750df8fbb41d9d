//! Decoding a block of eight gaps in one AVX2 register.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::{BLOCK, PIECES_END, WIDEST_PACKED};
use crate::store::pages::Page;

/// Proof that the processor has AVX2.
#[derive(Clone, Copy)]
pub(super) struct Available(());

impl Available {
    pub fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    /// Does what the portable `unpack` does, but writes whole blocks.
    #[inline]
    pub fn unpack(self, page: &Page, at: usize, previous: u32, gaps: usize, out: &mut [u32]) -> Option<(usize, u32)> {
        // SAFETY: `self` exists only where AVX2 was detected, which is all that the function asks.
        unsafe { unpack(page, at, previous, gaps, out) }
    }
}

/// How to move the gaps of one width into lanes. The upper four are loaded from `width / 2` bytes further on.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Layout {
    bytes: [u8; 32],
    shifts: [u32; BLOCK],
    masks: [u32; BLOCK],
}

static LAYOUTS: [Layout; 33] = {
    let mut layouts = [Layout { bytes: [0; 32], shifts: [0; BLOCK], masks: [0; BLOCK] }; 33];
    let mut at = 0;
    while at < 33 * 32 {
        let (width, byte) = (at / 32, at % 32);
        let lane = byte / 4;
        let bit = lane * width - if lane < 4 { 0 } else { width / 2 * 8 };
        layouts[width].bytes[byte] = (bit / 8 + byte % 4) as u8;
        layouts[width].shifts[lane] = (bit % 8) as u32;
        layouts[width].masks[lane] = ((1u64 << width) - 1) as u32;
        at += 1;
    }
    layouts
};

#[target_feature(enable = "avx2")]
fn unpack(page: &Page, mut at: usize, previous: u32, gaps: usize, out: &mut [u32]) -> Option<(usize, u32)> {
    let mut carry = _mm256_set1_epi32(previous as i32);
    let mut greatest = carry;
    let mut left = gaps;
    for block in &mut out.as_chunks_mut::<BLOCK>().0[..gaps.div_ceil(BLOCK)] {
        if at >= PIECES_END {
            return None;
        }
        let width = page[at] as usize;
        if width > WIDEST_PACKED && width != 32 {
            return None;
        }
        let layout = &LAYOUTS[width];
        let half = |from: usize| pod_read_unaligned::<__m128i>(&page[from..from + 16]);
        let bytes = _mm256_shuffle_epi8(_mm256_set_m128i(half(at + 1 + width / 2), half(at + 1)), cast(layout.bytes));
        let gaps = _mm256_and_si256(_mm256_srlv_epi32(bytes, cast(layout.shifts)), cast(layout.masks));
        // A lane in use is all ones, or -1: subtracting it adds the 1 that the encoder took off each gap.
        let used = _mm256_cmpgt_epi32(_mm256_set1_epi32(left as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
        let sums = prefix_sums(_mm256_sub_epi32(_mm256_and_si256(gaps, used), used));

        let entries = _mm256_add_epi32(sums, carry);
        *block = cast(entries);
        greatest = _mm256_max_epu32(greatest, entries);
        carry = _mm256_add_epi32(carry, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7)));
        if left < BLOCK {
            at += 1 + (left * width).div_ceil(8);
            break;
        }
        at += 1 + width;
        left -= BLOCK;
    }
    let four = _mm_max_epu32(_mm256_castsi256_si128(greatest), _mm256_extracti128_si256::<1>(greatest));
    let two = _mm_max_epu32(four, _mm_shuffle_epi32::<0b1110>(four));
    Some((at, _mm_cvtsi128_si32(_mm_max_epu32(two, _mm_shuffle_epi32::<1>(two))) as u32))
}

#[inline]
#[target_feature(enable = "avx2")]
fn prefix_sums(lanes: __m256i) -> __m256i {
    let pairs = _mm256_add_epi32(lanes, _mm256_slli_si256::<4>(lanes));
    let halves = _mm256_add_epi32(pairs, _mm256_slli_si256::<8>(pairs));
    let totals = _mm256_shuffle_epi32::<0xff>(halves);
    _mm256_add_epi32(halves, _mm256_permute2x128_si256::<0x08>(totals, totals))
}
