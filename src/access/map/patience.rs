//! How many more notifications each hub can take before its update would change anything.
//!
//! Until then the map skips it, so a hub beside a long cascade is not read for each step. That changes no outcome, so a run
//! may do without, and a checkpoint leaves it out.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32};

use crate::base::{Buffer, Context, Result};
use crate::store::Store;
use crate::store::format::groups::group_of;

pub(crate) struct Patience {
    /// The vertices below this are cheap to update, and have none.
    pub first_hub: u32,
    /// One more than the notifications that a hub can take, or else 0 or less.
    counts: Option<Buffer<AtomicI32>>,
    is_used: AtomicBool,
}

impl Patience {
    pub const fn none() -> Self {
        Self { first_hub: u32::MAX, counts: None, is_used: AtomicBool::new(false) }
    }

    /// A hub is a vertex that the input names 64 times or more.
    fn first_hub(store: &Store) -> u32 {
        store.ids.starts[group_of(64)]
    }

    pub fn bytes(store: &Store) -> usize {
        Buffer::<i32>::bytes((store.vertices() - Self::first_hub(store)) as usize)
    }

    /// It is `none` if so much memory is not free.
    pub fn new(context: &Context, store: &Store) -> Result<Self> {
        if Self::bytes(store) > context.budget.free() {
            return Ok(Self::none());
        }
        let counts = Some(context.buffer((store.vertices() - Self::first_hub(store)) as usize)?);
        Ok(Self { first_hub: Self::first_hub(store), counts, is_used: false.into() })
    }

    #[inline(always)]
    fn of(&self, vertex: u32) -> Option<&AtomicI32> {
        self.counts.as_ref()?.get(vertex.checked_sub(self.first_hub)? as usize)
    }

    #[inline]
    pub fn set(&self, vertex: u32, notifications: u32) {
        if let Some(count) = self.of(vertex) {
            count.store(notifications.saturating_add(1).try_into().unwrap_or(i32::MAX), Relaxed);
            if !self.is_used() {
                self.is_used.store(true, Relaxed);
            }
        }
    }

    #[inline(always)]
    pub fn count_notification(&self, vertex: u32) {
        self.of(vertex).filter(|count| count.load(Relaxed) > 0).map(|count| count.fetch_sub(1, Relaxed));
    }

    /// Whether the update of a vertex would change nothing.
    #[inline]
    pub fn lasts(&self, vertex: u32) -> bool {
        self.of(vertex).is_some_and(|count| count.load(Relaxed) > 0)
    }

    pub fn is_used(&self) -> bool {
        self.is_used.load(Relaxed)
    }

    pub fn clear(&mut self) {
        if std::mem::take(self.is_used.get_mut()) {
            self.counts.iter_mut().for_each(|counts| counts.fill_with(AtomicI32::default));
        }
    }
}
