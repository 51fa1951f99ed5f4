//! Values that wait while other expressions are evaluated, and count against the memory cap
//! meanwhile. Only a value that nothing else refers to counts here: its other holder has the rest.

use std::borrow::Cow;

use weft_graph::{Type, Types, Value};

use super::Row;
use crate::budget::{Interrupt, Tally};
use crate::error::{QueryError, Result};
use crate::exec::Cx;
use crate::exec::data::Batch;
use crate::ir::Expr;

/// Counts a value until it is dropped.
type Waiting<'a> = Result<Option<Tally<'a>>, Interrupt>;

impl Cx<'_, '_> {
    /// Every operator of every row comes here, so the usual case must cost one comparison.
    #[inline]
    pub(super) fn keep(&self, value: &Value) -> Waiting<'_> {
        if value.can_be_large() { self.keep_large(value) } else { Ok(None) }
    }

    #[inline(never)]
    fn keep_large(&self, value: &Value) -> Waiting<'_> {
        self.env.budget.keep(value.unshared_bytes()).map(Some)
    }

    #[inline]
    #[expect(clippy::ptr_arg, reason = "a borrowed value is its owner's to count")]
    pub fn keep_operand(&self, operand: &Cow<'_, Value>) -> Waiting<'_> {
        if let Cow::Owned(new) = operand { self.keep(new) } else { Ok(None) }
    }

    /// Counts rows that are about to be used up, while expressions run on them. It takes a
    /// subquery, with rows of its own, for these to add up.
    #[inline]
    pub fn keep_rows(&self, batch: &Batch) -> Result<Tally<'_>, Interrupt> {
        let nests = !self.run.plan.subqueries.is_empty();
        self.env.budget.keep(if nests { batch.unshared_bytes() } else { 0 })
    }

    /// Gives `body` the value of an expression, which counts until it returns.
    #[inline]
    pub(super) fn with_operand<T>(
        &self,
        expr: &Expr,
        row: Row<'_>,
        body: impl FnOnce(&Value) -> Result<T>,
    ) -> Result<T> {
        let operand = self.operand(expr, row)?;
        let _memory = self.keep_operand(&operand)?;
        body(&operand)
    }

    #[inline]
    pub fn counted_value(&self, expr: &Expr, row: Row<'_>, tally: &mut Tally) -> Result<Value> {
        let value = self.value(expr, row)?;
        if value.can_be_large() {
            tally.add(value.unshared_bytes())?;
        }
        Ok(value)
    }

    pub(super) fn values<C: FromIterator<Value>>(&self, exprs: &[Expr], row: Row<'_>) -> Result<C> {
        let mut tally = self.env.budget.tally();
        exprs.iter().map(|expr| self.counted_value(expr, row, &mut tally)).collect()
    }

    /// The arguments of a procedure or a user function, each as its parameter takes it.
    pub fn declared_values(
        &self,
        exprs: &[Expr],
        types: impl Iterator<Item = Types>,
        row: Row<'_>,
        tally: &mut Tally,
    ) -> Result<Vec<Value>> {
        let argument = |(expr, types)| declared(self.counted_value(expr, row, tally)?, types);
        exprs.iter().zip(types).map(argument).collect()
    }
}

/// A value as a declared type takes it: an integer serves as a float, and null as anything.
pub(super) fn declared(value: Value, types: Types) -> Result<Value> {
    match value {
        _ if types.or_null().contains(value.kind()) => Ok(value),
        Value::Int(int) if types.contains(Type::Float) => Ok(Value::Float(int as f64)),
        _ => Err(QueryError::type_mismatch(types.or_null(), value.kind())),
    }
}
