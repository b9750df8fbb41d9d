//! A cell that has a type, as in Parquet, Feather, JSON and NumPy, and what it is as an id, a number or a time.

use std::fmt::Write;

use super::words::real;
use crate::base::moment::Moment;
use crate::base::wording::{COLUMNS, MISSING_SKIP};
use crate::input::condition::{Comparand, Condition};
use crate::input::row::is_missing;
use crate::store::format::id::{IdRef, LONGEST_ID};

const TIMES: &str = "dates or times";
const TRUTHS: &str = "truth values";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TypedCell<'a> {
    Null,
    Whole(i128),
    /// A whole number that needs all 128 bits.
    Wide(u128),
    Float(f64),
    Single(f32),
    /// A whole number, to be divided by ten to this power.
    Decimal(i128, i32),
    Text(&'a [u8]),
    Uuid(&'a [u8]),
    /// Billionths of a second since 1970.
    Time(i128),
    Truth(bool),
    /// What can be neither an id nor a weight, as a message names it.
    Other(&'static str),
}

/// A cell that owns its text.
pub(super) struct HeldCell {
    cell: TypedCell<'static>,
    pub bytes: Vec<u8>,
}

impl Default for HeldCell {
    fn default() -> Self {
        Self { cell: TypedCell::Null, bytes: Vec::new() }
    }
}

impl HeldCell {
    #[inline]
    pub fn get(&self) -> TypedCell<'_> {
        match self.cell {
            TypedCell::Text(_) => TypedCell::Text(&self.bytes),
            TypedCell::Uuid(_) => TypedCell::Uuid(&self.bytes),
            other => other,
        }
    }

    /// Becomes `cell`. If that is text, the text is in `bytes`.
    #[inline]
    pub fn set(&mut self, cell: TypedCell<'static>) {
        self.cell = cell;
    }

    #[inline]
    pub fn set_text(&mut self, text: &[u8]) {
        text.clone_into(&mut self.bytes);
        self.cell = TypedCell::Text(&[]);
    }
}

impl<'a> TypedCell<'a> {
    /// An integer of up to 16 `bytes`, the highest first.
    #[inline]
    pub fn integer<'b>(bytes: impl Iterator<Item = &'b u8>, is_signed: bool) -> Self {
        let mut bytes = bytes.peekable();
        let sign = bytes.peek().filter(|_| is_signed).map_or(0, |&&highest| i128::from(highest as i8 >> 7));
        match bytes.fold(sign, |sum, &byte| sum << 8 | i128::from(byte)) {
            number if number < 0 && !is_signed => Self::Wide(number as u128),
            number => Self::Whole(number),
        }
    }

    /// A decimal whose digits are a signed integer of any number of `bytes`, the highest first.
    pub fn decimal<'b>(bytes: impl Iterator<Item = &'b u8>, scale: i32) -> Self {
        let mut bytes = bytes.peekable();
        let sign = bytes.peek().map_or(0, |&&highest| i128::from(highest as i8 >> 7));
        let digits = bytes.try_fold(sign, |sum, &byte| sum.checked_mul(256)?.checked_add(byte.into()));
        digits.map_or(Self::Other("decimals of more than 38 digits"), |digits| Self::Decimal(digits, scale))
    }

    #[inline]
    pub fn is_missing(self) -> bool {
        match self {
            Self::Null => true,
            Self::Float(number) => number.is_nan(),
            Self::Single(number) => number.is_nan(),
            Self::Text(text) => is_missing(text),
            _ => false,
        }
    }

    /// The cell as an id, which may be spelled into `room`. `column` is how a refusal calls its place.
    #[inline(always)]
    pub fn id(self, column: &str, room: &'a mut String) -> Result<IdRef<'a>, String> {
        match self {
            Self::Whole(id @ 0..=0xffff_ffff_ffff_ffff) => Ok(IdRef::Unsigned(id as u64)),
            _ => self.other_id(column, room),
        }
    }

    fn other_id(self, column: &str, room: &'a mut String) -> Result<IdRef<'a>, String> {
        let unit = |scale: i32| 10i128.checked_pow(scale.unsigned_abs());
        let whole = match self {
            Self::Text(id) if id.len() > LONGEST_ID => {
                return Err(format!("the id in {column} is over {LONGEST_ID} bytes long"));
            }
            Self::Text(id @ [_, ..]) => {
                return str::from_utf8(id).map(IdRef::Text).map_err(|_| format!("the id in {column} is not UTF-8"));
            }
            _ if self.is_missing() => {
                return Err(format!("this row has no id in {column}; {MISSING_SKIP} drops such rows"));
            }
            Self::Other(what) => return Err(format!("{column} holds {what}; {COLUMNS} picks others")),
            Self::Time(_) => return Self::Other(TIMES).other_id(column, room),
            Self::Truth(_) => return Self::Other(TRUTHS).other_id(column, room),
            Self::Uuid(id) => {
                room.clear();
                for (at, byte) in id.iter().enumerate() {
                    let _ = write!(room, "{}{byte:02x}", if [4, 6, 8, 10].contains(&at) { "-" } else { "" });
                }
                return Ok(IdRef::Text(room));
            }
            Self::Wide(id) => {
                *room = id.to_string();
                return Ok(IdRef::Text(room));
            }
            Self::Whole(id) => Some(id),
            // pandas makes floats of a column of integers that once had a gap.
            Self::Float(id) => (id.fract() == 0.0 && id.abs() < 2f64.powi(53)).then_some(id as i128),
            Self::Single(id) => (id.fract() == 0.0 && id.abs() < 2f32.powi(24)).then_some(id as i128),
            Self::Decimal(digits, scale @ 0..) => {
                unit(scale).filter(|unit| digits % unit == 0).map(|unit| digits / unit)
            }
            Self::Decimal(digits, scale) => unit(scale).and_then(|unit| digits.checked_mul(unit)),
            Self::Null | Self::Text(_) => None,
        };
        let whole = whole
            .ok_or_else(|| format!("the value in {column} is no exact whole number, and so no id; see {COLUMNS}"))?;
        Ok(match (u64::try_from(whole), i64::try_from(whole)) {
            (Ok(id), _) => IdRef::Unsigned(id),
            (_, Ok(id)) => IdRef::Signed(id),
            _ => {
                *room = whole.to_string();
                IdRef::Text(room)
            }
        })
    }

    /// The cell as a number, unless it is empty.
    #[inline]
    pub fn number(self) -> Result<Option<f64>, String> {
        Ok(Some(match self {
            Self::Null | Self::Text(b"") => return Ok(None),
            Self::Whole(number) => number as f64,
            Self::Wide(number) => number as f64,
            Self::Float(number) => number,
            Self::Single(number) => number.into(),
            Self::Decimal(digits, scale) => real(&format!("{digits}e{}", -i64::from(scale)))?,
            Self::Text(text) | Self::Uuid(text) => real(String::from_utf8_lossy(text).trim())?,
            Self::Time(_) => return Self::Other(TIMES).number(),
            Self::Truth(_) => return Self::Other(TRUTHS).number(),
            Self::Other(what) => return Err(format!("expected a number, but found {what}")),
        }))
    }

    /// As a CSV would have it.
    pub fn spelled(self) -> String {
        match self {
            Self::Time(nanos) => return Moment::date(nanos).to_string(),
            Self::Truth(truth) => return truth.to_string(),
            Self::Single(number) if !number.is_nan() => return number.to_string(),
            _ => {}
        }
        let number = || self.number().ok().flatten().map(|number| number.to_string());
        self.id("", &mut String::new()).ok().map(|id| id.to_string()).or_else(number).unwrap_or_default()
    }

    /// Whether `condition` holds for it. `None` if it is not of the kind of the condition's value.
    #[inline]
    pub fn satisfies(self, condition: &Condition) -> Option<bool> {
        let order = match (self, &condition.value) {
            (Self::Text(text), _) => return condition.holds(text, None),
            (Self::Time(nanos), Comparand::Date(value)) => nanos.cmp(&value.nanos),
            (Self::Whole(number), Comparand::Number(_, Some(value))) => number.cmp(value),
            (Self::Single(number), Comparand::Number(value, _)) => number.partial_cmp(&(*value as f32))?,
            (Self::Truth(truth), Comparand::Number(value, _)) => f64::from(truth).partial_cmp(value)?,
            (Self::Truth(truth), Comparand::Text(value)) => truth.cmp(&value.to_lowercase().parse().ok()?),
            (_, Comparand::Number(value, _)) => self.number().ok()??.partial_cmp(value)?,
            _ => return condition.holds(self.spelled().as_bytes(), None),
        };
        Some(condition.allows(order))
    }

    #[inline]
    pub fn moment(self) -> Option<Moment> {
        match self {
            Self::Time(nanos) => Some(Moment::date(nanos)),
            Self::Whole(number) => Some(Moment::whole(number)),
            Self::Text(text) => Moment::parse(text),
            _ => Moment::parse(self.spelled().as_bytes()),
        }
    }

    /// The start of that, for a sample.
    pub fn sampled(self) -> String {
        self.spelled().chars().take(60).collect()
    }
}
