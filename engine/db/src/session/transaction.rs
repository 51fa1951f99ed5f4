//! A transaction over several queries.
//!
//! It holds its graph's turn from BEGIN on, so it never conflicts with another writer and needs
//! no retry. Its state is a private snapshot, and a savepoint is an earlier one.

use std::sync::Arc;

use weft_graph::{Changes, Graph, Str};
use weft_query::budget::Interrupt;
use weft_query::error::QueryError;
use weft_query::{Report, Sink};

use super::{Job, Session, SessionError, Stop, Use};
use crate::keyspace::{Key, Lock};

pub(super) struct Transaction {
    pub key: Key,
    pub graph: Graph,
    /// `None` if it was begun as read-only, and so keeps no writer waiting.
    pub turn: Option<Arc<Lock>>,
    /// One for each statement that changed something, with the memory of the changes up to it.
    changes: Vec<(Changes, usize)>,
    /// Each with its snapshot and the number of changes that lead to it.
    savepoints: Vec<(Str, Graph, usize)>,
}

impl Transaction {
    pub fn new(key: Key, graph: Graph, turn: Option<Arc<Lock>>) -> Self {
        Self { key, graph, turn, changes: Vec::new(), savepoints: Vec::new() }
    }

    /// A statement that fails is undone, and the transaction goes on.
    pub fn write(&mut self, job: &mut Job<'_>, sink: &mut dyn Sink) -> Result<Report, Stop> {
        job.request.require(&self.key, Use::Write)?;
        match (job.request.read_only, &self.turn) {
            (true, _) => return Err(SessionError::ReadOnly.into()),
            (_, None) => return Err(SessionError::ReadOnlyTransaction.into()),
            _ => job.fit(&self.graph)?,
        }
        let refuse = &mut |_: &Graph, _| Err(QueryError::host(SessionError::BatchesInTransaction));
        let (graph, changes, report) =
            job.prepared.write(&self.graph, &job.execution(), refuse, sink)?;
        if !changes.effects.is_empty() {
            let size = self.changes.last().map_or(0, |(_, size)| *size)
                + size_of::<Changes>()
                + changes.bytes();
            if size > job.budget.capacity() {
                return Err(QueryError::from(Interrupt::OutOfMemory).into());
            }
            self.changes.push((changes, size));
            self.graph = graph;
        }
        Ok(report)
    }

    pub fn save(&mut self, name: Str) {
        self.savepoints.push((name, self.graph.clone(), self.changes.len()));
    }

    /// The latest savepoint of a name.
    fn find(&self, name: &Str) -> Result<usize, SessionError> {
        let at = self.savepoints.iter().rposition(|(other, ..)| other == name);
        at.ok_or_else(|| SessionError::NoSuchSavepoint(name.clone()))
    }

    /// The savepoint stays, and later ones go.
    pub fn roll_back_to(&mut self, name: &Str) -> Result<(), SessionError> {
        let at = self.find(name)?;
        self.savepoints.truncate(at + 1);
        self.graph = self.savepoints[at].1.clone();
        self.changes.truncate(self.savepoints[at].2);
        Ok(())
    }

    /// Forgets a savepoint and the later ones, keeping their changes.
    pub fn release(&mut self, name: &Str) -> Result<(), SessionError> {
        self.find(name).map(|at| self.savepoints.truncate(at))
    }

    pub fn into_changes(self) -> (Graph, Changes) {
        let mut all = Changes::default();
        self.changes.into_iter().for_each(|(changes, _)| all.append(changes));
        (self.graph, all)
    }
}

impl Session {
    pub fn in_transaction(&self) -> bool {
        self.transaction.is_some()
    }

    /// Returns whether a transaction was open.
    pub fn roll_back(&mut self) -> bool {
        self.transaction.take().is_some()
    }
}
