//! The figures of a report.

use super::{degrees, shells, sizes};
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
}

impl Figure {
    pub(crate) fn draw(self, profile: &Profile, out: &mut String) {
        match self {
            Self::Shells => shells::draw(profile, out),
            Self::Sizes => sizes::draw_sizes(&profile.levels, out),
            Self::Density => sizes::draw_density(&profile.levels, out),
            Self::Degrees => degrees::draw(profile, out),
        }
        out.push_str("</svg>\n");
    }
}
