//! A pair of labelled axes.

use super::markup::{INK, Px, label, line, put};
use crate::base::grouped;

/// The letter k, as a variable.
pub(super) const K: &str = r#"<tspan font-style="italic">k</tspan>"#;

#[derive(Clone, Copy)]
pub(crate) struct Scale {
    is_logarithmic: bool,
    low: f64,
    high: f64,
}

impl Scale {
    /// From 0 to `highest`, with a margin.
    pub fn linear(highest: f64) -> Self {
        let highest = highest.max(1.0);
        Self { is_logarithmic: false, low: -0.03 * highest, high: 1.04 * highest }
    }

    /// From 1 to `highest`, with a margin.
    pub fn logarithmic(highest: f64) -> Self {
        let highest = highest.max(2.0);
        Self { is_logarithmic: true, low: highest.powf(-0.04), high: highest.powf(1.05) }
    }

    /// Moves the upper end out by a share of the length.
    pub fn with_headroom(self, share: f64) -> Self {
        let Self { is_logarithmic, low, high } = self;
        Self {
            high: if is_logarithmic { high * (high / low).powf(share) } else { high + share * (high - low) },
            ..self
        }
    }

    pub fn holds(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// From 0 to 1.
    pub fn place(self, value: f64) -> f64 {
        match self.is_logarithmic {
            true => (value / self.low).ln() / (self.high / self.low).ln(),
            false => (value - self.low) / (self.high - self.low),
        }
    }

    /// Whole numbers, each with a label or as a minor tick.
    pub fn ticks(self) -> Vec<(f64, Option<String>)> {
        let multiples =
            |of: &'static [u64]| (0..12).flat_map(move |power| of.iter().map(move |m| (m * 10u64.pow(power), power)));
        if !self.is_logarithmic {
            let step =
                multiples(&[1, 2, 5]).map(|(step, _)| step).find(|&step| self.high / step as f64 <= 7.0).unwrap_or(1);
            return (0..=self.high as u64)
                .step_by(step as usize)
                .map(|tick| {
                    (
                        tick as f64,
                        Some(if step >= 100_000 && tick > 0 {
                            format!("{} M", tick as f64 / 1e6)
                        } else if step >= 10_000 && tick > 0 {
                            format!("{} k", tick / 1000)
                        } else {
                            grouped(tick)
                        }),
                    )
                })
                .collect();
        }
        let text = |tick: u64, power: u32| match tick / 10u64.pow(power) {
            1 if self.high >= 1e5 && power > 0 => Some(format!(r#"10<tspan dy="-6" font-size="10">{power}</tspan>"#)),
            1 => Some(grouped(tick)),
            2 | 5 if self.high < 1000.0 => Some(grouped(tick)),
            _ if self.high < 12.0 => Some(grouped(tick)),
            _ => None,
        };
        let ticks = multiples(&[1, 2, 3, 4, 5, 6, 7, 8, 9]).take_while(|&(tick, _)| tick as f64 <= self.high);
        ticks.map(|(tick, power)| (tick as f64, text(tick, power))).collect()
    }
}

pub(crate) struct Chart {
    pub scales: [Scale; 2],
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Chart {
    /// The axes of a figure of this size, with room for their labels.
    pub fn new(scales: [Scale; 2], [width, height]: [f64; 2]) -> Self {
        Self { scales, left: 76.0, right: width - 14.0, top: 12.0, bottom: height - 54.0 }
    }

    pub fn at(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (x, y) = (self.scales[0].place(x), self.scales[1].place(y));
        [self.left + x * (self.right - self.left), self.bottom - y * (self.bottom - self.top)]
    }

    /// The titles are markup.
    pub fn draw_axes(&self, out: &mut String, titles: [&str; 2]) {
        self.draw_axes_with(out, titles, self.scales[0].ticks());
    }

    /// The same with the caller's `ticks` along the bottom.
    pub fn draw_axes_with(&self, out: &mut String, [across, upward]: [&str; 2], ticks: Vec<(f64, Option<String>)>) {
        let Self { left, right, top, bottom, .. } = *self;
        let (ink, faint) = (format!(r#"stroke="{INK}""#), r##"stroke="#e8e8e8""##);
        for (tick, text) in ticks {
            let x = self.at([tick, 1.0])[0];
            line(out, [[x, bottom], [x, bottom + if text.is_some() { 6.0 } else { 3.0 }]], &ink);
            if let Some(text) = text {
                line(out, [[x, top], [x, bottom]], faint);
                label(out, [x, bottom + 18.0], "middle", text);
            }
        }
        for (tick, text) in self.scales[1].ticks() {
            let y = self.at([1.0, tick])[1];
            line(out, [[left - if text.is_some() { 6.0 } else { 3.0 }, y], [left, y]], &ink);
            if let Some(text) = text {
                line(out, [[left, y], [right, y]], faint);
                label(out, [left - 9.0, y], "end", text);
            }
        }
        line(out, [[left, top], [left, bottom], [right, bottom]], &ink);
        label(out, [left.midpoint(right), bottom + 41.0], "middle", across);
        let (x, middle) = (left - 60.0, Px(top.midpoint(bottom)));
        put!(out, r#"<text transform="translate({x} {middle}) rotate(-90)" text-anchor="middle">{upward}</text>"#);
    }
}
