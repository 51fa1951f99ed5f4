//! The two sets of threads that serve connections.
//!
//! Waking a second thread costs more than a point read or a small write does, so connections
//! start on few threads, which stay busy and pass no lock between them. A connection whose
//! requests take long enough to be worth another core moves to the set that has them all.

use std::num::NonZero;
use std::time::Duration;
use std::{io, thread};

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpStream, UnixStream};
use tokio::runtime::{Builder, Handle, Runtime};

/// Queries recurse over expressions and values that may nest 256 deep.
pub const STACK_SIZE: usize = 16 << 20;
/// The work for one round trip above which a connection is heavy, and below which it is light.
const HEAVY: Duration = Duration::from_micros(60);
const LIGHT: Duration = Duration::from_micros(30);
/// So many more round trips must speak for the other lane than for the present one.
const CONVICTION: u8 = 16;

pub trait Stream: AsyncRead + AsyncWrite + Unpin + Send + Sized + 'static {
    /// Has the current runtime poll the socket from now on.
    fn register(self) -> io::Result<Self>;
}

impl Stream for TcpStream {
    fn register(self) -> io::Result<Self> {
        Self::from_std(self.into_std()?)
    }
}

impl Stream for UnixStream {
    fn register(self) -> io::Result<Self> {
        Self::from_std(self.into_std()?)
    }
}

/// The runtimes of the light lane and of the heavy one.
pub fn start() -> io::Result<[Runtime; 2]> {
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let runtime = |name: &str, threads: usize| {
        let mut builder = Builder::new_multi_thread();
        builder
            .enable_all()
            .worker_threads(threads)
            .thread_name(name)
            .thread_stack_size(STACK_SIZE);
        builder.build()
    };
    Ok([runtime("weft", cores.div_ceil(2))?, runtime("weft-heavy", cores)?])
}

/// Where one connection runs.
#[derive(Clone)]
pub struct Lane {
    runtimes: [Handle; 2],
    is_heavy: bool,
    doubt: u8,
}

impl Lane {
    pub fn light(runtimes: &[Runtime; 2]) -> Self {
        Self {
            runtimes: runtimes.each_ref().map(|it| it.handle().clone()),
            is_heavy: false,
            doubt: 0,
        }
    }

    pub fn runtime(&self) -> &Handle {
        &self.runtimes[usize::from(self.is_heavy)]
    }

    /// Moves a socket to this lane, so that no request has to wake a thread of the other.
    pub fn adopt<S: Stream>(&self, stream: S) -> io::Result<S> {
        let _inside = self.runtime().enter();
        stream.register()
    }

    /// Notes how long a batch of requests kept the thread. Returns whether the lane has changed.
    pub fn weigh(&mut self, took: Duration) -> bool {
        let misplaced = if self.is_heavy { took < LIGHT } else { took > HEAVY };
        self.doubt = if misplaced { self.doubt + 1 } else { self.doubt.saturating_sub(1) };
        let moves = self.doubt == CONVICTION;
        if moves {
            (self.is_heavy, self.doubt) = (!self.is_heavy, 0);
        }
        moves
    }
}
