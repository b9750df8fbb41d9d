//! Tables of every kind of cell, read back by other parsers.

use std::fs;

use serde_json::{Value, json};

use super::destination::Destination;
use super::table::{Cell, Kind, RowBlock, Table, TableLayout};
use crate::base::{Context, Result};
use crate::store::format::id::IdRef;

const NAMES: [&str; 4] = ["name", "wide", "signed", "rank"];
const KINDS: [Kind; 4] = [Kind::Text, Kind::Unsigned, Kind::Integer, Kind::Float];

/// The file and the note.
fn written(name: &str, raw: bool, fill: impl FnOnce(&mut Table) -> Result<()>) -> (Vec<u8>, Option<String>) {
    let (context, folder) = (Context::for_tests(16 << 20, 3), tempfile::tempdir().unwrap());
    let path = folder.path().join(name);
    let layout = TableLayout::for_path(Some(&path), NAMES).unwrap().raw_ids(raw);
    let mut destination = Destination::open(Some(&path)).unwrap();
    let mut table = Table::new(&context, layout, &KINDS, &mut destination).unwrap();
    fill(&mut table).unwrap();
    let note = table.finish().unwrap();
    destination.finish().unwrap();
    (fs::read(path).unwrap(), note)
}

fn row(name: &str, rank: f64) -> [Cell<'_>; 4] {
    [Cell::Id(IdRef::Text(name)), Cell::Id(IdRef::Unsigned(u64::MAX)), Cell::Id(IdRef::Signed(-5)), rank.into()]
}

const AWKWARD: [(&str, f64); 5] =
    [("a,b", 8.0), ("=1+\"1\"", 0.1 + 0.2), ("x\ty\n\u{1}\\", f64::NAN), (" Zoë", -1e-300), ("@me", f64::MIN)];

fn awkward(table: &mut Table) -> Result<()> {
    AWKWARD.iter().try_for_each(|&(name, rank)| table.push(&row(name, rank)))
}

#[test]
fn ids_are_quoted_and_only_a_spreadsheet_gets_apostrophes() {
    let lines = |separator: &str, names: [&str; 5]| {
        let ranks = ["8.0", "0.30000000000000004", "", "-1e-300", "-1.7976931348623157e+308"];
        let rows = names.iter().zip(ranks).map(|(name, rank)| [name, "18446744073709551615", "-5", rank]);
        [NAMES].into_iter().chain(rows).map(|cells| cells.join(separator) + "\n").collect::<String>().into_bytes()
    };
    let (formula, controls, padded) = ("\"=1+\"\"1\"\"\"", "\"x\ty\n\u{1}\\\"", "\" Zoë\"");
    assert_eq!(written("t.tsv", false, awkward), (lines("\t", ["a,b", formula, controls, padded, "@me"]), None));
    assert_eq!(written("t.csv", true, awkward), (lines(",", ["\"a,b\"", formula, controls, padded, "@me"]), None));
    let (guarded, note) = written("t.CSV", false, awkward);
    assert_eq!(guarded, lines(",", ["\"a,b\"", "\"'=1+\"\"1\"\"\"", controls, padded, "'@me"]));
    assert!(note.is_some_and(|note| note.contains("2 ids") && note.contains("raw_ids")));
}

#[test]
fn json_lines_are_json() {
    let (text, _) = written("t.jsonl", false, awkward);
    let rows: Vec<Value> =
        text.split_inclusive(|&b| b == b'\n').map(|row| serde_json::from_slice(row).unwrap()).collect();
    assert_eq!(rows, AWKWARD.map(|(name, rank)| json!({"name": name, "wide": u64::MAX, "signed": -5, "rank": rank})));
}

#[test]
fn an_empty_compressed_table_can_be_unpacked() {
    assert_eq!(zstd::decode_all(&written("t.jsonl.zst", false, |_| Ok(())).0[..]).unwrap(), b"");
    assert_eq!(
        zstd::decode_all(&written("t.csv.zst", false, awkward).0[..]).unwrap(),
        written("t.csv", false, awkward).0
    );
}

/// Blocks that overflow their text, some with an id that is longer than any buffer.
struct Growing(Vec<String>);

impl RowBlock for Growing {
    const TEXT: usize = 2000;

    fn load(&mut self, number: u64) -> Result<usize> {
        let name = |row| format!("-{number}.{row}{}", "x".repeat(if row == 30 { 70_000 } else { row as usize }));
        self.0 = (0..number).map(name).collect();
        Ok(self.0.len())
    }

    fn row<R>(&self, at: usize, take: impl FnOnce(&[Cell]) -> R) -> R {
        take(&row(&self.0[at], at as f64))
    }
}

#[test]
fn blocks_give_the_same_file_as_single_rows() {
    for name in ["t.csv", "t.jsonl", "t.parquet"].iter().take(2 + usize::from(cfg!(feature = "parquet"))) {
        let one_by_one = |table: &mut Table| {
            let mut block = Growing(Vec::new());
            (0..40)
                .try_for_each(|number| (0..block.load(number)?).try_for_each(|at| block.row(at, |row| table.push(row))))
        };
        let in_blocks = |table: &mut Table| table.push_blocks(40, 0, || Ok(Growing(Vec::new())));
        assert!(written(name, false, one_by_one) == written(name, false, in_blocks), "{name}");
    }
}

#[test]
#[cfg(feature = "parquet")]
fn parquet_keeps_types_and_nulls_across_groups() {
    use parquet::file::reader::{FileReader, SerializedFileReader};
    use parquet::record::Field;

    let count = (1 << 20) + 7;
    let rows = || AWKWARD.iter().cycle().take(count);
    let (file, _) =
        written("t.parquet", false, |table| rows().try_for_each(|&(name, rank)| table.push(&row(name, rank))));
    let reader = SerializedFileReader::new(bytes::Bytes::from(file)).unwrap();
    assert_eq!((reader.num_row_groups(), reader.metadata().file_metadata().num_rows()), (2, count as i64));
    for (got, &(name, rank)) in reader.get_row_iter(None).unwrap().zip(rows()) {
        let rank = if rank.is_nan() { Field::Null } else { Field::Double(rank) };
        let wanted = [Field::Str(name.into()), Field::ULong(u64::MAX), Field::Long(-5), rank];
        assert!(got.unwrap().get_column_iter().map(|(_, field)| field).eq(&wanted));
    }
}
