//! A sum of floats that does not depend on the order of its terms (Demmel and Nguyen, 2015).
//!
//! Threads and the ranks of a cluster merge their parts in any order, and must still agree on when a run has converged. So each term
//! is cut into digits of 32 bits at fixed places, and the three highest places that any term has reached are added as integers.

use bytemuck::{Pod, Zeroable};

use super::vertex::Aggregate;

/// For up to 2³² terms that are not negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct FloatSum {
    /// The place of the first digit.
    place: u64,
    digits: [u64; 3],
}

impl FloatSum {
    /// A term too small for a normal float counts as 0.
    #[inline(always)]
    pub fn of(term: f64) -> Self {
        let (exponent, fraction) = (term.to_bits() >> 52 & 0x7ff, term.to_bits() & ((1 << 52) - 1));
        let bits = u128::from(fraction | 1 << 52) << (12 + exponent % 32);
        let bits = if exponent == 0 { 0 } else { bits };
        Self { place: exponent / 32, digits: [(bits >> 64) as u64, bits as u64 >> 32, (bits as u32).into()] }
    }

    pub fn get(self) -> f64 {
        let [high, middle, low] = self.digits.map(|digit| digit as f64);
        let unit = 2f64.powi(-32);
        (high + (middle + low * unit) * unit) * 2f64.powi(32 * self.place as i32 - 1022) / 2.0
    }
}

impl Aggregate for FloatSum {
    #[inline(always)]
    fn merge(&mut self, mut part: Self) {
        if part.place > self.place {
            std::mem::swap(self, &mut part);
        }
        let ([high, middle, low], gap) = (part.digits, self.place - part.place);
        let at = |wanted: u64, digit: u64| digit * u64::from(gap == wanted);
        self.digits[0] += at(0, high);
        self.digits[1] += at(0, middle) + at(1, high);
        self.digits[2] += at(0, low) + at(1, middle) + at(2, high);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    #[test]
    fn any_order_gives_the_same_sum_which_is_the_right_one() {
        for seed in 0..200u64 {
            let term = |at: u64| {
                (mix(seed << 8 | at) % 1000) as f64 * 1.7f64.powi((mix(at << 8 | seed) % (seed + 1)) as i32 - 100)
            };
            let sum = |order: &mut dyn Iterator<Item = u64>| {
                order.fold(FloatSum::default(), |mut sum, at| (sum.merge(FloatSum::of(term(at))), sum).1)
            };
            let mut halves = sum(&mut (50..100).rev());
            halves.merge(sum(&mut (0..50)));
            assert_eq!(halves, sum(&mut (0..100)));
            assert!((halves.get() / (0..100).map(term).sum::<f64>() - 1.0).abs() < 1e-14);
        }
        assert_eq!(
            [0.0, 1.0, 1e300, f64::INFINITY].map(|term| FloatSum::of(term).get()),
            [0.0, 1.0, 1e300, f64::INFINITY]
        );
    }
}
