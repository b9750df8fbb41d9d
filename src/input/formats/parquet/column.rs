//! One column of a Parquet file, as ids or as weights.

use std::fmt::Write;

use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

use crate::base::wording::COLUMNS;
use crate::input::formats::words::real;
use crate::input::row::quoted;
use crate::store::format::id::IdRef;

/// What the stored values mean.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    Signed,
    Unsigned,
    Float,
    Text,
    Uuid,
    /// A whole number, to be divided by ten to this power.
    Decimal(i32),
}

enum ParquetValue<'a> {
    Null,
    Whole(i128),
    Float(f64),
    Bytes(&'a [u8]),
}

pub(super) struct ParquetColumn {
    name: String,
    meaning: Meaning,
    /// The level of a row that has a value, or 0 if all have.
    present: i16,
    reader: Option<ColumnReader>,
    /// The batch: a level for each row, and the values that are not null, as bits or as bytes.
    levels: Vec<i16>,
    numbers: Vec<i64>,
    texts: Vec<ByteArray>,
    row: usize,
    value: usize,
    spelled: String,
}

impl ParquetColumn {
    /// Says what is wrong with a column that can hold neither ids nor weights.
    pub fn new(column: &ColumnDescriptor) -> Result<Self, String> {
        use ConvertedType as C;

        let name = quoted(column.path().string().as_bytes());
        let refusal = |what: &str| Err(format!("the column {name} holds {what}; {COLUMNS} picks others"));
        let meaning = match (column.physical_type(), column.converted_type(), column.logical_type_ref()) {
            _ if column.max_rep_level() > 0 => return refusal("lists"),
            (Type::BOOLEAN, ..) => return refusal("truth values"),
            (Type::INT96, ..)
            | (
                _,
                C::DATE | C::TIME_MILLIS | C::TIME_MICROS | C::TIMESTAMP_MILLIS | C::TIMESTAMP_MICROS | C::INTERVAL,
                _,
            )
            | (_, _, Some(LogicalType::Time(_) | LogicalType::Timestamp(_))) => return refusal("dates or times"),
            (_, _, Some(LogicalType::Float16)) => return refusal("16-bit floats, which are not read"),
            (_, _, Some(LogicalType::Uuid)) => Meaning::Uuid,
            (_, C::DECIMAL, _) => Meaning::Decimal(column.type_scale()),
            (Type::INT32 | Type::INT64, C::UINT_8 | C::UINT_16 | C::UINT_32 | C::UINT_64, _) => Meaning::Unsigned,
            (Type::INT32 | Type::INT64, ..) => Meaning::Signed,
            (Type::FLOAT | Type::DOUBLE, ..) => Meaning::Float,
            (Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY, ..) => Meaning::Text,
        };
        let (levels, numbers, texts, spelled) = Default::default();
        let present = column.max_def_level();
        Ok(Self { name, meaning, present, reader: None, levels, numbers, texts, row: 0, value: 0, spelled })
    }

    /// Starts on the column's chunk in a row group.
    pub fn start(&mut self, reader: ColumnReader) {
        self.reader = Some(reader);
    }

    /// Makes sure that the chunk has no more rows than its group.
    pub fn finish(&mut self) -> Result<()> {
        let more = self.decode(1)?;
        self.reader = None;
        if more == 0 { Ok(()) } else { Err(ParquetError::General(format!("the column {} is too long", self.name))) }
    }

    pub fn load(&mut self, rows: usize) -> Result<()> {
        match self.decode(rows)? == rows {
            true => Ok(()),
            false => Err(ParquetError::General(format!("the column {} ends too soon", self.name))),
        }
    }

    fn decode(&mut self, rows: usize) -> Result<usize> {
        fn read<T: DataType, V>(
            reader: &mut ColumnReaderImpl<T>,
            rows: usize,
            levels: &mut Vec<i16>,
            out: &mut Vec<V>,
            convert: impl Fn(T::T) -> V,
        ) -> Result<usize> {
            let mut values = Vec::with_capacity(rows);
            let (read, ..) = reader.read_records(rows, Some(levels), None, &mut values)?;
            out.extend(values.into_iter().map(convert));
            Ok(read)
        }

        let Self { levels, numbers, texts, .. } = self;
        (self.row, self.value) = (0, 0);
        levels.clear();
        numbers.clear();
        texts.clear();
        let is_unsigned = self.meaning == Meaning::Unsigned;
        let widen = |number: i32| if is_unsigned { (number as u32).into() } else { number.into() };
        let bits = |number: f64| number.to_bits() as i64;
        match &mut self.reader {
            Some(ColumnReader::Int32ColumnReader(reader)) => read(reader, rows, levels, numbers, widen),
            Some(ColumnReader::Int64ColumnReader(reader)) => read(reader, rows, levels, numbers, |number| number),
            Some(ColumnReader::FloatColumnReader(reader)) => {
                read(reader, rows, levels, numbers, |number| bits(number.into()))
            }
            Some(ColumnReader::DoubleColumnReader(reader)) => read(reader, rows, levels, numbers, bits),
            Some(ColumnReader::ByteArrayColumnReader(reader)) => read(reader, rows, levels, texts, |text| text),
            Some(ColumnReader::FixedLenByteArrayColumnReader(reader)) => read(reader, rows, levels, texts, Into::into),
            _ => Ok(0),
        }
    }

    /// Goes to the next row, and returns the place of its value unless it is null.
    #[inline(always)]
    fn advance(&mut self) -> Option<usize> {
        let is_present = self.levels.get(self.row).is_none_or(|&level| level == self.present);
        (self.row, self.value) = (self.row + 1, self.value + usize::from(is_present));
        is_present.then(|| self.value - 1)
    }

    #[inline(always)]
    pub fn next_id(&mut self) -> Result<IdRef<'_>, String> {
        let at = self.advance();
        let whole = match (value(self.meaning, &self.numbers, &self.texts, at), self.meaning) {
            (ParquetValue::Whole(id), Meaning::Signed | Meaning::Unsigned | Meaning::Decimal(0)) => id,
            (ParquetValue::Bytes(id), Meaning::Text) => {
                return str::from_utf8(id)
                    .map(IdRef::Text)
                    .map_err(|_| format!("the id in {} is not UTF-8", self.name));
            }
            (ParquetValue::Bytes(id), Meaning::Uuid) => {
                self.spelled.clear();
                for (at, byte) in id.iter().enumerate() {
                    let _ = write!(self.spelled, "{}{byte:02x}", if [4, 6, 8, 10].contains(&at) { "-" } else { "" });
                }
                return Ok(IdRef::Text(&self.spelled));
            }
            // pandas makes floats of a column of integers that once had a gap.
            (ParquetValue::Float(id), _) if id.fract() == 0.0 && id.abs() < 2f64.powi(53) => id as i128,
            (ParquetValue::Null, _) => return Err(format!("this row has no id in the column {}", self.name)),
            _ => {
                return Err(format!(
                    "the value in {} is no exact whole number, and so no id; see {COLUMNS}",
                    self.name
                ));
            }
        };
        Ok(match (u64::try_from(whole), i64::try_from(whole)) {
            (Ok(id), _) => IdRef::Unsigned(id),
            (_, Ok(id)) => IdRef::Signed(id),
            _ => {
                self.spelled = whole.to_string();
                IdRef::Text(&self.spelled)
            }
        })
    }

    #[inline]
    pub fn next_weight(&mut self) -> Result<Option<f64>, String> {
        let at = self.advance();
        match (value(self.meaning, &self.numbers, &self.texts, at), self.meaning) {
            (ParquetValue::Null | ParquetValue::Bytes(b""), _) => Ok(None),
            (ParquetValue::Whole(digits), Meaning::Decimal(scale)) => {
                real(&format!("{digits}e{}", -i64::from(scale))).map(Some)
            }
            (ParquetValue::Whole(weight), _) => Ok(Some(weight as f64)),
            (ParquetValue::Float(weight), _) => Ok(Some(weight)),
            (ParquetValue::Bytes(weight), _) => real(String::from_utf8_lossy(weight).trim()).map(Some),
        }
    }
}

#[inline(always)]
fn value<'a>(meaning: Meaning, numbers: &[i64], texts: &'a [ByteArray], at: Option<usize>) -> ParquetValue<'a> {
    let Some(at) = at else { return ParquetValue::Null };
    match (numbers.get(at), meaning) {
        (Some(&bits), Meaning::Unsigned) => ParquetValue::Whole((bits as u64).into()),
        (Some(&bits), Meaning::Float) => ParquetValue::Float(f64::from_bits(bits as u64)),
        (Some(&number), _) => ParquetValue::Whole(number.into()),
        (None, _) => match (texts.get(at).map(ByteArray::data), meaning) {
            (Some(digits @ [first, ..]), Meaning::Decimal(_)) if digits.len() <= 16 => ParquetValue::Whole(
                digits.iter().fold(i128::from(*first as i8 >> 7), |sum, &byte| sum << 8 | i128::from(byte)),
            ),
            (Some(bytes), _) => ParquetValue::Bytes(bytes),
            (None, _) => ParquetValue::Null,
        },
    }
}
