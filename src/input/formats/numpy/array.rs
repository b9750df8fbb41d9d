//! An array in NumPy's `.npy` format, versions 1 to 3, and cursors over its items.

use std::ops::Range;

use crate::base::{Context, Error, Result};
use crate::input::formats::byte_window::ByteWindow;
use crate::input::formats::typed::{HeldCell, TypedCell};
use crate::input::remarks::error;
use crate::input::source::{Seekable, damaged};

pub(super) const MARK: &[u8] = b"\x93NUMPY";
const LONGEST_HEADER: usize = 64 << 10;

#[derive(Clone, Copy)]
struct ItemType {
    /// As NumPy spells it: `i` for an integer, `U` for text.
    kind: u8,
    bytes: usize,
    is_big_endian: bool,
}

impl ItemType {
    fn parse(descr: &str) -> Result<Self, String> {
        let unknown = || format!("the array has the type {descr:?}, which is not read");
        let [order, kind, size @ ..] = descr.as_bytes() else { return Err(unknown()) };
        if *kind == b'O' {
            return Err(
                "the array holds Python objects, which are not read; save it with a type such as int64 or str".into()
            );
        }
        let size = str::from_utf8(size)
            .ok()
            .and_then(|size| size.split('[').next()?.parse::<u16>().ok())
            .ok_or_else(unknown)?;
        let bytes = usize::from(size) * if *kind == b'U' { 4 } else { 1 };
        let is_sized = !b"biu".contains(kind) || [1, 2, 4, 8].contains(&bytes);
        (is_sized && (1..=ByteWindow::LEAST).contains(&bytes))
            .then_some(Self { kind: *kind, bytes, is_big_endian: *order == b'>' })
            .ok_or_else(unknown)
    }

    #[inline]
    fn decode(self, bytes: &[u8], cell: &mut HeldCell) {
        let bits = |bytes: &[u8]| match (bytes.try_into(), self.is_big_endian) {
            (Ok(word), false) => u64::from_le_bytes(word),
            (_, false) => bytes.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte)),
            (_, true) => bytes.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
        };
        match (self.kind, self.bytes) {
            (b'u' | b'b', _) => cell.set(TypedCell::Whole(bits(bytes).into())),
            (b'i', size) => {
                cell.set(TypedCell::Whole(((bits(bytes) << (64 - 8 * size)) as i64 >> (64 - 8 * size)).into()))
            }
            (b'f', 8) => cell.set(TypedCell::Float(f64::from_bits(bits(bytes)))),
            (b'f', 4) => cell.set(TypedCell::Single(f32::from_bits(bits(bytes) as u32))),
            (b'S', _) => cell.set_text(&bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]),
            (b'U', _) => {
                cell.set_text(&[]);
                for code in bytes.chunks(4).map(bits).take_while(|&code| code != 0) {
                    match char::from_u32(code as u32) {
                        Some(letter) => cell.bytes.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
                        None => cell.bytes.push(0xff),
                    }
                }
            }
            (b'M' | b'm', _) => cell.set(TypedCell::Other("dates or times")),
            _ => cell.set(TypedCell::Other("numbers of a type that is not read")),
        }
    }
}

pub(super) struct NumpyArray {
    name: String,
    file: Seekable,
    items: Range<u64>,
    pub shape: Vec<u64>,
    /// Whether the first index runs fastest.
    pub is_fortran: bool,
    /// The names of the fields, if the items are records, and the type and the place of each. A plain array has one field.
    pub names: Vec<String>,
    fields: Vec<(ItemType, usize)>,
    item_bytes: u64,
}

impl NumpyArray {
    pub fn open(name: &str, file: Seekable) -> Result<Self> {
        let (cut, mut start) = (|cause: &str| damaged(name, "the array", cause), [0; 12]);
        if !file.read_at(0, &mut start)? || !start.starts_with(MARK) {
            return Err(cut("it does not start as NumPy's do"));
        }
        let (at, len) = match start[6] {
            1 => (10, u16::from_le_bytes([start[8], start[9]]).into()),
            _ => (12, u32::from_le_bytes([start[8], start[9], start[10], start[11]]) as usize),
        };
        let mut header = vec![0; len.min(LONGEST_HEADER)];
        if len > LONGEST_HEADER || !file.read_at(at, &mut header)? {
            return Err(cut("its header is too long"));
        }
        let header = if start[6] < 3 {
            header.into_iter().map(char::from).collect()
        } else {
            String::from_utf8_lossy(&header).into_owned()
        };
        let value = |key: &str| {
            header
                .rsplit_once(&format!("'{key}':"))
                .map(|(_, rest)| rest.trim_start())
                .ok_or_else(|| cut("its header lacks a key"))
        };
        let lengths =
            value("shape")?.trim_start_matches('(').split(')').next().unwrap_or_default().split(',').map(str::trim);
        let shape = lengths
            .filter(|len| !len.is_empty())
            .map(|len| len.trim_end_matches('L').parse())
            .collect::<Result<Vec<u64>, _>>();
        let shape = shape.map_err(|_| cut("its shape is no list of numbers"))?;
        let (names, types) = fields(value("descr")?).map_err(|problem| error(name, 0, problem))?;
        let places = types.iter().scan(0, |end, it: &ItemType| Some(std::mem::replace(end, *end + it.bytes)));
        let (fields, item_bytes) =
            (Vec::from_iter(types.iter().copied().zip(places)), types.iter().map(|it| it.bytes as u64).sum());
        let (start, bytes) =
            (at + len as u64, shape.iter().try_fold(item_bytes, |bytes: u64, &len| bytes.checked_mul(len)));
        match bytes.and_then(|bytes| start.checked_add(bytes)) {
            Some(end) if end == file.len && item_bytes > 0 => {
                let is_fortran = value("fortran_order")?.starts_with("True");
                Ok(Self { name: name.into(), file, items: start..end, shape, is_fortran, names, fields, item_bytes })
            }
            Some(end) if end < file.len => {
                Err(error(name, 0, "more follows the first array; save each in a file of its own".into()))
            }
            _ => Err(cut("it has fewer items than its shape says")),
        }
    }

    pub fn len(&self) -> u64 {
        (self.items.end - self.items.start) / self.item_bytes
    }

    pub fn error(&self, problem: String) -> Error {
        error(&self.name, 0, problem)
    }

    /// A cursor over one field of every `step`th item, from the item `first` on.
    pub fn cursor(&self, context: &Context, field: usize, first: u64, step: u64) -> Result<ArrayCursor<'_>> {
        let (item_type, place) = self.fields[field];
        let (window, cell) = (ByteWindow::new(context, 0)?, HeldCell::default());
        Ok(ArrayCursor {
            array: self,
            item_type,
            at: first * self.item_bytes + place as u64,
            step: step * self.item_bytes,
            window,
            cell,
        })
    }

    /// A cursor over all items, as they lie in the file.
    pub fn all(&self, context: &Context) -> Result<ArrayCursor<'_>> {
        self.cursor(context, 0, 0, 1)
    }

    /// A cursor over the items of a two-dimensional array that have this `index` along an `axis`.
    pub fn slice(&self, context: &Context, axis: usize, index: u64) -> Result<ArrayCursor<'_>> {
        let strides = if self.is_fortran { [1, self.shape[0]] } else { [self.shape[1], 1] };
        self.cursor(context, 0, index * strides[axis], strides[1 - axis])
    }
}

/// The names and the types of the fields that the value of `descr` describes.
fn fields(descr: &str) -> Result<(Vec<String>, Vec<ItemType>), String> {
    let Some(list) = descr.strip_prefix('[') else {
        return Ok((Vec::new(), vec![ItemType::parse(descr.split('\'').nth(1).unwrap_or_default())?]));
    };
    let (mut pieces, mut found) = (list.split('\''), (Vec::new(), Vec::new()));
    while let Some(before) = pieces.next().filter(|before| !before.contains(']')) {
        match (
            before.trim_matches([' ', ',']).replace(' ', "").as_str(),
            pieces.next(),
            pieces.next().map(str::trim),
            pieces.next(),
        ) {
            ("(" | "),(", Some(name), Some(","), Some(descr)) => {
                found.extend([(name.to_owned(), ItemType::parse(descr)?)])
            }
            _ => return Err("the records of the array hold arrays or records in turn, which are not read".into()),
        }
    }
    Ok(found)
}

pub(super) struct ArrayCursor<'a> {
    array: &'a NumpyArray,
    item_type: ItemType,
    /// In bytes, from the first item.
    at: u64,
    step: u64,
    window: ByteWindow,
    /// The last item that it has read.
    pub cell: HeldCell,
}

impl ArrayCursor<'_> {
    #[inline]
    pub fn next(&mut self) -> Result<TypedCell<'_>> {
        let NumpyArray { name, file, items, .. } = self.array;
        let bytes = self.window.get(file, items, self.at, self.item_type.bytes)?;
        self.item_type.decode(bytes.ok_or_else(|| damaged(name, "the array", "it ends too soon"))?, &mut self.cell);
        self.at += self.step;
        Ok(self.cell.get())
    }

    #[inline]
    pub fn next_integer<T: TryFrom<i128>>(&mut self) -> Result<T> {
        let found = if let TypedCell::Whole(number) = self.next()? { number.try_into().ok() } else { None };
        found.ok_or_else(|| self.array.error("expected whole numbers that can be places in a matrix".into()))
    }

    /// The next item as the value of an entry.
    #[inline]
    pub fn next_number(&mut self) -> Result<f64> {
        let number = self.next()?.number().map(Option::unwrap_or_default);
        number.map_err(|problem| self.array.error(problem))
    }
}
