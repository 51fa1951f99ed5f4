//! All the data as one stream.
//!
//! A snapshot is a frozen checkpoint's keys and values, so making one builds no graph and holds up
//! no writer. The receiver writes them to table files as they come, and RocksDB takes those in
//! place of the old data in one step. Until then a crash or an error changes nothing.

use std::io::{self, Read, Write};

use lz4_flex::frame::{BlockSize, FrameDecoder, FrameEncoder, FrameInfo};
use weft_graph::Corrupt;

use super::{Follower, Journal, JournalError, Position};
use crate::checkpoint::{Frozen, Incoming, Replacement};
use crate::scratch::Scratch;

/// The last byte is the version.
const MAGIC: [u8; 8] = *b"WEFTSNP\x01";

/// The data as of one record. It keeps files alive on disk until it is dropped.
pub struct Snapshot {
    frozen: Frozen,
    follower: Follower,
    _links: Scratch,
}

/// A snapshot that has been read whole and found sound.
pub struct Received {
    position: Position,
    replacement: Replacement,
    _files: Scratch,
}

impl Journal {
    /// Takes a snapshot of every commit so far. It takes as long as a checkpoint.
    pub fn snapshot(&self) -> Result<Snapshot, JournalError> {
        let _pin = self.saver.log.backlog.pin(self.saver.saves().sequence.saturating_sub(1));
        let epoch = self.saver.checkpoint().map(|()| self.saver.log.backlog.epoch())?;
        let links = self.saver.scratch.take()?;
        let frozen = self.saver.freeze(&links, || ())?;
        let follower = self.after(frozen.sequence())?;
        if self.saver.log.backlog.epoch() != epoch {
            return Err(JournalError::Gone(frozen.sequence() + 1));
        }
        Ok(Snapshot { frozen, follower, _links: links })
    }

    /// Reads a snapshot to its end, and changes nothing yet. Its graphs are built as they come, or
    /// with `lazily` left on disk until they are used.
    pub fn receive(&self, input: impl Read, lazily: bool) -> Result<Received, JournalError> {
        let mut input = FrameDecoder::new(input);
        let bad = |error: io::Error| JournalError::BadSnapshot(error.into());
        if array(&mut input).map_err(bad)? != MAGIC {
            return Err(JournalError::BadSnapshot(Corrupt::Invalid("format").into()));
        }
        let mut number = || array(&mut input).map(u64::from_le_bytes).map_err(bad);
        let position = Position { sequence: number()?, history: number()?, time: number()? };

        let files = self.saver.scratch.take()?;
        let first_uid = self.database().next_uid();
        let replacement = Incoming::receive(&files, files.disk(), first_uid, lazily, |buffer| {
            read_blob(&mut input, buffer).map_err(bad)
        })?;
        // Reading the end checks the sum of the whole.
        if input.read(&mut [0]).map_err(bad)? != 0 || replacement.sequence() != position.sequence {
            return Err(JournalError::BadSnapshot(Corrupt::Invalid("ending").into()));
        }
        Ok(Received { position, replacement, _files: files })
    }

    /// Replaces all the data, on disk and in memory. A query sees its graph as it was or as it is
    /// now. Commits must have been refused, and no record applied, since [`Journal::receive`].
    pub fn install(&self, received: Received) -> Result<(), JournalError> {
        if self.refusal().is_none() || received.replacement.first_uid != self.database().next_uid()
        {
            return Err(JournalError::Writable);
        }
        self.saver.log.backlog.note_followed();
        Ok(self.saver.replace(received.replacement, received.position)?)
    }
}

impl Snapshot {
    pub fn position(&self) -> Position {
        self.follower.position()
    }

    /// Writes it, compressed and checksummed, in a few megabytes of memory.
    pub fn write_to(&self, out: impl Write) -> Result<(), JournalError> {
        let frame = FrameInfo::new().block_size(BlockSize::Max256KB);
        let frame = frame.block_checksums(true).content_checksum(true);
        let mut out = FrameEncoder::with_frame_info(frame, out);
        let Position { sequence, history, time } = self.position();
        let head = [MAGIC, sequence.to_le_bytes(), history.to_le_bytes(), time.to_le_bytes()];
        out.write_all(head.as_flattened()).map_err(JournalError::Unsent)?;
        self.frozen.for_each(|key, value| {
            let mut blobs = [key, value].into_iter();
            blobs.try_for_each(|blob| write_blob(&mut out, blob)).map_err(JournalError::Unsent)
        })?;
        out.finish()
            .map_err(io::Error::from)
            .and_then(|mut out| out.flush())
            .map_err(JournalError::Unsent)
    }

    /// The records after it, which have been kept meanwhile.
    pub fn into_follower(self) -> Follower {
        self.follower
    }
}

impl Received {
    pub fn position(&self) -> Position {
        self.position
    }
}

fn array<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes)
}

fn write_blob(out: &mut impl Write, blob: &[u8]) -> io::Result<()> {
    out.write_all(&(blob.len() as u64).to_le_bytes())?;
    out.write_all(blob)
}

/// The buffer grows with the bytes that arrive, and not with those that were promised.
fn read_blob(input: &mut impl Read, buffer: &mut Vec<u8>) -> io::Result<()> {
    let len = u64::from_le_bytes(array(input)?);
    buffer.clear();
    let found = input.take(len).read_to_end(buffer)? as u64;
    if found == len { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}
