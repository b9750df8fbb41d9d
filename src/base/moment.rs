//! A point in time, which a table gives as an ISO date or as a plain number.

use std::fmt;

use jiff::Timestamp;
use jiff::civil::Time;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::numerals::plain_number;

/// A point in time. It is displayed as `2026-03-09T00:00:00Z`, or as a number if the table has its times so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moment {
    /// Billionths of a second since 1970, or of the unit of a plain number.
    pub(crate) nanos: i128,
    pub(crate) is_date: bool,
}

impl Moment {
    pub(crate) const UNIT: i128 = 1_000_000_000;

    /// Whether the times are dates, and not plain numbers.
    pub fn is_date(self) -> bool {
        self.is_date
    }

    /// The seconds since 1970, or the plain number.
    pub fn to_f64(self) -> f64 {
        self.nanos.div_euclid(Self::UNIT) as f64 + self.nanos.rem_euclid(Self::UNIT) as f64 / 1e9
    }

    /// The same in billionths, which is exact.
    pub fn billionths(self) -> i128 {
        self.nanos
    }

    pub(crate) fn date(nanos: i128) -> Self {
        Self { nanos, is_date: true }
    }

    #[inline]
    pub(crate) fn whole(number: i128) -> Self {
        let nanos = i64::try_from(number)
            .map_or_else(|_| number.saturating_mul(Self::UNIT), |small| i128::from(small) * Self::UNIT);
        Self { nanos, is_date: false }
    }

    /// A number or a date.
    #[inline]
    pub(crate) fn parse(cell: &[u8]) -> Option<Self> {
        plain_number(cell).map(Self::whole).or_else(|| Self::parse_decimal(cell)).or_else(|| Self::parse_date(cell))
    }

    /// It is exact to nine places.
    pub(crate) fn parse_decimal(cell: &[u8]) -> Option<Self> {
        let text = str::from_utf8(cell).ok()?;
        let number = text.parse::<f64>().ok().filter(|number| number.abs() < 1e28)?;
        let plain = if text.contains(['e', 'E']) { &number.to_string() } else { text };
        let (whole, fraction) =
            plain.trim_start_matches(['+', '-']).split_once('.').unwrap_or((plain.trim_start_matches(['+', '-']), ""));
        let digits = whole.bytes().chain(fraction.bytes().chain([b'0'; 9]).take(9));
        let size = digits.fold(0, |sum, digit| 10 * sum + i128::from(digit - b'0'));
        Some(Self { nanos: if number < 0.0 { -size } else { size }, is_date: false })
    }

    /// An ISO 8601 date, with or without a time of day. Without a zone it is in UTC.
    pub(crate) fn parse_date(cell: &[u8]) -> Option<Self> {
        // Without its dashes, a date could not be told from a number.
        let pieces =
            Pieces::parse(cell.strip_suffix(b" UTC").unwrap_or(cell)).ok().filter(|_| cell.get(4) == Some(&b'-'))?;
        let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::MIN));
        let offset = pieces.to_numeric_offset().or(pieces.time_zone_annotation().is_none().then_some(Offset::UTC))?;
        let since = local.duration_since(Offset::UTC.to_datetime(Timestamp::UNIX_EPOCH));
        Some(Self::date(since.as_nanos() - i128::from(offset.seconds()) * Self::UNIT))
    }

    /// In 64 bits, of which the lowest tells whether the rest counts billionths. A time beyond the year 2115 loses its fraction.
    #[inline]
    pub(crate) fn pack(self) -> Option<u64> {
        let doubled = |number: i128| i64::try_from(number).ok()?.checked_mul(2).map(|bits| bits as u64);
        doubled(self.nanos).map(|bits| bits | 1).or_else(|| doubled(self.nanos.div_euclid(Self::UNIT)))
    }

    /// The billionths of a packed time.
    #[inline]
    pub(crate) fn unpack(bits: u64) -> i128 {
        i128::from(bits as i64 >> 1) * if bits & 1 == 0 { Self::UNIT } else { 1 }
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(time) = Timestamp::from_nanosecond(self.nanos).ok().filter(|_| self.is_date) {
            return f.pad(&time.to_string());
        }
        let (sign, size) = (if self.nanos < 0 { "-" } else { "" }, self.nanos.abs());
        let digits = format!("{sign}{}.{:09}", size / Self::UNIT, size % Self::UNIT);
        f.pad(digits.trim_end_matches('0').trim_end_matches('.'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_as_people_write_them() {
        for (cell, shown) in [
            ("2026-03-09", "2026-03-09T00:00:00Z"),
            ("2026-03-09 01:30:00.25 UTC", "2026-03-09T01:30:00.25Z"),
            ("2026-03-09T01:30+02:00", "2026-03-08T23:30:00Z"),
            ("1969-12-31 23:00:00-01", "1970-01-01T00:00:00Z"),
            ("1289241911.72836", "1289241911.72836"),
            ("1700000000123456789", "1700000000123456789"),
            ("-0.50", "-0.5"),
            ("1.7e9", "1700000000"),
            ("20260309", "20260309"),
        ] {
            let moment = Moment::parse(cell.as_bytes()).unwrap();
            assert_eq!((moment.to_string().as_str(), Moment::unpack(moment.pack().unwrap())), (shown, moment.nanos));
        }
        for cell in ["", "NaN", "inf", "3/9/2026", "2026-02-30", "12:00", "2026-03-09T01:00[Europe/Oslo]"] {
            assert_eq!(Moment::parse(cell.as_bytes()), None, "{cell}");
        }
    }
}
