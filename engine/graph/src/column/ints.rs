//! A page's integers, in the fewest bytes that hold them all. Most need one or two, which makes a
//! column several times smaller to keep, to copy and to scan.

use super::Dense;
use crate::cow::{PAGE, make_room, prefetch, trim};

#[derive(Clone)]
pub(super) enum Ints {
    I8(Vec<i8>),
    I16(Vec<i16>),
    I32(Vec<i32>),
    I64(Vec<i64>),
}

macro_rules! any_width {
    ($ints:expr, $values:ident => $body:expr) => {
        match $ints {
            Ints::I8($values) => $body,
            Ints::I16($values) => $body,
            Ints::I32($values) => $body,
            Ints::I64($values) => $body,
        }
    };
}

impl Default for Ints {
    fn default() -> Self {
        Self::I8(Vec::new())
    }
}

#[inline]
fn read<T: Copy + Into<i64>>(values: &[T], at: usize) -> i64 {
    values[at].into()
}

/// Returns false if the value is too wide.
#[inline]
fn write<T: TryFrom<i64>>(values: &mut Vec<T>, at: usize, value: i64, insert: bool) -> bool {
    let Ok(value) = T::try_from(value) else { return false };
    if insert {
        make_room(values, 1, PAGE);
        values.insert(at, value);
    } else {
        values[at] = value;
    }
    true
}

impl Ints {
    #[inline]
    pub fn get(&self, at: usize) -> i64 {
        any_width!(self, values => read(values, at))
    }

    #[inline]
    pub fn prefetch(&self, at: usize) {
        any_width!(self, values => values.get(at).into_iter().for_each(prefetch));
    }

    /// Puts a value before the one at a position, or in its place.
    #[inline]
    pub fn put(&mut self, at: usize, value: i64, insert: bool) {
        while !any_width!(&mut *self, values => write(values, at, value, insert)) {
            self.widen();
        }
    }

    #[cold]
    fn widen(&mut self) {
        match self {
            Self::I8(values) => *self = Self::I16(values.iter().map(|&it| it.into()).collect()),
            Self::I16(values) => *self = Self::I32(values.iter().map(|&it| it.into()).collect()),
            Self::I32(values) => *self = Self::I64(values.iter().map(|&it| it.into()).collect()),
            Self::I64(_) => {}
        }
    }

    pub fn remove(&mut self, at: usize) {
        any_width!(self, values => {
            values.remove(at);
            trim(values);
        });
    }

    pub fn first(&self, len: usize) -> Dense<'_> {
        match self {
            Self::I8(values) => Dense::I8(&values[..len]),
            Self::I16(values) => Dense::I16(&values[..len]),
            Self::I32(values) => Dense::I32(&values[..len]),
            Self::I64(values) => Dense::I64(&values[..len]),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        fn bytes<T>(values: &Vec<T>) -> usize {
            values.capacity() * size_of::<T>()
        }
        any_width!(self, values => bytes(values))
    }
}
