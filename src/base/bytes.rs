//! Units of bytes, and short byte strings: comparing them, and the two parts of front coding, which are shared prefixes and LEB128.

pub(crate) const KIB: usize = 1 << 10;
pub(crate) const MIB: usize = 1 << 20;

pub(crate) const LONGEST_VARINT: usize = 10;

/// How many bytes two strings start with in common.
#[inline]
pub(crate) fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let words = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0).take_while(|(a, b)| a == b).count();
    8 * words + a[8 * words..].iter().zip(&b[8 * words..]).take_while(|(a, b)| a == b).count()
}

/// `==` without a call, which would take longer than comparing a few words.
#[inline(always)]
pub(crate) fn are_equal(a: &[u8], b: &[u8]) -> bool {
    match (a.last_chunk::<8>(), b.last_chunk::<8>()) {
        (Some(a_last), Some(b_last)) => {
            let mut words = a[..a.len() - 1].as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
            a.len() == b.len() && a_last == b_last && words.all(|(a, b)| a == b)
        }
        _ => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b),
    }
}

/// Returns the bytes written.
#[inline]
pub(crate) fn write_varint(mut number: u64, out: &mut [u8]) -> usize {
    let mut len = 0;
    while number > 0x7f {
        out[len] = number as u8 | 0x80;
        (len, number) = (len + 1, number >> 7);
    }
    out[len] = number as u8;
    len + 1
}

#[cfg(feature = "cluster")]
#[inline]
pub(crate) fn push_varint(mut number: u64, out: &mut Vec<u8>) {
    while number > 0x7f {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Takes a number off the front of `bytes`.
#[inline]
pub(crate) fn read_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}
