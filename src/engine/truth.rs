//! The true values of a run's result, by which a trace tells how far off the estimates are after each iteration.
//!
//! They lie in scratch space and are read in short runs, so they take nothing from the budget of the run.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::access::column::{run_len, spill};
use crate::access::{Column, Engine, Outcome};
use crate::base::{File, Result};

/// The greatest difference between two runs of numbers. It takes bytes, since an executor knows no more of its values.
pub(crate) type Gap = fn(&[u8], &[u8]) -> f64;

pub(crate) fn gap<T: Pod + Into<f64>>(estimates: &[u8], truths: &[u8]) -> f64 {
    let pairs = cast_slice::<u8, T>(estimates).iter().zip(cast_slice::<u8, T>(truths));
    pairs.map(|(&estimate, &truth)| (estimate.into() - truth.into()).abs()).fold(0.0, f64::max)
}

pub(crate) struct Truth {
    file: File,
    vertices: usize,
    gap: Gap,
    /// Whether no vertex's error ever grows.
    only_falls: bool,
    /// The last greatest error, and the run of vertices that had it.
    worst: (f64, usize),
}

impl Truth {
    pub fn new<T: Pod>(engine: &Engine, values: Outcome<T>, gap: Gap, only_falls: bool) -> Result<Self> {
        let vertices = engine.store.vertices() as usize;
        Ok(Self { file: spill(engine, values)?, vertices, gap, only_falls, worst: (f64::INFINITY, 0) })
    }

    /// `T` must be the type of the true values.
    pub fn greatest_error<T: Pod>(&mut self, estimates: &dyn Column<T>) -> Result<f64> {
        let (len, (before, start)) = (run_len::<T>(), self.worst);
        let (mut ours, mut truths) = (vec![T::zeroed(); len], vec![T::zeroed(); len]);
        self.worst.0 = 0.0;
        for run in (start..self.vertices.div_ceil(len)).chain(0..start) {
            let (first, count) = (run * len, len.min(self.vertices - run * len));
            estimates.read(first as u32, &mut ours[..count])?;
            self.file.read((first * size_of::<T>()) as u64, cast_slice_mut(&mut truths[..count]))?;
            let error = (self.gap)(cast_slice(&ours[..count]), cast_slice(&truths[..count]));
            if error > self.worst.0 {
                self.worst = (error, run);
            }
            // No other run can be worse. This spares a mesh a look at every vertex in each of its many small iterations.
            if self.only_falls && error >= before {
                break;
            }
        }
        Ok(self.worst.0)
    }
}
