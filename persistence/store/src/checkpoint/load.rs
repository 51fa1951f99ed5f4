//! Reading the checkpoint: one pass over the keys, decoded a batch at a time on all cores.
//!
//! A batch may be a slice of one large graph or thousands of small ones.

use rayon::prelude::*;
use rocksdb::{DB, ReadOptions};
use weft_db::{Entry, Saved};
use weft_graph::stored::PartId;
use weft_graph::{Builder, Corrupt};

use super::Tables;
use super::format::{Census, GraphRecord, Head, Key, decode, unseal};
use crate::error::{At, StoreError};
use crate::log::Resume;

const BATCH_BYTES: usize = 8 << 20;

#[derive(Debug, thiserror::Error)]
enum Damage {
    #[error("{cause} at {key:?}")]
    Value { key: Key, cause: Corrupt },
    #[error("in the graph '{name}', {cause}")]
    Graph { name: String, cause: Corrupt },
    #[error(transparent)]
    Key(Corrupt),
    #[error("its head record is missing")]
    NoHead,
    #[error("it holds {found} graphs instead of {expected}")]
    Count { found: u64, expected: u64 },
}

impl Tables {
    pub fn load(&mut self) -> Result<(Saved, Resume), StoreError> {
        self.disk.remove(&self.staging)?;
        // Read-only, so that a full disk does not stop the start and damage is left as it is.
        let db = DB::open_for_read_only(&self.options, &self.path, false).at(&self.path)?;
        let (saved, resume) = self.read(&db)?;
        self.measure(&db);
        let size = |(_, entry): &(_, Entry)| (entry.uid, Census::of(&entry.graph).size());
        self.sizes = saved.graphs.iter().map(size).collect();
        Ok((saved, resume))
    }

    fn read(&self, db: &DB) -> Result<(Saved, Resume), StoreError> {
        let damaged = |damage: Damage| StoreError::DamagedCheckpoint {
            path: self.path.clone(),
            cause: damage.into(),
        };
        let mut options = ReadOptions::default();
        options.set_readahead_size(2 << 20);
        let (mut cursor, mut loader) = (db.raw_iterator_opt(options), Loader::default());
        cursor.seek_to_first();
        while let Some((key, value)) = cursor.item() {
            loader.add(key, value).map_err(damaged)?;
            cursor.next();
        }
        cursor.status().at(&self.path)?;
        loader.finish().map_err(damaged)
    }
}

#[derive(Default)]
struct Loader {
    head: Option<Head>,
    loaded: Vec<(weft_db::Key, Entry)>,
    /// All but the last have all their parts.
    batch: Vec<Loading>,
    batch_bytes: usize,
}

impl Loader {
    fn add(&mut self, raw_key: &[u8], sealed: &[u8]) -> Result<(), Damage> {
        let key = Key::from_bytes(raw_key).map_err(Damage::Key)?;
        (unseal(raw_key, sealed).and_then(|value| self.queue(key, value)))
            .map_err(|cause| Damage::Value { key, cause })?;
        self.batch_bytes += sealed.len();
        if self.batch_bytes >= BATCH_BYTES {
            let mut unfinished = self.batch.pop();
            self.finish_batch()?;
            unfinished.iter_mut().try_for_each(Loading::decode_parts)?;
            self.batch.extend(unfinished);
        }
        Ok(())
    }

    fn queue(&mut self, key: Key, value: &[u8]) -> Result<(), Corrupt> {
        match (key, self.batch.last_mut()) {
            (Key::Head, _) => self.head = Some(decode(value)?),
            (Key::Graph(uid), _) => {
                let (record, builder) = (decode(value)?, Builder::default());
                self.batch.push(Loading {
                    uid,
                    record,
                    builder,
                    parts: vec![],
                    has_catalog: false,
                });
            }
            (Key::Part(uid, part), Some(graph)) if graph.uid == uid => {
                graph.has_catalog |= part == PartId::Catalog;
                graph.parts.push((part, value.to_vec()));
            }
            (Key::Part(..), _) => return Err(Corrupt::Invalid("part, which belongs to no graph")),
        }
        Ok(())
    }

    fn finish_batch(&mut self) -> Result<(), Damage> {
        let graphs: Result<Vec<_>, _> = self.batch.par_drain(..).map(Loading::finish).collect();
        self.loaded.extend(graphs?);
        self.batch_bytes = 0;
        Ok(())
    }

    fn finish(mut self) -> Result<(Saved, Resume), Damage> {
        self.finish_batch()?;
        let Head { sequence, next_uid, graphs, resume, facts } = self.head.ok_or(Damage::NoHead)?;
        if self.loaded.len() as u64 != graphs {
            return Err(Damage::Count { found: self.loaded.len() as u64, expected: graphs });
        }
        Ok((Saved { sequence, next_uid, graphs: self.loaded, facts }, resume))
    }
}

struct Loading {
    uid: u64,
    record: GraphRecord,
    builder: Builder,
    /// Read, and not yet given to the builder.
    parts: Vec<(PartId, Vec<u8>)>,
    has_catalog: bool,
}

impl Loading {
    fn decode_parts(&mut self) -> Result<(), Damage> {
        let parts = std::mem::take(&mut self.parts);
        self.builder.add_parts(&parts).map_err(|cause| self.record.damage(cause))
    }

    fn finish(mut self) -> Result<(weft_db::Key, Entry), Damage> {
        self.decode_parts()?;
        let Self { uid, record, builder, has_catalog, .. } = self;
        let graph = builder.finish().map_err(|cause| record.damage(cause))?;
        if !has_catalog || Census::of(&graph) != record.census {
            return Err(record.damage(Corrupt::Invalid("set of parts: some are missing")));
        }
        let GraphRecord { key, expires_at, sequence, .. } = record;
        Ok((key.into(), Entry { graph, uid, expires_at, sequence }))
    }
}

impl GraphRecord {
    fn damage(&self, cause: Corrupt) -> Damage {
        Damage::Graph { name: String::from_utf8_lossy(&self.key).into(), cause }
    }
}
