//! A comparison as a picture: bars for time, memory and I/O, and lines for convergence.

use super::Entrant;
use super::table::kind;
use crate::base::grouped;
use crate::cli::figures::{duration, size};
use crate::output::report::chart::{Chart, Scale};
use crate::output::report::markup::{BLUE, Escaped, INK, Px, VERMILION, circle, label, line, open_svg, put};

/// Okabe and Ito's, which colour-blind readers tell apart. Past these, lines are dashed and then dotted.
const COLORS: [&str; 7] = [BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#3c3c3c"];
const DASHES: [&str; 3] = ["none", "7 4", "2 4"];
const WIDTH: f64 = 1100.0;
/// The heights of the title, of a row of bars, and of the chart at least.
const HEAD: f64 = 64.0;
const ROW: f64 = 26.0;
const CHART: f64 = 400.0;
/// The room for the algorithms' names, for the figure after the longest bar, and for the legend.
const NAMES: f64 = 130.0;
const FIGURE: f64 = 86.0;
const LEGEND: f64 = 230.0;

pub(super) fn draw(rows: &[Entrant], setting: &str) -> String {
    let (mut svg, bars) = (String::new(), ROW * (rows.len() + 2) as f64);
    let chart = CHART.max(bars + 40.0);
    open_svg(
        &mut svg,
        [WIDTH, HEAD + bars + chart],
        &format!("The time, memory, I/O and convergence of each {}", kind(rows)),
    );
    heading(&mut svg, [16.0, 22.0], 21, &format!("The {}s side by side", kind(rows)));
    label(&mut svg, [16.0, 46.0], "start", Escaped(setting, usize::MAX));
    draw_bars(&mut svg, rows);
    put!(&mut svg, r#"<g transform="translate(0 {})">"#, HEAD + bars);
    draw_convergence(&mut svg, rows, chart);
    svg + "</g></svg>\n"
}

fn heading(out: &mut String, at: [f64; 2], size: u32, text: &str) {
    label(out, at, "start", format!(r#"<tspan font-size="{size}">{text}</tspan>"#));
}

/// The rows whose runs ended well, each with its place among all.
fn finished(rows: &[Entrant]) -> impl Iterator<Item = (usize, &Entrant)> {
    rows.iter().enumerate().filter(|(_, row)| row.fault.is_none())
}

fn draw_bars(out: &mut String, rows: &[Entrant]) {
    let bytes: fn(f64) -> String = |figure| size(figure as u64);
    let panels = [
        ("Time", &["seconds"][..], duration as fn(f64) -> String),
        ("Peak memory", &["peak_memory"], bytes),
        ("Read + written (pale)", &["bytes_read", "bytes_written"], bytes),
    ];
    let (width, middle) = ((WIDTH - NAMES - 70.0) / 3.0, |row: usize| HEAD + ROW * (row as f64 + 1.5));
    for (at, row) in rows.iter().enumerate() {
        label(out, [NAMES - 10.0, middle(at)], "end", row.contestant);
        if let Some((kind, _)) = &row.fault {
            label(out, [NAMES + 6.0, middle(at)], "start", kind);
        }
    }
    for ((title, keys, spell), left) in panels.into_iter().zip([0.0, 1.0, 2.0].map(|at| NAMES + at * width)) {
        heading(out, [left, HEAD + ROW / 2.0], 16, title);
        line(out, [[left, HEAD + ROW], [left, middle(rows.len()) - ROW / 2.0]], &format!(r#"stroke="{INK}""#));
        let totals = finished(rows).map(|(_, row)| keys.iter().map(|key| row.median(key)).sum());
        let most = totals.fold(f64::MIN_POSITIVE, f64::max);
        for (at, row) in finished(rows) {
            let (mut end, mut figures, color) = (left, Vec::new(), COLORS[at % COLORS.len()]);
            for (figure, opacity) in keys.iter().map(|key| row.median(key)).zip([1.0, 0.4]).filter(|bar| bar.0 > 0.0) {
                let (len, x, y) = ((figure / most * (width - FIGURE)).ceil(), Px(end), middle(at) - 9.0);
                put!(out, r#"<rect x="{x}" y="{y}" width="{len}" height="18" fill="{color}" opacity="{opacity}"/>"#);
                end += len;
                figures.push(spell(figure));
            }
            heading(out, [end + 6.0, middle(at)], 12, &figures.join(" + "));
        }
    }
}

fn draw_convergence(out: &mut String, rows: &[Entrant], height: f64) {
    let points = || finished(rows).flat_map(|(_, row)| &row.convergence);
    let ends = points().fold([10.0, 10.0], |[x, y], point| [point.0.max(x), point.1.max(y)]);
    let chart = Chart { left: NAMES, top: ROW, ..Chart::new(ends.map(Scale::logarithmic), [WIDTH - LEGEND, height]) };
    heading(out, [NAMES, ROW / 2.0], 16, "Convergence");
    let has_peel = rows.iter().any(|row| row.contestant.algorithm() == "peel");
    chart.draw_axes(out, [if has_peel { "iteration (for peel, level)" } else { "iteration" }, "changes still to come"]);
    let left = WIDTH - LEGEND + 14.0;
    label(out, [left, ROW / 2.0], "start", format!("{} (iterations)", kind(rows)));
    for ((at, row), y) in finished(rows).zip((0..).map(|place| ROW + 12.0 + 22.0 * f64::from(place))) {
        // Some algorithms converge alike. The earlier of two is drawn wider, so that it still shows.
        let width = if rows[at + 1..].iter().any(|later| later.convergence == row.convergence) { 6.0 } else { 2.0 };
        let (color, dashes) = (COLORS[at % COLORS.len()], DASHES[at / COLORS.len() % DASHES.len()]);
        let style = format!(r#"stroke="{color}" stroke-width="{width}" stroke-dasharray="{dashes}""#);
        let curve = Vec::from_iter(row.convergence.iter().map(|&(x, y)| chart.at([x, y])));
        curve.last().inspect(|&&last| circle(out, last, width + 2.0, &format!(r#"fill="{color}""#)));
        line(out, curve, &style);
        line(out, [[left, y], [left + 32.0, y]], &style);
        label(
            out,
            [left + 40.0, y],
            "start",
            format!("{} ({})", row.contestant, grouped(row.median("iterations") as u64)),
        );
    }
}
