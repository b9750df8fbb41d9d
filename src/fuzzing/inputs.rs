//! The targets for graph files. The first byte is a set of flags, of which the letter `@` has none.

use std::fs;
use std::io::{Cursor, Write};
use std::path::PathBuf;
use std::sync::Arc;

use tempfile::TempDir;

use crate::base::Context;
use crate::base::context::Resources;
use crate::input::options::InputOptions;
use crate::input::{self, changes};

thread_local! {
    static SITE: (Arc<Context>, TempDir) = {
        let folder = tempfile::tempdir().unwrap();
        (Context::new(&Resources::new().memory(64 << 20).threads(1).scratch(folder.path())).unwrap(), folder)
    };
}

fn file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = SITE.with(|(_, folder)| folder.path().join(name));
    fs::write(&path, bytes).map(|()| path).unwrap()
}

fn read(name: &str, flags: u8, format: Option<&str>, bytes: &[u8]) {
    let (path, has) = (file(name, bytes), |bit: u8| flags >> bit & 1 != 0);
    let options = InputOptions {
        format: format.map(String::from),
        weighted: has(0),
        labels: has(1),
        directed: has(2).then_some(true),
        header: has(3).then_some(has(2)),
        columns: has(4).then(|| vec!["2".into(), "a".into()]),
        two_mode: flags & 0x40 == 0,
        skips_missing: has(1),
        reads_numbers: has(1),
        conditions: if has(3) && has(4) { vec!["1>=0".into(), "a<2030-01-01".into()] } else { Vec::new() },
        time: (has(0) && has(3)).then(|| "3".into()),
        vertex_file: has(5).then(|| path.clone()),
        encoding: has(7).then(|| "shift_jis".into()),
        ..InputOptions::default()
    };
    SITE.with(|(context, _)| {
        let free = context.budget.free();
        let paths = if has(5) { vec![] } else { vec![&*path] };
        drop(input::read(context, &paths, &options));
        assert_eq!(context.budget.free(), free);
    });
}

pub(super) fn table(bytes: &[u8]) {
    bytes.split_first().into_iter().for_each(|(&flags, text)| read("input", flags, Some("edges"), text));
}

/// The second byte is the number of the format, as a digit.
pub(super) fn one_of(formats: &[&str], bytes: &[u8]) {
    if let [flags, format, text @ ..] = bytes {
        read("input", flags & 0x47, Some(formats[usize::from(*format) % formats.len()]), text);
    }
}

/// Some arrays, as the members of a `.npz` file. Each has its name, and then its bytes from NumPy's mark on.
pub(super) fn bundle(bytes: &[u8]) {
    let Some((&flags, rest)) = bytes.split_first() else { return };
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for member in rest.split(|&byte| byte == 0xfd) {
        let (name, array) = member.split_at(member.iter().position(|&byte| byte == 0x93).unwrap_or(0));
        let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        if archive.start_file(format!("{}.npy", String::from_utf8_lossy(name)), stored).is_ok() {
            archive.write_all(array).unwrap();
        }
    }
    read("input", flags & 0x45, None, &archive.finish().unwrap().into_inner());
}

/// The properties end at the first zero.
pub(super) fn webgraph(bytes: &[u8]) {
    let (properties, graph) = bytes.split_at(bytes.iter().position(|&byte| byte == 0).map_or(0, |at| at + 1));
    file("web.properties", properties);
    read("web.graph", b'@', Some("webgraph"), graph);
}

/// Whatever the content shows it to be: compressed, an archive, Parquet or any format.
pub(super) fn unnamed(bytes: &[u8]) {
    bytes.split_first().into_iter().for_each(|(flags, content)| read("input", flags & 0x41, None, content));
}

pub(super) fn changes(bytes: &[u8]) {
    let path = file("input", bytes);
    SITE.with(|(context, _)| drop(changes::read(context, &path, &InputOptions::default(), false, |_| Ok(()))));
}
