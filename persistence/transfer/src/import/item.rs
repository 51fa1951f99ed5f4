//! What a row or a line stands for, whatever the format.

use std::fmt;

use weft_graph::{Str, Value};

use super::Result;
use super::error::Quoted;
use crate::schema::Definition;

/// No key repeats. A null stands for an absent property, so that a table's rows are all alike.
pub type Properties = Vec<(Str, Value)>;

pub enum Item {
    Node { key: Option<NodeKey>, labels: Vec<Str>, properties: Properties },
    Relationship { kind: Str, ends: [NodeKey; 2], properties: Properties },
    Definition(Box<Definition>),
}

/// The id that a file gives a node. It is compared as text.
#[derive(Clone, Debug)]
pub struct NodeKey {
    /// The `Person` of `:ID(Person)`, or empty.
    pub space: Str,
    pub id: Str,
}

impl NodeKey {
    /// From a JSON value or a property, of which strings and numbers can be ids.
    pub fn of(value: &Value) -> Option<Self> {
        let id = match value {
            Value::String(text) => text.clone(),
            Value::Int(number) => number.to_string().into(),
            Value::Float(number) => number.to_string().into(),
            _ => return None,
        };
        Some(Self { space: Str::default(), id })
    }
}

impl fmt::Display for NodeKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Quoted::new(&self.id).fmt(f)?;
        if self.space.is_empty() { Ok(()) } else { write!(f, " in the group {}", self.space) }
    }
}

pub trait Reader {
    /// The next item, and the line on which it starts.
    fn next_item(&mut self) -> Result<Option<(usize, Item)>>;
}
