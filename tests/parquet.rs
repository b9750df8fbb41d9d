//! Parquet in and out: the types of its columns.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::common::Shell;
use corewise::{Error, Graph, Resources, ShardOptions};
use parquet::data_type::{ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, Int32Type, Int64Type};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::record::Field;

/// Writes a table of two columns of one type, declared as `physical NAME annotation`.
fn write<T: DataType>(shell: &Shell, physical: &str, annotation: &str, rows: &[[Option<T::T>; 2]]) {
    let schema = format!("message m {{ optional {physical} a {annotation}; optional {physical} b {annotation}; }}");
    let schema = parquet::schema::parser::parse_message_type(&schema).unwrap();
    let mut file = SerializedFileWriter::new(Vec::new(), schema.into(), Default::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    for end in 0..2 {
        let levels: Vec<i16> = rows.iter().map(|row| row[end].is_some().into()).collect();
        let values: Vec<_> = rows.iter().filter_map(|row| row[end].clone()).collect();
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<T>().write_batch(&values, Some(&levels), None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    shell.write("table", file.into_inner().unwrap());
}

#[test]
fn ids_are_read_as_their_type_means_them() {
    let shell = Shell::new();
    let has_ids = |first: &str, second: &str| {
        assert_eq!(shell.run("cores table"), format!("vertex\tcore\n{first}\t1\n{second}\t1\n"));
    };
    write::<Int64Type>(&shell, "int64", "", &[[Some(-1), Some(2)]]);
    has_ids("-1", "2");
    write::<Int64Type>(&shell, "int64", "(UINT_64)", &[[Some(-1), Some(2)]]);
    has_ids("2", "18446744073709551615");
    write::<Int32Type>(&shell, "int32", "(INTEGER(32,false))", &[[Some(-1), Some(2)]]);
    has_ids("2", "4294967295");
    write::<DoubleType>(&shell, "double", "", &[[Some(1e15), Some(-2.0)]]);
    has_ids("-2", "1000000000000000");
    let wide = [[Some(vec![0xff; 16].into()), Some((0..16).collect::<Vec<u8>>().into())]];
    write::<FixedLenByteArrayType>(&shell, "fixed_len_byte_array(16)", "(UUID)", &wide);
    has_ids("00010203-0405-0607-0809-0a0b0c0d0e0f", "ffffffff-ffff-ffff-ffff-ffffffffffff");
    write::<FixedLenByteArrayType>(&shell, "fixed_len_byte_array(16)", "(DECIMAL(38,0))", &wide);
    has_ids("-1", &0x0001_0203_0405_0607_0809_0a0b_0c0d_0e0f_u128.to_string());
}

#[test]
fn what_is_no_id_is_refused_with_its_row() {
    let shell = Shell::new();
    let is_refused = |words: &str| {
        let message = shell.refusal("cores table", 1);
        assert!(message.contains(words), "{message}");
    };
    write::<Int64Type>(&shell, "int64", "", &[[Some(1), Some(2)], [Some(3), None]]);
    is_refused("table:2: this row has no id in the column \"b\"");
    write::<DoubleType>(&shell, "double", "", &[[Some(1.0), Some(2.5)]]);
    is_refused("table:1: the value in the column \"b\" is no exact whole number");
    write::<DoubleType>(&shell, "double", "", &[[Some(1e18), Some(2.0)]]);
    is_refused("table:1: the value in the column \"a\" is no exact whole number");
    write::<Int64Type>(&shell, "int64", "(TIMESTAMP(NANOS,true))", &[[Some(1), Some(2)]]);
    is_refused("dates or times");
}

#[test]
fn a_page_on_which_the_decoder_panics_is_one_error_and_the_programs_hook_stays() {
    static HAS_SEEN_IT: AtomicBool = AtomicBool::new(false);
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        HAS_SEEN_IT.fetch_or(panic.location().is_some_and(|at| at.file().contains("parquet-")), Relaxed);
        print(panic);
    }));

    let shell = Shell::new();
    let rows = [["a", "b"], ["b", "c"]].map(|row| row.map(|id| Some(id.into())));
    write::<ByteArrayType>(&shell, "binary", "(UTF8)", &rows);
    // The first string grows into the length of the second, so the page ends in the middle of a length.
    let mut bytes = std::fs::read(shell.path("table")).unwrap();
    let at = bytes.windows(5).position(|string| string == b"\x01\0\0\0a").unwrap();
    bytes[at] = 4;
    shell.write("table", bytes);

    let error = Graph::load(&[shell.path("table")], &ShardOptions::new(), &Resources::new()).err().unwrap();
    assert!(matches!(&error, Error::Input { problem, .. } if problem.contains("cannot be decoded")), "{error}");
    assert!(HAS_SEEN_IT.load(Relaxed));
    let message = shell.refusal("cores table", 1);
    assert!(message.starts_with("error: table: the Parquet file") && message.lines().count() == 1, "{message}");
}

#[test]
fn a_result_has_the_type_of_its_ids() {
    let shell = Shell::new();
    let text = |id: &str| Field::Str(id.into());
    for (edge, ids) in [
        ("1 9223372036854775807", [Field::Long(1), Field::Long(i64::MAX)]),
        ("1 9223372036854775808", [Field::ULong(1), Field::ULong(1 << 63)]),
        ("1 -5", [Field::Long(-5), Field::Long(1)]),
        ("007 =x", [text("007"), text("=x")]),
    ] {
        shell.write("edges", format!("{edge} 0.5\n"));
        for (flags, core) in [("", Field::Long(1)), ("--degree weighted", Field::Double(0.5))] {
            shell.run(&format!("cores edges --no-header {flags} -o out.parquet"));
            let reader = SerializedFileReader::new(std::fs::File::open(shell.path("out.parquet")).unwrap()).unwrap();
            let rows: Vec<_> = reader.get_row_iter(None).unwrap().map(|row| row.unwrap().into_columns()).collect();
            assert_eq!(rows, ids.clone().map(|id| vec![("vertex".into(), id), ("core".into(), core.clone())]));
        }
    }
}

#[test]
fn a_generated_graph_is_the_same_in_every_format() {
    let shell = Shell::new();
    let cores = ["g.tsv", "g.csv.zst", "g.parquet"].map(|name| {
        shell.run(&format!("generate kronecker --scale 12 -o {name} --memory 16M"));
        shell.run(&format!("cores {name}"))
    });
    assert!(cores[0].lines().count() > 2000 && cores[0] == cores[1] && cores[0] == cores[2]);
}
