//! Integers in decimal, read eight digits at a time.

use byteorder::{ByteOrder, LE};

/// The number that `cell` spells, if it fits 64 bits and would be printed the same way.
#[inline]
pub(crate) fn plain_number(cell: &[u8]) -> Option<i128> {
    let unsigned = cell.strip_prefix(b"-").unwrap_or(cell);
    if !matches!(unsigned, [b'1'..=b'9', ..]) || unsigned.len() > 20 {
        return (cell == b"0").then_some(0);
    }
    let (first, eights) = unsigned.as_rchunks::<8>();
    let mut size = i128::from(first.iter().try_fold(0, |sum, &byte| Some(10 * sum + char::from(byte).to_digit(10)?))?);
    for eight in eights {
        let (word, 8) = digits(eight) else { return None };
        size = 100_000_000 * size + i128::from(value(word, 8));
    }
    Some(if unsigned.len() < cell.len() { -size } else { size })
        .filter(|id| (i64::MIN.into()..=u64::MAX.into()).contains(id))
}

/// The whole number that `cell` stands for in any decimal spelling, such as `+7`, `007`, `7.0` or `0.7e1`. It is exact.
pub(crate) fn whole_number(cell: &[u8]) -> Option<i128> {
    let (mantissa, exponent) = match cell.iter().position(|byte| b"eE".contains(byte)) {
        Some(at) => (&cell[..at], str::from_utf8(&cell[at + 1..]).ok()?.parse::<i16>().ok()?),
        None => (cell, 0),
    };
    let unsigned = mantissa.strip_prefix(b"-").or(mantissa.strip_prefix(b"+")).unwrap_or(mantissa);
    let point = unsigned.iter().position(|&byte| byte == b'.');
    let (whole, fraction) = point.map_or((unsigned, &[][..]), |at| (&unsigned[..at], &unsigned[at + 1..]));
    let (mut places, mut size) = (whole.len() as i64 + i64::from(exponent), 0i128);
    for &byte in whole.iter().chain(fraction) {
        size = match char::from(byte).to_digit(10)? {
            digit if places > 0 => size.checked_mul(10)?.checked_add(digit.into())?,
            0 => size,
            _ => return None,
        };
        places -= 1;
    }
    let size = size.checked_mul(10i128.checked_pow(places.max(0) as u32)?)?;
    (whole.len() + fraction.len() > 0).then_some(if mantissa.starts_with(b"-") { -size } else { size })
}

/// The first eight bytes less `'0'`, and how many of them lead as digits.
#[inline(always)]
pub(crate) fn digits(bytes: &[u8]) -> (u64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;

    let word = LE::read_u64(bytes) ^ (EACH * b'0' as u64);
    // A carry only spoils the bytes after one that is no digit.
    let others = (word.wrapping_add(EACH * 0x76) | word) & (EACH * 0x80);
    (word, others.trailing_zeros() as usize / 8)
}

/// The number that the first `len` digits of `word` spell: pairs, then fours, then all eight.
#[inline(always)]
pub(crate) fn value(word: u64, len: usize) -> u64 {
    let word = word << (64 - 8 * len);
    let pairs = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(20_000) })]

        #[test]
        fn a_plain_number_is_one_that_prints_as_it_was_written(
            cell in "[-+]?(1844674407370955161|922337203685477580|[0-9]{0,20})[0-9.:/]?[0-9]?",
        ) {
            let parsed = cell.parse::<u64>().map(i128::from).or(cell.parse::<i64>().map(i128::from)).ok();
            prop_assert_eq!(plain_number(cell.as_bytes()), parsed.filter(|number| number.to_string() == cell));
        }

        #[test]
        fn a_whole_number_is_one_that_a_float_has_exactly(cell in "[-+]?[0-9]{0,4}([.,][0-9]{0,2}0{0,3})?([eE][-+]?0?[0-9]?)?") {
            let parsed = cell.parse::<f64>().ok().filter(|number| number.fract() == 0.0);
            prop_assert_eq!(whole_number(cell.as_bytes()), parsed.map(|number| number as i128));
        }
    }
}
