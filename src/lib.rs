//! Weft inside a Rust program: the same engine and data directory as the server's, with no socket.
//!
//! ```no_run
//! # fn main() -> weftdb::Result<()> {
//! let database = weftdb::Database::open("weft-data")?;
//! let graph = database.graph("ferries");
//! graph.query("CREATE (:Port {name: $name})", &[("name", "Oslo".into())])?;
//! for row in graph.query("MATCH (p:Port) RETURN p.name AS name", &[])? {
//!     println!("{}", row.get::<String>("name")?);
//! }
//! database.close()
//! # }
//! ```
//!
//! Every call blocks. A [`Database`] can be shared between threads: reads never wait, and each
//! graph has one writer at a time.

#![deny(missing_docs)]

mod library;

pub use library::database::{Database, Graph, Transaction};
pub use library::error::{Error, ErrorKind, Result};
pub use library::rows::{Row, Rows, Statistics};
pub use library::value::{FromValue, Node, Path, Point, Relationship, Value};
