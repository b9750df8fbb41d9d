//! `--time`, `--every` and `--window`: the flags, and core numbers at every step.

use std::path::PathBuf;

use clap::Args;

use super::analysis::SCREENFUL;
use super::digest::aligned;
use super::figures::{counted, decimal, grouped};
use super::flags::{InputFlags, is_store};
use super::session::Session;
use crate::api::timeline::options::TimeOptions;
use crate::api::timeline::{Period, Timeline};
use crate::base::{Error, Result};
use crate::engine::Accuracy;
use crate::output::destination::Destination;
use crate::output::measures::TimelineTable;
use crate::output::table::TableLayout;

/// A digest shows this many steps from each end.
const END_STEPS: usize = 15;

#[derive(Args)]
pub(super) struct TimeFlags {
    /// Take a graph for each step of this column; its times are ISO dates or plain numbers
    #[arg(long, value_name = "COLUMN", requires = "every")]
    time: Option<String>,
    /// The length of a step, such as 12h, 7d or 1mo
    #[arg(long, value_name = "STEP", requires = "time")]
    every: Option<String>,
    /// The length of time whose rows a step has [default: all rows before its end]
    #[arg(long, value_name = "WIDTH", requires = "time")]
    window: Option<String>,
}

impl TimeFlags {
    pub fn options(&self) -> Option<TimeOptions> {
        Some(self.window.iter().fold(TimeOptions::new(self.time.as_ref()?, self.every.as_ref()?), TimeOptions::window))
    }
}

/// Reads the table, and sums it up for the user.
pub(super) fn read(
    session: &mut Session,
    paths: &[PathBuf],
    input: &InputFlags,
    time: &TimeOptions,
) -> Result<Timeline> {
    if is_store(paths) {
        return Err(Error::Usage("a store keeps no times; give --time the table itself".into()));
    }
    let timeline = Timeline::read(paths, time, &input.options(), &session.resources)?;
    session.meter = timeline.context().meter.clone();
    let (dropped, steps) = (session.account_for_input(timeline.shard_report()), timeline.steps() as u64);
    session.summarize(&format!(
        "{} in {}{dropped}",
        counted(timeline.rows().tally.rows, "row", "rows"),
        counted(steps, "step", "steps")
    ));
    session.record("steps", steps);
    if steps == 0 {
        session.warn_of_no_rows(timeline.shard_report());
    }
    Ok(timeline)
}

/// What the steps have had so far.
#[derive(Default)]
struct StepTotals {
    /// Of the last.
    vertices: u64,
    edges: u64,
    highest_core: f64,
    maintained: u64,
    inexact: Option<Accuracy>,
    /// The rows of a digest.
    shown: Vec<Vec<String>>,
}

impl StepTotals {
    fn add(&mut self, Period { until, cores, vertices, edges, highest_core, is_maintained }: &Period) {
        (self.vertices, self.edges, self.highest_core) = (*vertices, *edges, self.highest_core.max(*highest_core));
        self.maintained += u64::from(*is_maintained);
        self.inexact =
            self.inexact.or(cores.stats().iter().map(|stats| stats.accuracy).find(|&it| it != Accuracy::Exact));
        if self.shown.len() > 2 * END_STEPS {
            self.shown.remove(END_STEPS);
            self.shown[END_STEPS].fill("...".into());
        }
        self.shown.push(vec![until.to_string(), grouped(*vertices), grouped(*edges), decimal(*highest_core)]);
    }
}

/// Writes the rows of every step, or for a person a line about each.
pub(super) fn print(
    session: &mut Session,
    timeline: Timeline,
    layout: TableLayout,
    mut destination: Destination,
) -> Result<()> {
    let (context, steps, mut totals) = (timeline.context().clone(), timeline.steps() as u64, StepTotals::default());
    let is_long = timeline.options.rows.is_all() && 2 * timeline.rows().tally.rows * steps > SCREENFUL;
    let is_digest = is_long && session.prints_to_terminal();
    let mut table =
        (!is_digest).then(|| TimelineTable::new(&context, &timeline, layout, &mut destination)).transpose()?;
    for period in timeline {
        let period = period?;
        totals.add(&period);
        table.iter_mut().try_for_each(|table| table.push(&period))?;
    }
    session.clear_progress();
    table.map_or(Ok(None), TimelineTable::finish)?.inspect(|note| session.summarize(note));
    if is_digest {
        let digest = aligned(&["until", "vertices", "edges", "highest core"], totals.shown);
        destination
            .write(format!("{digest}for every vertex of every step, add -o cores.tsv or use a pipe\n").as_bytes())?;
    }
    destination.finish()?;

    for (name, figure) in
        [("vertices", totals.vertices), ("edges", totals.edges), ("steps_maintained", totals.maintained)]
    {
        session.record(name, figure);
    }
    session.record("highest_core", totals.highest_core);
    totals.inexact.inspect(|bounds| session.tell(&format!("warning: the values are {bounds} on the core numbers")));
    let (computed, maintained) = (counted(steps - totals.maintained, "step", "steps"), grouped(totals.maintained));
    let highest = decimal(totals.highest_core);
    session.summarize(&format!(
        "highest core {highest}; computed {computed} and maintained {maintained} ({})",
        session.cost()
    ));
    Ok(())
}
