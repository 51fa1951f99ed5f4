//! Reading the log as it grows, from one history into the next.
//!
//! Only published records are given out, so a follower never sees one that may be taken back. It
//! reads the files and holds no lock, so a slow one delays no writer.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Seek, SeekFrom};
use std::sync::atomic::Ordering::Relaxed;

use super::{Journal, JournalError, Position};
use crate::error::At;
use crate::log::{Header, Pin, ReadError, RecordReader, Resume};

const BUFFER: usize = 256 << 10;

pub struct Follower {
    journal: Journal,
    epoch: u64,
    pin: Pin,
    position: Position,
    /// The last record that was published when the buffer was last emptied.
    horizon: u64,
    segment: u64,
    reader: RecordReader<BufReader<File>>,
}

impl Journal {
    /// The last record that is no longer held. Those after it can be read.
    pub fn oldest(&self) -> u64 {
        self.saver.log.backlog.starts().1.first().map_or(0, |start| start.sequence)
    }

    /// Follows the log for a store that is at `position`, if that is on the way here.
    pub fn resume(&self, position: Position) -> Result<Follower, JournalError> {
        let Position { sequence, .. } = position;
        let follower =
            self.follow(sequence, |it| it.sequence < sequence || position == it.into())?;
        (follower.position == position).then_some(follower).ok_or(JournalError::Diverged(sequence))
    }

    /// Follows the log from the record after `sequence`.
    pub fn after(&self, sequence: u64) -> Result<Follower, JournalError> {
        self.follow(sequence, |start| start.sequence <= sequence)
    }

    /// Reads up to `sequence` from the last start that `fits`.
    fn follow(
        &self,
        sequence: u64,
        fits: impl Fn(Resume) -> bool,
    ) -> Result<Follower, JournalError> {
        let backlog = &self.saver.log.backlog;
        backlog.note_followed();
        let (pin, (epoch, starts)) = (backlog.pin(sequence.saturating_sub(1)), backlog.starts());
        if sequence > self.database().sequence() {
            return Err(JournalError::Diverged(sequence));
        }
        let start = starts.into_iter().rfind(|&start| fits(start));
        let start = start.ok_or(JournalError::Gone(sequence + 1))?;
        let mut follower = Follower {
            journal: self.clone(),
            epoch,
            pin,
            position: start.into(),
            horizon: 0,
            segment: start.segment,
            reader: self.open(start.segment, start.sequence + 1)?,
        };
        while follower.position.sequence < sequence {
            follower.read()?.ok_or(JournalError::Gone(sequence + 1))?;
            weft_db::give_way();
        }
        Ok(follower)
    }

    fn open(&self, segment: u64, next: u64) -> Result<RecordReader<BufReader<File>>, JournalError> {
        let path = self.saver.log.segments().path(segment);
        match File::open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Err(JournalError::Gone(next)),
            file => Ok(RecordReader::new(BufReader::with_capacity(BUFFER, file.at(&path)?))),
        }
    }
}

impl Follower {
    /// The last record that was read, or after which it began.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Lets the log be trimmed as if it were not there.
    pub fn unpinned(self) -> Self {
        Self { pin: Pin::default(), ..self }
    }

    /// False once the store has left its log behind, as at a full sync.
    pub fn is_valid(&self) -> bool {
        self.journal.saver.log.backlog.epoch() == self.epoch
    }

    /// The next record and its payload, or `None` if there is none yet.
    pub fn read(&mut self) -> Result<Option<(Header, &[u8])>, JournalError> {
        let next = self.position.sequence + 1;
        if next > self.horizon && !self.look_further()? {
            return Ok(None);
        }
        let header = loop {
            if let Some((header, _)) = self.reader.read()? {
                break header;
            }
            self.reader = self.journal.open(self.segment + 1, next)?;
            self.segment += 1;
            self.check_epoch()?;
        };
        if header.sequence != next {
            return Err(JournalError::OutOfOrder { last: next - 1, found: header.sequence });
        }
        self.position = header.into();
        self.pin.store(next, Relaxed);
        Ok(Some((header, self.reader.payload())))
    }

    fn look_further(&mut self) -> Result<bool, JournalError> {
        // In this order, so that the number is not one of a later epoch.
        let published = self.journal.database().sequence();
        self.check_epoch()?;
        if published <= self.position.sequence {
            return Ok(false);
        }
        // What was read ahead may be an append that failed and was written over.
        let offset = SeekFrom::Start(self.reader.offset());
        self.reader.input().seek(offset).map_err(ReadError::Io)?;
        self.horizon = published;
        Ok(true)
    }

    fn check_epoch(&self) -> Result<(), JournalError> {
        self.is_valid().then_some(()).ok_or(JournalError::Gone(self.position.sequence + 1))
    }
}
