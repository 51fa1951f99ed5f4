//! Opens the cluster bus, and keeps a member's data from being served without it.

use std::sync::Arc;

use tokio::net::TcpStream;
use weft_admin::settings::Settings;
use weft_commands::{ClusterPlan, Server, SetupError};
use weft_replication::Socket;
use weft_replication::raft::{self, Handshake, StartError, Tls};

use crate::error::Fatal;
use crate::listen;
use crate::tls::{Acceptor, Connector};

/// The bus, open but not yet served.
pub struct Bus {
    plan: ClusterPlan,
    listeners: Vec<std::net::TcpListener>,
    tls: Option<Box<dyn Tls>>,
}

/// Whether the data belongs to a group, so that the server must commit nothing as it starts.
pub fn is_member(settings: &Settings) -> Result<bool, Fatal> {
    match raft::member_folder(&settings.dir).map_err(|it| SetupError::from(StartError::from(it)))? {
        Some(folder) if !settings.cluster_enabled => Err(SetupError::Disabled(folder).into()),
        folder => Ok(folder.is_some()),
    }
}

impl Bus {
    pub fn open(settings: &Settings) -> Result<Option<Self>, Fatal> {
        if !settings.cluster_enabled {
            return Ok(None);
        }
        let (plan, mut listeners) = (ClusterPlan::new(settings)?, Vec::new());
        for address in &settings.bind {
            // The member's own thread polls it.
            let listener = listen::open_address(address, plan.bus_port, settings)?;
            let listener = listener.map(|it| it.into_std()).transpose();
            listeners.extend(listener.map_err(Fatal::trying("open the cluster port"))?);
        }
        let mut tls = None::<Box<dyn Tls>>;
        if settings.tls_cluster {
            let acceptor = Acceptor::new(settings, Vec::new())?;
            tls = Some(Box::new(BusTls(acceptor, Connector::new(settings)?)));
        }
        Ok(Some(Self { plan, listeners, tls }))
    }

    pub async fn serve(self, server: &Arc<Server>) -> Result<(), Fatal> {
        Ok(server.start_cluster(self.plan, self.listeners, self.tls).await?)
    }
}

struct BusTls(Arc<Acceptor>, Arc<Connector>);

impl Tls for BusTls {
    fn connect(&self, host: &str, socket: TcpStream) -> Handshake {
        let handshake = Arc::clone(&self.1).connect(host.to_owned(), socket);
        Box::pin(async { Ok(Box::new(handshake.await?) as Box<dyn Socket>) })
    }

    fn accept(&self, socket: TcpStream) -> Handshake {
        let handshake = Arc::clone(&self.0).accept(socket);
        Box::pin(async { Ok(Box::new(handshake.await?) as Box<dyn Socket>) })
    }
}
