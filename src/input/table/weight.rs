//! Weights as people write them: with a decimal point or a decimal comma, and maybe with their thousands marked.

use memchr::memmem;

use crate::base::wording::WEIGHT;
use crate::input::row::quoted;

/// Whether `mark` could set apart the thousands in `number`, as the comma in `1,234`.
pub(super) fn is_grouped(number: &[u8], mark: u8) -> bool {
    let mut groups = number.strip_prefix(b"-").unwrap_or(number).split(|&byte| byte == mark);
    let is_digits = |group: &[u8]| group.iter().all(u8::is_ascii_digit);
    number.contains(&mark)
        && groups.next().is_some_and(|first| matches!(first, [b'1'..=b'9', ..]) && first.len() <= 3 && is_digits(first))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// The decimal mark that `cell` shows its file to have, if it leaves no doubt.
pub(super) fn decimal_mark(cell: &[u8]) -> Option<u8> {
    let last = *cell.iter().rfind(|byte| b".,".contains(byte))?;
    match cell.iter().filter(|&&byte| byte == last).count() {
        1 => (!is_grouped(cell, last)).then_some(last),
        _ => Some(b'.' + b',' - last),
    }
}

#[inline]
fn float(text: &[u8]) -> Option<f64> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// Reads a cell of a file whose `decimal` mark may be known.
#[inline]
pub(crate) fn parse(cell: &[u8], decimal: Option<u8>) -> Result<f64, String> {
    match float(cell) {
        Some(weight) if decimal != Some(b',') => Ok(weight),
        _ if decimal == Some(b',') && cell.len() <= 32 && !cell.contains(&b'.') => {
            let pointed: [u8; 32] =
                std::array::from_fn(|at| cell.get(at).map_or(0, |&byte| if byte == b',' { b'.' } else { byte }));
            float(&pointed[..cell.len()]).map_or_else(|| parse_unusual(cell, decimal), Ok)
        }
        _ => parse_unusual(cell, decimal),
    }
}

fn parse_unusual(cell: &[u8], decimal: Option<u8>) -> Result<f64, String> {
    let wrong = || format!("expected a weight, but found {}; {WEIGHT} says where the weights are", quoted(cell));
    if cell.starts_with(b"{") {
        return in_attributes(cell).ok_or_else(wrong);
    }
    let unspaced = String::from_utf8_lossy(cell).replace(['\u{a0}', '\u{202f}', '\''], " ");
    if unspaced.split(['.', ',']).next().is_some_and(|whole| is_grouped(whole.as_bytes(), b' ')) {
        return float(unspaced.replace(' ', "").replace(',', ".").as_bytes()).ok_or_else(wrong);
    }
    let Some(mark) = decimal_mark(cell).or(decimal) else {
        let doubt = "could have a decimal comma or a thousands separator; write the weights with a decimal point";
        return Err(if cell.contains(&b',') { format!("the weight {} {doubt}", quoted(cell)) } else { wrong() });
    };
    let (whole, fraction) = cell.split_at(cell.iter().position(|&byte| byte == mark).unwrap_or(cell.len()));
    let thousands = b'.' + b',' - mark;
    if whole.contains(&thousands) && !is_grouped(whole, thousands) {
        return Err(wrong());
    }
    let point = fraction.first().map(|_| &b'.');
    let plain = whole.iter().filter(|&&byte| byte != thousands).chain(point).chain(fraction.iter().skip(1));
    float(&plain.copied().collect::<Vec<_>>()).ok_or_else(wrong)
}

/// Whether a cell holds the attributes that NetworkX writes, and no weight among them.
#[inline]
pub(crate) fn is_left_out(cell: &[u8]) -> bool {
    cell.starts_with(b"{") && memmem::find(cell, b"weight").is_none()
}

/// The weight among the attributes that NetworkX writes.
fn in_attributes(cell: &[u8]) -> Option<f64> {
    let at = [b"'weight':", b"\"weight\":"].iter().find_map(|key| Some(memmem::find(cell, *key)? + key.len()))?;
    let value = cell[at..].split(|byte| b",})".contains(byte)).next()?;
    // NumPy's numbers are written as calls.
    float(value.rsplit(|&byte| byte == b'(').next()?.trim_ascii())
}

/// Whether a cell is a number of any kind.
pub(crate) fn is_number(cell: &[u8]) -> bool {
    cell.iter().any(u8::is_ascii_digit) && !cell.starts_with(b"{") && parse(cell, Some(b'.')).is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comma_is_read_as_the_file_uses_it() {
        let (point, comma) = (Some(b'.'), Some(b','));
        for (cell, decimal, wanted) in [
            ("0,5", None, 0.5),
            ("-0,125", None, -0.125),
            ("1,5E-3", comma, 0.0015),
            ("1.234", None, 1.234),
            ("1.234", comma, 1234.0),
            ("1,234", comma, 1.234),
            ("1,234", point, 1234.0),
            ("1.5", comma, 1.5),
            ("7", comma, 7.0),
            ("1\u{a0}234,567", None, 1234.567),
            ("1.234,5", None, 1234.5),
            ("1,234,567", None, 1_234_567.0),
            ("{'kind': 'a', 'weight': np.float64(2.5)}", None, 2.5),
        ] {
            assert_eq!(parse(cell.as_bytes(), decimal), Ok(wanted), "{cell}");
        }
        for cell in ["1,234", "", "1,2,3", "12,34.5", "5%", "NA", "{}"] {
            assert!(parse(cell.as_bytes(), None).is_err(), "{cell}");
        }
    }
}
