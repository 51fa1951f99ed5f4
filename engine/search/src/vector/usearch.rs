//! The default engine.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use parking_lot::RwLock;
use rayon::prelude::*;
use usearch::ffi::Matches;
use usearch::{Index, IndexOptions, MetricKind, ScalarKind};

use super::engine::{Engine, Entry};
use super::gate::{Gate, Purpose};
use super::sketch::{MARGIN, Sketcher};
use super::spec::Storage;
use super::{Metric, VectorOptions};
use crate::file::Writer;
use crate::{Result, SearchError};

pub(super) struct Usearch {
    /// Locked for writing only to reserve, which moves its arrays.
    index: RwLock<Index>,
    gate: Gate,
    storage: Storage,
    sketcher: Option<Sketcher>,
    /// About what one entry takes.
    entry_bytes: usize,
}

fn failed(error: impl std::error::Error + Send + Sync + 'static) -> SearchError {
    SearchError::Engine(error.into())
}

/// Has an index of `f32` measure with Weft's kernels. usearch's portable ones took over half the
/// time of a build, and its vectorised ones take minutes to compile.
fn use_own_kernel(index: &mut Index, options: &VectorOptions) {
    let VectorOptions { metric, storage, .. } = *options;
    let (sketcher, floats) = (options.sketcher(), index.dimensions());
    if storage != Storage::F32 {
        return;
    }
    #[expect(unsafe_code, reason = "usearch passes bare pointers")]
    index.change_metric::<f32>(Box::new(move |a, b| {
        // SAFETY: each is a stored vector, or a query whose length usearch has checked. Both have
        // `floats` aligned floats, and neither changes during the call.
        let [a, b] = unsafe { [a, b].map(|it| std::slice::from_raw_parts(it, floats)) };
        sketcher.map_or_else(|| metric.rank(a, b), |sketcher| sketcher.rank(a, b))
    }));
}

impl Usearch {
    pub fn new(options: &VectorOptions) -> Result<Self> {
        let mut engine = Self::bare(options)?;
        use_own_kernel(engine.index.get_mut(), options);
        Ok(engine)
    }

    fn bare(options: &VectorOptions) -> Result<Self> {
        let number_bytes = match options.storage {
            Storage::F32 => 4,
            Storage::F16 => 2,
            Storage::I8 => 1,
        };
        let sketcher = options.sketcher();
        let dimensions = sketcher.map_or(options.dimension, Sketcher::floats);
        let index = Index::new(&IndexOptions {
            dimensions,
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
            storage: options.storage,
            sketcher,
            // The vector, twice `links` neighbours, and its key and place in the tables.
            entry_bytes: dimensions * number_bytes + 8 * options.links + 64,
            gate: Gate::new(2 * std::thread::available_parallelism().map_or(1, usize::from)),
        })
    }

    fn stored<'a>(&self, vector: &'a [f32]) -> Cow<'a, [f32]> {
        self.sketcher.map_or(vector.into(), |sketcher| sketcher.sketch(vector).into())
    }

    pub fn load(options: &VectorOptions, bytes: &[u8]) -> Result<Self> {
        let mut engine = Self::bare(options)?;
        let index = engine.index.get_mut();
        index.load_from_buffer(bytes).map_err(failed)?;
        use_own_kernel(index, options);
        index.reserve_capacity_and_threads(index.size(), engine.gate.seats).map_err(failed)?;
        Ok(engine)
    }

    fn reserve(&self, more: usize) -> Result<()> {
        let entries = self.index.read().size() + more;
        if entries <= self.index.read().capacity() {
            return Ok(());
        }
        self.index
            .write()
            .reserve_capacity_and_threads(entries * 3 / 2, self.gate.seats)
            .map_err(failed)
    }

    /// With `again`, the entry is there already and only gets new links.
    fn insert(&self, entry: Entry, vector: &[f32], again: bool) -> Result<()> {
        let (vector, _seat) = (self.stored(vector), self.gate.enter(Purpose::Add));
        let index = self.index.read();
        if again {
            index.remove(entry.into()).map_err(failed)?;
        }
        index.add(entry.into(), &vector).map_err(failed)
    }

    /// The inserts that may have gone astray, among some with the ticks between which each ran.
    ///
    /// usearch links a node from its top level down. An insert that descends through it meanwhile
    /// finds no way on, links to it alone, and can then be out of every search's reach.
    fn strays(&self, inserts: &[(u64, Range<u64>)]) -> Vec<usize> {
        let index = self.index.read();
        let tall = Vec::from_iter(inserts.iter().filter(|(key, _)| index.level_of_key(*key) > 0));
        let is_stray = |&at: &usize| {
            let (key, own) = &inserts[at];
            let mut beside = tall.iter().filter(|(_, it)| it.start < own.end && own.start < it.end);
            beside.any(|(tall, _)| tall != key && index.neighbors(*key, 0).any(|it| it == *tall))
        };
        (0..inserts.len()).filter(is_stray).collect()
    }
}

impl Engine for Usearch {
    fn add(&self, entries: &[(Entry, Cow<'_, [f32]>)]) -> Result<()> {
        self.reserve(entries.len())?;
        let clock = AtomicU64::new(0);
        let inserts = entries.par_iter().map(|(entry, vector)| {
            let start = clock.fetch_add(1, SeqCst);
            self.insert(*entry, vector, false)?;
            Ok((u64::from(*entry), start..clock.fetch_add(1, SeqCst)))
        });
        let strays = self.strays(&inserts.collect::<Result<Vec<_>>>()?);
        strays.into_iter().try_for_each(|at| self.insert(entries[at].0, &entries[at].1, true))
    }

    fn search(
        &self,
        query: &[f32],
        k: usize,
        breadth: usize,
        accept: &dyn Fn(Entry) -> bool,
    ) -> Result<Vec<u64>> {
        let (query, _seat) = (self.stored(query), self.gate.enter(Purpose::Search));
        let found = self.index.read().filtered_search(&query, breadth, |key| accept(key.into()));
        let Matches { mut keys, distances } = found.map_err(failed)?;
        keys.truncate(match distances.get(k.saturating_sub(1)) {
            Some(last) if self.sketcher.is_some() => {
                distances.partition_point(|&it| it <= last * MARGIN)
            }
            _ if self.storage == Storage::F32 => k,
            _ => breadth,
        });
        Ok(keys)
    }

    fn bytes(&self) -> usize {
        // Not `memory_usage`: it visits every node, and crashes on one that is being added.
        self.index.read().size() * self.entry_bytes
    }

    fn save(&self, out: &mut Writer) -> Result<()> {
        let index = self.index.read();
        index.save_to_buffer(out.blank(index.serialized_length())).map_err(failed)
    }
}
