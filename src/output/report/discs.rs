//! Where the connected cores go in the concentric picture. Each is a disc, whose rim is a ring of its own shell.
//!
//! A core that far outweighs the others in a disc shares its middle, and those lie in the ring. Cores of like size lie side by
//! side. Lengths are first such that a disc of n vertices has a radius of about √n.

use std::f64::consts::{PI, TAU};

use crate::base::sort::quick::sort_stably;
use crate::programs::structure::branches::SampledNode;

/// What a disc keeps free around itself, as a share of its radius.
const MARGIN: f64 = 1.12;

#[derive(Clone, Default)]
pub(super) struct Disc {
    pub center: [f64; 2],
    /// The radii of its ring.
    pub inner: f64,
    pub outer: f64,
    /// The arcs of the ring that other discs take: the middle of each and half its length, as shares of a turn.
    pub blocked: Vec<[f64; 2]>,
    /// With those of the discs within.
    vertices: usize,
    /// The direction in which its vertices would lie if there were a single middle.
    turn: f64,
}

/// How much of the radius of a disc of `all` vertices goes to its innermost core.
pub(super) fn innermost_share(innermost: usize, all: usize) -> f64 {
    (0.8 * (innermost as f64 / all as f64).sqrt()).clamp(0.14, 0.8)
}

/// A disc for each group, within the unit circle. `turns` has a direction for each vertex.
pub(super) fn discs(groups: &[SampledNode], turns: &[f64]) -> Vec<Disc> {
    let (mut discs, mut middles) = (vec![Disc::default(); groups.len()], vec![None; groups.len()]);
    for (at, SampledNode { members, children }) in groups.iter().enumerate() {
        let within = children.iter().map(|&child| discs[child].vertices).sum::<usize>();
        middles[at] = children.iter().copied().find(|&child| {
            children.iter().all(|&other| other == child || 4 * discs[other].vertices <= discs[child].vertices)
        });
        let pull = |part: fn(f64) -> f64| members.iter().map(|&member| part(TAU * turns[member])).sum::<f64>();
        discs[at].vertices = members.len() + within;
        discs[at].turn = (pull(f64::sin).atan2(pull(f64::cos)) / TAU).rem_euclid(1.0);
    }

    // The rings around one middle share what its innermost core leaves, each as the square root of its vertices.
    let mut widths = vec![0.0; groups.len()];
    for outermost in (0..groups.len()).rev() {
        if widths[outermost] > 0.0 {
            continue;
        }
        let nested = Vec::from_iter(std::iter::successors(Some(outermost), |&at| middles[at]));
        let (innermost, all, root) =
            (nested[nested.len() - 1], discs[outermost].vertices, |at: usize| (groups[at].members.len() as f64).sqrt());
        let is_filled = groups[innermost].children.is_empty();
        let rings = &nested[..nested.len() - usize::from(is_filled)];
        let (sum, radius) = (rings.iter().map(|&at| root(at)).sum::<f64>(), (all as f64).sqrt());
        let within = discs[innermost].vertices - if is_filled { 0 } else { groups[innermost].members.len() };
        let share = if sum > 0.0 { innermost_share(within, all) } else { 1.0 };
        widths[innermost] = share * radius;
        rings.iter().for_each(|&at| widths[at] = (1.0 - share) * radius * root(at) / sum.max(1.0));
    }

    for (at, group) in groups.iter().enumerate() {
        let inner = middles[at].map_or(0.0, |middle| discs[middle].outer);
        let mut others = Vec::from_iter(group.children.iter().copied().filter(|&child| Some(child) != middles[at]));
        let (end, arcs) = surround(&mut discs, &mut others, inner);
        let has_room = inner > 0.0
            && arcs.len() == others.len()
            && arcs.iter().all(|[_, half]| 4.0 * half * (arcs.len() as f64) < 1.0);
        let disc = &mut discs[at];
        (disc.inner, disc.outer, disc.blocked) =
            if has_room { (inner, end.max(inner + widths[at]), arcs) } else { (end, end + widths[at], Vec::new()) };
    }

    // So far, the middle of each disc is given from that of its parent.
    for (at, group) in groups.iter().enumerate().rev() {
        let [x, y] = discs[at].center;
        group
            .children
            .iter()
            .for_each(|&child| discs[child].center = [discs[child].center[0] + x, discs[child].center[1] + y]);
    }
    let radius = discs.last().map_or(1.0, |whole| whole.outer).max(1.0);
    let scaled = |disc: Disc| Disc {
        center: disc.center.map(|it| it / radius),
        inner: disc.inner / radius,
        outer: disc.outer / radius,
        ..disc
    };
    discs.into_iter().map(scaled).collect()
}

/// Puts `some` discs on circles around the origin, from the radius `start` on and the largest first. Returns the radius at which
/// they end, and the arcs that those of the last circle take.
fn surround(discs: &mut [Disc], mut some: &mut [usize], mut start: f64) -> (f64, Vec<[f64; 2]>) {
    sort_stably(some, |&a, &b| discs[b].outer.total_cmp(&discs[a].outer));
    let mut arcs = Vec::new();
    while let Some(size) = some.first().map(|&largest| MARGIN * discs[largest].outer) {
        let is_alike = |at: &&usize| 3.0 * MARGIN * discs[**at].outer >= size;
        let (count, radius) = match some.iter().take(5).filter(is_alike).count() {
            _ if start > 0.0 => ((PI / (size / (start + size)).asin()) as usize, start + size),
            1 => (1, 0.0),
            count => (count, size / (PI / count as f64).sin()),
        };
        let circle = some.split_off_mut(..count.min(some.len())).unwrap_or_default();
        sort_stably(circle, |&a, &b| discs[a].turn.total_cmp(&discs[b].turn));
        let first = discs[circle[0]].turn;
        arcs.clear();
        for (place, &at) in circle.iter().enumerate() {
            let turn = first + place as f64 / circle.len() as f64;
            discs[at].center = [radius * (TAU * turn).cos(), radius * (TAU * turn).sin()];
            arcs.push([turn, (MARGIN * discs[at].outer / radius.max(size)).asin() / TAU]);
        }
        start = radius + size;
    }
    (start, arcs)
}
