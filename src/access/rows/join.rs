//! The ids of far more vertices than one batch holds, without a pass over all ids for each batch.
//!
//! The pages of ids are cut into parts of about one batch. Each mention of a vertex is dealt to its part, each part answers its
//! own mentions in the order in which they came, and the answers are then taken from the parts in turn. So the cost is linear
//! in the mentions and the ids.

use std::ops::Range;

use super::lookup::{FOR_ONE_ID, IdLookup};
use crate::access::engine::Engine;
use crate::base::budget::Lease;
use crate::base::{Buffer, File, Result, Stack};
use crate::store::format::groups::GROUPS;
use crate::store::format::id::{IdKind, IdRef};

/// With a shorter buffer for each part, every few ids would cost a read.
const LEAST_BUFFER: usize = 256;
/// The need for scratch space is judged as if no id were longer, since a few long ones say little about the rest.
const LONG_TEXT: usize = 256;

/// One part of the ids, and its stream of bytes in scratch space: first its mentions, and later its answers.
struct IdPart {
    /// The first vertex of each degree group.
    firsts: [u32; GROUPS],
    /// What the file has of the stream, and what the part's buffer has.
    stored: Range<u64>,
    held: Range<usize>,
}

pub(super) struct IdJoin<'a> {
    engine: &'a Engine,
    parts: Vec<IdPart>,
    pages_per_part: usize,
    file: File,
    buffers: Buffer<u8>,
    _parts: Lease,
}

/// Hands its argument each mention in turn. It is called twice.
pub(super) type Mentions<'m> = &'m mut dyn FnMut(&mut dyn FnMut(u32) -> Result<()>) -> Result<()>;

impl<'a> IdJoin<'a> {
    /// For a lookup that finds `batch` ids at a time, and about so many `mentions`, whose rows take `beside` bytes of scratch
    /// space. It is `None` if the memory that is free does not serve so many parts, or if the disk lacks the room.
    pub fn new(ids: &mut IdLookup<'a>, batch: usize, mentions: u64, beside: u64) -> Result<Option<Self>> {
        let engine @ Engine { context, store, .. } = ids.engine;
        let pages_per_part = (store.ids.pages.len() * batch).div_ceil(store.vertices() as usize);
        let count = store.ids.pages.len().div_ceil(pages_per_part);
        let each = (context.budget.free().saturating_sub(FOR_ONE_ID + Buffer::<u8>::bytes(0)) / count)
            .saturating_sub(size_of::<IdPart>());
        let answer = if store.ids.kind == IdKind::Text { 2 + store.ids.longest_text.min(LONG_TEXT) } else { 8 };
        let bytes = mentions * (size_of::<u32>() + answer) as u64;
        if each < LEAST_BUFFER || !context.has_scratch(bytes + beside, bytes.max(beside)) {
            return Ok(None);
        }
        let (_parts, buffers) =
            (context.budget.lease(count * size_of::<IdPart>())?, context.buffer(count * each.min(1 << 17))?);
        let mut parts = Vec::with_capacity(count);
        for part in 0..count {
            parts.push(IdPart { firsts: ids.firsts_of(part * pages_per_part)?, stored: 0..0, held: 0..0 });
        }
        Ok(Some(Self { engine, parts, pages_per_part, file: context.scratch_file()?, buffers, _parts }))
    }

    fn part_of(&self, vertex: u32) -> usize {
        let group = self.engine.store.ids.group_of(vertex);
        self.parts[1..].partition_point(|part| part.firsts[group] <= vertex)
    }

    /// Looks up the ids of all the `mentions`, and leaves them in scratch space for `next`.
    pub fn prepare(&mut self, ids: &mut IdLookup, mentions: Mentions) -> Result<()> {
        mentions(&mut |vertex| {
            let part = self.part_of(vertex);
            self.parts[part].stored.end += size_of::<u32>() as u64;
            Ok(())
        })?;
        let mut end = 0;
        for part in &mut self.parts {
            (part.stored, end) = (end..end, end + part.stored.end);
        }
        mentions(&mut |vertex| self.write(self.part_of(vertex), &vertex.to_ne_bytes()))?;
        (0..self.parts.len()).try_for_each(|part| self.flush(part))?;

        for part in 0..self.parts.len() {
            let mut asked = std::mem::replace(&mut self.parts[part].stored, end..end);
            let pages =
                part * self.pages_per_part..self.engine.store.ids.pages.len().min((part + 1) * self.pages_per_part);
            while !asked.is_empty() {
                let count = ids.load_from(&self.file, asked.clone(), pages.clone())?;
                for position in 0..count {
                    match ids.get(position) {
                        IdRef::Unsigned(id) => self.write(part, &id.to_ne_bytes())?,
                        IdRef::Signed(id) => self.write(part, &id.to_ne_bytes())?,
                        IdRef::Text(id) => [&(id.len() as u16).to_ne_bytes(), id.as_bytes()]
                            .iter()
                            .try_for_each(|it| self.write(part, it))?,
                    }
                }
                asked.start += (count * size_of::<u32>()) as u64;
            }
            self.flush(part)?;
            end = self.parts[part].stored.end;
        }
        Ok(())
    }

    /// Reads the id of the next mention, which is of `vertex`.
    #[inline]
    pub fn next(&mut self, vertex: u32, number: &mut u64, text: &mut Stack<u8>) -> Result<()> {
        let (part, mut len) = (self.part_of(vertex), 0u16);
        if self.engine.store.ids.kind != IdKind::Text {
            return self.read(part, bytemuck::bytes_of_mut(number));
        }
        self.read(part, bytemuck::bytes_of_mut(&mut len))?;
        self.read(part, text.grow(len.into()))
    }

    fn stream(&mut self, part: usize) -> (&File, &mut IdPart, &mut [u8]) {
        let each = self.buffers.len() / self.parts.len();
        (&self.file, &mut self.parts[part], &mut self.buffers[part * each..][..each])
    }

    fn write(&mut self, part: usize, mut bytes: &[u8]) -> Result<()> {
        loop {
            let (_, IdPart { held, .. }, buffer) = self.stream(part);
            let here = bytes.split_off(..bytes.len().min(buffer.len() - held.end)).unwrap_or_default();
            buffer[held.end..][..here.len()].copy_from_slice(here);
            held.end += here.len();
            if bytes.is_empty() {
                return Ok(());
            }
            self.flush(part)?;
        }
    }

    fn flush(&mut self, part: usize) -> Result<()> {
        let (file, IdPart { stored, held, .. }, buffer) = self.stream(part);
        file.write(stored.end, &buffer[held.clone()]).map(|()| stored.end += std::mem::take(held).end as u64)
    }

    fn read(&mut self, part: usize, mut out: &mut [u8]) -> Result<()> {
        let (file, IdPart { stored, held, .. }, buffer) = self.stream(part);
        while !out.is_empty() {
            if held.start == held.end {
                *held = 0..(stored.end - stored.start).min(buffer.len() as u64) as usize;
                assert!(held.end > 0, "each mention has its answer");
                file.read(stored.start, &mut buffer[held.clone()])?;
                stored.start += held.end as u64;
            }
            let here = out.split_off_mut(..out.len().min(held.len())).unwrap_or_default();
            here.copy_from_slice(&buffer[held.start..][..here.len()]);
            held.start += here.len();
        }
        Ok(())
    }
}
