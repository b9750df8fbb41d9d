//! Where the vertices of a sample go in the concentric picture, after LaNet-vi of Alvarez-Hamelin, Dall'Asta, Barrat and
//! Vespignani.
//!
//! As there, each shell is a ring, a vertex is further in within its ring the deeper its neighbours are, and it lies on
//! the side on which they lie. Unlike there, a ring is as wide as its vertices need, so the outer shells are no smear.

use std::f64::consts::TAU;

use crate::base::mix;
use crate::base::sort::quick::sort_stably;
use crate::programs::structure::sample::Sample;

/// How often each vertex turns towards its neighbours.
const ROUNDS: usize = 80;
/// An innermost core of more vertices fills a disc.
pub(super) const ON_A_CIRCLE: usize = 24;

pub(super) struct Ring {
    pub core: u32,
    /// Places in the sample.
    pub members: Vec<usize>,
    /// Its radii, as shares of the picture's.
    pub inner: f64,
    pub outer: f64,
}

pub(super) struct Rings {
    /// From the inside out.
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
    pub fn new(sample: &Sample) -> Self {
        let (mut rings, mut turns, mut depths) = (rings(sample), turns(sample), depths(sample));
        let mut positions = vec![[0.0; 2]; sample.points.len()];
        for (at, Ring { members, inner, outer, .. }) in rings.iter_mut().enumerate() {
            if at == 0 {
                members.iter().for_each(|&member| {
                    depths[member] = -f64::from(sample.points[member].degree) + lot(member, 3) / 2.0
                });
            }
            spread(members, &mut depths);
            let before: Vec<_> = members.iter().map(|&member| (member, turns[member])).collect();
            spread(members, &mut turns);
            // The members move part of the way to an even spread, turned so that they move least. All the way, the few
            // members of the thin rings would stand on the same spokes.
            let offset = before.iter().map(|&(_, turn)| turn).sum::<f64>() / members.len() as f64 - 0.5;
            let pull = if at == 0 { 1.0 } else { 0.75 * (1.0 - 1.0 / (members.len() as f64).sqrt()) };
            for &(member, turn) in &before {
                let radius = match at {
                    0 if members.len() == 1 => 0.0,
                    0 if members.len() <= ON_A_CIRCLE => 0.75 * *outer,
                    0 => 0.92 * *outer * depths[member].sqrt(),
                    _ if members.len() <= 40 => inner.midpoint(*outer),
                    _ => *inner + (*outer - *inner) * (0.2 + 0.6 * depths[member]),
                };
                let (sin, cos) = (TAU * (turn + pull * (turns[member] + offset - turn))).sin_cos();
                positions[member] = [radius * cos, radius * sin];
            }
        }
        Self { rings, positions }
    }
}

fn rings(sample: &Sample) -> Vec<Ring> {
    let (points, mut order) = (&sample.points, Vec::from_iter(0..sample.points.len()));
    sort_stably(&mut order, |&a, &b| points[b].core.cmp(&points[a].core));
    let shells: Vec<_> = order.chunk_by(|&a, &b| points[a].core == points[b].core).collect();
    let width = |members: &&[usize]| (members.len() as f64).sqrt();
    let disc = match &shells[..] {
        [innermost, _, ..] => (0.8 * width(innermost) / (points.len() as f64).sqrt()).clamp(0.14, 0.8),
        _ => 1.0,
    };
    let (unit, mut outer) = ((1.0 - disc) / shells.iter().skip(1).map(width).sum::<f64>(), 0.0);
    let ring = |members: &&[usize]| {
        let inner = outer;
        outer += if inner == 0.0 { disc } else { unit * width(members) };
        Ring { core: points[members[0]].core, members: members.to_vec(), inner, outer }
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
