//! Names, and the definitions of indexes and constraints.
//!
//! The old servers have one exact-match index for each label, which serves each of its properties
//! alone. That is one range index for each property here, and likewise for vectors.

use foldhash::HashMap;
use weft_graph::catalog::{
    Constraint, ConstraintKind, IndexDefinition, IndexField, IndexKind, Namespace, Schema,
};
use weft_graph::{Builder, EntityKind, KeyId, Map, Str, Value};

use super::{Fields, since};
use crate::import::error::{Result, invalid};

const EXACT_MATCH: u64 = 1;
const FULL_TEXT: u64 = 2;

/// The bits of a FalkorDB field that say which indexes it is in.
const IN_FULL_TEXT: u64 = 0b00001;
const IN_RANGE: u64 = 0b01110;
const IN_VECTOR: u64 = 0b10000;

/// A label or a relationship type.
type Owner = (EntityKind, u32);

#[derive(Default)]
pub(super) struct Catalog {
    /// By namespace.
    names: [HashMap<Str, u32>; 3],
    schema: Schema,
}

impl Catalog {
    pub fn read(fields: &mut Fields<'_, '_>) -> Result<Self> {
        let mut catalog = Self::default();
        fields.each(|fields| catalog.read_name(fields, Namespace::Key).map(drop))?;
        let mut plain_indexes = Vec::new();
        for entity in EntityKind::ALL {
            fields.each(|fields| {
                let owner = (entity, fields.id()?);
                if catalog.read_name(fields, Namespace::of(entity))? != owner.1 {
                    return Err(invalid("label or type id"));
                }
                match fields.encoding {
                    since::FALKORDB.. => catalog.read_falkordb_index(fields, owner)?,
                    since::INDEX_OPTIONS.. => fields.each(|it| catalog.read_index(it, owner))?,
                    _ => fields.each(|fields| {
                        plain_indexes.push((owner, fields.unsigned()?, catalog.key(fields)?));
                        Ok(())
                    })?,
                }
                if fields.encoding >= since::CONSTRAINTS {
                    fields.each(|fields| catalog.read_constraint(fields, owner))?;
                }
                Ok(())
            })?;
        }
        catalog.add_plain_indexes(fields, &plain_indexes)?;
        Ok(catalog)
    }

    pub fn add_to(self, builder: &mut Builder) -> Result<()> {
        for (namespace, names) in Namespace::ALL.into_iter().zip(self.names) {
            let mut names = Vec::from_iter(names);
            names.sort_unstable_by_key(|(_, id)| *id);
            names.iter().try_for_each(|(name, _)| builder.add_name(namespace, name).map(drop))?;
        }
        builder.set_schema(self.schema);
        Ok(())
    }

    /// Reads the name that has the next id.
    fn read_name(&mut self, fields: &mut Fields<'_, '_>, namespace: Namespace) -> Result<u32> {
        let names = &mut self.names[namespace as usize];
        let (mut name, id) = (fields.text()?, fields.id_limit().check(names.len() as u64)?);
        while names.contains_key(&name) {
            name = format!("{name}_{id}").into();
            fields.repairs.repeated_names += 1;
        }
        names.insert(name, id);
        Ok(id)
    }

    /// Reads a property's name, which an index may use before any entity does.
    pub fn key(&mut self, fields: &mut Fields<'_, '_>) -> Result<KeyId> {
        let keys = &mut self.names[Namespace::Key as usize];
        let next = keys.len() as KeyId;
        Ok(*keys.entry(fields.text()?).or_insert(next))
    }

    fn add_index(&mut self, owner: Owner, kind: IndexKind, fields: Vec<IndexField>, options: Map) {
        let (entity, owner) = owner;
        if !fields.is_empty() {
            let index = IndexDefinition { name: None, kind, entity, owner, fields, options };
            self.schema.indexes.push(index);
        }
    }

    fn add_range_index(&mut self, owner: Owner, key: KeyId) {
        self.add_index(owner, IndexKind::Range, vec![key.into()], Map::default());
    }

    /// Up to encoding 10, an index is only a kind and a property.
    fn add_plain_indexes(
        &mut self,
        fields: &mut Fields<'_, '_>,
        found: &[(Owner, u64, KeyId)],
    ) -> Result<()> {
        let occurs = |kind| found.iter().any(|(_, other, _)| *other == kind);
        let ambiguous = fields.encoding < since::FIXED_INDEX_KINDS;
        let shift = u64::from(ambiguous && occurs(0));
        if ambiguous && !occurs(0) && !occurs(FULL_TEXT) {
            fields.repairs.guessed_indexes += found.len() as u64;
        }
        for of_owner in found.chunk_by(|a, b| a.0 == b.0) {
            let mut text_fields = Vec::new();
            for &(owner, kind, key) in of_owner {
                match kind.saturating_add(shift) {
                    EXACT_MATCH => self.add_range_index(owner, key),
                    FULL_TEXT => text_fields.push(key.into()),
                    _ => return Err(invalid("kind of index")),
                }
            }
            self.add_index(of_owner[0].0, IndexKind::FullText, text_fields, Map::default());
        }
        Ok(())
    }

    fn read_index(&mut self, fields: &mut Fields<'_, '_>, owner: Owner) -> Result<()> {
        match fields.unsigned()? {
            EXACT_MATCH => {
                fields.each(|it| self.key(it).map(|key| self.add_range_index(owner, key)))
            }
            FULL_TEXT => {
                let options = fields.text_index_options()?;
                let text_fields = fields.list(|fields| {
                    Ok(IndexField { key: self.key(fields)?, options: fields.text_field_options()? })
                })?;
                self.add_index(owner, IndexKind::FullText, text_fields, options);
                Ok(())
            }
            _ => Err(invalid("kind of index")),
        }
    }

    /// FalkorDB has one index for each label, whose fields may each be of several kinds.
    fn read_falkordb_index(&mut self, fields: &mut Fields<'_, '_>, owner: Owner) -> Result<()> {
        if fields.unsigned()? == 0 {
            return Ok(());
        }
        let (options, mut text_fields) = (fields.text_index_options()?, Vec::new());
        fields.each(|fields| {
            let (key, kinds) = (self.key(fields)?, fields.unsigned()?);
            let options = fields.text_field_options()?;
            if kinds & IN_FULL_TEXT != 0 {
                text_fields.push(IndexField { key, options });
            }
            if kinds & IN_RANGE != 0 {
                self.add_range_index(owner, key);
            }
            if kinds & IN_VECTOR != 0 {
                let field = IndexField { key, options: fields.vector_options()? };
                self.add_index(owner, IndexKind::Vector, vec![field], Map::default());
            }
            Ok(())
        })?;
        self.add_index(owner, IndexKind::FullText, text_fields, options);
        Ok(())
    }

    fn read_constraint(&mut self, fields: &mut Fields<'_, '_>, owner: Owner) -> Result<()> {
        let kind = match fields.unsigned()? {
            0 => ConstraintKind::Unique,
            1 => ConstraintKind::Mandatory,
            _ => return Err(invalid("kind of constraint")),
        };
        let ((entity, owner), keys) = (owner, fields.list(Fields::id)?);
        let constraint = Constraint { name: None, kind, entity, owner, keys, enforced: true };
        self.schema.constraints.push(constraint);
        Ok(())
    }
}

impl Fields<'_, '_> {
    /// An empty list of stop words stands for the default list, and is left out.
    fn text_index_options(&mut self) -> Result<Map> {
        let language = ("language", self.text()?.to_lowercase().into());
        let words: Vec<Value> = self.list(|fields| fields.text().map(Value::from))?;
        let stopwords = (!words.is_empty()).then(|| ("stopwords", words.into()));
        Ok([language].into_iter().chain(stopwords).collect())
    }

    fn text_field_options(&mut self) -> Result<Map> {
        let always = [("weight", self.float()?.into()), ("nostem", (self.unsigned()? != 0).into())];
        let matcher = Some(self.text()?).filter(|matcher| matcher != "no");
        Ok(always.into_iter().chain(matcher.map(|it| ("phonetic", it.into()))).collect())
    }

    fn vector_options(&mut self) -> Result<Map> {
        let mut options = Vec::new();
        for name in ["dimension", "M", "efConstruction", "efRuntime"] {
            options.push((name, Value::Int(self.signed()?)));
        }
        let similarity = match self.unsigned()? {
            0 => "euclidean",
            2 => "cosine",
            _ => return Err(invalid("similarity function")),
        };
        Ok(options.into_iter().chain([("similarityFunction", similarity.into())]).collect())
    }
}
