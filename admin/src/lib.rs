//! What an operator sets and watches: settings, logs and the slow log.

pub mod access;
pub mod audit;
pub mod glob;
pub mod license;
pub mod logging;
pub mod metrics;
pub mod settings;
pub mod slowlog;
