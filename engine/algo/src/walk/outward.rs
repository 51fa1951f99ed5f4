//! The paths from one node that visit no node twice, found by extending the lightest so far.

use foldhash::HashSet;
use weft_graph::NodeId;

use super::route::{Frontier, Totals};
use super::{Count, Limits, Route, Walk};
use crate::Result;

impl Walk<'_> {
    /// The lightest paths to any other node, lightest first. No weight or cost on the way may be
    /// negative.
    pub fn lightest_paths_from(
        &self,
        source: NodeId,
        limits: &Limits,
        count: Count,
    ) -> Result<Vec<Route>> {
        let (mut frontier, mut found) = (Frontier::new(source, Totals::default()), Vec::new());
        while let Some((at, tip)) = frontier.pop() {
            if !count.wants(&found, tip.totals.weight) {
                break;
            }
            let route = frontier.route(at);
            self.extend(&mut frontier, at, &route, limits, |relationship| {
                self.step(&tip.totals, relationship, limits)
            })?;
            if at > 0 {
                self.meter.hold(route.bytes())?;
                found.push(route);
            }
        }
        Ok(found)
    }

    /// The lightest paths to `target`, or to any other node, where weights and costs may be
    /// negative. Nothing short of trying every path finds those.
    pub fn lightest_of_all_paths(
        &self,
        source: NodeId,
        target: Option<NodeId>,
        limits: &Limits,
        count: Count,
    ) -> Result<Vec<Route>> {
        let (mut frontier, mut ends) = (Frontier::new(source, Totals::default()), Vec::new());
        while let Some((at, tip)) = frontier.pop() {
            let arrived = target == Some(tip.edge.neighbour);
            if at > 0 && (arrived || target.is_none()) {
                ends.push((tip.totals, at));
            }
            if !arrived {
                let route = frontier.route(at);
                self.extend(&mut frontier, at, &route, limits, |relationship| {
                    let weight = self.weight.of(self.graph, relationship)?;
                    Ok(tip.totals.after(weight, limits.cost.of(self.graph, relationship)?))
                })?;
            }
        }
        ends.sort_unstable();
        let mut found = Vec::new();
        for (totals, at) in ends {
            if !count.wants(&found, totals.weight) {
                break;
            }
            let route = frontier.route(at);
            self.meter.hold(route.bytes())?;
            found.push(route);
        }
        Ok(found)
    }

    fn extend(
        &self,
        frontier: &mut Frontier,
        at: usize,
        route: &Route,
        limits: &Limits,
        step: impl Fn(u32) -> Result<Totals>,
    ) -> Result<()> {
        let nodes = &route.path.nodes;
        self.meter.spend(nodes.len())?;
        let visited = HashSet::from_iter(nodes);
        for edge in self.edges(nodes[nodes.len() - 1], frontier.bytes())? {
            if !visited.contains(&edge.neighbour) {
                let totals = step(edge.relationship)?;
                if limits.allow(&totals) {
                    frontier.push(at, edge, totals, 0.0);
                }
            }
        }
        Ok(())
    }
}
