//! Dense identifiers. Each is an index into a table of one graph.

/// A node's id. `u32::MAX` is never given out, so batches use it for null.
pub type NodeId = u32;
/// A relationship's id. `u32::MAX` is never given out, so batches use it for null.
pub type RelationshipId = u32;
/// A label's position in `db.labels()`.
pub type LabelId = u32;
/// A relationship type's position in `db.relationshipTypes()`.
pub type TypeId = u32;
/// A property name's position in `db.propertyKeys()`.
pub type KeyId = u32;

/// The two things that carry properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum EntityKind {
    Node,
    Relationship,
}

/// Which relationships of a node are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Outgoing,
    Incoming,
    Both,
}

impl Direction {
    /// The same relationships, seen from their other end.
    pub fn reversed(self) -> Self {
        match self {
            Self::Outgoing => Self::Incoming,
            Self::Incoming => Self::Outgoing,
            Self::Both => Self::Both,
        }
    }
}

impl EntityKind {
    pub const ALL: [Self; 2] = [Self::Node, Self::Relationship];
}

impl std::fmt::Display for EntityKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Node => "Node",
            Self::Relationship => "Relationship",
        })
    }
}
