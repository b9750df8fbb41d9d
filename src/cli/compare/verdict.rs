//! Judges a contestant's result against the core numbers of the default algorithm.

use std::fs;
use std::os::unix::fs::FileExt;
use std::path::Path;

use serde_json::Value;

use super::contestant::{Contestant, RUN};
use crate::access::{Engine, Reading, Wanted};
use crate::base::{Error, Result};

pub(super) struct Judge<'a> {
    engine: &'a Engine,
    cores: fs::File,
    degeneracy: u64,
}

impl<'a> Judge<'a> {
    pub fn new(engine: &'a Engine, cores: fs::File, degeneracy: u64) -> Self {
        Self { engine, cores, degeneracy }
    }

    /// `agrees`, and for values that do not claim to be exact their error.
    pub fn verdict(&self, contestant: Contestant, is_exact: bool, result: &fs::File) -> Result<Vec<(String, Value)>> {
        if let Contestant::Order(_) = contestant {
            return Ok(vec![("agrees".into(), self.is_degeneracy_order(result)?.into())]);
        }
        let (mut right, mut error, mut wanted) = (0u32, 0.0, [0; RUN]);
        self.for_each_run(result, |first, found| {
            read(&self.cores, first, &mut wanted[..found.len()])?;
            for (&found, &wanted) in found.iter().zip(&wanted) {
                right += u32::from(found == wanted);
                error += f64::from(found.abs_diff(wanted)) / f64::from(wanted.max(1));
            }
            Ok(())
        })?;
        let vertices = self.engine.store.vertices();
        let mut verdict = vec![("agrees".into(), (right == vertices).into())];
        if !is_exact {
            verdict.push(("mean_relative_error".into(), (error / f64::from(vertices.max(1))).into()));
            verdict.push(("vertices_wrong".into(), (vertices - right).into()));
        }
        Ok(verdict)
    }

    fn for_each_run(&self, file: &fs::File, mut visit: impl FnMut(u32, &[u32]) -> Result<()>) -> Result<()> {
        let (vertices, mut run) = (self.engine.store.vertices(), [0; RUN]);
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
        self.for_each_run(order, |_, vertices| {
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

fn read(file: &fs::File, first: u32, out: &mut [u32]) -> Result<()> {
    let read = file.read_exact_at(bytemuck::cast_slice_mut(out), 4 * u64::from(first));
    read.map_err(Error::io("read", Path::new("an algorithm's result")))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::programs::cores::options::CoreAlgorithm;
    use crate::programs::order::OrderAlgorithm;
    use crate::programs::tests::figure_1;

    fn file(numbers: [u32; 9]) -> fs::File {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytemuck::cast_slice(&numbers)).unwrap();
        file
    }

    #[test]
    fn wrong_results_are_found_out() {
        let (graph, cores) = (figure_1(), [3, 3, 3, 3, 2, 2, 2, 2, 1]);
        let judge = Judge::new(graph.engine().unwrap(), file(cores), 3);
        let figures = |contestant, numbers| {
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
}
