//! Properties and their values.

use foldhash::HashSet;
use weft_graph::value::{Crs, Date, Duration, LocalDateTime, LocalTime, NESTING_MAX, Point};
use weft_graph::{KeyId, Value};

use super::Fields;
use crate::import::error::{Result, invalid};

const LIST: u64 = 1 << 3;
const DATE_TIME: u64 = 1 << 5;
const DATE: u64 = 1 << 7;
const TIME: u64 = 1 << 8;
const DURATION: u64 = 1 << 10;
const STRING: u64 = 1 << 11;
const BOOLEAN: u64 = 1 << 12;
const INTEGER: u64 = 1 << 13;
const FLOAT: u64 = 1 << 14;
const NULL: u64 = 1 << 15;
const POINT: u64 = 1 << 17;
const VECTOR: u64 = 1 << 18;
const INTERNED_STRING: u64 = 1 << 19 | STRING;

impl Fields<'_, '_> {
    /// Replaces `out` with an entity's properties. `key` reads the start of each.
    pub(super) fn properties(
        &mut self,
        out: &mut Vec<(KeyId, Value)>,
        mut key: impl FnMut(&mut Self) -> Result<KeyId>,
    ) -> Result<()> {
        out.clear();
        self.each(|fields| {
            let property = (key(fields)?, fields.value(0)?);
            out.extend(Some(property).filter(|(_, value)| !value.is_null()));
            Ok(())
        })?;
        if !out.is_sorted_by(|a, b| a.0 < b.0) {
            // A bulk load could give an entity one key twice.
            let mut seen = HashSet::default();
            out.retain(|(key, _)| seen.insert(*key));
        }
        Ok(())
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        Ok(match self.unsigned()? {
            NULL => Value::Null,
            BOOLEAN => Value::Bool(self.unsigned()? != 0),
            INTEGER => Value::Int(self.signed()?),
            FLOAT => Value::Float(self.float()?),
            STRING | INTERNED_STRING => self.text()?.into(),
            LIST if depth == NESTING_MAX => {
                return Err(invalid("list, which is nested too deeply"));
            }
            LIST => self.list_value(depth + 1)?,
            tag => self.compound(tag)?,
        })
    }

    fn list_value(&mut self, depth: usize) -> Result<Value> {
        let mut items = Vec::new();
        for _ in 0..self.unsigned()? {
            match self.value(depth)? {
                Value::Null => self.repairs.nulls_in_lists += 1,
                item => items.push(item),
            }
        }
        Ok(items.into())
    }

    fn compound(&mut self, tag: u64) -> Result<Value> {
        let temporal = match tag {
            POINT => {
                let (y, x) = (self.float()?, self.float()?);
                return Ok(Point { crs: Crs::Wgs84, x, y, z: 0.0 }.into());
            }
            VECTOR => return self.vector(),
            TIME => Ok(LocalTime::from_seconds(self.signed()?).into()),
            DATE => Date::from_seconds(self.signed()?).map(Value::from),
            DATE_TIME => LocalDateTime::from_seconds(self.signed()?).map(Value::from),
            DURATION => Duration::from_seconds(self.signed()?).map(Value::from),
            _ => return Err(invalid("type of value")),
        };
        temporal.map_err(|_| invalid("temporal value"))
    }

    fn vector(&mut self) -> Result<Value> {
        match self.block()?.as_chunks() {
            ([len, elements @ ..], []) if u32::from_le_bytes(*len) as usize == elements.len() => {
                Ok(Value::Vector(elements.iter().copied().map(f32::from_le_bytes).collect()))
            }
            _ => Err(invalid("vector")),
        }
    }
}
