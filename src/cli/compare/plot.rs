//! A comparison as a picture: bars for time, memory and I/O, and lines for convergence.

use std::error::Error as AnyError;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Entrant;
use crate::base::{Error, Result};
use crate::cli::figures::{duration, grouped, size};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), Box<dyn AnyError>>;

/// Okabe and Ito's, which colour-blind readers tell apart. Past these, lines are dashed and then dotted.
const COLORS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];
const WIDTH: u32 = 1100;
const HEAD: u32 = 64;
const ROW: i32 = 26;
const NAMES: i32 = 130;
const CHART: u32 = 400;

fn text(size: u32, horizontal: HPos) -> TextStyle<'static> {
    TextStyle::from(("sans-serif", size)).pos(Pos::new(horizontal, VPos::Center))
}

pub(super) fn draw(rows: &[Entrant], setting: &str) -> Result<String> {
    let mut svg = String::new();
    let bars = (ROW * (rows.len() as i32 + 2)) as u32;
    let chart = CHART.max(bars + 40);
    let drawn = (|| -> Drawn {
        let root = SVGBackend::with_string(&mut svg, (WIDTH, HEAD + bars + chart)).into_drawing_area();
        root.fill(&WHITE)?;
        root.draw_text("Algorithms side by side", &text(26, HPos::Left), (16, 22))?;
        root.draw_text(setting, &text(17, HPos::Left), (16, 46))?;
        let (top, bottom) = root.split_vertically(HEAD).1.split_vertically(bars);
        draw_bars(&top, rows)?;
        draw_convergence(&bottom, rows)?;
        Ok(root.present()?)
    })();
    drawn.map(|()| svg).map_err(|error| Error::Comparison(format!("cannot draw the plot: {error}")))
}

fn draw_bars(area: &Area, rows: &[Entrant]) -> Drawn {
    /// The room for a figure after the longest bar.
    const FIGURE: i32 = 140;

    let bytes: fn(f64) -> String = |figure| size(figure as u64);
    let panels = [
        ("Time", &["seconds"][..], duration as fn(f64) -> String),
        ("Peak memory", &["peak_memory"], bytes),
        ("Read + written (pale)", &["bytes_read", "bytes_written"], bytes),
    ];
    let width = (WIDTH as i32 - NAMES - FIGURE / 2) / 3;
    let middle = |row: usize| ROW * (row as i32 + 1) + ROW / 2;
    for (at, row) in rows.iter().enumerate() {
        area.draw_text(&row.contestant.to_string(), &text(17, HPos::Right), (NAMES - 10, middle(at)))?;
        if let Some((kind, _)) = &row.fault {
            area.draw_text(kind, &text(16, HPos::Left), (NAMES + 6, middle(at)))?;
        }
    }
    for ((title, keys, spell), left) in panels.into_iter().zip((NAMES..).step_by(width as usize)) {
        area.draw_text(title, &text(19, HPos::Left), (left, ROW / 2))?;
        area.draw(&PathElement::new([(left, ROW), (left, middle(rows.len()) - ROW / 2)], BLACK))?;
        let finished = || rows.iter().enumerate().filter(|(_, row)| row.fault.is_none());
        let most =
            finished().map(|(_, row)| keys.iter().map(|key| row.median(key)).sum()).fold(f64::MIN_POSITIVE, f64::max);
        for (at, row) in finished() {
            let (mut end, mut figures) = (left, Vec::new());
            for (figure, opacity) in
                keys.iter().map(|key| row.median(key)).zip([1.0, 0.4]).filter(|&(figure, _)| figure > 0.0)
            {
                let len = (figure / most * f64::from(width - FIGURE / 2 - 16)).ceil() as i32;
                let color = COLORS[at % COLORS.len()].mix(opacity).filled();
                area.draw(&Rectangle::new([(end, middle(at) - 9), (end + len, middle(at) + 9)], color))?;
                end += len;
                figures.push(spell(figure));
            }
            area.draw_text(&figures.join(" + "), &text(15, HPos::Left), (end + 6, middle(at)))?;
        }
    }
    Ok(())
}

fn draw_convergence(area: &Area, rows: &[Entrant]) -> Drawn {
    const LEGEND: u32 = 230;

    let (last, most) = rows
        .iter()
        .flat_map(|row| &row.convergence)
        .fold((10.0, 10.0), |(x, y), point| (point.0.max(x), point.1.max(y)));
    area.draw_text("Convergence", &text(19, HPos::Left), (NAMES, ROW / 2))?;
    let (area, legend) = area.split_horizontally(WIDTH - LEGEND);
    let mut chart = ChartBuilder::on(&area)
        .margin_top(ROW)
        .margin_left(16)
        .margin_bottom(8)
        .x_label_area_size(48)
        .y_label_area_size(NAMES - 16)
        .build_cartesian_2d((0.9..last * 1.2).log_scale(), (0.7..most * 2.0).log_scale())?;
    let label = |figure: &f64| grouped(figure.round() as u64);
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.12))
        .label_style(("sans-serif", 15))
        .axis_desc_style(("sans-serif", 17))
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .x_desc("iteration (for peel, level)")
        .y_desc("changes still to come")
        .draw()?;

    legend.draw_text("algorithm (iterations)", &text(17, HPos::Left), (14, ROW / 2))?;
    let drawn = rows.iter().enumerate().filter(|(_, row)| row.fault.is_none());
    for ((at, row), y) in drawn.zip((ROW + 12..).step_by(22)) {
        let (color, points) = (COLORS[at % COLORS.len()], &row.convergence);
        // Some algorithms converge alike. The earlier of two is drawn wider, so that it still shows.
        let width = if rows[at + 1..].iter().any(|later| later.convergence == *points) { 6 } else { 2 };
        let (style, (dash, gap)) = (color.stroke_width(width), [(0, 0), (7, 4), (2, 4)][at / COLORS.len() % 3]);
        let sample = [(14, y), (46, y)];
        if dash == 0 {
            chart.draw_series(LineSeries::new(points.clone(), style))?;
            legend.draw(&PathElement::new(sample, style))?;
        } else {
            chart.draw_series(DashedLineSeries::new(points.clone(), dash, gap, style))?;
            legend.draw(&plotters::element::DashedPathElement::new(sample, dash, gap, style))?;
        }
        chart.draw_series(points.last().map(|&last| Circle::new(last, width + 2, color.filled())))?;
        let label = format!("{} ({})", row.contestant, grouped(row.median("iterations") as u64));
        legend.draw_text(&label, &text(17, HPos::Left), (54, y))?;
    }
    Ok(())
}
