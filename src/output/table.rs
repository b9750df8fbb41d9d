//! Tables of a few columns in any format, written row by row, or in blocks on all threads.

pub(crate) use super::cell::{Cell, Cells, Kind};
use super::destination::Destination;
pub(crate) use super::format::TableFormat;
pub(crate) use super::layout::TableLayout;
#[cfg(feature = "parquet")]
use super::parquet;
use super::text::Text;
use crate::base::budget::Lease;
use crate::base::pipeline::in_order;
use crate::base::wording::Setting;
use crate::base::{Buffer, Context, KIB, Result};
use crate::store::format::sides::Side;

/// The buffer of rows that come one by one. It holds a row with two of the longest ids.
const TEXT: usize = 64 * KIB;

/// A run of rows that can be made on any thread.
pub(crate) trait RowBlock: Send {
    /// The room for a block as text. Rows beyond it are formatted on one thread.
    const TEXT: usize;

    /// Becomes the block with this number. Returns how many rows it has.
    fn load(&mut self, number: u64) -> Result<usize>;

    fn row<R>(&self, row: usize, take: impl FnOnce(&[Cell]) -> R) -> R;

    /// The side that the vertices of its rows are on.
    fn side(&self) -> Option<&Side> {
        None
    }

    /// Formats all rows in a faster way than one by one, if it knows one.
    fn format_whole(&self, _: &mut Text) -> bool {
        false
    }
}

/// A table that is being written. Call `finish`, and then that of the destination.
pub(crate) struct Table<'a> {
    context: &'a Context,
    layout: TableLayout,
    writer: TableSink<'a>,
    rows: u64,
    guarded: u64,
    _compressor: Lease,
}

enum TableSink<'a> {
    Text(Box<Text>, &'a mut Destination),
    #[cfg(feature = "parquet")]
    Parquet(Box<parquet::ParquetWriter<'a>>),
}

impl<'a> Table<'a> {
    /// What a table takes from the budget.
    pub fn bytes(layout: &TableLayout) -> usize {
        #[cfg(feature = "parquet")]
        if layout.format == TableFormat::Parquet {
            return parquet::bytes(layout.columns().len());
        }
        Buffer::<u8>::bytes(TEXT) + layout.compressor_bytes()
    }

    /// What a table takes if it is written in blocks, each of which takes `block` bytes.
    pub fn bytes_with<B: RowBlock>(layout: &TableLayout, block: usize) -> usize {
        Self::bytes(layout) + block + Buffer::<u8>::bytes(B::TEXT)
    }

    pub fn new(
        context: &'a Context,
        layout: TableLayout,
        kinds: &[Kind],
        destination: &'a mut Destination,
    ) -> Result<Self> {
        let mut kinds = kinds.to_vec();
        layout.side_at.into_iter().for_each(|at| kinds.insert(at, Kind::Text));
        assert_eq!(kinds.len(), layout.columns().len());
        context.budget.require("writing the result", Self::bytes(&layout))?;
        let _compressor = context.budget.lease(layout.compressor_bytes())?;
        if let Some(separator) = layout.separator() {
            destination.write((layout.columns().join(&char::from(separator).to_string()) + "\n").as_bytes())?;
        }
        let writer = match layout.format {
            #[cfg(feature = "parquet")]
            TableFormat::Parquet => {
                TableSink::Parquet(parquet::ParquetWriter::new(context, &layout, &kinds, destination)?.into())
            }
            _ => TableSink::Text(Text::new(context, layout, TEXT)?.into(), destination),
        };
        Ok(Self { context, layout, writer, rows: 0, guarded: 0, _compressor })
    }

    /// How many rows have been pushed.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    #[inline]
    pub fn push(&mut self, cells: &[Cell]) -> Result<()> {
        debug_assert_eq!(cells.len(), self.layout.columns().len());
        self.rows += 1;
        match &mut self.writer {
            TableSink::Text(text, destination) => {
                while !text.push(cells) {
                    text.flush(destination)?;
                    if text.room_for(cells) > TEXT {
                        let mut long = Text::new(self.context, self.layout, text.room_for(cells))?;
                        long.push(cells);
                        self.guarded += long.guarded;
                        return long.flush(destination);
                    }
                }
                Ok(())
            }
            #[cfg(feature = "parquet")]
            TableSink::Parquet(writer) => writer.push(cells),
        }
    }

    /// The same for a row about a vertex on this `side`.
    #[inline]
    pub fn push_on(&mut self, side: Option<&Side>, cells: &[Cell]) -> Result<()> {
        let layout = side.map(|_| self.layout);
        match layout {
            Some(layout) => layout.whole_row(cells, side, |cells| self.push(cells)),
            None => self.push(cells),
        }
    }

    /// Hands the rows so far to the destination, if the format can be read before it is complete.
    pub fn flush(&mut self) -> Result<()> {
        match &mut self.writer {
            TableSink::Text(text, destination) => text.flush(destination),
            #[cfg(feature = "parquet")]
            TableSink::Parquet(_) => Ok(()),
        }
    }

    /// Pushes the rows of `count` blocks, in order, and advances the progress by them. `new` makes a block, which takes
    /// `bytes` from the budget.
    pub fn push_blocks<B: RowBlock>(&mut self, count: u64, bytes: usize, new: impl Fn() -> Result<B>) -> Result<()> {
        struct BlockWriter<B> {
            block: B,
            text: Text,
            number: u64,
            /// The rows that are not in `text`.
            left: std::ops::Range<usize>,
        }

        let Self { context, layout, .. } = *self;
        let is_text = matches!(self.writer, TableSink::Text(..));
        let workers = context.budget.workers(context.budget.free(), bytes + Buffer::<u8>::bytes(B::TEXT));
        let worker =
            |_| Ok(BlockWriter { block: new()?, text: Text::new(context, layout, B::TEXT)?, number: 0, left: 0..0 });
        let mut workers = (0..count.min(workers as u64)).map(worker).collect::<Result<Vec<_>>>()?;
        let mut numbers = 0..count;
        in_order(
            &context.pool,
            &mut workers,
            |worker| Ok(numbers.next().map(|next| worker.number = next).is_some()),
            |BlockWriter { block, text, number, left }| {
                let rows = block.load(*number)?;
                *left = match is_text {
                    true if block.side().is_none() && block.format_whole(text) => rows..rows,
                    true => {
                        let mut push = |cells: &[Cell]| layout.whole_row(cells, block.side(), |cells| text.push(cells));
                        (0..rows).take_while(|&row| block.row(row, &mut push)).count()..rows
                    }
                    false => 0..rows,
                };
                Ok(())
            },
            |BlockWriter { block, text, left, .. }| {
                self.flush()?;
                match &mut self.writer {
                    TableSink::Text(_, destination) => text.flush(destination)?,
                    #[cfg(feature = "parquet")]
                    TableSink::Parquet(_) => {}
                }
                self.rows += left.start as u64;
                self.guarded += std::mem::take(&mut text.guarded);
                context.progress.advance(left.end as u64);
                left.try_for_each(|row| block.row(row, |cells| self.push_on(block.side(), cells)))
            },
        )
    }

    /// Returns a note for the user if ids were changed.
    pub fn finish(mut self) -> Result<Option<String>> {
        self.flush()?;
        match self.writer {
            TableSink::Text(text, _) => self.guarded += text.guarded,
            #[cfg(feature = "parquet")]
            TableSink::Parquet(writer) => writer.finish()?,
        }
        let ids = if self.guarded == 1 { "1 id".into() } else { format!("{} ids", self.guarded) };
        let advice = format!("{} leaves ids as they are, and so do the other formats", Setting::new("raw_ids"));
        Ok((self.guarded > 0).then(|| {
            format!("note: put an apostrophe before {ids} that a spreadsheet would run as a formula; {advice}")
        }))
    }
}
