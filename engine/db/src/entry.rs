//! What a key holds at one moment.

use std::ops::Deref;
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use weft_graph::{EntityKind, Graph};

use crate::tenants::{Growth, Meter, Size};

/// The present, in the unit of expiry times.
pub fn unix_millis() -> i64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as i64)
}

#[derive(Clone, Debug)]
pub struct Entry {
    /// `None` while the graph is unloaded. The checkpoint then holds exactly this state of it.
    pub(crate) graph: Option<Graph>,
    /// Its nodes and its relationships.
    pub(crate) counts: [usize; 2],
    pub(crate) meter: Meter,
    /// Names the graph in storage. It survives a rename and is never used for another graph.
    pub uid: u64,
    /// Unix milliseconds.
    pub expires_at: Option<i64>,
    /// The record that made this entry.
    pub sequence: u64,
}

impl Entry {
    pub fn new(graph: Graph, uid: u64, expires_at: Option<i64>, sequence: u64) -> Self {
        let (counts, meter) = (counts(&graph), Meter::default());
        Self { graph: Some(graph), counts, meter, uid, expires_at, sequence }
    }

    /// For a graph that stays in the checkpoint, where its parts take `bytes`, until it is used.
    pub fn stored(
        counts: [usize; 2],
        bytes: u64,
        uid: u64,
        expires_at: Option<i64>,
        sequence: u64,
    ) -> Self {
        let meter = Meter::default();
        meter.note(Size::Disk, bytes);
        Self { graph: None, counts, meter, uid, expires_at, sequence }
    }

    /// `None` while it is unloaded. [`crate::Database::loaded`] brings it back.
    pub fn graph(&self) -> Option<&Graph> {
        self.graph.as_ref()
    }

    pub fn count(&self, kind: EntityKind) -> usize {
        self.counts[kind as usize]
    }

    pub fn has_expired(&self) -> bool {
        self.expires_at.is_some_and(|at| at <= unix_millis())
    }

    /// The entry that an edit leads to.
    pub(crate) fn edited(&self, graph: Graph, growth: Option<Growth>) -> Self {
        let (counts, meter) = (counts(&graph), self.meter.after(growth));
        Self { graph: Some(graph), counts, meter, ..*self }
    }

    /// The same entry, loaded or unloaded.
    pub(crate) fn holding(&self, graph: Option<Graph>) -> Self {
        let meter = graph.as_ref().map_or_else(|| self.meter.clone(), |it| self.meter.reloaded(it));
        Self { graph, meter, ..*self }
    }
}

fn counts(graph: &Graph) -> [usize; 2] {
    EntityKind::ALL.map(|kind| graph.count(kind))
}

/// An entry whose graph is in memory, and is not unloaded while this lasts.
#[derive(Clone, Debug)]
pub struct Loaded(Arc<Entry>);

impl Loaded {
    /// Gives an unloaded entry back.
    #[inline]
    pub fn new(entry: Arc<Entry>) -> Result<Self, Arc<Entry>> {
        if entry.graph.is_some() { Ok(Self(entry)) } else { Err(entry) }
    }

    #[inline]
    pub fn graph(&self) -> &Graph {
        self.0.graph.as_ref().expect("it was checked to be loaded")
    }
}

impl Deref for Loaded {
    type Target = Entry;

    fn deref(&self) -> &Entry {
        &self.0
    }
}
