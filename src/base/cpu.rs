//! The processor's vector instructions: AVX2 on x86, if it is found at run time, and NEON on Arm, which always has it.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Proof that the processor has NEON, or AVX2 and the other instructions that came with it. Only `vectorized` gives it out.
#[derive(Clone, Copy)]
pub(crate) struct Simd(());

impl Simd {
    /// Setting `COREWISE_PORTABLE` hides it, so that the portable code can be tested and timed.
    #[inline]
    fn detect() -> Option<Self> {
        /// 0 until it is known, and then 1 for no and 2 for yes.
        static FOUND: AtomicU8 = AtomicU8::new(0);

        #[cold]
        fn find() -> u8 {
            let found = 1 + u8::from(has_vectors() && std::env::var_os("COREWISE_PORTABLE").is_none());
            FOUND.store(found, Relaxed);
            found
        }

        let found = FOUND.load(Relaxed);
        (found == 2 || found == 0 && find() == 2).then_some(Self(()))
    }
}

#[cfg(target_arch = "x86_64")]
fn has_vectors() -> bool {
    use std::arch::is_x86_feature_detected as has;
    has!("avx2") && has!("fma") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt")
}

#[cfg(not(target_arch = "x86_64"))]
fn has_vectors() -> bool {
    cfg!(all(target_arch = "aarch64", target_endian = "little"))
}

/// Runs `body`, compiled once for the baseline and once for AVX2. Only what is inlined into it gains, so mark what it
/// calls in its loop `#[inline(always)]`.
macro_rules! vectorized {
    (|$cpu:pat_param| $body:expr) => {
        $crate::base::cpu::on_best_instructions(
            #[inline(always)]
            |$cpu| $body,
        )
    };
}

pub(crate) use vectorized;

#[inline]
pub(crate) fn on_best_instructions<R>(body: impl FnOnce(Option<Simd>) -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Simd::detect() {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
        fn run<R>(avx2: Simd, body: impl FnOnce(Option<Simd>) -> R) -> R {
            body(Some(avx2))
        }
        // SAFETY: `avx2` exists only where these features were detected.
        return unsafe { run(avx2, body) };
    }
    body(Simd::detect())
}

/// Moves the lanes of `block` whose bit is set in `mask` to the front. What follows them is of no use.
#[inline(always)]
pub(crate) fn compress(cpu: Option<Simd>, block: [u32; 8], mask: u8) -> [u32; 8] {
    /// For each mask, the numbers of its lanes, a byte each.
    static LANES: [u64; 256] = {
        let (mut lanes, mut mask) = ([0; 256], 1usize);
        while mask < 256 {
            lanes[mask] = lanes[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
            mask += 1;
        }
        lanes
    };

    let lanes = LANES[mask as usize];
    match cpu {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the intrinsics take no pointers and need only AVX2, of which `cpu` is the proof.
        Some(_) => unsafe {
            use std::arch::x86_64::*;
            let lanes = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(lanes as i64));
            bytemuck::cast(_mm256_permutevar8x32_epi32(bytemuck::cast(block), lanes))
        },
        #[cfg(target_arch = "aarch64")]
        // SAFETY: the intrinsics take no pointers and need only NEON.
        Some(_) => unsafe {
            use std::arch::aarch64::*;

            use bytemuck::cast;
            let ([low, high], lanes) = (cast::<_, [uint8x16_t; 2]>(block), vmovl_u8(vcreate_u8(lanes)));
            // The number of each lane becomes those of its four bytes.
            let pick = |lanes| {
                let bytes = vmlaq_n_u32(vdupq_n_u32(0x0302_0100), lanes, 0x0404_0404);
                vqtbl2q_u8(uint8x16x2_t(low, high), vreinterpretq_u8_u32(bytes))
            };
            cast([pick(vmovl_u16(vget_low_u16(lanes))), pick(vmovl_high_u16(lanes))])
        },
        _ => lanes.to_le_bytes().map(|lane| block[lane as usize % 8]),
    }
}

/// For each lane of `block`, all ones if it is among `others`, and else zero.
#[inline(always)]
pub(crate) fn occurs<const N: usize>(cpu: Option<Simd>, block: [u32; 8], others: &[u32; N]) -> [u32; 8] {
    match cpu {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the intrinsics take no pointers and need only AVX2, of which `cpu` is the proof.
        Some(_) => unsafe {
            use std::arch::x86_64::*;
            let (block, mut found) = (bytemuck::cast(block), _mm256_setzero_si256());
            for &other in others {
                found = _mm256_or_si256(found, _mm256_cmpeq_epi32(block, _mm256_set1_epi32(other as i32)));
            }
            bytemuck::cast(found)
        },
        #[cfg(target_arch = "aarch64")]
        // SAFETY: the intrinsics take no pointers and need only NEON.
        Some(_) => unsafe {
            use std::arch::aarch64::*;
            let ([low, high], mut found) = (bytemuck::cast::<_, [uint32x4_t; 2]>(block), [vdupq_n_u32(0); 2]);
            for &other in others {
                let other = vdupq_n_u32(other);
                found = [vorrq_u32(found[0], vceqq_u32(low, other)), vorrq_u32(found[1], vceqq_u32(high, other))];
            }
            bytemuck::cast(found)
        },
        _ => others.iter().fold([0; 8], |found, &other| {
            std::array::from_fn(|lane| found[lane] | u32::from(block[lane] == other).wrapping_neg())
        }),
    }
}

/// Adds `amounts` to `sums` in the lanes where `mask` is all ones. In the others it is zero.
#[inline(always)]
pub(crate) fn add_where(cpu: Option<Simd>, sums: [u32; 8], mask: [u32; 8], amounts: [u32; 8]) -> [u32; 8] {
    match cpu {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as in `occurs`.
        Some(_) => unsafe {
            use std::arch::x86_64::*;

            use bytemuck::cast;
            cast(_mm256_add_epi32(cast(sums), _mm256_and_si256(cast(mask), cast(amounts))))
        },
        #[cfg(target_arch = "aarch64")]
        // SAFETY: as in `occurs`.
        Some(_) => unsafe {
            use std::arch::aarch64::{uint32x4_t, vaddq_u32, vandq_u32};
            let [sums, mask, amounts] = bytemuck::cast::<_, [[uint32x4_t; 2]; 3]>([sums, mask, amounts]);
            bytemuck::cast([
                vaddq_u32(sums[0], vandq_u32(mask[0], amounts[0])),
                vaddq_u32(sums[1], vandq_u32(mask[1], amounts[1])),
            ])
        },
        _ => std::array::from_fn(|lane| sums[lane].wrapping_add(mask[lane] & amounts[lane])),
    }
}

/// `sums + a · b` in each lane. Only some processors round the product.
#[inline(always)]
pub(crate) fn add_product(cpu: Option<Simd>, sums: [f32; 8], a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
    match cpu {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as in `occurs`.
        Some(_) => unsafe {
            use bytemuck::cast;
            cast(std::arch::x86_64::_mm256_fmadd_ps(cast(a), cast(b), cast(sums)))
        },
        #[cfg(target_arch = "aarch64")]
        // SAFETY: as in `occurs`.
        Some(_) => unsafe {
            use std::arch::aarch64::{float32x4_t, vfmaq_f32};
            let [sums, a, b] = bytemuck::cast::<_, [[float32x4_t; 2]; 3]>([sums, a, b]);
            bytemuck::cast([vfmaq_f32(sums[0], a[0], b[0]), vfmaq_f32(sums[1], a[1], b[1])])
        },
        _ => std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]),
    }
}

/// Starts bringing `values[at]` into cache. `at` may be out of bounds.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T], at: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults and changes no memory, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(values.as_ptr().wrapping_add(at).cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) values.as_ptr().wrapping_add(at), options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = (values, at);
}
