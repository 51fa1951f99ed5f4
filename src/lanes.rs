//! The two sets of threads that serve connections.
//!
//! Waking a second thread costs more than a point read or a small write does, so connections
//! start on few threads, which stay busy and pass no lock between them. A connection whose
//! requests take long enough to be worth another core moves to the set that has them all. There each
//! thread polls its own sockets, so no request wakes a second thread or leaves its core's caches.

use std::num::NonZero;
use std::sync::Arc;
use std::time::Duration;
use std::{io, iter, thread};

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpStream, UnixStream};
use tokio::runtime::{Builder, Handle, Runtime};

/// Queries recurse over expressions and values that may nest 256 deep.
pub const STACK_SIZE: usize = 16 << 20;
/// The work for one round trip above which a connection is heavy, and below which it is light, in
/// multiples of the time to receive a request. That yardstick follows the speed of the machine, and
/// unlike sending it wakes nobody.
const HEAVY: u32 = 12;
const LIGHT: u32 = 10;
/// The yardstick stays between these, whatever the transport and the size of the requests.
const RECEIVE_MIN: Duration = Duration::from_nanos(500);
const RECEIVE_MAX: Duration = Duration::from_micros(3);
/// Writers of one graph take turns, so a second core does less for them.
const WRITE_DISCOUNT: u32 = 4;
/// So many more round trips must speak for the other lane than for the present one.
const CONVICTION: u8 = 16;
/// On a new connection, which has shown nothing else yet, so many do.
const FIRST_CONVICTION: u8 = 3;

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

/// The runtime of the light lane, and then one for each thread of the heavy lane.
pub fn start() -> io::Result<Vec<Runtime>> {
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let runtime = |(name, threads): (&str, usize)| {
        let mut builder = Builder::new_multi_thread();
        builder
            .enable_all()
            .worker_threads(threads)
            .thread_name(name)
            .thread_stack_size(STACK_SIZE);
        builder.build()
    };
    let heavy = iter::repeat_n(("weft-heavy", 1), cores);
    iter::once(("weft", cores.div_ceil(2))).chain(heavy).map(runtime).collect()
}

/// Where one connection runs.
#[derive(Clone)]
pub struct Lane {
    /// As [`start`] lists them. Each is shared by the connections on it, which counts them.
    runtimes: Arc<[Arc<Handle>]>,
    heavy: Option<Arc<Handle>>,
    doubt: u8,
    receive: Duration,
}

impl Lane {
    pub fn light(runtimes: &[Runtime]) -> Self {
        let runtimes = runtimes.iter().map(|it| Arc::new(it.handle().clone())).collect();
        Self { runtimes, heavy: None, doubt: CONVICTION - FIRST_CONVICTION, receive: RECEIVE_MAX }
    }

    pub fn runtime(&self) -> &Handle {
        self.heavy.as_ref().unwrap_or(&self.runtimes[0])
    }

    /// Moves a socket to this lane, so that no request has to wake a thread of the other.
    pub fn adopt<S: Stream>(&self, stream: S) -> io::Result<S> {
        let _inside = self.runtime().enter();
        stream.register()
    }

    /// Notes how long a read of the socket took. The yardstick rises only slowly, since a slow
    /// read has mostly been interrupted.
    pub fn note_receive(&mut self, took: Duration) {
        self.receive = took.min(self.receive + self.receive / 64).clamp(RECEIVE_MIN, RECEIVE_MAX);
    }

    /// Notes how long a batch of requests kept the thread. Returns whether the lane has changed.
    pub fn weigh(&mut self, took: Duration, has_written: bool) -> bool {
        let work = if has_written { took / WRITE_DISCOUNT } else { took };
        let misplaced = match self.heavy {
            Some(_) => work < LIGHT * self.receive,
            None => work > HEAVY * self.receive,
        };
        self.doubt = if misplaced { self.doubt + 1 } else { self.doubt.saturating_sub(1) };
        let moves = self.doubt == CONVICTION;
        if moves {
            let emptiest = self.runtimes[1..].iter().min_by_key(|it| Arc::strong_count(it));
            (self.heavy, self.doubt) = (emptiest.filter(|_| self.heavy.is_none()).cloned(), 0);
        }
        moves
    }
}
