//! The public `Report`: the core structure of a graph in pictures.

use std::fmt;

use super::figure::Figure;
use super::page::page;
use crate::api::graph::Graph;
use crate::base::Result;
use crate::engine::Stats;
use crate::programs::cores::CORES;
use crate::programs::cores::options::CoreOptions;
use crate::programs::structure::profile::Profile;

/// The core structure of a graph, ready to be drawn. The same store always gives the same pictures.
pub struct Report {
    pub(crate) profile: Profile,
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
        Ok(Report { profile: Profile::new(&cores.engine, &*cores.column)?, stats: cores.stats })
    }
}

impl Report {
    /// One page of under 2 MB, with no script and no link to another file. The title is plain text.
    pub fn html(&self, title: &str) -> String {
        page(&self.profile, title)
    }

    /// One of the page's figures, as an SVG file of its own.
    pub fn svg(&self, figure: Figure) -> String {
        let mut svg = String::new();
        figure.draw(&self.profile, &mut svg);
        svg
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
