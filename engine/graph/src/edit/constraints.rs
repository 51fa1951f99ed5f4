//! Constraints are checked when a statement ends, so it may break one on its way.

use super::Editor;
use crate::catalog::{Constraint, ConstraintKind, Namespace};
use crate::index::RangeIndex;
use crate::{EntityKind, Graph, GraphError};

impl Editor {
    pub(super) fn check_constraints(&mut self) -> Result<(), GraphError> {
        let mut changed = std::mem::take(&mut self.unchecked);
        for ids in &mut changed {
            ids.sort_unstable();
            ids.dedup();
        }
        let graph = &self.graph;
        for rule in graph.catalog.schema().constraints.iter().filter(|rule| rule.enforced) {
            let bound = changed[rule.entity as usize].iter().copied().filter(|&id| {
                graph.contains(rule.entity, id) && graph.belongs(rule.entity, id, rule.owner)
            });
            graph.check(rule, bound)?;
        }
        Ok(())
    }
}

impl Graph {
    /// Checks every entity against a constraint, which need not be in the schema.
    pub fn satisfies(&self, rule: &Constraint) -> Result<(), GraphError> {
        self.check(rule, self.members(rule.entity, rule.owner).into_iter())
    }

    fn check(
        &self,
        rule: &Constraint,
        mut ids: impl Iterator<Item = u32>,
    ) -> Result<(), GraphError> {
        let Constraint { entity, owner, ref keys, .. } = *rule;
        let missing = |id| keys.iter().find(|&&key| self.cell(entity, id, key).is_null());
        let owner_name = || self.catalog.names(Namespace::of(entity)).name(owner).clone();
        if rule.kind == ConstraintKind::Mandatory {
            let Some(&key) = ids.find_map(missing) else { return Ok(()) };
            let key = self.catalog.keys().name(key).clone();
            return Err(match entity {
                EntityKind::Node => GraphError::IncompleteNode(owner_name(), key),
                EntityKind::Relationship => GraphError::IncompleteRelationship(owner_name(), key),
            });
        }
        let index = self.index_on(entity, owner, keys).cloned();
        let index = index.unwrap_or_else(|| RangeIndex::build(self, entity, owner, keys));
        let alike = |a, b| {
            let equal = |&key| self.property(entity, a, key).equals(&self.property(entity, b, key));
            keys.iter().all(|key| equal(key) == Some(true))
        };
        let repeated = |id| {
            let peers = index.peers(self, id, keys.len());
            let mut others = index.seek(&peers).filter(|&other| other != id).peekable();
            // Any number of entities can share a NaN, which equals nothing.
            others.peek().is_some() && alike(id, id) && others.any(|other| alike(id, other))
        };
        match (ids.any(|id| missing(id).is_none() && repeated(id)), entity) {
            (false, _) => Ok(()),
            (true, EntityKind::Node) => Err(GraphError::DuplicateNode(owner_name())),
            (true, EntityKind::Relationship) => {
                Err(GraphError::DuplicateRelationship(owner_name()))
            }
        }
    }
}
