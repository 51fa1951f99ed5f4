//! The files of vector and full-text indexes.
//!
//! They are a cache. Each is reconciled with the recovered graph, whatever moment it is from, so
//! it needs no order with the checkpoint and no sync, and no failure here is more than a warning.

use std::collections::HashMap;
use std::io::IoSlice;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use weft_db::Database;
use weft_search::{Index, Indexes};

use crate::disk::Disk;
use crate::error::{At, StoreError};

type Failure = Box<dyn std::error::Error>;

pub(crate) struct SearchFiles {
    dir: PathBuf,
    disk: Disk,
    /// The edition of the index in each file.
    saved: HashMap<PathBuf, u64>,
}

impl SearchFiles {
    pub fn new(dir: PathBuf, disk: Disk) -> Self {
        Self { dir, disk, saved: HashMap::new() }
    }

    /// Every index, with its graph's and the path of its file.
    fn list(&self, database: &Database) -> Vec<(PathBuf, Index, Arc<Indexes>)> {
        let mut list = Vec::new();
        for indexes in database.search().all() {
            for index in indexes.declared().iter() {
                let name = format!("{}-{:016x}.index", indexes.uid(), index.fingerprint());
                list.push((self.dir.join(name), index.clone(), indexes.clone()));
            }
        }
        list
    }

    /// Fills the indexes of a recovered database, before its maintainer starts.
    pub fn restore(&mut self, database: &Database) {
        let restored = self.list(database).into_par_iter().filter_map(|(path, index, indexes)| {
            let graph = indexes.latest();
            let read =
                || -> Result<(), Failure> { Ok(index.restore(&std::fs::read(&path)?, &graph)?) };
            match read() {
                Ok(()) => return Some((path, index.edition()?)),
                Err(_) if !path.exists() && !index.is_worth_saving(&graph) => {}
                Err(error) => tracing::warn!(
                    "Building a search index again, since {} cannot be used: {error}",
                    path.display()
                ),
            }
            None
        });
        self.saved = restored.collect();
        if !self.saved.is_empty() {
            tracing::info!(indexes = self.saved.len(), "Loaded the search indexes");
        }
    }

    /// Writes the indexes that have changed, and removes the files of those that are gone.
    pub fn save(&mut self, database: &Database) {
        let mut kept = HashMap::new();
        for (path, index, _) in self.list(database) {
            let Some(edition) = index.edition() else { continue };
            let before = self.saved.get(&path).copied();
            let written = if before == Some(edition) { Ok(()) } else { self.write(&path, &index) };
            let edition = written.map(|()| edition).inspect_err(|error| {
                tracing::warn!(
                    "Cannot save a search index, which a restart will then build: {error}"
                );
            });
            kept.extend(edition.ok().or(before).map(|edition| (path, edition)));
        }
        self.saved = kept;
        if let Err(error) = self.remove_others() {
            tracing::warn!("Cannot remove the file of a search index: {error}");
        }
    }

    fn write(&self, path: &Path, index: &Index) -> Result<(), Failure> {
        let (bytes, draft) = (index.save()?, path.with_extension("new"));
        self.disk.create_directory(&self.dir)?;
        self.disk.remove(&draft)?;
        self.disk.open(&draft)?.append(&mut [IoSlice::new(&bytes)]).at(&draft)?;
        Ok(self.disk.rename(&draft, path)?)
    }

    fn remove_others(&self) -> Result<(), StoreError> {
        if !self.dir.exists() {
            return Ok(());
        }
        for entry in std::fs::read_dir(&self.dir).at(&self.dir)? {
            let path = entry.at(&self.dir)?.path();
            if !self.saved.contains_key(&path) {
                self.disk.remove(&path)?;
            }
        }
        Ok(())
    }
}
