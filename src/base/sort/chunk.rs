//! Keys, and how a chunk of them is packed in a scratch file.
//!
//! A chunk holds its count, its width, its least key, and then each key's distance from the least in `width` bytes.
//! The keys of a chunk tend to be close, so this saves about a third of the scratch space at the speed of a copy.

use std::ops::{Add, BitAnd, BitOr, Shl, Shr, Sub};

use bytemuck::Pod;
use byteorder::{ByteOrder, LE};

use crate::base::cpu::vectorized;

/// An unsigned integer that can be sorted out of core.
pub(crate) trait Key:
    Pod
    + Ord
    + Send
    + Sync
    + From<u64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const BYTES: usize = size_of::<Self>();
    const MAX: Self;

    /// The position of the highest set bit, from 1.
    fn bits(self) -> u32;
    /// The lowest 64 bits.
    fn low(self) -> u64;
    fn read(bytes: &[u8]) -> Self;
    fn write(self, bytes: &mut [u8]);
}

macro_rules! key {
    ($type:ty, $read:ident, $write:ident) => {
        impl Key for $type {
            const MAX: Self = <$type>::MAX;

            #[inline]
            fn bits(self) -> u32 {
                <$type>::BITS - self.leading_zeros()
            }

            #[inline]
            fn low(self) -> u64 {
                self as u64
            }

            #[inline]
            fn read(bytes: &[u8]) -> Self {
                LE::$read(bytes)
            }

            #[inline]
            fn write(self, bytes: &mut [u8]) {
                LE::$write(bytes, self)
            }
        }
    };
}

key!(u64, read_u64, write_u64);
key!(u128, read_u128, write_u128);

/// The most keys in a chunk.
pub(crate) const CHUNK: usize = 8192;

/// The most bytes that `count` keys pack into, with the slack that lets the last be moved as a whole word.
pub(crate) const fn packed_bytes<K: Key>(count: usize) -> usize {
    4 + (count + 2) * K::BYTES
}

/// Packs at most `CHUNK` keys into `out`. Returns the bytes used, the least key and the greatest.
pub(crate) fn pack<K: Key>(keys: &[K], out: &mut [u8]) -> (usize, K, K) {
    let (least, greatest) =
        vectorized!(|_| keys.iter().fold((K::MAX, K::zeroed()), |(min, max), &key| (min.min(key), max.max(key))));
    let width = (greatest.max(least) - least).bits().div_ceil(8).max(1) as usize;
    LE::write_u16(out, keys.len() as u16);
    LE::write_u16(&mut out[2..], width as u16);
    least.write(&mut out[4..]);
    let body = &mut out[4 + K::BYTES..];
    // Eight keys at a time, within a window of fixed size, need one bounds check.
    let (eights, rest) = keys.as_chunks::<8>();
    let width = width.min(K::BYTES);
    for (i, eight) in eights.iter().enumerate() {
        let window = &mut body[8 * i * width..][..8 * K::BYTES];
        eight.iter().enumerate().for_each(|(j, &key)| (key - least).write(&mut window[j * width..]));
    }
    (keys.len() - rest.len()..).zip(rest).for_each(|(i, &key)| (key - least).write(&mut body[i * width..]));
    (4 + K::BYTES + keys.len() * width, least, greatest)
}

/// Unpacks the chunk at the start of `bytes`, which are `packed_bytes` long at least. Returns the number of keys.
pub(crate) fn unpack<K: Key>(bytes: &[u8], out: &mut [K]) -> usize {
    let (count, width) = (LE::read_u16(bytes) as usize, LE::read_u16(&bytes[2..]) as usize);
    let (least, mask) = (K::read(&bytes[4..]), K::MAX >> (8 * (K::BYTES - width) as u32));
    let (body, width) = (&bytes[4 + K::BYTES..], width.min(K::BYTES));
    let (eights, rest) = out[..count].as_chunks_mut::<8>();
    for (i, eight) in eights.iter_mut().enumerate() {
        let window = &body[8 * i * width..][..8 * K::BYTES];
        eight.iter_mut().enumerate().for_each(|(j, key)| *key = least + (K::read(&window[j * width..]) & mask));
    }
    (count - rest.len()..).zip(rest).for_each(|(i, key)| *key = least + (K::read(&body[i * width..]) & mask));
    count
}
