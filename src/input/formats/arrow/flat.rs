//! The tables of FlatBuffers, in which Arrow describes its data. What lies outside the bytes reads as absent.

#[derive(Clone, Copy)]
pub(super) struct FlatTable<'a> {
    bytes: &'a [u8],
    at: usize,
}

/// The signed number in `len` bytes, the lowest first.
pub(super) fn number_at(bytes: &[u8], at: usize, len: usize) -> Option<i64> {
    let bytes = bytes.get(at..at.checked_add(len)?)?;
    Some(bytes.iter().rfold(i64::from(*bytes.last()? as i8 >> 7), |number, &byte| number << 8 | i64::from(byte)))
}

impl<'a> FlatTable<'a> {
    pub fn root(bytes: &'a [u8]) -> Option<Self> {
        Self { bytes, at: 0 }.follow(0)
    }

    /// What the offset at `at` leads to.
    fn follow(self, at: usize) -> Option<Self> {
        Some(Self { at: at.checked_add(usize::try_from(number_at(self.bytes, at, 4)?).ok()?)?, ..self })
    }

    /// Where the field with this number is.
    fn place(self, field: usize) -> Option<usize> {
        let layout = self.at.checked_add_signed(-number_at(self.bytes, self.at, 4)? as isize)?;
        let (entry, len) = (4 + 2 * field, number_at(self.bytes, layout, 2)? as u16);
        let offset = number_at(self.bytes, layout + entry, 2).filter(|_| entry < len.into())? as u16;
        (offset > 0).then(|| self.at + usize::from(offset))
    }

    /// A number of `len` bytes, unless it has its default.
    pub fn number(self, field: usize, len: usize) -> Option<i64> {
        number_at(self.bytes, self.place(field)?, len)
    }

    pub fn table(self, field: usize) -> Option<Self> {
        self.follow(self.place(field)?)
    }

    /// The bytes of a vector whose items have `size` bytes each, and where they start.
    fn vector(self, field: usize, size: usize) -> Option<(usize, &'a [u8])> {
        let start = self.table(field)?.at;
        let count = usize::try_from(number_at(self.bytes, start, 4)?).ok()?;
        Some((start + 4, self.bytes.get(start + 4..)?.get(..count.checked_mul(size)?)?))
    }

    pub fn text(self, field: usize) -> &'a str {
        self.vector(field, 1).and_then(|(_, bytes)| str::from_utf8(bytes).ok()).unwrap_or_default()
    }

    /// The items of a vector of structs, each of `size` bytes.
    pub fn structs(self, field: usize, size: usize) -> std::slice::ChunksExact<'a, u8> {
        self.vector(field, size).map_or(&[][..], |(_, bytes)| bytes).chunks_exact(size)
    }

    pub fn tables(self, field: usize) -> impl Iterator<Item = Self> {
        let (start, bytes) = self.vector(field, 4).unwrap_or_default();
        (start..start + bytes.len()).step_by(4).filter_map(move |at| self.follow(at))
    }
}
