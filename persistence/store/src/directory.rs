//! The store's place on disk: one folder, so that it can sit among a Redis user's files.
//!
//! The first start writes `FORMAT`, then the empty log, then the empty checkpoint under a draft
//! name. Renaming that completes it, and until then every step may be done again.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use crate::checkpoint::Tables;
use crate::disk::{Disk, read_number};
use crate::error::{At, StoreError};
use crate::log::{Resume, Segments};
use crate::search::SearchFiles;

/// The version of everything under the folder.
pub(crate) const FORMAT: u32 = 1;

const FOLDER: &str = "weft-store";

/// Whether a store has been begun in `dir`.
pub fn exists(dir: &Path) -> bool {
    dir.join(FOLDER).exists()
}

pub(crate) struct Directory {
    root: PathBuf,
    disk: Disk,
    /// The system releases the lock when this is closed, however the process ends.
    _lock: File,
}

impl Directory {
    /// Locks the store in `dir`, which is made first if need be.
    pub fn open(dir: &Path, disk: Disk) -> Result<Self, StoreError> {
        let root = std::path::absolute(dir.join(FOLDER)).at(dir)?;
        disk.create_directory(&root)?;
        let path = root.join("LOCK");
        let lock = File::options().append(true).create(true).open(&path).at(&path)?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Err(StoreError::Locked(root)),
            Err(TryLockError::Error(error)) => return Err(error).at(&path),
        }
        let directory = Self { root, disk, _lock: lock };
        directory.prepare()?;
        Ok(directory)
    }

    pub fn segments(&self) -> Segments {
        Segments::new(self.root.join("log"), self.disk.clone())
    }

    pub fn tables(&self) -> Tables {
        self.tables_in(self.root.join("checkpoint"))
    }

    fn tables_in(&self, path: PathBuf) -> Tables {
        Tables::new(path, self.root.join("staging"), self.disk.clone())
    }

    pub fn search_files(&self) -> SearchFiles {
        SearchFiles::new(self.root.join("search"), self.disk.clone())
    }

    /// Where a damaged log is kept. Weft never reads or deletes what is there.
    pub fn set_aside(&self) -> PathBuf {
        self.root.join("set-aside")
    }

    fn prepare(&self) -> Result<(), StoreError> {
        let (format, checkpoint) = (self.root.join("FORMAT"), self.root.join("checkpoint"));
        let found = read_number(&format)?.map(|found| found.try_into().unwrap_or(u32::MAX));
        if let Some(found) = found.filter(|&found| found > FORMAT) {
            return Err(StoreError::NewerFormat { path: format, found });
        }
        if checkpoint.try_exists().at(&checkpoint)? {
            return if found == Some(FORMAT) { Ok(()) } else { Err(StoreError::Missing(format)) };
        }
        let (segments, start) = (self.segments(), Resume::first());
        if segments.were_used()? {
            return Err(StoreError::Missing(checkpoint));
        }
        self.disk.write_number(&format, FORMAT.into())?;
        segments.create(start.segment)?;
        let draft = checkpoint.with_extension("new");
        self.disk.remove(&draft)?;
        self.tables_in(draft.clone()).create(start)?;
        self.disk.rename(&draft, &checkpoint)
    }
}
