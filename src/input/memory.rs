//! Edges that a program hands over from its own memory, in place of files.
//!
//! Unlike a file's, these ids have a type. So text stays text though it spells a number, and numbers turn into text
//! only where the other end of the edges is text, as they do in a Parquet file.

use super::options::InputOptions;
use super::raw::RawEdges;
use super::sink::Sink;
use crate::base::{Context, Error, Result, Unit};
use crate::store::format::id::{IdKind, IdRef};

/// What messages call such an input.
pub(crate) const NAME: &str = "the edges";
/// Progress is told after so many edges.
const STEP: u64 = 1 << 14;

/// Takes edges and vertices, whose ids must be all numbers or all text at each end. Messages count the rows of each from 0.
pub struct Feed<'a> {
    sink: Sink<'a>,
    edges: u64,
    vertices: u64,
    /// What the first id was at each end.
    is_text: [Option<bool>; 2],
}

impl Feed<'_> {
    /// Adds an edge. The weight counts only if the options ask for weights.
    #[inline]
    pub fn edge(&mut self, source: IdRef, target: IdRef, weight: Option<f64>) -> Result<()> {
        let added = self.admit(0, source).and_then(|()| self.admit(1, target));
        let added = added.and_then(|()| self.sink.edge(source, target, weight, 0));
        added.map_err(|error| at_row(error, self.edges, NAME))?;
        self.edges += 1;
        if self.edges.is_multiple_of(STEP) {
            self.sink.context.progress.advance(STEP);
        }
        Ok(())
    }

    /// Adds a vertex to the side with this number, whether or not it has edges.
    pub fn vertex(&mut self, side: usize, id: IdRef) -> Result<()> {
        let side = usize::from(side > 0 && self.sink.options.two_mode);
        let is_of_target = self.is_text[1] == Some(matches!(id, IdRef::Text(_)));
        let end = if self.sink.options.two_mode { side } else { is_of_target.into() };
        let added = self.admit(end, id).and_then(|()| self.sink.vertex_on(side, id, 0));
        added.map(|()| self.vertices += 1).map_err(|error| at_row(error, self.vertices, "the vertices"))
    }

    /// Tells what the sides of a two-mode graph are called.
    pub fn name_sides(&mut self, names: [&str; 2]) {
        self.sink.name_sides(names);
    }

    #[inline]
    fn admit(&mut self, end: usize, id: IdRef) -> Result<()> {
        let is_text = matches!(id, IdRef::Text(_));
        match *self.is_text[end].get_or_insert(is_text) == is_text {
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
    let mut feed = Feed { sink: Sink::new(context, options)?, edges: 0, vertices: 0, is_text: [None; 2] };
    feed.sink.begin(NAME)?;
    fill(&mut feed)?;
    let has_text = feed.is_text.contains(&Some(true));
    feed.sink.clues.has_typed_ids = true;
    let mut edges = feed.sink.finish()?;
    if has_text && !options.reads_numbers {
        edges.tally.keep_as_text();
    } else if !has_text && edges.tally.id_kind() == IdKind::Text {
        let problem = "some ids are negative and some need all 64 bits; convert them to text".into();
        return Err(Error::Input { file: NAME.into(), line: None, problem });
    }
    Ok(edges)
}
