//! Why a change was refused, or stored bytes could not be read.

use crate::{EntityKind, Str};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum GraphError {
    #[error("Property values can only be of primitive types or arrays of primitive types")]
    NotStorable,
    #[error("Failed to create relationship; endpoint was not found.")]
    MissingEndpoint,
    #[error("{0} {1} does not exist")]
    NoSuchEntity(EntityKind, u32),
    #[error("Cannot delete node {0}, because it still has relationships. Use DETACH DELETE")]
    StillConnected(u32),
    #[error("A graph cannot hold more than {} of one kind of entity", u32::MAX)]
    Full,
    #[error("unique constraint violation on node of type {0}")]
    DuplicateNode(Str),
    #[error("unique constraint violation, on edge of relationship-type {0}")]
    DuplicateRelationship(Str),
    #[error("mandatory constraint violation: node with label {0} missing property {1}")]
    IncompleteNode(Str, Str),
    #[error("mandatory constraint violation: edge with relationship-type {0} missing property {1}")]
    IncompleteRelationship(Str, Str),
}

/// Stored or imported data that does not describe a graph.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Corrupt {
    #[error("the data ends too early")]
    Truncated,
    #[error("the data holds an invalid {0}")]
    Invalid(&'static str),
    #[error("an effect does not fit the graph: {0}")]
    Inapplicable(#[from] GraphError),
}
