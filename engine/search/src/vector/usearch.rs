//! The default engine.

use parking_lot::RwLock;
use usearch::{Index, IndexOptions, MetricKind, ScalarKind};

use super::engine::{Engine, Entry};
use super::gate::{Gate, Purpose};
use super::spec::Storage;
use super::{Metric, VectorOptions};
use crate::file::Writer;
use crate::{Result, SearchError};

pub(super) struct Usearch {
    /// Locked for writing only to reserve, which moves its arrays.
    index: RwLock<Index>,
    gate: Gate,
}

fn failed(error: impl std::error::Error + Send + Sync + 'static) -> SearchError {
    SearchError::Engine(error.into())
}

impl Usearch {
    pub fn new(options: &VectorOptions) -> Result<Self> {
        let index = Index::new(&IndexOptions {
            dimensions: options.dimension,
            metric: match options.metric {
                Metric::Cosine => MetricKind::Cos,
                Metric::Euclidean => MetricKind::L2sq,
                Metric::Dot => MetricKind::IP,
            },
            quantization: match options.storage {
                Storage::F32 => ScalarKind::F32,
                Storage::F16 => ScalarKind::F16,
                Storage::I8 => ScalarKind::I8,
            },
            connectivity: options.links,
            expansion_add: options.build_breadth,
            // A search is as broad as the larger of this and the count that it asks for.
            expansion_search: 1,
            multi: false,
        });
        Ok(Self {
            index: index.map_err(failed)?.into(),
            gate: Gate::new(2 * std::thread::available_parallelism().map_or(1, usize::from)),
        })
    }

    pub fn load(options: &VectorOptions, bytes: &[u8]) -> Result<Self> {
        let mut engine = Self::new(options)?;
        let index = engine.index.get_mut();
        index.load_from_buffer(bytes).map_err(failed)?;
        index.reserve_capacity_and_threads(index.size(), engine.gate.seats).map_err(failed)?;
        Ok(engine)
    }
}

impl Engine for Usearch {
    fn reserve(&self, entries: usize) -> Result<()> {
        if entries <= self.index.read().capacity() {
            return Ok(());
        }
        self.index
            .write()
            .reserve_capacity_and_threads(entries * 3 / 2, self.gate.seats)
            .map_err(failed)
    }

    fn add(&self, entry: Entry, vector: &[f32]) -> Result<()> {
        let _seat = self.gate.enter(Purpose::Add);
        self.index.read().add(entry.into(), vector).map_err(failed)
    }

    fn search(
        &self,
        query: &[f32],
        breadth: usize,
        accept: &dyn Fn(Entry) -> bool,
    ) -> Result<Vec<u64>> {
        let _seat = self.gate.enter(Purpose::Search);
        let found = self.index.read().filtered_search(query, breadth, |key| accept(key.into()));
        Ok(found.map_err(failed)?.keys)
    }

    fn bytes(&self) -> usize {
        self.index.read().memory_usage()
    }

    fn save(&self, out: &mut Writer) -> Result<()> {
        let index = self.index.read();
        index.save_to_buffer(out.blank(index.serialized_length())).map_err(failed)
    }
}
