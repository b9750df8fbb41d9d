//! The cells of one column of a table, in the order of its rows and with the user's ids. They wait in scratch space, so the result
//! that they came from can make room for the next.

use byteorder::{ByteOrder, LE};

use super::by_id::Rows;
use super::lookup::IdLookup;
use super::measured::{MISSING, MeasureKind, Measured, RowChoice};
use super::named::Named;
use crate::access::engine::Engine;
use crate::base::backlog::{Backlog, BacklogReader};
use crate::base::budget::Lease;
use crate::base::{Result, Stack};
use crate::store::format::id::SidedId;

/// A cell that borrows its text.
#[derive(Clone, Copy)]
pub(crate) enum GatheredCell<'a> {
    Count(u64),
    Real(f64),
    Vertex(SidedId<'a>),
    Missing,
}

pub(crate) struct Gathered {
    pub kind: MeasureKind,
    /// The bits of each cell. The column of the rows' own vertices has none.
    bits: Backlog,
    /// The id of each cell that names a vertex.
    ids: Backlog,
    _lease: Lease,
}

impl Gathered {
    /// What one of numbers keeps at most.
    pub const KEPT_BYTES: usize = Backlog::BYTES;

    /// What gathering one takes, beside those that have been gathered.
    pub fn least_bytes(engine: &Engine) -> usize {
        2 * Backlog::BYTES + RowChoice::BYTES.max(Named::<u32, 1>::least_bytes(engine))
    }

    /// The vertices of the rows.
    pub fn vertices(engine: &Engine, rows: &RowChoice) -> Result<Self> {
        let (Engine { context, store, .. }, mut ids, lease) =
            (engine, Backlog::default(), engine.context.budget.lease(Backlog::BYTES)?);
        match rows {
            RowChoice::ById(members) => store.ids.for_each(context, |id, vertex| {
                let is_wanted = members.as_ref().is_none_or(|members| members.contains(vertex));
                if is_wanted { id.push_to(&mut ids, context, &[]) } else { Ok(()) }
            })?,
            RowChoice::Listed(file) => ids = spell(engine, file.named(engine, 0..file.len)?)?,
        }
        drop(lease);
        Self::holding(engine, MeasureKind::Vertex, Backlog::default(), ids)
    }

    pub fn new(engine: &Engine, rows: &RowChoice, Measured { kind, column, .. }: Measured) -> Result<Self> {
        const _: () = assert!(Rows::<u64>::BYTES <= RowChoice::BYTES);

        let (context, mut bits) = (&engine.context, Backlog::default());
        let lease = context.budget.lease(2 * Backlog::BYTES)?;
        rows.for_each(engine, &*column, |_, value| bits.push(context, &[&value.to_le_bytes()]))?;
        drop(column);
        let mut reader = bits.reader();
        let fill = |out: &mut Stack<u32>| {
            while out.room() > 0
                && let Some(value) = reader.next()?.map(LE::read_u64)
            {
                out.extend(&[value as u32][..usize::from(value != MISSING)]);
            }
            Ok(())
        };
        let ids = match kind {
            MeasureKind::Vertex => spell(engine, Named::new(engine, bits.len(), fill)?)?,
            MeasureKind::Label => spell_ranks(engine, fill)?,
            _ => Backlog::default(),
        };
        drop(lease);
        Self::holding(engine, kind, bits, ids)
    }

    fn holding(engine: &Engine, kind: MeasureKind, bits: Backlog, ids: Backlog) -> Result<Self> {
        Ok(Self { kind, _lease: engine.context.budget.lease(bits.bytes() + ids.bytes())?, bits, ids })
    }

    pub fn len(&self) -> u64 {
        self.bits.len().max(self.ids.len())
    }

    pub fn reader(&self) -> GatheredReader<'_> {
        GatheredReader { kind: self.kind, bits: self.bits.reader(), ids: self.ids.reader() }
    }
}

fn spell(engine: &Engine, mut vertices: Named<u32, 1>) -> Result<Backlog> {
    let mut ids = Backlog::default();
    while let Some((vertex, [id])) = vertices.next()? {
        let side = engine.store.ids.side_of(vertex).map_or(0, |side| side.index());
        SidedId { side, id }.push_to(&mut ids, &engine.context, &[])?;
    }
    Ok(ids)
}

fn spell_ranks(engine: &Engine, mut fill: impl FnMut(&mut Stack<u32>) -> Result<()>) -> Result<Backlog> {
    let (mut lookup, mut ids) = (IdLookup::new(engine, size_of::<u32>())?, Backlog::default());
    let mut ranks = engine.context.stack(lookup.capacity())?;
    lookup.by_rank = true;
    while fill(&mut ranks).map(|()| !ranks.is_empty())? {
        // The vertices of a component mostly come in runs.
        let loaded = lookup.load(ranks.chunk_by(u32::eq).map(|run| run[0]))?;
        let mut taken = 0;
        for (at, run) in ranks.chunk_by(u32::eq).take(loaded).enumerate() {
            let side = engine.store.ids.side_of_rank(run[0]).map_or(0, |side| side.index());
            run.iter()
                .try_for_each(|_| SidedId { side, id: lookup.get(at) }.push_to(&mut ids, &engine.context, &[]))?;
            taken += run.len();
        }
        ranks.drop_front(taken);
    }
    Ok(ids)
}

pub(crate) struct GatheredReader<'a> {
    kind: MeasureKind,
    bits: BacklogReader<'a>,
    ids: BacklogReader<'a>,
}

impl GatheredReader<'_> {
    /// The cell of the next row, which there must be.
    #[inline]
    pub fn next(&mut self) -> Result<GatheredCell<'_>> {
        Ok(match (self.bits.next()?.map(LE::read_u64), self.kind) {
            (Some(MISSING), _) => GatheredCell::Missing,
            (Some(count), MeasureKind::Count | MeasureKind::Hops) => GatheredCell::Count(count),
            (Some(bits), MeasureKind::Real) => GatheredCell::Real(f64::from_bits(bits)),
            _ => self.ids.next()?.map(SidedId::from_record).map_or(GatheredCell::Missing, GatheredCell::Vertex),
        })
    }
}
