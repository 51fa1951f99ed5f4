//! Some rows, column by column.

use std::ops::Range;

use foldhash::HashMap;
use weft_graph::Value;

use super::Column;
use crate::budget::{Budget, Interrupt, Reservation};
use crate::ir::{Expr, Op, Slot};

/// A step sends its rows on once it has this many.
pub const BATCH: usize = 1024;
/// A lighter value is not worth looking for in other columns.
const REPEATED_MIN: usize = 1024;

/// Cuts `len` rows into batches.
pub fn batches(len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(BATCH).map(move |from| from..len.min(from + BATCH))
}

/// Only the slots that are still wanted have a column.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    pub len: usize,
    /// In slot order.
    columns: Vec<(Slot, Column)>,
}

impl Batch {
    pub fn new(len: usize) -> Self {
        Self { len, columns: Vec::new() }
    }

    /// The one empty row that a query starts from.
    pub fn unit() -> Self {
        Self::new(1)
    }

    #[inline]
    fn position(&self, slot: Slot) -> Result<usize, usize> {
        self.columns.binary_search_by_key(&slot, |(slot, _)| *slot)
    }

    #[inline]
    pub fn column(&self, slot: Slot) -> &Column {
        &self.columns[self.position(slot).expect("the planner keeps every slot that is read")].1
    }

    pub fn has(&self, slot: Slot) -> bool {
        self.position(slot).is_ok()
    }

    /// Whether it has several rows, and an expression is sure to be the same in them all.
    pub fn is_uniform(&self, expr: &Expr) -> bool {
        let varies = &mut |part: &Expr| match part.op {
            Op::Slot(slot) => !matches!(self.column(slot), Column::Constant(_)),
            Op::Subquery(_) => true,
            _ => false,
        };
        self.len > 1 && !expr.any(varies) && expr.is_deterministic()
    }

    pub fn set(&mut self, slot: Slot, column: Column) {
        match self.position(slot) {
            Ok(at) => self.columns[at].1 = column,
            Err(at) => self.columns.insert(at, (slot, column)),
        }
    }

    pub fn set_all(&mut self, slot: Slot, value: Value) {
        self.set(slot, Column::Constant(value));
    }

    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut Column> {
        self.columns.iter_mut().map(|(_, column)| column)
    }

    /// Drops the columns that are not in `keep`, which is in order.
    pub fn keeping(mut self, keep: &[Slot]) -> Self {
        self.columns.retain(|(slot, _)| keep.binary_search(slot).is_ok());
        self
    }

    fn map(&self, len: usize, keep: Option<&[Slot]>, make: impl Fn(&Column) -> Column) -> Self {
        let kept = self
            .columns
            .iter()
            .filter(|(slot, _)| keep.is_none_or(|it| it.binary_search(slot).is_ok()));
        Self { len, columns: kept.map(|(slot, column)| (*slot, make(column))).collect() }
    }

    /// These rows, in this order, with the columns in `keep` or else all.
    pub fn gather(&self, rows: &[u32], keep: Option<&[Slot]>) -> Self {
        if self.len == 1 {
            return self.repeat(0, rows.len(), keep);
        }
        self.map(rows.len(), keep, |column| column.gather(rows))
    }

    /// One row, `times` times.
    pub fn repeat(&self, row: usize, times: usize, keep: Option<&[Slot]>) -> Self {
        self.map(times, keep, |column| Column::Constant(column.value(row)))
    }

    pub fn row(&self, row: usize) -> Self {
        self.repeat(row, 1, None)
    }

    /// Gives every row those columns of one row of `other` that are in `keep` and are missing.
    pub fn inherit(&mut self, other: &Self, row: usize, keep: &[Slot]) {
        for (slot, column) in &other.columns {
            if keep.binary_search(slot).is_ok() && !self.has(*slot) {
                self.set_all(*slot, column.value(row));
            }
        }
    }

    /// Adds rows that have the same slots.
    pub fn append(&mut self, other: Self) {
        if self.len == 0 {
            *self = other;
            return;
        }
        debug_assert!(self.columns.iter().map(|it| it.0).eq(other.columns.iter().map(|it| it.0)));
        for ((_, column), (_, more)) in self.columns.iter_mut().zip(other.columns) {
            column.append(self.len, more, other.len);
        }
        self.len += other.len;
    }

    pub fn bytes(&self) -> usize {
        self.columns
            .iter()
            .map(|(_, column)| column.bytes(self.len))
            .fold(self.len, usize::saturating_add)
    }

    /// The memory that dropping it would free. What an earlier step holds too is that step's to
    /// count, but a large value that stands in several of these columns, and nowhere else, is ours.
    pub fn unshared_bytes(&self) -> usize {
        let (mut total, mut repeated) = (0_usize, None::<HashMap<usize, usize>>);
        for (bytes, values) in self.columns.iter().map(|(_, column)| column.cells()) {
            total = total.saturating_add(bytes);
            for value in values {
                let Some((address, holders)) = value.sharing() else { continue };
                let mut seen = 1;
                if (2..=self.columns.len()).contains(&holders) && value.weight() > REPEATED_MIN {
                    let times = repeated.get_or_insert_default().entry(address);
                    seen = *times.and_modify(|times| *times += 1).or_insert(1);
                }
                if seen == holders {
                    total = total.saturating_add(value.weight());
                }
            }
        }
        total
    }
}

/// Rows that wait for a later step, packed into full batches and counted against the budget.
pub struct Buffer<'a> {
    pub batches: Vec<Batch>,
    memory: Reservation<'a>,
}

impl<'a> Buffer<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { batches: Vec::new(), memory: budget.reserve() }
    }

    pub fn push(&mut self, batch: Batch) -> Result<(), Interrupt> {
        self.memory.grow(batch.bytes())?;
        match self.batches.last_mut() {
            Some(last) if last.len + batch.len <= BATCH => last.append(batch),
            _ => self.batches.push(batch),
        }
        Ok(())
    }

    /// Gives the batches to steps that count for themselves what they keep.
    pub fn hand_over(self) -> impl Iterator<Item = Batch> {
        let Self { batches, mut memory } = self;
        batches.into_iter().inspect(move |batch| memory.release(batch.bytes()))
    }
}
