//! A progress bar on standard error, with the rate and the time left, and what the work has to say meanwhile.

use std::fmt::Write;
use std::io::{self, Write as _};
use std::time::{Duration, Instant};

use indicatif::style::ProgressTracker;
use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};

use super::figures::{rounded, size};
use crate::base::progress::Progress;
use crate::base::{Remark, Unit};

/// Work that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(200);

pub(super) struct Bars {
    bar: ProgressBar,
    /// For each unit: without a total, and with one.
    styles: [[ProgressStyle; 2]; 4],
    began: Instant,
}

impl Bars {
    pub fn new() -> Self {
        let styles = [Unit::Bytes, Unit::Edges, Unit::Vertices, Unit::Scheduled]
            .map(|unit| [false, true].map(|total| style(unit, total)));
        Self { bar: ProgressBar::hidden(), styles, began: Instant::now() }
    }

    /// Takes the bar off the screen until there is more progress.
    pub fn clear(&self) {
        self.bar.finish_and_clear();
        self.bar.set_draw_target(ProgressDrawTarget::hidden());
    }
}

/// Standard error, which has `bars` if it is a terminal.
pub(super) struct Console {
    pub bars: Option<Bars>,
    pub is_quiet: bool,
}

impl Progress for Console {
    fn begin(&self, stage: &str, total: Option<u64>, unit: Unit) {
        self.bars.iter().for_each(|bars| bars.begin(stage, total, unit));
    }

    fn advance(&self, steps: u64) {
        self.bars.iter().for_each(|bars| bars.advance(steps));
    }

    fn tell(&self, remark: Remark) {
        let print = || match &remark {
            Remark::Note(_) if self.is_quiet => {}
            Remark::Note(line) => drop(writeln!(io::stderr(), "{line}")),
            Remark::Warning(line) => drop(writeln!(io::stderr(), "warning: {line}")),
        };
        self.bars.as_ref().map_or_else(print, |bars| bars.bar.suspend(print));
    }
}

impl Bars {
    fn begin(&self, stage: &str, total: Option<u64>, unit: Unit) {
        self.bar.set_style(self.styles[unit as usize][usize::from(total.is_some())].clone());
        self.bar.update(|state| {
            state.set_len(total.unwrap_or(u64::MAX));
            state.set_pos(0);
        });
        self.bar.set_message(stage.to_owned());
        self.bar.reset();
    }

    fn advance(&self, steps: u64) {
        if self.bar.is_hidden() && !self.bar.is_finished() && self.began.elapsed() > DELAY {
            self.bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(10));
        }
        self.bar.inc(steps);
    }
}

fn style(unit: Unit, has_total: bool) -> ProgressStyle {
    let amount = move |steps: f64| match unit {
        Unit::Bytes => size(steps as u64),
        Unit::Edges => format!("{} edges", rounded(steps)),
        Unit::Vertices | Unit::Scheduled => format!("{} vertices", rounded(steps)),
    };
    let template = match has_total {
        true if matches!(unit, Unit::Scheduled) => "{msg:>18} {spinner} {rest} still scheduled",
        true => "{msg:>18} [{wide_bar}] {percent:>3}% {rate:>21} {left:<16}",
        false => "{msg:>18} {spinner} {done}, {rate}",
    };
    let left = |state: &ProgressState| match state.pos() {
        0 => String::new(),
        _ => format!("{:#} left", HumanDuration(state.eta())),
    };
    ProgressStyle::with_template(template)
        .unwrap_or_else(|_| ProgressStyle::default_bar())
        .progress_chars("=> ")
        .with_key("done", key(move |state| amount(state.pos() as f64)))
        .with_key("rest", key(move |state| amount(state.len().unwrap_or(0).saturating_sub(state.pos()) as f64)))
        .with_key("rate", key(move |state| format!("{}/s", amount(state.per_sec()))))
        .with_key("left", key(left))
}

fn key(text: impl Fn(&ProgressState) -> String + Clone + Send + Sync + 'static) -> impl ProgressTracker {
    move |state: &ProgressState, out: &mut dyn Write| out.write_str(&text(state)).unwrap_or_default()
}
