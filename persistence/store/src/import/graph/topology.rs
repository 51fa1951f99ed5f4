//! FalkorDB writes entities with only their properties. Labels, types and ends come afterwards in
//! matrices, so the entities wait here until the last part has been read.

use weft_graph::{Builder, EntityKind, KeyId, LabelId, NodeId, TypeId, Value};

use super::Fields;
use super::matrix::bundled_ids;
use crate::import::error::{Result, invalid};

/// Set in a cell that stands for several relationships, whose ids are in a bundle.
const BUNDLED: u64 = 1 << 63;

#[derive(Default)]
struct Waiting {
    /// Each entity's id, and how many of `properties` are its own.
    entities: Vec<(u32, u32)>,
    properties: Vec<(KeyId, Value)>,
}

impl Waiting {
    fn iter(&self) -> impl Iterator<Item = (u32, &[(KeyId, Value)])> {
        self.entities.iter().scan(&self.properties[..], |rest, &(id, len)| {
            Some((id, rest.split_off(..len as usize)?))
        })
    }
}

#[derive(Default)]
pub(super) struct Topology {
    waiting: [Waiting; 2],
    labels: Vec<(NodeId, LabelId)>,
    /// By relationship id.
    links: Vec<Option<(TypeId, [NodeId; 2])>>,
}

impl Topology {
    pub fn read_entities(
        &mut self,
        fields: &mut Fields<'_, '_>,
        kind: EntityKind,
        count: u64,
    ) -> Result<()> {
        let (waiting, mut properties) = (&mut self.waiting[kind as usize], Vec::new());
        for _ in 0..count {
            let id = fields.id()?;
            fields.properties(&mut properties, Fields::id)?;
            waiting.entities.push((id, properties.len() as u32));
            waiting.properties.append(&mut properties);
        }
        Ok(())
    }

    pub fn read_label(&mut self, fields: &mut Fields<'_, '_>) -> Result<()> {
        let label = fields.id()?;
        fields.delta(|[node, _], _| {
            self.labels.push((node, label));
            Ok(())
        })
    }

    pub fn read_type(&mut self, fields: &mut Fields<'_, '_>) -> Result<()> {
        let (kind, limit) = (fields.id()?, fields.id_limit());
        let mut link = |ends, id| {
            let id = limit.check(id)? as usize;
            self.links.resize(self.links.len().max(id + 1), None);
            match self.links[id].replace((kind, ends)) {
                Some(_) => Err(invalid("relationship, which is in two places")),
                None => Ok(()),
            }
        };
        fields.delta(|ends, id| if id & BUNDLED == 0 { link(ends, id) } else { Ok(()) })?;
        if fields.unsigned()? == 0 {
            return Ok(());
        }
        // Those of the base matrix, then those of the added cells.
        for _ in 0..2 {
            fields.each(|fields| {
                let ends = [fields.id()?, fields.id()?];
                bundled_ids(fields.block()?, limit)?.iter().try_for_each(|id| link(ends, id))
            })?;
        }
        Ok(())
    }

    pub fn add_to(self, builder: &mut Builder) -> Result<()> {
        let Self { waiting: [nodes, relationships], mut labels, links } = self;
        labels.sort_unstable();
        let mut own = Vec::new();
        for (id, properties) in nodes.iter() {
            let from = &labels[labels.partition_point(|&(node, _)| node < id)..];
            own.clear();
            own.extend(from.iter().take_while(|(node, _)| *node == id).map(|(_, label)| label));
            builder.add_node(id, &own, properties)?;
        }
        drop((nodes, labels));
        for (id, properties) in relationships.iter() {
            let link = links.get(id as usize).copied().flatten();
            let (kind, ends) = link.ok_or_else(|| invalid("relationship, which has no ends"))?;
            builder.add_relationship(id, kind, ends, properties)?;
        }
        Ok(())
    }
}
