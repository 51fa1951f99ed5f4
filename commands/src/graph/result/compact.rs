//! `--compact`: each value is `[tag, payload]`, and names are ids that the client looks up.

use weft_graph::value::text::{Digits, FloatText, Text};
use weft_graph::value::{Crs, Point};
use weft_graph::{EntityKind, Graph, Value};
use weft_resp::Reply;

#[derive(Clone, Copy)]
enum Tag {
    Null = 1,
    String = 2,
    Integer = 3,
    Boolean = 4,
    Float = 5,
    List = 6,
    Relationship = 7,
    Node = 8,
    Path = 9,
    Map = 10,
    Point = 11,
    Vector = 12,
    LocalDateTime = 13,
    Date = 14,
    LocalTime = 15,
    Duration = 16,
}

#[inline]
pub fn cell(reply: &mut Reply, graph: &Graph, value: &Value) {
    reply.array(2);
    tagged(reply, graph, value);
}

#[inline]
fn tag(reply: &mut Reply, tag: Tag) -> &mut Reply {
    reply.integer(tag as i64);
    reply
}

/// The tag and the payload, as two elements of the enclosing array.
fn tagged(reply: &mut Reply, graph: &Graph, value: &Value) {
    match value {
        Value::Null => tag(reply, Tag::Null).null(),
        Value::String(text) => tag(reply, Tag::String).bulk(text.as_str()),
        Value::Int(number) => tag(reply, Tag::Integer).integer(*number),
        Value::Bool(on) => tag(reply, Tag::Boolean).bulk(if *on { "true" } else { "false" }),
        Value::Float(number) => tag(reply, Tag::Float).bulk(&*FloatText::wire(*number)),
        Value::List(items) => {
            tag(reply, Tag::List).array(items.len());
            items.iter().for_each(|item| cell(reply, graph, item));
        }
        Value::Map(map) => {
            tag(reply, Tag::Map).array(2 * map.len());
            for (key, value) in map.iter() {
                reply.bulk(key.as_str());
                cell(reply, graph, value);
            }
        }
        Value::Node(id) => {
            tag(reply, Tag::Node).array(3);
            reply.count(*id);
            let labels = graph.labels_of(*id);
            reply.array(labels.len());
            labels.into_iter().for_each(|label| reply.count(label));
            properties(reply, graph, EntityKind::Node, *id);
        }
        Value::Relationship(id) => {
            tag(reply, Tag::Relationship).array(5);
            let [source, target] = graph.ends(*id);
            [*id, graph.type_of(*id), source, target].into_iter().for_each(|id| reply.count(id));
            properties(reply, graph, EntityKind::Relationship, *id);
        }
        Value::Path(path) => {
            tag(reply, Tag::Path).array(2);
            entities(reply, graph, &path.nodes, Value::Node);
            entities(reply, graph, &path.relationships, Value::Relationship);
        }
        Value::Point(it) => point(reply, graph, it),
        Value::Vector(vector) => {
            tag(reply, Tag::Vector).array(vector.len());
            vector.iter().for_each(|&element| reply.double(FloatText::wire(element.into())));
        }
        Value::LocalDateTime(it) => tag(reply, Tag::LocalDateTime).integer(it.to_seconds()),
        Value::Date(it) => tag(reply, Tag::Date).integer(it.to_seconds()),
        Value::LocalTime(it) => tag(reply, Tag::LocalTime).integer(it.to_seconds()),
        Value::Duration(it) => match it.to_seconds() {
            Ok(seconds) => tag(reply, Tag::Duration).integer(seconds),
            Err(_) => text(reply, value),
        },
        Value::Time(_) | Value::DateTime(_) | Value::Bytes(_) => text(reply, value),
    }
}

/// Clients fail on a tag that they do not know, so a value without one goes as text.
fn text(reply: &mut Reply, value: &Value) {
    tag(reply, Tag::String).bulk_display(Text::new(value, Digits::All));
}

/// The tag for points has room for only a latitude and a longitude. Other points go as maps.
fn point(reply: &mut Reply, graph: &Graph, point: &Point) {
    if point.crs == Crs::Wgs84 {
        tag(reply, Tag::Point).array(2);
        [point.y, point.x].into_iter().for_each(|number| reply.bulk(&*FloatText::wire(number)));
    } else {
        let coordinates = point.named_coordinates().map(|(name, number)| (name, number.into()));
        let entries = [("crs", Value::from(point.crs.name()))].into_iter().chain(coordinates);
        tagged(reply, graph, &Value::Map(entries.collect()));
    }
}

fn entities(reply: &mut Reply, graph: &Graph, ids: &[u32], entity: fn(u32) -> Value) {
    reply.array(2);
    tag(reply, Tag::List).array(ids.len());
    ids.iter().for_each(|&id| cell(reply, graph, &entity(id)));
}

fn properties(reply: &mut Reply, graph: &Graph, kind: EntityKind, id: u32) {
    let properties = graph.properties(kind, id);
    reply.array(properties.len());
    for (key, value) in properties {
        reply.array(3);
        reply.count(key);
        tagged(reply, graph, &value);
    }
}
