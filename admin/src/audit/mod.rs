//! The audit trail: who did what, in files that show it if they are altered.
//!
//! Each entry is a line of JSON that holds the SHA-256 of the line before it, and an Ed25519
//! signature. That exposes a changed, added or removed line anywhere but at the two ends, which a
//! signed `head` file pins down.
//!
//! Callers only queue an [`Event`]. One thread signs and writes, and tells them when it has.

mod entry;
mod files;
mod reader;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};
use std::{io, iter, thread};

pub use entry::{Entry, Event, Kind};
pub(crate) use files::signing_key;
use parking_lot::Mutex;
pub use writer::Status;

use self::writer::Writer;
use crate::settings::Settings;

/// Events beyond so many waiting ones are counted as lost.
const QUEUE_MAX: usize = 16_384;
const BATCH_MAX: usize = 256;
/// What a power cut can lose. A killed process loses nothing that was written.
const SYNC_PERIOD: Duration = Duration::from_secs(1);

#[derive(Debug, thiserror::Error)]
pub enum AuditError {
    #[error("cannot use {} for the audit trail: {source}", path.display())]
    Io { path: PathBuf, source: io::Error },
    #[error("{} does not hold a signing key, which is 64 hexadecimal digits", .0.display())]
    Key(PathBuf),
    #[error("the audit trail is damaged at {}, line {line}: {damage}", path.display())]
    Damaged { path: PathBuf, line: u64, damage: Damage },
    #[error("the audit trail is cut short: it must end with entry {0}")]
    Truncated(u64),
}

#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error("the entry does not fit its signature")]
    Signature,
    #[error("entries before it are missing or were changed")]
    Chain,
    #[error("the head file was missing or altered when the server started here")]
    Head,
}

impl AuditError {
    /// For `map_err`.
    fn at(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Io { path: path.to_owned(), source }
    }
}

/// An event if any, and something to drop once it and all before it are written.
type Job = (Option<Event>, Box<dyn Send>);

struct Shared {
    writer: Mutex<Writer>,
    /// Events that could not be written, and of which the trail does not tell yet.
    lost: AtomicU64,
}

/// Its thread ends when it is dropped.
pub struct Trail {
    shared: Arc<Shared>,
    queue: SyncSender<Job>,
}

impl Trail {
    pub fn open(settings: &Settings) -> Result<Self, AuditError> {
        let folder = &settings.dir.join(&settings.audit_dir);
        let key_file = settings.audit_key_file.clone().unwrap_or_else(|| folder.join("key"));
        let writer = Writer::open(folder, &key_file, settings.audit_max_size as u64)?;
        let shared = Arc::new(Shared { writer: Mutex::new(writer), lost: AtomicU64::new(0) });
        let ((queue, jobs), theirs) = (mpsc::sync_channel(QUEUE_MAX), Arc::clone(&shared));
        let thread = thread::Builder::new().name("weft-audit".to_owned());
        thread.spawn(move || theirs.serve(&jobs)).map_err(AuditError::at(folder))?;
        Ok(Self { shared, queue })
    }

    /// Never blocks. `signal` is dropped once the event has reached the operating system, or is lost.
    pub fn record(&self, event: Event, signal: impl Send + 'static) {
        if self.queue.try_send((Some(event), Box::new(signal))).is_err() {
            self.shared.lost.fetch_add(1, Relaxed);
        }
    }

    /// Blocks until every event so far is on the disk, and the head file says so.
    pub fn flush(&self) {
        let (signal, written) = mpsc::channel::<()>();
        _ = self.queue.send((None, Box::new(signal)));
        _ = written.recv();
        self.shared.sync();
    }

    /// The last entries, oldest first. This and the next two wait for the disk.
    pub fn tail(&self, count: usize) -> Result<Vec<Entry>, AuditError> {
        let view = self.shared.writer.lock().view()?;
        view.tail(count)
    }

    /// Checks every signature and link.
    pub fn verify(&self) -> Result<(), AuditError> {
        let view = self.shared.writer.lock().view()?;
        view.verify()
    }

    pub fn status(&self) -> Status {
        self.shared.writer.lock().status()
    }
}

impl Shared {
    fn serve(&self, jobs: &Receiver<Job>) {
        let mut synced_at = Instant::now();
        loop {
            match jobs.recv_timeout(SYNC_PERIOD.saturating_sub(synced_at.elapsed())) {
                Ok(first) => self.write(iter::once(first).chain(jobs.try_iter().take(BATCH_MAX))),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return self.sync(),
            }
            if synced_at.elapsed() >= SYNC_PERIOD {
                self.sync();
                synced_at = Instant::now();
            }
        }
    }

    fn sync(&self) {
        if let Err(error) = self.writer.lock().sync() {
            tracing::error!(%error, "Cannot sync the audit trail");
        }
    }

    fn write(&self, jobs: impl Iterator<Item = Job>) {
        let (events, _signals): (Vec<_>, Vec<_>) = jobs.unzip();
        let events: Vec<_> = events.into_iter().flatten().collect();
        let (count, lost) = (events.len() as u64, self.lost.swap(0, Relaxed));
        if count + lost == 0 {
            return;
        }
        let confession = (lost > 0).then(|| Event::own(Kind::Lost, lost.to_string()));
        if let Err(error) = self.writer.lock().append(confession.into_iter().chain(events)) {
            self.lost.fetch_add(lost + count, Relaxed);
            if lost == 0 {
                tracing::error!(%error, "Cannot write the audit trail; entries are being lost");
            }
        }
    }
}
