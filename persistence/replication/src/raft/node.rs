//! How members are named and found.

use std::fmt;
use std::str::FromStr;

use ring::digest;
use serde::{Deserialize, Serialize};

/// As in Redis, the bus is this far above the clients' port unless it is given.
const BUS_OFFSET: u16 = 10_000;

/// Random, and kept beside the Raft log. A server that has lost its log is therefore a stranger,
/// and cannot vote a second time under its old name.
pub type MemberId = u64;

/// The forty hexadecimal digits by which operators and clients know a member.
pub fn member_name(id: MemberId) -> String {
    hex::encode(&digest::digest(&digest::SHA256, &id.to_le_bytes()).as_ref()[..20])
}

/// Where a member is, written `host:port` or `host:port@bus-port`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Node {
    pub host: String,
    /// For clients.
    pub port: u16,
    /// For other members.
    pub bus_port: u16,
}

#[derive(Debug, thiserror::Error)]
pub enum AddressError {
    #[error("'{0}' is not an address such as 10.0.0.1:6379 or 10.0.0.1:6379@16379")]
    Malformed(String),
    #[error("there is no port 10000 above {0}, so the cluster port must be given")]
    NoBusPort(u16),
}

impl Node {
    /// The bus port that goes with a clients' port.
    pub fn usual_bus_port(port: u16) -> Result<u16, AddressError> {
        port.checked_add(BUS_OFFSET).ok_or(AddressError::NoBusPort(port))
    }

    /// As redirections give it. Clients split it at the last colon.
    pub fn client_address(&self) -> String {
        format!("{}:{}", self.host, self.port)
    }
}

impl FromStr for Node {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let malformed = || AddressError::Malformed(text.chars().take(128).collect());
        let number = |text: &str| text.parse().ok().filter(|&it| it != 0).ok_or_else(malformed);
        let (host, ports) = text.rsplit_once(':').ok_or_else(malformed)?;
        let host = host.trim_start_matches('[').trim_end_matches(']');
        let is_plain = |c: char| c.is_ascii_alphanumeric() || ".-_:%".contains(c);
        if !(1..=255).contains(&host.len()) || !host.chars().all(is_plain) {
            return Err(malformed());
        }
        let (port, bus_port) = match ports.split_once('@') {
            Some((port, bus_port)) => (number(port)?, number(bus_port)?),
            None => (number(ports)?, Self::usual_bus_port(number(ports)?)?),
        };
        Ok(Self { host: host.to_owned(), port, bus_port })
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}@{}", self.host, self.port, self.bus_port)
    }
}
