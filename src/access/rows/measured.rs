//! Columns of several kinds in one form, so that they can stand in one table, and the rows of such a table that are wanted.

use std::collections::BinaryHeap;
use std::sync::Arc;

use bytemuck::Pod;

use super::by_id::Rows;
use super::file::{RowFile, RowWriter};
use crate::access::column::{Column, Mapped, Outcome, run_len};
use crate::access::engine::Engine;
use crate::base::sort::{self, Sorter};
use crate::base::{Result, VertexSet};

/// In any kind of column, the bits of a missing value.
pub(crate) const MISSING: u64 = u64::MAX;
/// So many of the highest rows are found without sorting all.
const FEW: usize = if cfg!(test) { 4 } else { 1 << 14 };

/// What the bits of a cell mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeasureKind {
    /// A whole number.
    Count,
    /// A whole number that may be missing.
    Hops,
    /// A float.
    Real,
    /// The rank of a vertex's id.
    Label,
    /// The number of a vertex.
    Vertex,
}

pub(crate) struct Measured {
    pub name: &'static str,
    pub kind: MeasureKind,
    pub column: Outcome<u64>,
}

impl Measured {
    /// `u32::MAX` is missing.
    pub fn narrow(name: &'static str, kind: MeasureKind, column: Outcome<u32>) -> Self {
        Self {
            name,
            kind,
            column: Box::new(Mapped(column, |value: u32| if value == u32::MAX { MISSING } else { value.into() })),
        }
    }

    /// What is not finite is missing.
    pub fn real(name: &'static str, column: Outcome<f64>) -> Self {
        let bits = |value: f64| if value.is_finite() { (value + 0.0).to_bits() } else { MISSING };
        Self { name, kind: MeasureKind::Real, column: Box::new(Mapped(column, bits)) }
    }

    /// A number that sorts as a cell does. A missing one is the lowest.
    #[inline]
    fn order_of(&self, bits: u64) -> u64 {
        match self.kind {
            _ if bits == MISSING => 0,
            MeasureKind::Real if bits >> 63 != 0 => !bits,
            MeasureKind::Real => bits | 1 << 63,
            _ => bits + 1,
        }
    }
}

/// What a kind of decomposition gives each vertex.
pub(crate) trait CoreValue: Pod + Send + Sync {
    fn measured(column: Outcome<Self>) -> Vec<Measured>;
}

impl CoreValue for u32 {
    fn measured(column: Outcome<Self>) -> Vec<Measured> {
        vec![Measured::narrow("core", MeasureKind::Count, column)]
    }
}

impl CoreValue for f64 {
    fn measured(column: Outcome<Self>) -> Vec<Measured> {
        vec![Measured::real("core", column)]
    }
}

impl CoreValue for [u32; 2] {
    fn measured(column: Outcome<Self>) -> Vec<Measured> {
        let both = Arc::<dyn Column<Self>>::from(column);
        let part = |at: usize| Box::new(Mapped(Box::new(both.clone()), move |pair: Self| pair[at]));
        vec![
            Measured::narrow("core", MeasureKind::Count, part(0)),
            Measured::narrow("layer", MeasureKind::Count, part(1)),
        ]
    }
}

/// The vertices that have a row, in the order of the rows.
pub(crate) enum RowChoice {
    /// In order of id: all, or those of a set.
    ById(Option<VertexSet>),
    Listed(RowFile<u32>),
}

impl RowChoice {
    /// What `highest` takes.
    pub const BYTES: usize = Rows::<u64>::BYTES + RowWriter::<u32>::BYTES + sort::LEAST_BYTES;

    pub fn listed(engine: &Engine, vertices: &[u32]) -> Result<Self> {
        let mut rows = RowWriter::new(&engine.context)?;
        vertices.iter().try_for_each(|&vertex| rows.push(vertex))?;
        rows.finish().map(Self::Listed)
    }

    /// Hands `visit` the vertex of each row, with its value.
    pub fn for_each(
        &self,
        engine: &Engine,
        column: &dyn Column<u64>,
        mut visit: impl FnMut(u32, u64) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::ById(members) => {
                let mut rows = Rows::new(&engine.context)?;
                (0..engine.store.ids.pages.len()).try_for_each(|page| {
                    rows.load(engine, column, page)?;
                    let mut values = rows.iter();
                    rows.ids.for_each(|_, vertex| match values.next() {
                        Some((_, value)) if members.as_ref().is_none_or(|members| members.contains(vertex)) => {
                            visit(vertex, value)
                        }
                        _ => Ok(()),
                    })
                })
            }
            Self::Listed(rows) => {
                let (mut vertices, mut value) = (vec![0; run_len::<u32>().min(rows.len as usize)], [0]);
                (0..rows.len).step_by(run_len::<u32>()).try_for_each(|first| {
                    let vertices = &mut vertices[..(rows.len - first).min(run_len::<u32>() as u64) as usize];
                    rows.read(first, vertices)?;
                    vertices
                        .iter()
                        .try_for_each(|&vertex| column.read(vertex, &mut value).and_then(|()| visit(vertex, value[0])))
                })
            }
        }
    }

    /// The `count` of these rows that are highest `by` a column, the highest first. Equal ones keep their order.
    pub fn highest(&self, engine: &Engine, by: &Measured, count: u64) -> Result<Self> {
        let (context, mut places) = (&engine.context, 0u32..);
        let mut rows = RowWriter::new(context)?;
        let mut key = |vertex: u32, bits| {
            u128::from(!by.order_of(bits)) << 64 | u128::from(places.next().unwrap_or(0)) << 32 | u128::from(vertex)
        };
        if count <= FEW as u64 {
            let (_lease, mut best) = (context.budget.lease(16 * FEW)?, BinaryHeap::with_capacity(count as usize));
            self.for_each(engine, &*by.column, |vertex, bits| {
                let key = key(vertex, bits);
                if (best.len() as u64) < count {
                    best.push(key);
                } else if let Some(mut last) = best.peek_mut().filter(|last| key < **last) {
                    *last = key;
                }
                Ok(())
            })?;
            best.into_sorted_vec().into_iter().try_for_each(|key| rows.push(key as u32))?;
        } else {
            let (sorter, mut left) = (Sorter::<u128>::new(context, 1)?, 0..count);
            let mut feeder = sorter.feeder(context.budget.free().saturating_sub(Rows::<u64>::BYTES + 4096))?;
            self.for_each(engine, &*by.column, |vertex, bits| feeder.push(0, key(vertex, bits)))?;
            feeder.finish()?;
            sorter.drain(&mut |keys| keys.iter().zip(&mut left).try_for_each(|(&key, _)| rows.push(key as u32)))?;
        }
        rows.finish().map(Self::Listed)
    }
}
