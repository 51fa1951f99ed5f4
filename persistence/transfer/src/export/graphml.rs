//! GraphML, for Gephi, yEd and NetworkX.
//!
//! It has four of Weft's types, and one for each property, so other values become strings.

use std::fmt::{self, Display, Formatter, Write as _};
use std::io::{self, Write};

use weft_graph::{EntityKind, Graph, Value};

use super::{bare_text, labels, type_name, types_by_key, unused_name};

pub fn graphml(graph: &Graph, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
    declare_keys(graph, EntityKind::Node, "labels", out)?;
    declare_keys(graph, EntityKind::Relationship, "label", out)?;
    writeln!(out, r#"<graph edgedefault="directed">"#)?;
    for id in graph.ids(EntityKind::Node) {
        let labels: String = labels(graph, id).iter().map(|label| format!(":{label}")).collect();
        write!(out, r#"<node id="n{id}">"#)?;
        data(graph, EntityKind::Node, id, &labels, out)?;
        writeln!(out, "</node>")?;
    }
    for id in graph.ids(EntityKind::Relationship) {
        let [start, end] = graph.ends(id);
        write!(out, r#"<edge id="e{id}" source="n{start}" target="n{end}">"#)?;
        data(graph, EntityKind::Relationship, id, type_name(graph, id), out)?;
        writeln!(out, "</edge>")?;
    }
    writeln!(out, "</graph>\n</graphml>")
}

/// Also the id of the key for labels or types, and the start of the id of each other key.
fn domain(kind: EntityKind) -> &'static str {
    if kind == EntityKind::Node { "node" } else { "edge" }
}

fn declare_keys(
    graph: &Graph,
    kind: EntityKind,
    owners: &str,
    out: &mut impl Write,
) -> io::Result<()> {
    let (domain, keys) = (domain(kind), graph.catalog().keys());
    let mut declare = |id: &str, name: &str, kind: &str| {
        let name = Escaped(name);
        writeln!(out, r#"<key id="{id}" for="{domain}" attr.name="{name}" attr.type="{kind}"/>"#)
    };
    declare(domain, &unused_name(owners, keys), "string")?;
    let type_of = |value: &Value| match value {
        Value::Bool(_) => "boolean",
        Value::Int(_) => "long",
        Value::Float(_) => "double",
        _ => "string",
    };
    for (key, types) in types_by_key(graph, kind, type_of) {
        let common = match Vec::from_iter(types)[..] {
            [only] => only,
            ["double", "long"] => "double",
            _ => "string",
        };
        declare(&format!("{domain}{key}"), keys.name(key), common)?;
    }
    Ok(())
}

fn data(
    graph: &Graph,
    kind: EntityKind,
    id: u32,
    owners: &str,
    out: &mut impl Write,
) -> io::Result<()> {
    let domain = domain(kind);
    if !owners.is_empty() {
        write!(out, r#"<data key="{domain}">{}</data>"#, Escaped(owners))?;
    }
    graph.properties(kind, id).try_for_each(|(key, value)| {
        write!(out, r#"<data key="{domain}{key}">{}</data>"#, Escaped(&bare_text(&value)))
    })
}

struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => write!(f, "&#{};", u32::from(c)),
            // XML cannot hold these, even as references.
            ..' ' | '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(c),
        })
    }
}
