//! The sockets by which a replica reaches its primary.

use std::io;
use std::sync::Arc;

use tokio::net::TcpStream;
use tokio::task::spawn_blocking;
use weft_commands::Server;
use weft_replication::Socket;

use crate::tls::Connector;

/// Keeps up with the primary whenever the server has one, for as long as it is polled.
pub async fn run(server: Arc<Server>) {
    server.clone().replicate(move |host, port| connect(server.clone(), host, port)).await;
}

async fn connect(server: Arc<Server>, host: String, port: u16) -> io::Result<Box<dyn Socket>> {
    let socket = TcpStream::connect((host.as_str(), port)).await?;
    socket.set_nodelay(true)?;
    if !server.settings.get().tls_replication {
        return Ok(Box::new(socket));
    }
    let connector = spawn_blocking(move || Connector::new(&server.settings.get())).await?;
    Ok(Box::new(connector.map_err(io::Error::other)?.connect(host, socket).await?))
}
