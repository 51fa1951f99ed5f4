//! Cypher's three ways to compare values.
//!
//! | Used by | Here | null | NaN | `1` and `'a'` |
//! |---|---|---|---|---|
//! | `=`, `<>` | [`Value::equals`] | unknown | unequal to itself | unequal |
//! | `<`, `>=`, ... | [`Value::compare`] | unknown | every test is false | unknown |
//! | ORDER BY, DISTINCT | `Ord`, `Eq`, `Hash` | last | after all numbers | by type |
//!
//! In all three an integer and a float are compared exactly, so `1` equals `1.0`.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::{Path, Value};

/// The outcome of `<` and its relatives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Ordered(Ordering),
    /// A NaN took part: every test is false.
    Unordered,
    /// A null took part, or the types have no order between them: every test is null.
    Unknown,
}

/// Compares without rounding the integer. `None` if the float is NaN.
#[inline]
pub fn compare_int_float(int: i64, float: f64) -> Option<Ordering> {
    match (int as f64).partial_cmp(&float)? {
        Ordering::Equal => Some(i128::from(int).cmp(&(float as i128))),
        unequal => Some(unequal),
    }
}

impl Value {
    /// Cypher's `=`; `None` is null.
    pub fn equals(&self, other: &Self) -> Option<bool> {
        match (self, other) {
            (Self::Null, _) | (_, Self::Null) => None,
            (Self::Float(a), Self::Float(b)) => Some(a == b),
            (Self::List(a), Self::List(b)) if a.len() == b.len() => {
                all_equal(a.iter().zip(b.iter()).map(|(a, b)| a.equals(b)))
            }
            (Self::Map(a), Self::Map(b)) if a.len() == b.len() => {
                all_equal(a.iter().map(|(key, a)| b.get(key).map_or(Some(false), |b| a.equals(b))))
            }
            _ => Some(self == other),
        }
    }

    /// Cypher's `<`, `<=`, `>` and `>=`.
    pub fn compare(&self, other: &Self) -> Comparison {
        let numbers = |order: Option<_>| order.map_or(Comparison::Unordered, Comparison::Ordered);
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => Comparison::Ordered(a.cmp(b)),
            (Self::Float(a), Self::Float(b)) => numbers(a.partial_cmp(b)),
            (Self::Int(a), Self::Float(b)) => numbers(compare_int_float(*a, *b)),
            (Self::Float(a), Self::Int(b)) => {
                numbers(compare_int_float(*b, *a).map(Ordering::reverse))
            }
            (Self::List(a), Self::List(b)) => (a.iter().zip(b.iter()))
                .map(|(a, b)| a.compare(b))
                .find(|&outcome| outcome != Comparison::Ordered(Ordering::Equal))
                .unwrap_or(Comparison::Ordered(a.len().cmp(&b.len()))),
            (Self::String(_), Self::String(_))
            | (Self::Bool(_), Self::Bool(_))
            | (Self::Bytes(_), Self::Bytes(_))
            | (Self::Date(_), Self::Date(_))
            | (Self::LocalTime(_), Self::LocalTime(_))
            | (Self::Time(_), Self::Time(_))
            | (Self::LocalDateTime(_), Self::LocalDateTime(_))
            | (Self::DateTime(_), Self::DateTime(_)) => Comparison::Ordered(self.cmp(other)),
            _ => Comparison::Unknown,
        }
    }

    /// Where the value's type sorts among the others.
    fn rank(&self) -> u8 {
        match self {
            Self::Map(_) => 0,
            Self::Node(_) => 1,
            Self::Relationship(_) => 2,
            Self::List(_) => 3,
            Self::Path(_) => 4,
            Self::Vector(_) => 5,
            Self::Point(_) => 6,
            Self::DateTime(_) => 7,
            Self::LocalDateTime(_) => 8,
            Self::Date(_) => 9,
            Self::Time(_) => 10,
            Self::LocalTime(_) => 11,
            Self::Duration(_) => 12,
            Self::Bytes(_) => 13,
            Self::String(_) => 14,
            Self::Bool(_) => 15,
            Self::Int(_) | Self::Float(_) => 16,
            Self::Null => 17,
        }
    }
}

/// Three-valued AND.
fn all_equal(outcomes: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut all = Some(true);
    for outcome in outcomes {
        match outcome {
            Some(false) => return outcome,
            None => all = None,
            Some(true) => {}
        }
    }
    all
}

#[inline]
fn order_floats(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b).unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
}

fn order_sequences(a: impl Iterator<Item = f64>, b: impl Iterator<Item = f64>) -> Ordering {
    a.map(Value::Float).cmp(b.map(Value::Float))
}

fn elements(path: &Path) -> impl Iterator<Item = (&u32, Option<&u32>)> {
    path.nodes.iter().enumerate().map(|(at, node)| (node, path.relationships.get(at)))
}

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            (Self::Float(a), Self::Float(b)) => order_floats(*a, *b),
            (Self::Int(a), Self::Float(b)) => compare_int_float(*a, *b).unwrap_or(Ordering::Less),
            (Self::Float(_), Self::Int(_)) => other.cmp(self).reverse(),
            (Self::String(a), Self::String(b)) => a.cmp(b),
            (Self::Bool(a), Self::Bool(b)) => a.cmp(b),
            (Self::Bytes(a), Self::Bytes(b)) => a.cmp(b),
            (Self::List(a), Self::List(b)) => a[..].cmp(b),
            (Self::Map(a), Self::Map(b)) => a.len().cmp(&b.len()).then_with(|| {
                let (a, b) = (a.sorted(), b.sorted());
                let keys = a.iter().map(|entry| &entry.0).cmp(b.iter().map(|entry| &entry.0));
                keys.then_with(|| a.cmp(&b))
            }),
            (Self::Node(a), Self::Node(b)) | (Self::Relationship(a), Self::Relationship(b)) => {
                a.cmp(b)
            }
            (Self::Path(a), Self::Path(b)) => elements(a).cmp(elements(b)),
            (Self::Point(a), Self::Point(b)) => (a.crs.cmp(&b.crs)).then_with(|| {
                order_sequences([a.x, a.y, a.z].into_iter(), [b.x, b.y, b.z].into_iter())
            }),
            (Self::Vector(a), Self::Vector(b)) => {
                order_sequences(a.iter().map(|&x| x.into()), b.iter().map(|&x| x.into()))
            }
            (Self::Date(a), Self::Date(b)) => a.cmp(b),
            (Self::LocalTime(a), Self::LocalTime(b)) => a.cmp(b),
            (Self::Time(a), Self::Time(b)) => a.cmp(b),
            (Self::LocalDateTime(a), Self::LocalDateTime(b)) => a.cmp(b),
            (Self::DateTime(a), Self::DateTime(b)) => a.cmp(b),
            (Self::Duration(a), Self::Duration(b)) => a.cmp(b),
            _ => self.rank().cmp(&other.rank()),
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::String(a), Self::String(b)) => a == b,
            (Self::Node(a), Self::Node(b)) => a == b,
            _ => self.cmp(other).is_eq(),
        }
    }
}

impl Eq for Value {}

/// A float that equals an integer must hash like it, and all NaNs alike.
fn hash_float(float: f64, state: &mut impl Hasher) {
    match float as i64 {
        int if compare_int_float(int, float) == Some(Ordering::Equal) => state.write_i64(int),
        _ if float.is_nan() => state.write_u64(f64::NAN.to_bits()),
        _ => state.write_u64(float.to_bits()),
    }
}

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Null => state.write_u8(2),
            Self::Bool(value) => value.hash(state),
            Self::Int(value) => state.write_i64(*value),
            Self::Float(value) => hash_float(*value, state),
            Self::String(text) => state.write(text.as_bytes()),
            Self::Bytes(bytes) => bytes.hash(state),
            Self::List(items) => items[..].hash(state),
            Self::Map(map) => map.sorted().hash(state),
            Self::Node(id) | Self::Relationship(id) => state.write_u32(*id),
            Self::Path(path) => path.hash(state),
            Self::Point(p) => [p.x, p.y, p.z].into_iter().for_each(|x| hash_float(x, state)),
            Self::Vector(vector) => vector.iter().for_each(|&x| hash_float(x.into(), state)),
            Self::Date(value) => value.hash(state),
            Self::LocalTime(value) => value.hash(state),
            Self::Time(value) => value.hash(state),
            Self::LocalDateTime(value) => value.hash(state),
            Self::DateTime(value) => value.hash(state),
            Self::Duration(value) => value.hash(state),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::hash::BuildHasher;

    use super::*;
    use crate::Map;

    #[test]
    fn integers_and_floats_compare_exactly() {
        let edge = 1_i64 << 53;
        assert_eq!(Value::Int(edge), Value::Float(edge as f64));
        assert!(Value::Int(edge + 1) > Value::Float(edge as f64));
        assert!(Value::Int(i64::MAX) < Value::Float(i64::MAX as f64));
    }

    #[test]
    fn equivalent_values_hash_alike() {
        let state = foldhash::fast::RandomState::default();
        let map = |keys: [&str; 2]| Value::Map(Map::from_iter(keys.map(|key| (key, key.into()))));
        for (a, b) in [
            (Value::Int(0), Value::Float(-0.0)),
            (Value::Float(f64::NAN), Value::Float(-f64::NAN)),
            (map(["a", "b"]), map(["b", "a"])),
        ] {
            assert_eq!(a, b);
            assert_eq!(state.hash_one(a), state.hash_one(b));
        }
    }

    #[test]
    fn a_null_inside_a_list_is_unknown_unless_something_else_differs() {
        let list = |first: i64| Value::from(vec![Value::Null, Value::Int(first)]);
        assert_eq!(list(1).equals(&list(1)), None);
        assert_eq!(list(1).equals(&list(2)), Some(false));
    }
}
