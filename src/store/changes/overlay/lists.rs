//! Writes the pages of lists that edits touch again. Each becomes one page or more, and the others stay as they are, even
//! those of the same long list.

use super::edits::{Edits, ListEntry, entries};
use crate::base::sort::spool::Tape;
use crate::base::{Buffer, Context, Result, Stack, Unit, vectorized};
use crate::store::Store;
use crate::store::format::codec::{MOST_ENTRIES, SLACK};
use crate::store::format::lists::{ListPage, Lists};
use crate::store::format::pages::{PAGE, Pages, Splice};
use crate::store::write::list_writer::ListWriter;

pub(super) struct Patch {
    pub splice: Splice,
    pub index: Pages,
    /// Of each shard.
    pub pages: Vec<usize>,
    /// Each vertex whose degree changed, above the change modulo 2³².
    pub growths: Tape,
    /// The vertices below this still have degrees that fit a byte.
    pub small: u32,
}

struct Patcher<'a> {
    stored: &'a Store,
    lists: &'a Lists,
    edits: &'a mut Edits,
    /// A piece as it is stored.
    neighbors: Buffer<u32>,
    directions: Buffer<u8>,
    out: PatchWriter,
    growths: Tape,
    small: u32,
}

struct PatchWriter {
    writer: ListWriter,
    directed: bool,
    neighbors: Stack<u32>,
    directions: Stack<u8>,
    /// Of the current vertex so far.
    growth: i64,
}

pub(super) fn patch(
    context: &Context,
    stored: &Store,
    lists: &Lists,
    edits: &mut Edits,
    vertices: u32,
) -> Result<Patch> {
    let out = PatchWriter {
        writer: ListWriter::scratch(context)?,
        directed: lists.directed,
        neighbors: context.stack(MOST_ENTRIES)?,
        directions: context.stack(MOST_ENTRIES)?,
        growth: 0,
    };
    let (neighbors, directions) = (context.buffer(MOST_ENTRIES + SLACK)?, context.buffer(MOST_ENTRIES + SLACK)?);
    let (growths, small, count) = (Tape::new(context)?, stored.degrees.small, lists.pages.len());
    let mut patcher = Patcher { stored, lists, edits, neighbors, directions, out, growths, small };

    context.progress.begin("reading the journal", Some((count * PAGE) as u64), Unit::Bytes);
    // For each stored page, and for the new vertices after them: the pages of the patch before it.
    let mut written = context.buffer::<u32>(count + 2)?;
    for page in 0..count {
        let is_continued = page > 0 && lists.continued_from(page - 1);
        written[page] = patcher.out.writer.start_page(lists.vertices_in(page).start, is_continued)? as u32;
        if !patcher.rewrite(page)? {
            patcher.out.writer.skip_page()?;
        }
        context.progress.advance(PAGE as u64);
    }
    written[count] = patcher.out.writer.start_page(stored.vertices(), false)? as u32;
    (stored.vertices()..vertices).try_for_each(|vertex| patcher.end_piece(vertex, true))?;
    let Patcher { out, growths, small, .. } = patcher;
    let (patch, index) = out.writer.finish(context)?;
    written[count + 1] = patch.len() as u32;

    let sources_of = |page: usize| match written[page]..written[page + 1] {
        patched if patched.is_empty() && page < count => page as u32..page as u32 + 1,
        patched => count as u32 + patched.start..count as u32 + patched.end,
    };
    let mut sources = context.buffer((0..=count).map(|page| sources_of(page).len()).sum())?;
    sources.iter_mut().zip((0..=count).flat_map(sources_of)).for_each(|(slot, source)| *slot = source);
    let mut unseen = (0..count).map(|page| sources_of(page).len());
    let mut pages: Vec<usize> =
        stored.manifest.shards.iter().map(|shard| unseen.by_ref().take(shard.pages).sum()).collect();
    pages.last_mut().into_iter().for_each(|last| *last += sources_of(count).len());
    Ok(Patch { splice: Splice { patch, sources }, index, pages, growths, small })
}

impl Patcher<'_> {
    /// Writes a page again if an edit belongs in it, and returns whether one did. An edit belongs in the first piece of its
    /// list that reaches its neighbour, or else in the last.
    fn rewrite(&mut self, number: usize) -> Result<bool> {
        let (lists, mut page) = (self.lists, [[0; PAGE]]);
        let within = lists.vertices_in(number);
        let Some(next) = self.edits.peek().filter(|&(vertex, _)| vertex < within.end) else {
            // The list that began in earlier pages may end here.
            if within.len() > usize::from(lists.continued_from(number)) {
                self.end_list(within.start)?;
            }
            return Ok(false);
        };
        lists.pages.read(number, &mut page)?;
        let (page, unfinished) = (lists.view(number, &page[0]), lists.continued_from(number).then_some(within.end - 1));
        if let Some(vertex) = unfinished.filter(|&vertex| vertex == next.0)
            && let count @ 1.. = self.decode(page, vertex)?
            && self.neighbors[count - 1] < next.1
        {
            return if within.len() > 1 { self.end_list(within.start) } else { Ok(()) }.map(|()| false);
        }
        for vertex in within {
            let count = self.decode(page, vertex)?;
            let (neighbors, directions) =
                (&self.neighbors[..count], &self.directions[..count * usize::from(lists.directed)]);
            if self.edits.peek().is_some_and(|(next, _)| next == vertex) {
                self.out.growth -= count as i64;
                self.edits.merge(vertex, entries(neighbors, directions, &[]), |entry| self.out.push(entry))?;
                self.end_piece(vertex, unfinished != Some(vertex))?;
            } else {
                self.out.writer.end_list(neighbors, directions)?;
                if unfinished != Some(vertex) {
                    self.end_list(vertex)?;
                }
            }
        }
        Ok(true)
    }

    fn decode(&mut self, page: ListPage, vertex: u32) -> Result<usize> {
        let (piece, directions) = (page.piece(vertex)?, self.lists.directed.then_some(&mut self.directions[..]));
        vectorized!(|cpu| page.decode(cpu, piece, &mut self.neighbors, directions))?;
        Ok(piece.count)
    }

    fn end_piece(&mut self, vertex: u32, is_last: bool) -> Result<()> {
        if is_last {
            self.edits.finish(vertex, |entry| self.out.push(entry))?;
        }
        let PatchWriter { writer, neighbors, directions, .. } = &mut self.out;
        writer.end_list(neighbors, directions)?;
        neighbors.clear();
        directions.clear();
        if is_last { self.end_list(vertex) } else { Ok(()) }
    }

    /// Notes the growth of a list that has no more pieces.
    fn end_list(&mut self, vertex: u32) -> Result<()> {
        let growth = std::mem::take(&mut self.out.growth);
        if growth == 0 {
            return Ok(());
        }
        let Store { manifest, ids, degrees, .. } = self.stored;
        let outgrows = |degree: u32| i64::from(degree) + growth > u8::MAX.into();
        if vertex < self.small && outgrows(manifest.highest_degrees[ids.group_of(vertex)]) {
            let mut degree = [0];
            degrees.read(vertex, &mut degree)?;
            self.small = if outgrows(degree[0]) { vertex } else { self.small };
        }
        self.growths.push(u64::from(vertex) << 32 | u64::from(growth as u32))
    }
}

impl PatchWriter {
    #[inline]
    fn push(&mut self, entry: ListEntry) -> Result<()> {
        if self.neighbors.room() == 0 {
            self.writer.extend(&self.neighbors, &self.directions)?;
            self.neighbors.clear();
            self.directions.clear();
        }
        self.neighbors.push(entry.neighbor);
        if self.directed {
            self.directions.push(entry.direction);
        }
        self.growth += 1;
        Ok(())
    }
}
