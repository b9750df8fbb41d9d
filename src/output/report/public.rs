//! The public `Report`: the core structure of a graph in pictures.

use std::fmt;

use super::figure::Figure;
use super::page::page;
use crate::access::column::spill;
use crate::api::graph::Graph;
use crate::api::timeline::Timeline;
use crate::api::timeline::history::CoreHistory;
use crate::base::{Error, Result};
use crate::engine::Stats;
use crate::programs::cores::CORES;
use crate::programs::cores::options::CoreOptions;
use crate::programs::structure::profile::Profile;

/// The core structure of a graph, ready to be drawn. The same store always gives the same pictures.
pub struct Report {
    pub(crate) profile: Profile,
    history: Option<CoreHistory>,
    stats: Stats,
}

impl Graph {
    /// Computes the core numbers, ignoring direction, and gathers what a report shows.
    ///
    /// ```
    /// use corewise::{Figure, Graph, Resources, ShardOptions};
    ///
    /// let report = Graph::load(&["examples/sample.txt"], &ShardOptions::new(), &Resources::new())?.report()?;
    /// assert!(report.html("A sample").contains(&report.svg(Figure::Shells)));
    /// # Ok::<(), corewise::Error>(())
    /// ```
    pub fn report(&self) -> Result<Report> {
        let cores = self.cores_leaving(&CORES, &CoreOptions::new(), Profile::least_bytes)?;
        let spilled = spill(&cores.engine, cores.column)?;
        Ok(Report { profile: Profile::new(&cores.engine, &spilled)?, history: None, stats: cores.stats })
    }
}

impl Timeline {
    /// A report on how the highest core number and the shells change, on the vertices that rose most, and on the last step.
    pub fn report(mut self) -> Result<Report> {
        if !self.options.can_maintain() || !self.options.rows.is_all() {
            return Err(Error::Usage(
                "a report shows the plain core numbers of all vertices; leave out the other options".into(),
            ));
        }
        let history = Some(CoreHistory::of(&mut self)?);
        Ok(Report { history, ..self.last_graph()?.report()? })
    }
}

impl Report {
    /// One page of under 2 MB, with no script and no link to another file. The title is plain text.
    pub fn html(&self, title: &str) -> String {
        page(&self.profile, self.history.as_ref(), title)
    }

    /// One of the page's figures, as an SVG file of its own.
    pub fn svg(&self, figure: Figure) -> String {
        let mut svg = String::new();
        figure.draw(&self.profile, self.history.as_ref(), &mut svg);
        svg
    }

    /// The figures of its page, each with its name.
    pub fn figures(&self) -> impl Iterator<Item = (Figure, &'static str)> {
        let named = Figure::NAMED.into_iter().map(|(figure, name, _)| (figure, name));
        named.filter(|(figure, _)| self.history.is_some() || !figure.needs_times())
    }

    /// What computing the core numbers took.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Report").field("stats", &self.stats).finish_non_exhaustive()
    }
}
