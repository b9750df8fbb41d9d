//! Judges a contestant's result against that of the default algorithm or executor.

use std::fs;
use std::path::Path;

use bytemuck::Pod;
use serde_json::Value;

use super::contestant::{Contestant, RUN};
use crate::access::{Engine, Reading, Wanted};
use crate::base::system::Positioned;
use crate::base::{Error, Result};

/// The executors add in different orders, so real numbers may differ by this share.
const ROUNDING: f64 = 1e-9;

pub(super) struct Judge<'a> {
    pub engine: &'a Engine,
    /// The result of the default algorithm or executor.
    pub reference: fs::File,
    pub degeneracy: u64,
    /// Whether the values are `f64`, and not `u32`.
    pub is_real: bool,
}

impl Judge<'_> {
    /// `agrees`, and for values that do not claim to be exact their error.
    pub fn verdict(&self, contestant: Contestant, is_exact: bool, result: &fs::File) -> Result<Vec<(String, Value)>> {
        if let Contestant::Order(_) = contestant {
            return Ok(vec![("agrees".into(), self.is_degeneracy_order(result)?.into())]);
        }
        let (right, error) = if self.is_real { self.errors::<f64>(result)? } else { self.errors::<u32>(result)? };
        let vertices = self.engine.store.vertices();
        let mut verdict = vec![("agrees".into(), (right == vertices).into())];
        if !is_exact {
            verdict.push(("mean_relative_error".into(), (error / f64::from(vertices.max(1))).into()));
            verdict.push(("vertices_wrong".into(), (vertices - right).into()));
        }
        Ok(verdict)
    }

    /// How many values are right, and the sum of the relative errors.
    fn errors<T: Pod + Into<f64>>(&self, result: &fs::File) -> Result<(u32, f64)> {
        let (mut right, mut error, mut wanted) = (0, 0.0, [T::zeroed(); RUN]);
        let rounding = if self.is_real { ROUNDING } else { 0.0 };
        self.for_each_run(result, |first, found: &[T]| {
            read(&self.reference, first, &mut wanted[..found.len()])?;
            for (found, wanted) in found.iter().zip(&wanted).map(|(&found, &wanted)| (found.into(), wanted.into())) {
                let distance = (found - wanted).abs();
                right += u32::from(found == wanted || distance <= rounding * found.min(wanted));
                error += distance / wanted.max(1.0);
            }
            Ok(())
        })?;
        Ok((right, error))
    }

    fn for_each_run<T: Pod>(&self, file: &fs::File, mut visit: impl FnMut(u32, &[T]) -> Result<()>) -> Result<()> {
        let (vertices, mut run) = (self.engine.store.vertices(), [T::zeroed(); RUN]);
        (0..vertices).step_by(RUN).try_for_each(|first| {
            let run = &mut run[..RUN.min((vertices - first) as usize)];
            read(file, first, run)?;
            visit(first, run)
        })
    }

    /// Whether it names every vertex once, and none has more neighbours after it than the degeneracy.
    fn is_degeneracy_order(&self, order: &fs::File) -> Result<bool> {
        let Engine { context, store, .. } = self.engine;
        // This takes less memory than any order does.
        let (lists, mut later) = (store.lists(context)?, context.vertex_set(store.vertices())?);
        let (mut scan, mut is_sound) = (Reading::Pieces.of(context, store, &lists)?, true);
        later.fill();
        self.for_each_run(order, |_, vertices: &[u32]| {
            for &vertex in vertices {
                is_sound = is_sound && vertex < store.vertices() && later.contains(vertex);
                if is_sound {
                    later.remove(vertex);
                    let mut count = 0;
                    scan.pieces(vertex, Wanted::NONE, |neighbors, _, _| {
                        count += u64::from(later.count_among(neighbors));
                        Ok(())
                    })?;
                    is_sound = count <= self.degeneracy;
                }
            }
            Ok(())
        })?;
        Ok(is_sound)
    }
}

fn read<T: Pod>(file: &fs::File, first: u32, out: &mut [T]) -> Result<()> {
    let read = file.read_exact_at(bytemuck::cast_slice_mut(out), size_of::<T>() as u64 * u64::from(first));
    read.map_err(Error::io("read", Path::new("an algorithm's result")))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::programs::cores::options::CoreAlgorithm;
    use crate::programs::order::OrderAlgorithm;
    use crate::programs::tests::figure_1;

    fn file<T: Pod>(numbers: [T; 9]) -> fs::File {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytemuck::cast_slice(&numbers)).unwrap();
        file
    }

    #[test]
    fn wrong_results_are_found_out() {
        let (graph, cores) = (figure_1(), [3u32, 3, 3, 3, 2, 2, 2, 2, 1]);
        let judge = Judge { engine: graph.engine().unwrap(), reference: file(cores), degeneracy: 3, is_real: false };
        let figures = |contestant, numbers: [u32; 9]| {
            judge
                .verdict(contestant, contestant != Contestant::Cores(CoreAlgorithm::Nimble), &file(numbers))
                .unwrap()
                .into_iter()
                .map(|(_, figure)| figure)
                .collect::<Vec<_>>()
        };
        assert_eq!(figures(Contestant::Cores(CoreAlgorithm::Bz), cores), [true]);
        let estimated = figures(Contestant::Cores(CoreAlgorithm::Nimble), [3, 3, 3, 3, 3, 2, 2, 2, 2]);
        assert_eq!(estimated, [Value::from(false), (1.5 / 9.0).into(), 2.into()]);

        let order = Contestant::Order(OrderAlgorithm::Auto);
        assert_eq!(figures(order, [0, 1, 2, 3, 4, 5, 6, 7, 8]), [true]);
        assert_eq!(figures(order, [3, 1, 2, 0, 4, 5, 6, 7, 8]), [false]);
        assert_eq!(figures(order, [0, 1, 2, 3, 4, 5, 6, 7, 7]), [false]);
    }

    #[test]
    fn real_numbers_may_differ_only_by_rounding() {
        let (graph, with) = (figure_1(), |last: f64| file([0.0, f64::INFINITY, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, last]));
        let judge = Judge { engine: graph.engine().unwrap(), reference: with(1e-7), degeneracy: 0, is_real: true };
        let on_windows = Contestant::Program("sssp", crate::Executor::Windows);
        let agrees = |last| judge.verdict(on_windows, true, &with(last)).unwrap()[0].1 == true;
        assert_eq!(
            [1e-7, 1e-7 + 1e-20, 1.001e-7, f64::INFINITY, f64::NAN].map(agrees),
            [true, true, false, false, false]
        );
    }
}
