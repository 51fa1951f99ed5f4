//! The indexes, constraints and functions that users have declared.

use crate::{EntityKind, KeyId, Map, Str};

#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub indexes: Vec<IndexDefinition>,
    pub constraints: Vec<Constraint>,
    pub functions: Vec<UserFunction>,
}

#[derive(Clone, Debug)]
pub struct IndexDefinition {
    pub name: Option<Str>,
    pub kind: IndexKind,
    pub entity: EntityKind,
    /// The label or the relationship type.
    pub owner: u32,
    /// Never empty. A range index serves each field alone and every prefix of the list.
    pub fields: Vec<IndexField>,
    /// Settings of the whole index: `language` and `stopwords` for full text.
    pub options: Map,
}

#[derive(Clone, Debug)]
pub struct IndexField {
    pub key: KeyId,
    /// `weight`, `nostem` and `phonetic` for full text; `dimension`, `similarityFunction`, `M`,
    /// `efConstruction` and `efRuntime` for vectors.
    pub options: Map,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexKind {
    Range,
    Point,
    FullText,
    Vector,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub name: Option<Str>,
    pub kind: ConstraintKind,
    pub entity: EntityKind,
    /// The label or the relationship type.
    pub owner: u32,
    /// Never empty.
    pub keys: Vec<KeyId>,
    /// False if the data broke it when it was created. It is then listed, but has no effect.
    pub enforced: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstraintKind {
    Unique,
    Mandatory,
}

/// A function whose body is a Cypher expression. Types are kept by name.
#[derive(Clone, Debug, PartialEq)]
pub struct UserFunction {
    pub name: Str,
    pub parameters: Vec<(Str, Str)>,
    pub returns: Str,
    pub body: Str,
}

impl IndexDefinition {
    pub fn keys(&self) -> Vec<KeyId> {
        self.fields.iter().map(|field| field.key).collect()
    }
}

impl From<KeyId> for IndexField {
    fn from(key: KeyId) -> Self {
        Self { key, options: Map::default() }
    }
}

impl Schema {
    /// The range trees that the indexes and unique constraints need, each once.
    pub(crate) fn trees(&self) -> Vec<(EntityKind, u32, Vec<KeyId>)> {
        let mut trees = Vec::new();
        for index in &self.indexes {
            let keys = index.keys();
            let alone = match index.kind {
                IndexKind::Range => &keys[1..],
                IndexKind::Point => &keys[..],
                IndexKind::FullText | IndexKind::Vector => continue,
            };
            trees.extend(alone.iter().map(|&key| (index.entity, index.owner, vec![key])));
            if index.kind == IndexKind::Range {
                trees.push((index.entity, index.owner, keys));
            }
        }
        let unique = |rule: &&Constraint| rule.enforced && rule.kind == ConstraintKind::Unique;
        for rule in self.constraints.iter().filter(unique) {
            trees.push((rule.entity, rule.owner, rule.keys.clone()));
        }
        trees.sort_unstable();
        trees.dedup();
        trees
    }
}
