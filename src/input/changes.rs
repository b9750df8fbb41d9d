//! Reads changes to a graph: lines of `+ U V`, `+ U V W` and `- U V`.

use std::cell::RefCell;
use std::fs;
use std::io::Read;
use std::path::Path;

use super::encoding::Decoder;
use super::lines::each_row;
use super::options::InputOptions;
use super::raw::NamedChange;
use super::remarks::{error, place};
use super::row::{is_missing, quoted};
use super::sink::Sink;
use super::source::{self, Source, name};
use super::table::cells::{BLANKS, Dialect, RawCell};
use super::table::columns::{self, NamedColumns};
use super::table::preamble::named_separator;
use super::table::vocabulary::Heading;
use super::table::weight;
use super::{containers, doubts, formats};
use crate::base::numerals::whole_number;
use crate::base::system;
use crate::base::wording::BATCH;
use crate::base::{Context, Error, KIB, Result};

/// Room for two of the longest ids, even if all their bytes are quotes.
const LONGEST_LINE: usize = 32 * KIB;

/// Hands `visit` the changes in `path`. Returns what the user should hear of it, and how many were left out for a missing
/// end.
///
/// If `is_live` and it is a pipe, each is handed over as soon as its line has come, and `visit` gets `None` whenever all
/// that has come is used up. It must then be plain UTF-8, since
/// telling any other encoding or a compression would mean waiting for more.
pub(crate) fn read(
    context: &Context,
    path: &Path,
    options: &InputOptions,
    is_live: bool,
    visit: impl FnMut(Option<NamedChange>) -> Result<()>,
) -> Result<(Vec<String>, u64)> {
    let (file, mut parser) =
        (name(path), ChangeParser { options, has_begun: false, is_reversed: false, missing: 0, doubt: None });
    let visit = RefCell::new(visit);
    let each = |row: &[u8], line| {
        parser
            .parse(row, line, |change| visit.borrow_mut()(Some(change)))
            .map_err(|problem| error(&file, line, problem))?
    };
    let is_redirected = || system::duplicate(std::io::stdin()).is_ok_and(|file| system::is_plain(&file));
    if is_live && !if source::is_standard_input(path) { is_redirected() } else { path.is_file() } {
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
            visit.borrow_mut()(None)?;
            match pipe.read(out) {
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                read => return read.map_err(Error::io("read", name(path).as_ref())),
            }
        };
        return each_row(context, &file, LONGEST_LINE, fill, each)
            .map(|()| (Vec::from_iter(parser.warning(&file)), parser.missing));
    }
    let mut sink = Sink::new(context, options)?;
    let mut source = containers::decompress(Source::open(context, path)?, &sink)?;
    sink.begin(&source.name)?;
    formats::require_text(&mut source)?;
    let mut decoder = Decoder::new(context, &mut source, options)?;
    each_row(context, &file, LONGEST_LINE, |out| decoder.fill(out), each)?;
    decoder.finish(&mut sink);
    sink.finish().map(|remarks| {
        ([remarks.notes, remarks.warnings, Vec::from_iter(parser.warning(&file))].concat(), parser.missing)
    })
}

struct ChangeParser<'a> {
    options: &'a InputOptions,
    /// Whether a header can no longer come.
    has_begun: bool,
    /// Whether the header has the target before the source.
    is_reversed: bool,
    missing: u64,
    /// The first line whose ids may mean something else, and what.
    doubt: Option<(u64, String)>,
}

impl ChangeParser<'_> {
    fn warning(&self, file: &str) -> Option<String> {
        self.doubt.as_ref().map(|(line, doubt)| format!("{}: {doubt}", place(file, *line)))
    }

    fn doubt_about(&self, ends: [&str; 2]) -> Option<String> {
        if let Some(mark) = ends.iter().find(|id| is_missing(id.as_bytes())) {
            return Some(doubts::mark_as_vertex(&quoted(mark.as_bytes()), 1));
        }
        let has_side =
            |(id, side): (&&str, &String)| id.strip_prefix(&**side).is_some_and(|rest| rest.starts_with(':'));
        let are_sided = self.options.sides.as_ref().is_some_and(|sides| ends.iter().zip(sides).all(has_side));
        are_sided.then(|| {
            format!("{} is read as one id; a change names its ends without their sides", quoted(ends[0].as_bytes()))
        })
    }

    /// `row` ends with its line end. Its cells are parted by whatever follows the sign.
    fn parse(
        &mut self,
        row: &[u8],
        line: u64,
        visit: impl FnOnce(NamedChange) -> Result<()>,
    ) -> Result<Result<()>, String> {
        if !self.has_begun && named_separator(row.trim_ascii()).is_some() {
            return Ok(Ok(()));
        }
        if !std::mem::replace(&mut self.has_begun, true) && self.takes_as_header(row) {
            return Ok(Ok(()));
        }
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
            (b"+" | b"-", _) if self.options.skips_missing && cells[1..3].iter().any(|id| is_missing(id)) => {
                self.missing += 1;
                return Ok(Ok(()));
            }
            (b"+", 3 | 4) => true,
            (b"-", 3 | 4) => false,
            _ => return Err(malformed()),
        };
        for id in cells[1..3].iter_mut().filter(|_| self.options.reads_numbers) {
            whole_number(id).into_iter().for_each(|number| *id = number.to_string().into_bytes().into());
        }
        let text = |cell| str::from_utf8(cell).map_err(|_| format!("the id {} is not UTF-8", quoted(cell)));
        let decimal = (separator == b';').then_some(b',').filter(|_| cells[3].contains(&b','));
        let weight = (count == 4).then(|| weight::parse(&cells[3], decimal)).transpose().map_err(|_| {
            format!(
                "expected a weight or the end of the line, but found {}; put quotes around an id with spaces",
                quoted(&cells[3])
            )
        })?;
        let (first, sides) = (1 + usize::from(self.is_reversed), [0, self.options.two_mode.into()]);
        let ends = [text(&cells[first])?, text(&cells[3 - first])?];
        if self.doubt.is_none() {
            self.doubt = self.doubt_about(ends).map(|doubt| (line, doubt));
        }
        Ok(visit(NamedChange { inserts, sides, ends, weight, line }))
    }

    /// Whether a first row names a column of signs and then the two ends.
    fn takes_as_header(&mut self, row: &[u8]) -> bool {
        let separator = row.iter().copied().find(|byte| b",;|\t".contains(byte)).unwrap_or(BLANKS);
        let (dialect, mut names) = (Dialect { separator, quote: b'"' }, Vec::new());
        let keep = |_, cell: RawCell| names.push(String::from_utf8_lossy(&cell.text(row, dialect)).into_owned());
        let is_split = dialect.split(row, 0, keep).is_ok();
        let ([sign, _, _] | [sign, _, _, _]) = &names[..] else { return false };
        let (ends, is_word) =
            (&names[1..3], |name: &String| name.starts_with(|first: char| first.is_alphabetic() || first == ':'));
        let is_known = Heading::new(sign).names_change()
            || columns::is_known_header(ends, self.options) && !Heading::new(sign).is_change();
        if !is_split || !names.iter().all(is_word) || !is_known {
            return false;
        }
        let table = NamedColumns { names: ends, sides: self.options.sides.as_ref(), ..NamedColumns::default() };
        self.is_reversed = columns::choose(table, self.options).is_ok_and(|choice| choice.columns.source == 1);
        true
    }
}
