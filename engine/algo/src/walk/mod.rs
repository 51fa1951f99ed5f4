//! Searches from one node. They read the snapshot's own adjacency and keep their state in hash
//! maps, so they cost what they visit, however large the graph is.

mod a_star;
mod bellman_ford;
mod dijkstra;
mod lightest;
mod outward;
mod route;
mod traverse;

use weft_graph::adjacency::Edge;
use weft_graph::{Graph, NodeId};

pub use self::a_star::Coordinates;
pub use self::route::{Count, Limits, Route};
use crate::scope::Lists;
use crate::{Meter, Result, Scope, Weight, parallel};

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

    /// Fails on the first bad weight or cost that a path from `source` could meet.
    pub fn check_weights_from(&self, source: NodeId, limits: &Limits) -> Result<()> {
        let reached = self.breadth_first(source, limits.length_max.unwrap_or(usize::MAX))?;
        for node in [source].into_iter().chain(reached.iter().map(|edge| edge.neighbour)) {
            for edge in self.edges(node, size_of_val(&reached[..]))? {
                self.step(&Default::default(), edge.relationship, limits)?;
            }
        }
        Ok(())
    }

    /// The least that `measure` gives for any edge in the scope.
    fn least(&self, measure: impl Fn(NodeId, Edge) -> Result<f64> + Sync) -> Result<f64> {
        let nodes = self.scope.nodes(self.graph);
        let blocks = parallel::blocks(nodes.len(), |block| {
            let mut least = f64::INFINITY;
            for node in block.map(|at| nodes[at as usize]) {
                for edge in self.edges(node, 4 * nodes.len())? {
                    least = least.min(measure(node, edge)?);
                }
            }
            Ok(least)
        })?;
        Ok(blocks.into_iter().fold(f64::INFINITY, f64::min))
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
