//! A value in a table, much as it would be written in Cypher: `(:Port {name: 'Oslo'})`.

use weft_graph::{Map, Value};
use weft_transfer::cypher::{Joined, Labels, Literal, Name};

use super::printable;

pub fn text(value: &Value) -> String {
    printable(&value.as_str().map_or_else(|| nested(value), str::to_owned)).into_owned()
}

fn nested(value: &Value) -> String {
    match value {
        Value::List(items) => {
            path(items).unwrap_or_else(|| format!("[{}]", Joined(items.iter().map(nested))))
        }
        Value::Map(map) => {
            node(value).or_else(|| relationship(value)).unwrap_or_else(|| entries(map))
        }
        scalar => Literal(scalar).to_string(),
    }
}

fn entries(map: &Map) -> String {
    let entries = map.iter().map(|(key, value)| format!("{}: {}", Name(key), nested(value)));
    format!("{{{}}}", Joined(entries))
}

/// The labels or the type, and then any properties.
fn inside(owners: &[Value], entity: &Map) -> Option<String> {
    let owners: Vec<_> =
        owners.iter().map(|it| it.as_str().map(Into::into)).collect::<Option<_>>()?;
    let properties = entity.get("properties")?.as_map()?;
    let properties = if properties.is_empty() { String::new() } else { entries(properties) };
    Some(format!("{} {properties}", Labels(&owners)).trim().to_owned())
}

fn entity<'a>(value: &'a Value, kind: &str) -> Option<&'a Map> {
    value.as_map().filter(|map| map.get("type").and_then(Value::as_str) == Some(kind))
}

fn node(value: &Value) -> Option<String> {
    let node = entity(value, "node")?;
    Some(format!("({})", inside(node.get("labels")?.as_list()?, node)?))
}

fn relationship(value: &Value) -> Option<String> {
    let relationship = entity(value, "relationship")?;
    let kind = std::slice::from_ref(relationship.get("relationship")?);
    Some(format!("[{}]", inside(kind, relationship)?))
}

/// A list of nodes, each joined to the next by the relationship between them.
fn path(items: &[Value]) -> Option<String> {
    let (steps, [last]) = items.as_chunks::<2>() else { return None };
    let id = |node: &Value| node.as_map()?.get("id")?.as_int();
    let mut text = String::new();
    for (at, [from, link]) in steps.iter().enumerate() {
        let end = |name| id(link.as_map()?.get(name)?);
        let (ends, nodes) = ([end("start")?, end("end")?], [id(from)?, id(&items[2 * at + 2])?]);
        let (before, after) = match nodes {
            _ if nodes == ends => ("-", "->"),
            [a, b] if [b, a] == ends => ("<-", "-"),
            _ => return None,
        };
        text += &format!("{}{before}{}{after}", node(from)?, relationship(link)?);
    }
    (!steps.is_empty()).then_some(text + &node(last)?)
}
