//! Decoding a block of eight gaps in two NEON registers.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::shuffles::LAYOUTS;
use super::{BLOCK, PIECES_END, Piece};

type Halves = [uint32x4_t; 2];

/// Does what the portable `unpack` does, but writes whole blocks. A list of one block has no branch that depends on its
/// length: lanes past its end are computed and ignored.
#[inline(always)]
pub(super) fn unpack(piece: &Piece, limit: u32, out: &mut [u32]) -> Option<usize> {
    let (page, mut at) = (piece.page, piece.blocks_at);
    let gaps = piece.count.saturating_sub(1);
    let whole = gaps.saturating_sub(1) / BLOCK;
    let (first, out) = out.split_first_mut()?;
    let (last, blocks) = out.as_chunks_mut::<BLOCK>().0[..=whole].split_last_mut()?;
    *first = piece.first;
    // SAFETY: the intrinsics take no pointers and need only NEON, which every such processor has.
    unsafe {
        let (mut carry, one) = (vdupq_n_u32(piece.first), vdupq_n_u32(1));
        let mut greatest = carry;
        let mut add_up = |steps: Halves| {
            let (low, high) = (prefix_sums(steps[0]), prefix_sums(steps[1]));
            let high = vaddq_u32(high, vdupq_laneq_u32::<3>(low));
            let entries = [vaddq_u32(low, carry), vaddq_u32(high, carry)];
            (carry, greatest) =
                (vaddq_u32(carry, vdupq_laneq_u32::<3>(high)), vmaxq_u32(greatest, vmaxq_u32(entries[0], entries[1])));
            cast(entries)
        };
        for block in blocks {
            let ([low, high], width) = gaps_at(page.get(at..)?.first_chunk()?);
            *block = add_up([vaddq_u32(low, one), vaddq_u32(high, one)]);
            at += 1 + width;
        }

        let left = gaps - whole * BLOCK;
        let ([low, high], width) = gaps_at(page[at.min(PIECES_END - 1)..].first_chunk()?);
        let used =
            |gaps, lanes: [u32; 4]| vandq_u32(vaddq_u32(gaps, one), vcltq_u32(cast(lanes), vdupq_n_u32(left as u32)));
        *last = add_up([used(low, [0, 1, 2, 3]), used(high, [4, 5, 6, 7])]);
        let end = at + usize::from(left > 0) + (left * width).div_ceil(8);
        ((vmaxvq_u32(greatest) < limit) & (end <= PIECES_END)).then_some(end)
    }
}

/// The gaps of the block that `bytes` start with, and their width.
#[inline(always)]
fn gaps_at(bytes: &[u8; 33]) -> (Halves, usize) {
    let width = bytes[0].min(32) as usize;
    let layout = &LAYOUTS[width];
    let (places, shifts, masks): ([uint8x16_t; 2], [int32x4_t; 2], Halves) =
        (cast(layout.bytes), cast(layout.shifts), cast(layout.masks));
    let half = |half: usize, from: usize| {
        // SAFETY: as in `unpack`.
        unsafe {
            let lanes = vreinterpretq_u32_u8(vqtbl1q_u8(pod_read_unaligned(&bytes[from..from + 16]), places[half]));
            vandq_u32(vshlq_u32(lanes, vnegq_s32(shifts[half])), masks[half])
        }
    };
    ([half(0, 1), half(1, 1 + width / 2)], width)
}

#[inline(always)]
fn prefix_sums(lanes: uint32x4_t) -> uint32x4_t {
    // SAFETY: as in `unpack`.
    unsafe {
        let pairs = vaddq_u32(lanes, vextq_u32::<3>(vdupq_n_u32(0), lanes));
        vaddq_u32(pairs, vextq_u32::<2>(vdupq_n_u32(0), pairs))
    }
}
