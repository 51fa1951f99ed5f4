//! A tool's connection to a server, and the address that names it.

use std::fmt;
use std::net::SocketAddr;
use std::str::FromStr;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use weft_resp::{Client, ClientError, Frame};

const DEFAULT_PORT: u16 = 6379;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// Long, since building an index on a large graph is one command.
const REPLY_TIMEOUT: Duration = Duration::from_secs(3600);

/// `[redis://][[user]:password@]host[:port][/database]`. It is shown without the password.
#[derive(Clone)]
pub struct Address {
    host: String,
    port: u16,
    /// The arguments of AUTH, if there are any.
    credentials: Vec<Vec<u8>>,
    database: u32,
}

#[derive(Debug, thiserror::Error)]
pub enum AddressError {
    #[error("only redis:// addresses are supported; reach a TLS server through a tunnel")]
    Scheme,
    #[error("expected redis://[user:password@]host[:port][/database]")]
    Shape,
}

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let rest = match text.split_once("://") {
            None => text,
            Some(("redis" | "falkor", rest)) => rest,
            Some(_) => return Err(AddressError::Scheme),
        };
        let (secret, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
        let (place, database) = rest.trim_end_matches('/').split_once('/').unwrap_or((rest, "0"));
        let place = place.trim_end_matches('/');
        let (host, port) = match place.rsplit_once(':').filter(|_| !place.ends_with(']')) {
            Some((host, port)) => (host, port.parse().map_err(|_| AddressError::Shape)?),
            None => (place, DEFAULT_PORT),
        };
        if host.is_empty() {
            return Err(AddressError::Shape);
        }
        let words = secret.splitn(2, ':').filter(|word| !word.is_empty());
        Ok(Self {
            host: host.to_owned(),
            port,
            credentials: words.map(|word| percent_decode_str(word).collect()).collect(),
            database: database.parse().map_err(|_| AddressError::Shape)?,
        })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{server}: {cause}")]
pub struct LinkError {
    server: String,
    cause: ClientError,
}

impl LinkError {
    /// The server's error reply, if that is what this is. The link is then still usable.
    pub fn refusal(&self) -> Option<&str> {
        if let ClientError::Refused(text) = &self.cause { Some(text) } else { None }
    }
}

pub struct Link {
    client: Client,
    server: String,
}

impl Link {
    pub fn open(address: &Address) -> Result<Self, LinkError> {
        let server = address.to_string();
        let connect = || {
            let client = Client::connect(&server, CONNECT_TIMEOUT)?;
            client.stream().set_read_timeout(Some(REPLY_TIMEOUT)).map(|()| client)
        };
        let mut link = match connect() {
            Ok(client) => Self { client, server },
            Err(error) => return Err(LinkError { server, cause: error.into() }),
        };
        if !address.credentials.is_empty() {
            link.call(&[&[b"AUTH".to_vec()], &address.credentials[..]].concat())?;
        }
        if address.database != 0 {
            link.call(&["SELECT", &address.database.to_string()])?;
        }
        Ok(link)
    }

    pub fn call(&mut self, words: &[impl AsRef<[u8]>]) -> Result<Frame, LinkError> {
        self.client.call(words).map_err(|cause| LinkError { server: self.server.clone(), cause })
    }

    pub fn peer(&self) -> Option<SocketAddr> {
        self.client.stream().peer_addr().ok()
    }
}
