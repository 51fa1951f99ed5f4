//! Binding, planning and running Cypher.

pub mod budget;
pub mod csv;
pub mod dialect;
pub mod error;
pub mod functions;
