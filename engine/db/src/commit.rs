//! Turning writes into a record, and records into entries.
//!
//! A live commit and a replayed record both go through [`Staging::apply`], so a key ends up the
//! same either way. They differ only in that a live writer brings the graph it has already built.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use weft_graph::stored::Touched;
use weft_graph::{Changes, Corrupt, Editor, Graph};

use crate::checkpoint::Parts;
use crate::database::Database;
use crate::keyspace::{Entry, Handle, Key, Keyspace, Lock};
use crate::log::LogError;
use crate::publisher::{Commit, Outcome, Ticket, Update};
use crate::record::Change;

/// One change to commit. Each names the lock of the key that it changes.
pub enum Write<'a> {
    /// The result of editing the lock's tip, or an empty graph if it had none.
    Edit(&'a Lock, Graph, Changes),
    /// Does nothing if the key holds no graph.
    Drop(&'a Lock),
    /// Replaces whatever the key holds.
    Install(&'a Lock, Graph),
    /// Replaces whatever `to` holds. The copy has no expiry.
    Copy { from: &'a [u8], to: &'a Lock },
    /// Replaces whatever `to` holds.
    Rename { from: &'a Lock, to: &'a Lock },
    /// Unix milliseconds, or never.
    Expire(&'a Lock, Option<i64>),
    /// Keeps a fact about the server with the data. An empty value forgets it.
    Remember { name: &'a [u8], value: &'a [u8] },
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum CommitError {
    #[error(transparent)]
    Log(#[from] LogError),
    #[error("the write may or may not survive a restart: {0}")]
    Unsettled(LogError),
    #[error("the write built on an earlier one that could not be made durable")]
    Stale,
    #[error("Invalid graph operation on empty key")]
    NoSuchGraph,
}

/// A commit that readers may not see yet. Do not acknowledge it before [`Database::published`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Receipt(Option<Arc<Ticket>>);

impl Receipt {
    /// Whether there is anything to wait for.
    pub fn is_pending(&self) -> bool {
        self.0.is_some()
    }
}

/// The entries that a record is about to give its keys.
struct Staging<'a> {
    keyspace: &'a Arc<Keyspace>,
    next_uid: u64,
    updates: Vec<(Handle, Option<Entry>, Parts)>,
    /// Each key's last update, leaving out the very last, so that a lone write needs no map.
    latest: BTreeMap<Key, usize>,
    facts: Vec<(Vec<u8>, Vec<u8>)>,
}

/// The graph that an `Edit` or an `Install` leads to.
type Built = Option<(Graph, Touched)>;

impl<'a> Staging<'a> {
    fn new(keyspace: &'a Arc<Keyspace>, next_uid: u64) -> Self {
        Self { keyspace, next_uid, updates: Vec::new(), latest: BTreeMap::new(), facts: Vec::new() }
    }

    fn read<T>(&self, slot: &Handle, read: impl FnOnce(&Entry) -> T) -> Option<T> {
        let last = self.updates.last().filter(|(other, ..)| other.key == slot.key);
        match last.or_else(|| self.latest.get(&slot.key).map(|&at| &self.updates[at])) {
            Some((_, staged, _)) => staged.as_ref().map(read),
            None => slot.tip.lock().as_deref().map(read),
        }
    }

    fn stage(&mut self, slot: Handle, entry: Option<Entry>, parts: Parts) {
        if let Some((last, ..)) = self.updates.last() {
            self.latest.insert(last.key.clone(), self.updates.len() - 1);
        }
        self.updates.push((slot, entry, parts));
    }

    fn create(&mut self, slot: Handle, graph: Graph) {
        let entry = Entry { graph, uid: self.next_uid, expires_at: None, sequence: 0 };
        self.next_uid += 1;
        self.stage(slot, Some(entry), Parts::All);
    }

    /// `None` if the change needs a graph that is not there.
    fn apply(&mut self, slot: Handle, change: Change<'_>, built: Built) -> Option<()> {
        let unchanged = || Parts::Some(Touched::default());
        match change {
            Change::Edit(_) => {
                let (graph, touched) = built?;
                match self.read(&slot, |old| (old.uid, old.expires_at)) {
                    Some((uid, expires_at)) => {
                        let entry = Entry { graph, uid, expires_at, sequence: 0 };
                        self.stage(slot, Some(entry), Parts::Some(touched));
                    }
                    None => self.create(slot, graph),
                }
            }
            Change::Drop => self.stage(slot, None, unchanged()),
            Change::Install(_) => self.create(slot, built?.0),
            Change::CopyFrom(source) => {
                let graph = self.read(&self.keyspace.handle(source), |it| it.graph.clone())?;
                self.create(slot, graph);
            }
            Change::RenameFrom(source) => {
                let source = self.keyspace.handle(source);
                let entry = self.read(&source, Entry::clone)?;
                // The new name first, so that a reader never finds the graph under neither.
                self.stage(slot.clone(), Some(entry), unchanged());
                if source.key != slot.key {
                    self.stage(source, None, unchanged());
                }
            }
            Change::Expire(expires_at) => {
                let entry = self.read(&slot, |old| Entry { expires_at, ..old.clone() })?;
                self.stage(slot, Some(entry), unchanged());
            }
            Change::Remember(value) => self.facts.push((slot.key.to_vec(), value.to_vec())),
        }
        Some(())
    }

    /// Moves the tips, now that the record is in the log.
    fn into_commit(self, sequence: u64) -> Commit {
        let update = |(slot, entry, parts): (Handle, Option<Entry>, Parts)| {
            let entry = entry.map(|entry| Arc::new(Entry { sequence, ..entry }));
            slot.tip.lock().clone_from(&entry);
            Update { slot, entry, parts }
        };
        let updates = self.updates.into_iter().map(update).collect();
        Commit { sequence, next_uid: self.next_uid, updates, facts: self.facts }
    }
}

impl Write<'_> {
    fn locks(&self) -> impl Iterator<Item = &Lock> {
        let locks = match *self {
            Self::Edit(lock, ..)
            | Self::Drop(lock)
            | Self::Install(lock, _)
            | Self::Expire(lock, _)
            | Self::Copy { to: lock, .. } => [Some(lock), None],
            Self::Rename { from, to } => [Some(from), Some(to)],
            Self::Remember { .. } => [None, None],
        };
        locks.into_iter().flatten()
    }
}

impl Database {
    /// Logs writes as one record: after a crash, all of them have happened or none.
    ///
    /// A write that changes nothing logs nothing. Its receipt still covers the tip it has seen.
    pub fn commit<'a>(
        &self,
        writes: impl IntoIterator<Item = Write<'a>>,
    ) -> Result<Receipt, CommitError> {
        // Encoding a whole graph takes long, so it is done before other writers are held up.
        let prepare = |mut write: Write<'a>| {
            let mut bytes = Vec::new();
            match &mut write {
                Write::Edit(_, _, changes) => bytes = std::mem::take(&mut changes.effects),
                Write::Install(_, graph) => graph.encode(&mut bytes),
                _ => {}
            }
            (write, bytes)
        };
        let (writes, bytes): (Vec<_>, Vec<_>) = writes.into_iter().map(prepare).unzip();

        let mut appender = self.publisher.appender();
        let mut staging = Staging::new(&self.keyspace, appender.next_uid);
        let mut record: Vec<(Vec<u8>, &[u8])> = Vec::new();
        for (write, bytes) in writes.into_iter().zip(&bytes) {
            let mut changes: Vec<(Handle, Change<'_>, Built)> = Vec::new();
            for lock in write.locks() {
                if lock.discards != self.keyspace.discards.load(Ordering::Acquire) {
                    return Err(CommitError::Stale);
                }
                lock.slot.count_write();
                if staging.read(&lock.slot, |tip| Some(tip.uid) == lock.expired) == Some(true) {
                    changes.push((lock.slot.clone(), Change::Drop, None));
                }
            }
            let holds =
                |lock: &Lock| changes.is_empty() && staging.read(&lock.slot, |_| ()).is_some();
            changes.extend(match write {
                Write::Edit(lock, ..) if bytes.is_empty() && holds(lock) => None,
                Write::Drop(lock) if !holds(lock) => None,
                Write::Edit(lock, graph, Changes { touched, .. }) => {
                    Some((lock.slot.clone(), Change::Edit(bytes), Some((graph, touched))))
                }
                Write::Drop(lock) => Some((lock.slot.clone(), Change::Drop, None)),
                Write::Install(lock, graph) => Some((
                    lock.slot.clone(),
                    Change::Install(bytes),
                    Some((graph, Touched::default())),
                )),
                Write::Copy { from, .. }
                    if self
                        .keyspace
                        .handle(from)
                        .tip
                        .lock()
                        .as_ref()
                        .is_some_and(|it| it.has_expired()) =>
                {
                    return Err(CommitError::NoSuchGraph);
                }
                Write::Copy { from, to } => Some((to.slot.clone(), Change::CopyFrom(from), None)),
                Write::Rename { from, to } => {
                    Some((to.slot.clone(), Change::RenameFrom(from.key()), None))
                }
                Write::Expire(lock, at) => Some((lock.slot.clone(), Change::Expire(at), None)),
                Write::Remember { name, value } => {
                    Some((self.keyspace.handle(name), Change::Remember(value), None))
                }
            });
            for (slot, change, built) in changes {
                let mut head = Vec::with_capacity(slot.key.len() + 16);
                let body = change.encode(&slot.key, &mut head);
                record.push((head, body));
                staging.apply(slot, change, built).ok_or(CommitError::NoSuchGraph)?;
            }
        }
        if record.is_empty() {
            return Ok(self.receipt());
        }
        let pieces: Vec<&[u8]> = record.iter().flat_map(|(head, body)| [&head[..], body]).collect();
        let appended = self.publisher.log().append(&pieces)?;
        appender.next_uid = staging.next_uid;
        let commit = staging.into_commit(appended.sequence);
        Ok(Receipt(self.publisher.submit(appender, commit, appended.settled)))
    }

    /// Covers everything committed so far, for one who has read a lock's tip.
    pub fn receipt(&self) -> Receipt {
        Receipt(self.publisher.last_ticket())
    }

    /// Whether [`Database::commit`] would start at once, rather than wait for a large append.
    pub fn can_commit_promptly(&self) -> bool {
        self.publisher.appender_is_free()
    }

    /// Applies a record that is already safe, as recovery does. No writer may be active.
    pub fn replay(&self, sequence: u64, payload: &[u8]) -> Result<(), Corrupt> {
        let mut appender = self.publisher.appender();
        let mut staging = Staging::new(&self.keyspace, appender.next_uid);
        for (key, change) in Change::decode(payload)? {
            let slot = self.keyspace.handle(key);
            let built = match change {
                Change::Edit(effects) => {
                    let graph = staging.read(&slot, |tip| tip.graph.clone()).unwrap_or_default();
                    Some(Editor::replay(graph, effects)?)
                }
                Change::Install(bytes) => Some((Graph::decode(bytes)?, Touched::default())),
                _ => None,
            };
            slot.count_write();
            staging.apply(slot, change, built).ok_or(Corrupt::Invalid("key: it holds no graph"))?;
        }
        appender.next_uid = staging.next_uid;
        self.publisher.submit(appender, staging.into_commit(sequence), true);
        Ok(())
    }

    /// Waits until a commit is as safe as the durability mode asks, and visible to readers.
    pub async fn published(&self, receipt: Receipt) -> Result<(), CommitError> {
        match receipt.0 {
            Some(ticket) => settled(ticket.wait().await),
            None => Ok(()),
        }
    }

    pub fn published_blocking(&self, receipt: Receipt) -> Result<(), CommitError> {
        receipt.0.map_or(Ok(()), |ticket| settled(ticket.wait_blocking()))
    }
}

fn settled(outcome: &Outcome) -> Result<(), CommitError> {
    outcome.clone().map_err(CommitError::Unsettled)
}
