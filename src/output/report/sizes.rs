//! The figures that have a value for each core number.

use super::chart::{Chart, K, Scale};
use super::markup::{BLUE, INK, VERMILION, circle, label, line, open_svg, put};
use crate::base::grouped;
use crate::base::sort::quick::sort_stably;
use crate::programs::structure::levels::{Level, Levels};

const SIZE: [f64; 2] = [470.0, 360.0];
/// Above this core number, a linear axis would squeeze the shells that hold most vertices into a corner.
const MOST_LINEAR: u32 = 200;

fn core_scale(levels: &Levels) -> Scale {
    if levels.highest() > MOST_LINEAR {
        Scale::logarithmic(levels.highest().into())
    } else {
        Scale::linear(levels.highest().into())
    }
}

/// Where the values lie in the chart. Of those in one column of pixels, only the highest and the lowest stay.
fn thinned(chart: &Chart, values: impl Iterator<Item = (u32, f64)>) -> Vec<[f64; 2]> {
    let mut columns: Vec<[[f64; 2]; 2]> = Vec::new();
    for (k, value) in values.filter(|&(k, value)| chart.scales[0].holds(k.into()) && chart.scales[1].holds(value)) {
        let at = chart.at([k.into(), value]);
        match columns.last_mut().filter(|[first, _]| first[0].floor() == at[0].floor()) {
            Some([high, _]) if at[1] < high[1] => *high = at,
            Some([_, low]) if at[1] > low[1] => *low = at,
            Some(_) => {}
            None => columns.push([at; 2]),
        }
    }
    let mut points: Vec<_> = columns.into_iter().flatten().collect();
    sort_stably(&mut points, |a, b| a[0].total_cmp(&b[0]));
    points.dedup();
    points
}

/// A line through a value of every core, with a dot for each if they are few.
fn draw_cores(out: &mut String, chart: &Chart, levels: &Levels, value: impl Fn(&Level) -> f64) {
    let points = thinned(chart, (0..).zip(levels.0.iter().map(value)));
    if points.len() <= 20 {
        points.iter().for_each(|&at| circle(out, at, 2.5, &format!(r#"fill="{BLUE}""#)));
    }
    line(out, points, &format!(r#"stroke="{BLUE}" stroke-width="2" stroke-linejoin="round""#));
}

pub(super) fn draw_sizes(levels: &Levels, out: &mut String) {
    let chart =
        Chart::new([core_scale(levels), Scale::logarithmic(levels.at(0).vertices.into()).with_headroom(0.1)], SIZE);
    open_svg(out, SIZE, "The number of vertices in each shell and each core");
    chart.draw_axes(out, [&format!("Core number {K}"), "Vertices"]);
    draw_cores(out, &chart, levels, |level| level.vertices.into());

    let (x, y) = (chart.right - 190.0, chart.top + 10.0);
    put!(out, r##"<rect x="{}" y="{}" width="198" height="22" fill="#fff"/>"##, x - 8.0, y - 11.0);
    line(out, [[x, y], [x + 22.0, y]], &format!(r#"stroke="{BLUE}" stroke-width="2""#));
    label(out, [x + 29.0, y], "start", format!("{K}-core"));
    label(out, [x + 119.0, y], "start", format!("{K}-shell"));
    let shells = thinned(&chart, levels.shells().map(|(k, level)| (k, level.shell.into())));
    let radius = if shells.len() > 80 { 2.2 } else { 3.0 };
    put!(out, r#"<g fill="none" stroke="{VERMILION}" stroke-width="1.4">"#);
    shells.into_iter().chain([[x + 108.0, y]]).for_each(|at| circle(out, at, radius, ""));
    out.push_str("</g>");
}

pub(super) fn draw_density(levels: &Levels, out: &mut String) {
    let (k, densest) = (levels.densest(), levels.at(levels.densest()).average_degree());
    let chart = Chart::new([core_scale(levels), Scale::linear(densest).with_headroom(0.1)], SIZE);
    open_svg(out, SIZE, "The average degree of each core");
    chart.draw_axes(out, [&format!("Core number {K}"), &format!("Average degree in the {K}-core")]);
    draw_cores(out, &chart, levels, Level::average_degree);
    if densest > 0.0 {
        let [x, y] = chart.at([k.into(), densest]);
        circle(out, [x, y], 5.0, &format!(r#"fill="none" stroke="{INK}" stroke-width="1.5""#));
        let text = format!("densest: {densest:.1} at {K} = {}", grouped(k.into()));
        label(out, [x.clamp(chart.left + 115.0, chart.right - 105.0), y - 19.0], "middle", text);
    }
}
