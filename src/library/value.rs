//! Parameters and results. A value owns all its parts, and outlives its database.

use std::collections::BTreeMap;

/// A Cypher value. Temporal values are ISO 8601 text, which any calendar crate reads.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    Null,
    /// True or false.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A float.
    Float(f64),
    /// Text.
    String(String),
    /// A byte string.
    Bytes(Vec<u8>),
    /// A list.
    List(Vec<Value>),
    /// A map.
    Map(BTreeMap<String, Value>),
    /// A node, which cannot be a parameter.
    Node(Node),
    /// A relationship, which cannot be a parameter.
    Relationship(Relationship),
    /// A path, which cannot be a parameter.
    Path(Path),
    /// A point.
    Point(Point),
    /// What `vecf32` makes.
    Vector(Vec<f32>),
    /// `2024-02-29`
    Date(String),
    /// `13:45:30.500`
    LocalTime(String),
    /// `13:45+01:00`
    Time(String),
    /// `2024-02-29T13:45`
    LocalDateTime(String),
    /// `2024-02-29T13:45+01:00[Europe/Oslo]`
    DateTime(String),
    /// `P1Y2DT3H`
    Duration(String),
}

/// A node, as it was when the row was made.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// What `id()` gives. The id of a deleted node is used again.
    pub id: u64,
    /// Its labels.
    pub labels: Vec<String>,
    /// Its properties.
    pub properties: BTreeMap<String, Value>,
}

/// A relationship, as it was when the row was made.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Relationship {
    /// What `id()` gives.
    pub id: u64,
    /// What `type()` gives.
    pub kind: String,
    /// The id of the node that it leaves.
    pub start: u64,
    /// The id of the node that it reaches.
    pub end: u64,
    /// Its properties.
    pub properties: BTreeMap<String, Value>,
}

/// Relationship `i` joins nodes `i` and `i + 1`, in either direction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Path {
    /// One more than there are relationships.
    pub nodes: Vec<Node>,
    /// In the order in which they were followed.
    pub relationships: Vec<Relationship>,
}

/// A point on the globe, on a plane or in space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// 4326 on the globe and 7203 on a plane; with a third coordinate, 4979 and 9157.
    pub srid: u32,
    /// On the globe, the longitude.
    pub x: f64,
    /// On the globe, the latitude.
    pub y: f64,
    /// On the globe, the height.
    pub z: Option<f64>,
}

/// A type that [`Row::get`](crate::Row::get) can give.
pub trait FromValue: Sized {
    /// `None` if the value is of another type.
    fn from_value(value: &Value) -> Option<Self>;
}

macro_rules! into_value {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

into_value! {
    bool => Bool, i32 => Int, u32 => Int, i64 => Int, f64 => Float, &str => String,
    String => String, Point => Point, BTreeMap<String, Value> => Map
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

macro_rules! from_value {
    ($($variant:ident => $target:ty),*) => {$(
        impl FromValue for $target {
            fn from_value(value: &Value) -> Option<Self> {
                if let Value::$variant(inner) = value { Some(Clone::clone(inner)) } else { None }
            }
        }
    )*};
}

from_value! {
    Bool => bool, Int => i64, String => String, Map => BTreeMap<String, Value>, Node => Node,
    Relationship => Relationship, Path => Path, Point => Point
}

/// An integer will do too.
impl FromValue for f64 {
    fn from_value(value: &Value) -> Option<Self> {
        match *value {
            Value::Float(number) => Some(number),
            Value::Int(number) => Some(number as f64),
            _ => None,
        }
    }
}

impl FromValue for Value {
    fn from_value(value: &Value) -> Option<Self> {
        Some(value.clone())
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: &Value) -> Option<Self> {
        if let Value::Null = value { Some(None) } else { T::from_value(value).map(Some) }
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: &Value) -> Option<Self> {
        if let Value::List(items) = value {
            items.iter().map(T::from_value).collect()
        } else {
            None
        }
    }
}
