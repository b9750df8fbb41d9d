//! One column of a Parquet file, as cells.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

use crate::base::wording::COLUMNS;
use crate::input::formats::arrow::schema::ArrowType;
use crate::input::formats::typed::TypedCell;
use crate::input::row::quoted;

/// What the stored values mean.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    Signed,
    Unsigned,
    Float,
    Single,
    Truth,
    /// So many billionths of a second each, since 1970.
    Time(i64),
    Text,
    Uuid,
    /// A whole number, to be divided by ten to this power.
    Decimal(i32),
    /// An integer of 16 bytes, the lowest first.
    Wide {
        is_signed: bool,
    },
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
    /// How many values the rows so far have had, and whether the last had one.
    values: usize,
    is_present: bool,
}

impl ParquetColumn {
    /// Says what is wrong with a column that can hold neither ids nor weights. `in_arrow` is its type as Arrow has noted it.
    pub fn new(column: &ColumnDescriptor, in_arrow: Option<ArrowType>) -> Result<Self, String> {
        use ConvertedType as C;

        let name = quoted(column.path().string().as_bytes());
        let refusal = |what: &str| Err(format!("the column {name} holds {what}; {COLUMNS} picks others"));
        let meaning = match (column.physical_type(), column.converted_type(), column.logical_type_ref()) {
            _ if column.max_rep_level() > 0 => return refusal("lists"),
            (Type::BOOLEAN, ..) => Meaning::Truth,
            (_, C::DATE, _) => Meaning::Time(86_400_000_000_000),
            (_, C::TIMESTAMP_MILLIS, _) => Meaning::Time(1_000_000),
            (Type::INT96, ..) | (_, C::TIMESTAMP_MICROS, _) => Meaning::Time(1000),
            (_, _, Some(LogicalType::Timestamp(details))) => Meaning::Time(match details.unit {
                TimeUnit::MILLIS => 1_000_000,
                TimeUnit::MICROS => 1000,
                TimeUnit::NANOS => 1,
            }),
            (_, C::TIME_MILLIS | C::TIME_MICROS | C::INTERVAL, _) | (_, _, Some(LogicalType::Time(_))) => {
                return refusal("times of day or durations");
            }
            (_, _, Some(LogicalType::Float16)) => return refusal("16-bit floats, which are not read"),
            (_, _, Some(LogicalType::Uuid)) => Meaning::Uuid,
            (_, C::DECIMAL, _) => Meaning::Decimal(column.type_scale()),
            (Type::INT32 | Type::INT64, C::UINT_8 | C::UINT_16 | C::UINT_32 | C::UINT_64, _) => Meaning::Unsigned,
            (Type::INT32 | Type::INT64, ..) => Meaning::Signed,
            (Type::FLOAT, ..) => Meaning::Single,
            (Type::DOUBLE, ..) => Meaning::Float,
            (Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY, ..) => match in_arrow {
                Some(ArrowType::Integer { is_signed, .. }) => Meaning::Wide { is_signed },
                _ => Meaning::Text,
            },
        };
        let (levels, numbers, texts) = Default::default();
        let present = column.max_def_level();
        Ok(Self { name, meaning, present, reader: None, levels, numbers, texts, row: 0, values: 0, is_present: false })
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

    /// The next cells, at most so many, for a sample.
    pub fn sample(&mut self, rows: usize) -> Result<Vec<String>> {
        let count = self.decode(rows)?;
        let next = |_| {
            self.advance();
            self.cell().sampled()
        };
        Ok((0..count).map(next).collect())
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
        (self.row, self.values) = (0, 0);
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
            Some(ColumnReader::BoolColumnReader(reader)) => read(reader, rows, levels, numbers, i64::from),
            Some(ColumnReader::Int96ColumnReader(reader)) => {
                read(reader, rows, levels, numbers, |time| time.to_micros())
            }
            None => Ok(0),
        }
    }

    /// Goes to the next row of the batch.
    #[inline(always)]
    pub fn advance(&mut self) {
        self.is_present = self.levels.get(self.row).is_none_or(|&level| level == self.present);
        (self.row, self.values) = (self.row + 1, self.values + usize::from(self.is_present));
    }

    #[inline(always)]
    pub fn cell(&self) -> TypedCell<'_> {
        let at = if self.is_present { self.values - 1 } else { usize::MAX };
        match (self.numbers.get(at), self.meaning) {
            (Some(&bits), Meaning::Unsigned) => TypedCell::Whole((bits as u64).into()),
            (Some(&bits), Meaning::Float) => TypedCell::Float(f64::from_bits(bits as u64)),
            (Some(&bits), Meaning::Single) => TypedCell::Single(f64::from_bits(bits as u64) as f32),
            (Some(&bit), Meaning::Truth) => TypedCell::Truth(bit != 0),
            (Some(&count), Meaning::Time(unit)) => TypedCell::Time(i128::from(count) * i128::from(unit)),
            (Some(&digits), Meaning::Decimal(scale)) => TypedCell::Decimal(digits.into(), scale),
            (Some(&number), _) => TypedCell::Whole(number.into()),
            (None, meaning) => self.texts.get(at).map(ByteArray::data).map_or(TypedCell::Null, |bytes| match meaning {
                Meaning::Decimal(scale) => TypedCell::decimal(bytes.iter(), scale),
                Meaning::Wide { is_signed } if bytes.len() <= 16 => TypedCell::integer(bytes.iter().rev(), is_signed),
                Meaning::Uuid => TypedCell::Uuid(bytes),
                _ => TypedCell::Text(bytes),
            }),
        }
    }
}
