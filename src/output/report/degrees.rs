//! Degree against core number, with the outliers named.

use super::chart::{Chart, Scale};
use super::markup::{Escaped, INK, VERMILION, VIRIDIS, circle, color_bar, label, line, open_svg, put, text_width};
use crate::base::sort::quick::sort_stably;
use crate::programs::structure::profile::{Outlier, Profile};

const SIZE: [f64; 2] = [940.0, 520.0];
/// The room on the right for the colour bar.
const LEGEND: f64 = 104.0;
const COLORS: usize = 24;
/// An outlier's id is cut after this many characters.
const LONGEST_LABEL: usize = 22;
const LINE: f64 = 17.0;

pub(super) fn draw(profile: &Profile, out: &mut String) {
    let (degree, core) = (f64::from(profile.highest_degree), f64::from(profile.levels.highest()));
    let scales = [Scale::logarithmic(degree).with_headroom(0.06), Scale::logarithmic(core).with_headroom(0.04)];
    let chart = Chart::new(scales, [SIZE[0] - LEGEND, SIZE[1]]);
    open_svg(out, SIZE, "The degree of each vertex against its core number");
    chart.draw_axes(out, ["Degree", "Core number"]);
    let ends = [1.0, (core * 1.1).min(degree).max(1.0)].map(|both| chart.at([both; 2]));
    line(out, ends, r##"stroke="#777" stroke-dasharray="5 4""##);

    // The crowded cells come last, and so lie on top.
    let mut cells: Vec<_> = profile.grid.cells().map(|(middle, count)| (chart.at(middle), count)).collect();
    sort_stably(&mut cells, |a, b| a.1.cmp(&b.1));
    let most = f64::from(cells.last().map_or(0, |&(_, count)| count)).max(2.0);
    let (place, radius) = (|count: f64| count.ln() / most.ln(), if cells.len() > 300 { 2.6 } else { 4.0 });
    let shade = |count: u32| (place(count.into()) * (COLORS - 1) as f64).round();
    for group in cells.chunk_by(|a, b| shade(a.1) == shade(b.1)) {
        put!(out, r#"<g fill="{}">"#, color(shade(group[0].1) / (COLORS - 1) as f64));
        group.iter().for_each(|&(at, _)| circle(out, at, radius, ""));
        out.push_str("</g>");
    }
    let ticks = Scale::logarithmic(most).ticks().into_iter().filter(|&(tick, _)| tick <= most);
    let ticks = ticks.filter_map(|(tick, text)| Some((place(tick), text?)));
    label(out, [chart.right + 22.0, chart.top + 110.0], "start", "Vertices");
    color_bar(out, [chart.right + 22.0, chart.top + 130.0], 200.0, color, ticks);

    let position = |Outlier { point, .. }: &Outlier| chart.at(profile.grid.middle_of(point.degree, point.core));
    let marks: Vec<_> = profile.stars.iter().chain(&profile.cliques).map(position).collect();
    let mut taken: Vec<_> = marks.iter().map(|&[x, y]| [x - 7.0, y - 7.0, x + 7.0, y + 7.0]).collect();
    for (outlier, at) in profile.stars.iter().chain(&profile.cliques).zip(marks) {
        let name = &profile.names[&outlier.point.vertex];
        let width = text_width(name, LONGEST_LABEL);
        let [left, top, right, bottom] = place_label(&chart, at, width, &cells, &taken);
        taken.push([left, top, right, bottom]);
        let near = [at[0].clamp(left - 2.0, right + 2.0), at[1].clamp(top, bottom)];
        let share = 6.0 / (near[0] - at[0]).hypot(near[1] - at[1]).max(6.0);
        let start = [0, 1].map(|axis| at[axis] + (near[axis] - at[axis]) * share);
        line(out, [start, near], &format!(r#"stroke="{INK}" stroke-width=".7""#));
        circle(out, at, 6.0, &format!(r#"fill="none" stroke="{VERMILION}" stroke-width="1.8""#));
        let (x, anchor) = if right < at[0] {
            (right, "end")
        } else if left > at[0] {
            (left, "start")
        } else {
            (left.midpoint(right), "middle")
        };
        label(out, [x, top.midpoint(bottom)], anchor, Escaped(name, LONGEST_LABEL));
    }
}

/// The more vertices, the darker.
fn color(place: f64) -> String {
    VIRIDIS.at(0.88 * (1.0 - place))
}

/// The box for the label of a mark: inside the chart, off the `taken` boxes, over few dots, and near.
fn place_label(chart: &Chart, [x, y]: [f64; 2], width: f64, dots: &[([f64; 2], u32)], taken: &[[f64; 4]]) -> [f64; 4] {
    let candidates = (0..12).flat_map(|ring| (0..16).map(move |turn| (14.0 + 12.0 * f64::from(ring), f64::from(turn))));
    let boxes = candidates.map(|(distance, turn)| {
        let (sin, cos) = (turn * std::f64::consts::TAU / 16.0).sin_cos();
        let middle =
            [x + cos * distance + (2.0 * cos).clamp(-1.0, 1.0) * width / 2.0, y + sin * (distance + LINE / 2.0)];
        let [left, top, right, bottom] =
            [middle[0] - width / 2.0, middle[1] - LINE / 2.0, middle[0] + width / 2.0, middle[1] + LINE / 2.0];
        let meets =
            |other: [f64; 4]| other[0] < right + 4.0 && left - 4.0 < other[2] && other[1] < bottom && top < other[3];
        let is_outside = left < chart.left + 2.0 || right > chart.right + 14.0 || top < 0.0 || bottom > chart.bottom;
        let clashes = usize::from(is_outside) + taken.iter().filter(|&&other| meets(other)).count();
        let covered = dots.iter().filter(|([x, y], _)| meets([x - 3.0, y - 3.0, x + 3.0, y + 3.0])).count();
        (1e4 * clashes as f64 + 40.0 * covered as f64 + distance - 3.0 * cos.abs(), [left, top, right, bottom])
    });
    boxes.min_by(|a, b| a.0.total_cmp(&b.0)).map_or([x, y, x, y], |(_, best)| best)
}
