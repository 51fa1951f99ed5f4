//! Carrying all the data to another server, a few frames at a time.
//!
//! The store reads and writes snapshots on a thread that may block, so a short queue stands between
//! it and the connection at each end.

use std::io::{self, Cursor, Read, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};
use weft_store::journal::Received;

use super::{Channel, Peer, Request, Response};
use crate::raft::error::BusError;
use crate::raft::member::Parts;
use crate::raft::types::SLICE_MAX;
use crate::raft::{blocking, joined};
use crate::{Journal, JournalError};

const QUEUED_FRAMES: usize = 4;
/// The first frame comes only once the sender has written a checkpoint.
const STALL: Duration = Duration::from_secs(600);

/// Makes an offer after `delay`, and returns whether the data was wanted and sent. That may take
/// any time, so it is given up only when the server stops answering the `probe`.
pub async fn offer(
    parts: &Parts,
    peer: &Arc<Peer>,
    delay: Duration,
    offer: Request,
    probe: impl Fn() -> Request,
) -> Result<bool, BusError> {
    let transfer = async {
        sleep(delay).await;
        let mut channel = peer.dial().await?;
        channel.send(&offer).await?;
        let is_wanted =
            matches!(channel.receive::<Response>().await?.accepted()?, Response::Wanted);
        if is_wanted {
            send(&mut channel, parts.machine.journal.clone()).await?;
            timeout(STALL, channel.receive::<Response>()).await??.accepted()?;
        }
        Ok(is_wanted)
    };
    let lost = async {
        let mut answered_at = Instant::now();
        loop {
            sleep(parts.config.heartbeat()).await;
            match peer.call(probe()).await {
                Ok(_) => answered_at = Instant::now(),
                Err(error) if answered_at.elapsed() > 4 * parts.config.patience() => return error,
                Err(_) => {}
            }
        }
    };
    tokio::select! {
        outcome = transfer => outcome,
        error = lost => Err(error),
    }
}

async fn send(channel: &mut Channel, journal: Journal) -> Result<(), BusError> {
    let (queue, mut frames) = mpsc::channel(QUEUED_FRAMES);
    let writer = tokio::task::spawn_blocking(move || journal.snapshot()?.write_to(Outlet(queue)));
    while let Some(frame) = frames.recv().await {
        timeout(STALL, channel.send_bytes(&frame)).await??;
    }
    joined(writer).await.map_err(|error| BusError::Data(error.into()))?;
    channel.send_bytes(&[]).await
}

/// Asks for the data that was offered, and reads all of it. It changes nothing yet.
pub async fn receive(
    channel: &mut Channel,
    parts: &Parts,
) -> Result<Result<Received, JournalError>, BusError> {
    channel.send(&Response::Wanted).await?;
    let (queue, frames) = mpsc::channel(QUEUED_FRAMES);
    let (journal, lazily) = (parts.machine.journal.clone(), parts.config.loads_lazily);
    let reader = blocking(move || journal.receive(Inlet(frames, Cursor::default()), lazily));
    let feeder = async move {
        loop {
            match timeout(STALL, channel.receive_bytes()).await?? {
                frame if frame.is_empty() => return Ok::<_, BusError>(()),
                // After a failure the rest is read all the same, so that the sender learns why.
                frame => _ = queue.send(frame).await,
            }
        }
    };
    let (received, fed) = tokio::join!(reader, feeder);
    fed.map(|()| received)
}

struct Outlet(mpsc::Sender<Vec<u8>>);

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let frame = &bytes[..bytes.len().min(SLICE_MAX)];
        if !frame.is_empty() {
            self.0.blocking_send(frame.to_vec()).or(Err(io::ErrorKind::BrokenPipe))?;
        }
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The frames to come, and the rest of the present one.
struct Inlet(mpsc::Receiver<Vec<u8>>, Cursor<Vec<u8>>);

impl Read for Inlet {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.position() == self.1.get_ref().len() as u64 {
            self.1 = Cursor::new(self.0.blocking_recv().unwrap_or_default());
        }
        self.1.read(buffer)
    }
}
