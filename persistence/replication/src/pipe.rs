//! A short queue of chunks between a connection's task and a thread that may block, which is where
//! the store reads and writes snapshots.

use std::io::{self, Cursor, Read, Write};

use tokio::sync::mpsc;

/// No chunk is longer, and none is empty.
pub const CHUNK_MAX: usize = 256 << 10;
const CHUNKS_AHEAD: usize = 8;

/// What the thread writes, the task receives.
pub fn outward() -> (Outlet, mpsc::Receiver<Vec<u8>>) {
    let (sender, receiver) = mpsc::channel(CHUNKS_AHEAD);
    (Outlet(sender), receiver)
}

/// What the task sends, the thread reads.
pub fn inward() -> (mpsc::Sender<Vec<u8>>, Inlet) {
    let (sender, receiver) = mpsc::channel(CHUNKS_AHEAD);
    (sender, Inlet { chunks: receiver, current: Cursor::default() })
}

pub struct Outlet(mpsc::Sender<Vec<u8>>);

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK_MAX)];
        if !chunk.is_empty() {
            self.0.blocking_send(chunk.to_vec()).or(Err(io::ErrorKind::BrokenPipe))?;
        }
        Ok(chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Inlet {
    chunks: mpsc::Receiver<Vec<u8>>,
    current: Cursor<Vec<u8>>,
}

impl Read for Inlet {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            let Some(chunk) = self.chunks.blocking_recv() else { return Ok(0) };
            self.current = Cursor::new(chunk);
        }
        self.current.read(buffer)
    }
}
