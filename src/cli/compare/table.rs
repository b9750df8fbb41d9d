//! A comparison as text for a person, and as a table for a program.

use super::Entrant;
use super::contestant::Contestant;
use crate::api::graph::Graph;
use crate::base::Result;
use crate::cli::figures::{counted, duration, grouped, size};
use crate::output::destination::Destination;
use crate::output::table::{Cell, Kind, Table, TableLayout};
use crate::store::format::id::IdRef;

const WIDTH: usize = 80;
const HEADER: [&str; 7] = ["time", "memory", "read", "disk", "written", "iter.", "updates"];

pub(super) const COLUMNS: [&str; 10] = [
    "algorithm",
    "result",
    "seconds",
    "mean_relative_error",
    "peak_memory",
    "bytes_read",
    "bytes_written",
    "iterations",
    "updates",
    "bytes_from_disk",
];

/// What is being compared.
pub(super) fn kind(rows: &[Entrant]) -> &'static str {
    rows.first().map_or("algorithm", |row| row.contestant.kind())
}

/// The conditions of the comparison, in a line.
pub(super) fn setting(graph: &Graph, cold: bool, repeat: usize) -> String {
    let context = &graph.context;
    let (edges, shards) = (counted(graph.edges(), "edge", "edges"), counted(graph.shards() as u64, "shard", "shards"));
    let (budget, threads) =
        (size(context.budget.limit() as u64), counted(context.threads() as u64, "thread", "threads"));
    let runs = if repeat > 1 { format!(", medians of {repeat} runs") } else { String::new() };
    let cache = if cold { "cold, no read-ahead" } else { "warm cache" };
    format!("{edges} in {shards}, a budget of {budget}, {threads}, {cache}{runs}")
}

pub(super) fn write(graph: &Graph, rows: &[Entrant], layout: TableLayout, destination: &mut Destination) -> Result<()> {
    let kinds: [Kind; 10] = std::array::from_fn(|column| [Kind::Text, Kind::Float, Kind::Integer][(column / 2).min(2)]);
    let mut table = Table::new(&graph.context, layout, &kinds, destination)?;
    for row in rows {
        let name = row.contestant.to_string();
        let cell = |(&key, kind): (&&str, Kind)| match kind {
            Kind::Text => Cell::Id(IdRef::Text(if key == "algorithm" { &name } else { result(row) })),
            _ if row.fault.is_some() || key == "bytes_from_disk" && !row.has(key) => Cell::Missing,
            Kind::Float => Cell::Float(row.median(key)),
            _ => Cell::Integer(row.median(key) as u64),
        };
        table.push(&COLUMNS.iter().zip(kinds).map(cell).collect::<Vec<_>>())?;
    }
    table.finish().map(drop)
}

/// The table, and below it the remarks. No line is wider than `WIDTH`.
pub(super) fn text(rows: &[Entrant], cold: bool) -> String {
    let cells = |row: &Entrant| {
        let cell = |key, show: fn(f64) -> String| if row.has(key) { show(row.median(key)) } else { "-".into() };
        let sizes = ["peak_memory", "bytes_read", "bytes_from_disk", "bytes_written"].map(|key| cell(key, short_size));
        let counts = ["iterations", "updates"].map(|key| cell(key, short_count));
        [row.contestant.to_string(), cell("seconds", duration)].into_iter().chain(sizes).chain(counts).collect()
    };
    let header = [kind(rows)].into_iter().chain(HEADER).map(String::from).collect();
    let lines: Vec<(Vec<String>, &str)> =
        [(header, "result")].into_iter().chain(rows.iter().map(|row| (cells(row), result(row)))).collect();
    let widths =
        Vec::from_iter((0..=HEADER.len()).map(|at| lines.iter().map(|(cells, _)| cells[at].len()).fold(0, usize::max)));
    let laid_out = |gap: usize| {
        Vec::from_iter(lines.iter().map(|(cells, result)| {
            let figures = cells.iter().zip(&widths).skip(1).map(|(cell, width)| format!("{cell:>0$}", width + gap));
            format!("{:<name$}{}{}{result}", cells[0], figures.collect::<String>(), " ".repeat(gap), name = widths[0])
        }))
    };
    let table =
        Some(laid_out(2)).filter(|lines| lines.iter().all(|line| line.len() <= WIDTH)).unwrap_or_else(|| laid_out(1));

    let remarks = rows.iter().flat_map(remarks).chain(cold.then(|| odd_deliveries(rows)).into_iter().flatten());
    let remarks = Vec::from_iter(remarks.flat_map(|remark| wrapped(&remark)));
    let gap = (!remarks.is_empty()).then(String::new);
    table.into_iter().chain(gap).chain(remarks).map(|line| line + "\n").collect()
}

/// To about three digits, in the units of `--memory`.
fn short_size(bytes: f64) -> String {
    if bytes == 0.0 { "0".into() } else { scaled(bytes / 1024.0, 1024.0, &["K", "M", "G", "T", "P"]) }
}

fn short_count(count: f64) -> String {
    if count < 1e4 { grouped(count as u64) } else { scaled(count / 1e3, 1e3, &["k", "M", "G", "T", "P"]) }
}

fn scaled(number: f64, step: f64, units: &[&str]) -> String {
    match units {
        [_, larger @ ..] if number >= 999.5 && !larger.is_empty() => scaled(number / step, step, larger),
        _ => format!("{number:.decimals$}{}", units[0], decimals = usize::from(number < 99.95)),
    }
}

/// The `remark` in lines of at most `WIDTH`.
pub(super) fn wrapped(remark: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    // A flag stays with its value.
    for word in remark.replace("--memory ", "--memory\0").split(' ').map(|word| word.replace('\0', " ")) {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= WIDTH => *line += &format!(" {word}"),
            Some(_) => lines.push(format!("  {word}")),
            None => lines.push(word),
        }
    }
    lines
}

/// Explains where a cold disk delivered far less than was read, or far more.
fn odd_deliveries(rows: &[Entrant]) -> impl Iterator<Item = String> {
    let cases = [
        (
            0.0..0.5,
            "less than half of what was read; the store or --tmp may be on a file system that cannot be made cold",
        ),
        (2.0..f64::INFINITY, "more than twice what was read, because many reads were smaller than a page"),
    ];
    cases.into_iter().filter_map(|(shares, remark)| {
        let share = |row: &Entrant| row.median("bytes_from_disk") / row.median("bytes_read");
        let odd = rows.iter().filter(|row| row.has("bytes_from_disk") && shares.contains(&share(row)));
        let names = Vec::from_iter(odd.map(|row| row.contestant.to_string()));
        (!names.is_empty()).then(|| format!("{}: the disk delivered {remark}", names.join(", ")))
    })
}

fn result(row: &Entrant) -> &'static str {
    match (&row.fault, row.contestant) {
        (Some((kind, _)), _) => kind,
        _ if row.is_wrong() => "WRONG",
        (_, Contestant::Order(_)) => "valid order",
        _ if row.is_exact() => "agrees",
        _ => "estimate",
    }
}

fn remarks(row: &Entrant) -> Vec<String> {
    let (name, run) = (row.contestant, |key: &str| row.runs.first().and_then(|run| run.get(key)?.as_array()));
    let division = run("parts").map(|parts| {
        let (parts, messages) = (counted(parts.len() as u64, "part", "parts"), row.median("messages") as u64);
        let (time, messages) = (duration(row.median("division_seconds")), counted(messages, "message", "messages"));
        format!("{name}: divided into {parts} in {time}; {messages}")
    });
    let notes = run("notes").into_iter().flatten().filter_map(|note| Some(format!("{name}: {}", note.as_str()?)));
    let refusal = row.fault.iter().filter(|(kind, _)| *kind == "refused").map(|(_, reason)| reason.clone());
    let error = format!("{name}: mean relative error {:.4}", row.median("mean_relative_error"));
    let error = (!row.is_exact() && row.fault.is_none()).then_some(error);
    error.into_iter().chain(division).chain(notes).chain(refusal).collect()
}
