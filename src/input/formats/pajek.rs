//! Pajek's `.net`, and the first network of a `.paj` project: `*Vertices N`, optional lines of a number and a label,
//! and then any sections of `*Arcs`, `*Edges`, `*Arcslist`, `*Edgeslist` and `*Matrix`.
//!
//! A two-mode network numbers its second side after its first, so the sides need no other names.

use super::clues::{Clues, starts_ignoring_case};
use super::mirror::{Mirrors, Mixed, PendingEdge};
use super::numbered::Numbered;
use super::own_labels::OwnLabels;
use super::words::Words;
use super::{Format, Quality};
use crate::base::Result;
use crate::base::wording::{DIRECTED, FORMAT, TWO_MODE};
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::store::format::id::IdRef;

pub(super) struct Pajek;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    /// Before `*Vertices`.
    Start,
    Vertices,
    Pairs {
        directed: bool,
    },
    Lists {
        directed: bool,
    },
    Matrix,
    /// A partition, a vector or the like, which has a `*Vertices` of its own.
    Other,
}

impl Format for Pajek {
    fn name(&self) -> &'static str {
        "pajek"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::TwoMode]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        let first = clues.rows(&["%", "#"]).next().unwrap_or_default();
        ["*vertices", "*network"].iter().any(|start| starts_ignoring_case(first, start))
    }

    fn is_suggested(&self, clues: &Clues) -> bool {
        clues.has_extension(&["net", "paj"]) && clues.lines().any(|line| starts_ignoring_case(line, "*vertices"))
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let words = Words::new(&mut source, sink)?;
        let (mixed, mirrors, own) = Default::default();
        let network =
            Network { words, section: Section::Start, sizes: None, declared: None, found: 0, mixed, mirrors, own };
        network.read(sink)
    }
}

struct Network<'s, 'a> {
    words: Words<'s, 'a>,
    section: Section,
    /// The number of vertices, and of those on the first side if there are two.
    sizes: Option<(u64, Option<u64>)>,
    /// The rows or cells of this section.
    declared: Option<u64>,
    found: u64,
    mixed: Mixed,
    mirrors: Mirrors,
    own: OwnLabels,
}

impl Network<'_, '_> {
    fn read(mut self, sink: &mut Sink) -> Result<()> {
        while self.words.next_row(b"#")? {
            match self.words.peek()? {
                Some(b'%') => self.own.comment(&mut self.words, sink)?,
                Some(b'*') if self.begin_section(sink)? => {}
                Some(b'*') => break,
                _ => self.row(sink)?,
            }
        }
        let Some((vertices, first_side)) = self.sizes else {
            return Err(self.words.error(format!("expected Pajek's line *Vertices; {FORMAT} names another format")));
        };
        // Vertices need not be listed, but a file that ends halfway through them has lost its edges.
        if self.section == Section::Vertices && self.found < vertices {
            return Err(self.words.miscount("vertices", vertices, self.found));
        }
        if self.section == Section::Vertices {
            sink.warn("no section of edges follows the vertices, so the file may be cut short".into());
        }
        self.end_section()?;
        let Self { words, mut mixed, mirrors, .. } = self;
        mirrors.finish(|edge| add(&mut mixed, first_side, edge, false, sink))?;
        mixed.finish(sink)?;
        words.finish(sink);
        (1..=vertices)
            .try_for_each(|vertex| sink.vertex_on(side_of(vertex, first_side, sink), IdRef::Unsigned(vertex), 0))
    }

    fn end_section(&mut self) -> Result<()> {
        let (things, found) =
            (if self.section == Section::Matrix { "cells" } else { "edges" }, std::mem::take(&mut self.found));
        match self.declared.take() {
            Some(declared) if found < declared => Err(self.words.miscount(things, declared, found)),
            _ => Ok(()),
        }
    }

    /// Returns false at a second network.
    fn begin_section(&mut self, sink: &mut Sink) -> Result<bool> {
        self.end_section()?;
        let heading = self.words.word()?.to_lowercase();
        let words = &mut self.words;
        self.section = match (heading.trim_end_matches(':'), self.sizes) {
            ("*vertices", _) if self.section == Section::Other => Section::Other,
            ("*network", None) => Section::Start,
            ("*network" | "*vertices", Some(_)) => {
                sink.warn_at(words.line, "another network starts here, and only the first was read".into());
                self.section = Section::Other;
                return Ok(false);
            }
            ("*vertices", None) => {
                let vertices = words.number("the number of vertices")?;
                let has_sides = words.peek()?.is_some_and(|byte| byte.is_ascii_digit());
                if sink.options.two_mode && !has_sides {
                    return Err(words.error(format!("the file says that its graph has one mode; leave out {TWO_MODE}")));
                }
                self.sizes = Some((vertices, has_sides.then(|| words.vertex(vertices)).transpose()?));
                Numbered::OneSet(vertices).checked(words).map(|_| Section::Vertices)?
            }
            ("*partition" | "*vector" | "*permutation" | "*cluster" | "*hierarchy" | "*description", _) => {
                Section::Other
            }
            (_, None) => return Err(words.error(format!("expected *Vertices, but found {heading}"))),
            (pairs @ ("*arcs" | "*edges" | "*links"), _) => {
                // What else may follow is the number and the name of a relation: `:2 "likes"`.
                self.declared = words.word()?.parse().ok();
                Section::Pairs { directed: pairs == "*arcs" }
            }
            (lists @ ("*arcslist" | "*edgeslist"), _) => Section::Lists { directed: lists == "*arcslist" },
            ("*matrix", Some((vertices, first))) => {
                self.declared = Some(first.map_or(vertices * vertices, |first| first * (vertices - first)));
                Section::Matrix
            }
            _ => return Err(words.error(format!("{heading} is no section of a Pajek network that can be read"))),
        };
        Ok(true)
    }

    fn row(&mut self, sink: &mut Sink) -> Result<()> {
        let (words, (vertices, first_side)) = (&mut self.words, self.sizes.unwrap_or_default());
        // The sign of a vertex is for drawing.
        let vertex = |words: &mut Words| {
            if words.peek()? == Some(b'-') {
                words.byte()?;
            }
            words.vertex(vertices)
        };
        match self.section {
            Section::Start | Section::Other => return Ok(()),
            Section::Vertices => {
                let id = vertex(words)?;
                // A label that is not used need not be well formed.
                let label = self
                    .own
                    .label(words)
                    .or_else(|error| if sink.uses_labels() { Err(error) } else { Ok(String::new()) })?;
                self.own.add(side_of(id, first_side, sink), IdRef::Unsigned(id), &label, words.line, sink)?;
            }
            Section::Pairs { directed } => {
                words.stop_at(b":");
                let mut source = vertex(words);
                // In a network of several relations, a row may start with the number of its own.
                if words.peek()? == Some(b':') {
                    source = words.byte().and_then(|_| vertex(words));
                }
                let ends = [source?, vertex(words)?];
                let is_weight = |byte: u8| byte.is_ascii_digit() || b"+-.".contains(&byte);
                let weight = if words.peek()?.is_some_and(is_weight) { words.weight(sink)? } else { None };
                add(&mut self.mixed, first_side, PendingEdge::numbered(ends, weight, words.line), directed, sink)?;
            }
            Section::Lists { directed } => {
                let source = vertex(words)?;
                while words.peek()?.is_some() {
                    let edge = PendingEdge::numbered([source, vertex(words)?], None, words.line);
                    if directed || self.mirrors.admit(edge, sink.context)? {
                        add(&mut self.mixed, first_side, edge, directed, sink)?;
                    }
                }
            }
            Section::Matrix => {
                let (before, cells) = (first_side.unwrap_or(0), self.declared.unwrap_or(0));
                while let Some(weight) = words.optional_real()? {
                    if self.found == cells {
                        return Err(words.miscount("cells", cells, cells + 1));
                    }
                    let ends = [self.found / (vertices - before) + 1, self.found % (vertices - before) + before + 1];
                    self.found += 1;
                    if weight != 0.0 {
                        let edge = PendingEdge::numbered(ends, Some(weight), words.line);
                        add(&mut self.mixed, first_side, edge, first_side.is_none(), sink)?;
                    }
                }
                return Ok(());
            }
        }
        self.found += 1;
        Ok(())
    }
}

/// The side of a vertex in a network whose first has so many, if the sides are wanted.
fn side_of(vertex: u64, first_side: Option<u64>, sink: &Sink) -> usize {
    (sink.options.two_mode && first_side.is_some_and(|count| vertex > count)).into()
}

#[inline]
fn add(mixed: &mut Mixed, first_side: Option<u64>, edge: PendingEdge, directed: bool, sink: &mut Sink) -> Result<()> {
    if !sink.options.two_mode {
        return mixed.add(edge, Some(directed), sink);
    }
    match edge.ends.map(|end| if let IdRef::Unsigned(vertex) = end { side_of(vertex, first_side, sink) } else { 0 }) {
        [0, 1] => edge.add_to(sink),
        [1, 0] if !directed || sink.options.directed != Some(true) => edge.reversed().add_to(sink),
        [1, 0] => {
            Err(sink
                .error(edge.line, format!("this arc leads back to the first side; leave out {DIRECTED} or {TWO_MODE}")))
        }
        _ => Err(sink.error(edge.line, format!("this edge joins two vertices of one side; leave out {TWO_MODE}"))),
    }
}
