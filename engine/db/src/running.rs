//! The queries that are running on threads of their own. Any other is over within a moment.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use parking_lot::Mutex;
use weft_graph::Str;

use crate::database::Database;
use crate::keyspace::Key;

/// A listing shows this much of a query's text.
const TEXT_MAX: usize = 4096;

#[derive(Clone, Debug)]
pub struct RunningQuery {
    pub id: u64,
    pub key: Key,
    /// Without its parameters.
    pub text: Str,
    pub started: Instant,
    terminate: Arc<AtomicBool>,
}

impl RunningQuery {
    /// Asks it to stop, which undoes its writes.
    pub fn terminate(&self) {
        self.terminate.store(true, Ordering::Relaxed);
    }
}

/// The last id given out, and the queries by id.
#[derive(Default)]
pub(crate) struct Running(Mutex<(u64, BTreeMap<u64, RunningQuery>)>);

/// Keeps a query listed.
pub(crate) struct Listed<'a>(&'a Running, u64);

impl Running {
    pub fn list(&self, key: Key, text: &str, terminate: Arc<AtomicBool>) -> Listed<'_> {
        let text = text[..text.floor_char_boundary(TEXT_MAX)].into();
        let (last, queries) = &mut *self.0.lock();
        *last += 1;
        queries.insert(
            *last,
            RunningQuery { id: *last, key, text, started: Instant::now(), terminate },
        );
        Listed(self, *last)
    }
}

impl Drop for Listed<'_> {
    fn drop(&mut self) {
        self.0.0.lock().1.remove(&self.1);
    }
}

impl Database {
    /// Oldest first.
    pub fn running(&self) -> Vec<RunningQuery> {
        self.running.0.lock().1.values().cloned().collect()
    }
}
