//! Rows that mention vertices in any order, such as edges or the steps of walks, with the ids of those vertices.

use std::ops::Range;

use bytemuck::Pod;

use super::join::IdJoin;
use super::lookup::{FOR_ONE_ID, IdLookup};
use super::numbers::NumberIds;
use super::packed::PackedIds;
use super::stream;
use crate::access::engine::Engine;
use crate::base::budget::Lease;
use crate::base::{Context, Result, Stack, Unit};
use crate::store::format::id::{Id, IdRef};

/// Rows are fetched at least this many at a time, even if the graph has fewer vertices.
const LEAST_ROWS: usize = 1 << 10;

/// A join costs as much as this many passes over the ids.
const WORTH_A_JOIN: u64 = 4;

/// A row that mentions `N` vertices, which is one or two.
pub(crate) trait Row<const N: usize>: Pod {
    fn vertices(&self) -> [u32; N];
}

impl Row<1> for u32 {
    fn vertices(&self) -> [u32; 1] {
        [*self]
    }
}

/// Adds the next rows to a stack that has room for some. It adds none only when there are no more.
type Fill<'a, R> = Box<dyn FnMut(&mut Stack<R>) -> Result<()> + Send + 'a>;

pub(crate) struct Named<'a, R, const N: usize> {
    ids: IdLookup<'a>,
    /// Whether `ids` holds every vertex at its own number. If not, and unless they fit `packed` or `numbers`, each batch of rows costs a
    /// pass over the ids, until it is clear that a join of all the rest costs less.
    has_all: bool,
    packed: Option<PackedIds<'a>>,
    numbers: Option<NumberIds>,
    join: Option<IdJoin<'a>>,
    /// The memory for that, until it is tried.
    for_join: Option<Lease>,
    /// The rows that have had their ids.
    named: u64,
    fill: Fill<'a, R>,
    expected: u64,
    rows: Stack<R>,
    /// The rows that have their ids and were not yet handed out.
    ready: Range<usize>,
}

impl<'a, R: Row<N>, const N: usize> Named<'a, R, N> {
    const PER_VERTEX: usize = size_of::<R>().div_ceil(N);

    pub fn least_bytes(engine: &Engine) -> usize {
        IdLookup::least_bytes(engine, Self::PER_VERTEX)
    }

    /// Takes the memory that is free. `fill` brings about `expected` rows in all.
    pub fn new(
        engine: &'a Engine,
        expected: u64,
        fill: impl FnMut(&mut Stack<R>) -> Result<()> + Send + 'a,
    ) -> Result<Self> {
        let spare = engine.context.budget.free().saturating_sub(Self::least_bytes(engine));
        let mut for_join = Some(engine.context.budget.lease((spare / 8).min(64 << 20))?);
        let (batch, mut packed, mut numbers) = (IdLookup::batch(engine, Self::PER_VERTEX) as u64, None, None);
        if batch < engine.store.vertices().into() && expected * N as u64 > 2 * batch {
            let bytes = for_join.take().map_or(0, |lease| lease.bytes());
            packed = PackedIds::new(engine, spare.saturating_sub(FOR_ONE_ID + PackedIds::BUILDING_BYTES))?;
            numbers = NumberIds::new(engine, spare.saturating_sub(FOR_ONE_ID))?;
            for_join =
                (packed.is_none() && numbers.is_none()).then(|| engine.context.budget.lease(bytes)).transpose()?;
        }
        let (mut ids, vertices) = (IdLookup::new(engine, Self::PER_VERTEX)?, engine.store.vertices());
        let is_worthwhile = ids.capacity() == vertices as usize && expected > u64::from(vertices) / N as u64;
        let has_all = is_worthwhile && ids.load(0..vertices)? == vertices as usize;
        let rows = engine.context.stack((ids.capacity() / N).max(LEAST_ROWS))?;
        Ok(Self {
            ids,
            has_all,
            packed,
            numbers,
            join: None,
            for_join,
            named: 0,
            fill: Box::new(fill),
            expected,
            rows,
            ready: 0..0,
        })
    }

    #[inline(always)]
    pub fn next(&mut self) -> Result<Option<(R, [IdRef<'_>; N])>> {
        self.ids.check()?;
        if self.ready.is_empty() {
            self.load()?;
        }
        Ok(self.ready.next().map(|at| {
            let row = self.rows[at];
            let position = |which: usize| if self.has_all { row.vertices()[which] as usize } else { at * N + which };
            (row, std::array::from_fn(|which| self.ids.get(position(which))))
        }))
    }

    /// Hands `write` every row, and tells of the progress.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    #[inline]
    pub fn write_all(mut self, context: &Context, mut write: impl FnMut(R, [IdRef; N]) -> Result<()>) -> Result<()> {
        const REPORTED: u64 = 1 << 16;

        context.progress.begin("writing", Some(self.expected), if N == 1 { Unit::Vertices } else { Unit::Edges });
        let mut done = 0;
        while let Some((row, ids)) = self.next()? {
            write(row, ids)?;
            done += 1;
            if done % REPORTED == 0 {
                context.progress.advance(REPORTED);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn load(&mut self) -> Result<()> {
        let batch = std::mem::take(&mut self.ready).end;
        self.rows.drop_front(batch);
        self.named += batch as u64;
        let is_long = batch > 0 && self.expected.saturating_sub(self.named) > WORTH_A_JOIN * batch as u64;
        if is_long && !self.has_all && self.for_join.take().is_some() {
            self.join_the_rest(batch)?;
        }
        if self.rows.is_empty() {
            (self.fill)(&mut self.rows)?;
        }
        let (rows, kind) = (&self.rows[..], self.ids.engine.store.ids.kind);
        let mentions = (0..rows.len() * N).map(|at| rows[at / N].vertices()[at % N]);
        let found = match (&self.packed, &self.numbers, &mut self.join) {
            _ if self.has_all || rows.is_empty() => mentions.len(),
            (_, Some(numbers), _) => self.ids.load_with(mentions, N, |vertex, number, _| {
                *number = kind.flip(numbers.key(vertex));
                Ok(())
            })?,
            (Some(packed), ..) => self.ids.load_with(mentions, N, |vertex, _, text| {
                packed.append(vertex, text);
                Ok(())
            })?,
            (.., Some(join)) => {
                self.ids.load_with(mentions, N, |vertex, number, text| join.next(vertex, number, text))?
            }
            _ => self.ids.load(mentions)?,
        };
        self.ready.end = found / N;
        Ok(())
    }

    /// Moves the rows that are left to scratch space, and finds all their ids. So many rows made the last `batch`.
    fn join_the_rest(&mut self, batch: usize) -> Result<()> {
        let (left, Self { ids, rows, fill, .. }) = (self.expected - self.named, &mut *self);
        let Some(mut join) = IdJoin::new(ids, batch * N, left * N as u64, left * size_of::<R>() as u64)? else {
            return Ok(());
        };
        let (file, mut len) = (ids.engine.context.scratch_file()?, 0);
        loop {
            file.write(len, bytemuck::cast_slice(rows))?;
            len += size_of_val(&rows[..]) as u64;
            rows.clear();
            fill(rows)?;
            if rows.is_empty() {
                break;
            }
        }
        let read = move |rows: &mut Stack<R>, at: &mut u64| {
            let count = ((len - *at) / size_of::<R>() as u64).min(rows.room().min(batch) as u64);
            file.read(*at, bytemuck::cast_slice_mut(rows.grow(count as usize)))
                .map(|()| *at += count * size_of::<R>() as u64)
        };
        join.prepare(ids, &mut |mention| {
            let mut at = 0;
            while at < len {
                read(rows, &mut at)?;
                rows.iter().flat_map(R::vertices).try_for_each(&mut *mention)?;
                rows.clear();
            }
            Ok(())
        })?;
        let mut at = 0;
        (self.fill, self.join) = (Box::new(move |rows: &mut Stack<R>| read(rows, &mut at)), Some(join));
        Ok(())
    }

    /// The rows as a caller of the library reads them.
    pub fn iter<T>(
        open: impl FnOnce() -> Result<Self>,
        convert: impl Fn(R, [IdRef; N]) -> T,
    ) -> impl Iterator<Item = Result<T>> {
        stream(open, move |reader| Ok(reader.next()?.map(|(row, ids)| convert(row, ids))))
    }

    /// The same with ids that have their sides.
    pub fn iter_sided<T>(
        open: impl FnOnce() -> Result<Self>,
        convert: impl Fn(R, [Id; N]) -> T,
    ) -> impl Iterator<Item = Result<T>> {
        stream(open, move |reader| {
            let all = &reader.ids.engine.store.ids;
            let sided =
                |row: R, ids: [IdRef; N]| std::array::from_fn(|at| Id::on(all.side_of(row.vertices()[at]), ids[at]));
            Ok(reader.next()?.map(|(row, ids)| convert(row, sided(row, ids))))
        })
    }
}
