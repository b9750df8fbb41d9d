//! Lists on demand, for programs that use each list once in an order of their own, such as peeling.
//!
//! A page stays in the reader's pool while it holds lists that are still to come, and leaves with its last. So the pool
//! holds what remains of the graph, and once that fits, nothing more is read.

use std::sync::Arc;

use crate::base::{Buffer, Context, PagePool, Result};
use crate::store::Store;
use crate::store::format::lists::{ListPage, Lists};
use crate::store::format::pages::Page;
use crate::store::read::cursor::{self, Cursor, Wanted};

const LEAST_SLOTS: usize = 32;
/// How many scattered lists are brought into the processor's cache together.
const PREFETCHED: usize = 32;

/// How far the lists of some ascending vertices have been fetched.
#[derive(Clone, Copy, Default)]
pub(crate) struct Position {
    pub vertices: usize,
    /// Of the next vertex.
    pieces: usize,
    /// The vertices before this have been prefetched.
    prefetched: usize,
}

pub(crate) struct RemainingLists {
    /// A page that has been read goes into its pool only if it will be needed again.
    cursor: Cursor,
    /// For each page, how many of its pieces have been taken.
    taken: Buffer<u16>,
}

impl RemainingLists {
    pub fn least_bytes(store: &Store) -> usize {
        let pages = store.manifest.list_pages();
        cursor::BYTES + Buffer::<u16>::bytes(pages) + PagePool::<Page>::bytes(LEAST_SLOTS, pages)
    }

    /// Takes the memory that is free, up to the size of the lists.
    pub fn new(context: &Context, lists: &Arc<Lists>) -> Result<Self> {
        let (mut cursor, taken) = (Cursor::new(context, lists)?, context.buffer(lists.pages.len())?);
        cursor.pages.reserve(context, &lists.pages, context.budget.free())?;
        Ok(Self { cursor, taken })
    }

    /// How many pages it can hold.
    pub fn capacity(&self) -> usize {
        self.cursor.pages.capacity()
    }

    /// Goes through the lists of `vertices`, which ascend, from `position` on. `visit` gets each page with those of the
    /// vertices that have a piece in it, and returns how many pieces it took. If not all, `position` stays at the next.
    #[inline(always)]
    pub fn take(
        &mut self,
        vertices: &[u32],
        position: &mut Position,
        mut visit: impl FnMut(ListPage, &[u32]) -> Result<usize>,
    ) -> Result<()> {
        while let rest @ [first, ..] = &vertices[position.vertices..] {
            let number = self.cursor.lists.pages_of(*first).start + position.pieces;
            let within = self.cursor.lists.vertices_in(number);
            let here = &rest[..rest[..rest.len().min(within.len())].partition_point(|&vertex| vertex < within.end)];
            // The processor follows a long run of lists by itself.
            if here.len() <= PREFETCHED && position.vertices + here.len() > position.prefetched {
                let from = position.prefetched.max(position.vertices);
                position.prefetched = vertices.len().min(from + PREFETCHED);
                self.cursor.expect(&vertices[from..position.prefetched]);
            }
            let place = self.cursor.fetch(number, Wanted::Listed(rest))?;
            let Cursor { lists, pages, .. } = &mut self.cursor;
            let taken = visit(lists.view(number, &pages[place]), here)?;
            self.taken[number] = self.taken[number].wrapping_add(taken as u16);
            match within.len() > self.taken[number].into() {
                true => pages.admit(number),
                false => pages.release(number),
            }
            let unfinished = lists.continued_from(number) && here[..taken].last() == Some(&(within.end - 1));
            let finished = taken - usize::from(unfinished);
            let pieces = if finished == 0 { position.pieces } else { 0 } + usize::from(unfinished);
            *position = Position { vertices: position.vertices + finished, pieces, ..*position };
            if taken < here.len() {
                break;
            }
        }
        Ok(())
    }
}
