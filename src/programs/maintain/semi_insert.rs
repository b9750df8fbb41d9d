//! SemiInsert, Algorithm 6 of Wen et al.: raises every vertex that could rise, which makes the numbers upper bounds again,
//! and lets SemiCore* lower those that should not have.

use super::entry::UpdateAlgorithm;
use super::semi_delete;
use super::upkeep::{PILES, SUPPORT, UpdateEntry, Upkeep};
use crate::access::live::state::Pile;
use crate::base::Result;
use crate::store::format::family::Family;

pub(super) const ENTRY: UpdateEntry = UpdateEntry {
    algorithm: UpdateAlgorithm::Semi,
    name: "semi",
    about: "SemiInsert and SemiDelete*",
    keeps: &[Family::Cores, Family::Support],
    steps: Some([insert, semi_delete::delete]),
    in_memory: None,
};

fn insert(upkeep: &mut Upkeep, u: u32, v: u32) -> Result<()> {
    let [root, _] = upkeep.state.support_by(u, v, 1)?;
    let (old, mut raised) = (upkeep.state.core(root)?, Pile::new(PILES[0]));
    upkeep.pending.add(root);
    upkeep.sweep(|Upkeep { lists, state, pending, .. }, vertex| {
        state.set_core(vertex, old + 1)?;
        raised.push(state, vertex)?;
        let mut support = 0;
        for &neighbor in lists.load(vertex)? {
            let core = state.core(neighbor)?;
            support += u32::from(core > old);
            if core == old + 1 {
                state.add(SUPPORT, neighbor, 1)?;
            } else if core == old {
                pending.add(neighbor);
            }
        }
        state.set(SUPPORT, vertex, support)
    })?;
    upkeep.work.visited += u64::from(raised.len);
    while let Some(vertex) = raised.pop(&mut upkeep.state)? {
        semi_delete::schedule_if_short(upkeep, vertex)?;
    }
    semi_delete::settle(upkeep)
}
