//! How far the hubs are from falling, which tells whose decrements can wait.
//!
//! At a low level, most decrements are for hubs that will stay for hundreds of levels. So the ranks withhold those for the highest
//! degree groups. A vertex's true counter is at least the least counter of its group, less the greatest sum that each rank withholds
//! there. Only when that bound reaches the coming level are the sums sent, and the level at hand goes on with whatever they bring down.

use bytemuck::{Pod, Zeroable};

use super::decrements::{Decrements, FIRST_MIRRORED_GROUP};
use crate::access::DegreeArray;
use crate::base::{VertexRanges, vectorized};
use crate::store::format::groups::GROUPS;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct HubMargins {
    /// For each group: the least counter, and the greatest sum that is withheld. Merged, those sums are added up.
    least: [u32; GROUPS],
    withheld: [u32; GROUPS],
}

impl HubMargins {
    /// Those of a rank with these `counters` of its `own` vertices. Groups that start below `alive_from` get none.
    pub fn new(
        starts: &[u32; GROUPS + 1],
        alive_from: u32,
        (own, counters): (&VertexRanges, &DegreeArray),
        owed: &Decrements,
    ) -> Self {
        let (mut margins, DegreeArray { small, large }) = (Self::default(), counters);
        vectorized!(|_| {
            for group in (FIRST_MIRRORED_GROUP..GROUPS).filter(|&group| starts[group] >= alive_from) {
                let [start, end] = [starts[group], starts[group + 1]].map(|vertex| own.before(vertex) as usize);
                margins.least[group] = match small.get(start..end) {
                    Some([]) => u32::MAX,
                    Some(counters) => counters.iter().fold(u8::MAX, |least, &it| least.min(it)).into(),
                    None => {
                        large[start - small.len()..end - small.len()].iter().fold(u32::MAX, |least, &it| least.min(it))
                    }
                };
                margins.withheld[group] =
                    owed.withheld(starts[group]..starts[group + 1]).iter().fold(0, |most, &it| most.max(it));
            }
        });
        margins
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            least: std::array::from_fn(|group| self.least[group].min(other.least[group])),
            withheld: std::array::from_fn(|group| self.withheld[group].saturating_add(other.withheld[group])),
        }
    }

    pub fn withholds_any(&self) -> bool {
        self.withheld != [0; GROUPS]
    }

    /// Whether a vertex for which decrements are withheld may have fallen to `level`.
    pub fn may_have_reached(&self, level: u32) -> bool {
        self.least
            .iter()
            .zip(self.withheld)
            .any(|(least, withheld)| withheld > 0 && least.saturating_sub(withheld) <= level)
    }

    /// The first of the groups whose decrements are worth withholding from `level` on.
    pub fn first_distant(&self, level: u32) -> usize {
        self.least.iter().rposition(|&least| least / 2 <= level).map_or(0, |near| near + 1)
    }
}
