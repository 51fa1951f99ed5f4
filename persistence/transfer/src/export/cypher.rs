//! Cypher statements that build the graph again, each ending in a semicolon and a line break.
//!
//! Relationships find their ends by a label and a property that the last statements take away.

use std::io::{self, Write};

use weft_graph::{EntityKind, Graph, Map, Value};

use super::{labels, properties, type_name, unused_name};
use crate::cypher::{Joined, Labels, Literal, Name};
use crate::schema;

/// A statement is cut off at the first entity that takes it past this many bytes.
const STATEMENT_BYTES: usize = 32 << 10;

pub fn cypher(graph: &Graph, out: &mut impl Write) -> io::Result<()> {
    let marker = unused_name("_Imported", graph.catalog().labels());
    let key = unused_name("_imported_id", graph.catalog().keys());
    writeln!(out, "CREATE INDEX FOR (n:{marker}) ON (n.{key});")?;

    let node = |id: u32| {
        let own = properties(graph, EntityKind::Node, id);
        let all = Map::from_iter(own.iter().cloned().chain([(key.clone(), Value::Int(id.into()))]));
        format!("({}:{marker} {})", Labels(&labels(graph, id)), Literal(&all.into()))
    };
    statements(out, "CREATE ", graph.ids(EntityKind::Node).map(node), "")?;

    let mut relationships: Vec<_> = graph.ids(EntityKind::Relationship).collect();
    relationships.sort_by_key(|&id| graph.type_of(id));
    for ids in relationships.chunk_by(|&a, &b| graph.type_of(a) == graph.type_of(b)) {
        let row = |&id: &u32| {
            let ([start, end], own) =
                (graph.ends(id), properties(graph, EntityKind::Relationship, id));
            format!("[{start}, {end}, {}]", Literal(&own.into()))
        };
        let closing = format!(
            "] AS row MATCH (a:{marker} {{{key}: row[0]}}), (b:{marker} {{{key}: row[1]}}) \
             CREATE (a)-[r:{}]->(b) SET r = row[2]",
            Name(type_name(graph, ids[0]))
        );
        statements(out, "UNWIND [", ids.iter().map(row), &closing)?;
    }

    writeln!(out, "DROP INDEX FOR (n:{marker}) ON (n.{key});")?;
    writeln!(out, "MATCH (n:{marker}) REMOVE n:{marker}, n.{key};")?;
    schema::definitions(graph.catalog()).iter().try_for_each(|it| writeln!(out, "{it};"))
}

fn statements(
    out: &mut impl Write,
    opening: &str,
    items: impl Iterator<Item = String>,
    closing: &str,
) -> io::Result<()> {
    let (mut items, mut batch, mut bytes) = (items.peekable(), Vec::new(), 0);
    while let Some(item) = items.next() {
        bytes += item.len();
        batch.push(item);
        if bytes >= STATEMENT_BYTES || items.peek().is_none() {
            writeln!(out, "{opening}{}{closing};", Joined(batch.iter()))?;
            (batch, bytes) = (Vec::new(), 0);
        }
    }
    Ok(())
}
