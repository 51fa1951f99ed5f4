//! Reading the old server.
//!
//! Every query gives one row, by collecting, so that RESULTSET_SIZE cannot cut it short. Entities
//! are read in windows of ids, and a window that is too slow or too large for the server is halved.

use std::fmt;
use std::ops::Range;

use weft_resp::Frame;

use super::cell::{self, Cell, Entity, Losses, bytes, integer, items};
use super::error::{MigrateError, Result};
use super::{floats, shown};
use crate::tools::link::Link;
use crate::tools::say;

/// These name the entity, or RedisGraph would count parallel relationships as one.
pub const COUNT_QUERIES: [&str; 2] =
    ["MATCH (e) RETURN count(e)", "MATCH ()-[e]->() RETURN count(e)"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counts {
    pub nodes: u64,
    pub relationships: u64,
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} nodes and {} relationships", self.nodes, self.relationships)
    }
}

/// Each in the order of its ids.
pub struct Names {
    pub labels: Vec<String>,
    pub types: Vec<String>,
    pub keys: Vec<String>,
}

pub fn name_of(names: &[String], id: u32) -> Result<&str> {
    names.get(id as usize).map(String::as_str).ok_or(MigrateError::Changed)
}

fn is_unknown_command(error: &MigrateError) -> bool {
    error.refusal().is_some_and(|text| text.contains("unknown command"))
}

pub fn is_overload(error: &MigrateError) -> bool {
    error.refusal().is_some_and(|it| it.contains("timed out") || it.contains("exceeded capacity"))
}

/// The keys that were asked for, or those of all graphs.
pub fn choose_graphs(link: &mut Link, asked: &[String]) -> Result<Vec<Vec<u8>>> {
    let mut keys: Vec<_> = asked.iter().map(|name| name.clone().into_bytes()).collect();
    if asked.is_empty() {
        keys = list_graphs(link)?;
    }
    keys.sort();
    keys.dedup();
    let mut graphs = Vec::new();
    for key in keys {
        // A query on a missing key would create it.
        if is_graph(link, &key)? {
            graphs.push(key);
        } else if asked.is_empty() {
            say(format_args!("{}: warning: skipped, as it is in another database", shown(&key)));
        } else {
            return Err(MigrateError::NoSuchGraph(shown(&key)));
        }
    }
    Ok(graphs)
}

fn is_graph(link: &mut Link, key: &[u8]) -> Result<bool> {
    Ok(bytes(&link.call(&[b"TYPE", key])?)? == b"graphdata")
}

fn list_graphs(link: &mut Link) -> Result<Vec<Vec<u8>>> {
    match link.call(&["GRAPH.LIST"]).map_err(MigrateError::from) {
        Err(error) if is_unknown_command(&error) => {}
        listed => return items(&listed?)?.iter().map(|key| Ok(bytes(key)?.to_vec())).collect(),
    }
    let (mut graphs, mut cursor) = (Vec::new(), b"0".to_vec());
    loop {
        let reply = link.call(&[b"SCAN", &cursor[..], b"COUNT", b"1000"])?;
        let [next, keys] = items(&reply)? else { return Err(MigrateError::Unexpected("cursor")) };
        for key in items(keys)? {
            if is_graph(link, bytes(key)?)? {
                graphs.push(bytes(key)?.to_vec());
            }
        }
        cursor = bytes(next)?.to_vec();
        if cursor == b"0" {
            return Ok(graphs);
        }
    }
}

/// The relationships that start at some nodes and have ids in some range.
struct Window {
    nodes: Range<u64>,
    ids: Range<u64>,
}

impl Window {
    /// The lower half comes last, for a stack. `None` if one relationship is all that is left.
    fn halves(&self) -> Option<[Self; 2]> {
        let Self { nodes, ids } = self;
        let by_nodes = halves(nodes).map(|it| it.map(|nodes| Self { nodes, ids: ids.clone() }));
        by_nodes.or_else(|| Some(halves(ids)?.map(|ids| Self { nodes: nodes.clone(), ids })))
    }
}

fn halves(&Range { start, end }: &Range<u64>) -> Option<[Range<u64>; 2]> {
    let middle = start.midpoint(end);
    (middle > start).then_some([middle..end, start..middle])
}

fn within(variable: &str, ids: &Range<u64>) -> String {
    format!("id({variable}) >= {} AND id({variable}) < {}", ids.start, ids.end)
}

/// One graph of the old server.
pub struct Source<'a> {
    link: &'a mut Link,
    pub key: &'a [u8],
    pub batch: u32,
    pub losses: Losses,
    /// GRAPH.RO_QUERY, where the server has it.
    command: &'static str,
}

impl<'a> Source<'a> {
    pub fn new(link: &'a mut Link, key: &'a [u8], batch: u32) -> Self {
        Self { link, key, batch, losses: Losses::new(), command: "GRAPH.RO_QUERY" }
    }

    fn query(&mut self, text: &str) -> Result<Frame> {
        let words = [self.command.as_bytes(), self.key, text.as_bytes(), b"--compact"];
        match self.link.call(&words).map_err(MigrateError::from) {
            Err(error) if is_unknown_command(&error) && self.command != "GRAPH.QUERY" => {
                self.command = "GRAPH.QUERY";
                self.query(text)
            }
            reply => reply,
        }
    }

    fn row(&mut self, text: &str) -> Result<Option<Vec<Cell>>> {
        cell::first_row(&self.query(text)?, &mut self.losses)
    }

    /// The list that a query ending in `RETURN collect(...)` gives.
    pub fn collected(&mut self, text: &str) -> Result<Vec<Cell>> {
        // Early versions give no row at all for an aggregate of nothing.
        match self.row(text)?.and_then(|mut row| row.pop()) {
            Some(Cell::List(elements)) => Ok(elements),
            _ => Ok(Vec::new()),
        }
    }

    /// The rows of a procedure, as maps from its columns. `None` if this version lacks it.
    pub fn listing(&mut self, procedure: &str) -> Result<Option<Vec<Cell>>> {
        let reply = match self.query(&format!("CALL {procedure}()")) {
            Err(error) if error.refusal().is_some_and(|it| it.contains("not registered")) => {
                return Ok(None);
            }
            reply => reply?,
        };
        let mut columns = Vec::new();
        for column in items(&reply)?.first().map_or(Ok(&[][..]), items)? {
            columns.extend(items(column)?.last().map(bytes).transpose()?.map(shown));
        }
        let list = columns.join(", ");
        let rows =
            self.collected(&format!("CALL {procedure}() YIELD {list} RETURN collect([{list}])"))?;
        let named = |row: &Cell| columns.iter().cloned().zip(row.elements().to_vec()).collect();
        Ok(Some(rows.iter().map(|row| Cell::Map(named(row))).collect()))
    }

    pub fn names(&mut self) -> Result<Names> {
        self.row("RETURN 1")?.ok_or(MigrateError::NoRows)?;
        let mut list = |procedure, column| -> Result<Vec<String>> {
            let query = format!("CALL db.{procedure}() YIELD {column} RETURN collect({column})");
            Ok(self.collected(&query)?.iter().filter_map(Cell::as_text).map(Into::into).collect())
        };
        Ok(Names {
            labels: list("labels", "label")?,
            types: list("relationshipTypes", "relationshipType")?,
            keys: list("propertyKeys", "propertyKey")?,
        })
    }

    pub fn counts(&mut self) -> Result<Counts> {
        let [nodes, relationships] = COUNT_QUERIES.map(|query| {
            self.row(query)?.and_then(|mut row| row.pop()).map_or(Ok(0), |it| it.as_count())
        });
        Ok(Counts { nodes: nodes?, relationships: relationships? })
    }

    /// In milliseconds. `None` if the graph does not expire.
    pub fn time_to_live(&mut self) -> Result<Option<u64>> {
        match integer::<i64>(&self.link.call(&[b"PTTL", self.key])?)? {
            -1 => Ok(None),
            left => u64::try_from(left).map(Some).map_err(|_| MigrateError::Changed),
        }
    }

    fn entities(&mut self, names: &Names, matching: &str) -> Result<Vec<Entity>> {
        let mut entities = Vec::new();
        for cell in self.collected(&format!("{matching} RETURN collect(e)"))? {
            let Cell::Entity(entity) = cell else { return Err(MigrateError::Unexpected("entity")) };
            entities.push(entity);
        }
        entities.sort_unstable_by_key(|entity| entity.id);
        floats::recover(self, names, matching, &mut entities)?;
        let cells = entities.iter_mut().flat_map(|entity| &mut entity.properties);
        cells.for_each(|(_, cell)| cell.drop_nulls(&mut self.losses));
        Ok(entities)
    }

    /// The next nodes from an id on, in order of id. None are left when it gives none.
    pub fn nodes(&mut self, names: &Names, mut from: u64) -> Result<Vec<Entity>> {
        loop {
            let ids = from..from + u64::from(self.batch);
            match self.entities(names, &format!("MATCH (e) WHERE {}", within("e", &ids))) {
                Err(error) if is_overload(&error) && self.batch > 1 => self.batch /= 2,
                Ok(nodes) if nodes.is_empty() => {
                    from = ids.end;
                    let any = format!("MATCH (e) WHERE id(e) >= {from} RETURN id(e) LIMIT 1");
                    if self.row(&any)?.is_none() {
                        return Ok(nodes);
                    }
                }
                nodes => return nodes,
            }
        }
    }

    /// Hands over the relationships that start at some nodes, a batch at a time.
    pub fn relationships(
        &mut self,
        names: &Names,
        nodes: Range<u64>,
        mut take: impl FnMut(Vec<Entity>) -> Result<()>,
    ) -> Result<()> {
        let mut windows = vec![Window { nodes, ids: 0..1 << 62 }];
        while let Some(mut window) = windows.pop() {
            match self.read_window(names, &mut window) {
                Ok(Some(found)) => take(found)?,
                Ok(None) => windows.extend(window.halves().ok_or(MigrateError::Changed)?),
                Err(error) if is_overload(&error) => windows.extend(window.halves().ok_or(error)?),
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// `None` if the window holds more than a batch. It is then narrowed to the ids in it.
    fn read_window(&mut self, names: &Names, window: &mut Window) -> Result<Option<Vec<Entity>>> {
        let (nodes, ids) = (within("n", &window.nodes), within("e", &window.ids));
        let matching = format!("MATCH (n) WHERE {nodes} WITH n MATCH (n)-[e]->() WHERE {ids}");
        let extent = self.row(&format!("{matching} RETURN count(e), min(id(e)), max(id(e))"))?;
        match extent.as_deref() {
            Some([count, first, last]) if count.as_count()? > u64::from(self.batch) => {
                window.ids = first.as_count()?..last.as_count()? + 1;
                Ok(None)
            }
            None | Some([Cell::Int(0), ..]) => Ok(Some(Vec::new())),
            Some(_) => self.entities(names, &matching).map(Some),
        }
    }
}
