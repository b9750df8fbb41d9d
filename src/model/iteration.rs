//! What hooks and updates see of the iteration that is running.

use super::scratch::Scratch;
use super::vertex::VertexNumber;
use crate::access::map::patience::Patience;
use crate::base::VertexSet;

/// A hook's view of the run.
pub struct Iteration<'a> {
    pub(crate) number: u64,
    pub(crate) phase: u64,
    pub(crate) starts_phase: bool,
    pub(crate) schedule: &'a mut VertexSet,
    /// On a cluster, `schedule` has only what hooks add. This counts the vertices that updates scheduled, until a hook
    /// makes them void.
    pub(crate) apart: u64,
    pub(crate) stopped: bool,
}

impl Iteration<'_> {
    /// The iteration that is about to run, or has just run, from 0.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The phase of that iteration, from 0.
    pub fn phase(&self) -> u64 {
        self.phase
    }

    /// Whether that iteration runs the vertices that the phase before postponed.
    pub fn starts_phase(&self) -> bool {
        self.starts_phase
    }

    /// How many vertices are scheduled for the coming iteration.
    pub fn scheduled(&self) -> u64 {
        self.schedule.count() + self.apart
    }

    /// Schedules a vertex for the coming iteration.
    pub fn schedule(&mut self, vertex: VertexNumber) {
        if self.schedule.admits(vertex.0) {
            self.schedule.insert(vertex.0);
        }
    }

    /// Schedules every vertex for the coming iteration.
    pub fn schedule_all(&mut self) {
        self.schedule.fill();
        self.apart = 0;
    }

    /// Has the coming iteration update this vertex alone, as a search does at its start.
    pub fn schedule_only(&mut self, vertex: VertexNumber) {
        self.schedule.clear();
        self.apart = 0;
        self.schedule(vertex);
    }

    /// Ends the run before any further update.
    pub fn stop(&mut self) {
        self.stopped = true;
    }
}

/// One pass over the scheduled vertices.
#[derive(Clone, Copy)]
pub(crate) struct Sweep<'a> {
    pub iteration: u64,
    pub scheduled: &'a VertexSet,
    pub count: u64,
    /// It also remembers whether an update gave a number that is no vertex's, for whichever set that was meant.
    pub next: &'a VertexSet,
    /// The same set, but on a cluster, where these need not wait for the next iteration.
    pub notified: &'a VertexSet,
    pub phase: u64,
    /// Empty, and without room, unless the program has phases.
    pub postponed: &'a VertexSet,
    pub scratch: &'a Scratch,
    pub patience: &'a Patience,
    /// Whether this is a pass that the program does not see, in which windows copy the vertices' values to the edges.
    pub is_publishing: bool,
}

impl Sweep<'_> {
    /// The same vertices in a pass that publishes, and skips none.
    pub fn publishing(self) -> Self {
        static NONE: Patience = Patience::none();

        Self { is_publishing: true, patience: &NONE, ..self }
    }
}
