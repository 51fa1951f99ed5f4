//! Random commits. Each changes the model as if it had succeeded.

use std::sync::Arc;

use fastrand::Rng;
use weft_db::{CommitError, Database, Session, SessionError, Write};

use super::plain::{DEFINITIONS, Model, PROPERTIES, PlainGraph, run};

const KEYS: [&[u8]; 3] = [b"a", b"b", b""];
/// 2100-01-01.
const FAR_FUTURE: i64 = 4_102_444_800_000;
/// More than a page, and enough for a search index to have a file.
const MANY: u32 = 1100;

pub struct Writer<'a> {
    pub db: &'a Arc<Database>,
    pub rng: &'a mut Rng,
    /// Now and then a statement fills or empties whole pages.
    pub large: bool,
}

impl Writer<'_> {
    /// Makes one commit.
    pub fn commit(&mut self, model: &mut Model) -> Result<(), CommitError> {
        let key = KEYS[self.rng.usize(..KEYS.len())];
        let (mut session, exists) = (Session::new(self.db.clone()), model.graphs.contains_key(key));
        let choice = self.rng.u8(..10);
        if choice < 2 && exists {
            return self.change_key(model, key);
        }
        let graph = model.graphs.entry(key.into()).or_default();
        let outcome = match choice {
            2..5 => self.change_schema(&mut session, key, graph),
            5..7 => self.transaction(&mut session, key, graph),
            _ => self.statement(&mut session, key, graph),
        };
        outcome.map_err(|error| match error {
            SessionError::Commit(error) => error,
            error => panic!("{error}"),
        })
    }

    fn change_key(&mut self, model: &mut Model, key: &[u8]) -> Result<(), CommitError> {
        let others = Vec::from_iter(KEYS.into_iter().filter(|&it| it != key));
        let other = others[self.rng.usize(..others.len())];
        let (lock, to) = (&self.db.lock_blocking(key), &self.db.lock_blocking(other));
        let graph = model.graphs.remove(key).unwrap();
        let write = match self.rng.u8(..4) {
            0 => Write::Drop(lock),
            1 => {
                model.graphs.insert(other.into(), graph);
                Write::Rename { from: lock, to }
            }
            2 => {
                model.graphs.insert(other.into(), PlainGraph { expires_at: None, ..graph.clone() });
                model.graphs.insert(key.into(), graph);
                Write::Copy { from: key, to }
            }
            _ => {
                let expires_at = self.rng.bool().then(|| FAR_FUTURE + self.rng.i64(0..1000));
                model.graphs.insert(key.into(), PlainGraph { expires_at, ..graph });
                Write::Expire(lock, expires_at)
            }
        };
        model.fact = self.rng.bool().then(|| vec![self.rng.u8(..)]);
        let remember =
            Write::Remember { name: b"fact", value: model.fact.as_deref().unwrap_or(&[]) };
        self.db.published_blocking(self.db.commit([write, remember])?)
    }

    fn change_schema(
        &mut self,
        session: &mut Session,
        key: &[u8],
        graph: &mut PlainGraph,
    ) -> Result<(), SessionError> {
        let [kind, name, rest] = DEFINITIONS[self.rng.usize(..DEFINITIONS.len())];
        let text = if graph.definitions.contains(name) && self.rng.bool() {
            graph.definitions.remove(name);
            format!("DROP {} {name}", kind.rsplit(' ').next().unwrap())
        } else if graph.definitions.insert(name.into()) {
            format!("CREATE {kind} {name} {rest}")
        } else {
            return self.statement(session, key, graph);
        };
        run(session, key, &text).1
    }

    /// Some of its statements fail or are rolled back, and must leave nothing in the commit.
    fn transaction(
        &mut self,
        session: &mut Session,
        key: &[u8],
        graph: &mut PlainGraph,
    ) -> Result<(), SessionError> {
        run(session, key, "BEGIN").1?;
        self.statement(session, key, graph)?;
        for _ in 0..self.rng.u8(..4) {
            match self.rng.u8(..4) {
                0 => drop(run(session, key, "CREATE (:N {value: 0}) RETURN 1 / 0").1.unwrap_err()),
                1 => {
                    run(session, key, "SAVEPOINT here").1?;
                    self.statement(session, key, &mut graph.clone())?;
                    run(session, key, "ROLLBACK TO SAVEPOINT here").1?;
                }
                2 => self.change_schema(session, key, graph)?,
                _ => self.statement(session, key, graph)?,
            }
        }
        run(session, key, "COMMIT").1
    }

    fn statement(
        &mut self,
        session: &mut Session,
        key: &[u8],
        graph: &mut PlainGraph,
    ) -> Result<(), SessionError> {
        let size = if self.large && self.rng.u8(..10) == 0 { MANY } else { 3 };
        let value = self.rng.i64(0..1000);
        let [a, b] = [(); 2].map(|()| self.rng.choice(graph.nodes.keys().copied()));
        match (self.rng.u8(..5), a, b) {
            (0, Some(first), _) => {
                let end = first + size;
                graph.nodes.retain(|id, _| !(first..end).contains(id));
                let nodes = &graph.nodes;
                graph
                    .relationships
                    .retain(|_, (ends, _)| ends.iter().all(|it| nodes.contains_key(it)));
                let text = format!("MATCH (n) WHERE {first} <= id(n) < {end} DETACH DELETE n");
                run(session, key, &text).1
            }
            (1, Some(id), _) => {
                // Another value than it has, or there would be nothing to commit.
                let value = graph.nodes[&id] + 1 + value;
                graph.nodes.insert(id, value);
                let node = format!("MATCH (n) WHERE id(n) = {id} WITH n, {value} AS v");
                run(session, key, &format!("{node} SET n += {PROPERTIES}")).1
            }
            (2, Some(a), Some(b)) => {
                let ends = format!("MATCH (a), (b) WHERE id(a) = {a} AND id(b) = {b}");
                let text =
                    format!("{ends} CREATE (a)-[r:LINK {{value: {value}}}]->(b) RETURN id(r)");
                let (ids, outcome) = run(session, key, &text);
                graph.relationships.insert(ids[0], ([a, b], value));
                outcome
            }
            _ => {
                let values = format!("UNWIND range({value}, {value} + {size} - 1) AS v");
                let text = format!("{values} CREATE (n:N {PROPERTIES}) RETURN id(n)");
                let (ids, outcome) = run(session, key, &text);
                assert_eq!(ids.len(), size as usize, "{outcome:?}");
                graph.nodes.extend(ids.into_iter().zip(value..));
                outcome
            }
        }
    }
}
