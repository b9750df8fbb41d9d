//! From an id to its vertex: a binary search of the pages of ids, and a scan of one that decodes no more than it must.

use std::cmp::Ordering;
use std::ops::Range;

use byteorder::{ByteOrder, LE};

use super::page_reader::PageReader;
use crate::base::bytes::{common_prefix, read_varint};
use crate::base::{Context, Result};
use crate::store::format::groups::GROUPS;
use crate::store::format::id::IdRef;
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
            let differing = ((groups ^ (u64::from(group) * EACH)) + u64::from(GROUP_MASK) * EACH) >> GROUP_BITS & EACH;
            (bytes, row, before) = (&bytes[8..], row - 8, before + 8 - sum_of_bytes(differing) as u32);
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
