//! The HTTP port's sockets. Whatever a client sends or withholds, it holds little and not for long.

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto::Builder;
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};
use tokio::time::{sleep, timeout};
use weft_admin::settings::Settings;
use weft_commands::Peer;

use super::{Site, router};
use crate::error::Fatal;
use crate::listen::{self, PAUSE_AFTER_FAILURE};
use crate::phase::Life;

/// How far `http-port auto` is above `port`.
const AUTO_OFFSET: u16 = 1000;
/// The size of a request's line and headers.
const HEAD_MAX: usize = 16 << 10;
/// A socket is asked to close once it has gone this long without a whole head.
const IDLE_MAX: Duration = Duration::from_secs(10);
/// It then has this long to take the rest of its last response.
const DRAIN_MAX: Duration = Duration::from_secs(2);
/// Requests at once on one HTTP/2 socket.
const STREAMS_MAX: u32 = 32;
/// Sockets at once, however few or many descriptors are to spare. More wait to be accepted.
const SOCKETS_MIN: u64 = 64;
const SOCKETS_MAX: u64 = 4096;

/// The port, open on at least one address.
pub struct Port {
    pub number: u16,
    listeners: Vec<TcpListener>,
}

impl Port {
    /// A port that nobody asked for is no reason to refuse to start.
    pub fn open(settings: &Settings) -> Result<Option<Self>, Fatal> {
        let automatic = settings.port.checked_add(AUTO_OFFSET).filter(|_| settings.port != 0);
        let Some(number) = settings.http_port.or(automatic) else {
            tracing::warn!("Not serving HTTP, since port leaves it no default; set http-port");
            return Ok(None);
        };
        let mut listeners = Vec::new();
        for address in settings.bind.iter().filter(|_| number != 0) {
            match listen::open_address(address, number, settings) {
                Ok(listener) => listeners.extend(listener),
                Err(error) if settings.http_port.is_some() => return Err(error),
                Err(error) => tracing::warn!(%error, "Not serving HTTP there; set http-port"),
            }
        }
        Ok((!listeners.is_empty()).then_some(Self { number, listeners }))
    }

    /// Serves until the process ends, so that probes are answered during the last checkpoint too.
    pub fn serve(self, life: Life, settings: &Settings, spare_descriptors: u64) {
        tracing::info!(port = self.number, "Serving HTTP");
        let router = router(Arc::new(Site { life, initial: settings.clone() }));
        let seats = Semaphore::new(spare_descriptors.clamp(SOCKETS_MIN, SOCKETS_MAX) as usize);
        let seats = Arc::new(seats);
        for listener in self.listeners {
            let (router, seats) = (router.clone(), Arc::clone(&seats));
            tokio::spawn(accept(listener, router, seats, settings.tcp_keepalive));
        }
    }
}

async fn accept(listener: TcpListener, router: Router, seats: Arc<Semaphore>, keepalive: u64) {
    loop {
        let seat = Arc::clone(&seats).acquire_owned().await.expect("it is never closed");
        match listener.accept().await {
            Ok((stream, remote)) => {
                tokio::spawn(converse(stream, remote, keepalive, router.clone(), seat));
            }
            Err(error) => {
                tracing::warn!(%error, "Cannot accept an HTTP connection");
                sleep(PAUSE_AFTER_FAILURE).await;
            }
        }
    }
}

async fn converse(
    stream: TcpStream,
    remote: SocketAddr,
    keepalive: u64,
    router: Router,
    _seat: OwnedSemaphorePermit,
) {
    // This fails only for a client that has already left.
    let Ok(local) = listen::prepare(&stream, keepalive) else { return };
    let (routes, activity) = (TowerToHyperService::new(router), Activity::default());
    let service = service_fn(|mut request| {
        request.extensions_mut().insert(Peer::Tcp { remote, local });
        let (busy, response) = (activity.begin(), routes.call(request));
        async move {
            let _busy = busy;
            response.await
        }
    });
    let mut builder = Builder::new(TokioExecutor::new());
    builder.http1().max_buf_size(HEAD_MAX);
    builder.http2().max_header_list_size(HEAD_MAX as u32).max_concurrent_streams(STREAMS_MAX);
    let mut socket = pin!(builder.serve_connection(TokioIo::new(stream), service));
    tokio::select! {
        outcome = socket.as_mut() => if let Err(error) = outcome {
            tracing::debug!(client = %remote, %error, "Lost an HTTP connection");
        },
        () = activity.idle_for(IDLE_MAX) => {
            socket.as_mut().graceful_shutdown();
            tokio::select! {
                _ = socket => {}
                () = activity.idle_for(DRAIN_MAX) => {}
            }
        }
    }
}

/// Counts one socket's unanswered requests. hyper's own timeout covers neither HTTP/2 nor the
/// first bytes, by which it tells the versions apart.
#[derive(Default)]
struct Activity(watch::Sender<usize>);

struct Busy(watch::Sender<usize>);

impl Activity {
    fn begin(&self) -> Busy {
        self.0.send_modify(|count| *count += 1);
        Busy(self.0.clone())
    }

    async fn idle_for(&self, time: Duration) {
        let mut count = self.0.subscribe();
        loop {
            _ = count.wait_for(|count| *count == 0).await;
            if timeout(time, count.changed()).await.is_err() {
                return;
            }
        }
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.send_modify(|count| *count -= 1);
    }
}
