//! Reads changes to a graph: lines of `+ U V`, `+ U V W` and `- U V`, or the edges of any graph file.

use std::fs;
use std::io::Read;
use std::path::Path;

use memchr::memchr2;

use super::encoding::Decoder;
use super::options::InputOptions;
use super::raw::{EdgeReel, RawEdges};
use super::row::quoted;
use super::sink::Sink;
use super::source::{self, Source};
use super::table::cells::{BLANKS, Dialect, Line, after_mark};
use super::table::weight;
use super::{containers, formats};
use crate::base::sort::chunk::CHUNK;
use crate::base::wording::BATCH;
use crate::base::{Context, Error, KIB, Result};

/// Room for two of the longest ids, even if all their bytes are quotes.
const LONGEST_LINE: usize = 32 * KIB;

#[derive(Clone, Copy)]
pub(crate) struct NamedChange<'a> {
    pub inserts: bool,
    pub ends: [&'a str; 2],
    pub weight: Option<f64>,
    /// From 1, or 0 if it is not known.
    pub line: u64,
}

/// As messages name an input.
pub(crate) fn name(path: &Path) -> String {
    if source::is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}

/// Hands `visit` the changes in `path`. Returns what the user should hear of it.
///
/// If `is_live` and it is a pipe, each is handed over as soon as its line has come. It must then be plain UTF-8, since
/// telling any other encoding or a compression would mean waiting for more.
pub(crate) fn read(
    context: &Context,
    path: &Path,
    options: &InputOptions,
    is_live: bool,
    visit: impl FnMut(NamedChange) -> Result<()>,
) -> Result<Vec<String>> {
    let on_disk = if source::is_standard_input(path) { Path::new("/dev/stdin") } else { path };
    if is_live && !on_disk.is_file() {
        if options
            .encoding
            .as_ref()
            .is_some_and(|label| encoding_rs::Encoding::for_label(label.as_bytes()) != Some(encoding_rs::UTF_8))
        {
            return Err(Error::Usage(format!("with {BATCH}, a pipe must carry UTF-8; convert it with iconv")));
        }
        let mut pipe: Box<dyn Read> = match source::is_standard_input(path) {
            true => Box::new(std::io::stdin()),
            false => Box::new(fs::File::open(path).map_err(Error::io("open", path))?),
        };
        let fill = |out: &mut [u8]| loop {
            match pipe.read(out) {
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                read => return read.map_err(Error::io("read", name(path).as_ref())),
            }
        };
        return each_line(context, &name(path), fill, visit).map(|()| Vec::new());
    }
    let mut sink = Sink::new(context, options)?;
    let mut source = containers::decompress(Source::open(context, path)?, &sink)?;
    sink.begin(&source.name)?;
    formats::require_text(&mut source)?;
    let mut decoder = Decoder::new(context, &mut source, options)?;
    each_line(context, &name(path), |out| decoder.fill(out), visit)?;
    decoder.finish(&mut sink);
    sink.finish().map(|remarks| [remarks.notes, remarks.warnings].concat())
}

/// `fill` returns 0 only at the end.
fn each_line(
    context: &Context,
    file: &str,
    mut fill: impl FnMut(&mut [u8]) -> Result<usize>,
    mut visit: impl FnMut(NamedChange) -> Result<()>,
) -> Result<()> {
    let (mut text, mut line, mut after_return) = (context.stack::<u8>(2 * LONGEST_LINE)?, 0, false);
    let error = |line, problem| Error::Input { file: file.into(), line: Some(line), problem };
    loop {
        let count = fill(text.spare())?;
        text.grow(count);
        if count == 0 && !text.is_empty() {
            text.push(b'\n');
        }
        let mut at = 0;
        while let Some(len) = memchr2(b'\n', b'\r', &text[at..]) {
            let row = &text[at..=at + len];
            at += row.len();
            if std::mem::replace(&mut after_return, row[len] == b'\r') && row == b"\n" {
                continue;
            }
            line += 1;
            let row = &row[after_mark(row, 0)..];
            let is_empty = row.iter().all(|byte| b",;|\t \r\n".contains(byte));
            if Line::of(row) == Line::Other && !is_empty {
                parse(row, line, &mut visit).map_err(|problem| error(line, problem))??;
            }
        }
        text.drop_front(at);
        if text.len() >= LONGEST_LINE {
            return Err(error(line + 1, format!("this line is longer than {LONGEST_LINE} bytes")));
        }
        if count == 0 {
            return Ok(());
        }
    }
}

/// `row` ends with its line end. Its cells are parted by whatever follows the sign.
fn parse<R>(row: &[u8], line: u64, visit: impl FnOnce(NamedChange) -> R) -> Result<R, String> {
    let malformed = || {
        let is_binary = str::from_utf8(row).is_err() || row.contains(&0);
        let hint =
            if is_binary { format!("; with {BATCH}, a pipe must carry uncompressed UTF-8") } else { String::new() };
        format!("expected `+ U V` or `- U V`, but found {}{hint}", quoted(row.trim_ascii()))
    };
    let mut after_sign = row.trim_ascii_start().iter().skip_while(|byte| b"+-\"".contains(byte));
    let separator = match after_sign.find(|&&byte| byte != b' ') {
        Some(&byte @ (b',' | b';' | b'|')) => byte,
        // Between tabs, an id may hold spaces.
        Some(b'\t') if row.trim_ascii().iter().filter(|&&byte| byte == b'\t').count() > 1 => b'\t',
        _ => BLANKS,
    };
    let (dialect, mut cells, mut count) = (Dialect { separator, quote: b'"' }, <[_; 4]>::default(), 0);
    let split = dialect.split(row, 0, |column, cell| {
        count = if cell.bytes.is_empty() { count } else { column + 1 };
        cells.get_mut(column).into_iter().for_each(|slot| *slot = cell.text(row, dialect));
    });
    split.map_err(|_| malformed())?;
    let inserts = match (&*cells[0], count) {
        (b"+", 3 | 4) => true,
        (b"-", 3 | 4) => false,
        _ => return Err(malformed()),
    };
    let text = |cell| str::from_utf8(cell).map_err(|_| format!("the id {} is not UTF-8", quoted(cell)));
    let decimal = (separator == b';').then_some(b',').filter(|_| cells[3].contains(&b','));
    let weight = (count == 4).then(|| weight::parse(&cells[3], decimal)).transpose().map_err(|_| {
        format!(
            "expected a weight or the end of the line, but found {}; put quotes around an id with spaces",
            quoted(&cells[3])
        )
    })?;
    Ok(visit(NamedChange { inserts, ends: [text(&cells[1])?, text(&cells[2])?], weight, line }))
}

/// Hands `visit` the edges that have been read as changes. A declared vertex comes as a loop.
pub(crate) fn replay(
    context: &Context,
    edges: &mut RawEdges,
    inserts: bool,
    mut visit: impl FnMut(NamedChange) -> Result<()>,
) -> Result<()> {
    let (mut reel, mut text, mut ends) =
        (EdgeReel::new(context)?, context.stack::<u8>(20 * CHUNK)?, context.stack(CHUNK + 1)?);
    while reel.next(&mut edges.spool)? {
        text.clear();
        ends.clear();
        ends.push(0);
        let weights = reel.names(|name| {
            text.extend(name);
            ends.push(text.len());
        });
        for (row, bounds) in ends.windows(3).step_by(2).enumerate() {
            // The readers have checked the text.
            let ends = [0, 1].map(|end| str::from_utf8(&text[bounds[end]..bounds[end + 1]]).unwrap_or_default());
            visit(NamedChange { inserts, ends, weight: weights.get(row).map(|&bits| f64::from_bits(bits)), line: 0 })?;
        }
    }
    Ok(())
}
