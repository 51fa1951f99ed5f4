//! What commands work on: one [`Server`], and a [`Connection`] for each client.

mod client;
mod monitors;
mod registry;
mod server;
mod session;

pub use client::{Client, Peer, Profile, Traffic};
pub use server::Server;
pub use session::{Connection, Session};
