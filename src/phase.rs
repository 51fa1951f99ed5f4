//! Where the server is in its life. Its ports are open for all of it.

use std::future;
use std::sync::Arc;

use tokio::sync::watch;
use weft_commands::Server;

#[derive(Clone)]
pub enum Phase {
    Loading,
    Serving(Arc<Server>),
    Stopping(Arc<Server>),
}

impl Phase {
    pub fn server(&self) -> Option<&Arc<Server>> {
        match self {
            Self::Loading => None,
            Self::Serving(server) | Self::Stopping(server) => Some(server),
        }
    }
}

/// Follows the phases that `serve` announces.
#[derive(Clone)]
pub struct Life(watch::Receiver<Phase>);

impl Life {
    pub fn begin() -> (watch::Sender<Phase>, Self) {
        let (sender, receiver) = watch::channel(Phase::Loading);
        (sender, Self(receiver))
    }

    pub fn phase(&self) -> Phase {
        self.0.borrow().clone()
    }

    /// Never completes if loading fails.
    pub async fn loaded(&self) -> Arc<Server> {
        let mut phases = self.0.clone();
        let loaded = phases.wait_for(|phase| phase.server().is_some()).await;
        match loaded.ok().and_then(|phase| phase.server().cloned()) {
            Some(server) => server,
            None => future::pending().await,
        }
    }
}
