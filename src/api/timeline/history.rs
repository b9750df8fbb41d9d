//! What a report shows of a timeline. It has about the same size for any number of steps.

use super::{Period, Timeline};
use crate::api::measures::{Measure, Measures};
use crate::base::Result;
use crate::base::moment::Moment;
use crate::store::format::id::Id;

/// Of more steps, only every second, third or so is drawn.
const MOST_STEPS: usize = 400;
const MOST_RISERS: usize = 20;
/// Core numbers from this on share a bin with those within a quarter of them.
const EXACT: u32 = 8;
const BINS: usize = 4 * 32;

/// The core numbers of one step.
pub(crate) struct StepProfile {
    pub until: Moment,
    /// The highest of this step and of those before it that are not drawn.
    pub highest: u32,
    /// The vertices in each bin, up to the last that has any.
    pub shells: Vec<u32>,
}

/// The greatest rise of a vertex from one step to the next.
pub(crate) struct Riser {
    pub id: Id,
    pub until: Moment,
    pub old: u32,
    pub new: u32,
}

pub(crate) struct CoreHistory {
    pub steps: Vec<StepProfile>,
    pub all_steps: usize,
    /// The greatest rise first.
    pub risers: Vec<Riser>,
}

fn bin_of(core: u32) -> usize {
    if core < EXACT { core as usize } else { (4 * (core.ilog2() - 1) + (core >> (core.ilog2() - 2) & 3)) as usize }
}

/// The least core number in a bin.
pub(crate) fn start_of_bin(bin: usize) -> u32 {
    if bin < EXACT as usize { bin as u32 } else { (4 + bin as u32 % 4) << (bin / 4 - 1) }
}

fn cores(table: &Measures) -> impl Iterator<Item = Result<(Id, u32)>> {
    table
        .iter()
        .map(|row| row.map(|(id, cells)| (id, if let [Measure::Count(core)] = cells[..] { core as u32 } else { 0 })))
}

impl CoreHistory {
    /// Goes through the steps that `timeline` has left.
    pub fn of(timeline: &mut Timeline) -> Result<Self> {
        let all_steps = timeline.steps() - timeline.step.min(timeline.steps());
        let (mut history, mut before, mut highest) =
            (Self { steps: Vec::new(), all_steps, risers: Vec::new() }, None, 0);
        for (period, left) in timeline.zip((0..all_steps).rev()) {
            let Period { until, cores: now, highest_core, .. } = period?;
            let mut shells = history.compare(before.as_ref(), &now, until)?;
            (before, highest) = (Some(now), highest.max(highest_core as u32));
            if left % all_steps.div_ceil(MOST_STEPS) == 0 {
                shells.truncate(bin_of(highest) + 1);
                history.steps.push(StepProfile { until, highest: std::mem::take(&mut highest), shells });
            }
        }
        Ok(history)
    }

    /// Notes the vertices that have risen, of which a new one had 0. Returns the vertices in each bin.
    fn compare(&mut self, before: Option<&Measures>, now: &Measures, until: Moment) -> Result<Vec<u32>> {
        let (mut olds, mut shells) = (before.into_iter().flat_map(cores), vec![0; BINS]);
        let mut next = olds.next().transpose()?;
        for row in cores(now) {
            let ((id, new), mut old) = (row?, 0);
            while let Some((other, core)) = next.take_if(|(other, _)| other.sided().compare(id.sided()).is_le()) {
                (old, next) = (if other == id { core } else { 0 }, olds.next().transpose()?);
            }
            shells[bin_of(new)] += 1;
            if before.is_some() && new > old {
                self.offer(Riser { id, until, old, new });
            }
        }
        Ok(shells)
    }

    fn offer(&mut self, riser: Riser) {
        let is_above = |other: &Riser| (other.new - other.old, other.new) >= (riser.new - riser.old, riser.new);
        if self.risers.get(MOST_RISERS - 1).is_some_and(is_above)
            || self.risers.iter().any(|other| other.id == riser.id && is_above(other))
        {
            return;
        }
        self.risers.retain(|other| other.id != riser.id);
        let place = self.risers.partition_point(is_above);
        self.risers.insert(place, riser);
        self.risers.truncate(MOST_RISERS);
    }
}

#[test]
fn every_core_number_is_in_the_bin_that_starts_at_or_before_it() {
    for core in (0..5000).chain([1 << 30]) {
        assert!((start_of_bin(bin_of(core))..start_of_bin(bin_of(core) + 1)).contains(&core), "{core}");
    }
}
