//! Picks the vertices of one range out of many, with no branch on any of them.
#![allow(unsafe_code)]

use std::ops::Range;

use crate::base::Avx2;

/// Writes those of `vertices` that are in `range` to `out`, as distances from its start, and returns how many they are.
/// `out` is as long as `vertices` at least.
#[inline(always)]
pub(crate) fn sieve(cpu: Option<Avx2>, mut vertices: &[u32], range: Range<u32>, out: &mut [u32]) -> usize {
    if range.is_empty() {
        return 0;
    }
    let mut kept = 0;
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = cpu {
        let blocks;
        (blocks, vertices) = vertices.as_chunks();
        for block in blocks {
            let (packed, count) = sieve_block(avx2, *block, &range);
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
fn sieve_block(avx2: Avx2, block: [u32; 8], range: &Range<u32>) -> ([u32; 8], usize) {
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
