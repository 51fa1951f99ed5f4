//! What an operator sets and watches: settings, logs and the slow log.

pub mod glob;
pub mod logging;
pub mod metrics;
pub mod settings;
pub mod slowlog;
