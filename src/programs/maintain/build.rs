//! Computes families of the kept state from the whole graph, and writes their files.

use super::order_list::fresh_label;
use crate::access::Sequence;
use crate::programs::cores::options::CoreOptions;
use crate::programs::cores::peel;
use crate::programs::order::{ORDERS, OrderAlgorithm, dorder_star, levels};
use crate::programs::prelude::*;
use crate::store::changes::kept::KeptWriter;
use crate::store::format::family::{Family, Field};
use crate::store::format::manifest::Manifest;
use crate::store::format::pages::PageWriter;

/// The least memory for any family.
pub(crate) fn least_bytes(engine: &Engine) -> usize {
    let store = &engine.store;
    let per_vertex = DegreeArray::bytes(store) + Buffer::<u32>::bytes(store.vertices() as usize);
    // No core number exceeds the root of the entries.
    let per_level = Buffer::<u32>::bytes(store.manifest.entries().isqrt() as usize + 2);
    let writing = per_vertex + per_level + Reading::Pieces.opening_bytes(store) + 2 * PageWriter::BYTES;
    let ordering =
        ORDERS.iter().filter(|entry| [OrderAlgorithm::Peel, OrderAlgorithm::Levels].contains(&entry.algorithm));
    ordering.map(|entry| (entry.least_bytes)(engine) + SequenceWriter::BYTES).fold(writing, usize::max)
}

/// Adds the `wanted` families that `draft` lacks. `engine` has its graph. The ranks are those of Dorder* if
/// `ranks_by_dorder`, and else those of peeling.
pub(crate) fn complete(engine: &Engine, draft: &mut Manifest, wanted: &[Family], ranks_by_dorder: bool) -> Result<()> {
    engine.context.budget.require("computing the kept state of this store", least_bytes(engine))?;
    let lacks = |draft: &Manifest, family| wanted.contains(&family) && !draft.log.keeps(family);
    let by_peeling = [Family::Cores, Family::Support, Family::KOrder, Family::Ranks];
    let by_peeling = &by_peeling[..if ranks_by_dorder { 3 } else { 4 }];
    let peeled: Vec<_> = by_peeling.iter().copied().filter(|&family| lacks(draft, family)).collect();
    if !peeled.is_empty() {
        from_peeling(engine, draft, &peeled)?;
    }
    for (family, remove) in [(Family::Ranks, dorder_star::remove as Remove), (Family::Levels, levels::remove)] {
        if lacks(draft, family) {
            let mut order = SequenceWriter::new(&engine.context)?;
            remove(engine, draft.log.degeneracy, &mut Tally::new(&engine.context.meter, None), &mut order)?;
            let mut builder = StateBuilder::new(engine, order.finish()?)?;
            if family == Family::Ranks { builder.ranks(draft) } else { builder.levels(draft) }?;
        }
    }
    Ok(())
}

type Remove = fn(&Engine, u32, &mut Tally, &mut SequenceWriter) -> Result<()>;

fn from_peeling(engine: &Engine, draft: &mut Manifest, families: &[Family]) -> Result<()> {
    let Engine { context, store, .. } = engine;
    let (mut order, mut tally) = (SequenceWriter::new(context)?, Tally::new(&context.meter, None));
    let removed = |vertices: &[u32]| vertices.iter().try_for_each(|&vertex| order.push(Ranked { vertex, level: 0 }));
    let cores = peel::decompose(engine, &CoreOptions::new(), &mut tally, removed)?;
    draft.log.degeneracy = cores.highest();
    // Where each level starts in the order, and where the last ends.
    let mut starts = context.buffer::<u32>(draft.log.degeneracy as usize + 2)?;
    cores.iter().for_each(|core| starts[core as usize + 1] += 1);
    (1..starts.len()).for_each(|level| starts[level] += starts[level - 1]);

    if families.contains(&Family::Cores) {
        let mut writer = KeptWriter::new(context, &store.folder, draft, Family::Cores)?;
        writer.field(Field::Core, |vertex| Ok(cores.get(store.renumbering().in_store(vertex))))?;
        writer.field(Field::Size, |level| {
            Ok(if level == 0 { 0 } else { starts[level as usize + 1] - starts[level as usize] })
        })?;
        writer.finish(context, draft)?;
    }
    if families == [Family::Cores] {
        return Ok(());
    }
    let mut builder = StateBuilder::new(engine, order.finish()?)?;
    if families.contains(&Family::Ranks) {
        builder.ranks(draft)?;
    }
    if families.contains(&Family::Support) || families.contains(&Family::KOrder) {
        builder.support_and_order(draft, &cores, &starts, families.contains(&Family::KOrder))?;
    }
    Ok(())
}

/// Turns an order into fields.
struct StateBuilder<'a> {
    engine: &'a Engine,
    order: Sequence,
    /// One number for each vertex at a time.
    numbers: Buffer<u32>,
}

impl<'a> StateBuilder<'a> {
    fn new(engine: &'a Engine, order: Sequence) -> Result<Self> {
        Ok(Self { engine, order, numbers: engine.context.buffer(engine.store.vertices() as usize)? })
    }

    fn writer(&self, draft: &mut Manifest, family: Family) -> Result<KeptWriter> {
        KeptWriter::new(&self.engine.context, &self.engine.store.folder, draft, family)
    }

    /// Hands `visit` the numbers, and each place of the order in turn with its position.
    fn walk(&mut self, mut visit: impl FnMut(&mut [u32], u32, Ranked)) -> Result<()> {
        let mut places = [Ranked::default(); 4096];
        for first in (0..self.order.len).step_by(places.len()) {
            let count = places.len().min((self.order.len - first) as usize);
            self.order.read(first, &mut places[..count])?;
            places[..count].iter().zip(first as u32..).for_each(|(&place, at)| visit(&mut self.numbers, at, place));
        }
        Ok(())
    }

    /// Writes the field that `cell` gives for each vertex and its number.
    fn write(&self, writer: &mut KeptWriter, field: Field, cell: impl Fn(u32, u32) -> u32) -> Result<()> {
        let renumbering = self.engine.store.renumbering();
        writer.field(field, |vertex| {
            Ok(renumbering.in_store(vertex)).map(|vertex| cell(vertex, self.numbers[vertex as usize]))
        })
    }

    /// Returns a function that counts, for a vertex as the journal numbers it, the neighbours whose number reaches each of
    /// the two `bounds` of that vertex.
    fn counter<'b>(
        &'b self,
        bounds: impl Fn(u32) -> [u32; 2] + 'b,
    ) -> Result<impl FnMut(u32) -> Result<[u32; 2]> + 'b> {
        let Engine { context, store, .. } = self.engine;
        let mut scan = Reading::Pieces.open(context, store)?;
        scan.begin("counting");
        Ok(move |vertex| {
            let vertex = store.renumbering().in_store(vertex);
            let ([first, second], mut counts, numbers) = (bounds(vertex), [0; 2], &self.numbers[..]);
            scan.pieces(vertex, Wanted::Below(store.renumbering().first.min(store.vertices())), |neighbors, _, _| {
                for number in neighbors.iter().map(|&neighbor| numbers[neighbor as usize]) {
                    counts = [counts[0] + u32::from(number >= first), counts[1] + u32::from(number >= second)];
                }
                Ok(())
            })?;
            Ok(counts)
        })
    }

    fn ranks(&mut self, draft: &mut Manifest) -> Result<()> {
        let mut writer = self.writer(draft, Family::Ranks)?;
        self.walk(|numbers, at, place| numbers[place.vertex as usize] = at)?;
        self.write(&mut writer, Field::Rank, |_, rank| rank)?;
        writer.finish(&self.engine.context, draft)
    }

    fn levels(&mut self, draft: &mut Manifest) -> Result<()> {
        let mut writer = self.writer(draft, Family::Levels)?;
        self.walk(|numbers, _, place| numbers[place.vertex as usize] = place.level)?;
        self.write(&mut writer, Field::Level, |_, level| level)?;
        let mut count = self.counter(|vertex| [self.numbers[vertex as usize]; 2])?;
        writer.field(Field::Upper, |vertex| Ok(count(vertex)?[0]))?;
        writer.finish(&self.engine.context, draft)
    }

    /// The order ascends by core number, so one look at a neighbour's position tells both whether it is a supporter and
    /// whether it comes later.
    fn support_and_order(
        &mut self,
        draft: &mut Manifest,
        cores: &DegreeArray,
        starts: &[u32],
        with_order: bool,
    ) -> Result<()> {
        let Engine { context, store, .. } = self.engine;
        let mut support = self.writer(draft, Family::Support)?;
        let start = |vertex: u32| starts[cores.get(vertex) as usize];
        self.walk(|numbers, at, place| numbers[place.vertex as usize] = at)?;
        let mut count = self.counter(|vertex| [start(vertex), self.numbers[vertex as usize]])?;
        if !with_order {
            support.field(Field::Support, |vertex| Ok(count(vertex)?[0]))?;
            return support.finish(context, draft);
        }
        let mut writer = self.writer(draft, Family::KOrder)?;
        writer.field(Field::Later, |vertex| {
            count(vertex).and_then(|[supporters, later]| support.push(supporters).map(|()| later))
        })?;
        support.finish(context, draft)?;
        drop(count);

        self.write(&mut writer, Field::High, |vertex, at| (fresh_label(at - start(vertex)) >> 32) as u32)?;
        self.write(&mut writer, Field::Low, |vertex, at| fresh_label(at - start(vertex)) as u32)?;
        let link = |vertex: u32| store.renumbering().in_journal(vertex) + 1;
        for field in [Field::Previous, Field::Next] {
            let mut previous = 0;
            self.numbers.fill(0);
            self.walk(|numbers, at, Ranked { vertex, .. }| {
                let (from, to) = if field == Field::Next { (previous, vertex) } else { (vertex, previous) };
                if at > start(vertex) {
                    numbers[from as usize] = link(to);
                }
                previous = vertex;
            })?;
            self.write(&mut writer, field, |_, link| link)?;
        }
        for field in [Field::First, Field::Last] {
            writer.field(field, |level| {
                let (mut places, mut place) = (starts[level as usize]..starts[level as usize + 1], [Ranked::default()]);
                let Some(at) = (if field == Field::First { places.next() } else { places.next_back() }) else {
                    return Ok(0);
                };
                self.order.read(at.into(), &mut place).map(|()| link(place[0].vertex))
            })?;
        }
        writer.finish(context, draft)
    }
}
