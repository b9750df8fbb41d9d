//! The columns of an Arrow table (`Schema.fbs`): their names, their types, and the buffers that each has in a batch.

use super::flat::FlatTable;

/// A schema with more fields than this, those inside others included, is taken as damaged.
const MOST_FIELDS: usize = 1 << 16;
const DEEPEST: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArrowType {
    Null,
    Integer {
        bytes: usize,
        is_signed: bool,
    },
    Float {
        bytes: usize,
    },
    Decimal {
        bytes: usize,
        scale: i32,
    },
    /// Text or bytes, whose ends are offsets of this size.
    Text {
        offset_bytes: usize,
    },
    /// Text or bytes, each in a view of 16 bytes that holds it or says where it is.
    View,
    Fixed {
        bytes: usize,
        is_uuid: bool,
    },
    /// Integers that each count so many billionths of a second since 1970.
    Time {
        bytes: usize,
        unit: i64,
    },
    /// A bit for each.
    Truth,
    /// What can be neither an id nor a weight, as a message names it.
    Other(&'static str),
}

/// What some columns take of a batch: nodes, buffers, and counts of further buffers.
#[derive(Clone, Copy, Default)]
pub(super) struct BatchShare {
    pub nodes: usize,
    pub buffers: usize,
    pub views: usize,
}

pub(crate) struct ArrowField {
    pub name: String,
    pub kind: ArrowType,
    /// If its values are in a dictionary: the id of that, and the type of the indexes.
    pub(super) dictionary: Option<(i64, ArrowType)>,
    /// What the columns before it take.
    pub(super) before: BatchShare,
}

pub(crate) struct ArrowSchema {
    pub fields: Vec<ArrowField>,
    /// What pandas has noted of its frame.
    pub pandas: Option<String>,
}

fn integer(table: Option<FlatTable>) -> ArrowType {
    let (bits, is_signed) =
        table.map_or((32, true), |it| (it.number(0, 4).unwrap_or(0), it.number(1, 1).is_some_and(|sign| sign != 0)));
    match bits {
        8 | 16 | 32 | 64 | 128 => ArrowType::Integer { bytes: bits as usize / 8, is_signed },
        _ => ArrowType::Other("integers of an unknown size"),
    }
}

fn noted<'a>(table: FlatTable<'a>, field: usize, key: &str) -> Option<&'a str> {
    table.tables(field).find(|pair| pair.text(0) == key).map(|pair| pair.text(1))
}

fn type_of(field: FlatTable) -> ArrowType {
    let number = |at: usize, len: usize| field.table(3).and_then(|details| details.number(at, len));
    match (field.number(2, 1).unwrap_or(0), number(0, 2).unwrap_or(0)) {
        (1, _) => ArrowType::Null,
        (2, _) => integer(field.table(3)),
        (3, precision @ 1..=2) => ArrowType::Float { bytes: 4 * precision as usize },
        (3, _) => ArrowType::Other("16-bit floats, which are not read"),
        (4 | 5, _) => ArrowType::Text { offset_bytes: 4 },
        (19 | 20, _) => ArrowType::Text { offset_bytes: 8 },
        (23 | 24, _) => ArrowType::View,
        (6, _) => ArrowType::Truth,
        (7, _) => match number(2, 4).unwrap_or(128) {
            bits @ (32 | 64 | 128 | 256) => {
                ArrowType::Decimal { bytes: bits as usize / 8, scale: number(1, 4).unwrap_or(0) as i32 }
            }
            _ => ArrowType::Other("decimals of an unknown size"),
        },
        // A date counts milliseconds unless it says that it counts days.
        (8, _) if number(0, 2) == Some(0) => ArrowType::Time { bytes: 4, unit: 86_400_000_000_000 },
        (8, _) => ArrowType::Time { bytes: 8, unit: 1_000_000 },
        (10, unit @ 0..=3) => ArrowType::Time { bytes: 8, unit: 1000i64.pow(3 - unit as u32) },
        (9..=11 | 18, _) => ArrowType::Other("times of day or durations"),
        (15, _) => {
            let is_uuid = noted(field, 6, "ARROW:extension:name") == Some("arrow.uuid");
            ArrowType::Fixed { bytes: number(0, 4).unwrap_or(0).max(0) as usize, is_uuid }
        }
        _ => ArrowType::Other("lists or records"),
    }
}

impl BatchShare {
    /// Adds what a field takes, with those inside it. `None` if they are too many.
    fn add(&mut self, field: FlatTable, depth: usize) -> Option<()> {
        self.nodes += 1;
        (self.nodes <= MOST_FIELDS && depth <= DEEPEST).then_some(())?;
        if field.table(4).is_some() {
            self.buffers += 2;
            return Some(());
        }
        let kind = field.number(2, 1).unwrap_or(0);
        self.views += usize::from(matches!(kind, 23 | 24));
        self.buffers += match kind {
            // Nulls and runs; structs and lists of a fixed size; unions, which may be dense; text and views of lists.
            1 | 22 => 0,
            13 | 16 => 1,
            14 => 1 + usize::from(field.table(3).and_then(|union| union.number(0, 2)) == Some(1)),
            4 | 5 | 19 | 20 | 25 | 26 => 3,
            _ => 2,
        };
        field.tables(5).try_for_each(|child| self.add(child, depth + 1))
    }
}

impl ArrowSchema {
    /// `None` if it is damaged, or describes big-endian data.
    pub(super) fn of(schema: FlatTable) -> Option<Self> {
        let (mut fields, mut share) = (Vec::new(), BatchShare::default());
        for field in schema.tables(1) {
            let dictionary = field.table(4).map(|it| (it.number(0, 8).unwrap_or(0), integer(it.table(1))));
            let name = field.text(0).chars().take(200).collect();
            fields.push(ArrowField { name, kind: type_of(field), dictionary, before: share });
            share.add(field, 0)?;
        }
        let pandas = noted(schema, 2, "pandas").map(String::from);
        (schema.number(0, 2).unwrap_or(0) == 0).then_some(Self { fields, pandas })
    }

    /// The schema that a Parquet file keeps as a message of the streaming format.
    #[cfg(feature = "parquet")]
    pub fn in_message(message: &[u8]) -> Option<Self> {
        let start = if message.starts_with(&[0xff; 4]) { 8 } else { 4 };
        Self::of(FlatTable::root(message.get(start..)?)?.table(2)?)
    }
}
