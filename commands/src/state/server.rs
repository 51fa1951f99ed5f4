//! The one value that all connections share.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use tokio::sync::Notify;
use weft_admin::logging::Logging;
use weft_admin::settings::{ChangeError, LiveSettings, Naming};

use super::monitors::Monitors;
use super::registry::Registry;
use super::{Connection, Peer};
use crate::error::CommandError;
use crate::server::info;

const TICK: Duration = Duration::from_millis(100);

pub struct Server {
    pub settings: LiveSettings,
    logging: Option<Logging>,
    pub(crate) clients: Registry,
    pub(crate) monitors: Monitors,
    pub(crate) run_id: String,
    /// What this machine or container has, in bytes.
    pub(crate) machine_memory: u64,
    started: Instant,
    /// Milliseconds since the start, as of the last tick. It spares commands the system's clock.
    clock: AtomicU64,
    shutdown: Notify,
}

impl Server {
    pub fn new(settings: LiveSettings, logging: Option<Logging>) -> Self {
        Self {
            settings,
            logging,
            clients: Registry::default(),
            monitors: Monitors::default(),
            run_id: (0..40).map(|_| fastrand::digit(16)).collect(),
            machine_memory: info::machine_memory(),
            started: Instant::now(),
            clock: AtomicU64::new(0),
            shutdown: Notify::new(),
        }
    }

    pub fn connect(self: &Arc<Self>, peer: Peer) -> Result<Connection, CommandError> {
        let settings = self.settings.get();
        if settings.protected_mode && settings.requirepass.is_empty() && !peer.is_local() {
            return Err(CommandError::Protected);
        }
        let client = self.clients.join(peer, self.now(), settings.maxclients);
        Ok(Connection::new(Arc::clone(self), client.ok_or(CommandError::TooManyClients)?))
    }

    /// Does the server's timed work, for as long as it is polled.
    pub async fn keep_house(self: Arc<Self>) {
        loop {
            self.clock.store(self.started.elapsed().as_millis() as u64, Relaxed);
            self.sweep_idle_clients();
            tokio::time::sleep(TICK).await;
        }
    }

    /// Completes once a client has sent SHUTDOWN.
    pub async fn shutdown_requested(&self) {
        self.shutdown.notified().await;
    }

    /// Stops every query, and completes once every connection has gone.
    pub async fn dismiss_clients(&self) {
        self.clients.all().iter().for_each(|client| client.kill());
        self.clients.until_empty().await;
    }

    pub(crate) fn request_shutdown(&self) {
        self.shutdown.notify_one();
    }

    /// The time since the start, at most a tick behind.
    pub(crate) fn now(&self) -> Duration {
        Duration::from_millis(self.clock.load(Relaxed))
    }

    pub(crate) fn configure(
        &self,
        naming: Naming,
        pairs: &[(&str, &str)],
    ) -> Result<(), ChangeError> {
        self.settings.change(naming, pairs, |settings| {
            if let Some(logging) = &self.logging {
                logging.set_level(settings.loglevel);
            }
        })
    }

    fn sweep_idle_clients(&self) {
        let timeout = self.settings.get().timeout;
        for client in self.clients.all() {
            let profile = client.profile.lock();
            let idle = self.now().saturating_sub(profile.active_at + TICK);
            let exceeds = |limit| limit != 0 && !profile.busy && idle.as_secs() >= limit;
            if exceeds(timeout) && !profile.monitoring {
                tracing::debug!(client = %client.peer, "Closing an idle connection");
                client.kill();
            }
        }
    }
}
