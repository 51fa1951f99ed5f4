//! Reading the parts of one graph, and putting them together.

use weft_graph::EntityKind::{self, Node, Relationship};
use weft_graph::{Builder, Graph, KeyId, Value};

use super::schema::Catalog;
use super::topology::Topology;
use super::{Fields, since};
use crate::import::error::{RdbError, Result, invalid};

const NODES: u64 = 1;
const DELETED_NODES: u64 = 2;
const RELATIONSHIPS: u64 = 3;
const DELETED_RELATIONSHIPS: u64 = 4;
const SCHEMA: u64 = 5;
const LABEL_MATRICES: u64 = 6;
const TYPE_MATRICES: u64 = 7;
const ADJACENCY_MATRIX: u64 = 8;
const NODE_LABEL_MATRIX: u64 = 9;

/// What every part of a graph says about the whole.
#[derive(Default, PartialEq, Eq, Hash)]
pub(in crate::import) struct Header {
    name: Vec<u8>,
    /// Of nodes and of relationships, where the encoding has them.
    live: Option<[u64; 2]>,
    deleted: Option<[u64; 2]>,
    types: u64,
    pub parts: u64,
}

impl Header {
    pub fn incomplete(&self, what: &'static str, found: u64, expected: u64) -> RdbError {
        let name = String::from_utf8_lossy(&self.name).into();
        RdbError::Incomplete { name, what, found, expected }
    }
}

impl Fields<'_, '_> {
    pub fn header(&mut self) -> Result<Header> {
        let mut header = Header { name: self.raw_text()?.into(), parts: 1, ..Header::default() };
        if self.encoding < since::PARTS {
            return Ok(header);
        }
        header.live = Some([self.unsigned()?, self.unsigned()?]);
        if self.encoding >= since::DELETED_COUNTS {
            header.deleted = Some([self.unsigned()?, self.unsigned()?]);
        }
        let _labels = self.unsigned()?;
        header.types = self.unsigned()?;
        if self.encoding >= since::PARALLEL_FLAGS {
            (0..header.types).try_for_each(|_| self.unsigned().map(drop))?;
        }
        header.parts = self.unsigned()?;
        Ok(header)
    }
}

#[derive(Default)]
pub(in crate::import) struct Assembly {
    builder: Builder,
    catalog: Option<Catalog>,
    topology: Topology,
    /// Those of the entity being read.
    properties: Vec<(KeyId, Value)>,
}

impl Assembly {
    /// Reads what follows a part's header.
    pub fn add_part(&mut self, mut fields: Fields<'_, '_>, header: &Header) -> Result<()> {
        if fields.encoding < since::PARTS {
            self.read_oldest(&mut fields)?;
            return fields.end();
        }
        if fields.encoding >= since::SCHEMA_IN_HEADER {
            self.read_schema(&mut fields)?;
        }
        let sections: Vec<_> = fields.list(|it| Ok((it.unsigned()?, it.unsigned()?)))?;
        for (section, count) in sections.into_iter().filter(|(_, count)| *count > 0) {
            match section {
                SCHEMA if fields.encoding >= since::SCHEMA_IN_HEADER => {}
                SCHEMA => self.read_schema(&mut fields)?,
                _ if fields.is_falkordb() => {
                    self.read_falkordb_section(&mut fields, section, count, header)?;
                }
                _ => (0..count).try_for_each(|_| self.read_record(&mut fields, section))?,
            }
        }
        fields.end()
    }

    fn read_schema(&mut self, fields: &mut Fields<'_, '_>) -> Result<()> {
        // Every part repeats it, but its repairs count once.
        let repairs = self.catalog.is_some().then(|| std::mem::take(fields.repairs));
        self.catalog = Some(Catalog::read(fields)?);
        repairs.into_iter().for_each(|before| *fields.repairs = before);
        Ok(())
    }

    fn read_record(&mut self, fields: &mut Fields<'_, '_>, section: u64) -> Result<()> {
        let id = fields.id()?;
        match section {
            NODES => self.read_node(fields, id, Fields::id)?,
            RELATIONSHIPS => self.read_relationship(fields, id, Fields::id)?,
            DELETED_NODES => self.builder.add_free(Node, id),
            DELETED_RELATIONSHIPS => self.builder.add_free(Relationship, id),
            _ => return Err(invalid("kind of section")),
        }
        Ok(())
    }

    /// Encoding 6 has no sections. Ids are positions, and properties go by name.
    fn read_oldest(&mut self, fields: &mut Fields<'_, '_>) -> Result<()> {
        let (mut catalog, limit) = (Catalog::read(fields)?, fields.id_limit());
        for id in 0..fields.unsigned()? {
            self.read_node(fields, limit.check(id)?, |fields| catalog.key(fields))?;
        }
        for id in 0..fields.unsigned()? {
            self.read_relationship(fields, limit.check(id)?, |fields| catalog.key(fields))?;
        }
        self.catalog = Some(catalog);
        Ok(())
    }

    fn read_node<'a, 'r>(
        &mut self,
        fields: &mut Fields<'a, 'r>,
        id: u32,
        key: impl FnMut(&mut Fields<'a, 'r>) -> Result<KeyId>,
    ) -> Result<()> {
        let labels: Vec<_> = fields.list(Fields::id)?;
        fields.properties(&mut self.properties, key)?;
        Ok(self.builder.add_node(id, &labels, &self.properties)?)
    }

    fn read_relationship<'a, 'r>(
        &mut self,
        fields: &mut Fields<'a, 'r>,
        id: u32,
        key: impl FnMut(&mut Fields<'a, 'r>) -> Result<KeyId>,
    ) -> Result<()> {
        let (ends, kind) = ([fields.id()?, fields.id()?], fields.id()?);
        fields.properties(&mut self.properties, key)?;
        Ok(self.builder.add_relationship(id, kind, ends, &self.properties)?)
    }

    fn read_falkordb_section(
        &mut self,
        fields: &mut Fields<'_, '_>,
        section: u64,
        count: u64,
        header: &Header,
    ) -> Result<()> {
        match section {
            NODES => self.topology.read_entities(fields, Node, count),
            RELATIONSHIPS => self.topology.read_entities(fields, Relationship, count),
            DELETED_NODES => self.read_deleted_block(fields, Node, count),
            DELETED_RELATIONSHIPS => self.read_deleted_block(fields, Relationship, count),
            LABEL_MATRICES => fields.each(|fields| self.topology.read_label(fields)),
            TYPE_MATRICES => (0..header.types).try_for_each(|_| self.topology.read_type(fields)),
            ADJACENCY_MATRIX | NODE_LABEL_MATRIX => fields.skip_delta(),
            _ => Err(invalid("kind of section")),
        }
    }

    fn read_deleted_block(
        &mut self,
        fields: &mut Fields<'_, '_>,
        kind: EntityKind,
        count: u64,
    ) -> Result<()> {
        let limit = fields.id_limit();
        let ids = match fields.block()?.as_chunks() {
            (ids, []) if ids.len() as u64 == count => ids,
            _ => return Err(invalid("list of deleted ids")),
        };
        for &id in ids {
            self.builder.add_free(kind, limit.check(u64::from_le_bytes(id))?);
        }
        Ok(())
    }

    pub fn finish(self, header: &Header) -> Result<Graph> {
        let Self { mut builder, catalog, topology, .. } = self;
        topology.add_to(&mut builder)?;
        catalog.unwrap_or_default().add_to(&mut builder)?;
        let graph = builder.finish()?;
        let live = EntityKind::ALL.map(|kind| graph.count(kind) as u64);
        let deleted =
            [Node, Relationship].map(|it| u64::from(graph.id_bound(it)) - live[it as usize]);
        let counts = [
            (["nodes", "relationships"], live, header.live),
            (["deleted nodes", "deleted relationships"], deleted, header.deleted),
        ];
        for (what, found, expected) in counts {
            let expected = expected.unwrap_or(found);
            if let Some(at) = (0..2).find(|&at| found[at] != expected[at]) {
                return Err(header.incomplete(what[at], found[at], expected[at]));
            }
        }
        Ok(graph)
    }
}
