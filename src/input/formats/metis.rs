//! METIS and Chaco: `VERTICES EDGES [FMT [NCON]]`, and then line i lists the neighbours of vertex i.
//!
//! The three digits of FMT say whether a line starts with a size, goes on with NCON weights of the vertex, and has a
//! weight after each neighbour. Every edge is listed from both ends, and an empty line is a vertex without edges.

use std::collections::BTreeSet;

use super::Format;
use super::clues::{Clues, numbers};
use super::mirror::{Balance, PendingEdge};
use super::numbered::Numbered;
use super::words::Words;
use crate::base::Result;
use crate::base::wording::{DIRECTED, FORMAT, FORMAT_EDGES};
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::store::format::id::IdRef;

pub(super) struct Metis;

struct MetisHeader {
    vertices: u64,
    edges: u64,
    /// The numbers before a vertex's neighbours.
    leading: u64,
    has_weights: bool,
}

impl MetisHeader {
    fn of(numbers: &[u64]) -> Option<Self> {
        let ([vertices, edges], rest) = numbers.split_first_chunk().filter(|(_, rest)| rest.len() <= 2)?;
        let (format, constraints) =
            (rest.first().map_or(0, |&format| format), rest.get(1).map_or(1, |&ncon| ncon.max(1)));
        [0, 1, 10, 11, 100, 101, 110, 111].contains(&format).then(|| Self {
            vertices: *vertices,
            edges: *edges,
            leading: (format / 10 % 10 * constraints).saturating_add(format / 100),
            has_weights: format % 10 == 1,
        })
    }
}

/// What the first lines look like when they are read as METIS.
struct MetisSample {
    /// They are lists of declared vertices, and those that are both in the sample name each other.
    is_mirrored: bool,
    /// They are all of one length, as the rows of a table are.
    is_table: bool,
    /// They are the lists of a graph in which every vertex has the same degree, and the header has its counts.
    is_regular: bool,
    /// They fit the header, and are too few to show more.
    may_be_cut: bool,
}

impl MetisSample {
    fn of(clues: &Clues) -> Option<Self> {
        let mut lines = clues.lines().filter(|line| !line.starts_with('%')).skip_while(|line| line.is_empty());
        let header = MetisHeader::of(&numbers(lines.next()?)?)?;
        let (mut arcs, mut lengths, mut last, mut fits) = (Vec::new(), BTreeSet::new(), 0, true);
        for (vertex, line) in (1..).zip(lines).take(2000) {
            let words = line.split_ascii_whitespace();
            lengths
                .extend(Some(words.clone().count()).filter(|&length| length > 0 || vertex <= header.vertices && fits));
            for word in words.skip(header.leading as usize).step_by(1 + usize::from(header.has_weights)) {
                let other = word.parse().unwrap_or(0);
                fits &= other > 0 && other.max(vertex) <= header.vertices;
                arcs.extend((other != vertex && other <= 2000).then_some([vertex as u16, other as u16]));
            }
            last = vertex as u16;
        }
        arcs.retain(|&[_, other]| other <= last);
        arcs.sort_unstable();
        let is_mirrored = arcs.iter().all(|&[vertex, other]| arcs.binary_search(&[other, vertex]).is_ok());
        let degree = lengths
            .first()
            .map_or(0, |&len| (len as u64).saturating_sub(header.leading) >> u8::from(header.has_weights));
        // Rows of two might be edges, so it takes more of them to show that they mirror each other.
        let is_shown = if clues.is_whole {
            header.vertices == u64::from(last) || last == 2000
        } else {
            header.vertices >= u64::from(last)
        };
        let is_counted = degree.checked_mul(header.vertices) == header.edges.checked_mul(2) && degree > 1;
        Some(Self {
            is_regular: fits
                && is_mirrored
                && is_counted
                && is_shown
                && arcs.len() >= if lengths.contains(&2) { 8 } else { 0 },
            is_mirrored: fits && is_mirrored && !arcs.is_empty(),
            may_be_cut: fits && last < 3,
            is_table: lengths.len() == 1 && !lengths.contains(&1),
        })
    }
}

impl Format for Metis {
    fn name(&self) -> &'static str {
        "metis"
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        MetisSample::of(clues).is_some_and(|sample| sample.is_regular || sample.is_mirrored && !sample.is_table)
    }

    /// Lists of edges are called `.graph` too.
    fn is_suggested(&self, clues: &Clues) -> bool {
        let is_likely = |sample: MetisSample| sample.is_mirrored || !sample.is_table || sample.may_be_cut;
        clues.has_extension(&["metis", "mgraph", "chaco"])
            || clues.has_extension(&["graph"]) && MetisSample::of(clues).is_some_and(is_likely)
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let mut words = Words::new(&mut source, sink)?;
        let mut counts = Vec::new();
        if words.next_row(b"%")? {
            while let Some(count) = words.optional_number("a count")?.filter(|_| counts.len() < 5) {
                counts.push(count);
            }
        }
        let Some(MetisHeader { vertices, edges, leading, has_weights }) = MetisHeader::of(&counts) else {
            return Err(
                words.error(format!("expected METIS's header, VERTICES EDGES [FMT [NCON]]; {FORMAT} names another"))
            );
        };
        Numbered::OneSet(vertices).checked(&words)?;
        sink.declare_direction(false);
        let is_directed = sink.options.directed == Some(true);
        let (mut vertex, mut entries, mut loops, mut balance) = (0, 0, 0, Balance::default());
        while words.next_line()? {
            match words.peek()? {
                Some(b'%') => continue,
                None if vertex == vertices => continue,
                Some(_) if vertex == vertices => return Err(words.miscount("vertices", vertices, vertices + 1)),
                _ => vertex += 1,
            }
            for _ in 0..leading {
                words.optional_real()?.ok_or_else(|| words.error("expected the vertex's weight, but the line ends"))?;
            }
            let before = entries;
            while words.peek()?.is_some() {
                let (other, mut weight) = (words.vertex(vertices)?, None);
                if has_weights {
                    weight = words.optional_real()?;
                    weight.ok_or_else(|| words.error("expected the edge's weight, but the line ends"))?;
                }
                let edge = PendingEdge::numbered([vertex, other], weight.filter(|_| sink.wants_weights()), words.line);
                if !balance.add(&edge) || is_directed {
                    edge.add_to(sink)?;
                }
                (entries, loops) = (entries + 1, loops + u64::from(other == vertex));
            }
            if entries == before {
                sink.vertex(IdRef::Unsigned(vertex), words.line)?;
            }
        }
        // A loop is listed once by some, and twice by others. In a directed graph, each edge is listed once.
        let is_counted =
            [entries, entries + loops].contains(&edges.saturating_mul(2)) || is_directed && entries == edges;
        // Lines that were joined with line feeds cannot show that the last is empty.
        if vertex + 1 == vertices && is_counted && leading == 0 {
            sink.note(format!("there is no line for the last vertex, {vertices}, so it has no edges"));
            sink.vertex(IdRef::Unsigned(vertices), 0)?;
        } else if vertex < vertices {
            return Err(words.miscount("vertices", vertices, vertex));
        }
        if !is_counted && (entries != edges || balance.is_even()) {
            return Err(words.miscount("edges", edges, (entries + loops) / 2 + u64::from(entries / 2 >= edges)));
        }
        if !balance.is_even() && !is_directed {
            let problem = "METIS lists each edge from both ends with one weight, and this file does not";
            return Err(
                sink.error(0, format!("{problem}; {DIRECTED} reads the lists as they are, and {FORMAT_EDGES} a table"))
            );
        }
        words.finish(sink);
        Ok(())
    }
}
