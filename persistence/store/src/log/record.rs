//! A record: a header, then the payload that [`weft_db::Change::decode`] reads.

use std::io::{self, Read};

pub const HEADER_LEN: usize = 48;
/// A reader may last as long as the server, and must not keep the memory of its largest record.
const BUFFER_KEPT: usize = 1 << 20;

/// It has its own checksum, so a damaged length is never believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// One more than the record before.
    pub sequence: u64,
    /// Changes whenever sequence numbers that were given out may be given out again on purpose.
    pub history: u64,
    /// Unix microseconds. It is above that of the record before, whatever the clock does.
    pub time: u64,
    /// The last record known to be synced when this one was written. No power cut can have torn
    /// that one, so anything wrong with it is damage.
    pub synced: u64,
    pub payload_len: u64,
    pub payload_crc: u32,
}

impl Header {
    pub fn to_bytes(&self) -> [u8; HEADER_LEN] {
        let mut bytes = [0; HEADER_LEN];
        let numbers = [self.sequence, self.history, self.time, self.synced, self.payload_len];
        bytes[..40].copy_from_slice(numbers.map(u64::to_le_bytes).as_flattened());
        bytes[40..44].copy_from_slice(&self.payload_crc.to_le_bytes());
        let crc = crc32fast::hash(&bytes[..44]);
        bytes[44..].copy_from_slice(&crc.to_le_bytes());
        bytes
    }

    /// `None` if the bytes are not a header.
    pub fn from_bytes(bytes: &[u8; HEADER_LEN]) -> Option<Self> {
        let word = |at: usize| u64::from_le_bytes(bytes.as_chunks().0[at]);
        let [sequence, history, time, synced, payload_len, crcs] = std::array::from_fn(word);
        // The comparison spares a search through zeroes most of its checksums.
        (synced < sequence && crc32fast::hash(&bytes[..44]) == (crcs >> 32) as u32).then_some(
            Self { sequence, history, time, synced, payload_len, payload_crc: crcs as u32 },
        )
    }

    /// The size of the whole record.
    pub fn record_len(&self) -> u64 {
        self.payload_len.saturating_add(HEADER_LEN as u64)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("the log ends inside a record")]
    Incomplete,
    #[error("a record's header does not match its checksum")]
    BadHeader,
    #[error("record {} does not match its checksum", .0.sequence)]
    BadPayload(Header),
}

/// Takes the first record off `bytes`, and checks it.
pub fn split_record<'a>(bytes: &mut &'a [u8]) -> Result<(Header, &'a [u8]), ReadError> {
    let (header, rest) = bytes.split_first_chunk().ok_or(ReadError::Incomplete)?;
    let header = Header::from_bytes(header).ok_or(ReadError::BadHeader)?;
    let len = header.payload_len.try_into().or(Err(ReadError::Incomplete))?;
    let (payload, rest) = rest.split_at_checked(len).ok_or(ReadError::Incomplete)?;
    *bytes = rest;
    let is_sound = crc32fast::hash(payload) == header.payload_crc;
    if is_sound { Ok((header, payload)) } else { Err(ReadError::BadPayload(header)) }
}

/// Reads and checks consecutive records. Give it buffered input.
pub struct RecordReader<R> {
    input: R,
    offset: u64,
    buffer: Vec<u8>,
}

impl<R: Read> RecordReader<R> {
    pub fn new(input: R) -> Self {
        Self { input, offset: 0, buffer: Vec::new() }
    }

    /// How many bytes the whole records so far took.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The payload of the record that was just read.
    pub fn payload(&self) -> &[u8] {
        &self.buffer
    }

    pub(crate) fn input(&mut self) -> &mut R {
        &mut self.input
    }

    /// The next record and its payload, or `None` if the input ends between records.
    pub fn read(&mut self) -> Result<Option<(Header, &[u8])>, ReadError> {
        if self.fill(HEADER_LEN as u64)? == 0 {
            return Ok(None);
        }
        let header = self.buffer.first_chunk().ok_or(ReadError::Incomplete)?;
        let header = Header::from_bytes(header).ok_or(ReadError::BadHeader)?;
        if self.fill(header.payload_len)? < header.payload_len {
            return Err(ReadError::Incomplete);
        }
        if crc32fast::hash(&self.buffer) != header.payload_crc {
            return Err(ReadError::BadPayload(header));
        }
        self.offset += header.record_len();
        Ok(Some((header, &self.buffer)))
    }

    /// The buffer grows with the bytes that arrive, and not with those that were promised.
    fn fill(&mut self, len: u64) -> io::Result<u64> {
        self.buffer.clear();
        self.buffer.shrink_to(BUFFER_KEPT);
        Ok(self.input.by_ref().take(len).read_to_end(&mut self.buffer)? as u64)
    }
}
