//! The `algo.*` and `gds.*` procedures: they read arguments, call `weft-algo` and yield rows.

mod error;
mod job;
mod redisgraph;

pub use self::error::ArgumentError;
pub(super) use self::redisgraph::PROCEDURES as REDISGRAPH;
