//! The sample dumps, and comparing a graph with a sample's expected contents.

use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};
use weft_graph::EntityKind::{self, Node, Relationship};
use weft_graph::catalog::{IndexDefinition, IndexKind, Namespace};
use weft_graph::{Editor, Graph, Map, Value};

/// The sample files whose names end so, in order. None if the samples are absent.
pub fn samples(ending: &str) -> Vec<PathBuf> {
    let dir = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/rdb");
    let Ok(entries) = dir.read_dir() else {
        // Straight to the stream, which the test harness does not capture.
        let message = format!("SKIPPED: {} is absent\n", dir.display());
        std::io::Write::write_all(&mut std::io::stderr(), message.as_bytes()).unwrap();
        return Vec::new();
    };
    let paths = entries.map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| path.to_str().unwrap().ends_with(ending)).collect();
    paths.sort();
    assert!(!paths.is_empty(), "no sample ends with {ending}");
    paths
}

pub fn expected_graphs(sample: &Path) -> Vec<Json> {
    let text = std::fs::read(sample.with_extension("").with_extension("expected.json")).unwrap();
    items(&serde_json::from_slice::<Json>(&text).unwrap()["graphs"]).to_vec()
}

fn items(list: &Json) -> &[Json] {
    list.as_array().map_or(&[], Vec::as_slice)
}

pub fn assert_matches(graph: &Graph, expected: &Json, sample: &Path) {
    let check =
        |field: &str, found: Json| assert_eq!(found, expected[field], "{sample:?}: {field}");
    let names = |namespace| graph.catalog().names(namespace).iter().map(|name| name.as_str());
    check("attributes", names(Namespace::Key).collect());
    check("labels", names(Namespace::Label).collect());
    check("relationship_types", names(Namespace::Type).collect());
    for (kind, word, owner) in [(Node, "node", "label"), (Relationship, "relationship", "type")] {
        check(&format!("{word}_count"), graph.count(kind).into());
        check(&format!("deleted_{word}_ids"), free_ids(graph, kind).into());
        if expected.get(format!("{word}s")).is_some() {
            check(&format!("{word}s"), graph.ids(kind).map(|id| entity(graph, kind, id)).collect());
            continue;
        }
        let field = format!("sample_{word}s");
        let ids = items(&expected[&field]).iter().map(|it| it["id"].as_u64().unwrap() as u32);
        check(&field, ids.map(|id| entity(graph, kind, id)).collect());
        let counts =
            names(Namespace::of(kind)).zip(0..).map(|(it, id)| (it, graph.count_of(kind, id)));
        check(&format!("{word}s_per_{owner}"), counts.collect());
    }

    let schema = graph.catalog().schema();
    let constraints = schema.constraints.iter().map(|rule| {
        let kind = format!("{:?}", rule.kind).to_lowercase();
        definition(graph, rule.entity, rule.owner, &kind, &rule.keys)
    });
    check("constraints", constraints.collect());
    let found = schema.indexes.iter().map(|it| index(graph, it));
    let wanted = items(&expected["indexes"]).iter().flat_map(one_for_each_exact_property);
    assert_eq!(sorted(found), sorted(wanted), "{sample:?}");
}

fn sorted(items: impl Iterator<Item = Json>) -> Vec<Json> {
    let mut items = Vec::from_iter(items);
    items.sort_by_key(Json::to_string);
    items
}

fn one_for_each_exact_property(index: &Json) -> Vec<Json> {
    let alone = |property| {
        let mut index = index.clone();
        index["properties"] = json!([property]);
        index
    };
    match index["kind"].as_str() {
        Some("exact") => items(&index["properties"]).iter().map(alone).collect(),
        _ => vec![index.clone()],
    }
}

/// The stack of free ids from its bottom, found by using them up.
fn free_ids(graph: &Graph, kind: EntityKind) -> Vec<u32> {
    let mut editor = Editor::new(graph.clone());
    let ends = [graph.ids(Node).next().unwrap_or(0); 2];
    let create = |_| match kind {
        Node => editor.create_node(&[], &[]).unwrap(),
        Relationship => editor.relationships().create(0, ends, &[]).unwrap(),
    };
    let mut ids: Vec<_> = (graph.count(kind)..graph.id_bound(kind) as usize).map(create).collect();
    ids.reverse();
    ids
}

fn entity(graph: &Graph, kind: EntityKind, id: u32) -> Json {
    let catalog = graph.catalog();
    let named = |(key, it)| (catalog.keys().name(key).as_str(), value(&it));
    let properties: Json = graph.properties(kind, id).map(named).collect();
    if kind == Node {
        let labels = graph.labels_of(id).into_iter().map(|it| json!(**catalog.labels().name(it)));
        return json!({"id": id, "labels": sorted(labels), "properties": properties});
    }
    let ([source, target], name) = (graph.ends(id), catalog.types().name(graph.type_of(id)));
    json!({"id": id, "type": **name, "source": source, "target": target, "properties": properties})
}

fn value(found: &Value) -> Json {
    match found {
        Value::Bool(it) => json!(it),
        Value::Int(it) => json!(it),
        Value::Float(it) => json!(it),
        Value::String(it) => json!(**it),
        Value::List(items) => items.iter().map(value).collect(),
        Value::Point(it) => json!({"point": [it.y, it.x]}),
        Value::Vector(it) => json!({"vector": **it}),
        Value::Date(it) => json!({"date": it.to_seconds()}),
        Value::LocalTime(it) => json!({"time": it.nanos / 1_000_000_000}),
        Value::LocalDateTime(it) => json!({"datetime": it.to_seconds()}),
        Value::Duration(it) => json!({"duration": it.to_seconds().unwrap()}),
        other => panic!("no dump holds {other:?}"),
    }
}

fn definition(graph: &Graph, entity: EntityKind, owner: u32, kind: &str, keys: &[u32]) -> Json {
    let catalog = graph.catalog();
    json!({
        "entity": entity.to_string().to_lowercase(),
        "label": **catalog.names(Namespace::of(entity)).name(owner),
        "kind": kind,
        "properties": Json::from_iter(keys.iter().map(|&key| catalog.keys().name(key).as_str())),
    })
}

fn index(graph: &Graph, index: &IndexDefinition) -> Json {
    let overlaid = |mut defaults: Json, options: &Map| {
        options
            .iter()
            .for_each(|(name, it)| defaults[name.trim_end_matches("Function")] = value(it));
        defaults
    };
    let of_kind = |kind| definition(graph, index.entity, index.owner, kind, &index.keys());
    let (mut json, field_defaults) = match index.kind {
        IndexKind::Range | IndexKind::Point => return of_kind("exact"),
        IndexKind::Vector => (of_kind("vector"), json!({})),
        IndexKind::FullText => {
            let mut json = of_kind("fulltext");
            (json["language"], json["stopwords"]) = (json!("english"), json!([]));
            json = overlaid(json, &index.options);
            json["stopwords"] = sorted(items(&json["stopwords"]).iter().cloned()).into();
            (json, json!({"weight": 1.0, "nostem": false, "phonetic": "no"}))
        }
    };
    for field in &index.fields {
        let name = graph.catalog().keys().name(field.key).as_str();
        json["fields"][name] = overlaid(field_defaults.clone(), &field.options);
    }
    json
}
