//! What an operator sets and watches: settings, users, the licence, the audit trail, logs, metrics
//! and the slow log. Nothing here knows the table of commands.

pub mod access;
pub mod audit;
pub mod glob;
pub mod license;
pub mod logging;
pub mod metrics;
pub mod settings;
pub mod slowlog;
