//! The methods that the two kinds of update have in common.

use bytemuck::Pod;

/// The methods that the two kinds of update have in common.
macro_rules! own_vertex {
    (synchronous: $synchronous:expr) => {
        /// This vertex's place in the store.
        pub fn number(&self) -> VertexNumber {
            VertexNumber(self.around.vertex)
        }

        /// The iteration that is running, from 0.
        pub fn iteration(&self) -> u64 {
            self.sweep.iteration
        }

        /// The phase that is running, from 0.
        pub fn phase(&self) -> u64 {
            self.sweep.phase
        }

        /// This vertex's value.
        pub fn value(&self) -> P::Value {
            self.value
        }

        /// Changes this vertex's value.
        pub fn set_value(&mut self, value: P::Value) {
            self.value = value;
        }

        /// Has a vertex of this graph, which may be this one, updated in the next iteration.
        pub fn schedule(&self, vertex: VertexNumber) {
            if self.sweep.next.admits(vertex.0) {
                self.sweep.next.insert(vertex.0);
            }
        }

        /// Makes sure that a neighbour is updated after this, and so sees what this update wrote: it is scheduled, unless
        /// its turn in this iteration is still to come.
        #[inline]
        pub fn notify(&self, neighbor: VertexNumber) {
            if self.sweep.next.admits(neighbor.0) {
                self.sweep.patience.count_notification(neighbor.0);
                if $synchronous || neighbor.0 <= self.around.vertex || !self.sweep.scheduled.contains(neighbor.0) {
                    self.sweep.notified.insert(neighbor.0);
                }
            }
        }

        /// Promises that in this phase, updating this vertex again would do nothing until its neighbours have
        /// [notified](Self::notify) it more than `count` times. The engine may skip those updates, so that a hub is not read
        /// again for each neighbour that changes. It skips none in synchronous rounds or on a cluster.
        #[inline]
        pub fn ignore_notifications(&self, count: u32) {
            if !$synchronous {
                self.sweep.patience.set(self.around.vertex, count);
            }
        }

        /// Has a vertex updated at the start of the next phase. It panics unless the program is `PHASED`.
        pub fn postpone(&self, vertex: VertexNumber) {
            assert!(P::PHASED, "a program that postpones vertices must be PHASED");
            if self.sweep.next.admits(vertex.0) {
                self.sweep.postponed.insert(vertex.0);
            }
        }

        /// Lends `work` room for `SCRATCH` numbers for each neighbour, from the budget. It holds any numbers at first.
        /// Calls must not be nested.
        pub fn with_scratch<R>(&self, work: impl FnOnce(&mut [u32]) -> R) -> R {
            self.sweep.scratch.with(P::SCRATCH * self.around.neighbors.len(), work)
        }

        /// Adds to the aggregate of this iteration.
        #[inline(always)]
        pub fn aggregate(&mut self, part: P::Aggregate) {
            self.aggregate.merge(part);
        }
    };
}

/// Whether an update left a value as it was, so that nothing need be written.
pub(crate) fn same<T: Pod>(a: &T, b: &T) -> bool {
    bytemuck::bytes_of(a) == bytemuck::bytes_of(b)
}

pub(super) use own_vertex;
