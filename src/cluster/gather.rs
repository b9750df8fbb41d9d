//! Brings the values of all ranks to rank 0, in scratch space.

use std::ops::Range;

use bytemuck::Pod;

use super::exchange::{PARCEL, out_of_step};
use super::rank::Rank;
use crate::access::column::write_run;
use crate::access::{Column, Outcome};
use crate::base::{Error, File, Result, Unit};

/// All values on rank 0. Another rank has its own, for a later run to start from.
struct GatheredValues {
    file: File,
    vertices: Range<u32>,
}

impl<T: Pod> Column<T> for GatheredValues {
    fn read(&self, first: u32, out: &mut [T]) -> Result<()> {
        if first < self.vertices.start || first as usize + out.len() > self.vertices.end as usize {
            return Err(Error::Usage("only rank 0 of a cluster can read the result".into()));
        }
        Column::read(&self.file, first, out)
    }
}

/// Refuses a run whose result would find no room.
pub(super) fn require_room<T>(rank: &Rank) -> Result<()> {
    let (count, end) = match rank.number() {
        0 => (rank.engine.store.vertices(), rank.engine.store.vertices()),
        _ => (rank.own.len() as u32, rank.own.end),
    };
    rank.engine
        .context
        .require_scratch(u64::from(count) * size_of::<T>() as u64, u64::from(end) * size_of::<T>() as u64)
}

pub(super) fn gather<T: Pod>(rank: &mut Rank, values: &[T]) -> Result<Outcome<T>> {
    let (is_first, Rank { cluster, engine, exchange, owners, own, .. }) = (rank.number() == 0, rank);
    let (context, offset) = (&engine.context, |vertex: u32| u64::from(vertex) * size_of::<T>() as u64);
    let file = context.scratch_file()?;
    write_run(&file, own.start, values)?;
    context.progress.begin("gathering", None, Unit::Bytes);
    let mut unsent: &[u8] = if size_of::<T>() == 0 { &[] } else { bytemuck::cast_slice(values) };
    let mut places = Vec::from_iter(
        (0..owners.ranks()).map(|peer| owners.vertices(peer)).map(|it| offset(it.start)..offset(it.end)),
    );
    let fill = |(): &mut (), peer: usize, parcel: &mut Vec<u8>| {
        if peer == 0 {
            parcel.extend(unsent.split_off(..unsent.len().min(PARCEL)).unwrap_or_default());
        }
        peer == 0 && !unsent.is_empty()
    };
    exchange.swap(&mut (), fill, |(), sender, parcel| {
        context.progress.advance(parcel.len() as u64);
        file.write(places[sender].start, parcel).map(|()| places[sender].start += parcel.len() as u64)
    })?;
    if let Some(sender) = (1..places.len()).find(|&sender| is_first && places[sender].start != places[sender].end) {
        return Err(out_of_step(cluster, sender));
    }
    Ok(Box::new(GatheredValues { file, vertices: if is_first { 0..engine.store.vertices() } else { own.clone() } }))
}
