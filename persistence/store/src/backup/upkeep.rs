//! What happens to backups without being asked for: the schedule, retention, and the automatic
//! backups that keep the present recoverable.
//!
//! Only this store's own backups are counted or deleted. So a new, empty server that is pointed at
//! an old folder cannot rotate the real backups out.

use std::time::{Duration, Instant};

use super::catalog::{Catalog, Live};
use super::manifest::Backup;
use super::{Backups, Origin, Policy, Time};
use crate::error::{At, StoreError};

/// Resting this many times as long as a backup took keeps unasked ones to a small share of the disk.
const REST_FACTOR: u32 = 10;
/// The least time between failed attempts.
const RETRY: Duration = Duration::from_secs(30);

impl Backups<'_> {
    /// Does whatever is due, unless another operation is running. Failures go to the status.
    pub fn upkeep(&self) {
        let Some(_turn) = self.archive.work.try_lock() else { return };
        if let Err(error) = self.notice_loss().and_then(|()| self.back_up_if_due()) {
            self.archive.note_failure("Cannot look after the backups", &error);
        }
        self.retire();
    }

    /// The status must not go on promising backups whose folder has been removed or unmounted.
    fn notice_loss(&self) -> Result<(), StoreError> {
        if self.folder.catalog().backups.is_empty() {
            return Ok(());
        }
        let root = &self.folder.root;
        root.metadata().at(root).map(drop).or_else(|error| self.folder.refresh().and(Err(error)))
    }

    fn back_up_if_due(&self) -> Result<(), StoreError> {
        let (live, catalog) = (self.live(), self.folder.catalog());
        let is_ours = self.archive.keys.recognizer();
        let ours = catalog.backups_by(&is_ours);
        let (interval, rests_until) = {
            let state = self.archive.state();
            (state.policy.interval, state.rests_until)
        };
        let last_asked = ours.iter().rfind(|backup| backup.origin != Origin::Automatic);
        let is_time = |interval| last_asked.is_none_or(|it| age(it, live.now.time) >= interval);
        let mut origin = interval.is_some_and(is_time).then_some(Origin::Scheduled);
        if let Some(newest) = ours.last() {
            self.archive.make_room(0)?;
            // Once the archive is full, the log from this backup on is what remains of the range.
            let since: u64 = catalog.log_after(newest).map(|(_, it)| it.contents.bytes).sum();
            let limit = self.archive.limit(catalog.archive_bytes(&is_ours))?;
            if since > limit / 2 || catalog.reach(newest, Some(live)) != live.now {
                origin.get_or_insert(Origin::Automatic);
            }
        }
        let began = Instant::now();
        if let Some(origin) = origin.filter(|_| began >= rests_until) {
            let least = self.make(origin).map_or(RETRY, |_| Duration::ZERO);
            let rest = least.max(began.elapsed() * REST_FACTOR);
            self.archive.state().rests_until = Instant::now() + rest;
        }
        Ok(())
    }

    /// Deletes the backups that retention no longer keeps, and then the log that only they needed.
    /// The caller holds `work`.
    pub(super) fn retire(&self) {
        let (live, catalog) = (self.live(), self.folder.catalog());
        let policy = self.archive.state().policy.clone();
        let ours = catalog.backups_by(&self.archive.keys.recognizer());
        let ids = expired(&catalog, &ours, &policy, live);
        let removed = if ids.is_empty() { Ok(()) } else { self.folder.remove_backups(&ids) };
        match removed.and_then(|()| self.archive.prune()) {
            Ok(()) if ids.is_empty() => {}
            Ok(()) => tracing::info!(?ids, "Deleted backups that are no longer kept"),
            Err(error) => self.archive.note_failure("Cannot delete old backups", &error),
        }
    }
}

fn age(backup: &Backup, now: Time) -> Duration {
    Duration::from_micros(now.0.saturating_sub(backup.point.time.0))
}

/// Automatic backups are not counted, or a burst of writes would push out the operator's own. The
/// newest backup always stays, and so does the newest that was asked for.
fn expired(catalog: &Catalog, ours: &[&Backup], policy: &Policy, live: Live) -> Vec<u64> {
    let asked: Vec<_> = ours.iter().filter(|it| it.origin != Origin::Automatic).collect();
    let surplus = policy.keep_count.map_or(0, |count| asked.len().saturating_sub(count));
    let first_kept = asked.get(surplus).filter(|_| surplus > 0).map_or(0, |backup| backup.id);
    let is_expired = |backup: &Backup| {
        backup.id < first_kept
            || policy.keep_for.is_some_and(|most| age(backup, live.now.time) > most)
            || (backup.origin == Origin::Automatic
                && catalog.reach(backup, Some(live)).sequence == backup.point.sequence)
    };
    let spared = [ours.last().map(|it| it.id), asked.last().map(|it| it.id)];
    let others = ours.iter().filter(|backup| !spared.contains(&Some(backup.id)));
    others.filter(|backup| is_expired(backup)).map(|backup| backup.id).collect()
}
