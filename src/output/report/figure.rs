//! The figures of a report.

use super::{degrees, icicle, over_time, shells, sizes};
use crate::api::timeline::history::CoreHistory;
use crate::programs::structure::profile::Profile;

/// A figure of a [`Report`](crate::Report).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure {
    /// The shells as rings around the innermost core, with the vertices and edges of a sample if the graph is large.
    Shells,
    /// The number of vertices in each shell and each core.
    Sizes,
    /// The average degree of each core.
    Density,
    /// Degree against core number, with the outliers named.
    Degrees,
    /// The tree of connected cores, as an icicle plot.
    Tree,
    /// The highest core number at each step of a [`Timeline`](crate::Timeline).
    Highest,
    /// The sizes of the shells at each of its steps.
    History,
}

impl Figure {
    /// Each with its name and a line about it.
    pub(crate) const NAMED: [(Self, &str, &str); 7] = [
        (Self::Shells, "shells", "The concentric picture"),
        (Self::Sizes, "sizes", "The sizes of shells and cores"),
        (Self::Density, "density", "The average degree of each core"),
        (Self::Degrees, "degrees", "Degree against core number"),
        (Self::Tree, "tree", "The tree of connected cores"),
        (Self::Highest, "highest", "The highest core number over time"),
        (Self::History, "history", "The shells over time"),
    ];

    pub(crate) fn needs_times(self) -> bool {
        matches!(self, Self::Highest | Self::History)
    }

    pub(crate) fn draw(self, profile: &Profile, history: Option<&CoreHistory>, out: &mut String) {
        match self {
            Self::Shells => shells::draw(profile, out),
            Self::Sizes => sizes::draw_sizes(&profile.levels, out),
            Self::Density => sizes::draw_density(&profile.levels, out),
            Self::Degrees => degrees::draw(profile, out),
            Self::Tree => icicle::draw(&profile.branches, out),
            Self::Highest => over_time::draw_highest(history, out),
            Self::History => over_time::draw_shells(history, out),
        }
        out.push_str("</svg>\n");
    }
}
