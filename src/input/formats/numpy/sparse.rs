//! SciPy's sparse matrices, as `save_npz` writes them, and as graph-learning data sets keep the arrays of one in CSR form.
//!
//! Every stored entry is an edge, even a zero. But the blocks of BSR and the diagonals of DIA are padded with zeros, which are none.

use super::array::{ArrayCursor, NumpyArray};
use crate::base::Result;
use crate::input::formats::numbered::ArrayEntries;
use crate::input::sink::Sink;

/// Reads a matrix. `has` tells whether it has the array of some name, such as `indptr`, and `open` gives that.
pub(super) fn read(
    has: &dyn Fn(&str) -> bool,
    open: &mut dyn FnMut(&str) -> Result<NumpyArray>,
    sink: &mut Sink,
) -> Result<()> {
    let context = sink.context;
    let layout = if has("format") {
        open("format")?.all(context)?.next()?.spelled()
    } else if has("indptr") {
        "csr".into()
    } else {
        "coo".into()
    };
    let shape = open("shape")?;
    if shape.len() != 2 {
        return Err(shape.error("a matrix needs two dimensions".into()));
    }
    let mut lengths = shape.all(context)?;
    let shape = [lengths.next_integer()?, lengths.next_integer()?];
    let is_padded = matches!(&*layout, "bsr" | "dia");
    let data = (is_padded || has("data") && sink.wants_weights()).then(|| open("data")).transpose()?;
    let values = data.as_ref().map(|data| data.all(context)).transpose()?;
    let mut matrix = SparseEntries { entries: ArrayEntries::new(shape, sink)?, values, is_padded };
    match (
        &*layout,
        data.as_ref().map_or(&[][..], |data| &data.shape),
        data.as_ref().is_some_and(|data| data.is_fortran),
    ) {
        ("csr" | "csc", ..) => matrix.compressed(&open("indptr")?, &open("indices")?, layout == "csc", [1, 1], sink)?,
        ("bsr", &[_, rows @ (1..), columns @ (1..)], false) => {
            matrix.compressed(&open("indptr")?, &open("indices")?, false, [rows, columns], sink)?
        }
        ("coo", ..) if has("coords") => {
            let coords = Some(open("coords")?).filter(|coords| matches!(coords.shape[..], [2, _]));
            let coords = coords.ok_or_else(|| sink.error(0, "a matrix needs two dimensions"))?;
            matrix.listed([coords.slice(context, 0, 0)?, coords.slice(context, 0, 1)?], coords.shape[1], sink)?;
        }
        ("coo", ..) => {
            let (rows, columns) = (open("row")?, open("col")?);
            matrix.listed([rows.all(context)?, columns.all(context)?], rows.len().max(columns.len()), sink)?;
        }
        ("dia", &[count, len], _) => {
            let (offsets, data) = (open("offsets")?, data.as_ref().expect("a padded matrix has its data"));
            let mut offsets = offsets.all(context)?;
            for diagonal in 0..count {
                let offset = i128::from(offsets.next_integer::<i64>()?);
                let mut values = data.slice(context, 0, diagonal)?;
                for column in 0..len.min(shape[1]) {
                    let (row, value) = (u64::try_from(i128::from(column) - offset), values.next_number()?);
                    if let Some(row) = row.ok().filter(|&row| row < shape[0] && value != 0.0) {
                        matrix.entries.add([row, column], Some(value), sink)?;
                    }
                }
            }
        }
        _ => {
            return Err(sink.error(
                0,
                format!("this sparse matrix has the layout {layout:?} in a form that is not read; save it as CSR"),
            ));
        }
    }
    matrix.entries.finish(sink)
}

struct SparseEntries<'a> {
    entries: ArrayEntries,
    values: Option<ArrayCursor<'a>>,
    is_padded: bool,
}

impl SparseEntries<'_> {
    /// Adds the entry that has the next value.
    #[inline]
    fn add(&mut self, place: [u64; 2], sink: &mut Sink) -> Result<()> {
        match self.values.as_mut().map(ArrayCursor::next_number).transpose()? {
            Some(0.0) if self.is_padded => Ok(()),
            value => self.entries.add(place, value, sink),
        }
    }

    fn listed(&mut self, [mut rows, mut columns]: [ArrayCursor; 2], count: u64, sink: &mut Sink) -> Result<()> {
        (0..count).try_for_each(|_| self.add([rows.next_integer()?, columns.next_integer()?], sink))
    }

    /// `starts` has the place in `others` at which each row starts, or each column if it goes `by_columns`. Each of those stands for
    /// a `block` of entries.
    fn compressed(
        &mut self,
        starts: &NumpyArray,
        others: &NumpyArray,
        by_columns: bool,
        block: [u64; 2],
        sink: &mut Sink,
    ) -> Result<()> {
        let (mut ends, mut indexes) = (starts.all(sink.context)?, others.all(sink.context)?);
        let (disorder, mut at) =
            (|| starts.error("these places do not ascend from 0".into()), ends.next_integer::<u64>()?);
        if at != 0 {
            return Err(disorder());
        }
        for major in 0..starts.len() - 1 {
            let end = Some(ends.next_integer()?).filter(|&end| end >= at).ok_or_else(disorder)?;
            for _ in std::mem::replace(&mut at, end)..end {
                let minor: u64 = indexes.next_integer()?;
                let [row, column] = if by_columns { [minor, major] } else { [major, minor] };
                let [row, column] = [row.saturating_mul(block[0]), column.saturating_mul(block[1])];
                for inside in 0..block[0].saturating_mul(block[1]) {
                    self.add([row.saturating_add(inside / block[1]), column.saturating_add(inside % block[1])], sink)?;
                }
            }
        }
        Ok(())
    }
}
