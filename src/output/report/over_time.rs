//! The figures that have a value for each step of a timeline.

use super::chart::{Chart, Scale};
use super::markup::{BLUE, INK, PLASMA, Px, circle, label, line, open_svg, put, text_width};
use crate::api::timeline::history::{CoreHistory, StepProfile, start_of_bin};
use crate::base::grouped;
use crate::base::moment::Moment;

const SIZE: [f64; 2] = [940.0, 340.0];
/// The room on the right for the legend.
const LEGEND: f64 = 130.0;
const MOST_BANDS: usize = 10;

/// The end of a step, without the hour if that is midnight.
pub(super) fn spell(until: Moment) -> String {
    let text = until.to_string();
    text.strip_suffix("T00:00:00Z")
        .or(text.strip_suffix(":00Z"))
        .or(text.strip_suffix('Z'))
        .unwrap_or(&text)
        .replace('T', " ")
}

/// Draws the axes for values up to `highest`, unless there is no step. Across, the chart counts the steps from 0.
fn axes(
    history: Option<&CoreHistory>,
    out: &mut String,
    (description, upward): (&str, &str),
    highest: impl Fn(&StepProfile) -> u32,
) -> Option<Chart> {
    open_svg(out, SIZE, description);
    let Some(steps) = history.map(|history| &history.steps).filter(|steps| !steps.is_empty()) else {
        label(out, [SIZE[0] / 2.0, SIZE[1] / 2.0], "middle", "The graph has no times");
        return None;
    };
    let upwards = Scale::linear(steps.iter().map(highest).max().unwrap_or(0).into());
    let chart = Chart::new([Scale::linear(steps.len() as f64 - 1.0), upwards], [SIZE[0] - LEGEND, SIZE[1]]);
    let widest = steps.iter().map(|step| text_width(&spell(step.until), 40)).fold(0.0, f64::max);
    let stride = ((widest + 24.0) / (chart.at([1.0, 0.0])[0] - chart.at([0.0; 2])[0])).ceil() as usize;
    let ticks = steps.iter().enumerate().step_by(stride).map(|(at, step)| (at as f64, Some(spell(step.until))));
    chart.draw_axes_with(out, ["End of the step", upward], ticks.collect());
    Some(chart)
}

pub(super) fn draw_highest(history: Option<&CoreHistory>, out: &mut String) {
    let titles = ("The highest core number at each step", "Highest core number");
    let Some((chart, CoreHistory { steps, .. })) = axes(history, out, titles, |step| step.highest).zip(history) else {
        return;
    };
    let points = Vec::from_iter(steps.iter().enumerate().map(|(at, step)| chart.at([at as f64, step.highest.into()])));
    line(out, points.clone(), &format!(r#"stroke="{BLUE}" stroke-width="2" stroke-linejoin="round""#));
    points.iter().filter(|_| steps.len() <= 60).for_each(|&at| circle(out, at, 3.0, &format!(r#"fill="{BLUE}""#)));
}

/// Stacked bands, with the innermost shells at the bottom, where a few vertices show best.
pub(super) fn draw_shells(history: Option<&CoreHistory>, out: &mut String) {
    let titles = ("The number of vertices in the shells at each step", "Vertices");
    let Some((chart, CoreHistory { steps, .. })) =
        axes(history, out, titles, |step| step.shells.iter().sum()).zip(history)
    else {
        return;
    };
    let highest = steps.iter().map(|step| step.highest).max().unwrap_or(0);
    let bins = steps.iter().map(|step| step.shells.len()).max().unwrap_or(0);
    let lowest = usize::from(steps.iter().all(|step| step.shells[0] == 0)).min(bins - 1);
    let starts = Vec::from_iter((lowest..bins).step_by((bins - lowest).div_ceil(MOST_BANDS)));
    label(out, [chart.right + 22.0, chart.top + 10.0], "start", "Core number");
    for (band, &start) in starts.iter().enumerate() {
        // Each band lies over those before it. A lone step gets some width.
        let color = PLASMA.at(band as f64 / (starts.len() as f64 - 1.0).max(1.0));
        let edge =
            steps.iter().enumerate().map(|(at, step)| [at as f64, step.shells.iter().skip(start).sum::<u32>().into()]);
        let mut corners = Vec::from_iter(edge);
        corners.extend((steps.len() == 1).then(|| [0.1, corners[0][1]]));
        corners.extend([[corners[corners.len() - 1][0], 0.0], [0.0; 2]]);
        put!(out, r#"<polygon fill="{color}" points=""#);
        corners.into_iter().map(|corner| chart.at(corner)).for_each(|[x, y]| put!(out, "{},{} ", Px(x), Px(y)));
        out.push_str("\"/>");

        let (first, last) = (start_of_bin(start), starts.get(band + 1).map_or(highest, |&next| start_of_bin(next) - 1));
        let (x, y) = (chart.right + 22.0, chart.top + 34.0 + 22.0 * band as f64);
        put!(
            out,
            r#"<rect x="{x}" y="{}" width="14" height="14" fill="{color}" stroke="{INK}" stroke-width=".4"/>"#,
            y - 7.0
        );
        let [from, to] = [first, last].map(|core| grouped(core.into()));
        label(out, [x + 22.0, y], "start", if first == last { from } else { format!("{from} to {to}") });
    }
}
