//! The cluster bus: a port of its own, on which servers that share a secret call each other.
//!
//! `channel` is one connection and `peer` a pool of them. `network` makes openraft's calls, `serve`
//! answers them, and `transfer` carries all the data to a member that needs it.

mod channel;
mod message;
mod network;
mod peer;
mod serve;
mod transfer;

pub use channel::{Channel, Credentials, Handshake, Tls};
pub use message::{Call, Refusal, Request, Response};
pub use network::Network;
pub use peer::{Peer, Peers};
pub use transfer::offer;
