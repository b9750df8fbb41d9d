//! An edge's value of variable length, as an update sees it.

use std::marker::PhantomData;

use bytemuck::Pod;

use crate::access::column::heap::{Handle, Heap, item_bytes};
use crate::access::column::window::WindowCells;

/// The list on an [`Edge`](crate::Edge), which both its ends can read and change. It starts empty.
///
/// It lies on disk behind a cache, so it may outgrow the budget. It holds bytes, of which each `I` takes its size: use one
/// type of item throughout a run. If the disk fails, lists stop yielding items, and the run ends with that error.
pub struct ItemList<'a, I> {
    pub(crate) handles: WindowCells<'a, Handle>,
    pub(crate) heap: &'a Heap<'a>,
    pub(crate) place: u32,
    pub(crate) ends: [u32; 2],
    pub(crate) items: PhantomData<I>,
}

impl<'a, I: Pod> ItemList<'a, I> {
    fn handle(&self) -> Handle {
        self.handles.get(self.place)
    }

    fn offset_of(&self, index: usize) -> Option<u64> {
        (index < self.len()).then(|| self.handle().offset() + index as u64 * item_bytes::<I>())
    }

    /// The number of items.
    pub fn len(&self) -> usize {
        (self.handle().len / item_bytes::<I>()) as usize
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The item at `index`, if there is one.
    pub fn get(&self, index: usize) -> Option<I> {
        let mut item = I::zeroed();
        self.heap.read(self.offset_of(index)?, bytemuck::bytes_of_mut(&mut item)).map(|()| item)
    }

    /// The items that it has now, read a few at a time. More may be added meanwhile.
    pub fn iter(&self) -> impl Iterator<Item = I> + use<'a, I> {
        let heap = self.heap;
        self.handle().items(move |offset, out| heap.read(offset, out).ok_or(())).map_while(Result::ok)
    }

    /// Changes the item at `index`. It panics if there is none.
    pub fn set(&self, index: usize, item: I) {
        let offset = self.offset_of(index).expect("the index is past the end of the edge's list");
        self.heap.write(offset, bytemuck::bytes_of(&item));
    }

    /// Adds an item at the end.
    pub fn push(&self, item: I) {
        self.extend_from_slice(&[item]);
    }

    /// Adds items at the end. It is quicker than pushing each.
    pub fn extend_from_slice(&self, items: &[I]) {
        if !items.is_empty() {
            self.handles.set(self.place, self.heap.append(self.handle(), self.ends, bytemuck::cast_slice(items)));
        }
    }

    /// Keeps at most the first `len` items.
    pub fn truncate(&self, len: usize) {
        if len < self.len() {
            let mut handle = self.handle();
            handle.len = len as u64 * item_bytes::<I>();
            self.handles.set(self.place, handle);
        }
    }

    /// Drops all items. Their room is kept for the next.
    pub fn clear(&self) {
        self.truncate(0);
    }
}
