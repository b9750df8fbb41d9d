//! JSON: a graph as one object, a table of edges as one array, and JSON Lines with an edge on each line.

mod node_link;
mod reader;
mod rows;

use self::node_link::NodeLink;
use self::reader::JsonReader;
use self::rows::JsonEdges;
use super::clues::Clues;
use super::mirror::PendingEdge;
use super::{Format, Quality, TEXT_BYTES};
use crate::base::Result;
use crate::base::wording::FORMAT;
use crate::input::sink::Sink;
use crate::input::source::Source;

/// The first rows with all their columns, and the keys that lead to a value.
const ROW_BYTES: usize = 1 << 20;
const _: () = assert!(ROW_BYTES + (400 << 10) <= TEXT_BYTES);

pub(super) struct Json;
pub(super) struct JsonLines;

fn add(edge: PendingEdge, sink: &mut Sink) -> Result<()> {
    edge.add_to(sink)
}

/// The first bytes that are not blank.
fn start(clues: &Clues) -> Vec<u8> {
    clues.text.bytes().filter(|byte| !byte.is_ascii_whitespace()).take(3).collect()
}

/// Whether the first line is a value of its own, which is no whole graph.
fn has_lines(clues: &Clues) -> bool {
    let (mut rows, is_named) = (clues.rows(&[]), clues.has_extension(&["jsonl", "ndjson"]));
    let (first, has_more) = (rows.next().unwrap_or_default(), rows.next().is_some());
    match start(clues)[..] {
        [b'{', b'"', ..] => is_named || first.ends_with('}') && (has_more || !first.contains('[')),
        [b'[', b'"' | b'-' | b'0'..=b'9', ..] => {
            (is_named || has_more) && first.ends_with(']') && first.contains(',') && first.matches('[').count() == 1
        }
        [] => is_named,
        _ => false,
    }
}

impl Format for Json {
    fn name(&self) -> &'static str {
        "json"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Table, Quality::TwoMode, Quality::AnyData]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        matches!(start(clues)[..], [b'{', b'"', ..] | [b'[', b'{', ..] | [b'[', b'[', b'"' | b'-' | b'0'..=b'9'])
            && !has_lines(clues)
    }

    fn is_suggested(&self, clues: &Clues) -> bool {
        clues.has_extension(&["json"]) && matches!(start(clues)[..], [b'[', b']'] | [b'{', b'}'])
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let (_lease, mut json) = (sink.context.budget.lease(ROW_BYTES)?, JsonReader::new(&mut source, sink)?);
        if json.peek()? == Some(b'[') {
            let mut edges = JsonEdges::new(false);
            json.items(&mut |json| edges.read(json, sink, &mut add))?;
            edges.finish(sink, &mut add)?;
        } else {
            let (mut graph, start) = (NodeLink::default(), sink.mark()?);
            graph.object(&mut json, sink)?;
            graph.finish(start, sink)?;
        }
        if json.peek()?.is_some() {
            return Err(json
                .words
                .error(format!("more follows the first value; {} reads an edge from each", FORMAT.to("jsonl"))));
        }
        json.words.finish(sink);
        Ok(())
    }
}

impl Format for JsonLines {
    fn name(&self) -> &'static str {
        "jsonl"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Table, Quality::Typed, Quality::TwoMode, Quality::AnyData]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        has_lines(clues)
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let (_lease, mut json) = (sink.context.budget.lease(ROW_BYTES)?, JsonReader::new(&mut source, sink)?);
        let mut edges = JsonEdges::new(false);
        while json.peek()?.is_some() {
            edges.read(&mut json, sink, &mut add)?;
        }
        edges.finish(sink, &mut add)?;
        json.words.finish(sink);
        Ok(())
    }
}
