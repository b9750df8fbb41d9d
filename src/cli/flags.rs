//! The flags that several commands share.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{Args, ValueEnum};

use crate::access::Degree;
use crate::api::graph::Graph;
use crate::api::measures::WantedRows;
use crate::base::context::LEAST_MEMORY;
use crate::base::{Error, Result};
use crate::input::options::{Duplicates, InputOptions};
use crate::shard::ShardOptions;
use crate::store::format::manifest::MOST_SHARDS;

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub(super) struct Common {
    /// Write the result here instead of standard output; it appears whole or not at all
    #[arg(short, long, value_name = "PATH", global = true)]
    pub output: Option<PathBuf>,
    /// The most memory that the process may hold, such as 256M or 4G [default: a quarter of what is available]
    #[arg(long, value_name = "SIZE", global = true, value_parser = parse_memory)]
    pub memory: Option<u64>,
    /// The most threads that compute [default: the cores available]
    #[arg(long, value_name = "N", global = true, value_parser = RangedU64ValueParser::<usize>::new().range(1..=1024))]
    pub threads: Option<usize>,
    /// Where scratch files go [default: a temporary folder that is on a disk]
    #[arg(long, value_name = "DIR", global = true)]
    pub tmp: Option<PathBuf>,
    /// Write the time, the peak memory and the I/O here, as JSON
    #[arg(long, value_name = "FILE", global = true)]
    pub stats: Option<PathBuf>,
    /// Show no progress and no summary; warnings and errors still show
    #[arg(short, long, global = true)]
    pub quiet: bool,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Reading graph files")]
pub(super) struct InputFlags {
    /// edges, parquet, feather, jsonl, mtx, matrix, npy, npz, metis, dimacs, konect, pajek, gml, graphml, gexf, json, dot,
    /// sif, ntriples, webgraph, adjlist, graphchi-adjlist or binary [default: from the content and the name]
    #[arg(long, value_name = "NAME")]
    pub format: Option<String>,
    /// The file to read in an archive that holds several graphs
    #[arg(long, value_name = "NAME")]
    pub member: Option<String>,
    /// Each edge runs from its first id to its second
    #[arg(long, conflicts_with = "undirected")]
    pub directed: bool,
    /// Each edge runs both ways [default, unless the format says otherwise]
    #[arg(long)]
    pub undirected: bool,
    /// Keep the weights: the format's own, or the third column
    #[arg(long)]
    pub weighted: bool,
    /// The column or the attribute that holds the weight; implies --weighted
    #[arg(long, value_name = "NAME")]
    pub weight: Option<String>,
    /// The two ends are different kinds of thing, so user 1 is not item 1
    #[arg(long)]
    pub two_mode: bool,
    /// Keep only the rows that satisfy this, such as 'amount >= 100'; with several, all must hold
    #[arg(long = "where", value_name = "'COLUMN OP VALUE'")]
    pub conditions: Vec<String>,
    /// Drop and count the rows with an end that is empty, NA, NULL, \N or the like
    #[arg(long, value_name = "skip", value_parser = ["skip"], hide_possible_values = true)]
    pub missing: Option<String>,
    /// Take 7, 7.0 and 7e+00 for one id
    #[arg(long, value_name = "numbers", value_parser = ["numbers"], hide_possible_values = true)]
    pub ids: Option<String>,
    /// The weight of a repeated edge; implies --weighted [default: its weights must be equal]
    #[arg(long, value_name = "RULE", value_parser = duplicates())]
    pub duplicates: Option<Duplicates>,
    /// The columns of the source, the target and the weight, by name or by number from 1
    #[arg(long, value_name = "S,T[,W]")]
    pub columns: Option<String>,
    /// The first row of each table is not an edge
    #[arg(long, conflicts_with = "no_header")]
    pub header: bool,
    /// The first row of each table is an edge
    #[arg(long)]
    pub no_header: bool,
    /// The character between cells, or tab, space or :: [default: detected]
    #[arg(long, value_name = "C", value_parser = parse_separator)]
    pub separator: Option<String>,
    /// Such as utf-8, utf-16le, windows-1251 or shift_jis [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// More vertices, one on each line
    #[arg(long, value_name = "FILE")]
    pub vertex_file: Option<PathBuf>,
    /// Name vertices by the file's labels, and not by the ids that its edges use
    #[arg(long)]
    pub labels: bool,
    /// The number of shards [default: from the budget]
    #[arg(long, value_name = "P", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MOST_SHARDS as u64))]
    pub shards: Option<usize>,
}

impl InputFlags {
    pub fn options(&self) -> ShardOptions {
        let input = InputOptions {
            format: self.format.clone(),
            member: self.member.clone(),
            directed: (self.directed || self.undirected).then_some(self.directed),
            weighted: self.weighted,
            duplicates: self.duplicates,
            columns: self.columns.as_ref().map(|list| list.split(',').map(|name| name.trim().into()).collect()),
            header: (self.header || self.no_header).then_some(self.header),
            separator: self.separator.clone(),
            weight: self.weight.clone(),
            two_mode: self.two_mode,
            skips_missing: self.missing.is_some(),
            reads_numbers: self.ids.is_some(),
            encoding: self.encoding.clone(),
            vertex_file: self.vertex_file.clone(),
            labels: self.labels,
            conditions: self.conditions.clone(),
            ..InputOptions::default()
        };
        ShardOptions { input, shards: self.shards, replace: false }
    }

    /// These flags, with those that a `degree` implies if `paths` are files.
    pub fn for_degree(&self, degree: Option<DegreeFlag>, paths: &[PathBuf]) -> Result<Self> {
        let mut flags = self.clone();
        match degree {
            None => {}
            Some(_) if is_store(paths) => {}
            Some(DegreeFlag::Weighted) => flags.weighted = true,
            Some(_) if self.undirected => {
                return Err(Error::Usage("--degree in, out and total need directions; leave out --undirected".into()));
            }
            Some(_) => flags.directed = true,
        }
        Ok(flags)
    }

    /// The first flag that asks for something other than what a store holds.
    pub fn conflict(&self, store: &Graph) -> Option<&'static str> {
        let given = [
            ("--directed", self.directed && !store.is_directed()),
            ("--undirected", self.undirected && store.is_directed()),
            ("--weighted", self.weighted && !store.is_weighted()),
            ("--two-mode", self.two_mode && store.sides().is_none()),
            ("--weight", self.weight.is_some()),
            ("--where", !self.conditions.is_empty()),
            ("--missing", self.missing.is_some()),
            ("--ids", self.ids.is_some()),
            ("--shards", self.shards.is_some_and(|shards| shards != store.shards())),
            ("--format", self.format.is_some()),
            ("--member", self.member.is_some()),
            ("--duplicates", self.duplicates.is_some()),
            ("--columns", self.columns.is_some()),
            ("--header", self.header),
            ("--no-header", self.no_header),
            ("--separator", self.separator.is_some()),
            ("--encoding", self.encoding.is_some()),
            ("--vertex-file", self.vertex_file.is_some()),
            ("--labels", self.labels),
        ];
        given.into_iter().find_map(|(flag, conflicts)| conflicts.then_some(flag))
    }
}

/// Whether the `paths` of a graph name a store, and not files.
pub(super) fn is_store(paths: &[PathBuf]) -> bool {
    matches!(paths, [only] if crate::store::is_store(only))
}

/// Which rows of a result are wanted.
#[derive(Args, Clone)]
pub(super) struct RowFlags {
    /// Keep the row of this vertex; give it once for each
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    only: Vec<String>,
    /// Keep the N highest rows by the first column of values, the highest first
    #[arg(long, value_name = "N")]
    top: Option<u64>,
}

impl RowFlags {
    pub fn wanted(&self) -> WantedRows {
        WantedRows { only: self.only.clone(), top: self.top }
    }
}

/// What `--degree` takes.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum DegreeFlag {
    /// The edges into it; implies --directed
    In,
    /// The edges out of it; implies --directed
    Out,
    /// Both; implies --directed
    Total,
    /// The sum of its edges' weights; implies --weighted
    Weighted,
}

impl DegreeFlag {
    /// The edges that count, if they are counted and not weighed.
    pub fn counted(flag: Option<Self>) -> Degree {
        match flag {
            Some(Self::In) => Degree::In,
            Some(Self::Out) => Degree::Out,
            Some(Self::Total) => Degree::Total,
            Some(Self::Weighted) | None => Degree::Neighbors,
        }
    }
}

fn duplicates() -> impl TypedValueParser<Value = Duplicates> {
    PossibleValuesParser::new(Duplicates::NAMED.map(|(name, _)| name))
        .try_map(|name| Duplicates::named(&name).ok_or("no such rule"))
}

fn parse_separator(text: &str) -> Result<String, String> {
    let separator = match &*text.to_ascii_lowercase() {
        "tab" | "\\t" => "\t",
        "space" | "blank" | "whitespace" => " ",
        "comma" => ",",
        "semicolon" => ";",
        "pipe" => "|",
        _ if text == "::" || text.chars().count() == 1 => text,
        _ => return Err("expected one character, or tab, space or ::".into()),
    };
    Ok(separator.into())
}

fn parse_memory(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        "T" | "TB" | "TIB" => Some(40),
        _ => None,
    };
    match (number.trim().parse::<f64>(), shift) {
        (Ok(number), Some(shift)) => Some((number * (1u64 << shift) as f64) as u64)
            .filter(|&bytes| bytes >= LEAST_MEMORY)
            .ok_or_else(|| format!("the least budget is {}M", LEAST_MEMORY >> 20)),
        _ => Err("expected a size such as 256M or 4G".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_in_binary_units() {
        for (text, bytes) in [("16M", 16 << 20), ("1.5g", 3 << 29), ("512 MiB", 1 << 29), ("16777216", 1 << 24)] {
            assert_eq!(parse_memory(text), Ok(bytes));
        }
        for text in ["15M", "256", "", "M", "-1G", "1e9", "4X"] {
            assert!(parse_memory(text).is_err(), "{text}");
        }
    }
}
