//! Taking a running store back.
//!
//! The past is worked out aside, in a database of its own, and then put in place by one ordinary
//! commit. So a restore is atomic, reaches replicas, and leaves the log before it as it was, which
//! is why it can be undone. It changes graphs only: users, quotas and other facts stay as they are.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use weft_db::{Change, Database, Entry, Key, Loaded, Lock, MemoryLog, Saved, Write};

use super::catalog::Live;
use super::manifest::{Backup, Signed};
use super::signing::Signers;
use super::{BackupError, Backups, Folder, Moment, Origin, Point, Result, Time};
use crate::checkpoint::Frozen;
use crate::disk::Disk;
use crate::{Records, StoreError};

/// What a restore replaces.
#[derive(Clone, Copy, Debug)]
pub enum Selection<'a> {
    /// Every graph. Those that did not exist at the moment are dropped.
    All,
    /// The graph that had the key `from`. Another key must be free to take it.
    Graph { from: &'a [u8], to: &'a [u8] },
}

#[derive(Clone, Copy, Debug)]
pub struct Restored {
    /// The backup that it started from.
    pub backup: u64,
    /// The last record of the restored state.
    pub sequence: u64,
    pub replaced: usize,
    pub dropped: usize,
    /// The moment just before the restore.
    pub undo: Point,
}

/// A verified backup, and the records that lead from it to a moment.
pub(super) struct Route {
    pub base: Signed<Backup>,
    pub end: Point,
    /// For each key, those that it was copied or renamed from on the way.
    sources: HashMap<Key, Vec<Key>>,
}

impl Route {
    /// Starts from the nearest backup, or from an earlier one if that is damaged.
    pub fn find(
        folder: &Folder,
        moment: Moment,
        live: Option<Live>,
        trusted: Signers,
        records: impl Fn(u64, u64) -> Records,
    ) -> Result<Self> {
        let mut failure = None;
        for id in folder.catalog().bases(moment, live)? {
            match folder.verify_backup(id, trusted) {
                Ok(base) => {
                    let records = records(base.history, base.point.sequence.saturating_add(1));
                    return Self::survey(folder, base, moment, live, trusted, records);
                }
                Err(error) => {
                    tracing::warn!("Cannot restore from backup {id}: {error}");
                    failure.get_or_insert(error);
                }
            }
        }
        Err(failure.unwrap_or(BackupError::NoBackups))
    }

    fn survey(
        folder: &Folder,
        base: Signed<Backup>,
        moment: Moment,
        live: Option<Live>,
        trusted: Signers,
        mut records: Records,
    ) -> Result<Self> {
        let covers = |point: Point| match moment {
            Moment::Backup(_) => false,
            Moment::Time(time) => point.time <= time,
            Moment::Sequence(sequence) => point.sequence <= sequence,
        };
        // The least that the record after a point can be, which spares reading one too many.
        let next = |Point { sequence, time }| Point {
            sequence: sequence.saturating_add(1),
            time: Time(time.0.saturating_add(1)),
        };
        let (catalog, mut end) = (folder.catalog(), base.point);
        for (id, segment) in catalog.log_after(&base) {
            if covers(next(end)) {
                folder.verify_segment(id, trusted)?;
                end = segment.last;
            }
        }
        let (mut end, mut sources) = (base.point, HashMap::<Key, Vec<Key>>::new());
        let reach = catalog.reach(&base, live);
        while end.sequence < reach.sequence && covers(next(end)) {
            let (header, payload) = records.expect()?;
            let point = Point { sequence: header.sequence, time: Time(header.time) };
            if !covers(point) {
                break;
            }
            end = point;
            for (key, change) in decode(point.sequence, payload)? {
                if let Change::CopyFrom(source) | Change::RenameFrom(source) = change {
                    sources.entry(key.into()).or_default().push(source.into());
                }
            }
        }
        Ok(Self { base, end, sources })
    }

    /// Applies the records to a database that holds the backup. `select` may cut a payload down.
    pub fn follow(
        &self,
        database: &Database,
        mut records: Records,
        select: impl for<'a> Fn(u64, &'a [u8], &'a mut Vec<u8>) -> Result<&'a [u8]>,
    ) -> Result<()> {
        let (mut replay, mut buffer) = (database.replay(), Vec::new());
        for sequence in (self.base.point.sequence..self.end.sequence).map(|last| last + 1) {
            let payload = select(sequence, records.expect()?.1, &mut buffer)?;
            (replay.apply(sequence, payload))
                .map_err(|cause| BackupError::Inapplicable { sequence, cause })?;
        }
        Ok(())
    }

    /// The keys that `wanted` ones came from, however indirectly.
    fn ancestors(&self, wanted: impl Fn(&[u8]) -> bool) -> HashSet<&[u8]> {
        let mut open: Vec<_> = self.sources.keys().filter(|key| wanted(key)).collect();
        let mut found = HashSet::new();
        while let Some(key) = open.pop() {
            let sources = self.sources.get(key).into_iter().flatten();
            open.extend(sources.filter(|source| found.insert(&source[..])));
        }
        found
    }
}

fn decode(sequence: u64, payload: &[u8]) -> Result<Vec<(&[u8], Change<'_>)>> {
    Change::decode(payload).map_err(|cause| BackupError::Inapplicable { sequence, cause })
}

type Graphs = BTreeMap<Key, Loaded>;

impl Backups<'_> {
    /// Verifies what it needs, commits the past as one record, and syncs that. Readers never wait;
    /// the writers of the graphs concerned wait only for the commit.
    pub fn restore(&self, moment: Moment, selection: Selection<'_>) -> Result<Restored> {
        let _turn = self.archive.work.lock();
        self.folder.refresh()?;
        let live = self.settled()?;
        let records = |history, first| self.saver.records(history, first);
        let route = Route::find(self.folder, moment, Some(live), &self.archive.trust(), records)?;
        let restored = match selection {
            Selection::All => self.restore_all(&route, live),
            Selection::Graph { from, to } => self.restore_graph(&route, from, to),
        }?;
        let Restored { replaced, dropped, undo, .. } = restored;
        tracing::warn!(replaced, dropped, "Restored {moment}. The moment before was {undo}");
        Ok(restored)
    }

    fn restore_graph(&self, route: &Route, from: &[u8], to: &[u8]) -> Result<Restored> {
        let text = |key| String::from_utf8_lossy(key).into_owned();
        let mut past = self.load(route, |key| key == from)?;
        let entry = past.remove(from).ok_or_else(|| BackupError::NoSuchGraph(text(from)))?;
        self.keep_present()?;
        let lock = self.saver.database.lock_blocking(to);
        if from != to && lock.tip().is_some() {
            return Err(BackupError::Occupied(text(to)));
        }
        // Whoever asks for a graph by name wants it, even if it has expired since.
        let expiry = entry.expires_at.filter(|_| from == to && !entry.has_expired());
        let expiry = expiry.map(|at| Write::Expire(&lock, Some(at)));
        self.commit(route, [Write::Install(&lock, entry.graph().clone())].into_iter().chain(expiry))
    }

    /// Graphs that have not changed since the moment are neither loaded nor written, so the cost
    /// follows the damage and not the number of tenants.
    fn restore_all(&self, route: &Route, live: Live) -> Result<Restored> {
        let database = &self.saver.database;
        let is_untouched = |entry: &Entry| {
            route.base.history == live.history && entry.sequence <= route.end.sequence
        };
        let present = database.graphs().into_iter();
        let untouched: HashSet<Key> =
            present.filter(|(_, entry)| is_untouched(entry)).map(|(key, _)| key).collect();
        let mut past = self.load(route, |key| !untouched.contains(key))?;
        self.keep_present()?;

        let present = database.graphs().into_iter().map(|(key, _)| key);
        let keys: BTreeSet<Key> = present.chain(past.keys().chain(&untouched).cloned()).collect();
        let locks: Vec<Lock> = keys.iter().map(|key| database.lock_blocking(key)).collect();
        let changed: Vec<_> =
            locks.iter().filter(|lock| !lock.tip().is_some_and(|tip| is_untouched(&tip))).collect();
        let lately: HashSet<&[u8]> = changed
            .iter()
            .map(|lock| &lock.key()[..])
            .filter(|&it| untouched.contains(it))
            .collect();
        if !lately.is_empty() {
            past.extend(self.load(route, |key| lately.contains(key))?);
        }
        let mut writes = Vec::new();
        for lock in changed {
            match past.remove(lock.key()).filter(|entry| !entry.has_expired()) {
                Some(entry) => {
                    writes.push(Write::Install(lock, entry.graph().clone()));
                    writes.extend(entry.expires_at.map(|at| Write::Expire(lock, Some(at))));
                }
                None => writes.extend(lock.tip().map(|_| Write::Drop(lock))),
            }
        }
        self.commit(route, writes)
    }

    /// Makes sure that the restore can be undone.
    fn keep_present(&self) -> Result<()> {
        if self.status().recoverable.is_none() {
            self.make(Origin::Automatic)?;
        }
        Ok(())
    }

    fn commit<'w>(
        &self,
        route: &Route,
        writes: impl IntoIterator<Item = Write<'w>>,
    ) -> Result<Restored> {
        let writes: Vec<_> = writes.into_iter().collect();
        let restored = Restored {
            backup: route.base.id,
            sequence: route.end.sequence,
            replaced: writes.iter().filter(|it| matches!(it, Write::Install(..))).count(),
            dropped: writes.iter().filter(|it| matches!(it, Write::Drop(_))).count(),
            undo: self.settled()?.now,
        };
        let database = &self.saver.database;
        database.published_blocking(database.commit_regardless(writes)?)?;
        self.saver.log.sync().map_err(weft_db::CommitError::Unsettled)?;
        Ok(restored)
    }

    /// The `wanted` graphs at the end of a route. No others are decoded, except their ancestors.
    fn load(&self, route: &Route, wanted: impl Fn(&[u8]) -> bool) -> Result<Graphs> {
        let ancestors = route.ancestors(&wanted);
        let is_needed = |key: &[u8]| wanted(key) || ancestors.contains(key);
        let database =
            Database::new(self.read(&route.base, is_needed)?, Arc::<MemoryLog>::default());
        let records = self.saver.records(route.base.history, route.base.point.sequence + 1);
        route.follow(&database, records, |sequence, payload, selected| {
            self.archive.check_open()?;
            selected.clear();
            for (key, change) in decode(sequence, payload)? {
                let (key, change) = match change {
                    Change::Remember(_) => continue,
                    _ if is_needed(key) => (key, change),
                    Change::RenameFrom(source) if is_needed(source) => (source, Change::Drop),
                    _ => continue,
                };
                let body = change.encode(key, selected);
                selected.extend_from_slice(body);
            }
            Ok(selected)
        })?;
        let entries = database.entries(None, usize::MAX).into_iter().filter(|(key, _)| wanted(key));
        let loaded = |entry| Loaded::new(entry).expect("a database with no shelf unloads nothing");
        Ok(entries.map(|(key, entry)| (key, loaded(entry))).collect())
    }

    /// Reads a backup where it lies, through links that give its files their old names.
    fn read(&self, backup: &Backup, wanted: impl Fn(&[u8]) -> bool) -> Result<Saved, StoreError> {
        let scratch = self.saver.scratch.take()?;
        self.folder.lay_out(backup, &scratch, Disk::symlink)?;
        let frozen = Frozen::open(&scratch)?;
        let mut saved = frozen.without_graphs();
        frozen.graphs(wanted, |key, entry| {
            saved.graphs.push((key, entry));
            self.archive.check_open()
        })?;
        Ok(saved)
    }
}
