//! Lets `for` go through a result, whether it is borrowed or given away.
#![allow(unsafe_code)]

use std::any::Any;
use std::fmt;
use std::rc::Rc;

use bytemuck::Pod;

use super::edge_list::EdgeList;
use super::edge_values::EdgeValues;
use super::measures::{Measure, Measures};
use super::order::Order;
use super::trusses::Trusses;
use super::values::{Labels, Values};
use super::walks::Walks;
use crate::base::Result;
use crate::store::format::id::Id;
use crate::update::Commit;

/// The rows of a result, as its `iter` gives them. It ends after an error.
pub struct ResultRows<'a, T> {
    rows: Box<dyn Iterator<Item = Result<T>> + 'a>,
    /// The result that `rows` reads, if it was given away. It is dropped after them.
    _result: Option<Rc<dyn Any>>,
}

impl<T> Iterator for ResultRows<'_, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        self.rows.next()
    }
}

impl<T> fmt::Debug for ResultRows<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("ResultRows").finish_non_exhaustive()
    }
}

macro_rules! iterable {
    ($($result:ident $(<$value:ident>)? => $row:ty),* $(,)?) => {$(
        impl<'a $(, $value: Pod)?> IntoIterator for &'a $result $(<$value>)? {
            type Item = Result<$row>;
            type IntoIter = ResultRows<'a, $row>;

            fn into_iter(self) -> Self::IntoIter {
                ResultRows { rows: Box::new(self.iter()), _result: None }
            }
        }

        impl $(<$value: Pod>)? IntoIterator for $result $(<$value>)? {
            type Item = Result<$row>;
            type IntoIter = ResultRows<'static, $row>;

            fn into_iter(self) -> Self::IntoIter {
                let result = Rc::new(self);
                // SAFETY: the result stays where it is, unchanged, until `ResultRows` has dropped the iterator that
                // borrows it. No row borrows from it.
                let borrowed: &'static Self = unsafe { &*Rc::as_ptr(&result) };
                ResultRows { rows: Box::new(borrowed.iter()), _result: Some(result) }
            }
        }
    )*};
}

iterable! {
    Values<T> => (Id, T),
    Labels => (Id, Id),
    Measures => (Id, Vec<Measure>),
    Order => (Id, Option<u32>),
    EdgeList => (Id, Id, f64),
    EdgeValues<T> => (Id, Id, T),
    Trusses => (Id, Id, u32),
    Walks => (u64, u32, Id),
    Commit => (Id, u32, u32),
}
