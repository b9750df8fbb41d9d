//! An array of any length, in memory or paged as the budget allows.

use std::ops::Range;

use bytemuck::Pod;

use super::Outcome;
use super::pooled_file::PooledFile;
use super::shared::{add_in_lanes, cells_of};
use crate::base::{Buffer, Context, Result, first_not};

/// It starts as zeros.
pub(crate) enum PagedArray<T> {
    Memory(Buffer<T>),
    Paged(Box<PooledFile>),
}

/// The least memory of one array.
pub(crate) const LEAST_BYTES: usize = PooledFile::LEAST_BYTES;

/// What an array would take in memory, and its weight among those that do not fit.
#[derive(Clone, Copy)]
pub(crate) struct Claim(usize, usize);

/// Divides `bytes` among some arrays by their weights. What one does not need goes to the others, and each gets `LEAST_BYTES`
/// at least, for which there must be enough.
pub(crate) fn share_out<const N: usize>(bytes: usize, claims: [Claim; N]) -> [usize; N] {
    let (mut spare, mut weights) = (bytes.saturating_sub(N * LEAST_BYTES), claims.iter().map(|it| it.1).sum::<usize>());
    let (mut turns, mut shares): ([usize; N], _) = (std::array::from_fn(|at| at), [LEAST_BYTES; N]);
    turns.sort_by_key(|&at| claims[at].0 / claims[at].1);
    for at in turns {
        let Claim(whole, weight) = claims[at];
        let share = whole.saturating_sub(LEAST_BYTES).min(spare / weights * weight);
        (shares[at], spare, weights) = (LEAST_BYTES + share, spare - share, weights - weight);
    }
    shares
}

impl<T: Pod> PagedArray<T> {
    pub fn claim(len: impl Into<u64>, weight: usize) -> Claim {
        Claim(Buffer::<T>::bytes(len.into() as usize), weight)
    }

    /// It takes at most `bytes`, which are `LEAST_BYTES` or more.
    pub fn new(context: &Context, len: impl Into<u64>, bytes: usize) -> Result<Self> {
        let len = len.into();
        // The small arrays of unit tests are paged, and those of the other tests are not.
        if Buffer::<T>::bytes(len as usize) <= bytes && !(cfg!(test) && bytes == LEAST_BYTES) {
            return context.buffer(len as usize).map(Self::Memory);
        }
        let file = PooledFile::new(context, context.scratch_file()?, len * size_of::<T>() as u64, bytes)?;
        Ok(Self::Paged(file.into()))
    }

    pub fn is_paged(&self) -> bool {
        matches!(self, Self::Paged(_))
    }

    #[inline(always)]
    pub fn get(&mut self, index: impl Into<u64>) -> Result<T> {
        match self {
            Self::Memory(values) => Ok(values[index.into() as usize]),
            Self::Paged(file) => file.get(index),
        }
    }

    #[inline(always)]
    pub fn set(&mut self, index: impl Into<u64>, value: T) -> Result<()> {
        match self {
            Self::Memory(values) => values[index.into() as usize] = value,
            Self::Paged(file) => file.set(index, value)?,
        }
        Ok(())
    }

    /// A value, to be changed. The size of `T` must be a power of two.
    #[inline(always)]
    pub fn at(&mut self, index: impl Into<u64>) -> Result<&mut T> {
        match self {
            Self::Memory(values) => Ok(&mut values[index.into() as usize]),
            Self::Paged(file) => file.rest_of_block(index.into(), true).map(|rest| &mut rest[0]),
        }
    }

    /// Hands `change` the value at each of some `places`. The size of `T` must be a power of two.
    #[inline(always)]
    pub fn change_each(&mut self, places: &[u32], mut change: impl FnMut(u32, &mut T)) -> Result<()> {
        if let Self::Memory(values) = self {
            let values = &mut values[..];
            for &place in places {
                change(place, &mut values[place as usize]);
            }
            return Ok(());
        }
        places.iter().try_for_each(|&place| self.at(place).map(|value| change(place, value)))
    }

    /// The first values of a range, up to `most` and as far as they lie together. The range then starts after them. The size of
    /// `T` must be a power of two.
    #[inline(always)]
    pub fn piece(&mut self, range: &mut Range<u64>, most: usize) -> Result<Option<&[T]>> {
        let rest = match self {
            _ if range.is_empty() => return Ok(None),
            Self::Memory(values) => &values[range.start as usize..],
            Self::Paged(file) => file.rest_of_block(range.start, false)?,
        };
        let len = rest.len().min(most).min((range.end - range.start) as usize);
        range.start += len as u64;
        Ok(Some(&rest[..len]))
    }

    /// Hands `visit` each value of a range.
    #[inline(always)]
    pub fn for_each(&mut self, mut range: Range<u64>, mut visit: impl FnMut(T) -> Result<()>) -> Result<()> {
        while let Some(piece) = self.piece(&mut range, usize::MAX)? {
            for &value in piece {
                visit(value)?;
            }
        }
        Ok(())
    }

    /// The first place in a range whose value is not `before` the wanted one, if those that are come first.
    #[inline(always)]
    pub fn search(&mut self, Range { start, end }: Range<u64>, before: impl Fn(&T) -> bool) -> Result<u64> {
        if let Self::Memory(values) = self {
            return Ok(start + values[start as usize..end as usize].partition_point(before) as u64);
        }
        first_not(start..end, |place| Ok(before(&self.get(place)?)))
    }

    /// The values as the result of a run, which reads the first `len` of them.
    pub fn finish(self, len: u32) -> Result<Outcome<T>>
    where
        T: Send + Sync,
    {
        Ok(match self {
            Self::Memory(values) => Box::new(values),
            Self::Paged(file) => {
                let file = file.into_file()?;
                file.set_len(u64::from(len) * size_of::<T>() as u64).map(|()| Box::new(file))?
            }
        })
    }
}

impl PagedArray<f64> {
    /// The sum of the values at some `places`.
    #[inline(always)]
    pub fn sum(&mut self, places: &[u32]) -> Result<f64> {
        let mut lanes = [0.0; 4];
        match self {
            Self::Memory(values) => lanes = add_in_lanes(cells_of(values), places),
            Self::Paged(file) => {
                (0..)
                    .zip(places)
                    .try_for_each(|(at, &place)| file.get(place).map(|value: f64| lanes[at % 4] += value))?;
            }
        }
        Ok((lanes[0] + lanes[1]) + (lanes[2] + lanes[3]))
    }
}
