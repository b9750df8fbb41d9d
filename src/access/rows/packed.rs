//! All text ids in memory, where they only fit because they are much alike, as addresses and paths are.
//!
//! A block holds the ids of some consecutive vertices, which are close in the order of ids too. Each is kept as what it shares
//! with the start and with the end of the block's first id, and the text between.

use crate::access::engine::Engine;
use crate::base::bytes::common_prefix;
use crate::base::{Buffer, Result, Stack};
use crate::store::format::groups::GROUPS;
use crate::store::format::id::{IdKind, IdRef};
use crate::store::format::ids::IdBlock;

const BLOCK: usize = 32;
/// An id starts with three lengths, each in a byte: of its shared start, of its shared end, and of its own text.
const HEAD: usize = 3;
const LONGEST: usize = u8::MAX as usize;

pub(super) struct PackedIds<'a> {
    engine: &'a Engine,
    /// The first block of each degree group, and where each block starts.
    firsts: [usize; GROUPS],
    starts: Buffer<u32>,
    bytes: Stack<u8>,
}

impl<'a> PackedIds<'a> {
    /// What it takes for a while, beside the `bytes` that it keeps.
    pub const BUILDING_BYTES: usize = IdBlock::BYTES + Buffer::<OpenBlock>::bytes(GROUPS);

    /// It is `None` if they do not fit in so many `bytes`, which mostly shows after a few pages.
    pub fn new(engine @ Engine { context, store, .. }: &'a Engine, bytes: usize) -> Result<Option<Self>> {
        let (ids, mut blocks) = (&store.ids, 0);
        let firsts = std::array::from_fn(|group| {
            let count = (ids.starts[group + 1] - ids.starts[group]) as usize;
            blocks += count.div_ceil(BLOCK);
            blocks - count.div_ceil(BLOCK)
        });
        let room = bytes.saturating_sub(Buffer::<u32>::bytes(blocks) + Buffer::<u8>::bytes(0)).min(u32::MAX as usize);
        let may_fit = room > (HEAD + 1) * store.vertices() as usize;
        if ids.kind != IdKind::Text || ids.longest_text > LONGEST || !may_fit {
            return Ok(None);
        }
        let mut packed = Self { engine, firsts, starts: context.buffer(blocks)?, bytes: context.stack(room)? };
        let (mut page_ids, mut open) = (IdBlock::new(context)?, context.buffer::<OpenBlock>(GROUPS)?);
        let mut next = ids.starts;
        for page in 0..ids.pages.len() {
            ids.read(page, &mut page_ids)?;
            let runs = Vec::from_iter(page_ids.runs());
            for (row, &place) in page_ids.places.iter().enumerate() {
                let (first, places) = &runs[runs.partition_point(|(_, places)| places.end <= place.into())];
                let (vertex, IdRef::Text(id)) = (first + (usize::from(place) - places.start) as u32, page_ids.id(row))
                else {
                    return Ok(None);
                };
                let (group, (block, at)) = (ids.group_of(vertex), packed.block_of(vertex));
                // Only a forged store numbers its vertices out of turn.
                if std::mem::replace(&mut next[group], vertex + 1) != vertex {
                    return Ok(None);
                }
                open[group].push(id.as_bytes(), at == 0);
                if at + 1 == BLOCK || vertex + 1 == ids.starts[group + 1] {
                    let Some(done) = Some(open[group].bytes()).filter(|done| done.len() <= packed.bytes.room()) else {
                        return Ok(None);
                    };
                    packed.starts[block] = packed.bytes.len() as u32;
                    packed.bytes.extend(done);
                }
            }
            if packed.bytes.len() > room / 16 + (room as u128 * page as u128 / ids.pages.len() as u128) as usize {
                return Ok(None);
            }
        }
        Ok((next[..GROUPS] == ids.starts[1..]).then_some(packed))
    }

    /// The block of a vertex, and its place there.
    #[inline]
    fn block_of(&self, vertex: u32) -> (usize, usize) {
        let (ids, group) = (&self.engine.store.ids, self.engine.store.ids.group_of(vertex));
        let at = (vertex - ids.starts[group]) as usize;
        (self.firsts[group] + at / BLOCK, at % BLOCK)
    }

    /// Adds the id of a vertex to `text`.
    #[inline]
    pub fn append(&self, vertex: u32, text: &mut Stack<u8>) {
        let (block, at) = self.block_of(vertex);
        let block = &self.bytes[self.starts[block] as usize..];
        let own = (0..at).fold(block, |rest, _| &rest[HEAD + usize::from(rest[2])..]);
        let (first, [start, end]) = (own_text(block), [own[0], own[1]].map(usize::from));
        [&first[..start], own_text(own), &first[first.len() - end..]].into_iter().for_each(|part| text.extend(part));
    }
}

fn own_text(id: &[u8]) -> &[u8] {
    &id[HEAD..][..id[2].into()]
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct OpenBlock {
    len: usize,
    bytes: [u8; BLOCK * (HEAD + LONGEST)],
}

impl OpenBlock {
    fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    fn push(&mut self, id: &[u8], is_first: bool) {
        let (first, at) = if is_first { (&[][..], 0) } else { (own_text(&self.bytes), self.len) };
        let start = common_prefix(first, id);
        let end = id[start..].iter().rev().zip(first.iter().rev()).take_while(|(a, b)| a == b).count();
        let own = &id[start..id.len() - end];
        self.bytes[at..][..HEAD].copy_from_slice(&[start, end, own.len()].map(|len| len as u8));
        self.bytes[at + HEAD..][..own.len()].copy_from_slice(own);
        self.len = at + HEAD + own.len();
    }
}
