//! Graphviz's DOT language. Subgraphs are flattened, and ports and the attributes for drawing are passed over.
//!
//! An end of an edge may be a whole subgraph, and the attributes come last. So the names in a statement are kept until it ends.

mod lexer;

use std::collections::BTreeSet;
use std::ops::Range;

use self::lexer::{DotLexer, DotToken};
use super::clues::{Clues, starts_ignoring_case};
use super::mirror::{BOTH_WAYS, PendingEdge};
use super::words::{Words, real};
use super::{Format, Quality};
use crate::base::hash::hash;
use crate::base::{KIB, MIB, Result, Stack};
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::store::format::id::IdRef;

const DEEPEST: usize = 128;
const MOST_SUBGRAPHS: usize = 2000;

pub(super) struct Dot;

impl Format for Dot {
    fn name(&self) -> &'static str {
        "dot"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Attributes, Quality::AnyData]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        let mut rest = clues.text.trim_start();
        while let Some((start, end)) =
            [("#", "\n"), ("//", "\n"), ("/*", "*/")].into_iter().find(|(start, _)| rest.starts_with(start))
        {
            rest = rest[start.len()..].split_once(end).map_or("", |(_, after)| after).trim_start();
        }
        let after = |text: &'_ str, word: &str| starts_ignoring_case(text, word).then_some(word.len());
        let rest = rest[after(rest, "strict").unwrap_or(0)..].trim_start();
        let Some((name, _)) =
            after(rest, "digraph").or(after(rest, "graph")).and_then(|len| rest[len..].split_once('{'))
        else {
            return false;
        };
        let is_quoted = name.trim().starts_with('"') && name.trim().ends_with('"');
        is_quoted
            || name.trim().is_empty()
            || name.starts_with([' ', '\t']) && name.trim().chars().all(|it| it.is_alphanumeric() || "_.".contains(it))
    }

    fn is_suggested(&self, clues: &Clues) -> bool {
        clues.has_extension(&["dot", "gv"]) && clues.text.contains('{') && clues.text.to_lowercase().contains("graph")
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let (context, mut lexer) = (sink.context, DotLexer::new(Words::new(&mut source, sink)?)?);
        if lexer.is_keyword("strict") {
            lexer.advance()?;
        }
        let directed = lexer.is_keyword("digraph");
        if !directed && !lexer.is_keyword("graph") {
            return lexer.unexpected("`graph` or `digraph`");
        }
        lexer.advance()?;
        if lexer.is_id() {
            lexer.advance()?;
        }
        let room = (context.budget.free() / 8).clamp(128 * KIB, 256 * MIB);
        let (text, names, ends) = (context.stack(room)?, context.stack(room / 8)?, context.stack(room / 8)?);
        let mut graph = DotGraph {
            lexer,
            directed,
            text,
            names,
            ends,
            depth: 0,
            forgotten: 0,
            subgraphs: BTreeSet::new(),
            reopens: false,
        };
        // Its names are words, even where some look like numbers.
        sink.clues.has_typed_ids = true;
        sink.declare_direction(directed);
        graph.statements(None, sink)?;
        if graph.lexer.token != DotToken::End {
            sink.warn_at(graph.lexer.words.line, "more follows the first graph, and only that was read".into());
        }
        if !directed && sink.wants_both_ways() {
            sink.note(BOTH_WAYS.into());
        }
        graph.lexer.words.finish(sink);
        Ok(())
    }
}

struct DotGraph<'s, 'a> {
    lexer: DotLexer<'s, 'a>,
    directed: bool,
    /// The names in the statements that have not ended, each as its place in `text`.
    text: Stack<u8>,
    names: Stack<[u32; 2]>,
    /// The ends of those statements' edges, each as its place in `names`.
    ends: Stack<[u32; 2]>,
    depth: usize,
    /// How often the names were given up for want of room. A subgraph that has lost some cannot be an end.
    forgotten: u64,
    /// The hashes of the names of the first subgraphs, and whether the statement at hand has opened one of them again.
    subgraphs: BTreeSet<u64>,
    reopens: bool,
}

fn span([start, end]: [u32; 2]) -> Range<usize> {
    start as usize..end as usize
}

impl DotGraph<'_, '_> {
    /// Reads what stands between braces. `weight` is that of an edge which states none.
    fn statements(&mut self, mut weight: Option<f64>, sink: &mut Sink) -> Result<()> {
        if !self.lexer.takes(b'{')? {
            return self.lexer.unexpected("a {");
        }
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self
                .lexer
                .words
                .error(format!("subgraphs are nested more than {DEEPEST} deep, which is the limit")));
        }
        while !self.lexer.takes(b'}')? {
            let is_crowded = self.text.room() < self.text.len() || self.names.room() < self.names.len();
            if self.depth == 1 || is_crowded {
                self.text.clear();
                self.names.clear();
                self.forgotten += u64::from(self.depth > 1);
            }
            if ["graph", "node", "edge"].iter().any(|keyword| self.lexer.is_keyword(keyword)) {
                let is_of_edges = self.lexer.is_keyword("edge");
                self.lexer.advance()?;
                weight = self.weight(is_of_edges, sink)?.or(weight);
            } else if self.lexer.token != DotToken::Mark(b';') {
                self.statement(weight, sink)?;
            }
            self.lexer.takes(b';')?;
        }
        self.depth -= 1;
        Ok(())
    }

    /// Reads some nodes, a subgraph, a chain of edges between such, or an attribute of the graph.
    fn statement(&mut self, weight: Option<f64>, sink: &mut Sink) -> Result<()> {
        let (first, line, forgotten) = (self.ends.len(), self.lexer.words.line, self.forgotten);
        let (is_of_nodes, names) = (self.lexer.is_id() && !self.lexer.is_keyword("subgraph"), self.names.len());
        self.reopens = false;
        self.end(weight, sink)?;
        if is_of_nodes && self.lexer.takes(b'=')? {
            self.names.truncate(names);
            self.ends.truncate(first);
            return if self.lexer.is_id() { self.lexer.advance() } else { self.lexer.unexpected("a value") };
        }
        while let DotToken::Link(directed) = self.lexer.token {
            if directed != self.directed {
                return self.lexer.unexpected(if self.directed { "-> in a digraph" } else { "-- in a graph" });
            }
            self.lexer.advance()?;
            self.end(weight, sink)?;
        }
        if self.ends.len() > first + 1 {
            let weight = self.weight(true, sink)?.or(weight);
            if self.forgotten != forgotten {
                return self.too_long();
            }
            if self.reopens {
                sink.warn_at(
                    line,
                    "this edge ends at a subgraph that has come before, and reaches only the nodes that it names here"
                        .into(),
                );
            }
            self.edges(first, weight, line, sink)?;
        } else {
            let label = self.attribute(Some("label"))?;
            let label =
                label.as_deref().map(String::from_utf8_lossy).filter(|label| label != "\\N").unwrap_or_default();
            for &name in self.names.iter().skip(names).filter(|_| is_of_nodes) {
                let id = self.id(name)?;
                sink.vertex(id, line).and_then(|()| sink.label(id, &label, line))?;
            }
        }
        self.ends.truncate(first);
        Ok(())
    }

    /// Reads a subgraph, or some nodes with their ports, as one more of `ends`.
    fn end(&mut self, weight: Option<f64>, sink: &mut Sink) -> Result<()> {
        let start = self.names.len();
        if self.lexer.is_keyword("subgraph") || self.lexer.token == DotToken::Mark(b'{') {
            let mut is_known = false;
            while self.lexer.is_id() {
                if !self.lexer.is_keyword("subgraph") && self.subgraphs.len() < MOST_SUBGRAPHS {
                    is_known = !self.subgraphs.insert(hash(&self.lexer.text));
                }
                self.lexer.advance()?;
            }
            is_known |= self.reopens;
            self.statements(weight, sink)?;
            self.reopens = is_known;
        } else {
            while {
                self.node()?;
                self.lexer.takes(b',')?
            } {}
        }
        if self.ends.room() == 0 {
            return self.too_long();
        }
        self.ends.push([start as u32, self.names.len() as u32]);
        Ok(())
    }

    fn node(&mut self) -> Result<()> {
        if !self.lexer.is_id() {
            return self.lexer.unexpected("the name of a node");
        }
        if self.names.room() == 0 || self.text.room() < self.lexer.text.len() {
            return self.too_long();
        }
        self.names.push([self.text.len(), self.text.len() + self.lexer.text.len()].map(|at| at as u32));
        self.text.extend(&self.lexer.text);
        self.lexer.advance()?;
        while self.lexer.takes(b':')? {
            if self.lexer.is_id() { self.lexer.advance() } else { self.lexer.unexpected("a port") }?;
        }
        Ok(())
    }

    fn too_long(&self) -> Result<()> {
        Err(self
            .lexer
            .words
            .error("this statement names more nodes than the memory holds; allow more, or write an edge in each"))
    }

    fn id(&self, name: [u32; 2]) -> Result<IdRef<'_>> {
        str::from_utf8(&self.text[span(name)])
            .map(IdRef::Text)
            .map_err(|_| self.lexer.words.error("a name is too long"))
    }

    /// Joins each node of the `ends` from `first` on to each node of the next.
    fn edges(&mut self, first: usize, weight: Option<f64>, line: u64, sink: &mut Sink) -> Result<()> {
        let text = &self.text;
        for &end in &self.ends[first..] {
            self.names[span(end)].sort_unstable_by_key(|&name| &text[span(name)]);
        }
        let distinct =
            |end| self.names[span(end)].chunk_by(|&a, &b| text[span(a)] == text[span(b)]).map(|same| self.id(same[0]));
        for pair in self.ends[first..].windows(2) {
            for source in distinct(pair[0]) {
                let source = source?;
                // An empty subgraph at the other end leaves it a vertex.
                if span(pair[1]).is_empty() {
                    sink.vertex(source, line)?;
                }
                for target in distinct(pair[1]) {
                    let edge = PendingEdge { ends: [source, target?], weight, line };
                    if self.directed { edge.add_to(sink) } else { edge.add_undirected_to(sink) }?;
                }
            }
            if span(pair[0]).is_empty() {
                distinct(pair[1]).try_for_each(|target| sink.vertex(target?, line))?;
            }
        }
        Ok(())
    }

    /// Reads any lists of attributes, and returns the weight among them if they are `of_edges` and weights are wanted.
    fn weight(&mut self, of_edges: bool, sink: &Sink) -> Result<Option<f64>> {
        let name = sink.options.weight.as_deref().or(Some("weight")).filter(|_| of_edges && sink.wants_weights());
        let weight = self.attribute(name)?.map(|value| real(String::from_utf8_lossy(&value).trim()));
        weight.transpose().map_err(|problem| self.lexer.words.error(problem))
    }

    /// Reads any lists of attributes, and returns the last value of the one that is `wanted`.
    fn attribute(&mut self, wanted: Option<&str>) -> Result<Option<Vec<u8>>> {
        let (lexer, mut found) = (&mut self.lexer, None);
        while lexer.takes(b'[')? {
            while !lexer.takes(b']')? {
                if !lexer.is_id() {
                    return lexer.unexpected("the name of an attribute, or a ]");
                }
                let is_wanted = wanted.is_some_and(|wanted| lexer.text.eq_ignore_ascii_case(wanted.as_bytes()));
                lexer.advance()?;
                if lexer.takes(b'=')? {
                    if !lexer.is_id() {
                        return lexer.unexpected("a value");
                    }
                    found = if is_wanted { Some(lexer.text.clone()) } else { found };
                    lexer.advance()?;
                }
                let _ = lexer.takes(b',')? || lexer.takes(b';')?;
            }
        }
        Ok(found)
    }
}
