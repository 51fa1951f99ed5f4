//! What the HTTP routes and the MCP tools share: tasks, told as commands.
//!
//! Nothing here touches a graph. A task writes a [`Query`], in which the user's values are
//! parameters and the user's names are quoted, and sends it through [`Commands`]. So it works the
//! same inside the server and from another process, and every rule is the dispatcher's.

pub mod entities;
mod failure;
pub mod import;
pub mod ingest;
mod literal;
pub mod neighbourhood;
mod query;
pub mod schema;
pub mod search;

pub use failure::{Failure, Result, within};
use futures_util::future::BoxFuture;
pub use literal::{labels, quoted, types};
pub use query::{Query, Table, opening_of};
use serde_json::Value;
use weft_resp::OwnedRequest;

/// One connection to a dispatcher. Dropping it stops its query and rolls back its transaction.
pub trait Commands: Send {
    /// Gives the reply as JSON.
    fn send(&mut self, command: OwnedRequest) -> BoxFuture<'_, Result<Value>>;
}
