//! Lists the vertices whose core number a transaction has moved, in order of id.

use std::sync::Arc;

use super::commit::Moves;
use super::names::Names;
use crate::access::Engine;
use crate::access::kept::KeptCores;
use crate::access::rows::by_id::in_order_of_id;
use crate::base::{Context, Result, VertexSet};
use crate::programs::maintain::upkeep::{BEFORE, Cores};
use crate::store::format::id::{IdKind, SidedId};
use crate::store::format::ids::{IdBlock, Ids};
use crate::store::read::finder::IdFinder;
use crate::store::read::snapshot::Snapshot;

/// So few stored vertices are looked up one by one, which is quicker than decoding whole pages of ids.
const FEW: usize = if cfg!(test) { 2 } else { 16 };

/// Those that an algorithm has noted. Only the pages of ids that hold one are read.
pub(super) fn noted(context: &Context, names: &mut Names, kind: IdKind, cores: &mut Cores) -> Result<Moves> {
    let Names { ids, finder, added, arrivals, moved } = names;
    let numbers = |cores: &mut Cores, vertex| match cores.get(BEFORE, vertex)?.checked_sub(1) {
        Some(old) => cores.core(vertex).map(|new| (old, new)),
        None => Ok((0, 0)),
    };
    arrivals.clear();
    for at in 0.. {
        let Some(vertex) = cores.moved_at(at)? else { break };
        match (numbers(cores, vertex)?, vertex.checked_sub(ids.vertices())) {
            ((old, new), _) if old == new => {}
            (_, Some(arrival)) => arrivals.push(arrival),
            (_, None) => moved.add(vertex),
        }
    }
    added.added.sort(kind, arrivals);

    let mut moves = Moves::default();
    let mut new = arrivals.iter().map(|&arrival| (added.added.id(kind, arrival), ids.vertices() + arrival)).peekable();
    let mut push =
        |id: SidedId, vertex| numbers(cores, vertex).and_then(|(old, new)| moves.push(context, id, old, new));
    take_in_order(context, ids, finder, moved, |id, vertex| {
        while let Some((id, vertex)) = new.next_if(|(other, _)| other.compare(id).is_lt()) {
            push(id, vertex)?;
        }
        push(if kind == IdKind::Signed { SidedId { id: kind.id(kind.key(id.id)), ..id } } else { id }, vertex)
    })?;
    new.try_for_each(|(id, vertex)| push(id, vertex))?;
    Ok(moves)
}

/// Empties `members`, and hands `visit` each with its id, in order of id.
fn take_in_order(
    context: &Context,
    ids: &Ids,
    finder: &mut IdFinder,
    members: &mut VertexSet,
    mut visit: impl FnMut(SidedId, u32) -> Result<()>,
) -> Result<()> {
    if members.iter().nth(FEW).is_none() {
        let (mut texts, mut rows) = ([const { Vec::new() }; FEW], Vec::new());
        for (text, vertex) in texts.iter_mut().zip(std::iter::from_fn(|| members.pop_from(&mut (0..u32::MAX)))) {
            rows.push((finder.id_of(ids, vertex, text)?, vertex));
        }
        rows.sort_unstable_by(|a, b| a.0.compare(b.0));
        return rows.into_iter().try_for_each(|(id, vertex)| visit(id, vertex));
    }
    let (mut pages, mut block) = (context.vertex_set(ids.pages.len() as u32)?, IdBlock::new(context)?);
    members.iter().try_for_each(|vertex| finder.page_of(ids, vertex).map(|page| pages.add(page as u32)))?;
    for page in pages.iter() {
        ids.read(page as usize, &mut block)?;
        block.for_each(|id, vertex| if members.contains(vertex) { visit(id, vertex) } else { Ok(()) })?;
    }
    members.clear();
    Ok(())
}

/// Those that differ between two snapshots, which keep cores and have their ids in the same order.
pub(super) fn between(context: &Arc<Context>, snapshots: [Snapshot; 2]) -> Result<Moves> {
    let [before, after] = snapshots.map(Arc::new).map(|snapshot| -> Result<(KeptCores, Engine)> {
        let engine = Engine { context: context.clone(), store: snapshot.vertices(context)?, _temporary: None };
        Ok((KeptCores::new(&engine, &snapshot)?, engine))
    });
    let (before, after, mut moves) = (before?, after?, Moves::default());
    let mut olds = in_order_of_id(&before.1, &before.0);
    let mut next = olds.next().transpose()?;
    for row in in_order_of_id(&after.1, &after.0) {
        let (id, new) = row?;
        let old = next.take_if(|(other, _)| other.sided().compare(id.sided()).is_eq()).map(|(_, old)| old);
        if old.is_some() {
            next = olds.next().transpose()?;
        }
        moves.push(context, id.sided(), old.unwrap_or(0), new)?;
    }
    Ok(moves)
}
