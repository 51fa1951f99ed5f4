//! The default form, made for redis-cli: names in full, and anything nested as text.

use weft_graph::value::text::{Digits, FloatText, Text};
use weft_graph::{EntityKind, Graph, Value};
use weft_resp::Reply;

pub fn cell(reply: &mut Reply, graph: &Graph, digits: Digits, value: &Value) {
    let catalog = graph.catalog();
    match value {
        Value::Null => reply.null(),
        Value::Int(number) => reply.integer(*number),
        Value::Float(number) => reply.bulk(&*FloatText::wire(*number)),
        Value::String(text) => reply.bulk(text.as_str()),
        Value::Node(id) => {
            reply.array(3);
            field(reply, "id").count(*id);
            let labels = graph.labels_of(*id).into_iter();
            field(reply, "labels").bulks(labels.map(|label| catalog.labels().name(label).as_str()));
            properties(reply, graph, digits, EntityKind::Node, *id);
        }
        Value::Relationship(id) => {
            let [source, target] = graph.ends(*id);
            reply.array(5);
            field(reply, "id").count(*id);
            field(reply, "type").bulk(catalog.types().name(graph.type_of(*id)).as_str());
            field(reply, "src_node").count(source);
            field(reply, "dest_node").count(target);
            properties(reply, graph, digits, EntityKind::Relationship, *id);
        }
        _ => reply.bulk_display(Text::cell(value, digits)),
    }
}

/// Starts a `[name, value]` pair.
fn field<'a>(reply: &'a mut Reply, name: &str) -> &'a mut Reply {
    reply.array(2);
    reply.bulk(name);
    reply
}

fn properties(reply: &mut Reply, graph: &Graph, digits: Digits, kind: EntityKind, id: u32) {
    let properties = graph.properties(kind, id);
    field(reply, "properties").array(properties.len());
    for (key, value) in properties {
        cell(field(reply, graph.catalog().keys().name(key)), graph, digits, &value);
    }
}
