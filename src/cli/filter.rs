//! `corewise filter`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::analysis::{self, SCREENFUL};
use super::digest::without_controls;
use super::figures::{counted, grouped};
use super::flags::{InputFlags, is_store};
use super::session::Session;
use crate::api::filter::{FilterOptions, FilterReport, filter_watched};
use crate::api::graph::{Graph, paths};
use crate::base::{Error, KIB, Result};
use crate::input::options::RowForm;
use crate::output::filtered::form_of;

const EXAMPLES: &str = "\
Examples:
  corewise filter ratings.csv --core 5,10 -o kept.csv
  corewise filter ratings.csv --two-mode --core 3 --where 'rating >= 4' -o liked.csv.gz
  corewise filter pay.csv --columns payer,payee --core 6 --count rows";

/// The lines of a digest.
const FIRST_LINES: usize = 10;

#[derive(Args)]
#[command(after_help = EXAMPLES, mut_args = hide_unused)]
pub(super) struct FilterCommand {
    /// Tables of text or Parquet, plain or compressed, or a folder of parts; - is standard input
    #[arg(required = true)]
    table: Vec<PathBuf>,
    /// The neighbours that a vertex needs; A,B asks A of the first side and B of the second, and implies --two-mode
    #[arg(long, value_name = "K|A,B", value_parser = parse_core)]
    core: FilterOptions,
    /// What a degree counts; with rows, a pair that has several counts for each
    #[arg(long, value_name = "WHAT", default_value = "neighbors", value_parser = ["neighbors", "rows"])]
    count: String,
    #[command(flatten)]
    input: InputFlags,
}

/// A filter goes by neighbours alone.
fn hide_unused(flag: clap::Arg) -> clap::Arg {
    let unused = ["directed", "undirected", "weighted", "weight", "duplicates", "vertex_file", "labels"];
    let is_unused = unused.contains(&flag.get_id().as_str());
    flag.hide(is_unused)
}

fn parse_core(text: &str) -> Result<FilterOptions, &'static str> {
    match text.split(',').map(|k| k.trim().parse().ok()).collect::<Option<Vec<u32>>>().as_deref() {
        Some(&[k]) => Ok(FilterOptions::core(k)),
        Some(&[first, second]) => Ok(FilterOptions::sided_core(first, second)),
        _ => Err("expected a whole number, or one for each side, as in 5,10"),
    }
}

pub(super) fn run(arguments: &FilterCommand, session: &mut Session) -> Result<()> {
    if is_store(&arguments.table) {
        return Err(Error::Usage("a store keeps no rows; filter the table itself, or use `corewise extract`".into()));
    }
    let output = session.flags.output.clone().filter(|path| path.as_os_str() != "-");
    let mut core = arguments.core.clone().count_rows(arguments.count == "rows");
    let unnamed = if session.prints_to_terminal() { RowForm::Text } else { RowForm::Either };
    let (form, reserved) = output.as_deref().map_or(Ok((unnamed, 0)), form_of)?;
    core.form = form;
    if let Some((given, asked)) =
        separated(&arguments.table[0]).zip(output.as_deref().and_then(separated)).filter(|(a, b)| a != b)
    {
        session.tell(&format!(
            "warning: the rows stay as they are in the .{given} file, though they go to a .{asked} file"
        ));
    }
    session.prepare(&arguments.table)?;

    let (mut destination, mut head, is_digest) =
        (session.destination()?, Head::default(), session.prints_to_terminal());
    let out: &mut (dyn Write + Send) = if is_digest { &mut head } else { &mut destination };
    let (inputs, options, resources) = (paths(&arguments.table), arguments.input.options(), session.resources.clone());
    let mut introduce = |graph: &Graph| session.introduce(graph);
    let report = filter_watched(&inputs, out, &core, &options, &resources, (reserved + Head::BYTES, &mut introduce))?;
    session.clear_progress();
    if is_digest {
        destination.write(head.digest(report.rows_kept).as_bytes())?;
    }
    destination.finish()?;
    sum_up(session, &report);
    Ok(())
}

/// The ending of a name that tells what is between the cells.
fn separated(path: &Path) -> Option<&'static str> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    name.rsplit('.').take(2).find_map(|ending| ["csv", "tsv"].into_iter().find(|known| *known == ending))
}

fn sum_up(session: &mut Session, report: &FilterReport) {
    let FilterReport { rows, rows_kept, vertices, vertices_kept, sides, stats, .. } = report;
    analysis::record(session, stats);
    session.record("rows", *rows);
    session.record("rows_kept", *rows_kept);
    session.record("vertices_kept", vertices_kept.iter().sum::<u64>());
    if *rows_kept == 0 && *rows > 0 {
        session.tell("warning: no row lies in this core; `corewise cores` tells the highest that there is");
    }
    let share = |side: usize| format!("{} of {}", grouped(vertices_kept[side]), grouped(vertices[side]));
    let members = match sides {
        Some([first, second]) => format!("{} in {first:?} and {} in {second:?}", share(0), share(1)),
        None => format!("{} vertices", share(0)),
    };
    session.summarize(&format!(
        "kept {} of {}, with {members} ({})",
        grouped(*rows_kept),
        counted(*rows, "row", "rows"),
        session.cost()
    ));
}

/// Keeps the start of what is written to it.
#[derive(Default)]
struct Head {
    text: Vec<u8>,
    is_cut: bool,
}

impl Head {
    const BYTES: usize = 32 * KIB;

    /// All of the text if it is short, and else its first lines.
    fn digest(&self, rows: u64) -> String {
        let (text, is_long) = (String::from_utf8_lossy(&self.text), self.is_cut || rows > SCREENFUL);
        let line = |line: &str| Vec::from_iter(line.split('\t').map(without_controls)).join("\t") + "\n";
        let hint = format!("... for all {}, add -o FILE or use a pipe\n", counted(rows, "row", "rows"));
        text.lines()
            .take(if is_long { FIRST_LINES } else { usize::MAX })
            .map(line)
            .chain(is_long.then_some(hint))
            .collect()
    }
}

impl Write for Head {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let room = Self::BYTES - self.text.len();
        self.is_cut |= bytes.len() > room;
        self.text.extend(&bytes[..room.min(bytes.len())]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
