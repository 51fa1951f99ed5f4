//! What the writing clauses change.

use super::{Expr, Name, Slot};
use crate::error::Origin;

/// Entities to make for each row. No expression here reads one of them.
#[derive(Clone, Debug, Default)]
pub struct Creation {
    pub nodes: Vec<NewNode>,
    pub relationships: Vec<NewRelationship>,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub struct NewNode {
    pub slot: Slot,
    /// The same for the nodes of one clause. Consecutive clauses share a [`Creation`].
    pub clause: Slot,
    pub labels: Vec<Name>,
    pub properties: Properties,
}

#[derive(Clone, Debug)]
pub struct NewRelationship {
    pub slot: Slot,
    pub kind: Name,
    /// The source and the target.
    pub ends: [Slot; 2],
    pub properties: Properties,
}

#[derive(Clone, Debug)]
pub enum Properties {
    /// No key repeats.
    Listed(Vec<(Name, Expr)>),
    Map(Expr),
}

#[derive(Clone, Debug)]
pub struct Update {
    pub subject: Expr,
    pub change: Change,
}

#[derive(Clone, Debug)]
pub enum Change {
    /// A null value removes the property.
    Property {
        key: Name,
        value: Expr,
    },
    ComputedProperty {
        key: Expr,
        value: Expr,
    },
    /// With `replace`, properties that the map lacks are removed.
    Properties {
        map: Expr,
        replace: bool,
    },
    Labels {
        labels: Vec<Name>,
        add: bool,
    },
}

impl Properties {
    pub fn exprs(&self) -> Vec<&Expr> {
        match self {
            Self::Listed(entries) => entries.iter().map(|(_, value)| value).collect(),
            Self::Map(map) => vec![map],
        }
    }

    fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Listed(entries) => entries.iter_mut().map(|(_, value)| value).collect(),
            Self::Map(map) => vec![map],
        }
    }
}

impl Creation {
    /// The relationships' sources and targets that exist already.
    pub fn bound_ends(&self) -> impl Iterator<Item = Slot> {
        let ends = self.relationships.iter().flat_map(|it| it.ends);
        ends.filter(|&end| self.nodes.iter().all(|node| node.slot != end))
    }

    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let nodes = self.nodes.iter().map(|it| &it.properties);
        nodes.chain(self.relationships.iter().map(|it| &it.properties)).flat_map(Properties::exprs)
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.nodes.iter().map(|it| it.slot).chain(self.relationships.iter().map(|it| it.slot))
    }

    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let nodes = self.nodes.iter_mut().map(|it| &mut it.properties);
        let relationships = self.relationships.iter_mut().map(|it| &mut it.properties);
        nodes.chain(relationships).flat_map(Properties::exprs_mut)
    }
}

impl Update {
    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let more = match &mut self.change {
            Change::Property { value, .. } | Change::Properties { map: value, .. } => vec![value],
            Change::ComputedProperty { key, value } => vec![key, value],
            Change::Labels { .. } => Vec::new(),
        };
        std::iter::once(&mut self.subject).chain(more)
    }
}
