//! The formats of the DIMACS challenges: comments after `c`, one line `p PROBLEM VERTICES EDGES`, and then `e U V`
//! for an edge or `a U V WEIGHT` for an arc. The PACE challenges leave out the `e`.
//!
//! An arc of a minimum-cost flow has two bounds before its cost, which is its weight.

use super::Format;
use super::clues::{Clues, numbers};
use super::mirror::{Mirrors, PendingEdge};
use super::numbered::Numbered;
use super::words::Words;
use crate::base::Result;
use crate::base::wording::FORMAT;
use crate::input::row::quoted;
use crate::input::sink::Sink;
use crate::input::source::Source;

pub(super) struct Dimacs;

const OF_EDGES: [&str; 10] = ["edge", "edges", "col", "clq", "graph", "mat", "tw", "td", "tdp", "ds"];
const OF_ARCS: [&str; 4] = ["sp", "max", "min", "asn"];

impl Format for Dimacs {
    fn name(&self) -> &'static str {
        "dimacs"
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        problem(clues).is_some_and(|name| OF_EDGES.contains(&name) || OF_ARCS.contains(&name))
    }

    fn is_suggested(&self, clues: &Clues) -> bool {
        let is_all_comment = || clues.rows(&[]).next().is_some() && clues.rows(&["c"]).next().is_none();
        clues.has_extension(&["gr", "col", "clq", "dimacs", "max", "min"])
            && (problem(clues).is_some() || is_all_comment())
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let mut words = Words::new(&mut source, sink)?;
        if !words.next_row(b"c")? || words.word()? != "p" {
            return Err(
                words.error(format!("expected the line p PROBLEM VERTICES EDGES of DIMACS; {FORMAT} names another"))
            );
        }
        let problem = words.word()?.to_owned();
        let (vertices, declared) = (words.number("the number of vertices")?, words.number("the number of edges")?);
        let numbered = Numbered::OneSet(vertices).checked(&words)?;
        let (mut found, mut mirrors, mut has_arcs) = (0, Mirrors::default(), None);
        while words.next_row(b"c")? {
            let is_arc = match words.peek()? {
                Some(b'0'..=b'9') => false,
                _ => match words.word()? {
                    "e" => false,
                    "a" => true,
                    // What describes vertices: supplies, weights, coordinates, parameters.
                    "n" | "v" | "d" | "x" | "w" | "f" => continue,
                    other => {
                        let problem =
                            format!("expected e, a or n at the start, but found {}", quoted(other.as_bytes()));
                        return Err(words.error(problem));
                    }
                },
            };
            if *has_arcs.get_or_insert(is_arc) != is_arc {
                return Err(words.error("this file has both edges (e) and arcs (a), which no DIMACS problem has"));
            }
            let ends = numbered.ends(&mut words)?;
            for _ in 0..if problem == "min" { 2 } else { 0 } {
                words.optional_real()?;
            }
            let edge = PendingEdge::numbered(ends, words.weight(sink)?, words.line);
            found += 1;
            if is_arc {
                edge.add_to(sink)?;
            } else if mirrors.admit(edge, sink.context)? {
                edge.add_undirected_to(sink)?;
            }
        }
        let has_arcs = has_arcs.unwrap_or(OF_ARCS.contains(&&*problem));
        // Many instances of colouring list each edge from both ends, and some of them count it once.
        if found != declared && (has_arcs || found != declared.saturating_mul(2) || !mirrors.are_complete()) {
            return Err(words.miscount("edges", declared, found));
        }
        mirrors.finish(|edge| edge.add_undirected_to(sink))?;
        sink.declare_direction(has_arcs);
        words.finish(sink);
        numbered.declare(sink)
    }
}

/// The name of the problem, if the first line after the comments states one.
fn problem<'a>(clues: &'a Clues) -> Option<&'a str> {
    let (name, counts) = clues
        .rows(&["c"])
        .next()?
        .strip_prefix('p')?
        .strip_prefix([' ', '\t'])?
        .trim_start()
        .split_once([' ', '\t'])?;
    numbers(counts).filter(|counts| counts.len() >= 2).map(|_| name)
}
