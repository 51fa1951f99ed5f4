//! A file's bytes, buffered, in an encoding in which ASCII is itself.

use std::io::Read;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::Fault;

const CHUNK_BYTES: usize = 64 << 10;
const CONTROL_Z: u8 = 0x1A;
/// Stands for broken UTF-16. It is never valid UTF-8, so the row that holds it is refused.
const BROKEN: u8 = 0xFF;

pub(super) struct Source {
    /// `None` once the file has ended.
    reader: Option<Box<dyn Read + Send>>,
    /// The encoding, if the first bytes tell it.
    pub declared: Option<&'static Encoding>,
    utf16: Option<Decoder>,
    buffer: Vec<u8>,
    consumed: usize,
    /// The line of the first pending byte.
    pub line: usize,
    after_carriage_return: bool,
}

impl Source {
    pub fn open(reader: Box<dyn Read + Send>) -> Result<Self, Fault> {
        let mut source = Self { reader: Some(reader), ..Self::of(Vec::new()) };
        let start = source.read_chunk()?;
        if start.starts_with(b"\xFF\xFE\0\0") || start.starts_with(b"\0\0\xFE\xFF") {
            return Err(Fault::UnknownEncoding);
        }
        let (marked, mark_length) = Encoding::for_bom(&start).unzip();
        source.declared = marked.or_else(|| unmarked_utf16(&start));
        let utf16 = source.declared.filter(|&encoding| encoding != UTF_8);
        source.utf16 = utf16.map(Encoding::new_decoder_without_bom_handling);
        source.append(&start[mark_length.unwrap_or(0)..]);
        Ok(source)
    }

    pub fn of(buffer: Vec<u8>) -> Self {
        Self {
            reader: None,
            declared: None,
            utf16: None,
            buffer,
            consumed: 0,
            line: 1,
            after_carriage_return: false,
        }
    }

    /// What has been read but not consumed. A final Ctrl-Z, which ends a DOS file, is held back.
    pub fn pending(&self) -> &[u8] {
        let pending = &self.buffer[self.consumed..];
        pending.strip_suffix(&[CONTROL_Z]).unwrap_or(pending)
    }

    pub fn has_ended(&self) -> bool {
        self.reader.is_none()
    }

    /// Reads until `count` bytes are pending or the file ends.
    pub fn fill(&mut self, count: usize) -> Result<(), Fault> {
        while self.pending().len() < count && !self.has_ended() {
            self.buffer.drain(..std::mem::take(&mut self.consumed));
            let chunk = self.read_chunk()?;
            self.append(&chunk);
        }
        Ok(())
    }

    pub fn consume(&mut self, count: usize) {
        for &byte in &self.buffer[self.consumed..][..count] {
            self.line += usize::from(byte == b'\r' || byte == b'\n' && !self.after_carriage_return);
            self.after_carriage_return = byte == b'\r';
        }
        self.consumed += count;
    }

    fn read_chunk(&mut self) -> Result<Vec<u8>, Fault> {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES);
        if let Some(reader) = &mut self.reader
            && reader.take(CHUNK_BYTES as u64).read_to_end(&mut chunk)? < CHUNK_BYTES
        {
            self.reader = None;
        }
        Ok(chunk)
    }

    fn append(&mut self, mut chunk: &[u8]) {
        let last = self.has_ended();
        let Some(decoder) = &mut self.utf16 else { return self.buffer.extend_from_slice(chunk) };
        let mut decoded = [0; 4096];
        loop {
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(chunk, &mut decoded, last);
            self.buffer.extend_from_slice(&decoded[..written]);
            chunk = &chunk[read..];
            match result {
                DecoderResult::InputEmpty => return,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => self.buffer.push(BROKEN),
            }
        }
    }
}

/// UTF-16 shows itself by the zero byte beside each ASCII character. Even in a script without
/// ASCII letters, separators and line breaks are frequent enough to tell it from a stray zero.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = start.as_chunks::<2>();
    let evidence = |read: fn([u8; 2]) -> u16| {
        let count = |wanted: fn(u16) -> bool| units.iter().filter(|&&u| wanted(read(u))).count();
        let ascii = count(|unit| matches!(unit, 0x09..=0x0D | 0x20..=0x7E));
        let line_breaks = count(|unit| matches!(unit, 0x0A | 0x0D));
        let enough = ascii * 2 > units.len() || line_breaks > 1 && ascii * 100 > units.len();
        if enough { (line_breaks, ascii) } else { (0, 0) }
    };
    match evidence(u16::from_le_bytes).cmp(&evidence(u16::from_be_bytes)) {
        std::cmp::Ordering::Greater => Some(UTF_16LE),
        std::cmp::Ordering::Less => Some(UTF_16BE),
        std::cmp::Ordering::Equal => None,
    }
}
