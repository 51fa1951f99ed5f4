//! Every operation that changes a file, each announced to a hook so that tests can fail it.

use std::fmt::Debug;
use std::fs::{self, File};
use std::io::{self, IoSlice, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{At, StoreError};

/// Something that the store is about to do to a path.
#[derive(Clone, Copy, Debug)]
pub enum Step<'a> {
    Create,
    Append(&'a [IoSlice<'a>]),
    Truncate,
    Sync,
    SyncDirectory,
    Rename,
    Remove,
    /// Finish one file of a checkpoint.
    WriteTable,
    /// Make a checkpoint's files part of the stored state.
    Ingest,
    /// The same has just been done. An error here is one that was reported in spite of success.
    Ingested,
}

pub trait Faults: Debug + Send + Sync {
    /// An error takes the step's place. To tear an append, write some of it and then fail.
    fn before(&self, step: Step<'_>, path: &Path) -> io::Result<()>;
}

#[derive(Clone)]
pub(crate) struct Disk(pub Option<Arc<dyn Faults>>);

impl Disk {
    pub fn announce(&self, step: Step<'_>, path: &Path) -> io::Result<()> {
        self.0.as_ref().map_or(Ok(()), |faults| faults.before(step, path))
    }

    fn run<T>(
        &self,
        step: Step<'_>,
        path: &Path,
        operation: impl FnOnce() -> io::Result<T>,
    ) -> Result<T, StoreError> {
        self.announce(step, path).and_then(|()| operation()).at(path)
    }

    /// Creates the file if there is none.
    pub fn open(&self, path: &Path) -> Result<AppendFile, StoreError> {
        let open = || File::options().append(true).create(true).open(path);
        let file = self.run(Step::Create, path, open)?;
        Ok(AppendFile { disk: self.clone(), file, path: path.into() })
    }

    /// Creates a directory and its missing ancestors, durably.
    pub fn create_directory(&self, path: &Path) -> Result<(), StoreError> {
        if path.is_dir() {
            return Ok(());
        }
        path.parent().map_or(Ok(()), |parent| self.create_directory(parent))?;
        self.run(Step::Create, path, || fs::create_dir_all(path))?;
        self.sync_parent(path)
    }

    /// Makes a file's name durable.
    pub fn sync_parent(&self, path: &Path) -> Result<(), StoreError> {
        let parent = path.parent().unwrap_or(path);
        self.run(Step::SyncDirectory, parent, || File::open(parent)?.sync_all())
    }

    pub fn rename(&self, from: &Path, to: &Path) -> Result<(), StoreError> {
        self.run(Step::Rename, to, || fs::rename(from, to))?;
        self.sync_parent(to)
    }

    /// Removes a file or a whole directory, if it is there.
    pub fn remove(&self, path: &Path) -> Result<(), StoreError> {
        self.run(Step::Remove, path, || {
            match if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) } {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                outcome => outcome,
            }
        })
    }

    /// Replaces a file that holds one number, atomically and durably.
    pub fn write_number(&self, path: &Path, number: u64) -> Result<(), StoreError> {
        let draft = self.open(&path.with_extension("new"))?;
        let text = format!("{number}\n");
        draft.truncate(0).at(&draft.path)?;
        draft.append(&mut [IoSlice::new(text.as_bytes())]).at(&draft.path)?;
        draft.sync().at(&draft.path)?;
        self.rename(&draft.path, path)
    }
}

/// Reads what [`Disk::write_number`] wrote. `None` if the file is missing or holds anything else.
pub(crate) fn read_number(path: &Path) -> Result<Option<u64>, StoreError> {
    match fs::read(path) {
        Ok(bytes) => Ok(str::from_utf8(&bytes).ok().and_then(|text| text.trim().parse().ok())),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error).at(path),
    }
}

pub(crate) struct AppendFile {
    disk: Disk,
    file: File,
    pub path: PathBuf,
}

impl AppendFile {
    /// One system call, unless the system takes less than all.
    pub fn append(&self, mut pieces: &mut [IoSlice<'_>]) -> io::Result<()> {
        self.disk.announce(Step::Append(pieces), &self.path)?;
        while !pieces.is_empty() {
            match (&self.file).write_vectored(pieces) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => IoSlice::advance_slices(&mut pieces, written),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    pub fn len(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    pub fn truncate(&self, len: u64) -> io::Result<()> {
        self.disk.announce(Step::Truncate, &self.path)?;
        self.file.set_len(len)
    }

    pub fn sync(&self) -> io::Result<()> {
        self.disk.announce(Step::Sync, &self.path)?;
        self.file.sync_data()
    }
}
