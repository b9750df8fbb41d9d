//! `corewise info`

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::cluster::rank_count;
use super::digest::aligned;
use super::figures::{grouped, size};
use super::session::Session;
use super::wording::for_a_shell;
use crate::api::graph::Graph;
use crate::base::{Error, Result};
use crate::cluster::owners::homes;
use crate::store::Store;
use crate::store::format::family::Family;
use crate::store::format::id::IdKind;
use crate::store::format::log::Log;
use crate::store::format::manifest::{self, FORMAT_VERSION, Manifest, StorePart};
use crate::store::format::recipe::Recipe;

#[derive(Args)]
#[command(
    after_help = "Examples:\n  corewise info shards/web --json\n  corewise info shards/web --processes 4 --rank 1"
)]
pub(super) struct InfoCommand {
    /// A folder that `corewise shard` made
    store: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Add the shards that each rank needs in a cluster of this many
    #[arg(long, value_name = "N", value_parser = rank_count())]
    processes: Option<usize>,
    /// Print only the files that this rank needs, one on each line
    #[arg(long, value_name = "I", requires = "processes", conflicts_with = "json")]
    rank: Option<usize>,
}

pub(super) fn run(arguments: &InfoCommand, session: &mut Session) -> Result<()> {
    session.prepare(std::slice::from_ref(&arguments.store))?;
    let graph = Graph::open(&arguments.store, &session.resources)?;
    session.record_graph(&graph);
    let (mut destination, store) = (session.destination()?, &graph.engine()?.store);
    let shares = arguments.processes.map(|ranks| shares(&graph.snapshot.manifest, store, ranks)).unwrap_or_default();
    let text = match arguments.rank {
        Some(rank) => {
            let missing = || Error::Usage(format!("--rank must be below --processes, which is {}", shares.len()));
            shares.get(rank).ok_or_else(missing)?.files.join("\n") + "\n"
        }
        None if arguments.json => as_json(&graph, store, &shares),
        None => as_text(&graph, store) + &shares_as_text(&graph, &shares),
    };
    destination.write(text.as_bytes())?;
    destination.finish()
}

/// What one rank of a cluster works on.
struct RankLoad {
    shards: Vec<usize>,
    vertices: u64,
    entries: u64,
    files: Vec<String>,
}

fn shares(stored: &Manifest, store: &Store, ranks: usize) -> Vec<RankLoad> {
    let (homes, all) = (homes(&store.manifest, ranks), &store.manifest.shards);
    let share = |rank| {
        // Laying the journal over the shards reads all that it touches.
        let is_needed = |part: &StorePart| match part {
            StorePart::Shard(shard) | StorePart::Weights(shard) => stored.log.has_changes() || homes[*shard] == rank,
            part => !matches!(part, StorePart::Kept(..)),
        };
        let names = stored.parts().filter(is_needed).map(|part| stored.name(part));
        let shards = Vec::from_iter((0..all.len()).filter(|&shard| homes[shard] == rank));
        RankLoad {
            vertices: shards.iter().map(|&shard| all[shard].vertices.len() as u64).sum(),
            entries: shards.iter().map(|&shard| all[shard].entries).sum(),
            shards,
            files: [manifest::NAME.into()].into_iter().chain(names).collect(),
        }
    };
    (0..ranks).map(share).collect()
}

fn shares_as_text(graph: &Graph, shares: &[RankLoad]) -> String {
    let row = |(rank, RankLoad { shards, vertices, entries, .. }): (usize, &RankLoad)| {
        let shards = match shards[..] {
            [] => "none".into(),
            [first, .., last] if last - first < shards.len() => format!("{first} to {last}"),
            [first, second, third, _, _, ..] => format!("{first}, {second}, {third} and {} more", shards.len() - 3),
            _ => Vec::from_iter(shards.iter().map(usize::to_string)).join(", "),
        };
        vec![rank.to_string(), shards, grouped(*vertices), grouped(*entries)]
    };
    let advice = match graph.snapshot.manifest.log.has_changes() {
        _ if shares.is_empty() => return String::new(),
        true => "Until the store is compacted, every rank needs all its shards",
        false => "A rank needs no other's shard or weights files",
    };
    let table = aligned(&["rank", "shards", "vertices", "edge ends"], shares.iter().enumerate().map(row).collect());
    format!("\n{table}{advice}; --rank lists its files.\n")
}

fn id_kind(store: &Store) -> &'static str {
    match store.ids.kind {
        IdKind::Unsigned => "unsigned",
        IdKind::Signed => "signed",
        IdKind::Text => "text",
    }
}

/// What updates keep current, as the user knows it.
fn kept(log: &Log) -> Vec<&'static str> {
    let names =
        [(Family::Cores, "cores"), (Family::KOrder, "k-order"), (Family::Levels, "levels"), (Family::Ranks, "order")];
    names.into_iter().filter(|&(family, _)| log.keeps(family)).map(|(_, name)| name).collect()
}

/// The flags with which the store reads further files.
fn remembered(recipe: &Recipe) -> String {
    let columns = Vec::from_iter(recipe.values("columns").map(String::as_str)).join(",");
    let others = recipe
        .0
        .iter()
        .map(|(name, value)| (&**name, &**value))
        .filter(|(name, _)| !["columns", "header_row"].contains(name));
    let flag = |(name, value): (&str, &str)| match (name, value) {
        ("header" | "labels", "true") => format!("--{name}"),
        ("header", _) => "--no-header".into(),
        ("separator", "\t") => "--separator tab".into(),
        _ => format!("--{name} {}", for_a_shell(value)),
    };
    Vec::from_iter((!columns.is_empty()).then_some(("columns", &*columns)).into_iter().chain(others).map(flag))
        .join(" ")
}

fn as_json(graph: &Graph, store: &Store, shares: &[RankLoad]) -> String {
    let log = &graph.snapshot.manifest.log;
    let intervals =
        store.manifest.shards.iter().map(|shard| json!({"vertices": shard.vertices.len(), "entries": shard.entries}));
    let mut facts = json!({
        "vertices": graph.vertices(),
        "edges": graph.edges(),
        "shards": graph.shards(),
        "directed": graph.is_directed(),
        "weighted": graph.is_weighted(),
        "ids": id_kind(store),
        "longest_text_id": (store.ids.kind == IdKind::Text).then(|| store.ids.longest()),
        "format_version": FORMAT_VERSION,
        "highest_degree": store.manifest.highest_degree(),
        "bytes": graph.bytes(),
        "journal": {"inserted": log.inserted, "deleted": log.deleted, "vertices": log.added, "bytes": log.journal.bytes},
        "kept": kept(log),
        "intervals": intervals.collect::<Vec<_>>(),
    });
    if let Some(sides) = store.ids.side_sizes() {
        facts["sides"] = sides.into_iter().map(|(name, size)| json!({"name": name, "vertices": size})).collect();
    }
    if let Some(recipe) = graph.snapshot.manifest.recipe.as_ref().filter(|recipe| !recipe.0.is_empty()) {
        facts["read_with"] = remembered(recipe).into();
    }
    if !shares.is_empty() {
        let share = |RankLoad { vertices, entries, files, .. }: &RankLoad| json!({"vertices": vertices, "entries": entries, "files": files});
        facts["ranks"] = shares.iter().map(share).collect::<Value>();
    }
    format!("{facts}\n")
}

fn as_text(graph: &Graph, store: &Store) -> String {
    let per_edge = match graph.edges() {
        0 => String::new(),
        edges => format!(", {:.1} bytes per edge", graph.bytes() as f64 / edges as f64),
    };
    let present = match store.shards_here() {
        all if all == graph.shards() => String::new(),
        some => format!(", of which this folder has {}", grouped(some as u64)),
    };
    let mut facts = vec![
        ("vertices", grouped(graph.vertices())),
        ("edges", grouped(graph.edges())),
        ("directed", if graph.is_directed() { "yes" } else { "no" }.into()),
        ("weighted", if graph.is_weighted() { "yes" } else { "no" }.into()),
        ("ids", id_kind(store).into()),
        ("highest degree", grouped(store.manifest.highest_degree().into())),
        ("shards", grouped(graph.shards() as u64) + &present),
        ("size", size(graph.bytes()) + &per_edge),
        ("format version", FORMAT_VERSION.to_string()),
    ];
    if let Some(sides) = store.ids.side_sizes() {
        let sides = sides.map(|(name, size)| format!("{} of {name:?}", grouped(size.into())));
        facts.insert(1, ("sides", sides.join(", ")));
    }
    let flags = graph.snapshot.manifest.recipe.as_ref().map(remembered).filter(|flags| !flags.is_empty());
    facts.extend(flags.map(|flags| ("read with", flags)));
    let log = &graph.snapshot.manifest.log;
    let [inserted, deleted] = [log.inserted, log.deleted].map(grouped);
    let journal = format!("{inserted} inserted, {deleted} deleted, {}", size(log.journal.bytes));
    facts.extend(log.has_changes().then_some(("journal", journal)));
    facts.extend(log.keeps(Family::Cores).then(|| ("kept", kept(log).join(", "))));
    facts.iter().map(|(name, value)| format!("{name:<16}{value}\n")).collect()
}
