//! Importing a dump into a store that has never held a graph.
//!
//! The whole file is read before anything is stored, and then all of it is one commit. So an
//! import that fails or is killed leaves nothing, and the next start tries again.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use weft_db::{CommitError, Database, Write};
use weft_graph::EntityKind;

use super::ImportError;
use super::rdb::{Contents, read_file};
use crate::error::At;
use crate::{Options, StoreError};

/// The fact that names the default dialect. An import sets it to `redisgraph`, unless it is set.
pub const DIALECT_FACT: &[u8] = b"dialect";

/// Returns whether there was a dump.
pub(crate) fn import_dump(
    dir: &Path,
    options: &Options,
    database: &Database,
) -> Result<bool, StoreError> {
    let (path, began) = (dir.join(&options.db_filename), Instant::now());
    let file = match File::open(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return refuse_newer_writes(dir, options, None).map(|()| false);
        }
        file => file.at(&path)?,
    };
    let metadata = file.metadata().at(&path)?;
    // No dump is newer than its file, so most refusals need not wait for it to be read.
    refuse_newer_writes(dir, options, metadata.modified().ok())?;
    tracing::info!(path = %path.display(), bytes = metadata.len(), "Importing a Redis dump");
    let contents =
        read_file(file).map_err(|cause| ImportError::Unreadable { path: path.clone(), cause })?;
    if let Some(seconds) = contents.taken_at {
        // Copying a directory reorders the times of its files, but not the one inside the dump.
        refuse_newer_writes(dir, options, UNIX_EPOCH.checked_add(Duration::from_secs(seconds)))?;
    }
    commit(database, &contents).map_err(|cause| ImportError::Unstored { path, cause })?;
    report(&contents, began.elapsed());
    Ok(true)
}

/// Fails if an append-only file was written at or after the time of the dump, or without one.
fn refuse_newer_writes(
    dir: &Path,
    options: &Options,
    dumped_at: Option<SystemTime>,
) -> Result<(), StoreError> {
    for name in [&options.append_filename, &options.append_dirname] {
        let append_only = dir.join(name);
        if last_written(&append_only).at(&append_only)?.is_some_and(|at| Some(at) >= dumped_at) {
            let dump = dir.join(&options.db_filename);
            return Err(ImportError::NewerWrites { append_only, dump }.into());
        }
    }
    Ok(())
}

/// When a file, or any file in a directory, was last written. Empty files do not count.
fn last_written(path: &Path) -> io::Result<Option<SystemTime>> {
    let of_file = |path: &Path| match fs::metadata(path) {
        Ok(file) if file.is_file() && file.len() > 0 => file.modified().map(Some),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
        _ => Ok(None),
    };
    if !path.is_dir() {
        return of_file(path);
    }
    fs::read_dir(path)?.try_fold(None, |last, entry| Ok(last.max(of_file(&entry?.path())?)))
}

fn commit(database: &Database, contents: &Contents) -> Result<(), CommitError> {
    let locks: Vec<_> = contents.graphs.keys().map(|key| database.lock_blocking(key)).collect();
    let mut writes = Vec::new();
    for (lock, (graph, expires_at)) in locks.iter().zip(contents.graphs.values()) {
        writes.push(Write::Install(lock, graph.clone()));
        writes.extend(expires_at.map(|at| Write::Expire(lock, Some(at))));
    }
    if database.fact(DIALECT_FACT).is_none() {
        writes.push(Write::Remember { name: DIALECT_FACT, value: b"redisgraph" });
    }
    database.published_blocking(database.commit(writes)?)
}

fn report(contents: &Contents, took: Duration) {
    let skipped = [
        (contents.other_keys, "Keys that were skipped because they are not graphs"),
        (contents.graphs_elsewhere, "Graphs that were skipped because they are not in database 0"),
        (contents.function_libraries, "Libraries of scripted functions that were skipped"),
    ];
    for (count, what) in skipped.into_iter().filter(|(count, _)| *count > 0) {
        tracing::warn!("{what}: {count}");
    }
    contents.repairs.warn();
    let total = |kind| contents.graphs.values().map(|(graph, _)| graph.count(kind)).sum::<usize>();
    let (graphs, [nodes, relationships]) = (contents.graphs.len(), EntityKind::ALL.map(total));
    tracing::info!(graphs, nodes, relationships, ?took, "Imported the dump, and left it unchanged");
}
