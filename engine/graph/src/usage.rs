//! How much memory a graph takes.

use crate::{EntityKind, Graph};

/// Bytes by structure, counting shared pages in full. Measuring visits every page.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub labels: usize,
    pub adjacency: usize,
    pub nodes: usize,
    pub node_properties: usize,
    pub relationships: usize,
    pub relationship_properties: usize,
    pub indexes: usize,
}

impl Usage {
    pub fn total(&self) -> usize {
        size_of::<Graph>()
            + self.labels
            + self.adjacency
            + self.nodes
            + self.node_properties
            + self.relationships
            + self.relationship_properties
            + self.indexes
    }
}

impl Graph {
    pub fn usage(&self) -> Usage {
        let records = |kind| self.table(kind).states.bytes() + self.table(kind).free.bytes();
        let properties = |kind| self.table(kind).columns.bytes(|column| column.bytes());
        Usage {
            labels: self.labels.bytes(|nodes| nodes.bytes()),
            adjacency: self.types.bytes(|typed| typed.outgoing.bytes() + typed.incoming.bytes()),
            nodes: records(EntityKind::Node) + self.shapes.bytes(),
            node_properties: properties(EntityKind::Node),
            relationships: records(EntityKind::Relationship) + self.ends.bytes(),
            relationship_properties: properties(EntityKind::Relationship),
            indexes: self.indexes.iter().map(|index| index.bytes()).sum(),
        }
    }
}
