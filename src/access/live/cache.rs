//! Decoded lists in a page pool, each as some numbered blocks. Those that were used least recently make way.

use crate::base::{Context, Eviction, PagePool, Result, Stack};

const ENTRIES: usize = 59;

/// The length of a list, and some of its entries.
type ListBlock = (u32, [u32; ENTRIES]);

/// A vertex, and whether the list is only a part of its neighbours.
pub(super) type ListKey = (u32, bool);

fn number((vertex, is_partial): ListKey, block: usize) -> u64 {
    (2 * block as u64 + u64::from(is_partial)) << 32 | u64::from(vertex)
}

pub(super) struct DecodedLists(PagePool<ListBlock>);

impl DecodedLists {
    pub const LEAST_BYTES: usize = 64 << 10;

    pub fn new(context: &Context, bytes: usize) -> Result<Self> {
        let slots = PagePool::<ListBlock>::slots_in(bytes.max(Self::LEAST_BYTES), 0);
        PagePool::new(context, slots, 0, Eviction::LeastRecent).map(Self)
    }

    /// Copies a list to `out`, and returns whether all of it was there.
    pub fn get(&mut self, key: ListKey, out: &mut Stack<u32>) -> bool {
        out.clear();
        while let Some(place) = self.0.find(number(key, out.len() / ENTRIES)) {
            self.0.mark_used(place);
            let (len, entries) = &self.0[place];
            out.extend(&entries[..ENTRIES.min(*len as usize - out.len())]);
            if out.len() == *len as usize {
                return true;
            }
        }
        false
    }

    /// Keeps a list, unless it would push out most others. It overwrites the blocks that are left of an earlier one.
    pub fn put(&mut self, key: ListKey, list: &[u32]) {
        if list.len() / ENTRIES < self.0.capacity() / 2 {
            for (chunk, number) in list.chunks(ENTRIES).zip((0..).map(|block| number(key, block))) {
                let place = self.0.find(number).unwrap_or_else(|| self.0.admit(number));
                self.0[place].0 = list.len() as u32;
                self.0[place].1[..chunk.len()].copy_from_slice(chunk);
            }
        }
    }

    pub fn forget(&mut self, key: ListKey) {
        self.0.release(number(key, 0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::hash::mix;

    #[test]
    fn a_list_that_is_found_is_the_last_that_was_put() {
        let context = Context::for_tests(16 << 20, 1);
        let (mut cache, mut out) = (DecodedLists::new(&context, 0).unwrap(), context.stack(2000).unwrap());
        let (mut model, mut found) = (vec![None; 60], 0);
        for step in 0..20_000 {
            let vertex = (mix(step) % 60) as usize;
            let key = (vertex as u32 / 2, vertex.is_multiple_of(2));
            if mix(!step).is_multiple_of(9) {
                cache.forget(key);
                model[vertex] = None;
            } else if cache.get(key, &mut out) {
                assert_eq!(Some(out.to_vec()), model[vertex]);
                found += 1;
            } else {
                cache.put(
                    key,
                    model[vertex].insert(Vec::from_iter((0..mix(step << 1) % 800).map(|at| (at ^ step) as u32))),
                );
            }
        }
        assert!((4000..16_000).contains(&found), "{found}");
    }
}
