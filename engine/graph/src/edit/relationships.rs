//! Creating relationships in batches, and keeping the adjacency lists in step.

use super::{Changes, Editor};
use crate::adjacency::Edge;
use crate::cow::locate;
use crate::graph::Typed;
use crate::stored::Effect;
use crate::{EntityKind, Graph, GraphError, KeyId, NodeId, RelationshipId, TypeId, Value};

/// From this many on, the two directions are linked on separate threads.
const PARALLEL_LINK_MIN: usize = 20_000;

/// Creates relationships. They enter the adjacency lists together when the batch is dropped,
/// which is much faster than one by one.
pub struct RelationshipBatch<'a> {
    editor: &'a mut Editor,
    /// The ids made so far, by type.
    unlinked: Vec<(TypeId, Vec<RelationshipId>)>,
}

impl Editor {
    pub fn relationships(&mut self) -> RelationshipBatch<'_> {
        RelationshipBatch { editor: self, unlinked: Vec::new() }
    }
}

impl RelationshipBatch<'_> {
    pub(crate) fn graph(&self) -> &Graph {
        &self.editor.graph
    }

    /// The editor's changes so far.
    pub fn changes(&self) -> &Changes {
        self.editor.changes()
    }

    /// No key repeats, and no value is null.
    #[inline]
    pub fn create(
        &mut self,
        kind: TypeId,
        ends: [NodeId; 2],
        properties: &[(KeyId, Value)],
    ) -> Result<RelationshipId, GraphError> {
        let nodes = self.editor.graph.table(EntityKind::Node);
        let gapless = nodes.live == nodes.bound;
        if !ends.iter().all(|&end| if gapless { end < nodes.bound } else { nodes.contains(end) }) {
            return Err(GraphError::MissingEndpoint);
        }
        let id = self.editor.create(EntityKind::Relationship, &[kind], properties)?;
        self.editor.graph.ends.set(id, ends);
        self.editor.record(Effect::CreateRelationship { id, kind, ends, properties });
        match self.unlinked.iter_mut().rev().find(|(other, _)| *other == kind) {
            Some((_, ids)) => ids.push(id),
            None => self.unlinked.push((kind, vec![id])),
        }
        Ok(id)
    }
}

impl Drop for RelationshipBatch<'_> {
    fn drop(&mut self) {
        for (kind, ids) in &self.unlinked {
            self.editor.changes.bulk += self.editor.graph.link(*kind, ids);
        }
    }
}

impl Graph {
    /// Enters relationships of one type, whose ends are recorded, into the adjacency lists.
    /// Returns the memory of the pages that are new.
    pub(super) fn link(&mut self, kind: TypeId, ids: &[RelationshipId]) -> usize {
        let bound = self.id_bound(EntityKind::Node);
        let ends = &self.ends;
        let seen_from = |end: usize| {
            // New ids are mostly consecutive, so the page is looked up once for many.
            let mut current: (u32, &[[NodeId; 2]]) = (u32::MAX, &[]);
            ids.iter().map(move |&relationship| {
                let (page, slot) = locate(relationship);
                if current.0 != page {
                    current = (page, ends.page(page));
                }
                let ends = current.1[slot];
                (ends[end], Edge { neighbour: ends[1 - end], relationship })
            })
        };
        let Typed { outgoing, incoming, len } = self.types.edit(kind);
        *len += ids.len();
        let mut link_outgoing = || outgoing.extend(bound, seen_from(0));
        let mut link_incoming = || incoming.extend(bound, seen_from(1));
        let (outgoing, incoming) = if ids.len() < PARALLEL_LINK_MIN {
            (link_outgoing(), link_incoming())
        } else {
            rayon::join(link_outgoing, link_incoming)
        };
        outgoing + incoming
    }

    pub(super) fn unlink(&mut self, relationship: RelationshipId, kind: TypeId) {
        let [source, target] = self.ends(relationship);
        let typed = self.types.edit(kind);
        typed.outgoing.remove(source, Edge { neighbour: target, relationship });
        typed.incoming.remove(target, Edge { neighbour: source, relationship });
        typed.len -= 1;
    }
}
