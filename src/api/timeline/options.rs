//! What the caller asks of a timeline.

use crate::access::Degree;
use crate::api::measures::WantedRows;
use crate::base::wording::{DEGREE, DIRECTED, UNDIRECTED, VERTEX_FILE};
use crate::base::{Error, Result};
use crate::input::options::InputOptions;
use crate::input::schedule::{EVERY, TimeSpan, WINDOW};
use crate::programs::cores::options::{CoreAlgorithm, CoreOptions};
use crate::programs::cores::{CORES, ONION, WEIGHTED};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CoreKind {
    Plain,
    Weighted,
    Onion,
}

/// How a [`Timeline`](crate::Timeline) cuts a table into steps, and what it computes for each.
#[derive(Clone, Debug)]
pub struct TimeOptions {
    column: String,
    every: String,
    window: Option<String>,
    pub(super) cores: CoreOptions,
    pub(crate) kind: CoreKind,
    pub(crate) rows: WantedRows,
}

impl TimeOptions {
    /// The column of the times, by its name or its number from 1, and the length of a step.
    ///
    /// Times are ISO dates or times, which are in UTC unless they have a zone, or plain numbers. A length is such as `30s`, `15m`,
    /// `12h`, `7d`, `2w`, `3mo` or `1y`, or a plain number. With a unit, plain times count as seconds since 1970.
    pub fn new(column: impl Into<String>, every: impl Into<String>) -> Self {
        let (cores, rows) = Default::default();
        Self { column: column.into(), every: every.into(), window: None, cores, kind: CoreKind::Plain, rows }
    }

    /// Gives each step the rows of this length of time before its end, and not all earlier rows.
    #[must_use]
    pub fn window(mut self, width: impl Into<String>) -> Self {
        self.window = Some(width.into());
        self
    }

    /// How the core numbers are computed.
    #[must_use]
    pub fn cores(mut self, options: CoreOptions) -> Self {
        self.cores = options;
        self
    }

    /// Has the core numbers go by the sum of a vertex's edge weights.
    #[must_use]
    pub fn by_weight(mut self) -> Self {
        self.kind = CoreKind::Weighted;
        self
    }

    /// Keeps the rows of this vertex, and only such rows. An id that no step has is refused after the last.
    #[must_use]
    pub fn only(mut self, id: impl ToString) -> Self {
        self.rows.only.push(id.to_string());
        self
    }

    /// Keeps so many rows of each step: those of the highest core numbers, the highest first.
    #[must_use]
    pub fn top(mut self, count: u64) -> Self {
        self.rows.top = Some(count);
        self
    }

    /// The lengths of a step and of a window.
    pub(super) fn spans(&self) -> Result<(TimeSpan, Option<TimeSpan>)> {
        Ok((
            TimeSpan::parse(&self.every, EVERY)?,
            self.window.as_ref().map(|width| TimeSpan::parse(width, WINDOW)).transpose()?,
        ))
    }

    /// Whether it asks for the core numbers that updates keep.
    pub(crate) fn can_maintain(&self) -> bool {
        self.kind == CoreKind::Plain
            && self.cores.algorithm == CoreAlgorithm::Auto
            && self.cores.asked().is_ok_and(|asked| asked.is_empty())
    }

    /// How the table is read: with its times, and with weights and directions only if the core numbers go by them.
    pub(super) fn reading(&self, given: &InputOptions) -> Result<InputOptions> {
        given.check()?;
        match self.kind {
            CoreKind::Plain => CORES.allowed(&self.cores).map(drop),
            CoreKind::Weighted => WEIGHTED.allowed(&self.cores).map(drop),
            CoreKind::Onion => ONION.allowed(&self.cores).map(drop),
        }?;
        let options = match (self.kind, self.cores.degree, given.directed) {
            _ if given.vertex_file.is_some() => {
                return Err(Error::Usage(format!("the vertices of {VERTEX_FILE} have no times; leave it out")));
            }
            (CoreKind::Weighted, ..) => InputOptions { weighted: true, ..given.clone() },
            (_, Degree::Neighbors, _) => given.for_neighbors(),
            (.., Some(false)) => {
                return Err(Error::Usage(format!("this {DEGREE} needs {DIRECTED}; leave out {UNDIRECTED}")));
            }
            _ => InputOptions { directed: Some(true), ..given.without_weights() },
        };
        Ok(InputOptions { time: Some(self.column.clone()), ..options })
    }
}
