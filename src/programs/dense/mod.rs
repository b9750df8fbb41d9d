//! Dense subgraphs beyond cores. Each method first prunes the graph to a small part, and works on that in arrays that are paged if
//! they do not fit.

pub(crate) mod clique;
pub(super) mod densest;
pub(crate) mod truss;

use std::sync::Arc;

use super::common::note_direction;
use super::cores::options::CoreOptions;
use super::cores::peel;
use super::prelude::*;
use super::structure::selection::{Selected, Selection};
use crate::access::column::members_where;

/// What `select` takes at least, if the selection is one of those that are found here.
pub(crate) fn least_bytes(engine: &Engine, selection: Selection) -> Option<usize> {
    match selection {
        Selection::Truss(_) => Some(truss::least_bytes(&engine.store).max(peel::least_bytes(engine))),
        Selection::Clique(_) => Some(clique::least_bytes(engine)),
        Selection::DensestOfAll => Some(densest::least_bytes(engine)),
        _ => None,
    }
}

/// Finds one of those selections. Returns the store's lists too.
pub(crate) fn select(engine: &Engine, selection: Selection, tally: &mut Tally) -> Result<(Selected, Arc<Lists>)> {
    let (name, (within, members, k)) = match selection {
        Selection::Truss(k) => {
            ("truss", require_one_mode(engine, "a truss", tally).and_then(|()| truss::select(engine, k, tally))?)
        }
        Selection::Clique(limit) => {
            ("clique", clique::find(engine, limit, tally).map(|(members, size)| (None, members, size))?)
        }
        _ => ("densest", (None, densest::find(engine, tally)?, 0)),
    };
    tally.stats.algorithm = Some(name);
    let lists = engine.store.lists(&engine.context)?;
    Selected::of(engine, &lists, (members, within), k.into(), None).map(|selected| (selected, lists))
}

fn peeled(engine: &Engine, tally: &mut Tally) -> Result<DegreeArray> {
    peel::decompose(engine, &CoreOptions::new(), tally, |_| Ok(()))
}

fn core_of(engine: &Engine, cores: &dyn Column<u32>, k: u32) -> Result<VertexSet> {
    members_where(engine, cores, |core| core >= k)
}

/// Refuses a graph that cannot have triangles, which `what` needs.
fn require_one_mode(engine: &Engine, what: &str, tally: &mut Tally) -> Result<()> {
    if engine.store.manifest.sides.is_some() {
        let advice = "its cores and its densest subgraph show its dense parts";
        return Err(Error::Usage(format!("{what} is made of triangles, and a two-mode graph has none; {advice}")));
    }
    note_direction(engine, tally);
    Ok(())
}

/// 1 for the members, and 0 for the other vertices.
fn membership(members: VertexSet) -> Outcome<u32> {
    struct MemberSet(VertexSet);

    impl Column<u32> for MemberSet {
        fn read(&self, first: u32, out: &mut [u32]) -> Result<()> {
            out.iter_mut().zip(first..).for_each(|(slot, vertex)| *slot = self.0.contains(vertex).into());
            Ok(())
        }
    }
    Box::new(MemberSet(members))
}

fn summarize_members(found: &Findings, what: &str) -> Summary {
    let count = found.totals.sum as u64;
    Summary::new(format!("{what} has {}", counted(count, "vertex", "vertices"))).with("members", Scalar::Count(count))
}
