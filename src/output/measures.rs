//! Measures as a table, alone or for each step of a timeline.

use super::cell::{Cell, Kind};
use super::destination::Destination;
use super::layout::TableLayout;
use super::table::Table;
use crate::access::rows::gathered::{Gathered, GatheredCell};
use crate::access::rows::measured::MeasureKind;
use crate::api::measures::Measures;
use crate::api::timeline::options::CoreKind;
use crate::api::timeline::{Period, Timeline};
use crate::base::moment::Moment;
use crate::base::{Context, Result, Unit};
use crate::store::format::id::IdRef;

/// The columns of the vertex, with their kinds.
fn vertex_columns(id: Kind, has_sides: bool) -> impl Iterator<Item = (String, Kind)> {
    [("vertex".into(), id)].into_iter().chain(has_sides.then(|| ("side".into(), Kind::Text)))
}

fn open<'a>(
    context: &'a Context,
    layout: TableLayout,
    columns: impl Iterator<Item = (String, Kind)>,
    destination: &'a mut Destination,
) -> Result<Table<'a>> {
    let (names, kinds): (Vec<_>, Vec<_>) = columns.unzip();
    Table::new(context, layout.with_columns(names), &kinds, destination)
}

/// Returns a note for the user if ids were changed.
pub(crate) fn write_measures(
    context: &Context,
    measures: &Measures,
    layout: TableLayout,
    destination: &mut Destination,
) -> Result<Option<String>> {
    let (id, has_sides) = (Kind::of_id_kind(measures.id_kind, measures.has_wide_ids), measures.sides.is_some());
    let kinds = measures.kinds().map(|kind| match kind {
        MeasureKind::Count | MeasureKind::Hops => Kind::Integer,
        MeasureKind::Real => Kind::Float,
        MeasureKind::Label | MeasureKind::Vertex if has_sides => Kind::Text,
        MeasureKind::Label | MeasureKind::Vertex => id,
    });
    let mut table = open(
        context,
        layout,
        vertex_columns(id, has_sides).chain(measures.names.iter().cloned().zip(kinds)),
        destination,
    )?;
    context.progress.begin("writing", Some(measures.rows()), Unit::Vertices);
    push_rows(context, measures, None, &mut table)?;
    table.finish()
}

/// Writes the rows of `measures`, each after the cell that goes `first`, if there is one.
fn push_rows(context: &Context, measures: &Measures, first: Option<Cell>, table: &mut Table) -> Result<()> {
    const REPORTED: u64 = 1 << 14;

    let mut readers = Vec::from_iter(measures.columns.iter().map(Gathered::reader));
    // In a two-mode graph, a vertex in a cell may be on either side, so it is spelled with its side.
    let mut spelled = vec![String::new(); readers.len()];
    for row in 1..=measures.rows() {
        let mut cells = Vec::with_capacity(readers.len() + 2);
        cells.extend(first);
        for (at, (reader, spelled)) in readers.iter_mut().zip(&mut spelled).enumerate() {
            match (reader.next()?, &measures.sides) {
                (GatheredCell::Count(count), _) => cells.push(Cell::Integer(count)),
                (GatheredCell::Real(real), _) => cells.push(Cell::Float(real)),
                (GatheredCell::Missing, _) => cells.push(Cell::Missing),
                (GatheredCell::Vertex(vertex), None) => cells.push(Cell::Id(vertex.id)),
                (GatheredCell::Vertex(vertex), Some(sides)) if at == 0 => {
                    cells.extend([vertex.id, IdRef::Text(sides[vertex.side].name())].map(Cell::Id))
                }
                (GatheredCell::Vertex(vertex), Some(sides)) => {
                    *spelled = vertex.to_id(Some(sides)).to_string();
                    cells.push(Cell::Id(IdRef::Text(spelled)));
                }
            }
        }
        table.push(&cells)?;
        if row % REPORTED == 0 {
            context.meter.check().map(|()| context.progress.advance(REPORTED))?;
        }
    }
    Ok(())
}

/// The rows of all the steps of a timeline, each after its `until`.
pub(crate) struct TimelineTable<'a> {
    context: &'a Context,
    table: Table<'a>,
    until: Kind,
}

impl<'a> TimelineTable<'a> {
    pub fn new(
        context: &'a Context,
        timeline: &Timeline,
        layout: TableLayout,
        destination: &'a mut Destination,
    ) -> Result<Self> {
        let (schedule, rows) = (&timeline.schedule, timeline.rows());
        let is_whole = |step| {
            i64::try_from(schedule.until(step).nanos / Moment::UNIT).is_ok()
                && schedule.until(step).nanos % Moment::UNIT == 0
        };
        let until = match schedule.is_of_dates {
            true if layout.is_text() => Kind::Text,
            true => Kind::Time,
            false if (0..schedule.steps()).all(is_whole) => Kind::Integer,
            false => Kind::Float,
        };
        let values: &[_] = match timeline.options.kind {
            CoreKind::Plain => &[("core", Kind::Integer)],
            CoreKind::Weighted => &[("core", Kind::Float)],
            CoreKind::Onion => &[("core", Kind::Integer), ("layer", Kind::Integer)],
        };
        let id = Kind::of_id_kind(rows.tally.id_kind(), rows.tally.has_wide_id());
        let columns = [("until".into(), until)].into_iter().chain(vertex_columns(id, rows.sides.is_some()));
        let columns = columns.chain(values.iter().map(|&(name, kind)| (name.into(), kind)));
        Ok(Self { context, table: open(context, layout, columns, destination)?, until })
    }

    pub fn push(&mut self, Period { until, cores, .. }: &Period) -> Result<()> {
        let spelled = until.to_string();
        let cell = match self.until {
            Kind::Text => Cell::Id(IdRef::Text(&spelled)),
            Kind::Time => Cell::Id(IdRef::Signed(until.nanos.div_euclid(1000) as i64)),
            Kind::Float => Cell::Float(spelled.parse().unwrap_or(f64::NAN)),
            _ => Cell::Id(IdRef::Signed((until.nanos / Moment::UNIT) as i64)),
        };
        push_rows(self.context, cores, Some(cell), &mut self.table)
    }

    /// Returns a note for the user if ids were changed.
    pub fn finish(self) -> Result<Option<String>> {
        self.table.finish()
    }
}
