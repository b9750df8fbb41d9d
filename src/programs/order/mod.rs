//! Degeneracy orders: no vertex has more neighbours after it than the graph's highest core number.

mod dorder;
pub(super) mod dorder_star;
pub(super) mod levels;
mod removal;

use super::common::spelled_by;
use super::cores::options::CoreOptions;
use super::cores::{bz, peel};
use crate::access::Sequence;
use crate::programs::prelude::*;

/// How to compute a degeneracy order. A graph has many, and each algorithm may find another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OrderAlgorithm {
    /// The order that updates have kept, if there is one, and else that of `Peel`.
    #[default]
    Auto,
    /// IMDorder: always a vertex of least degree next, with the compressed graph in memory.
    Bz,
    /// Dorder: sweeps that remove the vertices by ascending core number.
    Dorder,
    /// Dorder*: finds the degeneracy first, and then removes every vertex of at most that degree.
    DorderStar,
    /// The Level-Index: the same in rounds. The vertices of a round share a level, and may come in any order.
    Levels,
    /// The order in which [`CoreAlgorithm::Peel`](crate::CoreAlgorithm::Peel) removes the vertices. It is the fastest.
    Peel,
}

pub(crate) struct OrderEntry {
    pub algorithm: OrderAlgorithm,
    pub name: &'static str,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub about: &'static str,
    pub least_bytes: fn(&Engine) -> usize,
    run: fn(&Engine, &mut Tally, &mut SequenceWriter) -> Result<()>,
}

const PEEL: OrderEntry = OrderEntry {
    algorithm: OrderAlgorithm::Peel,
    name: "peel",
    about: "The order in which peel removes the vertices; the fastest",
    least_bytes: peel::least_bytes,
    run: |engine, tally, order| {
        tally.stats.algorithm = Some("peel");
        let removed =
            |vertices: &[u32]| vertices.iter().try_for_each(|&vertex| order.push(Ranked { vertex, level: 0 }));
        peel::decompose(engine, &CoreOptions::new(), tally, removed).map(drop)
    },
};

pub(crate) static ORDERS: &[OrderEntry] = &[
    OrderEntry {
        algorithm: OrderAlgorithm::Auto,
        name: "auto",
        about: "The order that updates have kept, or else peel",
        ..PEEL
    },
    PEEL,
    OrderEntry {
        algorithm: OrderAlgorithm::Bz,
        name: "bz",
        about: "IMDorder, the smallest-last order; needs the compressed graph in memory",
        least_bytes: bz::least_bytes,
        run: bz::smallest_last,
    },
    dorder::ENTRY,
    dorder_star::ENTRY,
    levels::ENTRY,
];

impl OrderAlgorithm {
    fn entry(self) -> &'static OrderEntry {
        ORDERS.iter().find(|entry| entry.algorithm == self).unwrap_or(&ORDERS[0])
    }
}

spelled_by!(OrderAlgorithm, ORDERS);

pub(crate) fn run(engine: &Engine, algorithm: OrderAlgorithm, tally: &mut Tally) -> Result<Sequence> {
    let entry = algorithm.entry();
    let work = match algorithm {
        OrderAlgorithm::Auto => "ordering this graph".into(),
        algorithm => format!("ordering this graph by {algorithm}"),
    };
    engine.context.budget.require(&work, (entry.least_bytes)(engine) + SequenceWriter::BYTES)?;
    tally.stats.algorithm = Some(entry.name);
    let mut order = SequenceWriter::new(&engine.context)?;
    let _ahead = engine.context.read_ahead((entry.least_bytes)(engine))?;
    (entry.run)(engine, tally, &mut order)?;
    order.finish()
}
