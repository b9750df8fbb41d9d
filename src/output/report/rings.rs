//! Where the vertices of a sample go in the concentric picture, after LaNet-vi of Alvarez-Hamelin, Dall'Asta, Barrat and
//! Vespignani.
//!
//! As there, each connected core has a ring for its shell, a vertex is further in within its ring the deeper its neighbours are, and it lies on
//! the side on which they lie. Unlike there, a ring is as wide as its vertices need, so the outer shells are no smear.

use std::f64::consts::TAU;

use super::discs::{Disc, discs, innermost_share};
use crate::base::mix;
use crate::base::sort::quick::sort_stably;
use crate::programs::structure::branches::SampledNode;
use crate::programs::structure::sample::Sample;

/// How often each vertex turns towards its neighbours.
const ROUNDS: usize = 80;
/// An innermost core of more vertices fills a disc.
pub(super) const ON_A_CIRCLE: usize = 24;

/// Some vertices of one core number.
pub(super) struct Ring {
    pub core: u32,
    /// Places in the sample.
    pub members: Vec<usize>,
    /// As shares of the picture's radius.
    pub center: [f64; 2],
    pub inner: f64,
    pub outer: f64,
}

pub(super) struct Rings {
    /// One for each connected core, and one for the vertices without neighbours.
    pub rings: Vec<Ring>,
    /// For each vertex of the sample, within the unit circle.
    pub positions: Vec<[f64; 2]>,
}

/// A number from 0 to 1 that depends on the arguments alone.
fn lot(place: usize, purpose: u64) -> f64 {
    mix(mix(purpose) ^ place as u64) as f64 / u64::MAX as f64
}

/// Replaces the values of `members` by their ranks among them, evenly spread from 0 to 1.
fn spread(members: &mut [usize], values: &mut [f64]) {
    sort_stably(members, |&a, &b| values[a].total_cmp(&values[b]));
    members.iter().enumerate().for_each(|(rank, &member)| values[member] = (rank as f64 + 0.5) / members.len() as f64);
}

impl Rings {
    pub fn new(sample: &Sample, groups: &[SampledNode]) -> Self {
        let (mut turns, mut depths) = (turns(sample), depths(sample));
        let (discs, mut rings) = (discs(groups, &turns), Vec::new());
        let mut positions = vec![[0.0; 2]; sample.points.len()];
        for (group, Disc { center, inner, outer, blocked, .. }) in groups.iter().zip(discs) {
            let (mut members, is_innermost) = (group.members.clone(), inner == 0.0);
            for &member in members.iter().filter(|_| is_innermost) {
                depths[member] = -f64::from(sample.points[member].degree) + lot(member, 3) / 2.0;
            }
            spread(&mut members, &mut depths);
            let before: Vec<_> = members.iter().map(|&member| (member, turns[member])).collect();
            spread(&mut members, &mut turns);
            // The members move part of the way to an even spread, turned so that they move least. All the way, the few
            // members of the thin rings would stand on the same spokes. Off the middle, all have about one direction.
            let offset = before.iter().map(|&(_, turn)| turn).sum::<f64>() / members.len() as f64 - 0.5;
            let pull = if is_innermost || center != [0.0; 2] {
                1.0
            } else {
                0.75 * (1.0 - 1.0 / (members.len() as f64).sqrt())
            };
            for &(member, turn) in &before {
                let radius = match members.len() {
                    1 if is_innermost => 0.0,
                    ..=ON_A_CIRCLE if is_innermost => 0.75 * outer,
                    _ if is_innermost => 0.92 * outer * depths[member].sqrt(),
                    ..=40 => inner.midpoint(outer),
                    _ => inner + (outer - inner) * (0.2 + 0.6 * depths[member]),
                };
                let (sin, cos) = (TAU * between(&blocked, turn + pull * (turns[member] + offset - turn))).sin_cos();
                positions[member] = [center[0] + radius * cos, center[1] + radius * sin];
            }
            rings.extend(members.first().map(|&first| sample.points[first].core).map(|core| Ring {
                core,
                members,
                center,
                inner,
                outer,
            }));
        }
        Self { rings, positions }
    }
}

/// Squeezes a whole turn into what the `blocked` arcs leave of it. They are evenly spaced.
fn between(blocked: &[[f64; 2]], turn: f64) -> f64 {
    let Some(&[first, _]) = blocked.first() else { return turn };
    let place = (turn - first).rem_euclid(1.0) * blocked.len() as f64;
    let at = (place as usize).min(blocked.len() - 1);
    let ([middle, half], [_, next_half]) = (blocked[at], blocked[(at + 1) % blocked.len()]);
    middle + half + (place - at as f64) * (1.0 / blocked.len() as f64 - half - next_half)
}

/// The shells from the inside out, as they would lie around a single middle. They give the core numbers their colours.
pub(super) fn shells(sample: &Sample) -> Vec<Ring> {
    let (points, mut order) = (&sample.points, Vec::from_iter(0..sample.points.len()));
    sort_stably(&mut order, |&a, &b| points[b].core.cmp(&points[a].core));
    let shells: Vec<_> = order.chunk_by(|&a, &b| points[a].core == points[b].core).collect();
    let width = |members: &&[usize]| (members.len() as f64).sqrt();
    let disc = match &shells[..] {
        [innermost, _, ..] => innermost_share(innermost.len(), points.len()),
        _ => 1.0,
    };
    let (unit, mut outer) = ((1.0 - disc) / shells.iter().skip(1).map(width).sum::<f64>(), 0.0);
    let ring = |members: &&[usize]| {
        let inner = outer;
        outer += if inner == 0.0 { disc } else { unit * width(members) };
        Ring { core: points[members[0]].core, members: members.to_vec(), center: [0.0; 2], inner, outer }
    };
    shells.iter().map(ring).collect()
}

/// For each vertex, a number that is lower the higher the core numbers of its inner neighbours are.
fn depths(sample: &Sample) -> Vec<f64> {
    let mut sums = vec![[0.0; 2]; sample.points.len()];
    for &[outer, inner] in &sample.edges {
        let [sum, count] = &mut sums[usize::from(outer)];
        (*sum, *count) = (*sum + f64::from(sample.points[usize::from(inner)].core), *count + 1.0);
    }
    let depth = |(place, [sum, count]): (usize, [f64; 2])| {
        lot(place, 1) / 100.0 - if count > 0.0 { sum / count } else { sample.points[place].core.into() }
    };
    sums.into_iter().enumerate().map(depth).collect()
}

/// For each vertex, an angle as a share of a turn. Each round moves it to the mean direction of its neighbours, and then
/// spreads all vertices evenly again, or they would gather in one place.
fn turns(sample: &Sample) -> Vec<f64> {
    let count = sample.points.len();
    let (mut turns, mut order) = (Vec::from_iter((0..count).map(|place| lot(place, 2))), Vec::from_iter(0..count));
    for round in 0..ROUNDS {
        let directions: Vec<_> = turns.iter().map(|turn| (turn * TAU).sin_cos()).collect();
        let mut sums = directions.clone();
        for [a, b] in sample.edges.iter().map(|ends| ends.map(usize::from)) {
            sums[a] = (sums[a].0 + directions[b].0, sums[a].1 + directions[b].1);
            sums[b] = (sums[b].0 + directions[a].0, sums[b].1 + directions[a].1);
        }
        for (place, (sin, cos)) in sums.into_iter().enumerate() {
            // Without a little noise, the leaves of one hub would keep the order of their numbers.
            turns[place] = (sin.atan2(cos) / TAU + (lot(place, 4 + round as u64) - 0.5) / 100.0).rem_euclid(1.0);
        }
        spread(&mut order, &mut turns);
    }
    turns
}
