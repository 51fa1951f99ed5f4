//! The size of a graph, without measuring it at every write.
//!
//! Measuring visits every page. So a graph's entries count the bytes of effects that led to each,
//! and share the last measurement with the count at which it was taken. The effects since then give
//! a generous estimate, and a graph is measured again only when that is not good enough.

use std::sync::Arc;

use parking_lot::Mutex;
use weft_graph::Graph;
use weft_graph::stored::PartId;

use crate::entry::Entry;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Size {
    Memory,
    /// Its parts as a checkpoint encodes them.
    Disk,
}

impl Size {
    /// At most about this much comes of some bytes of effects.
    pub fn growth(self, effects: u64) -> u64 {
        effects * if self == Self::Memory { 16 } else { 2 }
    }

    pub fn of(self, graph: &Graph) -> u64 {
        match self {
            Self::Memory => graph.usage().total() as u64,
            Self::Disk => encoded(graph, graph.parts()),
        }
    }
}

pub(super) fn encoded(graph: &Graph, parts: impl Iterator<Item = PartId>) -> u64 {
    let mut bytes = Vec::new();
    let size = |part| {
        bytes.clear();
        graph.encode_part(part, &mut bytes);
        weft_query::give_way();
        bytes.len() as u64
    };
    parts.map(size).sum()
}

fn indexed(graph: &Graph) -> usize {
    graph.catalog().schema().indexes.iter().map(|index| index.fields.len()).sum()
}

#[derive(Clone, Debug)]
pub(crate) struct Meter {
    written: u64,
    /// How many properties have an index. A few bytes of effects build or drop a whole one, so no
    /// reading outlasts a change of this.
    indexed: usize,
    readings: Arc<Mutex<[Option<Reading>; 2]>>,
}

#[derive(Clone, Copy, Debug)]
struct Reading {
    written: u64,
    bytes: u64,
}

impl Meter {
    pub fn new(graph: Option<&Graph>) -> Self {
        Self { written: 0, indexed: graph.map_or(0, indexed), readings: Arc::default() }
    }

    /// The meter of the graph that some bytes of effects lead to.
    #[inline]
    pub fn after(&self, graph: &Graph, effects: usize) -> Self {
        if self.indexed != indexed(graph) {
            return Self::new(Some(graph));
        }
        Self { written: self.written + effects as u64, ..self.clone() }
    }

    /// The meter of the same graph, loaded anew and so laid out differently.
    pub fn reloaded(&self, graph: &Graph) -> Self {
        self.note(Size::Memory, Size::Memory.of(graph));
        Self { indexed: indexed(graph), ..self.clone() }
    }

    pub fn note(&self, size: Size, bytes: u64) {
        self.readings.lock()[size as usize] = Some(Reading { written: self.written, bytes });
    }

    /// The last measurement, and how much may have been added since.
    pub fn read(&self, size: Size) -> Option<(u64, u64)> {
        let reading = self.readings.lock()[size as usize]?;
        Some((reading.bytes, size.growth(self.written.checked_sub(reading.written)?)))
    }

    pub fn estimate(&self, size: Size) -> Option<u64> {
        self.read(size).map(|(bytes, growth)| bytes + growth)
    }
}

impl Entry {
    /// Its exact size. For an unloaded graph, what that was when it was last loaded, or else 0.
    pub(crate) fn measure(&self, size: Size) -> u64 {
        match (self.meter.read(size), &self.graph) {
            (Some((bytes, 0)), _) | (Some((bytes, _)), None) => bytes,
            (None, None) => 0,
            (_, Some(graph)) => {
                let bytes = size.of(graph);
                self.meter.note(size, bytes);
                bytes
            }
        }
    }

    /// The memory of its graph to within about an eighth, or 0 while that is unloaded.
    pub fn memory(&self) -> u64 {
        match self.meter.read(Size::Memory) {
            _ if self.graph.is_none() => 0,
            Some((bytes, growth)) if growth <= bytes / 8 => bytes + growth,
            _ => self.measure(Size::Memory),
        }
    }
}
