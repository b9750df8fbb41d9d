//! The concentric picture of the shells.

use super::markup::{Escaped, INK, PLASMA, Px, circle, color_bar, label, open_svg, put, text_width};
use super::rings::{ON_A_CIRCLE, Ring, Rings, shells};
use crate::base::sort::quick::sort_stably;
use crate::base::{grouped, mix};
use crate::programs::structure::profile::Profile;
use crate::programs::structure::sample::Point;

const SIZE: [f64; 2] = [940.0, 800.0];
const CENTER: f64 = 400.0;
const RADIUS: f64 = 388.0;
/// Where the legends start.
const LEGEND: f64 = 830.0;
const BAR: f64 = 320.0;
const MOST_EDGES: usize = 6000;
/// A picture of more vertices has no room for names, which are cut after so many characters.
const MOST_FOR_NAMES: usize = 300;
const LONGEST_NAME: usize = 16;
const RIM: &str = "#7a4a00";
/// The halves of the edges have this many colours.
const EDGE_COLORS: usize = 16;

/// How many of the sample's edges are drawn.
pub(super) fn edges_drawn(profile: &Profile) -> usize {
    profile.sample.edges.len().min(MOST_EDGES)
}

/// A ring's place on the colour ramp: from 0 for the outermost to 1 for the innermost.
fn shade(rings: &[Ring], ring: &Ring) -> f64 {
    let middle = |ring: &Ring| ring.inner.midpoint(ring.outer);
    match rings {
        [innermost, .., outermost] => (middle(outermost) - middle(ring)) / (middle(outermost) - middle(innermost)),
        _ => 0.5,
    }
}

fn pixels(shares: [f64; 2]) -> [f64; 2] {
    shares.map(|share| CENTER + RADIUS * share)
}

pub(super) fn draw(profile: &Profile, out: &mut String) {
    let points = &profile.sample.points;
    let (Rings { rings: connected, positions }, rings) =
        (Rings::new(&profile.sample, &profile.groups), shells(&profile.sample));
    let positions: Vec<_> = positions.into_iter().map(pixels).collect();
    open_svg(out, SIZE, "The shells of the graph as rings around its innermost cores");
    if rings.is_empty() {
        return label(out, [SIZE[0] / 2.0, CENTER], "middle", "The graph has no vertices");
    }

    let mut shades = vec![0.0; points.len()];
    rings.iter().for_each(|ring| ring.members.iter().for_each(|&member| shades[member] = shade(&rings, ring)));
    out.push_str(r##"<g fill="none" stroke="#ddd">"##);
    let is_outlined = |ring: &&Ring| {
        ring.core > 0 && (rings.len() <= 16 && ring.outer > 0.02 || ring.inner == 0.0 && ring.members.len() > 3)
    };
    connected.iter().filter(is_outlined).for_each(|ring| circle(out, pixels(ring.center), RADIUS * ring.outer, ""));
    out.push_str("</g>");
    draw_edges(profile, &positions, &shades, out);

    // A crowded picture has smaller dots, and only its hubs stand out.
    let least = (100.0 / (points.len() as f64).sqrt()).clamp(1.8, 4.5);
    let highest = f64::from(profile.highest_degree.max(32)).ln();
    let radius = |degree: u32| least + (4.0 + 1.4 * least) * (f64::from(degree.max(1)).ln() / highest).powi(4);
    for ring in rings.iter().rev() {
        // Small yellow dots would vanish on white, so those of the innermost core have a dark rim.
        let is_innermost = rings.len() > 1 && ring.core == rings[0].core;
        let (rim, width) = if is_innermost { (RIM, 0.6) } else { ("#fff", 0.4) };
        put!(out, r#"<g fill="{}" stroke="{rim}" stroke-width="{width}">"#, PLASMA.at(shade(&rings, ring)));
        let mut members = ring.members.clone();
        sort_stably(&mut members, |&a, &b| points[a].degree.cmp(&points[b].degree));
        for member in members {
            let (Point { vertex, degree, core }, [x, y]) = (points[member], positions[member]);
            let Some(name) = profile.names.get(&vertex) else {
                circle(out, [x, y], radius(degree), "");
                continue;
            };
            put!(out, r#"<circle cx="{}" cy="{}" r="{}">"#, Px(x), Px(y), Px(radius(degree)));
            put!(out, "<title>{}: core {core}, degree {degree}</title></circle>", Escaped(name, 40));
        }
        out.push_str("</g>");
    }

    draw_names(profile, &connected, &positions, radius, out);

    draw_core_legend(&rings, out);
    label(out, [LEGEND, 500.0], "start", "Degree");
    let degrees = (0..10).map(|power| 10u32.pow(power)).filter(|&degree| degree <= profile.highest_degree / 2);
    for (degree, row) in degrees.chain([profile.highest_degree]).rev().zip(0..) {
        let y = 530.0 + f64::from(row) * (2.0 * radius(profile.highest_degree) + 4.0).max(24.0);
        circle(out, [LEGEND + 7.0, y], radius(degree), &format!(r##"fill="#bbb" stroke="{INK}" stroke-width=".5""##));
        label(out, [LEGEND + 28.0, y], "start", grouped(degree.into()));
    }
}

/// Names the vertices of a small graph's innermost cores, from the highest degree down, as far as the names keep off each other
/// and off the dots.
fn draw_names(
    profile: &Profile,
    rings: &[Ring],
    positions: &[[f64; 2]],
    radius: impl Fn(u32) -> f64,
    out: &mut String,
) {
    let (points, highest) = (&profile.sample.points, profile.levels.highest());
    if points.len() > MOST_FOR_NAMES {
        return;
    }
    let named =
        rings.iter().filter(|ring| ring.inner == 0.0 && ring.members.len() <= ON_A_CIRCLE && 2 * ring.core > highest);
    let mut members =
        Vec::from_iter(named.flat_map(|ring| ring.members.iter().map(|&member| (member, pixels(ring.center)))));
    sort_stably(&mut members, |a, b| points[b.0].degree.cmp(&points[a.0].degree));
    // The middle of each box, and half its width and its height.
    let mut taken = Vec::from_iter(points.iter().zip(positions).map(|(point, &at)| (at, [radius(point.degree); 2])));
    for (member, center) in members {
        let (point, [x, y]) = (points[member], positions[member]);
        let Some(name) = profile.names.get(&point.vertex) else { continue };
        let (halves, outward) = ([text_width(name, LONGEST_NAME) / 2.0, 8.5], (y - center[1]).atan2(x - center[0]));
        let away = radius(point.degree) + 2.0;
        let beside = [0.0, 0.5, -0.5, 1.0, -1.0, 1.6, -1.6].into_iter().map(|turn: f64| {
            let (sin, cos) = (outward + turn).sin_cos();
            let [across, down] = [cos, sin].map(|part| part / cos.abs().max(sin.abs()));
            [x + across * (away + halves[0]), y + down * (away + halves[1])]
        });
        let is_free = |at: &[f64; 2]| {
            let is_apart = |(other, theirs): &([f64; 2], [f64; 2])| {
                (0..2).any(|axis| (other[axis] - at[axis]).abs() > theirs[axis] + halves[axis])
            };
            taken.iter().all(is_apart)
                && (halves[0]..LEGEND - halves[0]).contains(&at[0])
                && (9.0..SIZE[1] - 9.0).contains(&at[1])
        };
        if let Some([x, y]) = { beside }.find(is_free) {
            taken.push(([x, y], halves));
            // The white copy below keeps the edges off the letters.
            out.push_str(
                r##"<g fill="#fff" stroke="#fff" stroke-width="3" stroke-linejoin="round" aria-hidden="true">"##,
            );
            label(out, [x, y], "middle", Escaped(name, LONGEST_NAME));
            out.push_str("</g>");
            label(out, [x, y], "middle", Escaped(name, LONGEST_NAME));
        }
    }
}

/// Each half of an edge has the colour of its end, short of the yellows in which a thin line would vanish.
fn draw_edges(profile: &Profile, positions: &[[f64; 2]], shades: &[f64], out: &mut String) {
    let mut edges = profile.sample.edges.clone();
    let lot = |&[a, b]: &[u16; 2]| mix(u64::from(a) << 32 | u64::from(b));
    sort_stably(&mut edges, |a, b| lot(a).cmp(&lot(b)));
    edges.truncate(edges_drawn(profile));
    let opacity = (10.0 / (edges.len() as f64).sqrt()).clamp(0.13, 0.6);
    put!(out, r#"<g fill="none" stroke-width=".6" stroke-opacity="{opacity:.2}">"#);
    let top = (EDGE_COLORS - 1) as f64;
    for color in 0..EDGE_COLORS {
        let halves = edges.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).map(|ends| ends.map(usize::from));
        let halves: Vec<_> = halves.filter(|&[end, _]| (shades[end] * top).round() as usize == color).collect();
        // The strokes of one path do not darken where they cross, so a bundle shows only if paths are short.
        for halves in halves.chunks(32) {
            put!(out, r#"<path stroke="{}" d=""#, PLASMA.at((color as f64 / top).min(0.85)));
            for [[x, y], [to_x, to_y]] in halves.iter().map(|ends| ends.map(|end| positions[end])) {
                put!(out, "M{} {}l{} {}", Px(x), Px(y), Px((to_x - x) / 2.0), Px((to_y - y) / 2.0));
            }
            out.push_str("\"/>");
        }
    }
    out.push_str("</g>");
}

/// The bar is a cut through the rings, with the innermost at the top.
fn draw_core_legend(rings: &[Ring], out: &mut String) {
    let place = |ring: &Ring| 1.0 - ring.inner.midpoint(ring.outer);
    let (mut ticks, last) = (Vec::<(f64, String)>::new(), rings.len() - 1);
    for (at, ring) in rings.iter().enumerate() {
        let is_apart = |other: f64| (other - place(ring)).abs() * BAR >= if rings.len() > 16 { 26.0 } else { 15.0 };
        if at == 0 || at == last || ticks.last().is_some_and(|tick| is_apart(tick.0)) && is_apart(place(&rings[last])) {
            ticks.push((place(ring), grouped(ring.core.into())));
        }
    }
    let color =
        |place: f64| PLASMA.at(shade(rings, &rings[rings.partition_point(|ring| ring.outer < 1.0 - place).min(last)]));
    label(out, [LEGEND, 110.0], "start", "Core number");
    color_bar(out, [LEGEND, 130.0], BAR, color, ticks);
}
