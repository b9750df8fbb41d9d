//! Edges that a program hands over from its own memory, in place of files.
//!
//! Unlike a file's, these ids have a type. So text stays text though it spells a number, and numbers never turn into text.

use super::options::InputOptions;
use super::raw::RawEdges;
use super::sink::{ALL_TEXT, Sink};
use crate::base::{Context, Error, Result, Unit};
use crate::store::format::id::{IdKind, IdRef};

/// What messages call such an input.
pub(crate) const NAME: &str = "the edges";
/// Progress is told after so many edges.
const STEP: u64 = 1 << 14;

/// Takes edges and vertices, whose ids must be all numbers or all text. Messages count the rows of each from 0.
pub struct Feed<'a> {
    sink: Sink<'a>,
    edges: u64,
    vertices: u64,
    /// What the first id was.
    is_text: Option<bool>,
}

impl Feed<'_> {
    /// Adds an edge. The weight counts only if the options ask for weights.
    #[inline]
    pub fn edge(&mut self, source: IdRef, target: IdRef, weight: Option<f64>) -> Result<()> {
        let added = self.admit(source).and_then(|()| self.admit(target));
        let added = added.and_then(|()| self.sink.edge(source, target, weight, 0));
        added.map_err(|error| at_row(error, self.edges, NAME))?;
        self.edges += 1;
        if self.edges.is_multiple_of(STEP) {
            self.sink.context.progress.advance(STEP);
        }
        Ok(())
    }

    /// Adds a vertex, whether or not it has edges.
    pub fn vertex(&mut self, id: IdRef) -> Result<()> {
        let added = self.admit(id).and_then(|()| self.sink.vertex(id, 0));
        added.map(|()| self.vertices += 1).map_err(|error| at_row(error, self.vertices, "the vertices"))
    }

    #[inline]
    fn admit(&mut self, id: IdRef) -> Result<()> {
        let is_text = matches!(id, IdRef::Text(_));
        match *self.is_text.get_or_insert(is_text) == is_text {
            true => Ok(()),
            false => Err(self.sink.error(0, "some ids are numbers and some are text; convert them to one kind")),
        }
    }
}

#[cold]
fn at_row(error: Error, row: u64, rows: &str) -> Error {
    match error {
        Error::Input { problem, .. } => Error::Input { file: format!("row {row} of {rows}"), line: None, problem },
        other => other,
    }
}

/// Spools what `fill` brings, which is `expected` edges if that is known.
pub(crate) fn read(
    context: &Context,
    options: &InputOptions,
    expected: Option<u64>,
    fill: impl FnOnce(&mut Feed) -> Result<()>,
) -> Result<RawEdges> {
    context.progress.begin("reading", expected, Unit::Edges);
    let mut feed = Feed { sink: Sink::new(context, options)?, edges: 0, vertices: 0, is_text: None };
    feed.sink.begin(NAME)?;
    fill(&mut feed)?;
    let mut edges = feed.sink.finish()?;
    if feed.is_text == Some(true) {
        edges.tally.keep_as_text();
        // They would say why ids that look like numbers are text.
        edges.warnings.retain(|warning| !warning.ends_with(ALL_TEXT));
    } else if edges.tally.id_kind() == IdKind::Text {
        let problem = "some ids are negative and some need all 64 bits; convert them to text".into();
        return Err(Error::Input { file: NAME.into(), line: None, problem });
    }
    Ok(edges)
}
