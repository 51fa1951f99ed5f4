//! Data that comes from outside: a Redis dump file, a DUMP payload, or a bulk loader.
//!
//! | Question | Module |
//! |---|---|
//! | Is there a dump to import at start-up, and can it be trusted? | `startup` |
//! | Which keys does a dump hold? | `rdb` |
//! | How did RedisGraph and FalkorDB write a graph? | `graph` |
//! | What do DUMP and RESTORE exchange? | `payload` |
//! | What does GRAPH.BULK send? | [`bulk`] |
//!
//! All of it is untrusted. No count is believed before its items have arrived, and no id may be
//! larger than the input is long.

pub mod bulk;
mod error;
mod graph;
mod payload;
mod rdb;
mod startup;

pub use error::{ImportError, RdbError, RestoreError};
pub use payload::{dump, restore};
pub use startup::DIALECT_FACT;
pub(crate) use startup::import_dump;

/// The graphs of a dump file's database 0, which are stored nowhere.
pub fn read_dump(file: std::fs::File) -> Result<Vec<weft_graph::Graph>, RdbError> {
    Ok(rdb::read_file(file)?.graphs.into_values().map(|(graph, _)| graph).collect())
}
