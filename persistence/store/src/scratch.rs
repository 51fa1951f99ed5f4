//! Folders of links that last for one operation.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::StoreError;
use crate::disk::Disk;

pub(crate) struct ScratchSpace {
    dir: PathBuf,
    disk: Disk,
    taken: AtomicU64,
}

impl ScratchSpace {
    pub fn new(dir: PathBuf, disk: Disk) -> Self {
        Self { dir, disk, taken: AtomicU64::new(0) }
    }

    /// Removes what a crash left, which may keep large deleted files alive.
    pub fn clear(&self) -> Result<(), StoreError> {
        if self.dir.exists() { self.disk.remove(&self.dir) } else { Ok(()) }
    }

    pub fn take(&self) -> Result<Scratch, StoreError> {
        self.disk.create_directory(&self.dir)?;
        let path = self.dir.join(self.taken.fetch_add(1, Ordering::Relaxed).to_string());
        Ok(Scratch { path, disk: self.disk.clone() })
    }
}

/// A path at which there is nothing yet, and will be nothing once this is dropped.
pub(crate) struct Scratch {
    path: PathBuf,
    disk: Disk,
}

impl Scratch {
    pub fn disk(&self) -> &Disk {
        &self.disk
    }
}

impl Deref for Scratch {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.path
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        if let Err(error) = self.disk.remove(&self.path) {
            tracing::warn!("Cannot remove a scratch folder before the next start: {error}");
        }
    }
}
