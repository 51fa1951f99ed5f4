//! Values that wait while other expressions are evaluated, and count against the memory cap
//! meanwhile. Only a value that nothing else refers to counts here: its other holder has the rest.

use std::borrow::Cow;
use std::ops::Deref;

use weft_graph::{Type, Types, Value};

use super::Row;
use crate::budget::Tally;
use crate::error::{QueryError, Result};
use crate::exec::Cx;
use crate::ir::Expr;

/// An operand that counts until it is dropped.
pub(in crate::exec) struct Kept<'a> {
    value: Cow<'a, Value>,
    _memory: Tally<'a>,
}

impl Deref for Kept<'_> {
    type Target = Value;

    #[inline]
    fn deref(&self) -> &Value {
        &self.value
    }
}

impl Cx<'_, '_> {
    #[inline]
    pub fn kept<'r>(&'r self, expr: &'r Expr, row: Row<'r>) -> Result<Kept<'r>> {
        let value = self.operand(expr, row)?;
        let bytes = if let Cow::Owned(new) = &value { new.unshared_bytes() } else { 0 };
        Ok(Kept { value, _memory: self.env.budget.keep(bytes)? })
    }

    /// Runs `body` while a value waits.
    #[inline]
    pub(super) fn beside<T>(&self, value: &Value, body: impl FnOnce() -> Result<T>) -> Result<T> {
        let _memory = self.env.budget.keep(value.unshared_bytes())?;
        body()
    }

    #[inline]
    pub fn counted_value(&self, expr: &Expr, row: Row<'_>, tally: &mut Tally) -> Result<Value> {
        let value = self.value(expr, row)?;
        tally.add(value.unshared_bytes())?;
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
