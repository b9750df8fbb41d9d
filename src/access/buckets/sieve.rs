//! Picks the vertices of one range out of many, with no branch on any of them.
#![allow(unsafe_code)]

use std::ops::Range;

use crate::base::Simd;

/// Writes those of `vertices` that are in `range` to `out`, as distances from its start, and returns how many they are.
/// `out` is as long as `vertices` at least.
#[inline(always)]
pub(crate) fn sieve(cpu: Option<Simd>, mut vertices: &[u32], range: Range<u32>, out: &mut [u32]) -> usize {
    if range.is_empty() {
        return 0;
    }
    let mut kept = 0;
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if let Some(simd) = cpu {
        let blocks;
        (blocks, vertices) = vertices.as_chunks();
        for block in blocks {
            let (packed, count) = sieve_block(simd, *block, &range);
            out[kept..kept + 8].copy_from_slice(&packed);
            kept += count;
        }
    }
    let _ = (cpu, &mut vertices);
    for vertex in vertices {
        let distance = vertex.wrapping_sub(range.start);
        out[kept] = distance;
        kept += usize::from(distance < range.end - range.start);
    }
    kept
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn sieve_block(avx2: Simd, block: [u32; 8], range: &Range<u32>) -> ([u32; 8], usize) {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    // SAFETY: the intrinsics take no pointers and need only AVX2, of which the first argument is the proof.
    unsafe {
        let distances = _mm256_sub_epi32(cast(block), _mm256_set1_epi32(range.start as i32));
        let furthest = _mm256_set1_epi32((range.end - range.start - 1) as i32);
        let inside = _mm256_cmpeq_epi32(_mm256_min_epu32(distances, furthest), distances);
        let mask = _mm256_movemask_ps(cast(inside)) as u8;
        (crate::base::cpu::compress(Some(avx2), cast(distances), mask), mask.count_ones() as usize)
    }
}

#[cfg(target_arch = "aarch64")]
#[inline(always)]
fn sieve_block(neon: Simd, block: [u32; 8], range: &Range<u32>) -> ([u32; 8], usize) {
    use std::arch::aarch64::*;

    use bytemuck::cast;

    // SAFETY: the intrinsics take no pointers and need only NEON.
    unsafe {
        let ([low, high], start, len) =
            (cast::<_, [uint32x4_t; 2]>(block), vdupq_n_u32(range.start), vdupq_n_u32(range.end - range.start));
        let distances = [vsubq_u32(low, start), vsubq_u32(high, start)];
        let inside = vcombine_u16(vmovn_u32(vcltq_u32(distances[0], len)), vmovn_u32(vcltq_u32(distances[1], len)));
        // Each lane brings its bit of the mask, and a 1 in the byte above, which counts them.
        let both = vaddvq_u16(vandq_u16(inside, cast([0x101u16, 0x102, 0x104, 0x108, 0x110, 0x120, 0x140, 0x180])));
        (crate::base::cpu::compress(Some(neon), cast(distances), both as u8), usize::from(both >> 8))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::cpu::vectorized;

    #[test]
    fn both_paths_keep_the_range() {
        let vertices: Vec<u32> = (0..5003u32).map(|i| i.wrapping_mul(i).wrapping_mul(0x9e37_79b9)).collect();
        for range in [0..0, 0..1, 0..u32::MAX, 1 << 30..3 << 30, 3 << 30..u32::MAX] {
            let wanted: Vec<u32> = vertices.iter().filter(|v| range.contains(v)).map(|v| v - range.start).collect();
            for cpu in [None, vectorized!(|cpu| cpu)] {
                let mut out = vec![0; vertices.len()];
                let kept = sieve(cpu, &vertices, range.clone(), &mut out);
                assert_eq!(out[..kept], wanted);
            }
        }
    }
}
