//! Lists on demand, for programs that use each list once in an order of their own, such as peeling.
//!
//! A page stays in the reader's pool while it holds lists that are still to come, and leaves with its last. So the pool
//! holds what remains of the graph, and once that fits, nothing more is read.
//!
//! For several threads it is cut into parts, each with a lock, which own stripes of the pages in turn.

use std::sync::{Arc, Mutex};

use crate::base::threads::lock;
use crate::base::{Buffer, Context, PagePool, Result};
use crate::store::format::lists::{ListPage, Lists};
use crate::store::format::pages::Page;
use crate::store::read::cursor::{self, Cursor, Wanted};

const LEAST_SLOTS: usize = 32;
const STRIPE: usize = if cfg!(test) { 1 } else { 64 };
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
    lists: Arc<Lists>,
    parts: Vec<Mutex<RemainingPart>>,
}

struct RemainingPart {
    /// A page that has been read goes into its pool only if it will be needed again.
    cursor: Cursor,
    /// For each page, how many of its pieces have been taken.
    taken: Buffer<u16>,
}

impl RemainingLists {
    /// So that threads seldom want the same one.
    pub const PARTS_PER_THREAD: usize = 4;

    /// What one part takes, for lists of so many pages.
    pub fn least_bytes(pages: usize) -> usize {
        Self::bytes(pages) + PagePool::<Page>::bytes(LEAST_SLOTS, pages)
    }

    /// The same without its pool.
    pub fn bytes(pages: usize) -> usize {
        cursor::BYTES + Buffer::<u16>::bytes(pages)
    }

    pub fn parts(threads: usize) -> usize {
        if threads > 1 { Self::PARTS_PER_THREAD * threads } else { 1 }
    }

    pub fn new(context: &Context, lists: &Arc<Lists>, threads: usize) -> Result<Self> {
        let part =
            |_| Ok(RemainingPart { cursor: Cursor::new(context, lists)?, taken: context.buffer(lists.pages.len())? });
        let parts = (0..Self::parts(threads)).map(part).collect::<Result<Vec<_>>>()?;
        Ok(Self { lists: lists.clone(), parts: parts.into_iter().map(Mutex::new).collect() })
    }

    /// Makes its pools, in up to `bytes`. With none, it gives back the memory of those that it has.
    pub fn keep_pages(&mut self, context: &Context, bytes: usize) -> Result<()> {
        let share = bytes / self.parts.len();
        self.parts.iter().try_for_each(|part| lock(part).cursor.reserve(context, share))
    }

    /// How many pages it can hold.
    pub fn capacity(&self) -> usize {
        self.parts.iter().map(|part| lock(part).cursor.pages.capacity()).sum()
    }

    /// Goes through the lists of `vertices`, which ascend, from `position` on. `visit` gets each page with those of the
    /// vertices that have a piece in it, and returns how many pieces it took. If not all, `position` stays at the next.
    #[inline(always)]
    pub fn take(
        &self,
        vertices: &[u32],
        position: &mut Position,
        mut visit: impl FnMut(ListPage, &[u32]) -> Result<usize>,
    ) -> Result<()> {
        let (lists, mut locked) = (&*self.lists, None);
        while let rest @ [first, ..] = &vertices[position.vertices..] {
            let number = lists.pages_of(*first).start + position.pieces;
            let (within, is_shared) = (lists.vertices_in(number), self.parts.len() > 1);
            let owner = if is_shared { number / STRIPE % self.parts.len() } else { 0 };
            locked.take_if(|(held, _)| *held != owner);
            let RemainingPart { cursor, taken: counts } =
                &mut *locked.get_or_insert_with(|| (owner, lock(&self.parts[owner]))).1;
            let here = &rest[..rest[..rest.len().min(within.len())].partition_point(|&vertex| vertex < within.end)];
            // The processor follows a long run of lists by itself.
            if here.len() <= PREFETCHED && position.vertices + here.len() > position.prefetched {
                let from = position.prefetched.max(position.vertices);
                position.prefetched = vertices.len().min(from + PREFETCHED);
                cursor.expect(&vertices[from..position.prefetched]);
            }
            // The pages after this stripe are another part's to read.
            let last = Some((number / STRIPE + 1) * STRIPE - 1).filter(|&last| is_shared && last < lists.pages.len());
            let own =
                last.map_or(rest.len(), |last| rest.partition_point(|&vertex| vertex < lists.vertices_in(last).end));
            let (place, pages) = (cursor.fetch(number, Wanted::Listed(&rest[..own]))?, &mut cursor.pages);
            let taken = visit(lists.view(number, &pages[place]), here)?;
            counts[number] = counts[number].wrapping_add(taken as u16);
            match within.len() > counts[number].into() {
                true => pages.admit(number),
                false => pages.release(number),
            }
            let unfinished = here[..taken].last() == Some(&(within.end - 1)) && lists.continued_from(number);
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
