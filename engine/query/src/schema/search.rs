//! Defining vector and full-text indexes. Only the definition is part of the statement: the index
//! is built in the background, and searches are right meanwhile.
//!
//! Options are stored as they were understood, not as they were written, so each can be logged.

use weft_graph::catalog::{IndexDefinition, IndexField, IndexKind, Namespace};
use weft_graph::{EntityKind, Map, Str, Value};
use weft_search::Scope;
use weft_search::text::{FieldOptions, TextOptions, TextSpec};
use weft_search::vector::{VectorOptions, VectorSpec};

use super::{SchemaError, Target};
use crate::error::Result;
use crate::procedures::Edit;

/// A definition that a statement asks for.
struct Wanted {
    name: Option<Str>,
    if_not_exists: bool,
    scope: Scope,
    fields: Vec<IndexField>,
}

/// CREATE VECTOR INDEX and CREATE FULLTEXT INDEX.
pub(super) fn create(
    edit: &mut Edit,
    kind: IndexKind,
    (name, if_not_exists): (Option<Str>, bool),
    Target { entity, owner, keys }: Target,
    options: &Value,
) -> Result<()> {
    let given = match options {
        Value::Null => Map::default(),
        other => other.as_map().ok_or(SchemaError::OptionsNotAMap)?.clone(),
    };
    // Neo4j's statements wrap them once more.
    let given = given.get("indexConfig").and_then(Value::as_map).unwrap_or(&given);
    let wanted = |options: Map| Wanted {
        name,
        if_not_exists,
        scope: Scope { entity, owner },
        fields: keys.iter().map(|&key| IndexField { key, options: options.clone() }).collect(),
    };
    if kind == IndexKind::Vector {
        let options = VectorOptions::read(given)?;
        add_vectors(edit, wanted(options.to_map()), options)
    } else {
        TextOptions::check_names(given)?;
        add_text(edit, wanted(FieldOptions::read(given)?.to_map()), given)
    }
}

/// `db.idx.fulltext.createNodeIndex(label, field, ...)`
pub(crate) fn create_text_index(edit: &mut Edit, arguments: &[Value]) -> Result<()> {
    super::text_arguments::check(arguments).map_err(SchemaError::from)?;
    let (label, options) = named(&arguments[0], "label")?;
    let owner = edit.editor.intern(Namespace::Label, label);
    let fields = arguments[1..].iter().map(|argument| {
        let (name, options) = named(argument, "field")?;
        let options = FieldOptions::read(&options)?.to_map();
        Ok(IndexField { key: edit.editor.intern(Namespace::Key, name), options })
    });
    let (fields, scope) =
        (fields.collect::<Result<_>>()?, Scope { entity: EntityKind::Node, owner });
    add_text(edit, Wanted { name: None, if_not_exists: false, scope, fields }, &options)
}

/// `db.idx.fulltext.drop(label)`
pub(crate) fn drop_text_index(edit: &mut Edit, arguments: &[Value]) -> Result<()> {
    let ((label, _), mut schema) = (named(&arguments[0], "label")?, edit.schema());
    let wanted =
        (IndexKind::FullText, EntityKind::Node, edit.editor.graph().catalog().labels().id(label));
    let dropped =
        schema.indexes.extract_if(.., |it| (it.kind, it.entity, Some(it.owner)) == wanted);
    match dropped.map(|index| index.fields.len()).sum() {
        0 => return Err(SchemaError::NoTextIndex(label.into()).into()),
        count => *edit.statistics.indexes_deleted.get_or_insert(0) += count,
    }
    edit.editor.set_schema(schema);
    Ok(())
}

/// A name alone, or a map that has it under `key` among options.
fn named<'a>(argument: &'a Value, key: &'static str) -> Result<(&'a str, Map)> {
    let map = argument.as_map();
    let name = map.map_or(Some(argument), |map| map.get(key)).and_then(Value::as_str);
    let options =
        map.iter().flat_map(|map| map.iter().filter(|(name, _)| name != key)).cloned().collect();
    TextOptions::check_names(&options)?;
    Ok((name.ok_or(SchemaError::Unnamed(key))?, options))
}

/// Asking again is harmless, unless the index that exists would not hold the vectors meant.
fn add_vectors(edit: &mut Edit, wanted: Wanted, options: VectorOptions) -> Result<()> {
    let graph = edit.editor.graph();
    let agrees =
        |it: VectorOptions| (it.dimension, it.metric) == (options.dimension, options.metric);
    let clash = VectorSpec::fields(graph, wanted.scope).find(|known| {
        wanted.fields.iter().any(|field| field.key == known.key)
            && !VectorOptions::read(&known.options).is_ok_and(agrees)
    });
    if let Some(known) = clash.filter(|_| !wanted.if_not_exists) {
        let name = graph.catalog().keys().name(known.key).clone();
        return Err(SchemaError::IndexedDifferently(name).into());
    }
    add(edit, IndexKind::Vector, wanted, Map::default())
}

/// The language and the stop words belong to the label's whole index.
fn add_text(edit: &mut Edit, wanted: Wanted, given: &Map) -> Result<()> {
    let known = TextSpec::find(edit.editor.graph(), wanted.scope)?.map(|spec| spec.options);
    let options = TextOptions::read(given, known.as_ref())?;
    match known.filter(|known| *known != options) {
        None => add(edit, IndexKind::FullText, wanted, options.to_map()),
        Some(known) if known.has_same_stop_words(&options) => {
            Err(SchemaError::TextSettings("Language is").into())
        }
        Some(_) => Err(SchemaError::TextSettings("Stopwords are").into()),
    }
}

/// Adds the fields that have no index of this kind yet.
fn add(edit: &mut Edit, kind: IndexKind, wanted: Wanted, options: Map) -> Result<()> {
    let Wanted { name, if_not_exists, scope: Scope { entity, owner }, mut fields } = wanted;
    let (mut schema, target) = (edit.schema(), Target { entity, owner, keys: Vec::new() });
    let mut seen = foldhash::HashSet::default();
    fields.retain(|field| seen.insert(field.key) && !target.is_indexed(&schema, kind, field.key));
    *edit.statistics.indexes_created.get_or_insert(0) += fields.len();
    if !fields.is_empty() {
        schema.indexes.push(IndexDefinition { name, kind, entity, owner, fields, options });
        edit.editor.set_schema(schema);
    } else if name.is_some() && !if_not_exists {
        return Err(SchemaError::IndexExists.into());
    }
    Ok(())
}
