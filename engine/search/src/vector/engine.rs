//! What is asked of a library for approximate search.

use std::borrow::Cow;
use std::sync::Arc;

use super::VectorOptions;
use super::hnsw::HnswRs;
use super::spec::EngineKind;
use super::usearch::Usearch;
use crate::Result;
use crate::file::Writer;

/// One vector in an engine: its entity, and its place in the order of insertion.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub serial: u32,
    pub id: u32,
}

impl From<Entry> for u64 {
    fn from(entry: Entry) -> Self {
        Self::from(entry.serial) << 32 | Self::from(entry.id)
    }
}

impl From<u64> for Entry {
    #[inline]
    fn from(key: u64) -> Self {
        Self { serial: (key >> 32) as u32, id: key as u32 }
    }
}

/// Any number of threads may search, also while one adds.
pub(super) trait Engine: Send + Sync {
    /// Adds on all the threads of the current pool.
    fn add(&self, entries: &[(Entry, Cow<'_, [f32]>)]) -> Result<()>;

    /// The keys of the `k` nearest accepted entries that it finds while it keeps `breadth` in view,
    /// and of any others that may prove nearer when they are measured exactly.
    fn search(
        &self,
        query: &[f32],
        k: usize,
        breadth: usize,
        accept: &dyn Fn(Entry) -> bool,
    ) -> Result<Vec<u64>>;

    fn bytes(&self) -> usize;

    /// Writes a length and its bytes, of which there are none if it cannot be saved.
    /// Nothing may be added meanwhile.
    fn save(&self, out: &mut Writer) -> Result<()>;
}

pub(super) fn create(options: &VectorOptions) -> Result<Arc<dyn Engine>> {
    Ok(match options.engine {
        EngineKind::Usearch => Arc::new(Usearch::new(options)?),
        EngineKind::HnswRs => Arc::new(HnswRs::new(options)),
    })
}

/// hnsw_rs writes and reads only files of its own, so it is built again after a restart.
pub(super) fn can_be_saved(options: &VectorOptions) -> bool {
    options.engine == EngineKind::Usearch
}

pub(super) fn load(options: &VectorOptions, bytes: &[u8]) -> Result<Option<Arc<dyn Engine>>> {
    Ok(if bytes.is_empty() { None } else { Some(Arc::new(Usearch::load(options, bytes)?)) })
}
