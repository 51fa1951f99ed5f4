//! What the keyspace needs from whatever makes commits safe.

use std::sync::atomic::{AtomicU64, Ordering};

/// Why the log could not take or secure a record.
#[derive(Clone, Debug, thiserror::Error)]
pub enum LogError {
    #[error("writes are refused because the log could not be written: {0}")]
    Unwritable(std::sync::Arc<std::io::Error>),
    #[error("the server is shutting down")]
    Closed,
    /// Because of the server's part in replication. Its text is the whole error reply.
    #[error(transparent)]
    Role(std::sync::Arc<dyn std::error::Error + Send + Sync>),
}

#[derive(Clone, Copy, Debug)]
pub struct Appended {
    /// One more than the record before.
    pub sequence: u64,
    /// Whether the record is already as safe as the durability mode asks.
    pub settled: bool,
}

pub trait Log: Send + Sync {
    /// Appends one record, given in pieces. Calls never overlap. After an error the record is not
    /// in the log.
    fn append(&self, payload: &[&[u8]]) -> Result<Appended, LogError>;

    /// Blocks until the record is safe, and returns the last one that is. Appends go on meanwhile.
    ///
    /// After an error the keyspace forgets every record that had not settled, so the log must
    /// refuse appends until it has forgotten them too.
    fn settle(&self, sequence: u64) -> Result<u64, LogError>;
}

/// Numbers records and keeps none, for a database that lives only in memory.
#[derive(Debug, Default)]
pub struct MemoryLog(AtomicU64);

impl Log for MemoryLog {
    fn append(&self, _: &[&[u8]]) -> Result<Appended, LogError> {
        Ok(Appended { sequence: self.0.fetch_add(1, Ordering::Relaxed) + 1, settled: true })
    }

    fn settle(&self, sequence: u64) -> Result<u64, LogError> {
        Ok(sequence)
    }
}
