//! From an id to its vertex and back: a binary search of the pages of ids, and a scan of one that decodes no more than it must.

use std::cmp::Ordering;
use std::ops::Range;

use byteorder::{ByteOrder, LE};

use super::page_reader::PageReader;
use crate::base::bytes::{common_prefix, read_varint};
use crate::base::{Context, Result};
use crate::store::format::groups::GROUPS;
use crate::store::format::id::{IdKind, IdRef, SidedId};
use crate::store::format::ids::{ENTRIES_AT, FIRST_KEY_AT, GROUP_BITS, Ids, NUMBERS_AT};
use crate::store::format::pages::{PAYLOAD, Page};

const EACH: u64 = 0x0101_0101_0101_0101;
const GROUP_MASK: u8 = (1 << GROUP_BITS) - 1;

pub(crate) struct IdFinder {
    cache: PageReader,
}

/// What a scan of a page found: a group, and how many of the group come before it in the page.
type FoundId = Option<(usize, u32)>;

impl IdFinder {
    /// Keeps pages in at most `bytes`, and always one.
    pub fn new(context: &Context, ids: &Ids, bytes: usize) -> Result<Self> {
        let mut cache = PageReader::new(context, 1)?;
        cache.cache(context, &ids.pages, bytes)?;
        Ok(Self { cache })
    }

    /// The vertex on `side` whose id is spelled as `name`, if there is one.
    pub fn find(&mut self, ids: &Ids, side: usize, name: &str) -> Result<Option<u32>> {
        let key = match ids.kind.parse(name) {
            Some(IdRef::Text(_)) => None,
            Some(id) => Some(ids.kind.key(id)),
            None => return Ok(None),
        };
        let starts_after = |page: &Page| match key {
            Some(key) => LE::read_u64(&page[FIRST_KEY_AT..]) > key,
            None => text_entry(&mut &page[ENTRIES_AT..PAYLOAD]).is_some_and(|(_, _, first)| first > name.as_bytes()),
        };
        let Some(number) = self.last_page(ids, ids.pages_of(side), starts_after)? else { return Ok(None) };
        let page = self.page(ids, number)?;
        let vertex = |(group, before): (usize, u32)| {
            let vertex =
                LE::read_u32(page.get(NUMBERS_AT + 4 * group..).filter(|_| group < GROUPS)?).checked_add(before)?;
            (ids.starts[group]..ids.starts[group + 1]).contains(&vertex).then_some(vertex)
        };
        let found = key.map_or_else(|| find_text(page, name.as_bytes()), |key| find_key(page, key));
        let vertex = found.and_then(|found| found.map_or(Some(None), |found| vertex(found).map(Some)));
        vertex.ok_or_else(|| ids.pages.damage(number, "holds malformed ids"))
    }

    fn page(&mut self, ids: &Ids, number: usize) -> Result<&Page> {
        let place = self.cache.fetch(&ids.pages, number)?;
        Ok(&self.cache[place])
    }

    /// The page that holds the id of `vertex`.
    pub fn page_of(&mut self, ids: &Ids, vertex: u32) -> Result<usize> {
        let at = NUMBERS_AT + 4 * ids.group_of(vertex);
        Ok(self.last_page(ids, 0..ids.pages.len(), |page| LE::read_u32(&page[at..]) > vertex)?.unwrap_or(0))
    }

    /// The id of `vertex`, which is spelled in `text` if it is no number.
    pub fn id_of<'a>(&mut self, ids: &Ids, vertex: u32, text: &'a mut Vec<u8>) -> Result<SidedId<'a>> {
        let (number, group) = (self.page_of(ids, vertex)?, ids.group_of(vertex));
        let page = self.page(ids, number)?;
        let id = vertex.checked_sub(LE::read_u32(&page[NUMBERS_AT + 4 * group..])).and_then(|before| match ids.kind {
            IdKind::Text => text_at(page, (group as u8, before), text).map(IdRef::Text),
            kind => key_at(page, (group as u8, before)).map(|key| kind.id(key)),
        });
        let side = usize::from(ids.pages_of(1).contains(&number));
        id.map(|id| SidedId { side, id }).ok_or_else(|| ids.pages.damage(number, "holds malformed ids"))
    }

    /// The last of `pages` that does not start after what is looked for.
    fn last_page(
        &mut self,
        ids: &Ids,
        mut pages: Range<usize>,
        starts_after: impl Fn(&Page) -> bool,
    ) -> Result<Option<usize>> {
        let first = pages.start;
        while !pages.is_empty() {
            let middle = pages.start.midpoint(pages.end);
            match starts_after(self.page(ids, middle)?) {
                true => pages.end = middle,
                false => pages.start = middle + 1,
            }
        }
        Ok((first..pages.start).last())
    }
}

/// The next entry's group, and its gap or its length.
#[inline]
fn entry(bytes: &mut &[u8]) -> Option<(u8, u64)> {
    let entry = *bytes.split_off_first()?;
    let gap = if entry >> GROUP_BITS == 0 { read_varint(bytes)? } else { (entry >> GROUP_BITS).into() };
    Some((entry & GROUP_MASK, gap))
}

/// The groups and the gaps of the next eight entries, a byte for each, if none of them has more bytes.
#[inline]
fn eight_entries(bytes: &[u8]) -> Option<(u64, u64)> {
    let word = u64::from_le_bytes(*bytes.first_chunk()?);
    let gaps = word >> GROUP_BITS & (7 * EACH);
    ((gaps + 7 * EACH) & (8 * EACH) == 8 * EACH).then_some((word & (u64::from(GROUP_MASK) * EACH), gaps))
}

#[inline]
fn sum_of_bytes(word: u64) -> u64 {
    word.wrapping_mul(EACH) >> 56
}

/// How many of eight `groups` are `group`.
#[inline]
fn count_of(group: u8, groups: u64) -> u32 {
    let differing = ((groups ^ (u64::from(group) * EACH)) + u64::from(GROUP_MASK) * EACH) >> GROUP_BITS & EACH;
    8 - sum_of_bytes(differing) as u32
}

/// The key of the member of a group that has so many of it `before` it in the page.
fn key_at(page: &Page, (group, mut before): (u8, u32)) -> Option<u64> {
    let (mut bytes, mut key) = (&page[ENTRIES_AT..PAYLOAD], LE::read_u64(&page[FIRST_KEY_AT..]).wrapping_sub(1));
    loop {
        while let Some((groups, gaps)) = eight_entries(bytes).filter(|&(groups, _)| count_of(group, groups) <= before) {
            (bytes, key, before) =
                (&bytes[8..], key.wrapping_add(sum_of_bytes(gaps)), before - count_of(group, groups));
        }
        let (theirs, gap) = entry(&mut bytes)?;
        key = key.wrapping_add(gap);
        match before.checked_sub((theirs == group).into()) {
            Some(left) => before = left,
            None => return Some(key),
        }
    }
}

/// The same for an id that is text.
fn text_at<'a>(page: &Page, (group, mut before): (u8, u32), text: &'a mut Vec<u8>) -> Option<&'a str> {
    let mut bytes = &page[ENTRIES_AT..PAYLOAD];
    loop {
        let (theirs, shared, rest) = text_entry(&mut bytes)?;
        text.truncate(shared);
        text.extend(rest);
        match before.checked_sub((theirs == group).into()) {
            Some(left) => before = left,
            None => return str::from_utf8(text).ok(),
        }
    }
}

/// `None` if the page is malformed.
fn find_key(page: &Page, wanted: u64) -> Option<FoundId> {
    let (count, entries) = (usize::from(LE::read_u16(page)), &page[ENTRIES_AT..PAYLOAD]);
    // The first entry's gap is 1.
    let mut left = u128::from(wanted.checked_sub(LE::read_u64(&page[FIRST_KEY_AT..]))?) + 1;
    let (mut bytes, mut row) = (entries, 0);
    let group = loop {
        while let Some(sum) =
            eight_entries(bytes).map(|(_, gaps)| u128::from(sum_of_bytes(gaps))).filter(|&sum| sum < left)
        {
            (bytes, row, left) = (&bytes[8..], row + 8, left - sum);
        }
        if row >= count {
            return Some(None);
        }
        let (group, gap) = entry(&mut bytes)?;
        match u128::from(gap).cmp(&left) {
            Ordering::Less => (row, left) = (row + 1, left - u128::from(gap)),
            Ordering::Equal => break group,
            Ordering::Greater => return Some(None),
        }
    };

    let (mut bytes, mut before) = (entries, 0);
    while row > 0 {
        if let Some((groups, _)) = eight_entries(bytes).filter(|_| row >= 8) {
            (bytes, row, before) = (&bytes[8..], row - 8, before + count_of(group, groups));
        } else {
            (row, before) = (row - 1, before + u32::from(entry(&mut bytes)?.0 == group));
        }
    }
    Some(Some((group.into(), before)))
}

/// The next entry's group, the bytes that its id shares with the one before, and the rest of its id.
#[inline]
fn text_entry<'a>(bytes: &mut &'a [u8]) -> Option<(u8, usize, &'a [u8])> {
    let (group, len) = entry(bytes)?;
    Some((group, read_varint(bytes)? as usize, bytes.split_off(..len as usize)?))
}

/// `None` if the page is malformed.
fn find_text(page: &Page, wanted: &[u8]) -> Option<FoundId> {
    let (mut bytes, mut sizes) = (&page[ENTRIES_AT..PAYLOAD], [0; 1 << GROUP_BITS]);
    // What the id before, which is less than the wanted one, shares with it.
    let mut matched = 0;
    for _ in 0..LE::read_u16(page) {
        let (group, shared, rest) = text_entry(&mut bytes)?;
        if shared < matched {
            break;
        }
        if shared == matched {
            match rest.cmp(&wanted[matched..]) {
                Ordering::Less => matched += common_prefix(rest, &wanted[matched..]),
                Ordering::Equal => return Some(Some((group.into(), sizes[usize::from(group)]))),
                Ordering::Greater => break,
            }
        }
        sizes[usize::from(group)] += 1;
    }
    Some(None)
}
