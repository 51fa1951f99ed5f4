//! JSON Lines: the one format that holds all of a graph. Nodes come first, and the schema last.

use std::io::{self, Write};

use serde::Serialize;
use weft_graph::{EntityKind, Graph};

use super::{labels, properties, type_name};
use crate::json::Json;
use crate::schema;

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Line<'a> {
    Node { id: u32, labels: Json<'a>, properties: Json<'a> },
    Relationship { id: u32, label: &'a str, start: u32, end: u32, properties: Json<'a> },
}

pub fn jsonl(graph: &Graph, out: &mut impl Write) -> io::Result<()> {
    for id in graph.ids(EntityKind::Node) {
        let labels = labels(graph, id).into_iter().map(Into::into).collect();
        let properties = properties(graph, EntityKind::Node, id).into();
        line(out, &Line::Node { id, labels: Json(&labels), properties: Json(&properties) })?;
    }
    for id in graph.ids(EntityKind::Relationship) {
        let ([start, end], label) = (graph.ends(id), type_name(graph, id).as_str());
        let properties = properties(graph, EntityKind::Relationship, id).into();
        line(out, &Line::Relationship { id, label, start, end, properties: Json(&properties) })?;
    }
    schema::definitions(graph.catalog()).iter().try_for_each(|it| line(out, it))
}

fn line(out: &mut impl Write, record: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, record)?;
    out.write_all(b"\n")
}
