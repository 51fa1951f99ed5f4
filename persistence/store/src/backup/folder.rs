//! The backup folder: its layout, and every change to it.
//!
//! | Path | Holds |
//! |---|---|
//! | `backups/<id>.manifest` | what makes a backup exist |
//! | `rocksdb/` | the files of all backups, as RocksDB's `BackupEngine` keeps them |
//! | `log/<history>-<first record>.log`, `.manifest` | an archived segment |
//!
//! Files without a manifest are what a crash left, and are swept away.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ed25519_dalek::SigningKey;
use parking_lot::Mutex;
use rayon::prelude::*;

use super::catalog::{Catalog, SegmentId};
use super::manifest::{Backup, Segment, Signed};
use super::signing::Signers;
use super::{BackupError, PublicKey, Result};
use crate::directory::lock;
use crate::disk::{Disk, list, read_number};
use crate::error::{At, StoreError};

pub(super) const ENGINE: &str = "rocksdb";
const MANIFEST: &str = "manifest";

pub(crate) struct Folder {
    pub(super) root: PathBuf,
    pub(super) disk: Disk,
    /// The lock on the folder, once it exists. Held while a manifest comes or goes.
    owner: Mutex<Option<File>>,
    catalog: Mutex<Arc<Catalog>>,
}

impl Folder {
    /// It seems empty until it is refreshed or scanned.
    pub(super) fn new(root: &Path, disk: Disk) -> Result<Self, StoreError> {
        let root = std::path::absolute(root).at(root)?;
        Ok(Self { root, disk, owner: Mutex::default(), catalog: Mutex::default() })
    }

    pub(super) fn catalog(&self) -> Arc<Catalog> {
        self.catalog.lock().clone()
    }

    fn backup_path(&self, id: u64) -> PathBuf {
        self.root.join(format!("backups/{id}.{MANIFEST}"))
    }

    fn segment_path(&self, (history, first): SegmentId, extension: &str) -> PathBuf {
        self.root.join(format!("log/{history:016x}-{first:020}.{extension}"))
    }

    /// The archived file that holds a record.
    pub fn holder(&self, history: u64, sequence: u64) -> Option<PathBuf> {
        self.catalog().holder(history, sequence).map(|(id, _)| self.segment_path(id, "log"))
    }

    /// The last record of a history that the folder knows of.
    pub fn end_of(&self, history: u64) -> u64 {
        self.catalog().end_of(history)
    }

    /// Takes the folder for this process if it exists, and reads it again: an operator may have
    /// copied it in, or removed it.
    pub(super) fn refresh(&self) -> Result<Arc<Catalog>, StoreError> {
        let (mut owner, path) = (self.owner.lock(), self.root.join("LOCK"));
        if self.root.try_exists().at(&self.root)? && !(owner.is_some() && path.exists()) {
            *owner =
                Some(lock(&path)?.ok_or_else(|| StoreError::BackupsLocked(self.root.clone()))?);
        }
        self.scan()
    }

    /// Lets another process have the folder.
    pub fn release(&self) {
        *self.owner.lock() = None;
    }

    /// Reads the manifests, and changes nothing.
    pub(super) fn scan(&self) -> Result<Arc<Catalog>, StoreError> {
        let (known, mut catalog) = (self.catalog(), Catalog::default());
        for path in list(&self.root.join("backups"))? {
            let id = path.file_stem().and_then(|stem| stem.to_str()?.parse().ok());
            let Some(id) = id.filter(|&id| self.backup_path(id) == path) else { continue };
            match self.read_backup(id) {
                Ok(backup) => _ = catalog.backups.insert(id, backup.into()),
                Err(error) => _ = catalog.unreadable.insert(id, error.into()),
            }
        }
        // There may be thousands, so each is read once. Verifying reads it afresh.
        let read = |id| match known.segments.get(&id) {
            Some(segment) => (id, Ok(segment.clone())),
            None => (id, self.read_segment(id).map(Arc::new)),
        };
        let paths = list(&self.root.join("log"))?;
        let ids = paths.par_iter().filter_map(|path| self.segment_named(path, MANIFEST));
        for (id, segment) in ids.map(read).collect::<Vec<_>>() {
            match segment {
                Ok(segment) => _ = catalog.segments.insert(id, segment),
                Err(_) => _ = catalog.unreadable_segments.insert(id),
            }
        }
        let catalog = Arc::new(catalog);
        *self.catalog.lock() = catalog.clone();
        Ok(catalog)
    }

    fn segment_named(&self, path: &Path, extension: &str) -> Option<SegmentId> {
        let (history, first) = path.file_stem()?.to_str()?.split_once('-')?;
        let id = (u64::from_str_radix(history, 16).ok()?, first.parse().ok()?);
        (self.segment_path(id, extension) == path).then_some(id)
    }

    fn read_backup(&self, id: u64) -> Result<Signed<Backup>> {
        Signed::read(&self.backup_path(id), |it: &Backup| it.id == id && it.is_contained())
    }

    fn read_segment(&self, id: SegmentId) -> Result<Signed<Segment>> {
        Signed::read(&self.segment_path(id, MANIFEST), |it: &Segment| {
            (it.history, it.first.sequence) == id && it.first.sequence <= it.last.sequence
        })
    }

    /// Checks a backup's signature, its signer, and every byte of its files.
    pub(super) fn verify_backup(&self, id: u64, trusted: Signers) -> Result<Signed<Backup>> {
        if !self.backup_path(id).exists() {
            return Err(BackupError::NoSuchBackup(id));
        }
        let backup = self.read_backup(id)?;
        check_signer(backup.signer, trusted, self.backup_path(id))?;
        backup
            .files
            .iter()
            .try_for_each(|file| file.contents.check(&self.root.join(&file.path)))?;
        Ok(backup)
    }

    pub(super) fn verify_segment(&self, id: SegmentId, trusted: Signers) -> Result<()> {
        let segment = self.read_segment(id)?;
        check_signer(segment.signer, trusted, self.segment_path(id, MANIFEST))?;
        segment.contents.check(&self.segment_path(id, "log"))
    }

    /// Verifies a backup, and the archived log from it to the next one.
    pub(super) fn verify_with_log(&self, id: u64, trusted: Signers) -> Result<()> {
        let (backup, catalog) = (self.verify_backup(id, trusted)?, self.catalog());
        let (history, after) = (backup.history, backup.point.sequence);
        let later = catalog.backups.values().filter(|it| it.history == history);
        let until = later.map(|it| it.point.sequence).filter(|&it| it > after).min();
        let range = (history, after.saturating_add(1))..=(history, until.unwrap_or(u64::MAX));
        let begun = catalog.log_after(&backup).next().map(|(id, _)| id);
        let all = catalog.segments.keys().chain(&catalog.unreadable_segments).copied();
        let mut between = all.filter(|id| range.contains(id) || Some(*id) == begun);
        between.try_for_each(|segment| self.verify_segment(segment, trusted))
    }

    /// An id that no backup of this folder has had, not even one that was deleted.
    pub(super) fn take_id(&self) -> Result<u64, StoreError> {
        let (path, catalog) = (self.root.join("LAST"), self.catalog());
        let present = catalog.backups.keys().chain(catalog.unreadable.keys()).copied();
        let id = present.chain(read_number(&path)?).max().unwrap_or(0).saturating_add(1);
        self.disk.write_number(&path, id).map(|()| id)
    }

    pub(super) fn add_backup(&self, backup: Backup, key: &SigningKey) -> Result<(), StoreError> {
        let (_owner, id) = (self.owner.lock(), backup.id);
        let (backup, text) = Signed::sign(backup, key);
        self.disk.create_directory(&self.root.join("backups"))?;
        self.disk.write(&self.backup_path(id), text.as_bytes())?;
        Arc::make_mut(&mut self.catalog.lock()).backups.insert(id, backup.into());
        Ok(())
    }

    pub(super) fn add_segment(
        &self,
        source: &Path,
        segment: Segment,
        key: &SigningKey,
    ) -> Result<(), StoreError> {
        let (_owner, id) = (self.owner.lock(), (segment.history, segment.first.sequence));
        let (segment, text) = Signed::sign(segment, key);
        self.disk.create_directory(&self.root.join("log"))?;
        self.disk.link_or_copy(source, &self.segment_path(id, "log"))?;
        self.disk.write(&self.segment_path(id, MANIFEST), text.as_bytes())?;
        Arc::make_mut(&mut self.catalog.lock()).segments.insert(id, segment.into());
        Ok(())
    }

    pub(super) fn remove_segments(&self, ids: &[SegmentId]) -> Result<(), StoreError> {
        let _owner = self.owner.lock();
        for &id in ids {
            let manifest = self.segment_path(id, MANIFEST);
            self.disk.remove(&manifest)?;
            Arc::make_mut(&mut self.catalog.lock()).segments.remove(&id);
            self.disk.sync_parent(&manifest)?;
            self.disk.remove(&self.segment_path(id, "log"))?;
        }
        Ok(())
    }

    /// No backup may be in the making.
    pub(super) fn remove_backups(&self, ids: &[u64]) -> Result<(), StoreError> {
        for &id in ids {
            self.disk.remove(&self.backup_path(id))?;
            self.disk.sync_parent(&self.backup_path(id))?;
        }
        self.sweep()
    }

    /// Removes the files that no manifest names. No backup may be in the making.
    pub(super) fn sweep(&self) -> Result<(), StoreError> {
        let _owner = self.owner.lock();
        let catalog = self.scan()?;
        for path in list(&self.root.join("log"))? {
            let is_ours = ["log", "new"].iter().any(|it| self.segment_named(&path, it).is_some());
            if is_ours && !path.with_extension(MANIFEST).exists() {
                self.disk.remove(&path)?;
            }
        }
        if !catalog.unreadable.is_empty() {
            return Ok(());
        }
        let files = catalog.backups.values().flat_map(|backup| &backup.files);
        let files: Vec<_> = files.map(|file| self.root.join(&file.path)).collect();
        let named: HashSet<_> = files.iter().flat_map(|file| file.ancestors().take(2)).collect();
        // The engine's own lists go first, so that it never names a file that is gone.
        for part in ["meta", "private", "shared_checksum"] {
            let paths = list(&self.root.join(ENGINE).join(part))?;
            let mut unnamed = paths.iter().filter(|path| !named.contains(path.as_path()));
            unnamed.try_for_each(|path| self.disk.remove(path))?;
        }
        Ok(())
    }

    /// Has `place` put each file of a backup into the folder `checkpoint`, which it makes.
    pub(super) fn lay_out(
        &self,
        backup: &Backup,
        checkpoint: &Path,
        place: impl Fn(&Disk, &Path, &Path) -> Result<(), StoreError>,
    ) -> Result<(), StoreError> {
        self.disk.create_directory(checkpoint)?;
        for file in &backup.files {
            if let Some(name) = &file.name {
                place(&self.disk, &self.root.join(&file.path), &checkpoint.join(name))?;
            }
        }
        Ok(())
    }
}

fn check_signer(signer: PublicKey, trusted: Signers, path: PathBuf) -> Result<()> {
    if trusted(signer) { Ok(()) } else { Err(BackupError::Untrusted { path, signer }) }
}
