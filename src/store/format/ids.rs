//! The user's ids, and the map between them and the store's vertex numbers.
//!
//! The file lists the vertices in order of id, each with its degree group. Since a group is numbered in order of id too,
//! that is the whole map: results go back to id order by a merge of one stream per group. Every page starts with each
//! group's next number, so pages can be searched, and decoded on any thread.

use std::ops::Range;

use byteorder::{ByteOrder, LE};

use super::groups::GROUPS;
use super::id::{Id, IdKind, IdRef, LONGEST_ID, SidedId};
use super::manifest::{Manifest, StorePart, part_pages};
use super::pages::{PAGE, PAYLOAD, PageWriter, Pages};
use super::sides::{Side, Sides};
use crate::base::budget::Lease;
use crate::base::bytes::{common_prefix, read_varint, write_varint};
use crate::base::folder::Folder;
use crate::base::{Context, Result};

pub(crate) const FIRST_KEY_AT: usize = 2;
pub(crate) const NUMBERS_AT: usize = FIRST_KEY_AT + 8;
pub(crate) const ENTRIES_AT: usize = NUMBERS_AT + 4 * GROUPS;
/// The most vertices in a page.
pub(crate) const MOST_IDS: usize = PAYLOAD - ENTRIES_AT;
/// The most bytes of text in the ids of a page, once they are decoded.
pub(crate) const MOST_TEXT: usize = 32 << 10;
pub(crate) const GROUP_BITS: u32 = 5;
/// A group and a gap that needs all 64 bits.
const LONGEST_ENTRY: usize = 11;
const _: () = assert!(ENTRIES_AT + LONGEST_ENTRY + LONGEST_ID <= PAYLOAD);

/// Numbers the vertices as they come, in order of id, and writes the file.
pub(crate) struct IdWriter {
    pages: PageWriter,
    ended_pages: usize,
    next: [u32; GROUPS],
    /// What those two were when the first side ended.
    turn: Option<(usize, [u32; GROUPS])>,
    previous: u64,
    /// The last id of the page if ids are text, and the bytes of all its ids.
    previous_text: Vec<u8>,
    text_bytes: usize,
    count: u16,
    at: usize,
}

impl IdWriter {
    pub fn new(pages: PageWriter, starts: &[u32; GROUPS + 1]) -> Self {
        Self {
            pages,
            ended_pages: 0,
            turn: None,
            next: std::array::from_fn(|group| starts[group]),
            previous: 0,
            previous_text: Vec::new(),
            text_bytes: 0,
            count: 0,
            at: 0,
        }
    }

    /// Goes on with the ids of `side`. The second comes after all of the first, from a new page.
    #[inline]
    pub fn turn_to(&mut self, side: usize) -> Result<()> {
        if side == 1 && self.turn.is_none() {
            self.end_page()?;
            self.turn = Some((self.ended_pages, self.next));
        }
        Ok(())
    }

    /// Returns the vertex's number.
    #[inline]
    pub fn push(&mut self, key: u64, group: usize) -> Result<u32> {
        if self.count == 0 || self.at + LONGEST_ENTRY > PAYLOAD {
            self.start_page(key)?;
        }
        let gap = key.wrapping_sub(std::mem::replace(&mut self.previous, key));
        Ok(self.push_entry(gap, group))
    }

    /// The same for an id of any kind, into a file of the kind `kind`.
    #[inline]
    pub fn push_id(&mut self, kind: IdKind, SidedId { side, id }: SidedId, group: usize) -> Result<u32> {
        self.turn_to(side)?;
        match id {
            IdRef::Text(text) => self.push_text(text.as_bytes(), group),
            number => self.push(kind.key(number), group),
        }
    }

    /// The same for an id that is text. Its entry has the length of what it adds to the id before in place of a gap.
    #[inline]
    pub fn push_text(&mut self, id: &[u8], group: usize) -> Result<u32> {
        let mut shared = common_prefix(&self.previous_text, id);
        let is_full = self.at + LONGEST_ENTRY + id.len() - shared > PAYLOAD || self.text_bytes + id.len() > MOST_TEXT;
        if self.count == 0 || is_full {
            self.start_page(0)?;
            (shared, self.text_bytes) = (0, 0);
        }
        let (vertex, rest) = (self.push_entry((id.len() - shared) as u64, group), &id[shared..]);
        let page = self.pages.page();
        self.at += write_varint(shared as u64, &mut page[self.at..]);
        page[self.at..][..rest.len()].copy_from_slice(rest);
        (self.at, self.text_bytes) = (self.at + rest.len(), self.text_bytes + id.len());
        id.clone_into(&mut self.previous_text);
        Ok(vertex)
    }

    fn start_page(&mut self, key: u64) -> Result<()> {
        self.end_page()?;
        LE::write_u64(&mut self.pages.page()[FIRST_KEY_AT..], key);
        LE::write_u32_into(&self.next, &mut self.pages.page()[NUMBERS_AT..ENTRIES_AT]);
        (self.previous, self.at) = (key.wrapping_sub(1), ENTRIES_AT);
        Ok(())
    }

    #[inline]
    fn push_entry(&mut self, gap: u64, group: usize) -> u32 {
        let page = self.pages.page();
        page[self.at] = if gap < 8 { (gap as u8) << GROUP_BITS } else { 0 } | group as u8;
        self.at += 1;
        if gap >= 8 {
            self.at += write_varint(gap, &mut page[self.at..]);
        }
        self.count += 1;
        self.next[group] += 1;
        self.next[group] - 1
    }

    fn end_page(&mut self) -> Result<()> {
        if self.count == 0 {
            return Ok(());
        }
        LE::write_u16(self.pages.page(), std::mem::take(&mut self.count));
        self.ended_pages += 1;
        self.pages.end_page()
    }

    /// Tells `manifest` of the pages, and of where the sides meet.
    pub fn finish(mut self, context: &Context, manifest: &mut Manifest) -> Result<Pages> {
        self.end_page()?;
        let ((first_pages, next), starts) =
            (self.turn.unwrap_or((self.ended_pages, self.next)), manifest.group_starts());
        if let Some(sides) = &mut manifest.sides {
            (sides.first_pages, sides.first_sizes) = (first_pages, std::array::from_fn(|at| next[at] - starts[at]));
        }
        manifest.id_pages = self.ended_pages;
        self.pages.finish(&context.meter)
    }
}

pub(crate) struct Ids {
    pub pages: Pages,
    pub kind: IdKind,
    pub starts: [u32; GROUPS + 1],
    pub(crate) longest_text: usize,
    pub sides: Option<Sides>,
}

/// One page of ids, decoded.
///
/// Its vertices are one run of numbers in each group. With those runs laid end to end, `places` tells where each
/// vertex is.
pub(crate) struct IdBlock {
    kind: IdKind,
    /// The number of the side that all its vertices are on.
    pub side: usize,
    /// If ids are text: where each ends in `text`.
    pub keys: Vec<u64>,
    text: String,
    pub places: Vec<u16>,
    runs: [Range<u32>; GROUPS],
    _lease: Lease,
}

impl IdBlock {
    pub const BYTES: usize = MOST_IDS * 10 + MOST_TEXT;

    pub fn new(context: &Context) -> Result<Self> {
        Ok(Self {
            _lease: context.budget.lease(Self::BYTES)?,
            kind: IdKind::Unsigned,
            side: 0,
            keys: Vec::with_capacity(MOST_IDS),
            text: String::new(),
            places: Vec::with_capacity(MOST_IDS),
            runs: Default::default(),
        })
    }

    #[inline(always)]
    pub fn id(&self, row: usize) -> IdRef<'_> {
        if self.kind != IdKind::Text {
            return self.kind.id(self.keys[row]);
        }
        let start = row.checked_sub(1).map_or(0, |before| self.keys[before]);
        IdRef::Text(&self.text[start as usize..self.keys[row] as usize])
    }

    /// For each run that is not empty: its first vertex, and its places.
    pub fn runs(&self) -> impl Iterator<Item = (u32, Range<usize>)> {
        self.runs.iter().filter(|run| !run.is_empty()).scan(0, |end, run| {
            *end += run.len();
            Some((run.start, *end - run.len()..*end))
        })
    }

    /// Hands `visit` each id in turn, with its vertex.
    pub fn for_each(&self, mut visit: impl FnMut(SidedId, u32) -> Result<()>) -> Result<()> {
        let mut vertices = [0; MOST_IDS];
        self.runs()
            .for_each(|(first, places)| vertices[places].iter_mut().zip(first..).for_each(|(slot, v)| *slot = v));
        let id = |row| SidedId { side: self.side, id: self.id(row) };
        self.places.iter().enumerate().try_for_each(|(row, &place)| visit(id(row), vertices[place as usize]))
    }

    /// The vertices of each group that the page holds.
    pub fn runs_by_group(&self) -> &[Range<u32>; GROUPS] {
        &self.runs
    }
}

impl Ids {
    pub fn open(context: &Context, folder: &Folder, manifest: &Manifest) -> Self {
        Self::new(part_pages(context, folder, manifest, [(StorePart::Ids, manifest.id_pages)]), manifest)
    }

    pub fn new(pages: Pages, manifest: &Manifest) -> Self {
        let (starts, sides) = (manifest.group_starts(), manifest.sides.clone());
        Self { pages, kind: manifest.id_kind, starts, longest_text: manifest.longest_id, sides }
    }

    /// The side with this number, if the graph has sides.
    #[inline]
    pub fn side(&self, index: usize) -> Option<&Side> {
        self.sides.as_ref().map(|sides| &sides.both[index])
    }

    #[inline]
    pub fn side_of(&self, vertex: u32) -> Option<&Side> {
        let (sides, group) = (self.sides.as_ref()?, self.group_of(vertex));
        Some(&sides.both[usize::from(vertex - self.starts[group] >= sides.first_sizes[group])])
    }

    /// The side of the vertex that `rank` others come before.
    #[inline]
    pub fn side_of_rank(&self, rank: u32) -> Option<&Side> {
        self.sides.as_ref().map(|sides| &sides.both[usize::from(rank >= sides.first_vertices())])
    }

    /// The name of each side, and its number of vertices.
    pub fn side_sizes(&self) -> Option<[(&str, u32); 2]> {
        let (sides, all) = (self.sides.as_ref()?, self.vertices());
        Some([(sides.names()[0], sides.first_vertices()), (sides.names()[1], all - sides.first_vertices())])
    }

    /// The pages that hold the ids of a side.
    pub fn pages_of(&self, side: usize) -> Range<usize> {
        let middle = self.sides.as_ref().map_or(self.pages.len(), |sides| sides.first_pages);
        if side == 0 { 0..middle } else { middle..self.pages.len() }
    }

    /// The most bytes that an id of this store takes as text.
    #[cfg(any(feature = "cli", test))]
    pub fn longest(&self) -> usize {
        if self.kind == IdKind::Text { self.longest_text } else { 20 }
    }

    pub fn vertices(&self) -> u32 {
        self.starts[GROUPS]
    }

    #[inline]
    pub fn group_of(&self, vertex: u32) -> usize {
        self.starts[1..GROUPS].partition_point(|&start| start <= vertex)
    }

    /// How many vertices have a lower id than those of a page.
    pub fn rank_of(&self, block: &IdBlock) -> u32 {
        block.runs.iter().zip(self.starts).map(|(run, start)| run.start - start).sum()
    }

    /// Hands `visit` every id in ascending order, with its vertex.
    pub fn for_each(&self, context: &Context, mut visit: impl FnMut(SidedId, u32) -> Result<()>) -> Result<()> {
        let mut block = IdBlock::new(context)?;
        (0..self.pages.len()).try_for_each(|page| self.read(page, &mut block).and_then(|()| block.for_each(&mut visit)))
    }

    /// Whether an id is too large to be signed.
    pub fn has_wide_id(&self, context: &Context) -> Result<bool> {
        for last in (0..2).filter_map(|side| self.pages_of(side).last()).filter(|_| self.kind == IdKind::Unsigned) {
            let mut block = IdBlock::new(context)?;
            self.read(last, &mut block)?;
            if block.keys.last().is_some_and(|&greatest| i64::try_from(greatest).is_err()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Has `block` hold the page with `vertex`, or `by_rank` the one with the id that so many come before. Returns its number.
    pub fn turn_to(&self, vertex: u32, by_rank: bool, block: &mut IdBlock) -> Result<usize> {
        let mut pages = 0..self.pages.len();
        while !pages.is_empty() {
            let middle = pages.start.midpoint(pages.end);
            self.read(middle, block)?;
            match self.run_around(vertex, by_rank, block) {
                run if run.contains(&vertex) => return Ok(middle),
                run if vertex < run.start => pages.end = middle,
                _ => pages.start = middle + 1,
            }
        }
        Err(self.pages.damage(0, "starts ids among which a vertex is missing"))
    }

    /// The ranks that `block` holds, or else its vertices of the group of `vertex`.
    pub fn run_around(&self, vertex: u32, by_rank: bool, block: &IdBlock) -> Range<u32> {
        let first = self.rank_of(block);
        if by_rank { first..first + block.keys.len() as u32 } else { block.runs[self.group_of(vertex)].clone() }
    }

    /// The id of one vertex, by a binary search of the pages.
    pub fn id_of(&self, vertex: u32, block: &mut IdBlock) -> Result<Id> {
        let (_, group) = (self.turn_to(vertex, false, block)?, self.group_of(vertex));
        let place =
            block.runs[..group].iter().map(Range::len).sum::<usize>() + (vertex - block.runs[group].start) as usize;
        let row = block.places.iter().position(|&found| usize::from(found) == place).unwrap_or(0);
        Ok(Id::on(self.side(block.side), block.id(row)))
    }

    pub fn read(&self, number: usize, block: &mut IdBlock) -> Result<()> {
        let mut page = [[0; PAGE]];
        self.pages.read(number, &mut page)?;
        block.side = usize::from(self.pages_of(1).contains(&number));
        let decoded = match self.kind {
            IdKind::Text => self.decode::<true>(&page[0][..PAYLOAD], block),
            _ => self.decode::<false>(&page[0][..PAYLOAD], block),
        };
        decoded.ok_or_else(|| self.pages.damage(number, "holds malformed ids"))
    }

    fn decode<const TEXT: bool>(&self, page: &[u8], block: &mut IdBlock) -> Option<()> {
        let count = Some(LE::read_u16(page) as usize).filter(|count| (1..=MOST_IDS).contains(count))?;
        block.kind = self.kind;
        block.keys.resize(count, 0);
        block.places.resize(count, 0);
        let mut key = LE::read_u64(&page[FIRST_KEY_AT..]).wrapping_sub(1);
        let mut bytes = &page[ENTRIES_AT..];
        let (mut text, mut previous) = (std::mem::take(&mut block.text).into_bytes(), 0..0);
        text.clear();
        text.reserve_exact(if TEXT { MOST_TEXT } else { 0 });
        let (mut sizes, mut groups) = ([0u16; 1 << GROUP_BITS], [0; MOST_IDS]);
        // The size of the current group stays in a register, since in a mesh it hardly ever changes.
        let (mut current, mut size) = (0, 0);
        for ((slot, place), group) in block.keys.iter_mut().zip(&mut block.places).zip(&mut groups) {
            let entry = *bytes.split_off_first()?;
            let mut gap = u64::from(entry >> GROUP_BITS);
            if gap == 0 {
                gap = read_varint(&mut bytes)?;
            }
            (key, *group) = (key.wrapping_add(gap), entry % (1 << GROUP_BITS));
            if TEXT {
                let (shared, rest) = (read_varint(&mut bytes)? as usize, bytes.split_off(..gap as usize)?);
                (shared <= previous.len() && shared + rest.len() <= self.longest_text.min(MOST_TEXT - text.len()))
                    .then_some(())?;
                text.extend_from_within(previous.start..previous.start + shared);
                text.extend_from_slice(rest);
                (previous, key) = (previous.end..text.len(), text.len() as u64);
            }
            if *group != current {
                sizes[current as usize] = size;
                (current, size) = (*group, sizes[*group as usize]);
            }
            (*slot, *place, size) = (key, size, size + 1);
        }
        sizes[current as usize] = size;
        block.text = String::from_utf8(text).ok()?;
        (!TEXT || block.keys.iter().all(|&end| block.text.is_char_boundary(end as usize))).then_some(())?;

        let (mut firsts, mut total) = ([0u16; 256], 0);
        for group in 0..GROUPS {
            let start = LE::read_u32(&page[NUMBERS_AT + 4 * group..]);
            let end = start.checked_add(sizes[group].into())?;
            (self.starts[group] <= start && end <= self.starts[group + 1]).then_some(())?;
            (block.runs[group], firsts[group]) = (start..end, total);
            total += sizes[group];
        }
        if size < total {
            block.places.iter_mut().zip(groups).for_each(|(place, group)| *place += firsts[group as usize]);
        }
        (total as usize == count).then_some(())
    }
}
