//! Searches from one node. They read the snapshot's own adjacency and keep their state in hash
//! maps, so they cost what they visit, however large the graph is.

mod dijkstra;
mod lightest;
mod outward;
mod route;
mod traverse;

use weft_graph::adjacency::Edge;
use weft_graph::{Graph, NodeId};

pub use self::route::{Count, Limits, Route};
use crate::scope::Lists;
use crate::{Meter, Result, Scope, Weight};

/// A scope, ready to be searched.
pub struct Walk<'a> {
    graph: &'a Graph,
    scope: Scope,
    lists: Lists<'a>,
    weight: Weight,
    meter: &'a dyn Meter,
}

impl<'a> Walk<'a> {
    pub fn new(graph: &'a Graph, scope: Scope, meter: &'a dyn Meter) -> Self {
        let (lists, weight) = (scope.lists(graph), scope.weight.unwrap_or(Weight::UNIT));
        Self { graph, scope, lists, weight, meter }
    }

    fn reversed(&self) -> Self {
        Self::new(self.graph, self.scope.clone().reversed(), self.meter)
    }

    /// The edges that lead on from a node. `held` is the size of the search's state so far.
    fn edges(&self, node: NodeId, held: usize) -> Result<impl Iterator<Item = Edge>> {
        let degree: usize = self.lists.iter().map(|(list, _)| list.edges(node).len()).sum();
        self.meter.spend(1 + self.lists.len() + degree)?;
        self.meter.has_room(held)?;
        let edges = self.lists.iter().flat_map(move |(list, _)| list.edges(node).iter());
        Ok(edges.filter(|edge| self.scope.admits(self.graph, edge.neighbour)))
    }
}
