//! Keeps the system's page cache from serving a file's reads, so that the disk delivers every byte that is asked for.
//!
//! A file leaves the cache when it is opened. After that, pages leave when they have been read, and pages that were
//! written go to the disk and leave before they are next wanted. Pages that the engine has asked to have fetched stay until
//! it reads them. The system's own read-ahead is off, since it would keep pages that the budget does not pay for.

use std::collections::VecDeque;
use std::fs;
use std::ops::Range;
use std::sync::Mutex;

use super::system::{self, uncache};
use super::threads::lock;

/// With more separate ranges than this, all that was written goes to the disk at once.
const MOST_RANGES: usize = 256;
/// How many pages wait for a write at most.
const MOST_EDGES: usize = 1024;

#[derive(Debug)]
pub(super) struct Cold {
    /// Whole pages that have been written since they last left the cache.
    written: Mutex<Vec<Range<u64>>>,
    /// Pages of which a read took only a part. They stay, so that writing that part back does not fetch the rest again.
    edges: Mutex<VecDeque<Range<u64>>>,
}

impl Cold {
    pub fn new(file: &fs::File) -> Self {
        if file.metadata().is_ok_and(|found| found.len() > 0) {
            // Only clean pages can be dropped. A read-only medium has no others, and may refuse to sync.
            let _ = system::sync(file, false);
            uncache(file, &(0..0));
        }
        Self { written: Mutex::default(), edges: Mutex::default() }
    }

    pub fn before_read(&self, file: &fs::File, offset: u64, bytes: u64) {
        let (wanted, mut written) = (pages(offset, bytes), lock(&self.written));
        let is_wanted = |range: &Range<u64>| range.start < wanted.end && wanted.start < range.end;
        if written.iter().any(is_wanted) {
            evict(file, &mut written);
        }
        let mut edges = lock(&self.edges);
        edges.iter().filter(|page| is_wanted(page)).for_each(|page| uncache(file, page));
        edges.retain(|page| !is_wanted(page));
    }

    pub fn after_read(&self, file: &fs::File, offset: u64, bytes: u64) {
        let (all, page) = (pages(offset, bytes), system::page_size() as u64);
        let whole = offset.next_multiple_of(page)..(offset + bytes) / page * page;
        if !whole.is_empty() {
            uncache(file, &whole);
        }
        let mut edges = lock(&self.edges);
        edges.extend(
            [all.start..whole.start, whole.end.max(whole.start)..all.end].into_iter().filter(|it| !it.is_empty()),
        );
        let excess = edges.len().saturating_sub(MOST_EDGES);
        edges.drain(..excess).for_each(|page| uncache(file, &page));
    }

    pub fn after_write(&self, file: &fs::File, offset: u64, bytes: u64) {
        let (new, mut written) = (pages(offset, bytes), lock(&self.written));
        match written.iter_mut().rfind(|range| range.start <= new.end && new.start <= range.end) {
            Some(range) => *range = range.start.min(new.start)..range.end.max(new.end),
            None if bytes > 0 => written.push(new),
            None => {}
        }
        if written.len() > MOST_RANGES {
            evict(file, &mut written);
        }
    }
}

fn pages(offset: u64, bytes: u64) -> Range<u64> {
    let page = system::page_size() as u64;
    offset / page * page..(offset + bytes).next_multiple_of(page)
}

fn evict(file: &fs::File, written: &mut Vec<Range<u64>>) {
    let _ = system::sync(file, false);
    written.drain(..).for_each(|range| uncache(file, &range));
}
