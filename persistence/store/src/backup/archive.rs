//! Keeping the segments that a checkpoint is about to delete.
//!
//! Archiving never holds up the log: a segment that cannot be kept is deleted all the same, and
//! the gap is reported. `upkeep` then makes a backup, from which recovery goes on.

use std::fmt::Display;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use parking_lot::{Mutex, MutexGuard};
use weft_db::LogError;

use super::manifest::{Contents, Segment};
use super::signing::Keys;
use super::{Folder, Point, Policy, PublicKey, Time};
use crate::directory::Directory;
use crate::error::{At, StoreError};
use crate::log::{ReadError, RecordReader, Resume, Segments};

pub(crate) struct Archive {
    pub folder: Arc<Folder>,
    pub(super) keys: Keys,
    /// Held while a backup is made, read or deleted.
    pub(super) work: Mutex<()>,
    /// Never held while waiting for the disk.
    state: Mutex<State>,
}

pub(super) struct State {
    pub policy: Policy,
    /// Where the live log begins.
    pub log_start: Resume,
    /// A backup is being made, which will need the log from here on.
    pub making: bool,
    /// Upkeep starts no backup before then.
    pub rests_until: Instant,
    pub narrowings: u64,
    pub failures: u64,
    pub last_error: Option<Arc<str>>,
    /// The segments before this one have been dealt with, though the backlog may still hold them.
    first_unseen: u64,
    closed: bool,
}

impl Archive {
    pub fn open(
        directory: &Directory,
        folder: &Path,
        policy: Policy,
        log_start: Resume,
    ) -> Result<Self, StoreError> {
        let folder = Folder::new(folder, directory.disk().clone())?;
        let store = directory.root().canonicalize().at(directory.root())?;
        if folder.root.canonicalize().is_ok_and(|folder| store.starts_with(folder)) {
            return Err(StoreError::BackupsHoldStore(folder.root));
        }
        let catalog = folder.refresh()?;
        for error in catalog.unreadable.values() {
            tracing::warn!("A backup cannot be used: {error}");
        }
        if catalog.backups.is_empty() {
            tracing::info!("There is no backup; point-in-time recovery begins with the first");
        }
        let state = State {
            policy,
            log_start,
            making: false,
            rests_until: Instant::now(),
            narrowings: 0,
            failures: 0,
            last_error: None,
            first_unseen: 0,
            closed: false,
        };
        let keys = Keys::open(directory.root(), directory.disk().clone())?;
        Ok(Self { folder: folder.into(), keys, work: Mutex::default(), state: state.into() })
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    /// Has long work stop at its next step.
    pub fn close(&self) {
        self.state().closed = true;
    }

    pub(super) fn check_open(&self) -> Result<(), StoreError> {
        if self.state().closed { Err(LogError::Closed.into()) } else { Ok(()) }
    }

    /// Whose backups may be restored.
    pub(super) fn trust(&self) -> impl Fn(PublicKey) -> bool + use<> {
        let (is_ours, others) = (self.keys.recognizer(), self.state().policy.trusted.clone());
        move |signer| is_ours(signer) || others.contains(&signer)
    }

    pub(super) fn note_failure(&self, what: &str, error: &dyn Display) {
        let message: Arc<str> = format!("{what}: {error}").into();
        let mut state = self.state();
        state.failures += 1;
        let is_news = state.last_error.replace(message.clone()).is_none_or(|it| it != message);
        drop(state);
        if is_news {
            tracing::error!("{message}");
        }
    }

    /// Archives the segments before `start`, if a backup needs them. Call it before they go.
    pub fn keep(&self, segments: &Segments, start: Resume) -> Result<(), StoreError> {
        let unseen = self.state().first_unseen..start.segment;
        for number in segments.list()?.into_iter().filter(|number| unseen.contains(number)) {
            if let Err(error) = self.keep_segment(&segments.path(number), start.sequence) {
                self.note_failure(
                    "Cannot archive the log, so the recoverable range has a gap",
                    &error,
                );
            }
        }
        let mut state = self.state();
        (state.log_start, state.first_unseen) = (start, start.segment);
        Ok(())
    }

    fn keep_segment(&self, path: &Path, through: u64) -> Result<(), StoreError> {
        let Some(key) = self.keys.private() else { return Ok(()) };
        // In this order, since a backup is in the catalog before its making ends.
        let making = self.state().making;
        let catalog = self.folder.catalog();
        let backups = catalog.backups_by(&self.keys.recognizer());
        if backups.is_empty() && catalog.unreadable.is_empty() && !making {
            return Ok(());
        }
        let Some((history, first, last)) = extent(path, through)? else { return Ok(()) };
        let is_needed = making
            || !catalog.unreadable.is_empty()
            || backups.iter().any(|it| it.history == history && it.point.sequence < last.sequence);
        if !is_needed || catalog.holder(history, first.sequence).is_some() {
            return Ok(());
        }
        if self.make_room(path.metadata().at(path)?.len())? {
            let segment = Segment { history, first, last, contents: Contents::of(path)? };
            self.folder.add_segment(path, segment, key)?;
        }
        Ok(())
    }

    /// The most that the archive may hold: its cap, or what leaves as much again free on its disk.
    pub(super) fn limit(&self, held: u64) -> Result<u64, StoreError> {
        let free = self.folder.disk.free_bytes(&self.folder.root)?;
        Ok(self.state().policy.archive_bytes_max.min(held.saturating_add(free) / 2))
    }

    /// Gives up the oldest log until `incoming` more bytes fit. Returns false if they never would.
    pub(super) fn make_room(&self, incoming: u64) -> Result<bool, StoreError> {
        let (catalog, is_ours) = (self.folder.catalog(), self.keys.recognizer());
        let mut held = catalog.archive_bytes(&is_ours);
        let limit = self.limit(held)?;
        if held + incoming <= limit {
            return Ok(true);
        }
        let room = limit.checked_sub(incoming);
        let mut oldest_first: Vec<_> = catalog.segments_by(&is_ours).collect();
        oldest_first.sort_by_key(|(_, segment)| segment.first.time);
        let mut given_up = Vec::new();
        for (id, segment) in oldest_first {
            if held > room.unwrap_or(limit) {
                held -= segment.contents.bytes;
                given_up.push(id);
            }
        }
        self.state().narrowings += 1;
        tracing::warn!(
            limit,
            "The archived log has reached backup-log-max-size or half of its disk's room, which \
             narrows the recoverable range; ADMIN.PITR RANGE shows what is left"
        );
        self.folder.remove_segments(&given_up)?;
        Ok(room.is_some())
    }

    /// Deletes the archived log that no backup goes on into. No backup may be in the making.
    pub(super) fn prune(&self) -> Result<(), StoreError> {
        let obsolete = self.folder.catalog().obsolete_segments(&self.keys.recognizer());
        self.folder.remove_segments(&obsolete)
    }
}

/// The history, and the first and last of a segment's sound records up to `through`. There are
/// others only in a log that was cut, and they were never part of the data.
fn extent(path: &Path, through: u64) -> Result<Option<(u64, Point, Point)>, StoreError> {
    let mut reader = RecordReader::new(BufReader::new(File::open(path).at(path)?));
    let mut extent = None;
    loop {
        let header = match reader.read() {
            Ok(Some((header, _))) if header.sequence <= through => header,
            Ok(_) => return Ok(extent),
            Err(ReadError::Io(error)) => return Err(error).at(path),
            Err(error) => {
                tracing::warn!("Archiving only the start of {}: {error}", path.display());
                return Ok(extent);
            }
        };
        let point = Point { sequence: header.sequence, time: Time(header.time) };
        extent.get_or_insert((header.history, point, point)).2 = point;
        weft_db::give_way();
    }
}
