//! A graph as one JSON object with its `nodes` and its `links` or `edges`, as NetworkX, D3, Cytoscape and their like write it.
//!
//! An edge names its ends by their ids, or by their places in the list of nodes. The keys come in any order, so which of the two it
//! is only shows at the end, and until then the nodes wait in scratch space.

use super::reader::JsonReader;
use super::rows::{JsonEdges, JsonRow};
use crate::base::Result;
use crate::base::numerals::plain_number;
use crate::base::wording::{FORMAT, TWO_MODE};
use crate::input::formats::mirror::{HeldEdges, PendingEdge, Unstated};
use crate::input::formats::typed::{HeldCell, TypedCell};
use crate::input::sink::{Mark, Sink};
use crate::store::format::id::IdRef;

/// Where a node has its id, and after those where it has its label.
const KEYS: [&str; 9] = ["id", "data.id", "key", "_id", "label", "name", "data.label", "data.name", "attributes.label"];
const ID_KEYS: usize = 4;

#[derive(Default)]
pub(super) struct NodeLink {
    directed: Option<bool>,
    unstated: Unstated,
    /// Whether there was a list of edges, even an empty one.
    has_list: bool,
    /// Whether the file is from NetworkX, whose `graph` holds the attributes of the graph and not the graph itself.
    is_of_networkx: bool,
    /// For each node: its place, and then as one more edge its id and its label, of which either may be empty.
    nodes: HeldEdges,
    count: u64,
    with_id: u64,
    /// The least of the ids that are whole numbers.
    least_id: Option<i128>,
    /// The least and the greatest end of an edge while all could be places, and whether any could not.
    places: Option<(u64, u64)>,
    has_other_ends: bool,
}

impl NodeLink {
    pub fn object(&mut self, json: &mut JsonReader, sink: &mut Sink) -> Result<()> {
        json.members(&mut |json, key| {
            let first = json.peek()?;
            match (&json.path[key..], first) {
                (b"directed", Some(b't' | b'f')) => {
                    let mut cell = HeldCell::default();
                    json.value(&mut cell, false)?;
                    self.directed = Some(cell.get() == TypedCell::Truth(true));
                    Ok(())
                }
                (b"nodes" | b"vertices", Some(b'[')) => {
                    let mut row = JsonRow::of(&KEYS, true);
                    json.items(&mut |json| self.node(json, &mut row, None, sink))
                }
                (b"nodes", Some(b'{')) => {
                    let mut row = JsonRow::of(&KEYS, true);
                    json.members(&mut |json, key| {
                        let id = json.path[key..].to_vec();
                        self.node(json, &mut row, Some(&id), sink)
                    })
                }
                (b"links" | b"edges", Some(b'[')) => self.edges(json, sink),
                (b"arcs" | b"connections" | b"relationships", Some(b'[')) if !self.has_list => self.edges(json, sink),
                (b"multigraph", _) => {
                    self.is_of_networkx = true;
                    json.skip()
                }
                (b"graph", _) if self.is_of_networkx || self.has_list => json.skip(),
                (b"graph" | b"elements", Some(b'{')) => self.object(json, sink),
                _ => json.skip(),
            }
        })
    }

    fn edges(&mut self, json: &mut JsonReader, sink: &mut Sink) -> Result<()> {
        self.has_list = true;
        let (mut edges, mut add) = (JsonEdges::new(true), |edge: PendingEdge, sink: &mut Sink| self.edge(edge, sink));
        json.items(&mut |json| edges.read(json, sink, &mut add))?;
        edges.finish(sink, &mut add)
    }

    fn has_edges(&self) -> bool {
        self.places.is_some() || self.has_other_ends
    }

    fn node(&mut self, json: &mut JsonReader, row: &mut JsonRow, key: Option<&[u8]>, sink: &mut Sink) -> Result<()> {
        let (first, line) = (json.peek()?, json.words.line);
        if sink.options.two_mode {
            return Err(sink.error(line, format!("this file gives each vertex an id of its own; leave out {TWO_MODE}")));
        }
        if first == Some(b'{') {
            row.read(json)?;
        } else {
            row.cells.iter_mut().for_each(|cell| cell.set(TypedCell::Null));
            json.value(&mut row.cells[0], true)?;
        }
        key.into_iter().for_each(|key| row.cells[0].set_text(key));
        let (ids, labels) = row.cells.split_at(ID_KEYS);
        let (id, mut room) = (ids.iter().map(HeldCell::get).find(|id| *id != TypedCell::Null), String::new());
        let id = id.map(|id| id.id("this node", &mut room).map(|id| id.to_string())).transpose();
        let id = id.map_err(|problem| sink.error(line, problem))?.unwrap_or_default();
        let label =
            labels.iter().map(|label| label.get().spelled()).find(|label| !label.is_empty()).unwrap_or_default();
        self.least_id = self.least_id.into_iter().chain(plain_number(id.as_bytes())).min();
        (self.count, self.with_id) = (self.count + 1, self.with_id + u64::from(!id.is_empty()));
        self.nodes.push(PendingEdge { ends: [IdRef::Text(&id), IdRef::Text(&label)], weight: None, line }, sink.context)
    }

    fn edge(&mut self, edge: PendingEdge, sink: &mut Sink) -> Result<()> {
        for end in edge.ends {
            match (end, self.places) {
                (IdRef::Unsigned(place), Some((least, greatest))) => {
                    self.places = Some((place.min(least), place.max(greatest)))
                }
                (IdRef::Unsigned(place), None) => self.places = Some((place, place)),
                _ => self.has_other_ends = true,
            }
        }
        self.unstated.add(edge, self.directed, sink)
    }

    /// The graph's rows have come since `start`.
    pub fn finish(mut self, start: Mark, sink: &mut Sink) -> Result<()> {
        if !self.has_list {
            let advice = format!(
                "save the graph with one, as NetworkX's node_link_data does, or pass {} if each of its objects is an edge",
                FORMAT.to("jsonl")
            );
            return Err(sink.error(0, format!("this JSON has no list of \"links\" or \"edges\"; {advice}")));
        }
        let least_place =
            self.places.filter(|&(_, greatest)| greatest < self.count && !self.has_other_ends).map(|(least, _)| least);
        let by_place = match self.with_id {
            0 => least_place.is_some() || !self.has_edges(),
            _ => least_place.is_some_and(|least| self.least_id.is_none_or(|id| id > least.into())),
        };
        if by_place && self.with_id > 0 {
            sink.note(
                "the edges name their ends by their places in the list of nodes, which have been replaced by the ids"
                    .into(),
            );
            sink.use_labels()?;
        }
        let (mut place, has_ids) = (0, self.with_id > 0);
        self.nodes.release(|PendingEdge { ends, line, .. }| {
            let [IdRef::Text(id), IdRef::Text(label)] = ends else { return Ok(()) };
            place += 1;
            let (id, label) = match (by_place, has_ids) {
                (true, true) if !sink.options.labels || label.is_empty() => (IdRef::Unsigned(place - 1), id),
                (true, _) => (IdRef::Unsigned(place - 1), label),
                (false, true) => (IdRef::Text(id), label),
                (false, false) => (IdRef::Text(label), ""),
            };
            if id == IdRef::Text("") {
                return Err(sink.error(line, "this node has no id"));
            }
            sink.vertex(id, line).and_then(|()| sink.label(id, label, line))
        })?;
        self.unstated.finish(self.directed, sink)?;
        sink.mark()?;
        if self.count > 0 && !sink.options.skips_missing && !sink.has_vertices(start, self.count)? {
            let advice = "an edge must name its ends by the ids of their nodes, or by their places from 0";
            sink.warn(format!(
                "the edges name vertices that are not among the nodes, or a node is listed twice; {advice}"
            ));
        }
        Ok(())
    }
}
