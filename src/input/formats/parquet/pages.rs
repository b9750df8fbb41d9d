//! How much memory the pages of some columns take, from their headers, before any is loaded.
//!
//! A writer may make a page as large as it likes, and the crate loads it whole without telling its size first. So this
//! reads just enough of Thrift's compact protocol to find the sizes.

use std::io::{self, Read};

use byteorder::ReadBytesExt;
use parquet::basic::{Compression, Type};
use parquet::data_type::ByteArray;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::ChunkReader;

use crate::base::MIB;
use crate::input::source::Seekable;

/// The rows that are decoded at once.
const BATCH: usize = 1024;

pub(super) struct PageNeeds {
    pub bytes: usize,
    /// Text stays in its page while it is in a batch, so a batch must not span more than two.
    pub batch: usize,
}

impl Default for PageNeeds {
    fn default() -> Self {
        Self { bytes: 0, batch: BATCH }
    }
}

impl PageNeeds {
    /// Makes room for the chunks of one row group, which are read side by side.
    pub fn cover<'a>(&mut self, file: &Seekable, chunks: impl Iterator<Item = &'a ColumnChunkMetaData>) -> Result<()> {
        // One page at a time is on its way in, both packed and unpacked.
        let (mut held, mut passing) = (0, 0);
        for chunk in chunks {
            let is_text = matches!(chunk.column_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY);
            let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
            let (Ok(mut at), Ok(len)) = (u64::try_from(start), u64::try_from(chunk.compressed_size())) else {
                return Err(malformed());
            };
            let (end, mut dictionary, mut largest) = (at + len, 0, 0);
            while at < end {
                let mut bytes = file.get_read(at)?.take(end - at);
                let page = PageHeader::read(&mut bytes)?;
                at = end - bytes.limit() + page.packed as u64;
                if at > end.min(file.len) || page.is_dictionary && page.values > page.unpacked {
                    return Err(malformed());
                }
                let window = if let Compression::BROTLI(_) = chunk.compression() { 2 * page.unpacked + MIB } else { 0 };
                passing = passing.max(page.packed + page.unpacked + window);
                if page.is_dictionary {
                    dictionary += page.unpacked + if is_text { page.values * size_of::<ByteArray>() } else { 0 };
                } else if is_text {
                    // The lengths in a page of deltas are all decoded at once.
                    largest = largest.max(2 * page.unpacked + if page.has_deltas { 8 * page.values } else { 0 });
                    self.batch = self.batch.min(if at < end { page.values.max(1) } else { BATCH });
                } else {
                    largest = largest.max(page.unpacked);
                }
            }
            held += dictionary + largest;
        }
        self.bytes = self.bytes.max(held + passing);
        Ok(())
    }
}

fn malformed() -> ParquetError {
    ParquetError::General("the header of a page is wrong".into())
}

#[derive(Default)]
struct PageHeader {
    is_dictionary: bool,
    has_deltas: bool,
    packed: usize,
    unpacked: usize,
    values: usize,
}

// The fields of a page's header that hold the header for its kind.
const DATA: i64 = 5;
const DICTIONARY: i64 = 7;
const DATA_V2: i64 = 8;

impl PageHeader {
    fn read(bytes: &mut impl Read) -> Result<Self> {
        let (mut header, mut is_wrong) = (Self::default(), false);
        read_struct(bytes, &mut Vec::new(), &mut |path, number| {
            let size = match path {
                [2] => &mut header.unpacked,
                [3] => &mut header.packed,
                [DATA | DICTIONARY | DATA_V2, 1] => {
                    header.is_dictionary = path[0] == DICTIONARY;
                    &mut header.values
                }
                [DATA, 2] | [DATA_V2, 4] => return header.has_deltas = matches!(number, 6 | 7),
                _ => return,
            };
            is_wrong |= !(0..=i32::MAX.into()).contains(&number);
            *size = number as usize;
        })?;
        if is_wrong { Err(malformed()) } else { Ok(header) }
    }
}

/// Calls `visit` with each integer in a struct, and the numbers of the fields that lead to it.
fn read_struct(bytes: &mut impl Read, path: &mut Vec<i64>, visit: &mut impl FnMut(&[i64], i64)) -> Result<()> {
    let signed = |bits: u64| (bits >> 1) as i64 ^ -((bits & 1) as i64);
    let mut field = 0i64;
    loop {
        let byte = bytes.read_u8()?;
        field = match byte >> 4 {
            0 if byte == 0 => return Ok(()),
            0 => signed(varint(bytes)?),
            step => field.wrapping_add(step.into()),
        };
        path.push(field);
        let skipped = match byte & 15 {
            // True, false, a byte, three widths of integer, a double, a string, a struct.
            1 | 2 => 0,
            3 => 1,
            4..=6 => varint(bytes).map(|bits| visit(path, signed(bits))).map(|()| 0)?,
            7 => 8,
            8 => varint(bytes)?,
            12 if path.len() < 8 => read_struct(bytes, path, visit).map(|()| 0)?,
            _ => return Err(malformed()),
        };
        io::copy(&mut bytes.take(skipped), &mut io::sink())?;
        path.pop();
    }
}

fn varint(bytes: &mut impl Read) -> Result<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = bytes.read_u8()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(malformed())
}
