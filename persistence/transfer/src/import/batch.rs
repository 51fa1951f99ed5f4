//! Rows that wait to be sent, as the text of a parameter.
//!
//! Entities with the same labels and keys share a statement, and each is a list of plain literals,
//! which the server reads without its grammar:
//!
//! ```text
//! CYPHER rows=[['Ada','1815-12-10']] UNWIND $rows AS r CREATE (n:Person {name: r[0], born: date(r[1])}) ...
//! ```

use std::fmt::Write;
use std::ops::Range;

use foldhash::HashMap;
use weft_graph::{EntityKind, Str, Value};

use super::ids::{Ids, Ticket};
use super::item::Properties;
use super::loader::Place;
use crate::cypher::{Joined, Labels, Literal, Name};
use crate::tagged::{self, Tag};

#[derive(Clone, Copy)]
pub enum Subject {
    /// With its ticket, if it has an id.
    Node(Option<Ticket>),
    Relationship([Ticket; 2]),
}

pub struct Row {
    pub place: Place,
    pub subject: Subject,
    /// Its values, in the group's text.
    span: Range<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Shape {
    kind: EntityKind,
    owners: Vec<Str>,
    columns: Vec<(Str, Option<Tag>)>,
}

pub struct Group {
    shape: Shape,
    text: String,
    pub rows: Vec<Row>,
}

#[derive(Default)]
pub struct Batch {
    groups: Vec<Group>,
    positions: HashMap<Shape, usize>,
    /// The group of the row before, which is usually that of the next.
    latest: usize,
    pub bytes: usize,
}

impl Batch {
    pub fn push(
        &mut self,
        place: Place,
        subject: Subject,
        owners: &[Str],
        properties: &Properties,
    ) {
        let kind = match subject {
            Subject::Node(_) => EntityKind::Node,
            Subject::Relationship(_) => EntityKind::Relationship,
        };
        let is_alike =
            |((a, tag), (b, value)): (&(Str, _), &(Str, Value))| a == b && *tag == Tag::of(value);
        let fits = |Group { shape, .. }: &Group| {
            (shape.kind, &shape.owners[..]) == (kind, owners)
                && shape.columns.len() == properties.len()
                && shape.columns.iter().zip(properties).all(is_alike)
        };
        if !self.groups.get(self.latest).is_some_and(fits) {
            let columns = properties.iter().map(|(key, it)| (key.clone(), Tag::of(it))).collect();
            let shape = Shape { kind, owners: owners.to_vec(), columns };
            self.latest = *self.positions.entry(shape).or_insert_with_key(|shape| {
                self.groups.push(Group {
                    shape: shape.clone(),
                    text: String::new(),
                    rows: Vec::new(),
                });
                self.groups.len() - 1
            });
        }
        let Group { text, rows, .. } = &mut self.groups[self.latest];
        let start = text.len();
        for (_, value) in properties {
            let argument = tagged::split(value).map(|(_, argument)| argument);
            _ = write!(text, "{},", Literal(argument.as_ref().unwrap_or(value)));
        }
        rows.push(Row { place, subject, span: start..text.len() });
        self.bytes += text.len() - start + size_of::<Row>();
    }

    /// Nodes first, since relationships need their ids.
    pub fn into_groups(mut self) -> Vec<Group> {
        self.groups.sort_by_key(|group| group.shape.kind);
        self.groups
    }
}

impl Group {
    /// Creates some of the rows. It returns the nodes' ids, or the number of relationships.
    pub fn statement(&self, rows: &[Row], ids: &Ids) -> String {
        let mut text = String::from("CYPHER rows=[");
        for (at, row) in rows.iter().enumerate() {
            text.push_str(if at == 0 { "[" } else { ",[" });
            if let Subject::Relationship([start, end]) = row.subject {
                _ = write!(text, "{},{},", ids.node(start), ids.node(end));
            }
            text.push_str(&self.text[row.span.clone()]);
            if text.ends_with(',') {
                text.pop();
            }
            text.push(']');
        }
        let Shape { kind, owners, columns } = &self.shape;
        let first = if *kind == EntityKind::Node { 0 } else { 2 };
        let entries = columns.iter().zip(first..).map(|((key, tag), at): (_, usize)| match tag {
            Some(tag) => format!("{}: {}(r[{at}])", Name(key), tag.function()),
            None => format!("{}: r[{at}]", Name(key)),
        });
        let entity = format!("{} {{{}}}", Labels(owners), Joined(entries));
        text.push_str("] UNWIND $rows AS r ");
        text + &match kind {
            EntityKind::Node => format!("CREATE (n{entity}) RETURN collect(id(n))"),
            EntityKind::Relationship => format!(
                "MATCH (a) WHERE id(a) = r[0] MATCH (b) WHERE id(b) = r[1] \
                 CREATE (a)-[{entity}]->(b) RETURN count(*)"
            ),
        }
    }
}
